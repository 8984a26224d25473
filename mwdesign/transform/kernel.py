"""The one kernel of all transforms: a banded matrix times an array, along any axis.

Overlapping windows of the signal become the rows of a matrix, a cache-sized tile at a time, and
are multiplied by one small dense piece of the band. That hands the work to BLAS.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from mwdesign.exact.arithmetic import Array
from mwdesign.transform.boundary import Boundary, Gather
from mwdesign.transform.tiling import Tile, Windows, tiles

#: Samples that one window yields. Fewer starve BLAS; more multiply the zeros beside the band.
_WINDOW_YIELD = 16
#: Bytes in a huge page of memory. NumPy asks for such pages for arrays of two or more.
_HUGE_PAGE = 2**21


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

    def apply(
        self, sources: Sequence[Array], axis: int, length: int, narrow: bool = False
    ) -> list[Array]:
        """The targets, with `length` samples along `axis`. The sources agree in shape and type.

        A `narrow` product is slower, but multiplies nothing beside the band, so that a NaN or an
        infinity spoils only what depends on it.
        """
        first = sources[0]
        plan = _plan(self, first.shape, axis, length, first.dtype, narrow)
        if plan.shortcut is not None:
            windows = (first if len(sources) == 1 else np.concatenate(sources)).take(plan.shortcut)
            kept = plan.tiles[0].kept
            return [windows.dot(matrix).ravel()[kept] for matrix in plan.matrices]
        rows, _, columns = plan.lanes
        sources = [np.ascontiguousarray(source).reshape(plan.lanes) for source in sources]
        targets = _new_arrays(len(plan.matrices), plan.target_shape, first.dtype)
        lanes = [target.reshape(rows, length, columns) for target in targets]
        for tile in plan.tiles:
            windows = _windows(sources, tile)
            for target, matrix in zip(lanes, plan.matrices, strict=True):
                piece = target[tile.rows, tile.filled, tile.columns]
                if tile.all_kept and len(piece) == 1:  # BLAS can write there itself.
                    _product(windows, matrix, piece)
                else:
                    piece[...] = _product(windows, matrix)[:, tile.kept]
            del windows  # The next tile then gets the same memory, which is still in the cache.
        return targets


class _Plan(NamedTuple):
    """All that depends on shapes alone. Working it out takes longer than a short transform."""

    matrices: list[Array]
    #: The shape of a source, with the axes before and after the transformed one merged.
    lanes: tuple[int, int, int]
    target_shape: tuple[int, ...]
    tiles: list[Tile]
    #: For one short signal whose windows are plain samples: their index in the joined sources.
    shortcut: Array | None


def _new_arrays(count: int, shape: tuple[int, ...], dtype: np.dtype[Any]) -> list[Array]:
    """Empty arrays. Large ones start on a huge page, since only whole ones are granted.

    First touching small pages takes over ten times as long, and about as long as the product. The
    spare page is afforded where it keeps a round trip under four times the data; with more axes,
    more arrays are alive at once.
    """
    size = math.prod(shape) * dtype.itemsize
    if count * size < 2 * _HUGE_PAGE * len(shape):
        return [np.empty(shape, dtype) for _ in range(count)]
    blocks = [np.empty(size + _HUGE_PAGE, np.uint8) for _ in range(count)]
    return [np.ndarray(shape, dtype, block, -block.ctypes.data % _HUGE_PAGE) for block in blocks]


def _windows(sources: Sequence[Array], tile: Tile) -> Array:
    """The windows of all sources end to end, in the shape (rows, count, width, columns)."""
    if isinstance(tile.reader, Gather):
        parts = [tile.reader.read(x[tile.rows, :, tile.columns]) for x in sources]
    else:
        shape, item, offset, strides = tile.reader
        parts = [np.ndarray(shape, item, x, offset, strides) for x in sources]
        if item.kind == "V":
            # With one column the windows are rows for BLAS, and those may not overlap.
            windows = np.empty((*shape, len(parts)), item)
            for i, part in enumerate(parts):
                windows[:, :, i] = part
            return windows.view(sources[0].dtype)[..., None]
    return parts[0] if len(parts) == 1 else np.concatenate(parts, 2)


def _product(windows: Array, matrix: Array, out: Array | None = None) -> Array:
    """What the windows yield, in the shape (rows, samples, columns)."""
    rows, count, width, columns = windows.shape
    if columns > 1:
        stacked = None if out is None else out.reshape(rows, count, -1, columns)
        return np.matmul(matrix.T, windows, out=stacked).reshape(rows, -1, columns)
    flat = None if out is None else out.reshape(rows * count, -1)
    return np.matmul(windows.reshape(-1, width), matrix, out=flat).reshape(rows, -1, 1)


@lru_cache(maxsize=256)
def _plan(
    band: Band, shape: tuple[int, ...], axis: int, length: int, dtype: np.dtype[Any], narrow: bool
) -> _Plan:
    taps, targets, made, sources, taken = band.taps.shape
    lanes = (math.prod(shape[:axis]), shape[axis], math.prod(shape[axis + 1 :]))
    needed = -(-(length + band.skip) // made)
    # A long filter gets long windows, or copying their overlaps would cost more than the product.
    outputs = 1 if narrow else min(needed, max(1, _WINDOW_YIELD // (targets * made), taps // 2))
    hop, width = outputs * taken, (outputs + taps - 1) * taken
    windows = Windows(band.start, hop, width, sources, outputs * made, band.skip)
    tiling = list(tiles(windows, band.boundary, lanes, dtype, length))
    reader, shortcut = tiling[0].reader, None
    if len(shape) == len(tiling) == 1 and isinstance(reader, Gather) and reader.is_plain:
        shortcut = np.hstack([reader.samples + i * shape[0] for i in range(sources)])
    target_shape = (*shape[:axis], length, *shape[axis + 1 :])
    return _Plan(_dense_pieces(band, outputs, dtype), lanes, target_shape, tiling, shortcut)


@lru_cache(maxsize=128)
def _dense_pieces(band: Band, outputs: int, dtype: np.dtype[Any]) -> list[Array]:
    """For each target, the matrix from the windows of all sources to `outputs` successive y_k."""
    taps, targets, made, sources, taken = band.taps.shape
    matrices = np.zeros((targets, sources, outputs + taps - 1, taken, outputs, made), dtype)
    for k in range(outputs):
        matrices[:, :, k : k + taps, :, k] = band.taps.transpose(1, 3, 0, 4, 2)
    return list(matrices.reshape(targets, -1, outputs * made))
