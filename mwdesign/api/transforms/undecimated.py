"""The undecimated transforms, with PyWavelets' arguments and layouts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mwdesign.api.transforms.recipes import forward_recipe, inverse_recipe
from mwdesign.errors import InvalidArgumentError, whole_number
from mwdesign.exact.arithmetic import Array
from mwdesign.transform.arguments import MAX_LEVEL
from mwdesign.transform.layout import Layout, packed, unpacked
from mwdesign.transform.prefilter import PrefilterLike
from mwdesign.transform.samples import as_samples
from mwdesign.transform.stationary import (
    StationaryRecipe,
    analyse_all_shifts,
    synthesise_all_shifts,
)


def swt(
    data: ArrayLike,
    wavelet: Any,
    level: int | None = None,
    start_level: int = 0,
    axis: int = -1,
    trim_approx: bool = True,
    norm: bool = False,
    *,
    prefilter: PrefilterLike = "auto",
) -> list[Any]:
    """Decompose a periodic signal at every shift: the stationary wavelet transform.

    Shifting the signal by one sample shifts each band by one vector. For multiplicity 1 the result
    is that of ``pywt.swt(..., trim_approx=True)``.

    Parameters
    ----------
    data : array_like
        Of any length.
    wavelet : FilterBank, str or pywt.Wavelet
    level : int, optional
        By default as in `wavedec`, and at least 1. Where PyWavelets has a default, for multiplicity
        1 and an even length, it is that: as often as 2 divides the length.
    start_level : int
        Transform each of 2^start_level interleaved signals.
    axis : int
    trim_approx : {True}
        Only the last approximation is returned.
    norm : bool
        Scale the filters so that, with an orthogonal bank, the coefficients have the energy of the
        signal. Otherwise they are as large as those of `wavedec`.
    prefilter : {"auto", "interpolating", None} or array_like
        As in `wavedec`.

    Returns
    -------
    list
        ``[cA_n, cD_n, ..., cD_1]``, which remembers how it was made. Each band has one vector of r
        components for each sample.

    Examples
    --------
    >>> [band.shape for band in swt(range(101), "ghm", level=2)]
    [(202,), (202,), (202,)]
    """
    return _forward(data, wavelet, level, start_level, axis, trim_approx, norm, prefilter, "array")


def iswt(
    coeffs: Sequence[Any],
    wavelet: Any = None,
    norm: bool | None = None,
    axis: int | None = None,
    *,
    prefilter: PrefilterLike = "auto",
) -> Array:
    """Reconstruct a signal from the result of `swt`, as the mean over all shifts.

    Parameters
    ----------
    coeffs : list
        ``[cA_n, cD_n, ..., cD_1]``. None stands for zeros.
    wavelet, norm, axis, prefilter : optional
        The list from `swt` needs none of them, and refuses any that contradict it. A plain list
        needs the wavelet; the others then default as in `swt`, and `start_level` is 0.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> iswt(swt([3, 1, 4, 1, 5, 9, 2], "ghm", level=2)).round(12)
    array([3., 1., 4., 1., 5., 9., 2.])
    """
    return _inverse(coeffs, wavelet, norm, axis, prefilter, "array")


def swt2(
    data: ArrayLike,
    wavelet: Any,
    level: int | None = None,
    start_level: int = 0,
    axes: Sequence[int] = (-2, -1),
    trim_approx: bool = True,
    norm: bool = False,
    *,
    prefilter: PrefilterLike = "auto",
) -> list[Any]:
    """Decompose a periodic image at every shift along two axes.

    Parameters
    ----------
    data, wavelet, level, start_level, trim_approx, norm, prefilter
        As in `swt`. `wavelet` may also be a pair, one for each axis.
    axes : pair of int

    Returns
    -------
    list
        ``[cA_n, (cH_n, cV_n, cD_n), ..., (cH_1, cV_1, cD_1)]``, which remembers how it was made.
        Each band has one r x r block for each pixel.

    Examples
    --------
    >>> swt2(np.ones((15, 20)), "ghm", level=2)[0].shape
    (30, 40)
    """
    return _forward(data, wavelet, level, start_level, axes, trim_approx, norm, prefilter, "triple")


def iswt2(
    coeffs: Sequence[Any],
    wavelet: Any = None,
    norm: bool | None = None,
    axes: Sequence[int] | None = None,
    *,
    prefilter: PrefilterLike = "auto",
) -> Array:
    """Reconstruct an image from the result of `swt2`, as the mean over all shifts.

    Parameters
    ----------
    coeffs, wavelet, norm, axes, prefilter
        As in `iswt`.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> iswt2(swt2(np.ones((15, 20)), "cl3", level=2)).shape
    (15, 20)
    """
    return _inverse(coeffs, wavelet, norm, axes, prefilter, "triple")


def _forward(
    data: Any,
    wavelet: Any,
    level: Any,
    start_level: Any,
    axes: Any,
    trim_approx: Any,
    norm: Any,
    prefilter: Any,
    layout: Layout,
) -> list[Any]:
    if not _flag("trim_approx", trim_approx):
        raise InvalidArgumentError(
            "Only trim_approx=True is offered. For the approximation of a finer level, transform "
            "to that level."
        )
    x = as_samples(data)
    start = whole_number("start_level", start_level, 0, MAX_LEVEL)
    base = forward_recipe(x.shape, wavelet, "periodization", level, axes, prefilter, layout)
    if level is None:
        halvings = min((x.shape[axis] & -x.shape[axis]).bit_length() - 1 for axis in base.axes)
        depth = halvings if halvings and max(base.multiplicities) == 1 else base.level
        base = base._replace(level=max(depth - start, 1))
    recipe = StationaryRecipe(*base, start, _flag("norm", norm))
    return packed(analyse_all_shifts(x, recipe), layout, recipe)


def _inverse(
    coeffs: Any, wavelet: Any, norm: Any, axes: Any, prefilter: Any, layout: Layout
) -> Array:
    known = getattr(coeffs, "recipe", None)
    if known is not None and not isinstance(known, StationaryRecipe):
        undoing = getattr(known, "inverse", "waverec, waverec2 or waverecn")
        raise InvalidArgumentError(f"These coefficients are undone by {undoing}.")
    pyramid, decimated = unpacked(coeffs, layout), known and known.decimated
    base = inverse_recipe(pyramid, decimated, wavelet, "periodization", axes, prefilter, layout)
    if known is None:
        known = StationaryRecipe(*base, 0, norm is not None and _flag("norm", norm))
    elif base.level != known.level:
        raise InvalidArgumentError(
            f"These coefficients were made with {known.level} levels, but the list has "
            f"{base.level}. To leave out a level, put None in its place."
        )
    elif norm is not None and _flag("norm", norm) != known.norm:
        raise InvalidArgumentError(
            f"These coefficients were made with norm={known.norm}. Leave that argument out."
        )
    return synthesise_all_shifts(pyramid, known)


def _flag(name: str, value: Any) -> bool:
    if not (isinstance(value, int | np.bool_) and value in (0, 1)):
        raise InvalidArgumentError(f"{name} must be True or False, not {value!r}.")
    return bool(value)
