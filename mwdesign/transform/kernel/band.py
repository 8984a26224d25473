"""A banded matrix with repeating blocks, and its product with arrays along any axis."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mwdesign.exact.arithmetic import Array
from mwdesign.transform.boundary import Boundary, Extension
from mwdesign.transform.kernel import compiled
from mwdesign.transform.kernel.memory import new_array

#: The numbers in the windows that NumPy multiplies at once. So many stay in the cache.
_CHUNK = 2**16


@dataclass(frozen=True, eq=False)
class Band:
    """The filter y_k = Σ_j T_j x_{k+j}, from one or more arrays to one or more arrays.

    `taps` has the shape (j, target, samples of y_k, source, samples of x_k). x_0 begins at the
    sample `start` of the sources, and the targets leave out the first `skip` samples of y.
    """

    taps: Array
    boundary: Boundary
    start: int
    skip: int = 0

    def apply(self, sources: Sequence[Array], axis: int, length: int) -> list[Array]:
        """The targets, with `length` samples along `axis`. The sources agree in shape and type."""
        if not compiled.in_use():
            return numpy_product(self, sources, axis, length)
        shape, dtype = sources[0].shape, sources[0].dtype
        count, result = len(sources), (*shape[:axis], length, *shape[axis + 1 :])
        arrays = compiled.readable(sources, dtype)
        arrays += [new_array(result, dtype) for _ in range(self.taps.shape[1])]
        places = tuple(range(len(arrays)))
        legs = [Leg(axis, self, length)]
        compiled.run((step(legs, shape, dtype, places[:count], places[count:]),), arrays)
        return arrays[count:]

    @cached_property
    def is_complex(self) -> bool:
        return any(np.iscomplexobj(x) for x in (self.taps, self.boundary.basis) if x is not None)

    @cached_property
    def matrix(self) -> Array:
        """From the windows of all sources, end to end, to the y_k of all targets."""
        _, targets, made, _, _ = self.taps.shape
        return self.taps.transpose(3, 0, 4, 1, 2).reshape(-1, targets * made)

    def overhang(self, samples: int, length: int) -> tuple[int, int]:
        """How far the windows reach beyond either end of so many samples, to yield `length`."""
        count, _, made, _, taken = self.taps.shape
        stop = self.start + taken * ((length + self.skip - 1) // made + count)
        return max(-self.start, 0), max(stop - samples, 0)

    def extension(self, samples: int, length: int) -> Extension:
        """What the windows find there."""
        return self.boundary.extension(samples, *self.overhang(samples, length))


def numpy_product(band: Band, sources: Sequence[Array], axis: int, length: int) -> list[Array]:
    """`Band.apply` without compiled code: the windows become the rows of a matrix."""
    count, targets, made, _, taken = band.taps.shape
    shape, dtype = sources[0].shape, sources[0].dtype
    rows, n, columns = math.prod(shape[:axis]), shape[axis], math.prod(shape[axis + 1 :])
    matrix = band.matrix.astype(dtype)
    before, after = band.overhang(n, length)
    lanes = [source.reshape(rows, n, columns) for source in sources]
    ends = [np.split(band.boundary.outside(x, 1, before, after), [before], 1) for x in lanes]
    results = [np.empty((rows, length, columns), dtype) for _ in range(targets)]
    total = -(-(length + band.skip) // made)
    step = max(_CHUNK // (rows * columns * len(matrix)), 1)
    for first in range(0, total, step):
        last = min(first + step, total)
        low, high = band.start + first * taken, band.start + (last + count - 1) * taken
        windows = []
        for x, (head, tail) in zip(lanes, ends, strict=True):
            parts = zip((head, x, tail), (-before, 0, n), strict=True)
            piece = np.hstack([part[:, max(low - at, 0) : max(high - at, 0)] for part, at in parts])
            windows.append(sliding_window_view(piece, count * taken, axis=1)[:, ::taken])
        products = np.concatenate(windows, -1).reshape(-1, len(matrix)) @ matrix
        products = products.reshape(rows, -1, columns, targets, made).transpose(3, 0, 1, 4, 2)
        at = first * made - band.skip
        for result, y in zip(results, products.reshape(targets, rows, -1, columns), strict=True):
            result[:, max(at, 0) : max(at + y.shape[1], 0)] = y[:, max(-at, 0) : length - at]
    return [result.reshape(*shape[:axis], length, *shape[axis + 1 :]) for result in results]


class Leg(NamedTuple):
    """A band along one axis, which it gives this length."""

    axis: int
    band: Band
    length: int


def step(
    legs: Sequence[Leg],
    shape: tuple[int, ...],
    dtype: np.dtype[Any],
    inputs: tuple[int, ...],
    outputs: tuple[int, ...],
) -> compiled.Step:
    """The compiled step that takes arrays of this shape through these bands."""
    passes, done = [], 0
    for axis, band, length in sorted(legs):
        n, kind = shape[axis], dtype.char if band.is_complex else dtype.char.lower()
        ends = _packed_extension(band.extension(n, length), kind)
        passes.append((math.prod(shape[done:axis]), n, length, _packed_taps(band, kind), ends))
        done = axis + 1
    columns = math.prod(shape[done:]) * (2 if dtype.kind == "c" else 1)
    return compiled.Step(tuple(passes), columns, inputs, outputs)


@lru_cache(maxsize=256)
def _packed_taps(band: Band, kind: str) -> tuple[Any, ...]:
    matrix = band.matrix.astype(kind).tobytes()
    return (*band.taps.shape, band.start, band.skip, band.is_complex, matrix)


@lru_cache(maxsize=256)
def _packed_extension(extension: Extension, kind: str) -> tuple[Any, ...]:
    starts = np.searchsorted(extension.rows, np.arange(extension.before + extension.after + 1))
    places, weights = extension.samples.astype(np.intp), extension.weights.astype(kind)
    return extension.before, extension.after, starts.tobytes(), places.tobytes(), weights.tobytes()
