"""Random pieces of the data, which show the descent every shift of them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mwdesign.apply.compression.score import expansion, keep_largest, kept_count
from mwdesign.apply.compression.task import Task
from mwdesign.core.bank import FilterBank
from mwdesign.exact.arithmetic import Array

#: The side of a patch by the number of axes, and the samples in one step of the descent.
_SIDE, _BATCH = {1: 8192, 2: 128, 3: 32}, 2**15
#: Single precision is quicker, and resolves the threshold of values up to so many times its size.
_SINGLE_RANGE = 1e4
#: The least threshold, as a share of the largest value: that of a record with nothing to drop.
_LEAST_THRESHOLD = 1e-9


@dataclass(frozen=True, eq=False)
class Patches:
    """Records in units of their own thresholds, so that each has about the same weight."""

    records: list[Array]
    keep: float
    level: int

    @classmethod
    def of(cls, task: Task, bank: FilterBank) -> Patches:
        """With the thresholds that this bank has."""
        records = []
        for stack in task.stacks:
            bands = expansion(stack, bank, task.level).bands
            thresholds = keep_largest(bands, kept_count(stack, task.keep))
            records += [
                x / max(t, _LEAST_THRESHOLD) for x, t in zip(stack, thresholds, strict=True)
            ]
        records = [np.vstack([x.real, x.imag]) if np.iscomplexobj(x) else x for x in records]
        if max(np.abs(x).max() for x in records) < _SINGLE_RANGE:
            records = [x.astype(np.float32) for x in records]
        return cls(records, task.keep, task.level)

    def layout(self, r: int) -> tuple[tuple[int, ...], int]:
        """The shape of a batch for this multiplicity, and the levels that fit into it."""
        longest = np.max([x.shape[1:] for x in self.records], axis=0)
        sides = np.minimum(2 ** np.ceil(np.log2(longest)), _SIDE[len(longest)])
        level = min(max(int(math.log2(sides.max() / r)), 1), self.level)
        unit = r * 2**level
        shape = [unit * max(round(side / unit), 1) for side in sides]
        samples = min(_BATCH, 4 * sum(x.size for x in self.records))
        return (max(round(samples / math.prod(shape)), 1), *shape), level

    def draw(self, shape: tuple[int, ...], random: np.random.Generator) -> Array:
        """Patches along the first axis, each from its own stretch of the data."""
        count, *sides = shape
        batch = np.empty(shape, self.records[0].dtype)
        for n, share in enumerate((np.arange(count) + random.random(count)) / count):
            index, share = divmod(share * len(self.records), 1)
            record = self.records[int(index)]
            row, share = divmod(share * len(record), 1)
            corner = np.array([share, *random.random(len(sides) - 1)]) * record.shape[1:]
            batch[n] = _periodic_patch(record[int(row)], corner.astype(int), sides)
        return batch


def _periodic_patch(x: Array, corner: Array, sides: list[int]) -> Array:
    """What follows the patch fades into its beginning, since a jump there would be learned."""
    for n, side in zip(corner, sides, strict=True):
        overlap = side // 4
        stop = n + side + overlap
        patch = x[n:stop] if stop <= len(x) else x[np.arange(n, stop) % len(x)]
        patch = np.moveaxis(patch, 0, -1)
        x = patch[..., :side].copy("K")
        fade = np.cos(np.linspace(0, np.pi / 2, overlap, dtype=x.dtype)) ** 2
        x[..., :overlap] += fade * (patch[..., side:] - x[..., :overlap])
    return x
