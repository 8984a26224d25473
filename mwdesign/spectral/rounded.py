"""The default method on rounded data.

Data that are within their rounding of a singular P are taken to be singular. That assumption is
what gives full precision, so the estimate says when the data leave room for another reading.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mwdesign.core.rounding import FLOAT_ROUNDING
from mwdesign.errors import ConvergenceError, InvalidFilterError
from mwdesign.exact.arithmetic import EPS, FLOAT, Array
from mwdesign.spectral.circle.projection import divide_out_zeros
from mwdesign.spectral.grid import Grid
from mwdesign.spectral.long.stopband import hold_zeros
from mwdesign.spectral.long.wilson import wilson
from mwdesign.spectral.paper.doubling import Doubling
from mwdesign.spectral.positivity import (
    lowest_point,
    negativity_allowed,
    not_positive,
    refuse_if_negative,
    smallest,
)
from mwdesign.spectral.problem import COMPUTED, MAX_SIZE, Problem, defects
from mwdesign.spectral.result import Solution

#: From this many taps on a scalar P may have a stop band, and from that many the FFT pays.
_STOPBAND_TAPS, _LONG = 8, 32
#: Below this many taps, dividing takes only hundredths of a second.
_SHORT = 16
#: Up to this many taps, dividing can make sense of a scalar zero of very high order.
_DIVISIBLE = 128
#: Points per tap that are always worth trying, and the entries that a grid may have.
_FAIR_GRID, _LARGEST_GRID = 64, 2**24
#: A dense method takes as long as a grid of taps³ over this many points: for r = 1, and beyond.
_DENSE_SPEED, _BLOCK_SPEED = 20_000, 64
#: A bound on the error is pessimistic, so above this it is replaced by a measurement.
_BOUND_SUFFICES = 1e-10


def solve_rounded(problem: Problem) -> Solution:
    """Factor float data."""
    p, rounding = problem.p, problem.rounding()
    if solution := solve_regular(p, rounding):
        return solution
    if problem.size > MAX_SIZE:
        raise _too_large(problem)
    if p.size > _STOPBAND_TAPS**2 or len(p) >= _STOPBAND_TAPS:
        refuse_if_negative(problem, problem.rounding(COMPUTED))
    held = None
    if p.shape[1] == 1 and len(p) >= _STOPBAND_TAPS:
        held, is_simple = _held(p, rounding)
        # Zeros that crowd together mislead holding, and a short filter can afford to divide.
        is_final = len(p) > _DIVISIBLE or (is_simple and len(p) >= _SHORT)
        goal = _BOUND_SUFFICES if len(p) >= _SHORT else FLOAT_ROUNDING
        if held and (is_final or held.error <= goal):
            return held
    # The pencil adds to what holding has found only where the digits show multiple zeros.
    search = not held or len(p) < _LONG or (held.longest_chain > 1 and not problem.source.tol)
    divided = divide_out_zeros(problem, rounding, search)
    if divided is None or divided.ambiguity:
        refuse_if_negative(problem, wider := problem.rounding(COMPUTED))
        if (wider > rounding).any() and (other := divide_out_zeros(problem, wider, search)):
            divided = _likelier(divided, other) if divided else other
    if held and divided:
        # A high zero at 1 or -1 beats the ripples that rounding makes of it, if it tells more.
        is_likely = not divided.ambiguity or divided.singularity >= held.singularity
        return divided if is_likely and divided.error < held.error else held
    return divided or held or _solve_lifted(problem)


def solve_regular(p: Array, rounding: Array) -> Solution | None:
    """The factor, if P is far from singular. That shows on the way, at little cost."""
    (taps, r, _), margin = p.shape, negativity_allowed(p, rounding)
    # Most singular filters vanish at 1 or -1, and finding that out here saves the iteration.
    halves = np.stack([p.sum(axis=0), p[::2].sum(axis=0) - p[1::2].sum(axis=0)]) - p[0] / 2
    if np.linalg.eigvalsh(halves + FLOAT.adjoint(halves)).min() <= margin:
        return None
    is_large = r * (taps - 1) > MAX_SIZE
    if taps >= _LONG or is_large:
        fair = max(_FAIR_GRID * taps, taps**3 // (_DENSE_SPEED if r == 1 else _BLOCK_SPEED))
        points = min(_LARGEST_GRID // r**2, _LARGEST_GRID if is_large else fair)
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            if solution := wilson(p, rounding, points):
                return solution
        if r > 1 and lowest_point(p, margin)[1] <= margin:
            return None
        if r == 1 or is_large:
            return None
    doubling, level = Doubling(p), float(rounding.max())
    iterates = doubling.converge()
    error = level * math.sqrt(taps) * max(doubling.inverse_size(), 1.0)
    if not doubling.is_clear(level) or error > _BOUND_SUFFICES:
        return None
    is_solved = (defects(p, iterates[-1:]) <= margin).all()
    return Solution(iterates[-1], error, iterates=iterates) if is_solved else None


def _too_large(problem: Problem) -> InvalidFilterError:
    """Why the FFT has failed. Following every dip down would keep the caller waiting."""
    p = problem.p
    depth = smallest(Grid.of(p, 4).spectrum(p)).min()
    if depth < -negativity_allowed(p, problem.rounding(COMPUTED)):
        return not_positive(problem)
    return InvalidFilterError(
        "P is singular on the unit circle, or nearly so or slightly negative, and multiplicity "
        f"times degree is {problem.size}; the limit for such a P is {MAX_SIZE}. Add a little to "
        "the diagonal of P_0, such as a thousandth of it."
    )


def _held(p: Array, rounding: Array) -> tuple[Solution | None, bool]:
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        solution, is_simple = hold_zeros(p, float(rounding.max()))
        if defects(p, [solution.h]).max() <= max(
            negativity_allowed(p, rounding), solution.error / COMPUTED
        ):
            return solution, is_simple
    return None, False


def _likelier(first: Solution, second: Solution) -> Solution:
    """A factor that needs more rounding than the first may be the likelier, but it is not sure."""
    if first.h.shape != second.h.shape or first.estimate <= second.estimate:
        return first
    return replace(second, error=max(second.error, FLOAT.norm(first.h - second.h)))


def _solve_lifted(problem: Problem) -> Solution:
    """The last resort: add the least multiple of I that lets doubling find a true factor."""
    p, depth = problem.p, max(-lowest_point(problem.p)[1], 0.0)
    identity = np.zeros_like(p)
    identity[0] = np.eye(p.shape[1])
    for lift in depth + EPS * 4.0 ** np.arange(20):
        iterates = Doubling(p + lift * identity).converge()
        if not iterates or defects(p, iterates[-1:]).max() > 4 * lift:
            continue
        # The error grows like a root of the lift, so a far larger one moves H by about as much.
        larger = max(100 * lift, negativity_allowed(p, problem.rounding()))
        if others := Doubling(p + larger * identity).converge():
            error = FLOAT.norm(others[-1] - iterates[-1])
            return Solution(iterates[-1], error, iterates=iterates, moved=True)
    raise ConvergenceError(
        "P is too close to singular to be factored from rounded data. Give its coefficients "
        "exactly, as fractions or strings."
    )
