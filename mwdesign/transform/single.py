"""The transform of one level."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mwdesign.exact.arithmetic import Array
from mwdesign.transform.boundary import Mode
from mwdesign.transform.floating import Recipe, forward, inverse
from mwdesign.transform.layout import Decomposition
from mwdesign.transform.prefilter import PrefilterLike


class _Storage(np.ndarray[Any, Any]):
    """The memory behind a band, with the recipe that made it.

    `idwt` is handed two arrays and no list that could remember. Keeping the recipe on their `base`
    leaves them plain arrays, and passes it on to nothing that is computed from them.
    """

    recipe: Recipe


def dwt(
    data: ArrayLike,
    wavelet: Any,
    mode: Mode = "symmetric",
    axis: int = -1,
    *,
    prefilter: PrefilterLike = "auto",
) -> tuple[Array, Array]:
    """Split a signal into an approximation and a detail: one level of `wavedec`.

    Parameters
    ----------
    data, wavelet, mode, axis, prefilter
        As in `wavedec`. An approximation is prefiltered already, so pass ``prefilter=None`` to
        split it again.

    Returns
    -------
    cA, cD : ndarray

    Examples
    --------
    >>> cA, cD = dwt([1, 1, 1, 1], "legendre2", "periodization")
    >>> cA.round(12) + 0, cD.round(12) + 0
    (array([2., 0.]), array([0., 0.]))
    """
    coeffs = forward(data, wavelet, mode, 1, axis, prefilter, "array")
    approximation, detail = coeffs
    return _stored(approximation, coeffs.recipe), _stored(detail, coeffs.recipe)


def idwt(
    cA: ArrayLike | None,
    cD: ArrayLike | None,
    wavelet: Any = None,
    mode: Mode | None = None,
    axis: int | None = None,
    *,
    prefilter: PrefilterLike = "auto",
) -> Array:
    """Reconstruct a signal from the result of `dwt`.

    Parameters
    ----------
    cA, cD : array_like or None
        None stands for zeros.
    wavelet, mode, axis, prefilter
        As they were given to `dwt`. They may be left out if `cA` or `cD` is the very array that
        `dwt` returned, and otherwise default as they do there.

    Returns
    -------
    ndarray
        The signal, in its own shape if `cA` or `cD` is the very array that `dwt` returned.
        Otherwise up to 2r - 1 samples of padding may follow.

    Examples
    --------
    >>> idwt(*dwt([3, 1, 4, 1, 5], "ghm"), "ghm").round(12)
    array([3., 1., 4., 1., 5.])
    """
    coeffs: list[Any] = [cA, cD]
    for band in (cA, cD):
        # A part of a band shares its base, but is no longer what the recipe made.
        if (
            isinstance(band, np.ndarray)
            and isinstance(band.base, _Storage)
            and band.shape == band.base.shape
        ):
            coeffs = Decomposition([cA, cD], band.base.recipe)
    return inverse(coeffs, wavelet, mode, axis, prefilter, "array")


def _stored(band: Array, recipe: Recipe) -> Array:
    # NumPy takes a view's base from further down if that has the view's own type. Two layers of
    # another type keep the recipe within reach, without a copy.
    storage = band.view(_Storage).view(_Storage)
    storage.recipe = recipe
    return storage.view(np.ndarray)
