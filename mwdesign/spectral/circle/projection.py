"""Project rounded data onto the P that vanish on the circle, factor that, and measure the error.

Each pass divides at the points known so far, which moves the data, and looks for further points in
the remainder. The next pass starts from the moved data, as in Gauss-Newton.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from mwdesign.core.rounding import FLOAT_ROUNDING
from mwdesign.exact.arithmetic import EPS, FLOAT, Arithmetic, Array, precision
from mwdesign.numerics.polynomials import autocorrelation
from mwdesign.spectral.circle import pencil
from mwdesign.spectral.circle.deflation import Deflation, Rounding
from mwdesign.spectral.circle.division import Reduced
from mwdesign.spectral.positivity import refuse_if_negative
from mwdesign.spectral.problem import COMPUTED, Problem
from mwdesign.spectral.result import Solution

#: The most passes, and the most in a row that may fail to find a further zero.
_PASSES, _IDLE = 7, 3
#: Each pass lets the points move this many times farther, up to the second number.
_REACH_GROWTH, _MAX_REACH = 30, 1e-2
#: A candidate this close to a zero that is already known is that zero.
_SAME_POINT = 1e-5
#: A residual of this many times the rounding is worth refining, and that many roundoffs fail.
_REFINED, _FAILED = 4, 1e4
#: An error below this, relative to H, is not worth a thousand times the work.
_GOOD_ENOUGH = 1e-11
#: Rounding above this outweighs whatever float64 adds to it.
_COARSE = 1e-9
#: Products allowed in high precision: some twenty seconds.
_PRECISE_WORK = 3_000_000
#: A true zero of multiplicity k passes k tests at the level of the rounding, and fails the next by
#: a wide margin. A margin under rounding^-x is suspect for the first x, and never for the second.
_NARROW, _WIDE = 0.2, 0.6
#: In between: zeros at a distance δ from the circle pass tests too, and then leave a neighbour
#: about δ away and a margin of at most about 1/δ². This is the factor allowed for "about".
_CLUSTER = 30


def divide_out_zeros(problem: Problem, rounding: Array, search: bool = True) -> Solution | None:
    """The factor of the most singular P within the rounding, if one is found.

    Without `search`, zeros are looked for at 1 and -1 only.
    """
    p = problem.p
    # The rings at 1 and -1 can be too wide to find, so those points are simply tested. But the
    # test also passes when other zeros are merely close to them, and then they are left out.
    found = [_project(p, rounding, [1, -1], FLOAT, search)]
    if search and (not found[0] or found[0].ambiguity):
        refuse_if_negative(problem, problem.rounding(COMPUTED))
        found.append(_project(p, rounding, [], FLOAT))
    last = found[-1]
    if last and not last.ambiguity:
        misfit = np.abs((p - autocorrelation(last.h)) / rounding).max()
        if misfit <= _REFINED or last.error <= _GOOD_ENOUGH:
            return last
    # More digits cannot help coarse data, except in the long chains of a scalar filter.
    if rounding.max() <= _COARSE or p.shape[1] == 1:
        # Each division can cost a digit, in the values and in their derivatives.
        with precision(40 + p.shape[0] * p.shape[1]) as fine:
            found.append(_project(p, rounding, [1, -1], fine, search))
    solutions = [solution for solution in found if solution]
    if all(solution.ambiguity for solution in solutions):
        # None is sure, and the one that explains the most coincidences is the likeliest.
        return max(solutions, key=lambda s: (s.singularity, -s.estimate), default=None)
    return min(solutions, key=lambda solution: solution.estimate)


def _project(
    given: Array,
    rounding: Array,
    first: Sequence[int],
    arithmetic: Arithmetic,
    search: bool = True,
) -> Solution | None:
    """Deflate at the first points and, with `search`, at those that the remainder suggests."""
    p, level = arithmetic.array(given), float(rounding.max())
    points: list[Any] = list(first)
    # At first a point moves only as far as keeps the second-order terms below the rounding.
    reach, found, idle, work = math.sqrt(level) / len(p) / _REACH_GROWTH, 0, 0, 0
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        for _ in range(_PASSES):
            # Each entry has a derivative by every other, and at a free point both are complex.
            free = sum(not isinstance(z, int) for z in points)
            work += p.size**2 * p.shape[0] * p.shape[1] * (8 if free else 1)
            if arithmetic is not FLOAT and work > _PRECISE_WORK:
                return None
            deflation = Deflation(p, points, Rounding(rounding, reach), arithmetic)
            reduced = deflation.reduced()
            iterates, doubling = reduced.solve()
            if not search or (
                iterates and (deflation.is_complete or doubling.is_clear(deflation.rounding))
            ):
                break
            idle = 0 if sum(deflation.multiplicities) > found else idle + 1
            found = sum(deflation.multiplicities)
            known = zip(deflation.points, deflation.multiplicities, strict=True)
            points = [z for z, multiplicity in known if multiplicity or isinstance(z, int)]
            square = arithmetic.to_float(reduced.square_part())
            taken = [(z, _SAME_POINT) for z, _ in deflation.zeros] + [(z, reach) for z in first]
            new = pencil.candidates(square, deflation.rounding, overlapping=not first)
            new = [z for z in new if all(abs(z - w) > gap for w, gap in taken)]
            # Without new points, another pass helps only by moving the known ones.
            can_move = found and not (idle and all(isinstance(z, int) for z in points))
            if idle == _IDLE or not (new or can_move):
                break
            if not new and iterates and not _ambiguity(deflation, reduced, level):
                break
            points += pencil.leja_order(new)
            p, reach = deflation.moved_data(), min(reach * _REACH_GROWTH, _MAX_REACH)
        if iterates:
            sensitivity = deflation.rounding * doubling.inverse_size()
            return _measured(given, rounding, deflation, reduced, iterates, sensitivity)
    return None


def _measured(
    p: Array,
    rounding: Array,
    deflation: Deflation,
    reduced: Reduced,
    iterates: list[Array],
    sensitivity: float,
) -> Solution | None:
    """Restore the factor, refine it, and measure its error by factoring perturbed data.

    `sensitivity` is the relative change that the rounding can make in the remainder's factor.
    """
    arithmetic, restored, level = reduced.arithmetic, reduced.restore(iterates), rounding.max()

    def in_floats(h: Array) -> Array:
        return arithmetic.to_float(h if np.iscomplexobj(p) else arithmetic.real(h))

    def change_along(weights: Array, length: float) -> Array | None:
        """The change of H for a combination of the derivatives, as a difference quotient."""
        # If the perturbed P is not valid, another step along the same line shows the slope.
        for step in (length, -length, length / 64):
            variant = deflation.reduced(step * weights)
            if factors := variant.solve()[0]:
                return in_floats(variant.restore(factors[-1:])[0] - restored[-1]) / step
        return None

    def misfit_of(h: Array) -> float:
        return float(np.abs((p - autocorrelation(h)) / rounding).max())

    *history, h = map(in_floats, restored)
    misfit = misfit_of(h)
    # Roundoff in the divisions acts like a change of the data, which the derivatives can undo.
    if misfit > _REFINED and (weights := deflation.weights_for(p - autocorrelation(h))) is not None:
        # A relative change of 1e-4 is linear, and still far above the roundoff.
        step = change_along(weights, max(1e-4 / (sensitivity * misfit), 1.0))
        if step is not None and (remaining := misfit_of(h + step)) < misfit:
            h, misfit = h + step, remaining
    if not misfit <= max(_REFINED, _FAILED * EPS / level):
        return None
    # In floats the step is the rounding itself, so that the roundoff shows in the result.
    error, length = float(level) / 2, math.sqrt(max(float(arithmetic.eps), EPS**4) / EPS)
    for direction in np.random.default_rng(0).standard_normal((2, deflation.directions)):
        if (step := change_along(direction, length)) is None:
            return None
        error = max(error, FLOAT.norm(step))
        if max(error, sensitivity) < FLOAT_ROUNDING:
            break
    error *= math.sqrt(max(misfit, 1.0))
    ambiguity = _ambiguity(deflation, reduced, float(level))
    moved = bool(reduced.divisions) or h.shape != p.shape
    zeros, order = deflation.zeros, deflation.longest_chain
    return Solution(h, error, zeros, [*history, h], moved, order, ambiguity)


def _ambiguity(deflation: Deflation, reduced: Reduced, level: float) -> float:
    """The error if a zero was put on the circle wrongly, or 0 if that is implausible."""
    tested = zip(deflation.points, deflation.clearances, deflation.multiplicities, strict=True)
    # In a long filter each division multiplies the rounding, and the margin that counts is the
    # one over the rounding of the last test that was passed.
    margins = [
        (complex(point), clearance * max(1.0, reduced.taps / (2 * multiplicity + 2)) ** 2)
        for point, clearance, multiplicity in tested
        if multiplicity
    ]
    narrow = [(point, margin) for point, margin in margins if margin < level**-_WIDE]
    if not narrow:
        return 0.0
    others = pencil.determinant_zeros(reduced.arithmetic.to_float(reduced.square_part()))
    gaps = [(float(np.abs(others - point).min(initial=1.0)), margin) for point, margin in narrow]
    return max(
        (gap for gap, margin in gaps if gap**2 * margin < _CLUSTER or margin < level**-_NARROW),
        default=0.0,
    )
