"""One attempt of a search: reach a family's filters from a random start, then go uphill."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from mwdesign.construct.search.exponents import BRANCHES, Exponents
from mwdesign.construct.search.family import Family
from mwdesign.construct.search.manifold import Chart, Manifold, OffChartError, manifold_of
from mwdesign.construct.search.objectives import Merit, Objective, merit_of
from mwdesign.construct.search.workers import repeatable
from mwdesign.exact.arithmetic import Array

#: Other objectives often gain by giving up smoothness altogether. They keep this exponent, a
#: little less than Haar's, so that the cascade converges at a useful rate.
LEAST_EXPONENT = 0.4
#: SLSQP approaches a bound from the wrong side, so it is given one that is higher by this much.
_BOUND_MARGIN = 1e-4
#: A smaller exponent cannot be told from that of a cascade that diverges, which is 0.
_CONVERGENT = 0.01
#: Scores this close, relatively, belong to the same optimum or to a mirror image of it.
_SAME_SCORE = 1e-6
#: The range of the noise on a fresh start and on a known filter, relative to the filter's size.
_FRESH_NOISE, _KICK_NOISE = (0.1, 1.5), (0.03, 0.6)
#: Fresh starts lie up to this share of the taps away from the middle.
_DELAY = 0.3
#: How far a chart is trusted, in units of a row of H, and the first step as a share of that.
_RADIUS, _FIRST_STEP = 0.3, 0.3
#: SLSQP's iterations in one chart, and the gain below which it, and the climb, have arrived.
_ITERATIONS, _ARRIVED = 30, 1e-9


@dataclass(frozen=True, eq=False)
class Candidate:
    """A point of a manifold. `exponent` is a lower bound: it may not use every sum rule."""

    family: Family
    x: Array
    score: float
    exponent: float

    def beats(self, other: Candidate) -> bool:
        """Whether it has the higher score or, between equals, the higher order."""
        rise = self.family.order - other.family.order
        return rise > 0 if rise and self.ties(other) else self.score > other.score

    def ties(self, other: Candidate) -> bool:
        return math.isclose(self.score, other.score, rel_tol=_SAME_SCORE)


@dataclass(frozen=True, eq=False)
class Attempt:
    """All that an attempt depends on, so that it ends the same wherever it runs.

    It makes up to `tries` starts around `origin`, or fresh ones if there is none, and climbs from
    the first that is usable until it has spent `work`. With no tries it climbs from the origin.
    """

    family: Family
    objective: Objective
    seed: tuple[int, ...]
    origin: Array | None
    tries: int
    work: int


def run(attempt: Attempt) -> Candidate | None:
    """The best filter that the attempt reaches, if any."""
    manifold = manifold_of(attempt.family)
    climber = _Climber(manifold, merit_of(attempt.objective, attempt.family), attempt.work)
    rng = np.random.default_rng(attempt.seed)
    with repeatable():
        if attempt.origin is not None and not attempt.tries:
            climber.visit(attempt.origin)
        for _ in range(attempt.tries):
            if (x := manifold.project(_start(manifold, attempt.origin, rng))) is not None:
                climber.visit(x)
            if climber.best is not None:
                break
        best = climber.climb()
        while best is not None and (higher := _lifted(best, attempt.objective)):
            best = higher
        return best


def _lifted(candidate: Candidate, objective: Objective) -> Candidate | None:
    """An optimum may meet one more sum rule, which a climb only approaches. This lands on it."""
    family = replace(candidate.family, order=candidate.family.order + 1)
    manifold = manifold_of(family)
    if (x := manifold.lift(candidate.x)) is None:
        return None
    climber = _Climber(manifold, merit_of(objective, family), work=0)
    climber.visit(x)
    best = climber.best
    return best if best and best.beats(candidate) else None


def _start(manifold: Manifold, origin: Array | None, rng: np.random.Generator) -> Array:
    family = manifold.family
    if origin is None:
        h, moments = family.ideal(rng.uniform(-_DELAY, _DELAY) * family.taps)
    else:
        h, moments = manifold.taps(origin), manifold.moments(origin)
    noise = math.exp(rng.uniform(*np.log(_FRESH_NOISE if origin is None else _KICK_NOISE)))
    spread = noise / math.sqrt(family.taps * family.multiplicity)
    return manifold.nearest_point(h + rng.normal(0, spread, h.shape), moments)


class _SpentError(Exception):
    """Ends SLSQP when the attempt's work is used up."""


class _Climber:
    """Keeps the best filter among those that it visits, and counts the work."""

    def __init__(self, manifold: Manifold, merit: Merit | None, work: int) -> None:
        self.manifold, self.merit = manifold, merit
        self.best: Candidate | None = None
        self._work_left = work

    def visit(self, x: Array) -> tuple[Exponents, float]:
        """The exponents and the score of a solution."""
        family, h = self.manifold.family, self.manifold.taps(x)
        y = family.sum_rule_vectors(self.manifold.moments(x))
        # One sum rule shows exponents up to 1, and a merit needs no more than that.
        exponents = Exponents(h, y if self.merit is None else y[:1])
        self._work_left -= 1
        score = exponent = float(exponents.values[0])
        if self.merit is not None:
            score = self.merit.value(h) if exponent > _CONVERGENT else -math.inf
        smooth = exponent >= (_CONVERGENT if self.merit is None else LEAST_EXPONENT)
        if smooth and score > (self.best.score if self.best else -math.inf):
            self.best = Candidate(family, x, score, exponent)
        return exponents, score

    def check_work(self) -> None:
        if self._work_left <= (self.merit.work if self.merit else 0):
            raise _SpentError

    def climb(self) -> Candidate | None:
        """Go from chart to chart, each around the best point so far, until none gains."""
        radius = _RADIUS
        with suppress(_SpentError):
            while (start := self.best) is not None:
                chart = Chart(self.manifold, start.x)
                if not chart.dimension:
                    break
                try:
                    if _Epigraph(self, chart, radius).maximise() < _ARRIVED:
                        break
                except OffChartError:
                    radius /= 2
        return self.best


class _Epigraph:
    """In one chart: maximise t, where t is below each exponent, or else below the merit.

    This form is smooth where the least exponent is not. The variables are the chart's coordinates,
    scaled so that SLSQP's first step is a sensible one, and then t.
    """

    def __init__(self, climber: _Climber, chart: Chart, radius: float) -> None:
        self._climber, self._chart = climber, chart
        self._step = _FIRST_STEP * radius
        self._at: Array | None = None
        self._slopes: Array | None = None
        self._move(np.zeros(chart.dimension + 1))
        self._origin_score = self._score
        # The caller's merit may have any scale. Its first slope sets the unit.
        self._unit = 1.0
        if climber.merit is not None:
            self._unit = float(np.linalg.norm(self._merit_slopes(climber.merit))) or 1.0

    def maximise(self) -> float:
        """Run SLSQP, and return how much the climber's best gained, in units of t."""
        size = self._chart.dimension
        reach = 1 / (_FIRST_STEP * math.sqrt(size))
        minimize(
            lambda z: -z[-1],
            np.zeros(size + 1),
            jac=lambda z: -np.eye(size + 1)[-1],
            method="SLSQP",
            bounds=[(-reach, reach)] * size + [(None, None)],
            constraints={"type": "ineq", "fun": self._slack, "jac": self._slack_jacobian},
            options={"maxiter": _ITERATIONS, "ftol": _ARRIVED},
        )
        best = self._climber.best
        return (best.score - self._origin_score) / self._unit if best else 0.0

    def _move(self, z: Array) -> None:
        if self._at is None or not np.array_equal(self._at, z[:-1]):
            self._climber.check_work()
            manifold = self._chart.manifold
            x, derivatives = self._chart.point(self._step * z[:-1])
            self._exponents, self._score = self._climber.visit(x)
            if self._score == -math.inf:
                raise OffChartError
            self._h, self._directions = manifold.taps(x), manifold.taps(derivatives)
            self._at, self._slopes = z[:-1].copy(), None

    def _merit_slopes(self, merit: Merit) -> Array:
        if self._slopes is None:
            self._slopes = self._step * merit.slopes(self._h, self._score, self._directions)
        return self._slopes

    def _slack(self, z: Array) -> Array:
        self._move(z)
        if self._climber.merit is None:
            return self._exponents.values - self._origin_score - z[-1]
        gain = (self._score - self._origin_score) / self._unit
        return np.append(self._exponents.values - LEAST_EXPONENT - _BOUND_MARGIN, gain - z[-1])

    def _slack_jacobian(self, z: Array) -> Array:
        self._move(z)
        slopes = self._step * self._exponents.gradients() @ self._directions.reshape(-1, len(z) - 1)
        if (merit := self._climber.merit) is None:
            return np.column_stack([slopes, -np.ones(BRANCHES)])
        rows = np.vstack([slopes, self._merit_slopes(merit) / self._unit])
        return np.column_stack([rows, -np.eye(BRANCHES + 1)[-1]])
