"""The transforms of tensors, with the arguments, layouts and numbers of the NumPy functions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np
import torch
from torch import Tensor

from mwdesign.api.transforms.recipes import forward_recipe, inverse_recipe
from mwdesign.core.bank import FilterBank
from mwdesign.errors import InvalidArgumentError
from mwdesign.torch.constants import constant, untraced
from mwdesign.torch.learnable import LearnableBank, learned_taps, start_of
from mwdesign.torch.tensors import TensorStage
from mwdesign.transform.arguments import checked_axes
from mwdesign.transform.boundary import Mode
from mwdesign.transform.floating import Recipe, check_condition
from mwdesign.transform.layout import Layout, Pyramid, packed
from mwdesign.transform.prefilter import PrefilterLike
from mwdesign.transform.pyramid import Shape, decompose, level_shapes, merged

_Learned = tuple[LearnableBank | None, ...]


def wavedec(
    data: Tensor,
    wavelet: Any,
    mode: Mode = "symmetric",
    level: int | None = None,
    axis: int = -1,
    *,
    prefilter: PrefilterLike = "auto",
) -> list[Any]:
    """Decompose signals, as `mwdesign.wavedec` does.

    Parameters
    ----------
    data : Tensor
        With any batch axes. Its device and type are kept; integers take the default type.
    wavelet : LearnableBank, FilterBank, str or pywt.Wavelet
    mode, level, axis, prefilter
        As in `mwdesign.wavedec`.

    Returns
    -------
    list of Tensor
        ``[cA_n, cD_n, ..., cD_1]``, which remembers how it was made.

    Examples
    --------
    >>> [tuple(c.shape) for c in wavedec(torch.ones(5, 32), "ghm", "periodization", level=2)]
    [(5, 8), (5, 8), (5, 16)]
    """
    return _forward(data, wavelet, mode, level, axis, prefilter, "array")


def waverec(
    coeffs: Sequence[Any],
    wavelet: Any = None,
    mode: Mode | None = None,
    axis: int | None = None,
    *,
    prefilter: PrefilterLike = "auto",
) -> Tensor:
    """Reconstruct signals from the result of `wavedec`, as `mwdesign.waverec` does.

    A list that was made with a `LearnableBank` is undone with that module's present parameters.

    Examples
    --------
    >>> waverec(wavedec(torch.tensor([3.0, 1, 4, 1, 5]), "ghm", level=1)).round(decimals=4)
    tensor([3., 1., 4., 1., 5.])
    """
    return _inverse(coeffs, wavelet, mode, axis, prefilter, "array")


def wavedec2(
    data: Tensor,
    wavelet: Any,
    mode: Mode | Sequence[Mode] = "symmetric",
    level: int | None = None,
    axes: Sequence[int] = (-2, -1),
    *,
    prefilter: PrefilterLike = "auto",
) -> list[Any]:
    """Decompose images, as `mwdesign.wavedec2` does. The arguments are as in `wavedec`.

    Returns
    -------
    list
        ``[cA_n, (cH_n, cV_n, cD_n), ..., (cH_1, cV_1, cD_1)]``, which remembers how it was made.

    Examples
    --------
    >>> wavedec2(torch.ones(4, 3, 32, 32), "ghm", "periodization", level=2)[0].shape
    torch.Size([4, 3, 8, 8])
    """
    return _forward(data, wavelet, mode, level, axes, prefilter, "triple")


def waverec2(
    coeffs: Sequence[Any],
    wavelet: Any = None,
    mode: Mode | Sequence[Mode] | None = None,
    axes: Sequence[int] | None = None,
    *,
    prefilter: PrefilterLike = "auto",
) -> Tensor:
    """Reconstruct images from the result of `wavedec2`, as `mwdesign.waverec2` does.

    Examples
    --------
    >>> waverec2(wavedec2(torch.ones(3, 37, 50), "cl3")).shape
    torch.Size([3, 37, 50])
    """
    return _inverse(coeffs, wavelet, mode, axes, prefilter, "triple")


class _Plan:
    """A recipe with its stages. Equal recipes share one, which `torch.compile` knows again."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe, self.axes, self.lengths = recipe, recipe.axes, recipe.lengths
        self.levels = recipe.stages()
        self.choices = [scheme.prefilter for scheme in recipe.schemes]
        self.is_complex = any(stage.is_complex for stages in self.levels for stage in stages)


_plan = lru_cache(maxsize=256)(_Plan)


class TensorRecipe(NamedTuple):
    """How a list of tensors was made, and the module of each axis that has one."""

    plan: _Plan
    learned: _Learned

    @property
    def inverse(self) -> str:
        return "mwdesign.torch.waverec" + "2" * (len(self.learned) - 1)

    def stages(self, like: Tensor) -> list[Any]:
        """For each level, the finest first, the stage of each axis."""
        taps = [
            [(None, None)] * 2 if module is None else learned_taps(module, choice, like)
            for module, choice in zip(self.learned, self.plan.choices, strict=True)
        ]
        return [
            [
                TensorStage(stage.multiplicity, stage.growth, stage, *each[min(depth, 1)])
                for stage, each in zip(stages, taps, strict=True)
            ]
            for depth, stages in enumerate(self.plan.levels)
        ]


def _forward(
    data: Any, wavelet: Any, mode: Any, level: Any, axes: Any, prefilter: Any, layout: Layout
) -> list[Any]:
    x = _checked(data, "data")
    axes = constant(checked_axes, axes, x.ndim, _count(layout))
    # The batch axes stay out of the plan, so that a compiled graph serves batches of any size.
    shape = [x.shape[axis] if axis in axes else 1 for axis in range(x.ndim)]
    wavelet, learned = _without_modules(wavelet, layout)
    plan = _planned(_forward_plan, wavelet, [prefilter], shape, mode, level, axes, layout)
    recipe, x = TensorRecipe(plan, learned), x.to(_common_type([x], plan))
    levels = recipe.stages(x)
    signal: Any = x if levels else x.clone()
    return packed(decompose(signal, levels, axes), layout, recipe)


def _inverse(
    coeffs: Any, wavelet: Any, mode: Any, axes: Any, prefilter: Any, layout: Layout
) -> Tensor:
    pyramid, known = _unpacked(coeffs, layout), getattr(coeffs, "recipe", None)
    wavelet, learned = _without_modules(wavelet, layout)
    if isinstance(known, TensorRecipe):
        pairs = zip(learned, known.learned, strict=False)
        if wavelet is not None and any(given is not used for given, used in pairs):
            raise InvalidArgumentError(
                "These coefficients were made with another wavelet. Leave that argument out, or "
                "pass list(coeffs) if you do mean to reconstruct in another way."
            )
        known, learned = known
    bands: list[Any] = pyramid.arrays()
    sizes = bands[0].ndim, len(pyramid.details)
    plan = _planned(_inverse_plan, wavelet, [prefilter, known], sizes, mode, axes, layout)
    like = bands[0].new_empty(0, dtype=_common_type(bands, plan))
    levels = TensorRecipe(plan, learned).stages(like)
    shapes = level_shapes(pyramid, levels, plan.axes, plan.lengths)

    def filled(band: Any, shape: Shape) -> Any:
        return like.new_zeros(shape) if band is None else band.to(like.dtype, copy=not levels)

    return cast(Tensor, merged(pyramid, levels, plan.axes, shapes, filled))


def _planned(planner: Callable[..., _Plan], wavelet: Any, objects: list[Any], *rest: Any) -> _Plan:
    """`planner(*objects, *rest, *wavelets)`. Arrays can change, so they are never compiled in."""
    wavelets = wavelet if isinstance(wavelet, (tuple, list)) and len(wavelet) == 2 else [wavelet]
    kinds = (str, FilterBank, _Plan)
    fixed = all(each is None or isinstance(each, kinds) for each in [*objects, *wavelets])
    return (constant if fixed else untraced)(planner, *objects, *rest, *wavelets)


def _forward_plan(
    prefilter: Any, shape: Shape, mode: Any, level: Any, axes: Any, layout: Layout, *wavelets: Any
) -> _Plan:
    wavelet = wavelets if wavelets[1:] else wavelets[0]
    plan = _plan(forward_recipe(tuple(shape), wavelet, mode, level, axes, prefilter, layout))
    if plan.levels:
        check_condition(plan.levels[0])
    return plan


def _inverse_plan(
    prefilter: Any, known: Any, sizes: Shape, mode: Any, axes: Any, layout: Layout, *wavelets: Any
) -> _Plan:
    wavelet, (ndim, level) = wavelets if wavelets[1:] else wavelets[0], sizes
    outline = Pyramid(np.empty((1,) * ndim), [{}] * level)
    known = known.recipe if isinstance(known, _Plan) else known
    return _plan(inverse_recipe(outline, known, wavelet, mode, axes, prefilter, layout))


def _count(layout: Layout) -> int:
    return 1 if layout == "array" else 2


def _without_modules(wavelet: Any, layout: Layout) -> tuple[Any, _Learned]:
    """The wavelet with each module's start in its place, and the module of each axis."""
    several = wavelet if isinstance(wavelet, (tuple, list)) else [wavelet]
    learned = tuple([each if isinstance(each, LearnableBank) else None for each in several])
    if all(each is None for each in learned):
        return wavelet, (None,) * _count(layout)
    starts = [start_of(each) if isinstance(each, LearnableBank) else each for each in several]
    return (starts, learned) if starts[1:] else (starts[0], learned * _count(layout))


def _checked(x: Any, label: str) -> Tensor:
    if not isinstance(x, Tensor):
        raise InvalidArgumentError(
            f"{label} must be a tensor, not {type(x).__name__}. Convert it with torch.as_tensor, "
            "or use the function of the same name in mwdesign."
        )
    if x.ndim == 0 or x.numel() == 0:
        raise InvalidArgumentError(f"{label} has no samples: its shape is {tuple(x.shape)}.")
    return x


def _unpacked(coeffs: Any, layout: Layout) -> Pyramid:
    if not isinstance(coeffs, (list, tuple)) or not coeffs:
        raise InvalidArgumentError("coeffs must be a list such as wavedec returns.")
    first, *levels = coeffs
    keys = ("d",) if layout == "array" else ("da", "ad", "dd")
    details: list[dict[str, Any]] = []
    for level in levels[::-1]:
        bands = [level] * len(keys) if level is None or layout == "array" else level
        if not isinstance(bands, (tuple, list)) or len(bands) != len(keys):
            raise InvalidArgumentError("Each level of an image must be three tensors.")
        pairs = zip(keys, bands, strict=True)
        details.append({key: _checked(band, "A band") for key, band in pairs if band is not None})
    if first is None and not any(details):
        raise InvalidArgumentError("All the coefficients are None. At least one tensor is needed.")
    coarsest: Any = None if first is None else _checked(first, "coeffs[0]")
    return Pyramid(coarsest, details)


def _common_type(tensors: Sequence[Any], plan: _Plan) -> torch.dtype:
    dtype: torch.dtype = torch.complex64 if plan.is_complex else torch.bool
    for each in tensors:
        dtype = torch.promote_types(dtype, each.dtype)
    return dtype if dtype.is_floating_point or dtype.is_complex else torch.get_default_dtype()
