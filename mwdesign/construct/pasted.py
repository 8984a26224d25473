"""Floats that were pasted from a table, with no word of how they were rounded."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mwdesign.analysis.sum_rules.order import approximation_order
from mwdesign.core.bank import FilterBank
from mwdesign.core.product import ProductFilter, coefficients_of
from mwdesign.core.rounding import visible_rounding
from mwdesign.errors import ConvergenceError, InvalidFilterError

Designer = Callable[[ProductFilter], FilterBank]


def with_visible_rounding(design: Designer, p: ProductFilter) -> FilterBank:
    """Design P as it stands, or as the rounded table that it looks like if that has more order."""
    if not (tol := _visible_rounding(p)):
        return design(p)
    note = f"P looks rounded to {tol:.0e}, and was taken so. Give tol=0 to take it as it stands."
    table = ProductFilter(p.coefficients, tol=tol, name=p.name, notes=(*p.notes, note))
    best = max((_Outcome.of(design, data) for data in (p, table)), key=lambda o: o.order)
    for warning in best.held_back:
        warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
    if isinstance(best.result, Exception):
        raise best.result
    return best.result


def _visible_rounding(p: ProductFilter) -> float:
    """Half a unit in the last decimal of a table, and zero for any other data."""
    if p.tol is not None or coefficients_of(p).is_exact:
        return 0.0
    # One long number among short ones, as in [1, 0.500001], is no sign of a table.
    long = [visible_rounding(x) for x in np.unique(np.abs(p.coefficients))[:, None]]
    return coefficients_of(p).rounding if np.count_nonzero(long) > 1 else 0.0


@dataclass(frozen=True)
class _Outcome:
    """A bank or a refusal, with the warnings that count only if it is chosen."""

    result: FilterBank | Exception
    held_back: list[warnings.WarningMessage]

    @staticmethod
    def of(design: Designer, p: ProductFilter) -> _Outcome:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                return _Outcome(design(p), caught)
            except (InvalidFilterError, ConvergenceError) as refusal:
                return _Outcome(refusal, caught)

    @property
    def order(self) -> int:
        return 0 if isinstance(self.result, Exception) else approximation_order(self.result.h)
