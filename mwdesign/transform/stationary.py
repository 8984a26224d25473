"""The undecimated transform: the coefficients of the periodic transform at every shift.

Nason and Silverman, "The stationary wavelet transform and some statistical applications". A band
holds one vector for each sample, and the taps of level j lie r 2^(j-1) samples apart.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.polynomials import convolve
from mwdesign.transform.boundary import Boundary
from mwdesign.transform.floating import Recipe, check_condition, common_type
from mwdesign.transform.kernel.band import Band
from mwdesign.transform.layout import Pyramid
from mwdesign.transform.pyramid import Halving, Shape, decompose, level_shapes, reconstruct
from mwdesign.transform.stage import Scheme, Stage


@dataclass(frozen=True, eq=False)
class StationaryStage(Halving):
    """One level along one axis. The first takes samples, and the others take vectors."""

    analysis: Band
    synthesis: Band
    #: The samples from one tap to the next.
    stride: int

    def split(self, x: Array, axis: int) -> list[Array]:
        return _dilated(self.analysis, [x], axis, self.stride)

    def merge(self, approximation: Array, detail: Array, axis: int, length: int) -> Array:
        return _dilated(self.synthesis, [approximation, detail], axis, self.stride)[0]

    def band_length(self, length: int) -> int:
        return length // self.analysis.boundary.size * self.multiplicity

    def signal_length(self, band_length: int) -> int:
        return band_length // self.multiplicity * self.analysis.boundary.size


class StationaryRecipe(NamedTuple):
    """How a decomposition was made. It begins as the recipe of the decimated transform does."""

    schemes: tuple[Scheme, ...]
    axes: Shape
    lengths: Shape | None
    level: int
    #: The first level takes samples that lie 2^start_level apart.
    start_level: int
    #: Whether the filters are scaled so that an orthogonal bank keeps the energy.
    norm: bool

    @property
    def decimated(self) -> Recipe:
        return Recipe(self.schemes, self.axes, self.lengths, self.level)

    @property
    def multiplicities(self) -> Shape:
        return self.decimated.multiplicities

    @property
    def inverse(self) -> str:
        return "iswt" if len(self.axes) == 1 else "iswt2"

    def stages(self) -> list[list[StationaryStage]]:
        """For each level, the finest first, the stage of each axis."""
        return [
            [_stationary(stage, depth, self.start_level, self.norm) for stage in stages]
            for depth, stages in enumerate(self.decimated.stages())
        ]


def analyse_all_shifts(x: Array, recipe: StationaryRecipe) -> Pyramid:
    """The coefficients of x, in new arrays."""
    if decimated := recipe.decimated.stages():
        check_condition(decimated[0])
    x = np.array(x, common_type([x], decimated), order="C", copy=None if decimated else True)
    return decompose(x, recipe.stages(), recipe.axes)


def synthesise_all_shifts(pyramid: Pyramid, recipe: StationaryRecipe) -> Array:
    """The mean of the signals that the coefficients of each shift give."""
    levels, dtype = recipe.stages(), common_type(pyramid.arrays(), recipe.decimated.stages())
    shapes = level_shapes(pyramid, levels, recipe.axes, recipe.lengths)
    return reconstruct(pyramid, levels, recipe.axes, shapes, dtype)


@lru_cache(maxsize=256)
def _stationary(stage: Stage, depth: int, start_level: int, norm: bool) -> StationaryStage:
    """The filters of a periodic stage, moved along one sample or vector at a time."""
    r = stage.multiplicity
    size = r if depth else 1
    shifts = 2 * r // size
    gain = shifts**-0.5 if norm else 1.0
    forward = stage.analysis.taps.reshape(-1, 2 * r, shifts, size).swapaxes(1, 2)
    forward = forward.reshape(-1, 2 * r, size) * gain
    backward = stage.synthesis.taps[::-1].reshape(-1, size, 2 * r)[::-1] / (gain * shifts)
    start, reach = stage.analysis.start // size, len(forward) - 1
    if stage.correction is not None:
        # One step of Newton's iteration for the inverse, as in the decimated transform.
        newton = -convolve(backward, forward)
        newton[reach] += 2 * np.eye(size)
        backward, reach = convolve(newton, backward), 2 * reach
    return StationaryStage(
        multiplicity=r,
        growth=0,
        analysis=Band(
            forward.reshape(-1, 2, r, 1, size), Boundary("periodization", size), start * size
        ),
        synthesis=Band(
            backward.reshape(-1, 1, size, 2, r), Boundary("periodization", r), -(start + reach) * r
        ),
        stride=size << (depth + start_level),
    )


def _dilated(band: Band, sources: list[Array], axis: int, stride: int) -> list[Array]:
    """The periodic product with taps that lie `stride` vectors apart.

    Steps of that size part the n vectors into gcd(n, stride) cycles. Each cycle is a periodic
    signal of its own, to which the band applies as it is.
    """
    _, _, made, _, taken = band.taps.shape
    shape = sources[0].shape
    rows, n = math.prod(shape[:axis]), shape[axis] // taken
    cycles = math.gcd(n, stride)
    period = n // cycles
    step = stride // cycles % period

    def stepped(x: Array, step: int) -> Array:
        return x if step <= 1 else x.take(np.arange(period) * step % period, axis=1)

    def by_cycles(x: Array) -> Array:
        vectors = stepped(x.reshape(rows, period, cycles, taken, -1), step)
        return np.ascontiguousarray(vectors.swapaxes(2, 3)).reshape(rows, period * taken, -1)

    def in_order(y: Array) -> Array:
        vectors = stepped(y.reshape(rows, period, made, cycles, -1), pow(step, -1, period))
        return vectors.swapaxes(2, 3).reshape(*shape[:axis], n * made, *shape[axis + 1 :])

    targets = band.apply([by_cycles(x) for x in sources], 1, period * made)
    return [in_order(targets.pop(0)) for _ in range(len(targets))]
