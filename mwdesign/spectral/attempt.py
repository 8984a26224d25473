"""One search for the zeros of rounded data, in passes that each move the data closer to them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mwdesign.exact.arithmetic import Arithmetic, Array
from mwdesign.spectral import rings
from mwdesign.spectral.deflation import Deflation, Noise
from mwdesign.spectral.iterations import MAX_STEPS
from mwdesign.spectral.positivity import lowest_point
from mwdesign.spectral.problem import Problem
from mwdesign.spectral.removal import Reduced
from mwdesign.spectral.verdict import Attempt, doubt_about, judge

#: More taps than this make a filter long.
_LONG = 32
#: Passes over the data. Each starts from where the last one moved them, as in Gauss-Newton.
_PASSES = 7
#: Passes in a row that may fail to find a further zero.
_IDLE = 3
#: Each pass lets the points move this many times farther, up to the second number.
_REACH_GROWTH, _MAX_REACH = 30, 1e-2
#: Work for each new point, per entry squared: two tangents an entry, in complex products.
_COMPLEX_WORK = 8
#: Work for all the doublings of a pass, per cube of the size of their matrices.
_DOUBLING_WORK = 4
#: A candidate this close to a zero that is already known is that zero.
_SAME_POINT = 1e-5


class Reading(NamedTuple):
    """How to look for the zeros."""

    #: Points that are simply tested, before any search.
    first: tuple[Any, ...]
    #: Whether a group of eigenvalues may stand for several zeros.
    overlapping: bool


@dataclass
class Budget:
    """Work that is left, as tangents times entries times divisions."""

    left: float = math.inf

    def covers(self, p: Array, points: Sequence[Any]) -> bool:
        """Whether it is likely to last for a pass over these points."""
        free = sum(not isinstance(point, int) for point in points)
        return p.size**2 * max(_COMPLEX_WORK * free, p.shape[0] * p.shape[1]) <= self.left


def is_clear(p: Array, noise: float, steps: int, inverse_size: float) -> bool:
    """Whether no P within the noise is singular, given what doubling found in so many steps.

    No peak of P⁻¹ is narrower than 2^-steps, so its mean bounds its height.
    """
    spread = 2 * len(p) * p.shape[1] * noise
    if 2.0**steps * len(p) * inverse_size * spread < 1:
        return True
    # That bound is crude for a long filter, where a direct look costs far less than a search.
    return len(p) > _LONG and inverse_size < math.inf and lowest_point(p)[1] > spread


def attempt(
    problem: Problem, noise: Array, reading: Reading, arithmetic: Arithmetic, budget: Budget
) -> Attempt | None:
    """Deflate at the first points and at those that the remainder then suggests."""
    p, points, level = arithmetic.array(problem.p), list(reading.first), float(noise.max())
    # At first a point moves only as far as keeps the second-order terms below the noise.
    reach, found, idle = math.sqrt(level) / len(p) / _REACH_GROWTH, 0, 0
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        for passes_left in reversed(range(_PASSES)):
            deflation = Deflation(p, points, Noise(noise, reach), arithmetic)
            reduced = deflation.reduced()
            iterates, inverse_size = reduced.solve(MAX_STEPS)
            remainder = arithmetic.to_float(reduced.remainder)
            budget.left -= deflation.work + _DOUBLING_WORK * (len(remainder) * p.shape[1]) ** 3
            if iterates and deflation.is_complete:
                break
            if is_clear(remainder, deflation.uncertainty, len(iterates), inverse_size):
                break
            idle = 0 if sum(deflation.multiplicities) > found else idle + 1
            found = sum(deflation.multiplicities)
            if not passes_left or idle == _IDLE:
                break
            known = zip(deflation.points, deflation.multiplicities, strict=True)
            points = [z for z, multiplicity in known if multiplicity or isinstance(z, int)]
            new = _new_points(deflation, reduced, reading, reach)
            # Without new points, another pass helps only by moving the known ones.
            can_move = found and not (idle and all(isinstance(z, int) for z in points))
            if not new and (
                not can_move or (iterates and not doubt_about(deflation, reduced, level))
            ):
                break
            points += new
            if not budget.covers(p, points):
                break
            p, reach = deflation.moved_data(), min(reach * _REACH_GROWTH, _MAX_REACH)
        if iterates:
            sensitivity = deflation.uncertainty * inverse_size
            return judge(problem, noise, deflation, reduced, iterates, sensitivity)
    return None


def _new_points(
    deflation: Deflation, reduced: Reduced, reading: Reading, reach: float
) -> list[complex]:
    """Where the remainder may vanish, but for the points that have been dealt with."""
    square = reduced.arithmetic.to_float(reduced.square_part())
    suggested = rings.candidates(square, deflation.uncertainty, overlapping=reading.overlapping)
    taken = [(zero.point, _SAME_POINT) for zero in deflation.zeros]
    taken += [(point, reach) for point in reading.first if isinstance(point, int)]
    return rings.spread_out([z for z in suggested if all(abs(z - w) > gap for w, gap in taken)])
