"""The balancing order: the degrees of sampled polynomials that pass without a prefilter."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mwdesign.analysis.mask import SQRT2, Mask, standardize, trimmed
from mwdesign.analysis.sum_rules.moments import discrete_polynomials
from mwdesign.analysis.sum_rules.order import leading, sum_rules
from mwdesign.exact.arithmetic import Array

#: A moment sums the rounding errors of many taps, and is compared with another such sum.
_GROWTH = 4.0


def balancing_order(h: Array) -> int:
    """The largest p such that synthesis by H maps polynomial signals of degree < p to such.

    The signal is the scalar sequence that the vectors form when laid end to end. This is the
    definition of Lebrun and Vetterli. For multiplicity 1 it gives the approximation order.
    """
    mask = standardize(h)
    return balanced_rules(h, mask, sum_rules(mask).order)


def balanced_rules(h: Array, mask: Mask, order: int) -> int:
    """The balancing order of taps whose mask and approximation order are known."""
    if h.shape[1] == 1 or not order:
        return order
    defects = _defects(mask.scale * trimmed(h)[0])
    return len(leading(defects, order, _GROWTH * mask.tolerance)) - 1


def _defects(h: Array) -> Iterator[float]:
    """Each of the 2r phases of the output has its own scalar filter: their moments must agree."""
    taps, r, _ = h.shape
    tap, source, target = np.indices(h.shape)
    delay = r * tap + target - 2 * source + 2 * (r - 1)
    filters = np.zeros((2 * r, r * taps + 2 * (r - 1)), dtype=h.dtype)
    np.add.at(filters, (r * (tap % 2) + target, delay), h)
    for degree, polynomial in enumerate(discrete_polynomials(np.ones(filters.shape[1]))):
        moments = filters @ polynomial
        common = moments.mean() if degree else polynomial[0] / SQRT2
        yield float(np.abs(moments - common).max())
