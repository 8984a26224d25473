"""From the users' arguments to the floating-point transform, and back."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mwdesign.core.bank import FilterBank
from mwdesign.errors import InvalidArgumentError, warn_accuracy
from mwdesign.exact.arithmetic import Array
from mwdesign.transform.arguments import (
    checked_axes,
    checked_banks,
    checked_level,
    checked_modes,
    checked_schemes,
)
from mwdesign.transform.layout import Decomposition, Layout, Pyramid, packed, unpacked
from mwdesign.transform.prefilter import checked_prefilter
from mwdesign.transform.pyramid import Shape, decompose, level_shapes, reconstruct
from mwdesign.transform.samples import as_samples, working_type
from mwdesign.transform.stage import Scheme, Stage

#: A prefilter that can magnify rounding errors by more than this may cost a round trip its 1e-12.
_HARMLESS_CONDITION = 1e3
_AXIS_COUNTS = {"array": 1, "triple": 2, "dict": None}


class Recipe(NamedTuple):
    """How a decomposition was made. `schemes` and `lengths` have one entry for each axis."""

    schemes: tuple[Scheme, ...]
    axes: Shape
    #: None if the signal's lengths are not known.
    lengths: Shape | None
    level: int

    @property
    def multiplicities(self) -> Shape:
        return tuple(scheme.bank.multiplicity for scheme in self.schemes)

    def stages(self) -> list[tuple[Stage, ...]]:
        """For each level, the finest first, the stage of each axis."""
        return list(zip(*[scheme.stages(self.level) for scheme in self.schemes], strict=True))


def forward(
    data: Any, wavelet: Any, mode: Any, level: Any, axes: Any, prefilter: Any, layout: Layout
) -> Decomposition:
    """The work of wavedec, wavedec2 and wavedecn."""
    x = as_samples(data)
    axes = checked_axes(axes, x.ndim, _AXIS_COUNTS[layout])
    schemes = checked_schemes(wavelet, mode, prefilter, len(axes))
    lengths = tuple([x.shape[axis] for axis in axes])
    level = checked_level(level, min(map(Scheme.max_level, schemes, lengths)))
    recipe = Recipe(schemes, axes, lengths, level)
    levels = recipe.stages()
    if levels:
        _check_condition(levels[0])
    x = np.array(x, _common_type([x], levels), order="C", copy=None if levels else True)
    with np.errstate(over="ignore", invalid="ignore"):
        pyramid = decompose(x, levels, axes)
        # Whatever is not finite reaches the approximation, which is quick to look through.
        if _is_spoiled(pyramid.approximation):
            del pyramid
            pyramid = decompose(x, _narrow(levels), axes)
            _check_overflow([x])
    return packed(pyramid, layout, recipe)


def inverse(
    coeffs: Any, wavelet: Any, mode: Any, axes: Any, prefilter: Any, layout: Layout
) -> Array:
    """The work of waverec, waverec2 and waverecn."""
    pyramid = unpacked(coeffs, layout)
    recipe = getattr(coeffs, "recipe", None)
    if recipe is None:
        recipe = _plain_recipe(pyramid, wavelet, mode, axes, prefilter, layout)
    elif isinstance(recipe, Recipe):
        _check_agreement(recipe, pyramid.arrays()[0].ndim, wavelet, mode, axes, prefilter)
    else:
        raise InvalidArgumentError("These coefficients are undone by integer_waverec.")
    if (level := len(pyramid.details)) != recipe.level:
        # With levels dropped, the result is a coarser signal of another length.
        lengths = None if level < recipe.level else recipe.lengths
        recipe = recipe._replace(level=level, lengths=lengths)
    return _undone(pyramid, recipe)


def _undone(pyramid: Pyramid, recipe: Recipe) -> Array:
    """The signal that the recipe takes to these coefficients."""
    levels = recipe.stages()
    shapes = level_shapes(pyramid, levels, recipe.axes, recipe.lengths)
    dtype = _common_type(pyramid.arrays(), levels)
    with np.errstate(over="ignore", invalid="ignore"):
        x = reconstruct(pyramid, levels, recipe.axes, shapes, dtype)
        if _is_spoiled(x):
            del x
            x = reconstruct(pyramid, _narrow(levels), recipe.axes, shapes, dtype)
            _check_overflow(pyramid.arrays())
    return x


def _plain_recipe(
    pyramid: Pyramid, wavelet: Any, mode: Any, axes: Any, prefilter: Any, layout: Layout
) -> Recipe:
    """The recipe of coefficients that remember none, with the defaults of the forward transform."""
    if wavelet is None:
        raise InvalidArgumentError(
            "A plain list does not remember how it was made. Give the wavelet, and also the mode, "
            "axes and prefilter unless they were the defaults."
        )
    count = _AXIS_COUNTS[layout]
    if axes is None and count is not None:
        axes = range(-count, 0)
    axes = checked_axes(axes, pyramid.arrays()[0].ndim, count)
    schemes = checked_schemes(wavelet, "symmetric" if mode is None else mode, prefilter, len(axes))
    return Recipe(schemes, axes, None, len(pyramid.details))


def _check_condition(stages: Sequence[Stage]) -> None:
    conditions = [stage.condition for stage in stages]
    # Errors are rarely worst along all axes at once, so the further axes count by their roots.
    loss = math.sqrt(max(conditions) * math.prod(conditions))
    if loss > _HARMLESS_CONDITION:
        warn_accuracy(
            f"This prefilter is ill-conditioned: a round trip may lose {math.log10(loss):.0f} "
            'digits or more. The default, prefilter="auto", loses none.'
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
    return given is known or (np.array_equal(given.h, known.h) and np.array_equal(given.g, known.g))


def _common_type(arrays: Sequence[Array], levels: Sequence[Sequence[Stage]]) -> np.dtype[Any]:
    dtypes = [array.dtype for array in arrays]
    if levels and any(stage.is_complex for stage in levels[0]):
        dtypes.append(np.dtype(np.complex64))
    return working_type(dtypes)


def _is_spoiled(x: Any) -> bool:
    """Whether there is a NaN or an infinity. The first test is quicker, but it can overflow."""
    return not (math.isfinite(np.vdot(x, x).real) or np.isfinite(x).all())


def _check_overflow(given: Sequence[Array]) -> None:
    """Explain a spoiled result, unless what was given is spoiled already."""
    if not any(map(_is_spoiled, given)):
        warn_accuracy(
            "The transform overflowed, and its result holds infinity or NaN. Scale the data down, "
            "or use float64 in place of float32."
        )


def _narrow(levels: Sequence[Sequence[Stage]]) -> list[list[Stage]]:
    return [[replace(stage, narrow=True) for stage in stages] for stages in levels]
