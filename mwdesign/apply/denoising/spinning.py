"""Shrinkage averaged over shifts (Coifman and Donoho, "Translation-invariant de-noising").

Arrays have the axes (item, *space, channel, shift). Before each halving the shifts are doubled by
a moved copy, so that nothing is lost to decimation, up to 64 of them. From there on, half of them
are moved instead. That spreads them evenly, and bounds the work for any multiplicity and depth,
which the stationary transform does not.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mwdesign.apply.denoising.whitening import Colouring, coloured, colourings, whitened
from mwdesign.core.bank import FilterBank
from mwdesign.exact.arithmetic import Array
from mwdesign.transform.layout import band_keys
from mwdesign.transform.stage import Scheme, Stage

#: There are at most two to this power of shifts.
_DOUBLINGS = 6


class _Move(NamedTuple):
    """A shift along an axis, of the `chosen` copies or else of a further copy of each."""

    axis: int
    step: int
    chosen: Array | None

    def do(self, x: Array) -> Array:
        moved = np.roll(x, -self.step, self.axis)
        if self.chosen is None:
            return np.concatenate([x, moved], axis=-1)
        return np.where(self.chosen, moved, x)

    def undo(self, x: Array) -> Array:
        if self.chosen is not None:
            return np.where(self.chosen, np.roll(x, self.step, self.axis), x)
        half = x.shape[-1] // 2
        mean = np.roll(x[..., half:], self.step, self.axis)
        mean += x[..., :half]
        mean *= 0.5
        return mean


class Level(NamedTuple):
    """One level of the periodic transform of all shifts, with its details in cells."""

    stage: Stage
    colouring: Colouring
    #: The coefficients of a cell along each axis: one vector, or several.
    side: int
    #: For each axis of space, what is done before it is halved.
    moves: dict[int, list[_Move]]

    def split(self, x: Array) -> tuple[Array, Array]:
        """The approximation, and details with the axes (*cell, band, member, channel, shift)."""
        bands = [x]
        for axis, moves in self.moves.items():
            for move in moves:
                bands = [move.do(band) for band in bands]
            bands = [half for band in bands for half in self.stage.split(band, axis)]
        approximation, *details = bands
        items, *lengths, channels, shifts = approximation.shape
        grid = [length // self.side for length in lengths]
        cells = np.empty(
            (items, *grid, len(details), self.side ** len(grid), channels, shifts), x.dtype
        )
        for key, band, view in zip(self._keys, details, self._views(cells), strict=True):
            view[...] = whitened(band, key, self.moves, self.colouring).reshape(view.shape)
        return approximation, cells

    def merge(self, approximation: Array | None, cells: Array) -> Array:
        """The inverse of `split`, averaged over the copies that it made. None stands for zeros."""
        shape = (len(cells), *(n * self.side for n in cells.shape[1:-4]), *cells.shape[-2:])
        bands = [np.zeros(shape, cells.dtype) if approximation is None else approximation]
        for key, view in zip(self._keys, self._views(cells), strict=True):
            bands.append(coloured(view.reshape(shape), key, self.moves, self.colouring))
        for axis, moves in reversed(self.moves.items()):
            pairs = zip(bands[::2], bands[1::2], strict=True)
            bands = [self.stage.merge(*pair, axis, 2 * shape[axis]) for pair in pairs]
            for move in reversed(moves):
                bands = [move.undo(band) for band in bands]
        return bands[0]

    @property
    def _keys(self) -> Sequence[str]:
        return band_keys(len(self.moves))[1:]

    def _views(self, cells: Array) -> Array:
        """Each band of the cells, with every axis of space as (cell, member)."""
        count = len(self.moves)
        spread = cells.reshape(*cells.shape[:-3], *[self.side] * count, *cells.shape[-2:])
        space = [i for axis in self.moves for i in (axis, axis + count + 1)]
        return spread.transpose(count + 1, 0, *space, -2, -1)


def spun_levels(bank: FilterBank, depth: int, dimensions: int, side: int) -> list[Level]:
    """The levels, finest first, with cells of at least `side` coefficients along each axis."""
    side += -side % bank.multiplicity
    stages = Scheme(bank, "periodization", "auto").stages(depth)
    halvings = min((2 * side - 1).bit_length(), _DOUBLINGS // dimensions)
    steps = [-(-side // 2**i) for i in reversed(range(halvings))]
    # Each doubling adds a bit to the number of a copy. An axis reuses its bits, the oldest first.
    bits: dict[int, list[int]] = {axis: [] for axis in range(1, dimensions + 1)}
    levels, doublings = [], 0
    for stage, colouring in zip(stages, colourings(stages), strict=True):
        moves: dict[int, list[_Move]] = {axis: [] for axis in bits}
        for axis, own in bits.items():
            for step in steps:
                full = doublings == _DOUBLINGS
                own.append(own.pop(0) if full else doublings)
                chosen = np.arange(2**_DOUBLINGS) >> own[-1] & 1 == 1 if full else None
                moves[axis].append(_Move(axis, step, chosen))
                doublings += not full
        levels.append(Level(stage, colouring, side, moves))
        steps = [side]
    return levels


def spun_noise(levels: Sequence[Level], rule: Callable[..., Array], *arrays: Array) -> Array:
    """The noise in the first array. `rule` takes the cells of each array, and finds theirs."""
    dtype = np.result_type(arrays[0], np.complex64 if levels[0].stage.is_complex else np.float32)
    approximations: Sequence[Array] = [x.astype(dtype)[..., None] for x in arrays]
    found = []
    for level in levels:
        approximations, cells = zip(*map(level.split, approximations), strict=True)
        found.append(rule(*cells))
        del cells
    noise = levels[-1].merge(None, found.pop())
    for level in reversed(levels[:-1]):
        noise = level.merge(noise, found.pop())
    return noise[..., 0].real
