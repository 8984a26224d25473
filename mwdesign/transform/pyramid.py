"""The multilevel transform over any axes, and its inverse."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from mwdesign.errors import InvalidArgumentError
from mwdesign.exact.arithmetic import Array
from mwdesign.transform.layout import Pyramid, band_keys

Shape: TypeAlias = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Halving(ABC):
    """One level along one axis: with floats, or with integers."""

    multiplicity: int
    #: The vectors by which each band outgrows half the signal.
    growth: int

    @abstractmethod
    def split(self, x: Array, axis: int) -> list[Array]:
        """The approximation and the detail."""

    @abstractmethod
    def merge(self, approximation: Array, detail: Array, axis: int, length: int) -> Array:
        """The signal of this length that splits into these."""

    def band_length(self, length: int) -> int:
        """The length of the approximation and of the detail of a signal of this length."""
        r = self.multiplicity
        return r * (-(-length // (2 * r)) + self.growth)

    def signal_length(self, band_length: int) -> int:
        """The greatest length of a signal whose bands have this length."""
        return 2 * (band_length - self.multiplicity * self.growth)


#: For each level, the finest first, the stage of each transformed axis.
Levels: TypeAlias = Sequence[Sequence[Halving]]


def decompose(x: Array, levels: Levels, axes: Shape) -> Pyramid:
    """Split along every axis, and go on with the approximation."""
    keys = band_keys(len(axes))[1:]
    details = []
    for stages in levels:
        bands = [x]
        for stage, axis in zip(stages, axes, strict=True):
            # Taking the bands off the list frees each one as soon as it has been split.
            for _ in range(len(bands)):
                bands += stage.split(bands.pop(0), axis)
        x = bands.pop(0)
        details.append(dict(zip(keys, bands, strict=True)))
    return Pyramid(x, details)


def reconstruct(
    pyramid: Pyramid, levels: Levels, axes: Shape, shapes: Sequence[Shape], dtype: np.dtype[Any]
) -> Array:
    """Undo `decompose`, given the `level_shapes`. Missing bands count as zero."""

    def filled(band: Array | None, shape: Shape) -> Array:
        return np.zeros(shape, dtype) if band is None else np.asarray(band, dtype)

    x = merged(pyramid, levels, axes, shapes, filled)
    return x if levels else x.copy()


def merged(
    pyramid: Pyramid,
    levels: Levels,
    axes: Shape,
    shapes: Sequence[Shape],
    filled: Callable[[Any, Shape], Any],
) -> Any:
    """The same for any kind of array. `filled` makes one from a band or None, and its shape."""
    bands = [filled(pyramid.approximation, shapes[-1])]
    for depth in reversed(range(len(levels))):
        for key in band_keys(len(axes))[1:]:
            bands.append(filled(pyramid.details[depth].get(key), shapes[depth + 1]))
        for stage, axis in zip(levels[depth][::-1], axes[::-1], strict=True):
            for _ in range(len(bands) // 2):
                bands.append(stage.merge(bands.pop(0), bands.pop(0), axis, shapes[depth][axis]))
    return bands[0]


def level_shapes(
    pyramid: Pyramid, levels: Levels, axes: Shape, lengths: Shape | None
) -> list[Shape]:
    """The shape of the signal and of the bands of each level, checked against the coefficients.

    `lengths` are those of the signal along the axes. If they are not known, the signal is the
    longest one that has such coefficients.
    """
    finest = pyramid.arrays()[0]
    shape = list(finest.shape)
    if max(axes) >= len(shape):
        raise InvalidArgumentError(f"Coefficients of shape {finest.shape} lack the axes {axes}.")
    if lengths is None:
        present = next((i for i, bands in enumerate(pyramid.details, 1) if bands), len(levels))
        for stages in levels[:present][::-1]:
            for stage, axis in zip(stages, axes, strict=True):
                shape[axis] = stage.signal_length(shape[axis])
        if min(shape) < 1:
            raise InvalidArgumentError(
                f"Coefficients of shape {finest.shape} are too short for this wavelet and mode. "
                "Give the wavelet, mode and prefilter that made them."
            )
    else:
        for axis, length in zip(axes, lengths, strict=True):
            shape[axis] = length

    shapes = [tuple(shape)]
    for stages, bands in zip(levels, pyramid.details, strict=True):
        for stage, axis in zip(stages, axes, strict=True):
            shape[axis] = stage.band_length(shape[axis])
        shapes.append(tuple(shape))
        for key, band in bands.items():
            if len(key) != len(axes):
                raise InvalidArgumentError(
                    f"The detail {key!r} does not belong to a transform of the axes {axes}."
                )
            _check_shape(band, shapes)
    if pyramid.approximation is not None:
        _check_shape(pyramid.approximation, shapes, "approximation")
    return shapes


def _check_shape(band: Array, shapes: list[Shape], kind: str = "detail") -> None:
    if band.shape != shapes[-1]:
        raise InvalidArgumentError(
            f"The shapes of the coefficients do not match: the {kind} of level {len(shapes) - 1} "
            f"has the shape {band.shape}, where {shapes[-1]} is expected. Keep each array's shape, "
            "and give the wavelet, mode, axes and prefilter that made them."
        )
