"""Shrinkage of each coefficient vector as a whole, in one decimated transform.

The thresholds and the estimate of the noise follow Donoho and Johnstone, "Adapting to unknown
smoothness via wavelet shrinkage".
"""

from __future__ import annotations

import math

import numpy as np

from mwdesign.apply.denoising.noise_level import constant_places
from mwdesign.apply.denoising.whitening import colourings, whitened
from mwdesign.core.bank import FilterBank
from mwdesign.exact.arithmetic import Array
from mwdesign.transform.floating import analyse, recipe_for, synthesise
from mwdesign.transform.pyramid import Shape
from mwdesign.transform.stage import Scheme

#: The median of |x| for a standard normal x.
_MEDIAN_OF_MODULUS = 0.6744897501960817
#: Coefficients this many times the noise are kept as they are. The cap keeps their squares finite.
_FAR_ABOVE_NOISE = 1e100
_HAAR = FilterBank([0.5**0.5, 0.5**0.5], [0.5**0.5, -(0.5**0.5)])


def sure_shrunk(
    x: Array, bank: FilterBank, level: int, axes: Shape, sigma: Array | None, spared: int = 0
) -> Array:
    """x without the noise in all but the `spared` finest levels. `sigma` broadcasts against x."""
    if sigma is None:
        sigma = np.array(_median_noise_level(x, bank, axes))
    recipe = recipe_for(x.shape, bank, "symmetric", level, axes)
    pyramid = analyse(x, recipe)
    levels = zip(pyramid.details, colourings(recipe.schemes[0].stages(level)), strict=True)
    for bands, colouring in list(levels)[spared:] if sigma.any() else ():
        for key, band in bands.items():
            with np.errstate(all="ignore"):
                sizes = np.abs(whitened(band, key, axes, colouring)).astype(float) / sigma
            sizes = np.fmin(sizes, _FAR_ABOVE_NOISE, out=sizes)
            _shrink(band, sizes, axes, bank.multiplicity, 2 if np.iscomplexobj(x) else 1)
    cleaned = synthesise(pyramid, recipe)
    return cleaned if np.iscomplexobj(x) else np.ascontiguousarray(cleaned.real)


def _median_noise_level(x: Array, bank: FilterBank, axes: Shape) -> float:
    """An estimate that the few large details of a signal do not disturb.

    Repeated and mirrored samples give details that are too small, or zero, so only those count
    that reach neither an end nor a constant region. Along an axis too short to have any, Haar's
    are taken.
    """
    constant = constant_places(x, axes)
    # So few cannot move a median, and may be chance.
    finest = np.where(constant, np.nan, x) if np.count_nonzero(constant) > x.size / 100 else x
    for axis in axes:
        for wavelet in (bank, _HAAR):
            (stage,) = Scheme(wavelet, "symmetric", "auto").stages(1)
            if inner := stage.interior(x.shape[axis]):
                (bands,) = analyse(
                    finest, recipe_for(x.shape, wavelet, "symmetric", 1, axis)
                ).details
                finest = whitened(bands["d"], "d", [axis], *colourings([stage]))
                finest = finest.swapaxes(0, axis)[inner.start : inner.stop].swapaxes(0, axis)
                break
    if not (finest := finest[~np.isnan(finest)]).size:
        return 0.0
    spreads = [float(np.median(np.abs(part))) for part in (finest.real, finest.imag)]
    return math.hypot(*spreads) / _MEDIAN_OF_MODULUS


def _shrink(band: Array, sizes: Array, axes: Shape, r: int, parts: int) -> None:
    """Shrink a contiguous band in place, given its moduli in units of the noise."""
    shape: list[int] = []
    for axis, length in enumerate(band.shape):
        shape += [length // r, r] if axis in axes else [length, 1]
    vectors, members = band.reshape(shape), tuple(range(1, len(shape), 2))
    # With a real and an imaginary part counted apart, pure noise has a χ² distribution.
    energy = parts * np.square(sizes.reshape(shape)).sum(axis=members, keepdims=True)
    threshold = _threshold(energy.ravel(), parts * r ** len(axes))
    vectors *= 1 - np.divide(threshold, energy, out=np.ones_like(energy), where=energy > threshold)


def _threshold(energy: Array, freedom: int) -> float:
    """The energy up to which a vector of `freedom` real numbers is set to zero."""
    from scipy.special import chdtri

    count = len(energy)
    # Pure noise passes this about once in 10 bands.
    universal = float(chdtri(freedom, 0.1 / count))
    numbers = count * freedom
    if energy.sum() / numbers - 1 <= math.log2(numbers) ** 1.5 / math.sqrt(numbers):
        return universal
    ordered = np.sort(energy[energy > 0])
    candidates = ordered[ordered <= universal]
    if not len(candidates):
        return 0.0
    # With the threshold t, a vector adds e - 2f to the risk if e <= t, or else (t² - 2t(f - 2))/e.
    removed = np.cumsum(candidates - 2 * freedom)
    beyond = np.append(np.cumsum(1 / np.maximum(ordered[:0:-1], 1 / _FAR_ABOVE_NOISE))[::-1], 0)
    risk = removed + candidates * (candidates - 2 * (freedom - 2)) * beyond[: len(candidates)]
    return float(candidates[np.argmin(risk)])
