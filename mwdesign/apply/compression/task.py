"""The data on which banks are judged, with the share of coefficients to keep and the levels."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from mwdesign.errors import InvalidArgumentError, whole_number
from mwdesign.exact.arithmetic import Array
from mwdesign.transform.arguments import MAX_LEVEL, checked_axes
from mwdesign.transform.samples import MAX_CHANNELS, as_samples, working_type

#: The side of the tiles that long data are sampled in, by the number of axes.
_TILE = {1: 2**15, 2: 256, 3: 64}
#: Arrays of one shape share a transform. Each further shape costs as much as so many samples.
_SHAPE_COST = 2**14
#: With so many arrays, or rows, some of them are held back whole.
_MANY = 8


@dataclass(frozen=True, eq=False)
class Task:
    """Each record has the shape (rows, *sides), and is transformed along its sides.

    The rows of a record, such as the colours of an image, share one threshold.
    """

    records: list[Array]
    keep: float
    level: int

    @property
    def dimension(self) -> int:
        return self.records[0].ndim - 1

    @property
    def size(self) -> int:
        return sum(record.size for record in self.records)

    @property
    def shortest_side(self) -> int:
        return min(min(record.shape[1:]) for record in self.records)

    @cached_property
    def stacks(self) -> list[Array]:
        """The records of each shape as one float array, each scaled to a largest entry of 1."""
        groups = defaultdict(list)
        for record in self.records:
            x = record.astype(working_type([record.dtype, np.dtype(float)]))
            groups[x.shape].append(x / (np.abs(x).max() or 1))
        return [np.stack(group) for group in groups.values()]

    def sample(self, limit: int) -> Task:
        """The task itself if it has at most `limit` samples, or else a fair part of that size."""
        random = np.random.default_rng(0)
        quota = max(limit // len(self.records), _TILE[self.dimension] ** self.dimension)
        if self.size <= limit:
            quota = limit
        chosen: dict[int, Array] = {}
        shapes: set[tuple[int, ...]] = set()
        room = limit
        for index in random.permutation(len(self.records)):
            record = self.records[index]
            record = record if record.size <= quota else _tiles(record, quota, random)
            shapes.add(record.shape)
            room -= record.size
            if chosen and (room < 0 or len(shapes) * _SHAPE_COST > limit):
                break
            chosen[index] = record
        part = replace(self, records=[chosen[index] for index in sorted(chosen)])
        return self if part.size == self.size else part

    def split(self) -> tuple[Task, Task]:
        """Three quarters to fit to, and one quarter to hold back."""
        if len(self.records) >= _MANY:
            rest, held = [x for n, x in enumerate(self.records) if n % 4 != 3], self.records[3::4]
        else:
            rest, held = map(list, zip(*map(_quarter, self.records), strict=True))
        return replace(self, records=rest), replace(self, records=held)

    def centred(self) -> Task:
        """Without the mean of each row."""
        sides = tuple(range(1, self.dimension + 1))
        return replace(self, records=[x - x.mean(sides, keepdims=True) for x in self.records])

    def shifted(self, shift: Array) -> Task:
        """With a circular shift along each side."""
        sides = range(1, self.dimension + 1)
        return replace(self, records=[np.roll(record, shift, sides) for record in self.records])


def checked_task(data: Any, keep: Any, level: Any, axes: Any) -> Task:
    """The task for one array or a list of them, or a refusal that names the cause."""
    if isinstance(data, list | tuple) and any(getattr(item, "ndim", 0) for item in data):
        records = [checked_record(item, f"data[{n}]", axes) for n, item in enumerate(data)]
    else:
        records = [checked_record(data, "data", axes)]
    return task_of(records, keep, level)


def task_of(records: list[Array], keep: Any, level: Any) -> Task:
    """The same for checked records."""
    if isinstance(keep, bool) or not isinstance(keep, Real) or not 0 < float(keep) < 1:
        raise InvalidArgumentError(
            f"keep must be a share between 0 and 1, such as 0.05 for 5%, not {keep!r}."
        )
    if len(counts := {record.ndim - 1 for record in records}) > 1:
        raise InvalidArgumentError(
            "The data must be all signals, all images or all volumes, but they have "
            f"{' and '.join(map(str, sorted(counts)))} axes to transform."
        )
    task = Task(records, float(keep), 1)
    if level is None:
        # Levels stop paying once the approximation is a small part of what is kept.
        enough = math.ceil(math.log2(4 / task.keep) / task.dimension)
        level = min(enough, task.shortest_side.bit_length() - 1)
    return replace(task, level=whole_number("level", level, 1, MAX_LEVEL))


def checked_record(data: Any, label: str, axes: Any) -> Array:
    """One array as a record. Messages call it by the label."""
    x = as_samples(data, label)
    if axes is None:
        axes = [axis for axis, side in enumerate(x.shape) if side > MAX_CHANNELS] or [0]
    axes = checked_axes(axes, x.ndim)
    sides = [x.shape[axis] for axis in axes]
    if min(sides) <= MAX_CHANNELS:
        raise InvalidArgumentError(
            f"There is too little data: {label} has the shape {x.shape}, and an axis needs more "
            f"than {MAX_CHANNELS} samples to be transformed."
        )
    if len(axes) > max(_TILE):
        raise InvalidArgumentError(
            f"{label} has {len(axes)} axes to transform. Choose up to {max(_TILE)} with axes=."
        )
    if not (finite := np.isfinite(x)).all():
        place = [int(n) for n in np.unravel_index(finite.argmin(), x.shape)]
        raise InvalidArgumentError(
            f"{label} holds NaN or infinity, first at {place}. Fill in the gaps, or cut them out "
            "and pass the pieces as a list."
        )
    record = np.moveaxis(x, axes, range(-len(axes), 0)).reshape(-1, *sides)
    if (record == record[(slice(None), *[slice(1)] * len(axes))]).all():
        raise InvalidArgumentError(f"{label} is constant, so every bank does equally well on it.")
    return record


def _tiles(record: Array, limit: int, random: np.random.Generator) -> Array:
    """A record whose rows are tiles of this one. They do not overlap, and keep their order."""
    rows, *sides = record.shape
    tile = [min(side, _TILE[len(sides)]) for side in sides]
    grid = (*(side // width for side, width in zip(sides, tile, strict=True)), rows)
    count = min(math.prod(grid), max(limit // math.prod(tile), 1))
    places = np.unravel_index(np.sort(random.choice(math.prod(grid), count, replace=False)), grid)
    return np.stack(
        [
            record[(row, *(slice(n * w, n * w + w) for n, w in zip(corner, tile, strict=True)))]
            for *corner, row in zip(*places, strict=True)
        ]
    )


def _quarter(record: Array) -> tuple[Array, Array]:
    """The rest, and the quarter that is second in activity: neither silence nor the one event."""
    axis = 0 if len(record) >= _MANY else 1 + int(np.argmax(record.shape[1:]))
    side = record.shape[axis]
    # A round length is not padded at every level, which the whole record would hardly notice.
    unit = 2 ** max(side.bit_length() - 4, 0)
    length = unit * round(side / 4 / unit)
    starts = [(side - length) * n // 3 for n in range(4)]
    x = np.moveaxis(record, axis, 0)
    activity = [np.abs(np.diff(x[n : n + length] * 1.0, axis=-(axis == 0))).sum() for n in starts]
    turned = np.roll(record, -starts[np.argsort(activity)[2]], axis)
    held, rest = np.split(turned, [length], axis)
    return rest, held
