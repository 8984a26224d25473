"""From what a file holds to a product filter or a bank, with a note of every step taken."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mwdesign.core.bank import FilterBank
from mwdesign.core.coefficients import Coefficients, as_coefficients
from mwdesign.core.product import ProductFilter, coefficients_of, mirror_defect
from mwdesign.errors import FileFormatError, InvalidFilterError
from mwdesign.exact.arithmetic import EXACT, FLOAT, Array, each, real_if_possible
from mwdesign.exact.numbers import to_sympy
from mwdesign.exact.surd import Surd
from mwdesign.io.filters import tap_axis
from mwdesign.io.filters.contents import Contents, rearranged
from mwdesign.io.filters.labels import (
    BANK_LABELS,
    DUAL_G,
    DUAL_H,
    FOUR_FILTERS,
    PREFILTER,
    REVERSED,
    UNLABELLED,
    G,
    H,
    P,
)
from mwdesign.transform.stage import checked_reconstruction


@dataclass(frozen=True)
class Mask:
    """An H that has no G, such as a B-spline's or a broken table. It can still be analysed."""

    h: Coefficients
    dual_h: Coefficients | None
    prefilter: Coefficients | None
    name: str | None
    reference: str | None
    notes: tuple[str, ...]


def interpret(
    contents: Contents, kind: str | None, axis: int | None, tol: float | None
) -> ProductFilter | FilterBank | Mask:
    """Give the numbers their meaning. The arguments are those of `load`."""
    contents.filters = {label: taps.with_tol(tol) for label, taps in contents.filters.items()}
    if contents.header.kind:
        _check_saved(contents)
    else:
        _choose(contents, kind)
        tap_axis.find_taps(contents, axis)
        _label(contents, kind)
    if P in contents.filters and kind == "bank":
        raise FileFormatError(
            "The file holds a product filter P, not a bank. Design a bank from it first."
        )
    if P in contents.filters:
        return _product_filter(contents, tol)
    if not contents.header.kind:
        _align(contents)
    if not contents.header.kind and kind != "product":
        _normalize(contents)
    return _product_of_factor(contents) if kind == "product" else _bank(contents)


def _check_saved(contents: Contents) -> None:
    header = contents.header
    if sorted(contents.filters) != sorted(header.labels):
        raise FileFormatError(
            f"The file says that it holds a {header.kind}, which consists of "
            f"{' and '.join(header.labels):.200}, but it does not. If it was cut short, save it "
            "again; if you have edited it, delete its 'format' field."
        )
    if any(taps.values.ndim != 3 for taps in contents.filters.values()):
        tap_axis.find_taps(contents, None)
    for label, first in contents.first.items():
        if first:
            raise FileFormatError(f"{label} is not a sequence of matrices from tap 0 on.")


def _choose(contents: Contents, kind: str | None) -> None:
    """Keep either P, or H with the filters that belong to it."""
    filters = contents.filters
    if len(filters) == 1 and not filters.keys() & {P, H, G}:
        _relabel(contents, next(iter(filters)), UNLABELLED)
    elif P in filters and H in filters and kind is None:
        raise FileFormatError(
            "The file holds both a product filter P and a filter H. Choose with kind='product' "
            "or kind='bank' (--kind)."
        )
    elif P in filters and not (H in filters and kind == "bank"):
        contents.filters = {P: filters[P]}
    elif H in filters:
        filters.pop(P, None)
        contents.filters = {H: filters[H]} | filters
    else:
        raise FileFormatError(f"The file holds {', '.join(filters)} but no H. Add the lowpass H.")


def _relabel(contents: Contents, old: str, new: str) -> None:
    contents.filters[new] = contents.filters.pop(old)
    if old in contents.first:
        contents.first[new] = contents.first.pop(old)


def _label(contents: Contents, kind: str | None) -> None:
    """Say what unlabelled numbers are, and turn analysis filters into duals."""
    filters = contents.filters
    for label, dual in REVERSED.items():
        if label in filters and dual not in filters:
            _relabel(contents, label, dual)
            filters[dual] = rearranged(filters[dual], np.flipud)
            contents.notes.append(f"{dual} is {label} with its taps reversed.")
    if (taps := filters.get(UNLABELLED)) is None:
        return
    is_product = kind == "product"
    if kind is None:
        score = tap_axis.product_score(taps)
        is_product = score == 2 or tap_axis.lowpass_score(taps.values) < 2
        if is_product and not score:
            raise FileFormatError(
                "The numbers have no label, and they are neither a product filter (P_0 is not "
                "Hermitian) nor an orthogonal H. Check them, and label the taps P0, P1, ... or "
                "H0, H1, ..., or say what they are with kind= (--kind)."
                + FOUR_FILTERS
                * (taps.values.shape[1] == 4)
            )
        what = "a product filter P" if is_product else "a lowpass filter H"
        contents.notes.append(f"The numbers have no label and were read as {what}.")
    _relabel(contents, UNLABELLED, P if is_product else H)


def _product_filter(contents: Contents, stated: float | None) -> ProductFilter:
    """From either side of P, or from both, which `ProductFilter` tells by their symmetry."""
    p, first = _checked(contents, P), contents.first.get(P, 0)
    last = first + len(p.values) - 1
    if first < last == 0:
        p = as_coefficients((EXACT if p.is_exact else FLOAT).adjoint(p.best[::-1]), P, tol=p.tol)
        contents.notes.append("P_k was taken as P_-k*.")
    elif first == -last and (place := mirror_defect(p)) and (k := place[0]):
        raise InvalidFilterError(
            f"P_-{k} must be the conjugate transpose of P_{k}, but it is not. Check both for a "
            "wrong sign or a misplaced entry."
        )
    # Both sides may be counted from 1, as a spreadsheet or MATLAB counts them.
    elif first not in (0, -last) and not (first == 1 < last and last % 2 and not mirror_defect(p)):
        raise FileFormatError(
            f"{'P_0 is missing: t' if first * last > 0 else 'T'}he taps run from P_{first} to "
            f"P_{last}. Give P_0 ... P_m, or both sides in full."
        )
    if stated is None and p.tol != contents.header.tol:
        contents.notes.append(f"The entries are rounded; their digits give tol = {p.tol:.2g}.")
    return ProductFilter(p, name=contents.header.name, notes=contents.notes)


def _checked(contents: Contents, label: str) -> Coefficients:
    taps = contents.filters[label]
    taps = replace(taps, values=np.ascontiguousarray(real_if_possible(taps.values)))
    return as_coefficients(taps, label, square=label != H)


def _product_of_factor(contents: Contents) -> ProductFilter:
    h = _checked(contents, H)
    # To first order, each entry of P moves by the errors in two rows of H times their entries.
    tol = (h.tol or 0.0) * 2 * float(np.abs(h.values).sum(axis=(0, 2)).max()) or None
    notes = [*contents.notes, "The file holds H; this is its product filter H(z) H(z)*."]
    p = coefficients_of(ProductFilter.from_factor(h))
    return ProductFilter(p, tol=tol, name=contents.header.name, notes=notes)


def _align(contents: Contents) -> None:
    """Let the taps start at 0, and give all filters of the bank the same number of them."""
    filters = {key: taps for key, taps in contents.filters.items() if key in BANK_LABELS}
    starts = {label: contents.first.get(label, 0) for label in filters}
    ends = {label: starts[label] + len(taps.values) for label, taps in filters.items()}
    start, end = min(starts.values()), max(ends.values())
    if start:
        contents.notes.append(f"The taps were numbered from {start}, and now start at 0.")
    for label, taps in filters.items():
        if any(widths := (starts[label] - start, end - ends[label])):
            check_tap_count(end - start)
            padded = np.pad(taps.best, [widths, (0, 0), (0, 0)])
            contents.filters[label] = as_coefficients(padded, label, tol=taps.tol)
            contents.notes.append(f"{label} was padded with zero taps to the length of the bank.")


def _normalize(contents: Contents) -> None:
    """Undo factors of √2 and 2."""
    values = {key: taps.values for key, taps in contents.filters.items() if key in BANK_LABELS}
    for label, power in tap_axis.excess_powers(values).items():
        if not power:
            continue
        taps, factor, own = contents.filters[label], Surd.of(2).sqrt() ** -power, label[-1]
        scaled = taps.values * float(factor) if taps.exact is None else _times(taps.exact, factor)
        tol = taps.tol and taps.tol * float(factor)
        contents.filters[label] = as_coefficients(scaled, label, tol=tol)
        contents.notes.append(
            f"{label} was {max(factor, 1 / factor)} times too {'large' if power > 0 else 'small'}, "
            f"and was rescaled so that sum {own}_k {'dual_' * (DUAL_H in values)}{own}_k* = I."
        )


def _times(exact: Array, factor: Surd) -> Array:
    return np.asarray(
        each(lambda x: x * (factor if isinstance(x, Surd) else to_sympy(factor)), exact)
    )


def check_tap_count(count: int) -> None:
    if count > tap_axis.MAX_TAPS:
        raise FileFormatError(
            f"The bank has {count} taps; the limit is {tap_axis.MAX_TAPS}. Check that this is a "
            "filter and not a signal. A spectral factor loads with kind='product' (--kind)."
        )


def _bank(contents: Contents) -> FilterBank | Mask:
    header, labels = contents.header, contents.filters.keys() & BANK_LABELS
    check_tap_count(len(contents.filters[H].values))
    if labels not in ({H}, {H, G}, {H, DUAL_H}, set(BANK_LABELS)):
        missing = " and ".join(label for label in BANK_LABELS if label not in labels)
        raise FileFormatError(f"The file lacks {missing}. Give all four filters, or H and dual_H.")
    filters = {label: _checked(contents, label) for label in contents.filters}
    h, prefilter, notes = filters[H], filters.get(PREFILTER), tuple(contents.notes)
    prefilter = prefilter and Coefficients(prefilter.values)
    if G not in labels:
        return Mask(h, filters.get(DUAL_H), prefilter, header.name, header.reference, notes)
    bank = FilterBank(
        h,
        filters[G],
        dual=(filters[DUAL_H], filters[DUAL_G]) if DUAL_H in labels else None,
        prefilter=prefilter,
        name=header.name,
        reference=header.reference,
        notes=notes,
    )
    try:
        if DUAL_H in labels:
            checked_reconstruction(bank)
    except InvalidFilterError as error:
        raise InvalidFilterError(
            f"{error} Filters of different lengths need numbered taps or zeros, and analysis "
            "filters whose taps run backwards need the labels dec_lo and dec_hi."
        ) from None
    return bank
