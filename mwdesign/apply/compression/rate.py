"""An estimate of the bits that an entropy coder would need for a given error.

The coefficients pass a uniform quantiser with a dead zone. Their cost is their empirical entropy,
plus half the logarithm of their number for each probability that the decoder must be told, as in
J. Rissanen, "Modeling by shortest data description". No context is used, so real coders do better.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mwdesign.apply.compression.score import Expansion, decibels, expansion, squared_errors
from mwdesign.apply.compression.task import Task
from mwdesign.exact.arithmetic import EPS, Array

#: Sizes are rounded up only from 1 minus this, since most coefficients are near zero.
_ROUNDING_OFFSET = 0.375
#: In octaves of the step, which is 0.01 dB or less.
_STEP_ACCURACY = 1e-3


def rate(task: Task, wavelet: Any, targets: Array) -> float:
    """The mean bits per sample with which each record reaches its target in dB."""
    records = [record[None] for stack in task.stacks for record in stack]
    r = getattr(wavelet, "multiplicity", 1)
    rates = [
        record_rate(x, expansion(x, wavelet, task.level), r, target)
        for x, target in zip(records, targets, strict=True)
    ]
    return float(np.mean(rates))


def record_rate(x: Array, expanded: Expansion, r: int, target: float) -> float:
    """The same for a stack of one record. It is NaN if no step is fine enough."""
    from scipy.optimize import brentq

    values = [band.view(band.real.dtype) for band in expanded.bands]
    exact = [band.copy() for band in values]

    def indices(octave: float) -> list[Array]:
        return [np.trunc(c / 2**octave + np.copysign(_ROUNDING_OFFSET, c)) for c in exact]

    def excess(octave: float) -> float:
        for band, index in zip(values, indices(octave), strict=True):
            band[...] = index * 2**octave
        return float(decibels([squared_errors(x, expanded.inverse())])[0]) - target

    # Noise that fills every step has the variance step²/12, so the step is seldom smaller.
    guess = math.log2(max(12 * np.mean(np.abs(x) ** 2) * 10 ** (-target / 10), EPS**2)) / 2
    if (bracket := _bracket(excess, guess)) is None:
        return math.nan
    octave = brentq(excess, *bracket, xtol=_STEP_ACCURACY)
    pairs = zip(indices(octave), expanded.bands, strict=True)
    return sum(_band_bits(index.view(band.dtype), r) for index, band in pairs) / x.size


def _bracket(falling: Callable[[float], float], guess: float) -> tuple[float, float] | None:
    direction = 1 if falling(guess) > 0 else -1
    for near, far in zip((0, 1, 2, 4, 8, 16), (1, 2, 4, 8, 16, 32), strict=True):
        if direction * falling(guess + direction * far) <= 0:
            return guess + direction * near, guess + direction * far
    return None


def _band_bits(band: Array, r: int) -> float:
    """With one table for the band or one for each component of its vectors, whichever is less."""
    components = np.ndindex(*[r] * (band.ndim - 2))
    parts = (band[:, :, *(slice(n, None, r) for n in offsets)] for offsets in components)
    return min(_bits(band), sum(map(_bits, parts)))


def _bits(indices: Array) -> float:
    """As in JPEG, a table codes how many binary digits a number has; they and its sign are raw."""
    numbers = np.hstack([indices.real, indices.imag]) if np.iscomplexobj(indices) else indices
    digits = np.frexp(numbers.ravel())[1]
    counts = np.unique_counts(digits).counts
    entropy = counts @ np.log2(digits.size / counts)
    return float(entropy + digits.sum() + (len(counts) - 1) / 2 * math.log2(digits.size))
