"""From the arguments of a transform to the recipe that they ask for."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from mwdesign.api.coercion import as_transform_bank
from mwdesign.core.bank import FilterBank
from mwdesign.errors import InvalidArgumentError, InvalidFilterError, warn_accuracy
from mwdesign.transform.arguments import checked_axes, checked_modes, one_per_axis
from mwdesign.transform.floating import Recipe
from mwdesign.transform.layout import (
    Decomposition,
    Layout,
    Pyramid,
    origin,
)
from mwdesign.transform.prefilter import checked_prefilter, make_prefilter
from mwdesign.transform.pyramid import Shape
from mwdesign.transform.stage import Scheme

_T = TypeVar("_T")
_AXIS_COUNTS = {"array": 1, "triple": 2, "dict": None}
_NAME = re.compile(r"[A-Za-z][\w.-]*")


def _remembered(function: Callable[..., _T]) -> Callable[..., _T]:
    """A function of a wavelet and options, cached: checking them outlasts a short transform."""
    # Equal banks may differ in their names and their rounding, so each has its own entry.
    cached = lru_cache(maxsize=256, typed=True)(lambda _, *arguments: function(*arguments))

    def remembering(wavelet: Any, *options: Any) -> _T:
        if type(wavelet) is str or type(wavelet) is FilterBank or wavelet is None:
            try:
                return cached(type(wavelet) is str or id(wavelet), wavelet, *options)
            except TypeError:  # An option is a list or an array.
                pass
        return function(wavelet, *options)

    return remembering


def forward_recipe(
    shape: Shape, wavelet: Any, mode: Any, level: Any, axes: Any, prefilter: Any, layout: Layout
) -> Recipe:
    """What the arguments of a forward transform ask for."""
    return _forward_recipe(wavelet, shape, mode, level, axes, prefilter, layout)


@_remembered
def _forward_recipe(
    wavelet: Any, shape: Shape, mode: Any, level: Any, axes: Any, prefilter: Any, layout: Layout
) -> Recipe:
    axes = checked_axes(axes, len(shape), _AXIS_COUNTS[layout])
    return Recipe.of(shape, checked_schemes(wavelet, mode, prefilter, len(axes)), axes, level)


def inverse_recipe(
    pyramid: Pyramid, known: Any, wavelet: Any, mode: Any, axes: Any, prefilter: Any, layout: Layout
) -> Recipe:
    """How coefficients are undone, given the recipe that they may remember and the arguments."""
    level, ndim = len(pyramid.details), pyramid.arrays()[0].ndim
    if isinstance(known, Recipe):
        _check_agreement(wavelet, known, ndim, mode, axes, prefilter)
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
    return _plain_recipe(wavelet, ndim, level, mode, axes, prefilter, layout)


@_remembered
def _plain_recipe(
    wavelet: Any, ndim: int, level: int, mode: Any, axes: Any, prefilter: Any, layout: Layout
) -> Recipe:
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


def check_prefiltered(recipe: Recipe, earlier: Recipe) -> None:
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


@_remembered
def _check_agreement(
    wavelet: Any, recipe: Recipe, ndim: int, mode: Any, axes: Any, prefilter: Any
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
    ours: list[Any] = [given.h, given.g, given.prefilter]
    theirs: list[Any] = [known.h, known.g, known.prefilter]
    return all(map(np.array_equal, ours, theirs))
