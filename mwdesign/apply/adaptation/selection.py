"""From data to a bank: try starts and multiplicities, fit the best, and judge it on unseen data.

Effort is counted in steps and samples, never in seconds, so that a seed decides the result.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, get_args

import numpy as np

from mwdesign.analysis.mask import standardize
from mwdesign.analysis.smoothness.sobolev import converges
from mwdesign.analysis.sum_rules.order import approximation_order, sum_rules
from mwdesign.apply.adaptation.descent import Plan, descend
from mwdesign.apply.adaptation.layers import Cosines, Layers, polished
from mwdesign.apply.adaptation.patches import Patches
from mwdesign.apply.adaptation.validation import Gain, Validation
from mwdesign.apply.compression.score import snr, work
from mwdesign.apply.compression.task import Task
from mwdesign.core.bank import FilterBank, changed, has_dual
from mwdesign.errors import InvalidArgumentError

#: Is told the work done, the work in all, and the best bank so far.
Progress = Callable[[int, int, FilterBank | None], object]

MAX_MULTIPLICITY = 32
FEWEST_SAMPLES = 256
#: The multiplicities that are tried, by the number of axes.
_MULTIPLICITIES = {1: (2, 4, 8, 16, 32), 2: (2, 4, 8, 16), 3: (2, 4, 8)}
#: The samples that patches are drawn from, and those on which any one score is taken.
_POOL, _SCORED = 2**22, 2**18
#: Steps to try a start and a multiplicity, steps of a full fit, and further ones for the leader.
_TRIAL, _FIT, _LONG = 60, 180, 540
#: Up to this multiplicity the outer layers span so few samples that one more of them can pay.
_SMALL = 4
#: In dB: the price of giving up order or orthogonality, and of doubling the work.
_PRICE = 0.02
#: In dB: more than short fits differ by chance.
_CLEARLY = 0.1
#: In dB: an error that only rounding leaves.
_LOSSLESS = 200
#: A scalar start with no more taps than this is tried too. The layers make up for its shortness.
_SHORT = 10


class Adaptation(NamedTuple):
    """The bank, and the best scalar wavelet on the part that was held back."""

    bank: FilterBank
    rival: FilterBank
    held: Task
    #: The bank as it was before it saw that part.
    tested: FilterBank
    #: In dB over the rival on that part, or None if the bank is the best scalar wavelet.
    gain: float | None = None


class _Candidate(NamedTuple):
    layers: Layers
    #: None if it has not been fitted.
    plan: Plan | None
    bank: FilterBank
    #: Its score on the held part, less the prices.
    merit: float


def adaptation(
    task: Task,
    scalars: Sequence[FilterBank],
    *,
    multiplicity: int | None = None,
    start: FilterBank | None = None,
    orthogonal: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
) -> Adaptation:
    """A bank that beats all of the scalar ones on the task, or else the best of those."""
    if task.size < FEWEST_SAMPLES:
        raise InvalidArgumentError(
            f"There is too little data to fit a bank and to test it: {task.size} samples, where at "
            f"least {FEWEST_SAMPLES} are needed. Use compare to choose a ready-made bank."
        )
    scalars = [bank for bank in scalars if not (orthogonal and has_dual(bank))]
    race = _Race(task.sample(_POOL), orthogonal, np.random.default_rng(seed), progress)
    ranked = _ranked(race.whole, scalars)
    best = ranked[0]
    rival = max([best, *_ranked(race.held, scalars)[:5]], key=race.validation.score)
    kind = "orthogonal scalar wavelet" if orthogonal else "scalar wavelet"
    setting = f"keeping {100 * task.keep:g}% of the coefficients at level {task.level}"
    race.report(1)

    starts = [start] if start else _starts(ranked)
    sizes = [multiplicity] if multiplicity else _sizes(starts[0].multiplicity, race.held)
    if sizes == [1]:
        reason = "A bank of multiplicity 1 has no freedom to fit"
    elif snr(race.whole, best) > _LOSSLESS:
        reason = "Nothing is left to gain, since these data are reproduced to rounding error"
    else:
        winner = race.run([polished(each) for each in starts], sizes, best)
        gain = race.validation.gain(winner.bank, rival)
        if not gain.is_significant:
            reason = "No fit was better by more than chance on the part that was held back"
        elif not race.gain_beyond_mean(winner.bank, rival).is_significant:
            reason = (
                "No fit was better once the mean of the data was subtracted. More data may help"
            )
        else:
            bank = race.finish(winner)
            notes = (
                f"Gain on the part of the data that was held back: {gain.mean:.2f} dB over "
                f"{rival.name}, the best {kind} there, {setting} (standard error "
                f"{gain.standard_error:.2f} dB).",
                _origin(winner, refitted=bank is not winner.bank),
                f"It takes {work(task, bank):.0f} multiplications per sample, where {rival.name} "
                f"takes {work(task, rival):.0f}.",
                f'To compress with it, pass mode="periodization" and level={task.level}. The '
                "other modes add many coefficients at the ends of a bank this long.",
            )
            bank = changed(bank, name="adapted", notes=notes)
            race.report(race.total, bank)
            return Adaptation(
                bank, rival, race.held, changed(winner.bank, name=bank.name), gain.mean
            )

    bank = best if multiplicity in (None, 1) else Layers.of(polished(best), multiplicity).bank()
    blocks = "" if bank is best else f", in blocks of {multiplicity}"
    note = f"{reason}. This is {best.name}{blocks}, the best {kind} for these data, {setting}."
    bank = changed(bank, name=best.name, notes=(note,))
    race.report(race.total, bank)
    return Adaptation(bank, best, race.held, bank)


class _Race:
    """The candidates so far, and the data on which they are fitted and judged."""

    #: For the progress: about as many stages as the longest race has.
    total = 40

    def __init__(
        self, task: Task, orthogonal: bool, random: np.random.Generator, progress: Progress | None
    ) -> None:
        self.task, self.orthogonal, self.random, self.progress = task, orthogonal, random, progress
        self.training, held = task.split()
        self.whole, self.held = task.sample(_SCORED), held.sample(_SCORED // 2)
        self.validation = Validation(self.held, random)
        self.candidates: list[_Candidate] = []
        self.done = 0
        self.report(0)

    def report(self, done: int, bank: FilterBank | None = None) -> None:
        self.done = done
        if self.progress is not None:
            leader = max(self.candidates, key=_merit).bank if self.candidates else None
            self.progress(done, self.total, bank or leader)

    def run(self, starts: list[FilterBank], sizes: list[int], scalar: FilterBank) -> _Candidate:
        """Find the multiplicity with the first start, then the start, and what to set free."""
        self.scalar = scalar
        self.patches = Patches.of(self.training, scalar)
        trials: list[tuple[_Candidate, _Candidate]] = []

        def promise(trial: tuple[_Candidate, _Candidate]) -> float:
            return max(map(_merit, trial))

        for r in sizes:
            trials.append(self.trial(starts[0], r))
            if promise(trials[-1]) < max(map(promise, trials)) - _CLEARLY:
                break
        r = max(trials, key=promise)[0].layers.multiplicity
        trials += [self.trial(start, r) for start in starts[1:]]

        trials.sort(key=promise, reverse=True)
        plain, tried = trials[0]
        learns = tried.merit > plain.merit + _CLEARLY
        for _, tried in trials[: 1 + learns]:
            assert tried.plan is not None
            self.fit(tried.layers, tried.plan._replace(steps=_FIT, power=2))
        self.fit(plain.layers, Plan(None, self.orthogonal, _FIT))
        if not learns:
            # A start that is nearly the best there is would be spoiled by the noise of full steps.
            self.fit(plain.layers, Plan(None, True, _FIT // 2, pace=0.1, power=2))
        leader = max(self.candidates, key=_merit)
        if leader.plan is not None:
            layers, steps = leader.layers, _LONG if r < MAX_MULTIPLICITY else _FIT
            plan = leader.plan._replace(steps=steps, pace=leader.plan.pace / 2, power=2)
            self.fit(layers, plan)
            if r <= _SMALL:
                self.fit(layers.longer(), plan)
        return next(filter(_has_functions, sorted(self.candidates, key=_merit, reverse=True)))

    def trial(self, start: FilterBank, r: int) -> tuple[_Candidate, _Candidate]:
        """The best of the fixed cosine transforms behind a start, before and after a short fit."""
        choices = [Layers.of(start, r, each) for each in (None, *get_args(Cosines))]
        sample = self.training.sample(_SCORED)
        layers = max(choices[start.multiplicity < r :], key=lambda each: snr(sample, each.bank()))
        plan = Plan(min(r // 2, 2), self.orthogonal, _TRIAL)
        return self.enter(layers, None), self.fit(layers, plan)

    def fit(self, layers: Layers, plan: Plan) -> _Candidate:
        candidate = self.enter(descend(layers, plan, self.patches, self.random), plan)
        self.report(min(self.done + max(plan.steps // _TRIAL, 1), self.total - 1))
        return candidate

    def enter(self, layers: Layers, plan: Plan | None) -> _Candidate:
        bank = layers.bank()
        losses = (plan is not None and plan.order is not None) + has_dual(bank)
        price = _PRICE * (losses + math.log2(work(self.task, bank)))
        self.candidates.append(_Candidate(layers, plan, bank, self.validation.score(bank) - price))
        return self.candidates[-1]

    def gain_beyond_mean(self, bank: FilterBank, rival: FilterBank) -> Gain:
        """A prefilter packs an offset into fewer coefficients, even that of white noise."""
        return Validation(self.held.centred(), self.random).gain(bank, rival)

    def finish(self, winner: _Candidate) -> FilterBank:
        """Go on slowly with all of the data, if that helps there."""
        if winner.plan is None:
            return winner.bank
        plan = winner.plan._replace(steps=_FIT, pace=winner.plan.pace / 3, power=4)
        layers = descend(winner.layers, plan, Patches.of(self.task, self.scalar), self.random)
        last = winner._replace(layers=layers, bank=layers.bank())
        judge = Validation(self.whole, self.random)
        better = judge.score(last.bank) > judge.score(winner.bank) and _has_functions(last)
        return last.bank if better else winner.bank


def _merit(candidate: _Candidate) -> float:
    return candidate.merit


def _has_functions(candidate: _Candidate) -> bool:
    """Whether φ and its dual exist. A few levels of data do not force a learned H to have them."""
    if candidate.plan is None or candidate.plan.order is None:
        return True
    sides = {candidate.bank, candidate.bank.dual}
    return all(converges(sum_rules(standardize(side.h))) for side in sides)


def _ranked(task: Task, banks: Sequence[FilterBank]) -> list[FilterBank]:
    """The best first, and of those that are lossless the shortest."""
    return sorted(banks, key=lambda bank: (-min(snr(task, bank), _LOSSLESS), bank.taps))


def _starts(ranked: list[FilterBank]) -> list[FilterBank]:
    """The best scalar wavelet, the best orthogonal one, and the best short one."""
    orthogonal = next(bank for bank in ranked if not has_dual(bank))
    short = next(bank for bank in ranked if bank.taps <= _SHORT)
    return list(dict.fromkeys([ranked[0], orthogonal, short]))


def _sizes(least: int, held: Task) -> list[int]:
    """Multiples of the start's multiplicity. The held part must have room for their blocks."""
    usual = _MULTIPLICITIES[held.dimension]
    sizes = [r for r in (least * 2**n for n in range(len(usual) + 1)) if 1 < r <= usual[-1]]
    return [r for r in sizes if 2 * r <= held.shortest_side] or [max(least, 2)]


def _origin(winner: _Candidate, refitted: bool) -> str:
    start, plan = winner.layers.start, winner.plan
    text = (
        f"It begins with {start.name or 'the given bank'} in blocks of {winner.bank.multiplicity}"
    )
    order = approximation_order(start.h)
    if plan is None or plan.order is None:
        text += f", and keeps its approximation order of {order}."
    elif plan.order >= order:
        text += f". Its H was learned, and keeps its approximation order of {order}."
    else:
        text += (
            f". Its H was learned, and gave up order {order} for {plan.order}, which did better."
        )
    return text + " After the test it was refined on all of the data." * refitted
