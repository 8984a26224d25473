"""The floating-point transform of an array over any axes, and its inverse."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mwdesign.core.bank import FilterBank
from mwdesign.errors import warn_accuracy
from mwdesign.exact.arithmetic import Array
from mwdesign.transform.arguments import checked_axes, checked_level
from mwdesign.transform.boundary import Mode
from mwdesign.transform.kernel import compiled
from mwdesign.transform.kernel.multilevel import Program, analysis, synthesis
from mwdesign.transform.layout import Bands, Pyramid, band_keys
from mwdesign.transform.prefilter import PrefilterChoice
from mwdesign.transform.pyramid import Shape, decompose, level_shapes, reconstruct
from mwdesign.transform.samples import working_type
from mwdesign.transform.stage import Scheme, Stage

#: A prefilter that can magnify rounding errors by more than this may cost a round trip its 1e-12.
_HARMLESS_CONDITION = 1e3

_Levels: TypeAlias = list[tuple[Stage, ...]]


class Recipe(NamedTuple):
    """How a decomposition was made. `schemes` and `lengths` have one entry for each axis."""

    schemes: tuple[Scheme, ...]
    axes: Shape
    #: None if the signal's lengths are not known.
    lengths: Shape | None
    level: int

    @classmethod
    def of(cls, shape: Shape, schemes: tuple[Scheme, ...], axes: Shape, level: Any) -> Recipe:
        """The recipe for data of this shape. A `level` of None is the deepest that fits."""
        lengths = tuple([shape[axis] for axis in axes])
        deepest = min(map(Scheme.max_level, schemes, lengths))
        return cls(schemes, axes, lengths, checked_level(level, deepest))

    @property
    def multiplicities(self) -> Shape:
        return tuple(scheme.bank.multiplicity for scheme in self.schemes)

    def stages(self) -> _Levels:
        """For each level, the finest first, the stage of each axis."""
        return list(zip(*[scheme.stages(self.level) for scheme in self.schemes], strict=True))


def recipe_for(
    shape: Shape,
    bank: FilterBank,
    mode: Mode,
    level: int | None = None,
    axes: int | Sequence[int] | None = None,
    prefilter: PrefilterChoice = "auto",
) -> Recipe:
    """The recipe that treats all of the `axes` alike."""
    axes = checked_axes(axes, len(shape))
    return Recipe.of(shape, (Scheme(bank, mode, prefilter),) * len(axes), axes, level)


def analyse(x: Array, recipe: Recipe, workers: int = 1) -> Pyramid:
    """The coefficients of x, in new contiguous arrays."""
    if not recipe.level:
        recipe.stages()  # A broken bank is refused at any level.
        return Pyramid(np.array(x, working_type([x.dtype]), order="C"), [])
    levels, program = _analysis(recipe, x.shape, x.dtype)
    check_condition(levels[0])
    if compiled.in_use():
        bands, suspect = program.run([x], workers)
        keys = band_keys(len(recipe.axes))[1:]
        if len(keys) == 1:  # Short signals would feel the general way.
            details = [{"d": band} for band in bands[:-1]]
        else:
            rest = iter(bands)
            details = [{key: next(rest) for key in keys} for _ in levels]
        pyramid = Pyramid(bands[-1], details)
    else:
        with np.errstate(over="ignore", invalid="ignore"):
            pyramid, suspect = decompose(np.asarray(x, program.dtype), levels, recipe.axes), True
    if suspect and any(map(_is_spoiled, pyramid.arrays())):
        _check_overflow([x])
    return pyramid


def synthesise(pyramid: Pyramid, recipe: Recipe, workers: int = 1) -> Array:
    """The signal that the recipe takes to these coefficients."""
    x, suspect = _merged(pyramid, recipe, True, workers)
    if suspect and _is_spoiled(x):
        _check_overflow(pyramid.arrays())
        if any(stage.correction for stages in recipe.stages() for stage in stages):
            del x  # The correction has spread the NaN further than the filters reach.
            x, _ = _merged(pyramid, recipe, False, workers)
    return x


def _merged(pyramid: Pyramid, recipe: Recipe, corrected: bool, workers: int) -> tuple[Array, bool]:
    """The signal, and whether it is worth searching for NaN."""
    coarsest, details = pyramid
    forms = [
        (depth, key, band.shape, band.dtype)
        for depth, bands in enumerate(details)
        for key, band in bands.items()
    ]
    if coarsest is not None:
        forms.append((-1, "", coarsest.shape, coarsest.dtype))
    levels, shapes, dtype, program = _synthesis(recipe, corrected, tuple(forms))
    if program is None or not compiled.in_use():
        with np.errstate(over="ignore", invalid="ignore"):
            return reconstruct(pyramid, levels, recipe.axes, shapes, dtype), True
    keys = band_keys(len(recipe.axes))[1:]
    bands = [
        level[key] if key in level else np.zeros(shapes[depth], dtype)
        for depth, level in enumerate(details, 1)
        for key in keys
    ]
    bands.append(np.zeros(shapes[-1], dtype) if coarsest is None else coarsest)
    (x,), overflowed = program.run(bands, workers)
    return x, overflowed or len(program.steps) > len(levels)


@lru_cache(maxsize=256)
def _analysis(recipe: Recipe, shape: Shape, dtype: np.dtype[Any]) -> tuple[_Levels, Program]:
    levels = recipe.stages()
    return levels, analysis(levels, recipe.axes, shape, common_type([np.empty(0, dtype)], levels))


@lru_cache(maxsize=256)
def _synthesis(
    recipe: Recipe, corrected: bool, forms: tuple[tuple[int, str, Shape, np.dtype[Any]], ...]
) -> tuple[_Levels, list[Shape], np.dtype[Any], Program | None]:
    """All that follows from the depth, key, shape and type of each band, once they are checked."""
    levels = recipe.stages()
    if not corrected:
        levels = [tuple(replace(each, correction=None) for each in level) for level in levels]
    bands: list[Bands] = [{} for _ in range(len(levels) + 1)]
    for depth, key, shape, dtype in forms:
        bands[depth][key] = np.broadcast_to(np.zeros((), dtype), shape)
    like = Pyramid(bands.pop().get(""), bands)
    shapes = level_shapes(like, levels, recipe.axes, recipe.lengths)
    dtype = common_type(like.arrays(), levels)
    return levels, shapes, dtype, synthesis(levels, recipe.axes, shapes, dtype) if levels else None


def check_condition(stages: Sequence[Stage]) -> None:
    """Warn if the prefilters of the first level, one for each axis, cost a round trip digits."""
    conditions = [stage.condition for stage in stages]
    # Errors are rarely worst along all axes at once, so the further axes count by their roots.
    loss = math.sqrt(max(conditions) * math.prod(conditions))
    if loss > _HARMLESS_CONDITION:
        warn_accuracy(
            f"This prefilter is ill-conditioned: a round trip may lose {math.log10(loss):.0f} "
            "digits or more. An orthogonal one, as derived by default, loses none."
        )


def common_type(arrays: Sequence[Array], levels: Sequence[Sequence[Stage]]) -> np.dtype[Any]:
    """The type in which these arrays go through these stages."""
    dtypes = [array.dtype for array in arrays]
    if any(stage.is_complex for stages in levels[:2] for stage in stages):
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
