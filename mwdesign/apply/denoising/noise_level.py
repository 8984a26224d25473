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

#: So many samples stand for all: more would hardly change the result.
_ENOUGH = 2**19
#: Noise makes a run of equal samples pass for a constant region this rarely.
_BY_CHANCE = 1e-4
#: For one, two and three axes, the side of a patch and that of a window of the spectrogram.
_SIDES = {1: (32, 256), 2: (8, 16), 3: (4, 8)}
#: The share of the patches that count as flat.
_FLATTEST = 0.1
#: With so many patches, or twice as many as each has samples, smaller ones are not needed.
_PLENTY = 64
#: The share of a spectrogram that is taken to hold only noise.
_EMPTIEST = 0.25


def constant_places(x: Array, axes: Iterable[int], shortest: int = 2) -> Array:
    """Where padding, masks, silence or saturation make runs of equal samples, unlike noise."""
    constant = np.zeros(x.shape, bool)
    for axis in axes:
        lanes, marks = np.moveaxis(x, axis, 0), np.moveaxis(constant, axis, 0)
        equal = lanes[1:] == lanes[:-1]
        if len(lanes) >= shortest and equal.any():
            ties = min(max(_unlikely_ties(lanes, equal), shortest - 1), len(equal))
            starts = _throughout(equal, ties)
            for offset in range(ties + 1):
                marks[offset : offset + len(starts)] |= starts
    return constant


def _unlikely_ties(lanes: Array, equal: Array) -> int:
    """How many ties in a row it takes. Noise that is rounded to few values ties often."""
    places = _some_places(~equal, 32)
    steps = np.abs(lanes[1:][places] / 2 - lanes[:-1][places] / 2)
    chance = float(steps.min() / np.median(steps)) / 2 if steps.any() else 0.5
    return math.ceil(math.log(_BY_CHANCE) / math.log(max(chance, _BY_CHANCE)))


def _throughout(flags: Array, length: int) -> Array:
    """Whether the flag holds in each window of this length along the first axis."""
    covered = 1
    while step := min(covered, length - covered):
        flags, covered = flags[step:] & flags[:-step], covered + step
    return flags


def _some_places(flags: Array, size: int) -> tuple[Array, ...]:
    """Evenly spread places at which the flag holds, if each stands for `size` samples."""
    places = np.flatnonzero(flags)
    return np.unravel_index(places[:: max(len(places) * size // _ENOUGH, 1)], flags.shape)


def noise_level(x: Array) -> float:
    """The deviation of the noise in real signals or images, listed along the first axis."""
    noisy = ~constant_places(x, range(1, x.ndim), shortest=3)
    patches, windows = (_patches(x, noisy, side) for side in _SIDES[x.ndim - 1])
    if patches.size < 2 or not (unit := float(np.abs(patches).max())):
        return 0.0
    return unit * min(_in_flat_patches(patches / unit), _spectral_floor(windows / unit))


def _in_flat_patches(patches: Array) -> float:
    # Discrete orthogonal polynomials, unlike cosines, leave nothing of a trend in high degrees.
    sides = patches.shape[1:]
    bases = [np.polynomial.legendre.legvander(np.linspace(-1, 1, n), n - 1) for n in sides]
    basis = reduce(np.kron, [np.linalg.qr(each)[0] for each in bases])
    degrees = np.indices(sides).sum(axis=0).ravel()
    high = degrees > 0.55 * degrees.max()
    coefficients = patches.reshape(len(patches), -1) @ basis
    texture = np.square(coefficients[:, (degrees > 0) & ~high]).sum(axis=1)
    count = max(round(_FLATTEST * len(patches)), 16 * int(high.sum()))
    quiet = coefficients[np.argsort(texture)[:count]][:, high]
    # Tones and stripes fill few directions, and the median passes over them. Its expected value in
    # pure noise is that of χ² in Wilson and Hilferty's approximation, with Marchenko's ratio.
    spreads = np.linalg.svd(quiet, compute_uv=False)
    return float(np.median(spreads)) / math.sqrt(max(quiet.shape) - min(quiet.shape) / 3)


def _spectral_floor(windows: Array) -> float:
    """An upper bound, from the weakest part of a spectrogram. It serves where no patch is flat.

    A high chirp leaves the lower frequencies empty, so the ranking takes its patches for flat.
    """
    taper = reduce(np.multiply.outer, [np.kaiser(n, 6) for n in windows.shape[1:]])
    spectra = np.fft.rfftn(windows * taper, axes=range(1, windows.ndim))[..., 1:-1]
    if not spectra.size:
        return math.inf
    # In noise the power is exponentially distributed. The margin is about three standard errors.
    expected = math.sqrt(-math.log(1 - _EMPTIEST) * np.square(taper).sum())
    return float(np.quantile(np.abs(spectra), _EMPTIEST)) / expected * (1 + 4 / spectra.size**0.5)


def _patches(x: Array, noisy: Array, side: int) -> Array:
    """Half-overlapping patches that lie wholly in the `noisy` places."""
    axes = range(1, x.ndim)
    while True:
        sides = [min(side, x.shape[axis]) for axis in axes]
        free, hop = noisy, side // 2
        for axis, length in zip(axes, sides, strict=True):
            free = _throughout(free.swapaxes(0, axis), length)[::hop].swapaxes(0, axis)
        # Few data, or short stretches of them, need smaller patches.
        if side == 3 or np.count_nonzero(free) >= min(2 * math.prod(sides), _PLENTY):
            break
        side = max(3 * side // 4, 3)
    item, *corner = _some_places(free, math.prod(sides))
    windows = sliding_window_view(x, sides, tuple(axes))
    return windows[item, *(hop * place for place in corner)].astype(float)
