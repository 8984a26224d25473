"""Removal of white noise, by shrinking each coefficient vector as a whole."""

from __future__ import annotations

import math
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mwdesign.api.coercion import as_bank
from mwdesign.core.bank import FilterBank
from mwdesign.errors import InvalidArgumentError
from mwdesign.exact.arithmetic import Array
from mwdesign.transform.arguments import checked_axes, checked_level
from mwdesign.transform.floating import forward, inverse
from mwdesign.transform.pyramid import Shape
from mwdesign.transform.samples import MAX_CHANNELS, as_samples
from mwdesign.transform.stage import Scheme, max_level

#: The median of |x| for a standard normal x.
_MEDIAN_OF_MODULUS = 0.6744897501960817
#: Coefficients this many times the noise are kept as they are. The cap keeps their squares finite.
_FAR_ABOVE_NOISE = 1e100


def denoise(
    data: ArrayLike,
    wavelet: Any = "ghm",
    *,
    level: int | None = None,
    sigma: float | None = None,
    axes: int | tuple[int, ...] | None = None,
) -> Array:
    """Remove white Gaussian noise from a signal or an image.

    Each detail vector d (an r x r block in an image) is multiplied by max(0, 1 - t²/|d|²). The
    threshold t of each band minimises Stein's unbiased estimate of the squared error, unless the
    band holds too little signal for that; then it is the level that noise alone hardly reaches.

    Parameters
    ----------
    data : array_like
        Finite numbers, in any number of dimensions.
    wavelet : FilterBank, str or pywt.Wavelet
    level : int, optional
        As in `wavedec`, but at least 1 by default.
    sigma : float, optional
        The standard deviation of the noise. By default it is estimated from the median size of
        the finest details.
    axes : int or tuple of int, optional
        By default every axis longer than 4, which leaves colours and stereo channels apart.

    Returns
    -------
    ndarray
        Of the same shape as `data`, and real if that is.

    Examples
    --------
    >>> import numpy as np
    >>> clean = np.sin(np.linspace(0, 12, 2000))
    >>> noisy = clean + np.random.default_rng(0).normal(scale=0.2, size=2000)
    >>> bool(np.std(denoise(noisy) - clean) < 0.05)
    True
    """
    x, bank = as_samples(data), as_bank(wavelet)
    if not np.isfinite(x).all():
        raise InvalidArgumentError("data holds NaN or infinity. Fill in those samples first.")
    if axes is None:
        axes = tuple(i for i, n in enumerate(x.shape) if n > MAX_CHANNELS or n == max(x.shape))
    axes = checked_axes(axes, x.ndim)
    deepest = max_level(min(x.shape[axis] for axis in axes), bank.multiplicity, bank.taps)
    level = checked_level(level, max(deepest, 1))

    sigma = _noise_level(x, bank, axes) if sigma is None else _checked_sigma(sigma)
    coeffs = forward(x, bank, "symmetric", level, axes, "auto", "dict")
    if sigma > 0:
        for bands in coeffs[1:]:
            for band in bands.values():
                _shrink(band, sigma, axes, bank.multiplicity, np.iscomplexobj(x))
    cleaned = inverse(coeffs, None, None, None, "auto", "dict")
    return cleaned if np.iscomplexobj(x) else np.ascontiguousarray(cleaned.real)


def _checked_sigma(sigma: Any) -> float:
    with suppress(OverflowError):
        if isinstance(sigma, Real) and 0 <= float(sigma) < math.inf:
            return float(sigma)
    raise InvalidArgumentError(f"sigma must be a finite number of at least 0, not {sigma!r:.50}.")


def _noise_level(x: Array, bank: FilterBank, axes: Shape) -> float:
    """Donoho and Johnstone's estimate, which the few large details of a signal do not disturb.

    Repeated and mirrored samples give details that are too small, or zero, so only those count
    that reach neither end. Along an axis too short to have any, Haar's are taken.
    """
    finest = x
    for axis in axes:
        for wavelet in (bank, as_bank("haar")):
            (stage,) = Scheme(wavelet, "symmetric", "auto").stages(1)
            if inner := stage.interior(x.shape[axis]):
                finest = forward(finest, wavelet, "symmetric", 1, axis, "auto", "array")[1]
                finest = finest.take(inner, axis)
                break
    spreads = [float(np.median(np.abs(part))) for part in (finest.real, finest.imag)]
    return math.hypot(*spreads) / _MEDIAN_OF_MODULUS


def _shrink(band: Array, sigma: float, axes: Shape, r: int, complex_noise: bool) -> None:
    """Shrink the vectors of a contiguous band in place."""
    shape: list[int] = []
    for axis, length in enumerate(band.shape):
        shape += [length // r, r] if axis in axes else [length, 1]
    vectors = band.reshape(shape)
    # In these units, the energy of a vector of pure noise has a χ² distribution.
    parts = 2 if complex_noise else 1
    with np.errstate(over="ignore"):
        sizes = np.minimum(np.abs(vectors).astype(float) / sigma, _FAR_ABOVE_NOISE)
    energy = parts * np.square(sizes).sum(axis=tuple(range(1, len(shape), 2)), keepdims=True)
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
