"""The strength of white noise, from the places where the signal is weakest.

Patches are ranked by their lower frequencies, and the noise is measured in the higher ones of the
flattest (Ponomarenko et al., "An automatic approach to lossy compression of AVIRIS images"). White
noise in the one is independent of that in the other, so the ranking does not bias the measure.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mwdesign.exact.arithmetic import Array

#: So many patches, or differences, stand for all: more would hardly change the result.
_ENOUGH = 2**14
#: Noise makes a run of equal samples pass for a constant region this rarely.
_BY_CHANCE = 1e-4
#: The share of the patches that count as flat.
_FLATTEST = 0.1


def constant_places(x: Array, axes: Iterable[int]) -> Array:
    """Where padding, masks, silence or saturation make runs of equal samples, unlike noise."""
    constant = np.zeros(x.shape, bool)
    for axis in axes:
        lanes, marks = np.moveaxis(x, axis, 0), np.moveaxis(constant, axis, 0)
        equal = lanes[1:] == lanes[:-1]
        if equal.any():
            ties = min(_unlikely_ties(lanes, equal), len(equal))
            starts = _throughout(equal, ties)
            for offset in range(ties + 1):
                marks[offset : offset + len(starts)] |= starts
    return constant


def _unlikely_ties(lanes: Array, equal: Array) -> int:
    """How many ties in a row it takes. Noise that is rounded to few values ties often."""
    places = np.unravel_index(_evenly(np.flatnonzero(~equal)), equal.shape)
    steps = np.abs(lanes[1:][places] / 2 - lanes[:-1][places] / 2)
    chance = float(steps.min() / np.median(steps)) / 2 if steps.any() else 0.5
    return math.ceil(math.log(_BY_CHANCE) / math.log(max(chance, _BY_CHANCE)))


def _throughout(flags: Array, length: int) -> Array:
    """Whether the flag holds in each window of this length along the first axis."""
    count = len(flags) - length + 1
    return reduce(np.logical_and, (flags[start : start + count] for start in range(length)))


def _evenly(items: Array) -> Array:
    return items[:: max(len(items) // _ENOUGH, 1)]


def noise_level(x: Array) -> float:
    """The deviation of the noise in real signals or images, listed along the first axis."""
    patches = _patches(x)
    if patches.size < 2 or not (unit := float(np.abs(patches).max())):
        return 0.0
    # Discrete orthogonal polynomials, unlike cosines, leave nothing of a trend in high degrees.
    sides = patches.shape[1:]
    bases = [np.polynomial.legendre.legvander(np.linspace(-1, 1, n), n - 1) for n in sides]
    basis = reduce(np.kron, [np.linalg.qr(each)[0] for each in bases])
    degrees = np.indices(sides).sum(axis=0).ravel()
    high = degrees > 0.55 * degrees.max()
    coefficients = patches.reshape(len(patches), -1) / unit @ basis
    texture = np.square(coefficients[:, (degrees > 0) & ~high]).sum(axis=1)
    count = max(round(_FLATTEST * len(patches)), 16 * int(high.sum()))
    quiet = coefficients[np.argsort(texture)[:count]][:, high]
    # Tones and stripes fill few directions, and the median passes over them. Its expected value in
    # pure noise is that of χ² in Wilson and Hilferty's approximation, with Marchenko's ratio.
    spreads = np.linalg.svd(quiet, compute_uv=False)
    return unit * float(np.median(spreads)) / math.sqrt(max(quiet.shape) - min(quiet.shape) / 3)


def _patches(x: Array) -> Array:
    """Half-overlapping patches of a few dozen samples that touch no constant region."""
    axes = range(1, x.ndim)
    side = {1: 32, 2: 8, 3: 4}.get(len(axes), 2)
    # Few data need small patches, to have more patches than each has samples.
    side = min(side, max(round(x.size ** (0.5 / len(axes))), 3))
    sides = [min(side, x.shape[axis]) for axis in axes]
    free, hop = ~constant_places(x, [i for i in axes if x.shape[i] > 2]), max(side // 2, 1)
    for axis, length in zip(axes, sides, strict=True):
        free = _throughout(free.swapaxes(0, axis), length)[::hop].swapaxes(0, axis)
    item, *corner = np.unravel_index(_evenly(np.flatnonzero(free)), free.shape)
    windows = sliding_window_view(x, sides, tuple(axes))
    return windows[item, *(hop * place for place in corner)].astype(float)
