"""The decimated transforms, with PyWavelets' arguments and layouts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from mwdesign.api.transforms.recipes import (
    check_prefiltered,
    forward_recipe,
    inverse_recipe,
    with_origin,
)
from mwdesign.errors import InvalidArgumentError
from mwdesign.exact.arithmetic import Array
from mwdesign.transform.arguments import checked_workers
from mwdesign.transform.boundary import Mode
from mwdesign.transform.floating import Recipe, analyse, synthesise
from mwdesign.transform.layout import (
    Decomposition,
    Layout,
    Pyramid,
    marked,
    origin,
    packed,
    unpacked,
)
from mwdesign.transform.prefilter import PrefilterLike
from mwdesign.transform.samples import as_samples


def dwt(
    data: ArrayLike,
    wavelet: Any,
    mode: Mode = "symmetric",
    axis: int = -1,
    *,
    prefilter: PrefilterLike = "auto",
    workers: int | None = None,
) -> tuple[Array, Array]:
    """Split a signal into an approximation and a detail: one level of `wavedec`.

    Parameters
    ----------
    data, wavelet, mode, axis, prefilter, workers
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
    coeffs = _forward(data, wavelet, mode, 1, axis, prefilter, "array", workers)
    return marked(coeffs[0], coeffs.recipe), marked(coeffs[1], coeffs.recipe)


def idwt(
    cA: ArrayLike | None,
    cD: ArrayLike | None,
    wavelet: Any = None,
    mode: Mode | None = None,
    axis: int | None = None,
    *,
    prefilter: PrefilterLike = "auto",
    workers: int | None = None,
) -> Array:
    """Reconstruct a signal from the result of `dwt`.

    Parameters
    ----------
    cA, cD : array_like or None
        None stands for zeros.
    wavelet, mode, axis, prefilter, workers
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
    coeffs = with_origin([cA, cD], [cA, cD])
    return _inverse(coeffs, wavelet, mode, axis, prefilter, "array", workers)


def dwt2(
    data: ArrayLike,
    wavelet: Any,
    mode: Mode | Sequence[Mode] = "symmetric",
    axes: Sequence[int] = (-2, -1),
    *,
    prefilter: PrefilterLike = "auto",
    workers: int | None = None,
) -> tuple[Array, tuple[Array, ...]]:
    """Split an image into an approximation and three details: one level of `wavedec2`.

    Parameters
    ----------
    data, wavelet, mode, axes, prefilter, workers
        As in `wavedec2`. Pass ``prefilter=None`` to split an approximation again.

    Returns
    -------
    cA, (cH, cV, cD) : ndarray

    Examples
    --------
    >>> import numpy as np
    >>> cA, (cH, cV, cD) = dwt2(np.ones((16, 24)), "ghm", "periodization")
    >>> cA.shape, np.allclose(cD, 0)
    ((8, 12), True)
    """
    coeffs = _forward(data, wavelet, mode, 1, axes, prefilter, "triple", workers)
    approximation, *details = (marked(band, coeffs.recipe) for band in (coeffs[0], *coeffs[1]))
    return approximation, tuple(details)


def idwt2(
    coeffs: Sequence[Any],
    wavelet: Any = None,
    mode: Mode | Sequence[Mode] | None = None,
    axes: Sequence[int] | None = None,
    *,
    prefilter: PrefilterLike = "auto",
    workers: int | None = None,
) -> Array:
    """Reconstruct an image from the result of `dwt2`.

    Parameters
    ----------
    coeffs : tuple
        ``cA, (cH, cV, cD)``. None stands for zeros.
    wavelet, mode, axes, prefilter, workers
        As in `idwt`: they may be left out if an array is the very one that `dwt2` returned.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> import numpy as np
    >>> idwt2(dwt2(np.ones((37, 50)), "ghm"), "ghm").shape
    (37, 50)
    """
    if not isinstance(coeffs, list | tuple) or len(coeffs) != 2:
        raise InvalidArgumentError("coeffs must be the pair cA, (cH, cV, cD) that dwt2 returns.")
    if isinstance(coeffs[1], list | tuple):
        coeffs = with_origin(coeffs, [coeffs[0], *coeffs[1]])
    return _inverse(coeffs, wavelet, mode, axes, prefilter, "triple", workers)


def wavedec(
    data: ArrayLike,
    wavelet: Any,
    mode: Mode = "symmetric",
    level: int | None = None,
    axis: int = -1,
    *,
    prefilter: PrefilterLike = "auto",
    workers: int | None = None,
) -> list[Any]:
    """Decompose a signal into an approximation and details at several levels.

    The samples are prefiltered into vectors c_k, and each level computes Σ H_j c_{2k+j} and
    Σ G_j c_{2k+j}, with the dual filters if the bank has any. For multiplicity 1 the result is
    PyWavelets'.

    Parameters
    ----------
    data : array_like
        Of any length. float32 and complex types are kept; integers become float64.
    wavelet : FilterBank, str or pywt.Wavelet
        An orthogonal or biorthogonal bank. A plain H is completed.
    mode : str
        How the signal goes on beyond its ends: "symmetric", "periodization", "zero", "constant",
        "periodic", "reflect", "smooth", "antisymmetric" or "antireflect".
    level : int, optional
        By default the deepest at which the approximation still spans the filter.
    axis : int
    prefilter : {"auto", "interpolating", None} or array_like
        "auto" is the one that the bank carries, or else an orthogonal one that keeps approximation
        order min(order, 2), or the balancing order if that is higher. "interpolating" keeps the
        full order, for banks that have one. None just groups the samples. An r x r matrix
        multiplies each group.
    workers : int, optional
        The most threads to use, as in `scipy.fft`: -1 is one for each processor. The result is
        the same for any number.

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
    return _forward(data, wavelet, mode, level, axis, prefilter, "array", workers)


def waverec(
    coeffs: Sequence[Any],
    wavelet: Any = None,
    mode: Mode | None = None,
    axis: int | None = None,
    *,
    prefilter: PrefilterLike = "auto",
    workers: int | None = None,
) -> Array:
    """Reconstruct a signal from the result of `wavedec`.

    Parameters
    ----------
    coeffs : list
        ``[cA_n, cD_n, ..., cD_1]``. None stands for zeros.
    wavelet, mode, axis, prefilter, workers : optional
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
    return _inverse(coeffs, wavelet, mode, axis, prefilter, "array", workers)


def wavedec2(
    data: ArrayLike,
    wavelet: Any,
    mode: Mode | Sequence[Mode] = "symmetric",
    level: int | None = None,
    axes: Sequence[int] = (-2, -1),
    *,
    prefilter: PrefilterLike = "auto",
    workers: int | None = None,
) -> list[Any]:
    """Decompose an image along two axes.

    Parameters
    ----------
    data, wavelet, mode, level, prefilter, workers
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
    return _forward(data, wavelet, mode, level, axes, prefilter, "triple", workers)


def waverec2(
    coeffs: Sequence[Any],
    wavelet: Any = None,
    mode: Mode | Sequence[Mode] | None = None,
    axes: Sequence[int] | None = None,
    *,
    prefilter: PrefilterLike = "auto",
    workers: int | None = None,
) -> Array:
    """Reconstruct an image from the result of `wavedec2`.

    Parameters
    ----------
    coeffs, wavelet, mode, axes, prefilter, workers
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
    return _inverse(coeffs, wavelet, mode, axes, prefilter, "triple", workers)


def wavedecn(
    data: ArrayLike,
    wavelet: Any,
    mode: Mode | Sequence[Mode] = "symmetric",
    level: int | None = None,
    axes: int | Sequence[int] | None = None,
    *,
    prefilter: PrefilterLike = "auto",
    workers: int | None = None,
) -> list[Any]:
    """Decompose an array along any number of axes.

    Parameters
    ----------
    data, wavelet, mode, level, prefilter, workers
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
    return _forward(data, wavelet, mode, level, axes, prefilter, "dict", workers)


def waverecn(
    coeffs: Sequence[Any],
    wavelet: Any = None,
    mode: Mode | Sequence[Mode] | None = None,
    axes: int | Sequence[int] | None = None,
    *,
    prefilter: PrefilterLike = "auto",
    workers: int | None = None,
) -> Array:
    """Reconstruct an array from the result of `wavedecn`.

    Parameters
    ----------
    coeffs, wavelet, mode, axes, prefilter, workers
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
    return _inverse(coeffs, wavelet, mode, axes, prefilter, "dict", workers)


def _forward(
    data: Any,
    wavelet: Any,
    mode: Any,
    level: Any,
    axes: Any,
    prefilter: Any,
    layout: Layout,
    workers: Any = None,
) -> Decomposition:
    """The work of all forward transforms."""
    x = as_samples(data)
    recipe = forward_recipe(x.shape, wavelet, mode, level, axes, prefilter, layout)
    if (earlier := origin(x)) is not None:
        check_prefiltered(recipe, earlier)
    approximation, details = analyse(x, recipe, checked_workers(workers))
    if details and approximation is not None:
        unsized = Recipe(recipe.schemes, recipe.axes, None, recipe.level)
        approximation = marked(approximation, unsized)
    return packed(Pyramid(approximation, details), layout, recipe)


def _inverse(
    coeffs: Any,
    wavelet: Any,
    mode: Any,
    axes: Any,
    prefilter: Any,
    layout: Layout,
    workers: Any = None,
) -> Array:
    """The work of all inverse transforms."""
    pyramid = unpacked(coeffs, layout)
    known = getattr(coeffs, "recipe", None)
    recipe = inverse_recipe(pyramid, known, wavelet, mode, axes, prefilter, layout)
    return synthesise(pyramid, recipe, checked_workers(workers))
