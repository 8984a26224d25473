"""The search: a survey of the families, rounds of fresh starts and kicks, and a last long climb.

The work is fixed by the request, never by a clock, and each attempt has a seed of its own. Rounds
are planned only from finished rounds, so the workers have no influence on the result.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count, cycle, islice
from typing import TypeAlias

from mwdesign.construct.search.climb import LEAST_EXPONENT, Attempt, Candidate, run
from mwdesign.construct.search.family import Family, patterns
from mwdesign.construct.search.objectives import merit_of
from mwdesign.construct.search.request import MAX_ORDER, Request, highest_order
from mwdesign.construct.search.verify import verified_bank
from mwdesign.construct.search.workers import MapLike, mapper, repeatable
from mwdesign.core.bank import FilterBank
from mwdesign.errors import ConvergenceError
from mwdesign.exact.arithmetic import Array

#: Told the steps done, the steps in all, and the best bank so far.
Progress: TypeAlias = Callable[[int, int, FilterBank | None], object]

#: Rounds at effort 1, in general and for a quadratic form, which has far fewer local optima.
_ROUNDS, _QUADRATIC_ROUNDS = 6, 2
#: The most and the fewest attempts in a round.
_MOST_ATTEMPTS, _FEWEST_ATTEMPTS = 32, 6
#: Rounds shrink by this factor if each value needs a prefilter or a completion.
_COSTLY_SHARE = 0.3
#: Past this many coefficients in H, rounds shrink as the cost of an eigenvalue solve grows.
_FULL_ROUND_SIZE = 36
#: The work of an attempt in the survey, in a round, and at the end, in values computed.
_SURVEY_WORK, _ROUND_WORK, _FINAL_WORK = 30, 80, 400
#: Starts that an attempt may try in the survey and in a round.
_SURVEY_TRIES, _ROUND_TRIES = 16, 4
#: At effort 1, a survey that finds nothing is made this often before the request is given up.
_SURVEYS = 10
#: Families that get fresh starts, and candidates that get kicked or climb on.
_FAMILIES, _ELITE = 5, 4
#: At effort 1, the rounds end early once so many fresh starts have led to the best optimum.
_SETTLED = 16
#: Candidates whose scores agree to this many digits are on the same hill, and only one goes on.
_DIGITS = 4
#: Symmetric filters with zero end taps are singular points of their family, and are found in the
#: family of a shorter length. So many lengths are tried, and more only if they give nothing.
_LENGTHS = 3


def search(request: Request, workers: int | MapLike, progress: Progress | None) -> FilterBank:
    """The best bank found. It is verified, like every bank that `progress` sees."""
    with mapper(workers, request.objective) as map_attempts, repeatable():
        state = _Search(request, map_attempts, progress)
        state.survey()
        if state.found:
            for number in range(state.rounds):
                state.carry_out(state.plan_round(number))
                if number and state.is_settled():
                    break
            state.carry_out(state.plan_finish())
        return state.result()


def _schedule(request: Request) -> tuple[int, int]:
    """The number of rounds, and of attempts in each."""
    r, order = request.multiplicity, request.least_order
    merit = merit_of(
        request.objective, Family(r, request.taps, order, request.searched_balancing, None)
    )
    share = min(_FULL_ROUND_SIZE / (request.taps * r * r), 1) ** 2
    if merit is not None and merit.is_costly:
        share *= _COSTLY_SHARE
    rounds = _ROUNDS if merit is None or merit.is_costly else _QUADRATIC_ROUNDS
    return rounds * request.effort, max(round(_MOST_ATTEMPTS * share), _FEWEST_ATTEMPTS)


class _Search:
    """The candidates so far, the best first, and the plans that follow from them."""

    def __init__(self, request: Request, map_attempts: MapLike, progress: Progress | None) -> None:
        self._request, self._map, self._progress = request, map_attempts, progress
        self._serial = count()
        self._bank: FilterBank | None = None
        self._verified: Candidate | None = None
        self._fresh: list[Candidate] = []
        self.found: list[Candidate] = []
        self.rounds, self._round_size = _schedule(request)
        self._done, self._total = 0, self.rounds * self._round_size + _ELITE

    def survey(self) -> None:
        """Find the families that have members, raising the order for as long as some do."""
        self._report()
        lengths = list(self._families_by_length())
        longest = [family for families in lengths[:_LENGTHS] for family in families]
        for families in [longest] * (_SURVEYS * self._request.effort) + lengths[_LENGTHS:]:
            while families:
                attempts = [self._attempt(f, None, _SURVEY_TRIES, _SURVEY_WORK) for f in families]
                families = [*self._next_order(self.carry_out(attempts, counted=False))]
            if self.found:
                return

    def _families_by_length(self) -> Iterator[list[Family]]:
        request = self._request
        r, order = request.multiplicity, request.least_order
        if not request.symmetric:
            yield [Family(r, request.taps, order, request.searched_balancing, None)]
            return
        for taps in range(request.taps, 1, -1):
            if order <= highest_order(r, taps):
                kinds = patterns(r, taps, request.balanced)
                yield [Family(r, taps, order, request.balanced, pattern) for pattern in kinds]

    def _next_order(self, reached: list[Family]) -> Iterator[Family]:
        """The exponent cannot pass the order, so the smoothest filter may need a higher one."""
        if self._request.objective != "sobolev":
            return
        for family in reached:
            if family.order < min(highest_order(family.multiplicity, family.taps), MAX_ORDER):
                yield replace(family, order=family.order + 1)

    def plan_round(self, number: int) -> list[Attempt]:
        """Fresh starts in the best families and, after the first round, kicks to the elite."""
        families = list(dict.fromkeys(candidate.family for candidate in self._hopeful()))
        elite = self._elite() if number else []
        kicks = [
            self._attempt(candidate.family, candidate.x, _ROUND_TRIES, _ROUND_WORK)
            for candidate in islice(cycle(elite), self._round_size // 3)
        ]
        onward = [self._attempt(c.family, c.x, 0, _ROUND_WORK) for c in elite[: len(kicks) // 2]]
        # One unlucky start in the survey must not rule a family out, so the first round takes all.
        chosen = cycle(families[:_FAMILIES] if number else families)
        fresh = islice(chosen, self._round_size - len(kicks) - len(onward))
        return kicks + onward + [self._attempt(f, None, _ROUND_TRIES, _ROUND_WORK) for f in fresh]

    def is_settled(self) -> bool:
        """An optimum with so wide a basin leaves little room for a better one in its family."""
        if any(candidate.family != self.found[0].family for candidate in self._hopeful()):
            return False
        repeats = sum(candidate.ties(self.found[0]) for candidate in self._fresh)
        return repeats >= _SETTLED * self._request.effort

    def plan_finish(self) -> list[Attempt]:
        return [self._attempt(c.family, c.x, 0, _FINAL_WORK) for c in self._elite()]

    def _hopeful(self) -> list[Candidate]:
        """An exponent never exceeds the order, so the best one rules out the orders below it."""
        if self._request.objective != "sobolev" or not self.found:
            return self.found
        return [c for c in self.found if c.family.order > self.found[0].score] or self.found

    def _elite(self) -> list[Candidate]:
        distinct: dict[str, Candidate] = {}
        for candidate in self._hopeful():
            distinct.setdefault(f"{candidate.score:.{_DIGITS}g}", candidate)
        return list(distinct.values())[:_ELITE]

    def _attempt(self, family: Family, origin: Array | None, tries: int, work: int) -> Attempt:
        seed = (self._request.seed, next(self._serial))
        return Attempt(family, self._request.objective, seed, origin, tries, work)

    def carry_out(self, attempts: list[Attempt], *, counted: bool = True) -> list[Family]:
        """Take in the attempts' results in the planned order. Returns the families reached."""
        reached: list[Family] = []
        for attempt, candidate in zip(attempts, self._map(run, attempts), strict=True):
            if candidate is not None:
                reached.append(attempt.family)
                if attempt.origin is None:
                    self._fresh.append(candidate)
                self._take(candidate)
            self._done += counted
            self._report()
        return reached

    def _take(self, candidate: Candidate) -> None:
        if self._verified is None or candidate.beats(self._verified):
            if (bank := verified_bank(candidate, self._request)) is None:
                return
            self._verified, self._bank = candidate, bank
        self.found = sorted([*self.found, candidate], key=lambda c: -c.score)

    def _report(self) -> None:
        if self._progress is not None:
            self._progress(self._done, self._total, self._bank)

    def result(self) -> FilterBank:
        if self._bank is None:
            raise ConvergenceError(_failure(self._request))
        if self._done < self._total:
            self._done = self._total
            self._report()
        return self._bank


def _failure(request: Request) -> str:
    needs = "a convergent cascade"
    if request.objective != "sobolev":
        needs = f"a Sobolev exponent of at least {LEAST_EXPONENT}"
    if callable(request.objective):
        needs += " and a finite value of the objective"
    return (
        f"The search found no {request} that has {needs}. Most likely there is none: allow more "
        "taps or ask for less. A higher effort tries more starts."
    )
