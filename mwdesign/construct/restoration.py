"""Restoring the digits that a printed table has lost.

Orthogonality alone would leave the sum rules broken at the size of the rounding, and with them the
approximation order. So the rules that a table meets within its rounding are imposed as well.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from mwdesign.analysis.mask import SQRT2, size_refusal, standardize, tolerance_of
from mwdesign.analysis.sum_rules.equations import SumRuleEquations
from mwdesign.analysis.sum_rules.moments import discrete_polynomials, legendre_halves, two_tap_fits
from mwdesign.analysis.sum_rules.order import sum_rules
from mwdesign.analysis.sum_rules.power_series import FLOAT_ORDER
from mwdesign.core.bank import FilterBank, changed, filters_of
from mwdesign.core.coefficients import Coefficients, as_coefficients
from mwdesign.core.rounding import FULL_ACCURACY, UNSEEN_ROUNDING, allowed_defect
from mwdesign.exact.arithmetic import FLOAT, Array
from mwdesign.numerics.gauss_newton import biorthogonality, orthonormality, solve
from mwdesign.numerics.polynomials import biorthogonality_error

#: Takes a batch of filters and one of further unknowns, and returns what has to vanish.
_Rules = Callable[[Array, Array], list[Array]]


class Restored(NamedTuple):
    """One filter, or one and its dual, with what was done to them."""

    filters: list[Array]
    notes: tuple[str, ...]
    #: Whether the table left no question about the approximation orders.
    certain: bool


def restored_bank(bank: FilterBank, *, certain_only: bool = False) -> FilterBank:
    """The bank that a table of under eight digits stands for, with a note.

    Any other bank is returned as it is, and with `certain_only` so is a table that leaves its
    order uncertain.
    """
    filters = filters_of(bank)
    rounding = max(each.rounding for each in filters)
    if rounding <= UNSEEN_ROUNDING or not (found := _bank(filters, rounding)):
        return bank
    if certain_only and not found.certain:
        return bank
    low, high = zip(*(np.hsplit(pair, 2) for pair in found.filters), strict=True)
    dual = (low[1], high[1]) if len(low) > 1 else None
    return changed(bank, h=low[0], g=high[0], dual=dual, notes=(*bank.notes, *found.notes))


def restored_lowpass(
    h: Coefficients, *, certain_only: bool = False
) -> tuple[Coefficients, tuple[str, ...]]:
    """The orthogonal H that a table of under eight digits stands for, or else H, and the notes."""
    found = restored_masks(h) if h.rounding > UNSEEN_ROUNDING else None
    if found is None or (certain_only and not found.certain):
        return h, ()
    return as_coefficients(found.filters[0], "H"), found.notes


def restored_masks(*masks: Coefficients) -> Restored | None:
    """The orthogonal H, or the H and its dual, that rounding has made these of, if there is one."""
    rounding = max(each.rounding for each in masks)
    given = [each.values for each in masks]
    if not rounding or (scales := _scales(given, given, rounding)) is None:
        return None
    scaled = [scale * h for scale, h in zip(scales, given, strict=True)]
    found, orders, certain = _with_sum_rules(scaled, rounding * max(scales))
    return _noted(scales, scaled, found, orders, certain) if found else None


def restored_rules(h: Coefficients) -> Restored | None:
    """The mask with the sum rules that a rounded one nearly meets, if it does not meet them yet."""
    if not h.rounding or size_refusal(h.values):
        return None
    mask = standardize(h.values, None if h.tol is None else tolerance_of(h.tol))
    count = sum_rules(mask)
    if not count.order or sum_rules(standardize(h.values, 0)).order >= count.order:
        return None
    rules, start = _rules(h.values, mask.scale, count.order)
    reach = allowed_defect(h.rounding, h.values.shape)
    if not (found := _nearest(lambda f, w: rules(f[0], w[0]), [h.values], [start], reach)):
        return None
    moved = _distance([h.values], found)
    note = f"The rounded H was moved by up to {moved:.2g}, to give it its {count.order} sum rules."
    return Restored(found, (note,), not count.caveat)


@lru_cache(maxsize=32)
def _bank(filters: tuple[Coefficients, ...], rounding: float) -> Restored | None:
    """H on top of G for each side. The transforms ask for the same table again and again."""
    values = [each.values for each in filters]
    given = [np.hstack(values[n : n + 2]) for n in range(0, len(values), 2)]
    if (scales := _scales(values[::2], given, rounding)) is None:
        return None
    scaled = [scale * pair for scale, pair in zip(scales, given, strict=True)]
    rounding *= max(scales)
    low, high = zip(*(np.hsplit(pair, 2) for pair in scaled), strict=True)
    masks, orders, certain = _with_sum_rules(low, rounding)
    if not masks:
        return None

    def fit(wavelets: Sequence[Array], _: Sequence[Array]) -> list[Array]:
        pairs = zip(masks, wavelets, strict=True)
        return _duality([np.concatenate([np.broadcast_to(h, g.shape), g], 2) for h, g in pairs])

    # Any G would fit, so it may move as far as the masks make it.
    reach = 10 * max(_distance(low, masks), allowed_defect(rounding, low[0].shape))
    if not (wavelets := _nearest(fit, high, [], reach)):
        return None
    found = [np.hstack(pair) for pair in zip(masks, wavelets, strict=True)]
    return _noted(scales, scaled, found, orders, certain)


def _scales(
    masks: Sequence[Array], filters: Sequence[Array], rounding: float
) -> list[float] | None:
    """The powers of √2 after which the filters are off by just their rounding, if there are any."""

    def defect(scales: Sequence[float]) -> float:
        return biorthogonality_error(scales[0] * filters[0], scales[-1] * filters[-1])

    if any(map(size_refusal, masks)) or defect([1.0]) <= FULL_ACCURACY:
        return None
    scales = [1.0] * len(masks)
    if defect(scales) > allowed_defect(rounding, masks[0].shape):
        scales = [standardize(h).scale for h in masks]
    size = max(1.0, *(s * FLOAT.norm(f) for s, f in zip(scales, filters, strict=True)))
    explained = size * allowed_defect(rounding * max(scales), masks[0].shape)
    return scales if FULL_ACCURACY < defect(scales) <= explained else None


def _with_sum_rules(masks: Sequence[Array], rounding: float) -> tuple[list[Array], list[int], bool]:
    """Masks that are dual to each other, or none; their orders; and whether those are certain."""
    tolerance, reach = tolerance_of(rounding), allowed_defect(rounding, masks[0].shape)
    standard = [standardize(h, tolerance) for h in masks]
    counts = [sum_rules(mask) for mask in standard]

    def of_orders(orders: list[int]) -> list[Array]:
        sides = [_rules(h, m.scale, p) for h, m, p in zip(masks, standard, orders, strict=True)]

        def equations(filters: Sequence[Array], series: Sequence[Array]) -> list[Array]:
            each = zip(sides, filters, series, strict=True)
            return [*_duality(filters), *(e for (rules, _), f, w in each for e in rules(f, w))]

        return _nearest(equations, masks, [start for _, start in sides], reach)

    orders = [count.order for count in counts]
    certain = not any(count.caveat for count in counts)
    # Few digits can fake a rule. Together with orthogonality, it then leads too far away.
    while not (found := of_orders(orders)) and any(orders):
        orders, certain = [3 * order // 4 for order in orders], False
    # The highest rules of a long matrix mask weigh too little in the equations to be met for sure.
    reached = (sum_rules(standardize(h)).order for h in found)
    certain = certain and all(map(operator.ge, reached, orders))
    return found, orders, certain


def _rules(h: Array, scale: float, order: int) -> tuple[_Rules, Array]:
    """The sum rules of `scale` times a mask near h, and a start for their own unknowns."""
    taps, r, _ = h.shape
    if not order:
        return lambda f, w: [], np.zeros(1)
    if taps == 2 and order > FLOAT_ORDER:
        halves, y = legendre_halves(order), [y for y, _ in islice(two_tap_fits(scale * h), order)]

        def in_legendre_basis(f: Array, w: Array) -> list[Array]:
            size = (w[:, 0] * w[:, 0].conj()).sum(axis=1)
            return [SQRT2 * scale * w[:, None] @ f - halves @ w[:, None], size - 1]

        return in_legendre_basis, np.array(y)
    if r > 1:
        rules = SumRuleEquations(taps, order)
        return lambda f, w: rules(scale * f, w), rules.fitted(scale * h)
    moments = np.array([*islice(discrete_polynomials(np.ones(taps)), order)]).T
    moments *= (-1.0) ** np.arange(taps)[:, None]
    return lambda f, w: [f[..., 0, 0] @ moments, scale * f.sum(axis=1) - SQRT2], np.zeros(1)


def _duality(filters: Sequence[Array]) -> list[Array]:
    return [orthonormality(filters[0]) if len(filters) == 1 else biorthogonality(*filters)]


def _nearest(
    equations: Callable[[Sequence[Array], Sequence[Array]], list[Array]],
    filters: Sequence[Array],
    others: Sequence[Array],
    reach: float,
) -> list[Array]:
    """Filters within reach of these that meet the equations, or none.

    Zeros and entries of equal size show a table's supports and symmetries, so they are kept if
    they can be.
    """
    given = np.array(filters, dtype=np.result_type(*filters))
    sizes, places = np.unique(np.abs(given), return_inverse=True)
    tied = sizes, places.reshape(given.shape), np.sign(given.real)
    free = given.ravel(), np.arange(given.size).reshape(given.shape), np.ones(given.shape)
    size = max(1.0, FLOAT.norm(given)) ** 2
    for start, index, signs in [free] if np.iscomplexobj(given) else [tied, free]:

        def of_unknowns(
            x: Array, *rest: Array, index: Array = index, signs: Array = signs
        ) -> list[Array]:
            return equations(list((x[:, index] * signs).swapaxes(0, 1)), rest)

        (x, *_), residual = solve(of_unknowns, start, *others)
        found = list(x[index] * signs + 0.0)
        if residual <= size * FULL_ACCURACY and _distance(filters, found) <= reach:
            return found
    return []


def _distance(before: Sequence[Array], after: Sequence[Array]) -> float:
    return float(FLOAT.norm(np.subtract(before, after)))


def _noted(
    scales: list[float], before: list[Array], after: list[Array], orders: list[int], certain: bool
) -> Restored:
    kind = "orthogonal" if len(before) == 1 else "biorthogonal"
    notes = [
        f"The rounded table was moved by up to {_distance(before, after):.2g}, to make it {kind} "
        f"with approximation order {' and '.join(map(str, orders))}."
        + " The true order is uncertain: give more digits."
        * (not certain)
    ]
    if any(scale != 1 for scale in scales):
        factors = " and ".join(f"{scale:.6g}" for scale in scales)
        notes.insert(0, f"The table was rescaled by {factors}, to the normalisation sqrt(2).")
    return Restored(after, tuple(notes), certain)
