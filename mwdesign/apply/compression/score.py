"""What a bank leaves of the data when only its largest coefficients are kept, and what it costs."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mwdesign.apply.compression.task import Task
from mwdesign.core.bank import FilterBank
from mwdesign.core.rounding import FULL_ACCURACY
from mwdesign.exact.arithmetic import EPS, Array
from mwdesign.transform.floating import analyse, recipe_for, synthesise
from mwdesign.transform.prefilter import make_prefilter
from mwdesign.transform.stage import folded


class Expansion(NamedTuple):
    """The bands of a stack of records, and a function that inverts whatever they then hold."""

    bands: list[Array]
    inverse: Callable[[], Array]


def expansion(stack: Array, wavelet: Any, level: int) -> Expansion:
    """The periodic transform by a bank, or by PyWavelets if `wavelet` is one of its objects."""
    axes = tuple(range(2, stack.ndim))
    if isinstance(wavelet, FilterBank):
        recipe = recipe_for(stack.shape, wavelet, "periodization", level, axes)
        pyramid = analyse(stack, recipe)
        return Expansion(pyramid.arrays(), lambda: synthesise(pyramid, recipe))

    import pywt

    coarse, levels = stack, []
    for _ in range(level):
        bands = pywt.dwtn(coarse, wavelet, "periodization", axes)
        coarse = bands.pop("a" * len(axes))
        levels.append(bands)

    def inverse() -> Array:
        whole = pywt.waverecn([coarse, *levels[::-1]], wavelet, "periodization", axes)
        return whole[tuple(map(slice, stack.shape))]

    return Expansion([*(band for bands in levels for band in bands.values()), coarse], inverse)


def keep_largest(bands: list[Array], count: int) -> Array:
    """Zero all but so many coefficients of each record, and return each record's threshold."""
    sizes = np.hstack([np.abs(band).reshape(len(band), -1) for band in bands])
    threshold = np.partition(sizes, -count, axis=1)[:, -count, None]
    kept = sizes >= threshold
    if np.count_nonzero(kept) > count * len(kept):
        ties = sizes == threshold
        kept &= ~ties | (ties.cumsum(axis=1) > kept.sum(axis=1, keepdims=True) - count)
    ends = np.cumsum([band[0].size for band in bands])
    for band, mask in zip(bands, np.split(kept, ends[:-1], axis=1), strict=True):
        band *= mask.reshape(band.shape)
    return threshold[:, 0]


def kept_count(stack: Array, keep: float) -> int:
    """It follows the samples, so a bank that pads its bands may keep no more than any other."""
    return max(round(keep * stack[0].size), 1)


def squared_errors(stack: Array, rebuilt: Array) -> Array:
    """A row for each record, as shares of its energy. Nothing is better than rounding error."""
    errors, energy = (np.abs(x).reshape(len(x), -1) ** 2 for x in (rebuilt - stack, stack))
    return errors / (energy.sum(axis=1, keepdims=True) + EPS) + EPS**2 / stack[0].size


def compression_errors(task: Task, wavelet: Any) -> list[Array]:
    """The `squared_errors` of each stack after keeping the largest coefficients."""
    errors = []
    for stack in task.stacks:
        bands, inverse = expansion(stack, wavelet, task.level)
        keep_largest(bands, kept_count(stack, task.keep))
        errors.append(squared_errors(stack, inverse()))
    return errors


def decibels(errors: list[Array]) -> Array:
    """The signal-to-noise ratio of each record."""
    return -10 * np.log10(np.concatenate([stack.sum(axis=1) for stack in errors]))


def snr(task: Task, wavelet: Any) -> float:
    """The score: the mean over the records, in dB."""
    return float(decibels(compression_errors(task, wavelet)).mean())


def work(task: Task, wavelet: Any) -> float:
    """The multiplications per sample of the forward transform, without those by zero."""
    if isinstance(wavelet, FilterBank):
        filters = np.hstack([wavelet.dual.h, wavelet.dual.g])
        both = folded(filters, make_prefilter("auto", wavelet).taps), filters
    else:
        both = (np.array(wavelet.filter_bank[:2])[None],) * 2
    first, deeper = (np.count_nonzero(np.abs(f) > FULL_ACCURACY) / f.shape[1] for f in both)
    shares = (2.0 ** (-task.dimension * n) for n in range(1, task.level))
    return float(task.dimension * (first + deeper * math.fsum(shares)))
