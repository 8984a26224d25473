"""Factors of one product filter, and which of two makes the better scaling filter."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

from mwdesign.analysis.mask import DEFAULT_TOLERANCE, standardize
from mwdesign.analysis.smoothness.sobolev import converges, exponent
from mwdesign.analysis.sum_rules.order import SumRules, sum_rules
from mwdesign.core.rounding import COARSEST_ROUNDING, GROWTH
from mwdesign.exact.arithmetic import Array
from mwdesign.exact.threads import cached_property

#: Exponents closer than this are tied. They are computed to 1e-7 or so at a multiple eigenvalue.
_TIE = 1e-5
#: Solving for one term after another leaves up to the first of these even of perfect data.
#: Beyond the second, true coefficients would be taken for zero.
_LEAST_TOLERANCE, _MOST_TOLERANCE = 1e-10, 1e-2
#: A sum rule counts if a change of this many times the error would make it hold.
_RULE_GROWTH = 10


@dataclass(frozen=True, eq=False)
class Candidate:
    """A float factor `h` of P, whose entries may be off by `rounding`."""

    h: Array
    rounding: float
    #: The same factor in high precision, if it was found that way.
    precise: Array | None = None

    @property
    def tolerance(self) -> float:
        """What counts as zero in computations with this factor."""
        return tolerance_for(self.rounding)

    @cached_property
    def _rules(self) -> SumRules:
        tolerance = min(max(_RULE_GROWTH * self.rounding, DEFAULT_TOLERANCE), COARSEST_ROUNDING)
        return sum_rules(standardize(self.h, tolerance))

    @property
    def order(self) -> int:
        return self._rules.order

    @cached_property
    def converges(self) -> bool:
        """Whether the cascade converges, without which there is no scaling function."""
        return converges(self._rules)

    @cached_property
    def exponent(self) -> float:
        return exponent(self._rules) if self.order else 0.0

    def beats(self, other: Candidate) -> bool:
        """Convergence comes first, then the approximation order, then smoothness."""
        mine, theirs = ((c.converges, c.order) for c in (self, other))
        if mine != theirs:
            return mine > theirs
        return self.exponent > other.exponent + max(_TIE, GROWTH * self.rounding)


def tolerance_for(rounding: float) -> float:
    """What counts as zero in computations with a float factor of this rounding."""
    return min(max(GROWTH * rounding, _LEAST_TOLERANCE), _MOST_TOLERANCE)


def best_of(candidates: Iterable[Candidate]) -> Candidate:
    """The best candidate, and on a tie the first."""
    return reduce(lambda best, other: other if other.beats(best) else best, candidates)
