"""`decompose` and `reconstruct` as steps for the compiled kernel, which does them in one call."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mwdesign.exact.arithmetic import Array
from mwdesign.transform.kernel import compiled
from mwdesign.transform.kernel.band import Leg, step
from mwdesign.transform.kernel.compiled import Step
from mwdesign.transform.kernel.memory import allocator
from mwdesign.transform.layout import band_keys
from mwdesign.transform.pyramid import Shape
from mwdesign.transform.stage import Stage


class Program:
    """Steps on a list of arrays: the given ones, the results, and room to link the steps."""

    def __init__(
        self, steps: list[Step], dtype: np.dtype[Any], results: list[Shape], links: list[int]
    ) -> None:
        self.steps, self.dtype, self._results = tuple(steps), dtype, results
        # Two stretches of memory, at the places -1 and -2, take turns to hold the links.
        self._rooms = [(max(links[i::2]),) for i in range(min(len(links), 2))][::-1]
        self._new = allocator(max(map(math.prod, results + self._rooms)) * dtype.itemsize)

    def run(self, given: list[Array], workers: int) -> tuple[list[Array], bool]:
        """The results, and whether a sum may have overflowed."""
        dtype, new = self.dtype, self._new
        results = [new(shape, dtype) for shape in self._results]
        rooms = [new(shape, dtype) for shape in self._rooms]
        arrays = compiled.readable(given, dtype) + results + rooms
        return results, compiled.run(self.steps, arrays, workers)


def analysis(
    levels: Sequence[Sequence[Stage]], axes: Shape, shape: Shape, dtype: np.dtype[Any]
) -> Program:
    """From a signal to the details of each level, the finest first, and the approximation."""
    count = 2 ** len(axes) - 1
    last = 1 + count * len(levels)
    steps, shapes, source = [], [], 0
    for depth, stages in enumerate(levels):
        legs = [
            Leg(axis, stage.analysis, stage.band_length(shape[axis]))
            for stage, axis in zip(stages, axes, strict=True)
        ]
        target = last if depth == len(levels) - 1 else -1 - depth % 2
        bands = _in_memory_order(target, 1 + count * depth, axes)
        steps.append(step(legs, shape, dtype, (source,), bands))
        lengths = {leg.axis: leg.length for leg in legs}
        shape, source = tuple(lengths.get(axis, n) for axis, n in enumerate(shape)), target
        shapes.append(shape)
    results = [each for each in shapes for _ in range(count)] + [shape]
    return Program(steps, dtype, results, list(map(math.prod, shapes[:-1])))


def synthesis(
    levels: Sequence[Sequence[Stage]], axes: Shape, shapes: Sequence[Shape], dtype: np.dtype[Any]
) -> Program:
    """From the results of `analysis` to the signal, given the `level_shapes`."""
    count = 2 ** len(axes) - 1
    source = count * len(levels)
    result, steps = source + 1, []
    links: list[int] = []
    for depth in reversed(range(len(levels))):
        pairs, shape = list(zip(levels[depth], axes, strict=True)), shapes[depth]
        merging = [Leg(axis, stage.synthesis, shape[axis]) for stage, axis in pairs]
        correcting = [Leg(axis, s.correction, shape[axis]) for s, axis in pairs if s.correction]
        inputs, given = _in_memory_order(source, count * depth, axes), shapes[depth + 1]
        for legs in filter(None, (merging, correcting)):
            source = -1 - len(links) % 2
            links.append(math.prod(shape))
            steps.append(step(legs, given, dtype, inputs, (source,)))
            inputs, given = (source,), shape
    steps[-1] = steps[-1]._replace(outputs=(result,))
    return Program(steps, dtype, [shapes[0]], links[:-1])


def _in_memory_order(approximation: int, first_detail: int, axes: Shape) -> tuple[int, ...]:
    """The places of a level's bands, in the order that they have if the axes are sorted."""
    keys, order = band_keys(len(axes)), np.argsort(axes)
    places = [approximation, *range(first_detail, first_detail + len(keys) - 1)]
    return tuple(places[i] for i in np.argsort(["".join(key[j] for j in order) for key in keys]))
