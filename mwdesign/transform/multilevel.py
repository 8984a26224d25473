"""The multilevel transforms, with PyWavelets' arguments and layouts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from mwdesign.exact.arithmetic import Array
from mwdesign.transform.boundary import Mode
from mwdesign.transform.floating import forward, inverse
from mwdesign.transform.prefilter import PrefilterLike


def wavedec(
    data: ArrayLike,
    wavelet: Any,
    mode: Mode = "symmetric",
    level: int | None = None,
    axis: int = -1,
    *,
    prefilter: PrefilterLike = "auto",
) -> list[Any]:
    """Decompose a signal into an approximation and details at several levels.

    The samples are prefiltered into vectors c_k, and each level computes Σ H_j c_{2k+j} and
    Σ G_j c_{2k+j}. For multiplicity 1 the result is PyWavelets'.

    Parameters
    ----------
    data : array_like
        Of any length. float32 and complex types are kept; integers become float64.
    wavelet : FilterBank, str or pywt.Wavelet
        An orthogonal bank. A plain H is completed.
    mode : {"symmetric", "periodization", "zero"}
        How the signal goes on beyond its ends.
    level : int, optional
        By default the deepest at which the approximation still spans the filter.
    axis : int
    prefilter : {"auto", "interpolating", None} or array_like
        "auto" is orthogonal and keeps approximation order min(order, 2), or the balancing order if
        that is higher. "interpolating" keeps the full order, for banks that have one. None just
        groups the samples. An r x r matrix multiplies each group.

    Returns
    -------
    list
        ``[cA_n, cD_n, ..., cD_1]``. The r components of a vector lie next to each other. The list
        remembers how it was made, so ``waverec(coeffs)`` undoes it.

    Examples
    --------
    >>> import numpy as np
    >>> coeffs = wavedec(np.ones(32), "ghm", "periodization", level=2)
    >>> [len(c) for c in coeffs]
    [8, 8, 16]
    >>> np.allclose(coeffs[-1], 0)
    True
    """
    return forward(data, wavelet, mode, level, axis, prefilter, "array")


def waverec(
    coeffs: Sequence[Any],
    wavelet: Any = None,
    mode: Mode | None = None,
    axis: int | None = None,
    *,
    prefilter: PrefilterLike = "auto",
) -> Array:
    """Reconstruct a signal from the result of `wavedec`.

    Parameters
    ----------
    coeffs : list
        ``[cA_n, cD_n, ..., cD_1]``. None stands for zeros.
    wavelet, mode, axis, prefilter : optional
        The list from `wavedec` needs none of them, and refuses any that contradict it. A plain
        list needs the wavelet; the others then default as in `wavedec`.

    Returns
    -------
    ndarray
        The signal, in its own shape. A plain list does not know that shape, so up to 2r - 1
        samples of padding may follow.

    Examples
    --------
    >>> waverec(wavedec([3, 1, 4, 1, 5, 9, 2], "ghm", level=2)).round(12)
    array([3., 1., 4., 1., 5., 9., 2.])
    """
    return inverse(coeffs, wavelet, mode, axis, prefilter, "array")


def wavedec2(
    data: ArrayLike,
    wavelet: Any,
    mode: Mode | Sequence[Mode] = "symmetric",
    level: int | None = None,
    axes: Sequence[int] = (-2, -1),
    *,
    prefilter: PrefilterLike = "auto",
) -> list[Any]:
    """Decompose an image along two axes.

    Parameters
    ----------
    data, wavelet, mode, level, prefilter
        As in `wavedec`. `wavelet` and `mode` may also be pairs, one for each axis.
    axes : pair of int

    Returns
    -------
    list
        ``[cA_n, (cH_n, cV_n, cD_n), ..., (cH_1, cV_1, cD_1)]``, which remembers how it was made.

    Examples
    --------
    >>> import numpy as np
    >>> approximation, details = wavedec2(np.eye(16), "ghm", "periodization", level=1)
    >>> approximation.shape, len(details)
    ((8, 8), 3)
    """
    return forward(data, wavelet, mode, level, axes, prefilter, "triple")


def waverec2(
    coeffs: Sequence[Any],
    wavelet: Any = None,
    mode: Mode | Sequence[Mode] | None = None,
    axes: Sequence[int] | None = None,
    *,
    prefilter: PrefilterLike = "auto",
) -> Array:
    """Reconstruct an image from the result of `wavedec2`.

    Parameters
    ----------
    coeffs, wavelet, mode, axes, prefilter
        As in `waverec`.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> import numpy as np
    >>> waverec2(wavedec2(np.ones((37, 50)), "cl3")).shape
    (37, 50)
    """
    return inverse(coeffs, wavelet, mode, axes, prefilter, "triple")


def wavedecn(
    data: ArrayLike,
    wavelet: Any,
    mode: Mode | Sequence[Mode] = "symmetric",
    level: int | None = None,
    axes: int | Sequence[int] | None = None,
    *,
    prefilter: PrefilterLike = "auto",
) -> list[Any]:
    """Decompose an array along any number of axes.

    Parameters
    ----------
    data, wavelet, mode, level, prefilter
        As in `wavedec`. `wavelet` and `mode` may also be sequences, one for each axis.
    axes : int or sequence of int, optional
        All axes by default.

    Returns
    -------
    list
        ``[cA_n, details_n, ..., details_1]``, which remembers how it was made. Each level is a
        dict whose keys have "a" (approximation) or "d" (detail) for each transformed axis.

    Examples
    --------
    >>> import numpy as np
    >>> list(wavedecn(np.ones((8, 8, 8)), "legendre2", level=1)[1])
    ['aad', 'ada', 'add', 'daa', 'dad', 'dda', 'ddd']
    """
    return forward(data, wavelet, mode, level, axes, prefilter, "dict")


def waverecn(
    coeffs: Sequence[Any],
    wavelet: Any = None,
    mode: Mode | Sequence[Mode] | None = None,
    axes: int | Sequence[int] | None = None,
    *,
    prefilter: PrefilterLike = "auto",
) -> Array:
    """Reconstruct an array from the result of `wavedecn`.

    Parameters
    ----------
    coeffs, wavelet, mode, axes, prefilter
        As in `waverec`. A detail that is missing from its dict counts as zero.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> import numpy as np
    >>> waverecn(wavedecn(np.ones((13, 17, 19)), "ghm")).shape
    (13, 17, 19)
    """
    return inverse(coeffs, wavelet, mode, axes, prefilter, "dict")
