"""The Sobolev exponent, and the convergence of the cascade."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from mwdesign.analysis.mask import SQRT2, Mask, integrals
from mwdesign.analysis.smoothness import transfer
from mwdesign.analysis.smoothness.quotient import restricted_radius
from mwdesign.analysis.smoothness.stability import has_stable_shifts
from mwdesign.analysis.sum_rules import power_series
from mwdesign.analysis.sum_rules.order import MAX_UNKNOWNS, SumRules, why_no_sum_rule
from mwdesign.exact.arithmetic import EPS, Array, precision

#: A radius this far above what the unused sum rules can contribute is not one of theirs.
_SEPARATION = 1.5
#: The radius of a borderline mask, 1, is computed to about this accuracy from 8 digits.
_BORDERLINE = 1e-6
#: From this exponent on, the radius is small enough to suffer from the rounding of the operator.
_DELICATE = 3.0
#: It takes a higher one if the operator has few rows, or is that of a scalar mask's quotient.
_FEW_ROWS, _DELICATE_SMALL, _DELICATE_SCALAR = 64, 6.0, 12.0
#: An exponent that rounding can move by more than this is reported as inaccurate.
_ACCURACY = 1e-5


@dataclass(frozen=True)
class Smoothness:
    """The Sobolev exponent, with what a reader has to be told about it."""

    exponent: float
    converges: bool
    is_lower_bound: bool
    caveats: tuple[str, ...]


def assess(mask: Mask, rules: SumRules) -> Smoothness:
    """The smoothness of a mask that has a scaling function."""
    value = exponent(rules)
    convergent = rules.order > 0 and value > 0
    caveats = [rules.caveat, _accuracy_caveat(rules, value)]
    cause = None
    if not convergent:
        cause = "the cascade does not converge"
    elif rules.is_cut_short and 4.0**-value <= _unused(rules.h, rules.order):
        cause = "the sum rules that were not counted may raise it"
    elif not has_stable_shifts(mask, rules):
        cause = "the shifts of phi are not stable, to within rounding"
    if cause:
        caveats.append(f"The Sobolev exponent {value:.6g} is only a lower bound, because {cause}.")
        if not rules.order:
            caveats.append(why_no_sum_rule(mask, rules))
        elif not convergent and len(integrals(mask)) > 1:
            caveats.append(
                "H has several independent scaling functions, as when it splits into separate "
                "filters. The figures of phi are not determined: analyse the filters one by one."
            )
    return Smoothness(value, convergent, bool(cause), tuple(filter(None, caveats)))


def exponent(rules: SumRules) -> float:
    """-log4 of the spectral radius of the restricted transfer operator."""
    radius = _radius(rules)
    if abs(radius - 1) < _BORDERLINE:
        return 0.0
    return -math.log(radius, 4) if radius else math.inf


def _accuracy_caveat(rules: SumRules, value: float) -> str | None:
    """Why the exponent of a very smooth mask may be inaccurate, if it may."""
    least = _DELICATE if transfer.size_of(rules.h) > _FEW_ROWS else _DELICATE_SMALL
    if not (_DELICATE_SCALAR if rules.series is None else least) <= value < math.inf:
        return None
    rounding = EPS * np.random.default_rng(0).standard_normal(rules.h.shape)
    change = abs(exponent(replace(rules, h=rules.h + rounding)) - value)
    if change < _ACCURACY:
        return None
    return (
        f"The Sobolev exponent {value:.5f} is inaccurate: the transfer operator is so ill "
        f"conditioned that rounding errors alone move it by {change:.0e}."
    )


def converges(rules: SumRules) -> bool:
    """Whether the cascade converges in L². The first sum rule is enough to tell."""
    return rules.order > 0 and _radius_with(rules, 1) < 1 - _BORDERLINE


def other_eigenvalues(matrix: Array) -> Array:
    """All the eigenvalues but the one nearest to 1."""
    eigenvalues = np.linalg.eigvals(matrix)
    return np.delete(eigenvalues, np.argmin(np.abs(eigenvalues - 1)))


def _radius(rules: SumRules) -> float:
    """Use no more sum rules than it takes to uncover the radius: high orders are costly."""
    h, r = rules.h, rules.h.shape[1]
    cheap = 2 if transfer.size_of(h) > transfer.DENSE_ROWS else power_series.FLOAT_ORDER
    if r == 1 or rules.order <= cheap:
        return _radius_with(rules, rules.order)
    most = min(rules.order, max(power_series.FLOAT_ORDER, MAX_UNKNOWNS // r))
    for order in sorted({2, min(power_series.FLOAT_ORDER, most), most}):
        radius = _radius_with(rules, order)
        if radius > _unused(h, order):
            break
    return radius


def _unused(h: Array, order: int) -> float:
    """A radius up to this may come from the sum rules beyond `order`, or from their rounding."""
    second = np.abs(other_eigenvalues(h.sum(axis=0) / SQRT2)).max()
    return max(_SEPARATION * max(4.0**-order, second * 2.0**-order), 4.0**-_DELICATE)


def _radius_with(rules: SumRules, order: int) -> float:
    """The spectral radius after the restriction by the first `order` sum rules."""
    h = rules.h
    if not order:
        return transfer.spectral_radius(h)
    if rules.series is None:
        return restricted_radius(h, order)
    if order <= len(rules.series):
        return transfer.spectral_radius(h, transfer.constraints(rules.series[:order], len(h)))
    with precision(power_series.digits_for(order)) as arithmetic:
        fit = power_series.fit_of_order(h, order, arithmetic)
        return transfer.spectral_radius(fit.h, transfer.constraints(fit.series, len(h), arithmetic))
