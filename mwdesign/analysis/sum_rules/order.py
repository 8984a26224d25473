"""The approximation order: how many sum rules a mask satisfies, up to its rounding."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice
from math import factorial, inf

import numpy as np

from mwdesign.analysis.mask import (
    SQRT2,
    Mask,
    integral,
    integrals,
    standardize,
)
from mwdesign.analysis.sum_rules import power_series
from mwdesign.analysis.sum_rules.moments import scalar_corrections, two_tap_fits
from mwdesign.core.rounding import COARSEST_ROUNDING, FLOAT_ROUNDING
from mwdesign.exact.arithmetic import Array, precision

#: A rule that fails by this many times the rounding of those before it clearly ends the count.
_CLEAR_MARGIN = 100.0
#: With this margin, other ways of weighing the taps are not tried.
_CERTAIN_MARGIN = 1e4
#: Below this margin, rounding alone could have moved the end of the count.
_UNCERTAIN_MARGIN = 25.0
#: Most unknowns, order * r, that are fitted in high precision: a few seconds' work.
MAX_UNKNOWNS = 96
#: A long filter whose end tap is within this factor of its rounding may have lost smaller ones.
_FADED = 1e3
#: How fast those lost taps may have fallen from one to the next, and how many are considered.
_TAIL_RATES = (0.1, 0.3)
_TAIL_TAPS = 20


@dataclass(frozen=True, eq=False)
class SumRules:
    """The number of rules that hold, and the evidence for it.

    `failure` is the change per coefficient that one more rule would need, and `margin` its ratio
    to the rounding. `h` is the nearest mask that satisfies the rules, for multiplicity 1 and up to
    the order `FLOAT_ORDER`. `series` is then that of the `Fit`, for higher multiplicities.
    """

    order: int
    failure: float
    margin: float
    h: Array
    series: Array | None = None

    @property
    def is_cut_short(self) -> bool:
        """Whether the count stopped at its limit, before a rule failed."""
        return bool(np.isnan(self.failure))

    @property
    def caveat(self) -> str | None:
        """Why the order may be wrong, if it may."""
        if self.is_cut_short:
            return (
                f"The approximation order is at least {self.order}: for this matrix mask, "
                f"the count stops when order * r reaches {MAX_UNKNOWNS}."
            )
        if self.margin < _UNCERTAIN_MARGIN:
            return (
                f"The approximation order {self.order} is uncertain: H is rounded too coarsely "
                "to tell the sum rules that hold from those that fail. Give more digits."
            )
        return None


def approximation_order(h: Array) -> int:
    """The number of sum rules that the taps h satisfy."""
    return sum_rules(standardize(h)).order


def sum_rule_vectors(h: Array, order: int) -> Array:
    """Rows y_0 … y_{order-1} with xⁿ = Σ_k Σ_j C(n, j) k^(n-j) y_j φ(x-k), and |y_0| = 1.

    They are fitted by least squares if h has a lower order. The largest entry of y_0 is positive.
    """
    if not order:
        return np.zeros((0, h.shape[1]))
    series = power_series.fit_of_order(h, order).series
    middle = power_series.multipliers(
        power_series.exponentials(np.array([(len(h) - 1) / 2]), order)
    )[0]
    y = middle @ series * np.array([[float(factorial(n))] for n in range(order)])
    largest = y[0, np.argmax(np.abs(y[0]))]
    return y * (abs(largest) / largest) / np.linalg.norm(y[0])


def sum_rules(mask: Mask) -> SumRules:
    """Count the sum rules of a mask."""
    if mask.h.shape[1] == 1:
        return _scalar_rules(mask)
    return _matrix_rules(mask)


def misses_narrowly(h: Array) -> bool:
    """Whether taps that show no sign of rounding miss a later rule by as little as a table might.

    For exact data, such a rule must not be counted.
    """
    mask = standardize(h)
    if mask.rounding > FLOAT_ROUNDING:
        return False
    strict = sum_rules(replace(mask, tolerance=FLOAT_ROUNDING))
    return strict.order > 0 and strict.margin >= _CLEAR_MARGIN and strict.failure <= mask.tolerance


def why_no_sum_rule(mask: Mask, rules: SumRules) -> str:
    """The cause of approximation order zero, and what to do."""
    if rules.failure < COARSEST_ROUNDING:
        return (
            f"H misses the first sum rule by {rules.failure:.0e} per coefficient. If it is a "
            "coarsely rounded table, give more digits, or state its rounding as tol."
        )
    if integral(mask) is None:
        return (
            "H is not a scaling filter: the sum of its taps has no eigenvalue sqrt(2). "
            "Check its normalisation and its signs."
        )
    return "H fails the first sum rule, so the shifts of phi do not reproduce constants."


def leading(defects: Iterable[float], most: int, tolerance: float) -> list[float]:
    """Defects up to the first that exceeds the tolerance. No mask has more rules than `most`."""
    found = []
    for defect in islice(defects, most):
        found.append(defect)
        if not defect <= tolerance:
            return found
    return [*found, inf]


def _end_of_count(defects: list[float], mask: Mask) -> tuple[int, float, float]:
    """The order, the failure and the margin, from the result of `leading`.

    A long filter can lie within the tolerance of one with more rules: coif17 is 2e-11 from order
    35. So the count ends where the defects jump, not where they cross the tolerance.
    """
    margins = [defect / max([mask.rounding, *defects[:n]]) for n, defect in enumerate(defects)]
    orders = range(min(1, len(defects) - 1), len(defects))
    clear = [n for n in orders if margins[n] >= _CLEAR_MARGIN]
    order = clear[-1] if clear else max(orders, key=margins.__getitem__)
    return order, defects[order], margins[order]


def _faded_ends(mask: Mask) -> Array:
    """For each end of the mask, whether it may have lost small taps to rounding."""
    sizes = np.abs(mask.h[[0, -1]]).max(axis=(1, 2))
    return (sizes < _FADED * mask.rounding) & (mask.rounding > FLOAT_ROUNDING)


def _scalar_rules(mask: Mask) -> SumRules:
    """Try the ways in which a table may have been rounded, and believe the clearest count."""
    h = mask.h.ravel()
    plain = _zeros_at_minus_one(mask, h, np.ones(len(h)))
    if not plain.order or plain.margin > _CERTAIN_MARGIN:
        return plain
    # To significant digits? Then the errors are in proportion to the taps.
    relative = _zeros_at_minus_one(mask, h, np.abs(h) / np.abs(h).max())
    if relative.order and relative.margin > _CERTAIN_MARGIN:
        return relative
    # Or to decimals, with the loss of the smallest taps.
    choices, faded = [plain], _faded_ends(mask)
    for rate in _TAIL_RATES if faded.any() else ():
        before, after = (rate ** np.arange(1, 1 + end * _TAIL_TAPS) for end in faded)
        weights = np.concatenate([before[::-1], np.ones(len(h)), after])
        choices.append(_zeros_at_minus_one(mask, np.pad(h, (len(before), len(after))), weights))
    best = max(choices, key=lambda rules: rules.margin)
    # An order that the remaining taps are too few for rests on the guess of those that were lost.
    return replace(best, margin=0.0) if best.order >= len(h) else best


def _zeros_at_minus_one(mask: Mask, h: Array, weights: Array) -> SumRules:
    if (gain := abs(h.sum() - SQRT2) / len(h) ** 0.5) > mask.tolerance:
        return SumRules(0, gain, gain / mask.rounding, mask.h)
    corrections: list[Array] = []

    def defect(correction: Array) -> float:
        corrections.append(correction)
        return float(np.linalg.norm(correction))

    defects = leading(map(defect, scalar_corrections(h, weights)), len(h) - 1, mask.tolerance)
    order, failure, margin = _end_of_count(defects, mask)
    nearest = h + weights * sum(corrections[:order])
    return SumRules(order, failure, margin, (nearest * SQRT2 / nearest.sum()).reshape(-1, 1, 1))


def _matrix_rules(mask: Mask) -> SumRules:
    taps, r, _ = mask.h.shape
    most = (taps - 1) * r  # so many shifts of components meet the unit interval
    fits: list[power_series.Fit] = []

    def defect(fit: power_series.Fit) -> float:
        fits.append(fit)
        return fit.defect

    first = min(most, power_series.FLOAT_ORDER)
    found = power_series.fits(mask.h, first, mask.tolerance) if first else ()
    defects = leading(map(defect, found), first, mask.tolerance)
    cut_short = False
    if len(defects) > power_series.FLOAT_ORDER and most > power_series.FLOAT_ORDER:
        if taps == 2 and len(integrals(mask)) == 1:
            defects = leading((defect for _, defect in two_tap_fits(mask.h)), most, mask.tolerance)
        else:
            defects = _precise_defects(mask, min(most, MAX_UNKNOWNS // r)) or defects
            cut_short = len(defects) <= most and defects[-1] == inf
    order, failure, margin = _end_of_count(defects, mask)
    if not order:
        return SumRules(0, failure, margin, mask.h)
    if order > power_series.FLOAT_ORDER and _faded_ends(mask).any():
        margin = 0.0  # High rules weigh the ends heavily, and lost taps are not allowed for here.
    fit = fits[min(order, power_series.FLOAT_ORDER) - 1]
    return SumRules(order, np.nan if cut_short else failure, margin, fit.h, fit.series)


def _precise_defects(mask: Mask, most: int) -> list[float] | None:
    if most <= power_series.FLOAT_ORDER:
        return None
    with precision(power_series.digits_for(most)) as arithmetic:
        fits = power_series.fits(mask.h, most, mask.tolerance, arithmetic)
        return leading((fit.defect for fit in fits), most, mask.tolerance)
