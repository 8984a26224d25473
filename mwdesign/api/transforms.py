"""The decimated transforms, with PyWavelets' arguments and layouts."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mwdesign.api.coercion import as_transform_bank
from mwdesign.core.bank import FilterBank
from mwdesign.errors import InvalidArgumentError, InvalidFilterError, warn_accuracy
from mwdesign.exact.arithmetic import Array
from mwdesign.transform.arguments import checked_axes, checked_modes, checked_workers, one_per_axis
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
from mwdesign.transform.prefilter import PrefilterLike, checked_prefilter, make_prefilter
from mwdesign.transform.pyramid import Shape
from mwdesign.transform.samples import as_samples
from mwdesign.transform.stage import Scheme

_AXIS_COUNTS = {"array": 1, "triple": 2, "dict": None}
_NAME = re.compile(r"[A-Za-z][\w.-]*")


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
    coeffs = forward(data, wavelet, mode, 1, axis, prefilter, "array", workers)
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
    return inverse(coeffs, wavelet, mode, axis, prefilter, "array", workers)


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
    coeffs = forward(data, wavelet, mode, 1, axes, prefilter, "triple", workers)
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
        As in `idwt`: they may be left out if one of the arrays is the very one that `dwt2` returned.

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
    return inverse(coeffs, wavelet, mode, axes, prefilter, "triple", workers)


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
    return forward(data, wavelet, mode, level, axis, prefilter, "array", workers)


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
    return inverse(coeffs, wavelet, mode, axis, prefilter, "array", workers)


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
    return forward(data, wavelet, mode, level, axes, prefilter, "triple", workers)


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
    return inverse(coeffs, wavelet, mode, axes, prefilter, "triple", workers)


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
    return forward(data, wavelet, mode, level, axes, prefilter, "dict", workers)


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
    return inverse(coeffs, wavelet, mode, axes, prefilter, "dict", workers)


def forward(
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
        _check_prefiltered(recipe, earlier)
    approximation, details = analyse(x, recipe, checked_workers(workers))
    if details and approximation is not None:
        approximation = marked(approximation, recipe._replace(lengths=None))
    return packed(Pyramid(approximation, details), layout, recipe)


def inverse(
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


def forward_recipe(
    shape: Shape, wavelet: Any, mode: Any, level: Any, axes: Any, prefilter: Any, layout: Layout
) -> Recipe:
    """What the arguments of a forward transform ask for."""
    axes = checked_axes(axes, len(shape), _AXIS_COUNTS[layout])
    return Recipe.of(shape, checked_schemes(wavelet, mode, prefilter, len(axes)), axes, level)


def inverse_recipe(
    pyramid: Pyramid, known: Any, wavelet: Any, mode: Any, axes: Any, prefilter: Any, layout: Layout
) -> Recipe:
    """How coefficients are undone, given the recipe that they remember, if any, and the arguments."""
    ndim, level = pyramid.arrays()[0].ndim, len(pyramid.details)
    if isinstance(known, Recipe):
        _check_agreement(known, ndim, wavelet, mode, axes, prefilter)
        if level == known.level:
            return known
        # With levels dropped, the result is a coarser signal of another length.
        return known._replace(level=level, lengths=None if level < known.level else known.lengths)
    if known is not None:
        raise InvalidArgumentError(
            f"These coefficients are undone by {getattr(known, 'inverse', 'integer_waverec')}."
        )
    if wavelet is None:
        raise InvalidArgumentError(
            "A plain list does not remember how it was made. Give the wavelet, and also the mode, "
            "axes and prefilter unless they were the defaults."
        )
    count = _AXIS_COUNTS[layout]
    axes = checked_axes(range(-count, 0) if axes is None and count else axes, ndim, count)
    schemes = checked_schemes(wavelet, "symmetric" if mode is None else mode, prefilter, len(axes))
    return Recipe(schemes, axes, None, level)


def checked_schemes(wavelet: Any, mode: Any, prefilter: Any, count: int) -> tuple[Scheme, ...]:
    """A scheme for each of `count` axes. As in PyWavelets, each may have its own bank and mode."""
    choice = checked_prefilter(prefilter)
    pairs = zip(checked_banks(wavelet, count), checked_modes(mode, count), strict=True)
    return tuple([Scheme(bank, each, choice) for bank, each in pairs])


def checked_banks(wavelet: Any, count: int) -> list[FilterBank]:
    """One bank for each axis."""
    if is_dyadic_cheung(wavelet):
        raise InvalidFilterError(
            'The dyadic form is not orthogonal. Pass it to integer_wavedec, or use "cheung" here.'
        )
    if isinstance(wavelet, (list, tuple)) and wavelet and all(map(_stands_for_bank, wavelet)):
        return [as_transform_bank(each) for each in one_per_axis("wavelet", wavelet, count)]
    return [as_transform_bank(wavelet)] * count


def is_dyadic_cheung(wavelet: Any) -> bool:
    """Whether this names the one bank that only the integer transform knows."""
    return isinstance(wavelet, str) and wavelet.lower() == "cheung-dyadic"


def _stands_for_bank(item: Any) -> bool:
    """Whether an item of a sequence is a whole bank, and not one tap of a plain H."""
    if isinstance(item, str):
        return _NAME.fullmatch(item) is not None
    return isinstance(item, FilterBank) or hasattr(item, "filter_bank")


def with_origin(coeffs: Sequence[Any], bands: Sequence[Any]) -> Sequence[Any]:
    """The coefficients of one level, with the recipe of any band that `dwt` or `dwt2` made."""
    for recipe in map(origin, bands):
        if recipe is not None and recipe.lengths and 2 ** len(recipe.axes) == len(bands):
            return Decomposition(coeffs, recipe)
    return coeffs


def _check_prefiltered(recipe: Recipe, earlier: Recipe) -> None:
    """Warn of a prefilter along an axis where the data are a bank's vectors already."""
    vectors = set(zip(earlier.axes, earlier.multiplicities, strict=True))
    for axis, (bank, _, choice) in zip(recipe.axes, recipe.schemes, strict=True):
        r = bank.multiplicity
        if recipe.level and r > 1 and (axis, r) in vectors:
            taps = make_prefilter(choice, bank).taps
            if len(taps) > 1 or not np.allclose(taps, np.eye(r)):
                return warn_accuracy(
                    "These data are coefficients of a transform, so they are prefiltered already, "
                    "and a second prefilter gives even a constant details. Pass prefilter=None to "
                    "split them further, or a copy of the array if you do mean to prefilter it."
                )


def _check_agreement(
    recipe: Recipe, ndim: int, wavelet: Any, mode: Any, axes: Any, prefilter: Any
) -> None:
    """Refuse arguments that contradict the recipe: they would give a wrong signal silently."""
    banks, modes, choices = map(list, zip(*recipe.schemes, strict=True))
    count = len(recipe.axes)
    if wavelet is not None and not all(map(_same_taps, checked_banks(wavelet, count), banks)):
        conflict = f"the wavelet {banks[0]!r}"
    elif mode is not None and checked_modes(mode, count) != modes:
        conflict = f"the mode {modes[0]!r}"
    elif axes is not None and checked_axes(axes, ndim) != recipe.axes:
        conflict = f"the axes {recipe.axes}"
    elif checked_prefilter(prefilter) not in ("auto", choices[0]):
        conflict = "another prefilter"
    else:
        return
    raise InvalidArgumentError(
        f"These coefficients were made with {conflict}. Leave that argument out, or pass "
        "list(coeffs) (to idwt, copies of the arrays) if you do mean to reconstruct in another way."
    )


def _same_taps(given: FilterBank, known: FilterBank) -> bool:
    if given is known:
        return True
    ours, theirs = ([bank.h, bank.g, bank.prefilter] for bank in (given, known))
    return all(map(np.array_equal, ours, theirs))
