"""Lossless transforms from integers to integers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mwdesign.api.coercion import as_bank
from mwdesign.errors import InvalidArgumentError, InvalidFilterError, warn_accuracy
from mwdesign.exact.arithmetic import Array
from mwdesign.transform.arguments import checked_axes, checked_level, is_dyadic_cheung
from mwdesign.transform.boundary import Boundary
from mwdesign.transform.layout import Layout, Pyramid, packed, unpacked
from mwdesign.transform.lifting import DyadicCheung, MeanAndDifference, Step, lifting_steps
from mwdesign.transform.pyramid import Halving, Shape, decompose, level_shapes, reconstruct
from mwdesign.transform.samples import as_samples
from mwdesign.transform.stage import Scheme, Stage, max_level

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
        places = self.start + np.arange(2 * self.band_length(length)).reshape(-1, 2 * r)
        samples = Boundary("periodization", r, 2).gather(length, places).samples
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
    def layout(self) -> Layout:
        return _LAYOUTS.get(len(self.axes), "dict")

    @property
    def multiplicities(self) -> Shape:
        return (self.first.multiplicity,) * len(self.axes)

    def stages(self, level: int) -> list[list[IntegerStage]]:
        """For so many levels, the finest first, the stage of each axis."""
        return [[self.deeper if depth else self.first] * len(self.axes) for depth in range(level)]


def integer_wavedec(
    data: ArrayLike,
    wavelet: Any,
    level: int | None = None,
    axes: int | Sequence[int] | None = None,
    *,
    prefilter: Literal["auto"] | None = "auto",
) -> list[Any]:
    """Decompose integers into integers, so that `integer_waverec` restores every bit.

    The bank is factored into lifting steps, and each step is rounded. The coefficients are those
    of `wavedecn` in "periodization", give or take a few units.

    Parameters
    ----------
    data : array_like of int or bool
        Of any shape. Values whose coefficients might overflow int64 are refused.
    wavelet : FilterBank, str or pywt.Wavelet
        A real orthogonal bank, or "cheung-dyadic" for the form of Cheung's bank whose coefficients
        are 0, ±1/2 and ±1, computed by additions and shifts alone.
    level : int, optional
        As in `wavedec`.
    axes : int or sequence of int, optional
        All axes by default.
    prefilter : {"auto", None}

    Returns
    -------
    list
        Arrays of int64, laid out as by `wavedec` for one axis, `wavedec2` for two, and `wavedecn`
        for more. The list remembers the lifting steps; pickle keeps them.

    Examples
    --------
    >>> integer_wavedec([10, 12, 14, 16, 18, 20, 22, 24], "cheung-dyadic", level=1)
    [array([26,  4, 42,  4]), array([0, 0, 0, 0])]
    """
    samples = as_samples(data)
    x = _as_int64(samples, "data")
    axes = checked_axes(axes, x.ndim)
    if not (prefilter is None or (isinstance(prefilter, str) and prefilter == "auto")):
        raise InvalidArgumentError('The prefilter of an integer transform must be "auto" or None.')
    if is_dyadic_cheung(wavelet):
        (first, deeper), taps = _dyadic_stages(prefilter), 2
    else:
        bank = as_bank(wavelet)
        first, deeper = map(_lifted, Scheme(bank, "periodization", prefilter).stages(2))
        taps = bank.taps
    lengths = tuple(x.shape[axis] for axis in axes)
    level = checked_level(level, max_level(min(lengths), first.multiplicity, taps))
    recipe = IntegerRecipe(first, deeper, axes, lengths, level, samples.dtype)
    return packed(decompose(x, recipe.stages(level), axes), recipe.layout, recipe)


def integer_waverec(coeffs: Sequence[Any]) -> Array:
    """Restore the integers that `integer_wavedec` was given.

    Parameters
    ----------
    coeffs : list
        As returned by `integer_wavedec`. Its arrays may be changed or replaced.

    Returns
    -------
    ndarray
        In the shape and type of the data. If changed coefficients give values outside that type,
        they come as int64.

    Examples
    --------
    >>> integer_waverec(integer_wavedec([3, 1, 4, 1, 5, 9, 2], "ghm", level=2))
    array([3, 1, 4, 1, 5, 9, 2])
    """
    recipe = getattr(coeffs, "recipe", None)
    if not isinstance(recipe, IntegerRecipe):
        raise InvalidArgumentError(
            "integer_waverec needs the list that integer_wavedec returned, which remembers the "
            "lifting steps. Put new arrays into that list, as in coeffs[:] = arrays."
        )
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
def _lifted(stage: Stage) -> IntegerStage:
    if stage.is_complex:
        raise InvalidFilterError("An integer transform needs a real bank, but this one is complex.")
    r, taps = stage.multiplicity, stage.analysis.taps
    steps, error = lifting_steps(taps.reshape(-1, 2 * r, 2 * r))
    if error > _FAITHFUL:
        warn_accuracy(
            f"The lifting steps follow this bank only to {error:.0e}. The transform is still "
            "lossless. More digits in the bank's table would bring it closer."
        )
    # Each value is a unit vector times the 2r samples of each tap, and a lift at most doubles it.
    return IntegerStage(r, 0, tuple(steps), stage.analysis.start, 2 * math.sqrt(2 * r * len(taps)))


def _dyadic_stages(prefilter: str | None) -> tuple[IntegerStage, IntegerStage]:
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
