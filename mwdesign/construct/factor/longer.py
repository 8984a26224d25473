"""A seeded search among the factors of P: for the highest order, then the highest exponent."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, cycle, islice

import numpy as np

from mwdesign.analysis.sum_rules.equations import SumRuleEquations
from mwdesign.construct.factor.all_factors import Factors, reflections
from mwdesign.construct.factor.candidates import Candidate, best_of, tolerance_for
from mwdesign.exact.arithmetic import FLOAT, Array
from mwdesign.numerics.gauss_newton import System, orthonormality
from mwdesign.numerics.polynomials import padded
from mwdesign.numerics.subspaces import null_space
from mwdesign.spectral.status import report

#: Taps × multiplicity² up to which factors are searched at all.
MAX_SIZE = 150
#: Up to this size the search makes its full effort. Beyond it, it shrinks as the steps grow dear.
_SMALL = 24
#: The shortest lengths that are searched on the way to a longer one.
_STEPPING_STONES = 4
#: Random starts for each order, and how many of their solutions are rated.
_STARTS, _RATED = 256, 96
#: Ratings in each climb. Several short climbs pick the start of the long ones.
_SCOUTS, _SHORT, _LONG, _LONG_CLIMBS = 4, 60, 200, 3
#: The first step of a climb. Coefficients are of size 1.
_STEP = 0.1
#: A residual that is enough while searching. The winner is polished afterwards.
_SOLVED = 1e-13
#: Reflecting a multiple zero leaves errors that keep true solutions from getting below this.
_ACCEPTED = 1e-9
#: A free direction that moves H by less than this only rescales the sum-rule vectors.
_IDLE = 1e-3


class _Problem:
    """The members of one family that have one order."""

    def __init__(self, factors: Factors, order: int, rounding: float) -> None:
        taps, r, size = factors.low.shape
        self.factors, self.rounding = factors, rounding
        self.rules = SumRuleEquations(taps, order)
        self._activity = f"searching the factors of {taps} taps and order {order}"
        f = padded(factors.f, 0, taps - len(factors.f), FLOAT)
        self.chains = self.rules.chains(f, tolerance_for(rounding))
        like = [np.zeros(shape, dtype=f.dtype) for shape in ((size, r), (order, r))]
        self.system = System(self._equations, like)

    def _equations(self, c: Array, w: Array) -> list[Array]:
        h, v = self.factors.low @ c[:, None], self.factors.inner @ c[:, None]
        return [orthonormality(v, step=1), *self.rules(h, w)]

    @property
    def is_possible(self) -> bool:
        """Whether P has the zero at z = -1 that this order needs."""
        return bool(np.linalg.norm(self.chains[:, 0]) > math.sqrt(tolerance_for(self.rounding)))

    def random_start(self, rng: np.random.Generator) -> Array:
        def normal(*shape: int) -> Array:
            real, imag = rng.normal(size=(2, *shape))
            return real + 1j * imag if np.iscomplexobj(self.factors.f) else real

        _, r, size = self.factors.low.shape
        w = np.tensordot(self.chains[:, 0].conj() @ normal(r), self.chains, axes=1)
        return self.system.pack([normal(size, r) / math.sqrt(size), w / np.linalg.norm(w[0])])

    def start_near(self, h: Array) -> Array:
        taps, r, size = self.factors.low.shape
        h = padded(h, 0, taps - len(h), FLOAT)
        c = np.linalg.lstsq(self.factors.low.reshape(-1, size), h.reshape(-1, r))[0]
        return self.system.pack([c, self.rules.fitted(h)])

    def solution(self, start: Array) -> _Solution | None:
        report(self._activity)
        x, error = self.system.solve(start, max(self.rounding, _SOLVED))
        if error > max(10 * self.rounding, _ACCEPTED):
            return None
        return _Solution(
            self, x, Candidate(self.factors.low @ self.system.unpack(x)[0], self.rounding)
        )


@dataclass(frozen=True, eq=False)
class _Solution:
    problem: _Problem
    x: Array
    candidate: Candidate

    def free_directions(self) -> Array:
        """Rows that span the ways in which H can move and remain a solution."""
        system = self.problem.system
        free = null_space(system.jacobian(self.x), tolerance_for(self.problem.rounding)).T
        if not len(free):
            return free
        moves = np.ascontiguousarray(system.unpack(free)[0]).reshape(len(free), -1).view(float)
        mixes, sizes, _ = np.linalg.svd(moves, full_matrices=False)
        return (mixes[:, sizes > _IDLE] / sizes[sizes > _IDLE]).T @ free


def lengthen(f: Array, taps: int, incumbent: Candidate) -> Candidate:
    """The best factor with at most this many taps, given the minimum-phase one."""
    bases = reflections(f, incumbent.tolerance)
    best = incumbent
    # Shorter factors are searched first: they win ties, and give the longer ones a start.
    for length in [*range(len(f), min(taps, len(f) + _STEPPING_STONES)), taps]:
        best = explore([Factors.within(base, length, best.tolerance) for base in bases], best)
    return best


def explore(families: list[Factors], incumbent: Candidate) -> Candidate:
    """The best member of the families that is found, or the incumbent if none beats it."""
    taps, r, _ = families[0].low.shape
    if taps * r * r > MAX_SIZE:
        return incumbent
    effort = min(1.0, _SMALL / (taps * r * r))
    rng = np.random.default_rng(0)

    def solutions(order: int) -> Iterator[_Solution]:
        problems = [_Problem(family, order, incumbent.rounding) for family in families]
        if not problems[0].is_possible:
            return
        if found := problems[0].solution(problems[0].start_near(incumbent.h)):
            yield found
        for problem in islice(cycle(problems), max(round(effort * _STARTS), 4 * len(problems))):
            if found := problem.solution(problem.random_start(rng)):
                yield found

    least = incumbent.order if incumbent.converges else 1
    # One solution shows that an order can be reached. The others are sought only if it is needed.
    searches = [solutions(least)]
    for order in range(least + 1, (taps - 1) * r + 1):
        search = solutions(order)
        if (first := next(search, None)) is None:
            break
        searches.append(chain([first], search))
    for search in reversed(searches):
        some = list(islice(search, max(round(effort * _RATED), 2 * len(families))))
        if some and (best := _smoothest(some, effort)).converges:
            return best_of([incumbent, best])
    return incumbent


def _smoothest(solutions: list[_Solution], effort: float) -> Candidate:
    ranked = sorted(solutions, key=lambda s: (-s.candidate.order, -s.candidate.exponent))
    scouted = [_climb(solution, effort * _SHORT) for solution in ranked[:_SCOUTS]]
    best = max(scouted, key=lambda solution: solution.candidate.exponent)
    for _ in range(_LONG_CLIMBS):
        before, best = best, _climb(best, effort * _LONG)
        if not best.candidate.beats(before.candidate):
            break
    # Starts come first, so that a climb over level ground changes nothing.
    return best_of(solution.candidate for solution in [*solutions, best])


def _climb(start: _Solution, ratings: float) -> _Solution:
    """The best solution that Nelder and Mead's method meets: the exponent has corners."""
    directions = start.free_directions()
    if not len(directions):
        return start
    from scipy.optimize import minimize

    best = start

    def depth(u: Array) -> float:
        nonlocal best
        here = start.problem.solution(start.x + u @ directions)
        if here is None:
            return 1.0
        if here.candidate.exponent > best.candidate.exponent:
            best = here
        return -here.candidate.exponent

    simplex = _STEP * np.eye(len(directions) + 1, len(directions), k=-1)
    options = {"initial_simplex": simplex, "maxfev": round(ratings), "xatol": 1e-6, "fatol": 1e-7}
    minimize(depth, simplex[0], method="Nelder-Mead", options=options)
    return best
