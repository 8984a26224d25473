"""From what a file holds to a product filter or a bank, with a note of every step taken."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mwdesign.core.bank import FilterBank, highpass, lowpass
from mwdesign.core.coefficients import Coefficients, as_coefficients
from mwdesign.core.product import ProductFilter, coefficients_of
from mwdesign.errors import FileFormatError, InvalidFilterError
from mwdesign.exact.arithmetic import FLOAT, Array, each
from mwdesign.exact.expressions import as_number
from mwdesign.exact.numbers import to_sympy
from mwdesign.exact.surd import Surd
from mwdesign.io.filters import layout
from mwdesign.io.filters.contents import UNLABELLED, Contents, Taps, check_tap_count
from mwdesign.io.filters.header import BANK, FACTOR, PRODUCT

_LABELS_OF_KIND = {BANK: ["H", "G"], PRODUCT: ["P"], FACTOR: ["H"]}
_FACTOR_NAMES = {1: "sqrt(2)", 2: "2"}


@dataclass(frozen=True)
class Mask:
    """An H that has no G, such as a B-spline's or a broken table. It can still be analysed."""

    h: Coefficients
    name: str | None
    reference: str | None
    notes: tuple[str, ...]
    #: Why it cannot be completed.
    fault: str


def interpret(
    contents: Contents, kind: str | None, tap_axis: int | None, tol: float | None
) -> ProductFilter | FilterBank | Mask:
    """Give the numbers their meaning. The arguments are those of `load`."""
    header = contents.header
    contents = replace(contents, notes=header.notes + contents.notes)
    if tol is not None:
        contents = replace(contents, header=replace(header, tol=tol), rounding=None)
    if header.is_saved:
        _check_saved(contents)
    else:
        contents = _shaped(_chosen(contents, kind), tap_axis)
        contents = _labelled(contents, kind)
    if "P" in contents.filters:
        if kind == "bank":
            raise FileFormatError(
                "The file holds a product filter P, not a bank. Design a bank from it first."
            )
        return _product_filter(contents)
    if not header.is_saved:
        contents = _aligned(contents if kind == "product" else _normalized(contents))
    return _product_of_factor(contents) if kind == "product" else _bank(contents)


def _noted(contents: Contents, *notes: str, **filters: Taps) -> Contents:
    return replace(contents, filters=contents.filters | filters, notes=contents.notes + notes)


def _tol(contents: Contents) -> float | None:
    stated, rounded = contents.header.tol, any(t.exact is None for t in contents.filters.values())
    return (stated or 0.0) + contents.rounding if contents.rounding and rounded else stated


def _check_saved(contents: Contents) -> None:
    labels = _LABELS_OF_KIND[str(contents.header.kind)]
    if sorted(contents.filters) != sorted(labels):
        raise FileFormatError(
            f"The file says that it holds a {contents.header.kind}, which consists of "
            f"{' and '.join(labels)}, but it does not. If it was cut short, save it again; if you "
            "have edited it, delete its 'format' field."
        )
    for label, taps in contents.filters.items():
        if contents.first.get(label, 0) != 0 or taps.values.ndim != 3:
            raise FileFormatError(f"{label} is not a sequence of matrices from tap 0 on.")
        check_tap_count(label, len(taps.values))


def _chosen(contents: Contents, kind: str | None) -> Contents:
    """Keep either P, or H with its G."""
    filters = contents.filters
    if "P" in filters and "H" in filters and kind is None:
        raise FileFormatError(
            "The file holds both a product filter P and a filter H. Choose with kind='product' "
            "or kind='bank' (--kind)."
        )
    if filters.keys() == {"G"}:
        raise FileFormatError("The file holds a G but no H. Add the lowpass filter H.")
    as_product = "P" in filters and not ("H" in filters and kind == "bank")
    wanted = (UNLABELLED, "P") if as_product else (UNLABELLED, "H", "G")
    return replace(contents, filters={key: filters[key] for key in wanted if key in filters})


def _shaped(contents: Contents, tap_axis: int | None) -> Contents:
    axis = contents.tap_axis if tap_axis is None or contents.first else tap_axis
    for label, taps in contents.filters.items():
        if not np.isfinite(taps.values).all():
            raise InvalidFilterError(
                f"{label or 'The array'} holds NaN or infinity. Coefficients must be finite."
            )
        if tap_axis is not None and not contents.first:
            layout.check_tap_axis(taps.values.shape, tap_axis)
        shaped, notes = layout.as_taps(taps, label, axis, _tol(contents) or 0.0)
        contents = _noted(contents, *notes, **{label: shaped})
        axis = layout.tap_axis_of(taps, shaped) if axis is None else axis
    return contents


def _labelled(contents: Contents, kind: str | None) -> Contents:
    if UNLABELLED not in contents.filters:
        return contents
    taps = contents.filters[UNLABELLED]
    if kind is not None:
        label = "P" if kind == "product" else "H"
    elif layout.is_scaling_filter(taps.values):
        label = "H"
    elif layout.has_hermitian_p0(taps.values) or layout.is_two_sided(
        taps.values, _tol(contents) or 0
    ):
        label = "P"
    else:
        raise FileFormatError(
            "The numbers have no label, and they are neither a product filter (P_0 is not "
            "Hermitian) nor an orthogonal H. Check them, and label the taps P0, P1, ... or "
            "H0, H1, ..., or say what they are with kind= (--kind)."
        )
    if kind is None:
        what = "a product filter P" if label == "P" else "a lowpass filter H"
        contents = _noted(contents, f"The numbers have no label and were read as {what}.")
    first = dict.fromkeys([label], contents.first[UNLABELLED]) if contents.first else {}
    return replace(contents, filters={label: taps}, first=first)


def _product_filter(contents: Contents) -> ProductFilter:
    if not contents.header.is_saved:
        contents = _one_sided(contents)
    if contents.rounding and contents.filters["P"].exact is None:
        contents = _noted(
            contents, f"The entries are rounded; their digits give tol = {_tol(contents):.2g}."
        )
    p = contents.filters["P"].checked("P")
    return ProductFilter(p, tol=_tol(contents), name=contents.header.name, notes=contents.notes)


def _one_sided(contents: Contents) -> Contents:
    """P_0 .. P_m from either side of P, or from both."""
    p, tol = contents.filters["P"], _tol(contents) or 0.0
    count, first = len(p.values), contents.first.get("P")
    if not first or first > 0:
        if first in (None, 0, 1) and layout.is_two_sided(p.values, tol):
            note = f"The {count} symmetric taps were read as P_-m ... P_m with m = {count // 2}."
            return _noted(contents, note, P=p.rearranged(lambda a: a[count // 2 :]))
        if not first:
            return contents
    last = first + count - 1
    if first > 0 or last < 0:
        raise FileFormatError(
            f"P_0 is missing: the taps run from P_{first} to P_{last}. Number them from 0."
        )
    if last == 0:
        return _noted(contents, "P_k was taken as P_-k*.", P=p.rearranged(_mirrored))
    if last != -first:
        raise FileFormatError(
            f"The taps run from P_{first} to P_{last}. Give P_0 ... P_m, or both sides in full."
        )
    if (k := layout.mirror_defect(p.values, tol)) is not None:
        raise InvalidFilterError(
            f"P_-{k} must be the conjugate transpose of P_{k}, but it is not. Check both for a "
            "wrong sign or a misplaced entry."
        )
    return _noted(contents, P=p.rearranged(lambda a: a[last:]))


def _mirrored(taps: Array) -> Array:
    return FLOAT.adjoint(taps[::-1])


def _normalized(contents: Contents) -> Contents:
    """Undo a factor of √2 or 2, where that makes a filter orthogonal."""
    for label, taps in contents.filters.items():
        if power := layout.normalization_power(taps.values):
            note = (
                f"{label} was {_FACTOR_NAMES[abs(power)]} times too "
                f"{'large' if power > 0 else 'small'}, and was rescaled so that "
                f"sum {label}_k {label}_k* = I."
            )
            scaled = _times(taps.checked(label), Surd.of(2).sqrt() ** -power)
            contents = _noted(contents, note, **{label: Taps(scaled.values, scaled.exact)})
    return contents


def _times(taps: Coefficients, factor: Surd) -> Coefficients:
    if taps.exact is None:
        return Coefficients(taps.values * float(factor))
    scaled = each(lambda x: x * (factor if isinstance(x, Surd) else to_sympy(factor)), taps.exact)
    return as_coefficients(scaled, "H")


def _aligned(contents: Contents) -> Contents:
    """Let the taps start at 0, and give H and G the same number of them."""
    starts = {label: contents.first.get(label, 0) for label in contents.filters}
    ends = {label: starts[label] + len(taps.values) for label, taps in contents.filters.items()}
    start, end = min(starts.values()), max(ends.values())
    check_tap_count("The bank", end - start)
    if start:
        contents = _noted(contents, f"The taps were numbered from {start}, and now start at 0.")
    for label, taps in contents.filters.items():
        widths = [(starts[label] - start, end - ends[label]), (0, 0), (0, 0)]
        if any(widths[0]):
            exact = None if taps.exact is None else each(as_number, np.pad(taps.exact, widths))
            note = f"{label} was padded with zero taps to the length of the bank."
            contents = _noted(contents, note, **{label: Taps(np.pad(taps.values, widths), exact)})
    return contents


def _product_of_factor(contents: Contents) -> ProductFilter:
    h = contents.filters["H"].checked("H", square=False)
    # To first order, each entry of P moves by the errors in two rows of H times their entries.
    tol = (_tol(contents) or 0.0) * 2 * float(np.abs(h.values).sum(axis=(0, 2)).max()) or None
    notes = (*contents.notes, "The file holds H; this is its product filter H(z) H(z)*.")
    p = coefficients_of(ProductFilter.from_factor(h))
    return ProductFilter(p, tol=tol, name=contents.header.name, notes=notes)


def _bank(contents: Contents) -> FilterBank | Mask:
    header = contents.header
    h = contents.filters["H"].checked("H", square=False)
    if "G" in contents.filters:
        g, notes = contents.filters["G"].checked("G"), contents.notes
    else:
        try:
            bank, made = _completed(as_coefficients(h, "H"), _tol(contents))
        except InvalidFilterError as error:
            return Mask(h, header.name, header.reference, contents.notes, str(error))
        h, g, notes = lowpass(bank), highpass(bank), contents.notes + made
    return FilterBank(h, g, name=header.name, reference=header.reference, notes=notes)


def _completed(h: Coefficients, tol: float | None) -> tuple[FilterBank, tuple[str, ...]]:
    from mwdesign.construct.completion.wavelets import complete
    from mwdesign.construct.restoration import restored

    notes = ["The file holds no G, so one was computed."]
    if tol and (found := restored(h.values, tol)) is not None:
        values, order = found
        notes.insert(
            0,
            f"The rounded H was moved by {np.abs(values - h.values).max():.2g}, to make it "
            f"orthogonal with approximation order {order}.",
        )
        h = Coefficients(values)
    bank = complete(h)
    return bank, (*notes, *bank.notes)
