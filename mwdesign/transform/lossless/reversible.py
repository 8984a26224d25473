"""Lossless transforms from integers to integers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from mwdesign.core.bank import has_dual
from mwdesign.errors import InvalidArgumentError, InvalidFilterError, warn_accuracy
from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.polynomials import convolve
from mwdesign.transform.boundary import Boundary
from mwdesign.transform.layout import Decomposition, Layout, Pyramid, packed, unpacked
from mwdesign.transform.lossless.euclid import euclid_steps
from mwdesign.transform.lossless.givens import rotation_steps
from mwdesign.transform.lossless.lifting import GRID, DyadicCheung, MeanAndDifference, Step
from mwdesign.transform.prefilter import make_prefilter
from mwdesign.transform.pyramid import Halving, Shape, decompose, level_shapes, reconstruct
from mwdesign.transform.stage import Scheme, Stage, folded

#: Half the range of int64. The other half is room for the rounding of the lifts.
_LARGEST = 2**62
#: Steps that are further than this from the bank change coefficients of 16-bit data visibly.
_FAITHFUL = 1e-5
_LAYOUTS: dict[int, Layout] = {1: "array", 2: "triple"}


@dataclass(frozen=True, eq=False)
class IntegerStage(Halving):
    """One level along one axis, aligned and padded as the float transform in "periodization"."""

    steps: tuple[Step, ...]
    #: The sample at which the first window begins.
    start: int
    #: No value on the way through the steps exceeds the largest one at either end by more.
    gain: float

    def split(self, x: Array, axis: int) -> list[Array]:
        r, length = self.multiplicity, x.shape[axis]
        self._check_room(x)
        padding = 2 * self.band_length(length) - length
        padded = Boundary("periodization", r, 2).extended(np.arange(length), 0, 0, padding)
        samples = np.roll(padded, -self.start).reshape(-1, 2 * r)
        components = np.moveaxis(x, axis, 0).take(samples.T, axis=0)
        for step in self.steps:
            step.do(components)
        # What `merge` would refuse must not be handed out.
        self._check_room(components)
        return [_flattened(band, axis).copy() for band in np.split(components, 2)]

    def merge(self, approximation: Array, detail: Array, axis: int, length: int) -> Array:
        bands = [np.moveaxis(band, axis, 0) for band in (approximation, detail)]
        shape = (-1, self.multiplicity, *bands[0].shape[1:])
        components = np.concatenate([band.reshape(shape).swapaxes(0, 1) for band in bands]).copy()
        self._check_room(components)
        for step in reversed(self.steps):
            step.undo(components)
        places = np.arange(length) - self.start
        return _flattened(components, axis).take(places, axis=axis, mode="wrap")

    def _check_room(self, x: Array) -> None:
        if (peak := _peak(x)) * self.gain >= _LARGEST:
            raise _overflow(peak, _LARGEST / self.gain)


class IntegerRecipe(NamedTuple):
    """How a decomposition was made. It holds the very steps, so that any machine can undo them."""

    first: IntegerStage
    deeper: IntegerStage
    axes: Shape
    lengths: Shape
    level: int
    dtype: np.dtype[Any]

    @property
    def inverse(self) -> str:
        return "integer_waverec"

    @property
    def layout(self) -> Layout:
        return _LAYOUTS.get(len(self.axes), "dict")

    @property
    def multiplicities(self) -> Shape:
        return (self.first.multiplicity,) * len(self.axes)

    def stages(self, level: int) -> list[list[IntegerStage]]:
        """For so many levels, the finest first, the stage of each axis."""
        return [[self.deeper if depth else self.first] * len(self.axes) for depth in range(level)]


def forward_integers(x: Array, recipe: IntegerRecipe) -> Decomposition:
    """The coefficients of samples that have the recipe's lengths."""
    pyramid = decompose(_as_int64(x, "data"), recipe.stages(recipe.level), recipe.axes)
    return packed(pyramid, recipe.layout, recipe)


def inverse_integers(coeffs: Sequence[Any], recipe: IntegerRecipe) -> Array:
    """The samples, in their own type if they still fit into it."""
    approximation, details = unpacked(coeffs, recipe.layout)
    pyramid = Pyramid(
        None if approximation is None else _as_int64(approximation, "coeffs"),
        [{key: _as_int64(band, "coeffs") for key, band in bands.items()} for bands in details],
    )
    levels = recipe.stages(len(details))
    lengths = None if len(details) < recipe.level else recipe.lengths
    shapes = level_shapes(pyramid, levels, recipe.axes, lengths)
    x = reconstruct(pyramid, levels, recipe.axes, shapes, np.dtype(np.int64))
    original = x.astype(recipe.dtype)
    return original if np.array_equal(original, x) else x


@lru_cache(maxsize=32)
def lifted_stages(scheme: Scheme) -> tuple[IntegerStage, IntegerStage]:
    """The first stage, which begins with the prefilter, and that of the deeper levels."""
    bank, r = scheme.bank, scheme.bank.multiplicity
    first, deeper = scheme.stages(2)
    if first.is_complex or deeper.is_complex:
        raise InvalidFilterError("An integer transform needs a real bank, but this one is complex.")
    if bank.dual is bank:
        return _rotated(first), _rotated(deeper)
    # Lifts keep volumes. Where the prefilter or the bank does not, a factor has to make up for it.
    filters = deeper.analysis.taps.reshape(-1, 2 * r, 2 * r).copy()
    filters[:, r:] /= abs(np.linalg.det(filters.sum(axis=0))) ** (1 / r)
    taps = make_prefilter(scheme.prefilter, bank).taps
    taps = taps / abs(np.linalg.det(taps.sum(axis=0))) ** (1 / r)
    before = folded(np.eye(2 * r).reshape(2 * r, 2, r).swapaxes(0, 1), taps)
    steps = euclid_steps(filters) if has_dual(bank) else rotation_steps(filters)[0]
    return (
        _measured([*euclid_steps(before), *steps], convolve(filters, before), first),
        _measured(steps, filters, deeper),
    )


def _rotated(stage: Stage) -> IntegerStage:
    r, taps = stage.multiplicity, stage.analysis.taps
    steps, error = rotation_steps(taps.reshape(-1, 2 * r, 2 * r))
    _check_faithful(error)
    # Each value is a unit vector times the 2r samples of each tap, and a lift at most doubles it.
    return IntegerStage(r, 0, tuple(steps), stage.analysis.start, 2 * math.sqrt(2 * r * len(taps)))


def _measured(steps: list[Step], polyphase: Array, stage: Stage) -> IntegerStage:
    """The stage of these steps, with the gain that impulses show on their way through them."""
    taps, n, _ = polyphase.shape
    impulses = np.zeros((n, 4 * taps, n), np.int64)
    impulses[:, 0] = np.eye(n) / GRID
    ahead, back, gain = impulses.copy(), impulses, 1.0
    for step, last in zip(steps, reversed(steps), strict=True):
        step.do(ahead)
        last.undo(back)
        gain = max(
            gain, *(GRID * np.abs(x).sum(axis=(1, 2), dtype=float).max() for x in (ahead, back))
        )
    _check_faithful(np.abs(GRID * ahead[:, -np.arange(taps)].swapaxes(0, 1) - polyphase).max())
    # What a lift adds is the difference of two such values.
    return IntegerStage(n // 2, 0, tuple(steps), stage.analysis.start, 2 * float(gain))


def _check_faithful(error: float) -> None:
    if error > _FAITHFUL:
        warn_accuracy(
            f"The lifting steps follow this bank only to {error:.0e}. The transform is still "
            "lossless, but its coefficients differ by that share from those of wavedec."
        )


def dyadic_stages(prefilter: str | None) -> tuple[IntegerStage, IntegerStage]:
    # The prefilter at most doubles a value, and the bank adds up four.
    deeper = IntegerStage(2, 0, (DyadicCheung(),), start=0, gain=8)
    first = IntegerStage(2, 0, (MeanAndDifference(), DyadicCheung()), start=0, gain=8)
    return deeper if prefilter is None else first, deeper


def _as_int64(x: Array, label: str) -> Array:
    if x.dtype.kind not in "biu":
        raise InvalidArgumentError(
            f"An integer transform takes integers, but {label} holds {x.dtype}. Round the values "
            "and convert them with astype(int), or use the floating-point transform."
        )
    if x.dtype.kind == "u" and (peak := _peak(x)) > np.iinfo(np.int64).max:
        raise _overflow(peak, _LARGEST)
    return x.astype(np.int64, order="C")


def _peak(x: Array) -> int:
    return max(int(x.max()), -int(x.min()))


def _overflow(peak: int, most: float) -> InvalidArgumentError:
    return InvalidArgumentError(
        f"The integer transform could overflow int64: it meets a value of size {peak:.3g}, and has "
        f"room for {most:.3g}. Use fewer levels, or transform the high and the low bits apart."
    )


def _flattened(components: Array, axis: int) -> Array:
    """Components and time, the first two axes, merged into the given axis."""
    return np.moveaxis(components.swapaxes(0, 1).reshape(-1, *components.shape[2:]), 0, axis)
