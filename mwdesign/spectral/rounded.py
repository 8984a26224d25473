"""The default method on rounded data.

Data that are within their rounding of a singular P are taken to be singular. That assumption is
what gives full precision, so the estimate says when the data leave room for another reading.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mwdesign.errors import ConvergenceError
from mwdesign.exact.arithmetic import EPS, FLOAT, Array, precision
from mwdesign.spectral import rings
from mwdesign.spectral.attempt import Budget, Reading, attempt, is_clear
from mwdesign.spectral.fitting import MAX_UNKNOWNS, pin_zeros
from mwdesign.spectral.iterations import MAX_STEPS, Doubling
from mwdesign.spectral.positivity import lowest_point, negativity_allowed, refuse_if_negative
from mwdesign.spectral.problem import Problem
from mwdesign.spectral.result import Solution
from mwdesign.spectral.verdict import REFINED, Attempt

#: Multiples of the rounding error tried in turn, for floats from a longer computation.
_SLACKS = (1.0, 64.0, 4096.0)
#: An error below this, relative to H, is not worth a thousand times the work.
_GOOD_ENOUGH = 1e-11
#: A bound on the error is pessimistic, so above this it is replaced by a measurement.
_BOUND_SUFFICES = 1e-10
#: Up to this many entries, an attempt in floats takes milliseconds.
_SMALL = 100
#: Noise above this outweighs whatever float64 adds to it.
_COARSE = 1e-9
#: The work allowed in high precision: some twenty seconds.
_PRECISE_WORK = 3_000_000
#: The rings at 1 and -1 can be too wide to find, so those points are simply tested. But the test
#: also passes when other zeros are merely close to them, so the last reading does without.
_READINGS = (Reading((1, -1), False), Reading((1, -1), True), Reading((), True))


def solve_rounded(problem: Problem) -> Solution:
    """Factor float data, with the least work that gives a result beyond doubt."""
    if (solution := solve_regular(problem)) is not None:
        return solution
    if problem.p.size > _SMALL:
        # An attempt takes long here, and a look at a few points refuses most invalid data.
        refuse_if_negative(problem, problem.noise(_SLACKS[-1]), thorough=False)
    best, noise, budget = None, np.zeros(0), Budget(_PRECISE_WORK)
    for slack in _SLACKS:
        earlier, noise = noise, problem.noise(slack)
        if np.array_equal(noise, earlier):
            continue
        outcome = _best_attempt(problem, noise, budget)
        if outcome is None:
            continue
        if best is None or outcome.solution.error < best.error:
            best = outcome.solution if best is None else _despite(outcome.solution, best)
        if not outcome.doubtful:
            break
    return best or _solve_lifted(problem)


def solve_regular(problem: Problem) -> Solution | None:
    """Plain doubling, if it shows P to be far from singular and the factor accurate."""
    p, noise = problem.p, problem.noise()
    margin = negativity_allowed(p, noise)
    # Most singular filters vanish at 1 or -1, and finding that out here saves the iteration.
    halves = np.stack([p.sum(axis=0), p[::2].sum(axis=0) - p[1::2].sum(axis=0)]) - p[0] / 2
    if np.linalg.eigvalsh(halves + halves.conj().swapaxes(1, 2)).min() <= margin:
        return None
    doubling = Doubling(p)
    iterates, inverse_size = doubling.converge(MAX_STEPS), doubling.inverse_size()
    if not is_clear(p, float(noise.max()), len(iterates), inverse_size):
        return None
    error = float(noise.max()) * math.sqrt(len(p)) * max(inverse_size, 1.0)
    if error > _BOUND_SUFFICES or (problem.defects(iterates[-1:]) > margin).any():
        return None
    return Solution(iterates[-1], error, iterates=iterates)


def _best_attempt(problem: Problem, noise: Array, budget: Budget) -> Attempt | None:
    """Try ever harder, until a result is beyond doubt and as good as the data allow."""

    def precisely(reading: Reading) -> Attempt | None:
        # More digits cannot help coarse data, except in the long chains of a scalar filter.
        is_coarse = noise.max() > _COARSE and problem.p.shape[1] > 1
        if is_coarse or not budget.covers(problem.p, reading.first):
            return None
        # Each division can cost a digit, in the values and in their tangents.
        with precision(40 + problem.p.shape[0] * problem.p.shape[1]) as fine:
            return attempt(problem, noise, reading, fine, budget)

    def attempts() -> Iterator[Attempt | None]:
        for reading in _READINGS:
            yield attempt(problem, noise, reading, FLOAT, Budget())
            if reading is _READINGS[0]:
                refuse_if_negative(problem, problem.noise(_SLACKS[-1]))
        yield _pinned(problem, noise)
        yield from map(precisely, _READINGS)

    outcomes = []
    for outcome in filter(None, attempts()):
        outcomes.append(outcome)
        if not outcome.doubtful:
            if outcome.misfit > REFINED and outcome.solution.error > _GOOD_ENOUGH:
                better = _pinned(problem, noise) or precisely(Reading(outcome.points, False))
                outcomes += filter(None, [better])
            break
    return min(outcomes, key=lambda outcome: outcome.solution.error, default=None)


def _pinned(problem: Problem, noise: Array) -> Attempt | None:
    """For a scalar P whose zeros on the circle are all simple: a fit in place of the divisions."""
    p, level = problem.p, float(noise.max())
    if p.shape[1] > 1 or 3 * len(p) > MAX_UNKNOWNS:
        return None
    with suppress(np.linalg.LinAlgError, ConvergenceError), np.errstate(all="ignore"):
        points = rings.candidates(p, level, overlapping=False)
        if points and (solution := pin_zeros(_solve_lifted(problem), p, points, level)):
            return Attempt(solution, 1.0, False, tuple(points))
    return None


def _despite(solution: Solution, rival: Solution) -> Solution:
    """A factor that needs more noise than its rival may be the likelier, but it is not sure."""
    if solution.h.shape != rival.h.shape:
        return rival
    return replace(solution, error=max(solution.error, FLOAT.norm(solution.h - rival.h)))


def _solve_lifted(problem: Problem) -> Solution:
    """The last resort: add the least multiple of I that lets doubling find a true factor."""
    depth = max(-lowest_point(problem.p)[1], 0.0)
    identity = np.zeros_like(problem.p)
    identity[0] = np.eye(problem.p.shape[1])
    for lift in depth + EPS * 4.0 ** np.arange(20):
        iterates = Doubling(problem.p + lift * identity).converge(MAX_STEPS)
        if not iterates or problem.defects(iterates[-1:]).max() > 4 * lift:
            continue
        # The error grows like a root of the lift, so a far larger one moves H by about as much.
        larger = max(100 * lift, negativity_allowed(problem.p, problem.noise()))
        if others := Doubling(problem.p + larger * identity).converge(MAX_STEPS):
            error = FLOAT.norm(others[-1] - iterates[-1])
            return Solution(iterates[-1], error, iterates=iterates, moved=True)
    raise ConvergenceError(
        "P is too close to singular to be factored from rounded data. Give its coefficients "
        "exactly, as fractions or strings."
    )
