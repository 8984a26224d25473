"""Filters and coefficients to and from files, and banks for PyWavelets."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, Literal

import numpy as np

from mwdesign.api.coercion import as_transform_bank, given_bank
from mwdesign.api.transforms.recipes import with_origin
from mwdesign.catalog.lookup import product_filter
from mwdesign.construct.restoration import restored_bank, restored_masks
from mwdesign.core.bank import FilterBank, allowed_error, changed, has_dual, reconstruction_error
from mwdesign.core.coefficients import Coefficients
from mwdesign.core.product import ProductFilter
from mwdesign.core.rounding import UNSEEN_ROUNDING, checked_tol
from mwdesign.errors import (
    FileFormatError,
    InvalidArgumentError,
    InvalidFilterError,
    warn_accuracy,
    whole_number,
)
from mwdesign.exact.expressions import shared_work
from mwdesign.io import decompositions
from mwdesign.io.delimited import DecimalMark, check_decimal_mark
from mwdesign.io.filters.document import document_of
from mwdesign.io.filters.extensions import WITH_TAP_AXIS, read_contents, write_document
from mwdesign.io.filters.extensions import WRITERS as WRITERS
from mwdesign.io.filters.interpretation import Mask as Mask
from mwdesign.io.filters.interpretation import check_tap_count, interpret
from mwdesign.io.paths import PathLike, as_path
from mwdesign.io.source import reading
from mwdesign.spectral.result import Factorization
from mwdesign.transform.layout import Decomposition
from mwdesign.transform.stage import checked_reconstruction

MAX_EXPORT_DIGITS = 10_000
_TAP_AXES = {None: None, "first": 0, 0: 0, "last": 2, 2: 2, -1: 2}


def load(
    path: PathLike,
    *,
    kind: Literal["product", "bank"] | None = None,
    tap_axis: Literal["first", "last"] | int | None = None,
    tol: float | None = None,
    decimal: DecimalMark = None,
    sheet: str | int | None = None,
) -> Any:
    """Read a product filter, a filter bank, or the coefficients of a transform.

    A file that `save` wrote comes back as it was. In any other, the usual other normalizations
    are undone, the precision of decimals sets `tol`, a rounded bank is moved until it
    reconstructs, and an H without a G is completed. The result's ``notes`` say what was done.
    Nothing in a file is ever executed or unpickled.

    Parameters
    ----------
    path : str or path
        A .json, .csv, .tsv, .txt, .dat, .m, .npy, .npz, .mat or .xlsx file.
    kind : {"product", "bank"}, optional
        What is wanted. Without it the labels decide, or else the numbers themselves.
        ``"product"`` turns an H into H(z) H(z)*.
    tap_axis : {"first", "last"}, optional
        For arrays that can be read both as (taps, r, r) and as (r, r, taps). 0 and -1 work too.
    tol : float, optional
        How far the entries may lie from their true values, in place of what their digits show.
    decimal : {".", ","}, optional
        The decimal mark, for text in which a comma can be read in two ways.
    sheet : str or int, optional
        The sheet of a workbook, by name or by number from 1, if several hold numbers.

    Returns
    -------
    ProductFilter, FilterBank or list of coefficients

    Raises
    ------
    FileFormatError
        If the file cannot be read or is ambiguous.
    InvalidFilterError
        If its numbers do not form the filter that they are said to be.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "haar.txt"
    >>> _ = path.write_text("H = 1 1")
    >>> bank = load(path)
    >>> bank
    <FilterBank 'haar': multiplicity 1, 2 taps, exact>
    >>> bank.notes[0]
    'H was sqrt(2) times too large, and was rescaled so that sum H_k H_k* = I.'
    """
    path = as_path(path)
    if kind is None and decompositions.holds_decomposition(path):
        return decompositions.read_decomposition(path).coeffs
    return load_filter(path, kind, tap_axis, tol, decimal, sheet, allow_mask=False)


def load_filter(
    path: PathLike,
    kind: str | None = None,
    tap_axis: str | int | None = None,
    tol: float | None = None,
    decimal: DecimalMark = None,
    sheet: str | int | None = None,
    *,
    allow_mask: bool = True,
) -> ProductFilter | FilterBank | Mask:
    """`load` for filters only. If allowed, an H that cannot be completed is returned as it is."""
    path = as_path(path)
    if kind not in (None, "product", "bank"):
        raise InvalidArgumentError(f"kind must be 'product' or 'bank', not {kind!r}.")
    if tap_axis not in list(_TAP_AXES):
        raise InvalidArgumentError(f"tap_axis must be 'first' or 'last', not {tap_axis!r}.")
    check_decimal_mark(decimal)
    tol, axis = (
        checked_tol(tol),
        _TAP_AXES[tap_axis] if path.suffix.lower() in WITH_TAP_AXIS else None,
    )
    # Entries near 1e308 overflow in the tests of what they are, and then fail those tests.
    with reading(path), shared_work(), np.errstate(over="ignore", invalid="ignore"):
        if decompositions.holds_decomposition(path):
            raise FileFormatError("The file holds the coefficients of a transform, not a filter.")
        contents = read_contents(path, decimal, sheet)
        found = interpret(contents, kind, axis, tol)
        if isinstance(found, Mask):
            return _completed(found, allow_mask)
        if isinstance(found, ProductFilter) or contents.header.kind:
            return found
        return restored_bank(found)


def _completed(mask: Mask, allow_mask: bool) -> FilterBank | Mask:
    from mwdesign.api.construction import complete

    h, notes = mask.h, mask.notes
    # Coarser tables are restored by `complete`.
    if not mask.dual_h and h.rounding <= UNSEEN_ROUNDING and (restored := restored_masks(h)):
        h, notes = Coefficients(restored.filters[0]), notes + restored.notes
    try:
        bank = complete(h, dual=mask.dual_h)
    except InvalidFilterError as error:
        if mask.dual_h is not None:
            raise
        if allow_mask:
            return mask
        raise InvalidFilterError(
            f"The file holds an H alone, which cannot be completed to a bank. {error} If it is "
            "rounded, say how coarsely with tol= (--tol). To read it as a factor of a product "
            "filter, use kind='product' (--kind). 'mwdesign analyze' reports on it as it is, and "
            "'mwdesign design --dual-order' finds it a dual."
        ) from None
    notes += (*bank.notes, "The file holds no G, so one was computed.")
    return changed(
        bank, prefilter=mask.prefilter, name=mask.name, reference=mask.reference, notes=notes
    )


def save(obj: Any, path: PathLike, *, digits: int | None = None) -> None:
    """Write a bank, a product filter, a spectral factor, or the coefficients of a transform.

    Every format states its normalization and keeps floats bit for bit. The file is replaced
    in one step, so a failure leaves what was there.

    Parameters
    ----------
    obj : FilterBank, ProductFilter, Factorization, str or list of coefficients
        A name is that of a bank or, if no bank has it, of a product filter.
    path : str or path
        Ends in .json, .csv, .txt, .m, .npy, .npz, .mat, .tex (LaTeX) or .h (C). Coefficients go
        to .npz.
    digits : int, optional
        Write decimals with this many significant digits. More than 17 need exact coefficients.

    Raises
    ------
    FileFormatError
        If the extension is unknown or the file cannot be written.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "ghm.json"
    >>> save("ghm", path)
    >>> load(path).exact_h[0][0, 0]
    3*sqrt(2)/10
    """
    path = as_path(path)
    if isinstance(obj, tuple) and len(obj) == 2:  # as from dwt or dwt2
        obj = with_origin(obj, [obj[0], *(obj[1] if isinstance(obj[1], tuple) else obj[1:])])
    if isinstance(obj, Decomposition):
        if digits is not None:
            raise InvalidArgumentError("Coefficients are saved bit for bit. Leave digits out.")
        decompositions.write_decomposition(obj, path)
        return
    if digits is not None:
        digits = whole_number("digits", digits, 1, MAX_EXPORT_DIGITS)
    source = obj if isinstance(obj, ProductFilter | Factorization) else _named(obj)
    if isinstance(source, FilterBank):
        check_tap_count(source.taps)
        if has_dual(source) and not reconstruction_error(source) <= allowed_error(source):
            warn_accuracy("The bank does not fit its dual, so load will refuse the file.")
    write_document(document_of(source, digits), path)


def _named(obj: Any) -> FilterBank | ProductFilter:
    try:
        bank = given_bank(obj)
    except InvalidFilterError:
        if isinstance(obj, str):
            with suppress(InvalidFilterError):
                return product_filter(obj)
        raise
    if bank is None:
        raise InvalidArgumentError(
            "save takes a FilterBank, a ProductFilter, a Factorization, a name or the result of a "
            f"transform, not {type(obj).__name__}. For an array, say what it is with "
            "ProductFilter(p) or complete(h). A plain list of bands does not remember how it was "
            "made: put them into the list that the transform returned, as in coeffs[:] = bands."
        )
    return bank


def to_pywt(bank: Any) -> Any:
    """A bank of multiplicity 1 as a `pywt.Wavelet`.

    Parameters
    ----------
    bank : FilterBank, str or array_like
        A real scalar bank, orthogonal or biorthogonal. An H alone is completed.

    Returns
    -------
    pywt.Wavelet
        With H and G as its reconstruction filters, and the reversed duals for decomposition. An
        odd number of taps gets a zero at the end.

    Examples
    --------
    >>> import pywt
    >>> wavelet = to_pywt("db2")
    >>> pywt.idwt(*pywt.dwt([1, 2, 3, 4], wavelet), wavelet).round(12)
    array([1., 2., 3., 4.])
    """
    import pywt

    bank = as_transform_bank(bank)
    filters = np.array([bank.dual.h, bank.dual.g, bank.h, bank.g])
    if bank.multiplicity != 1 or np.iscomplexobj(filters):
        fault = "is complex" if bank.multiplicity == 1 else f"has multiplicity {bank.multiplicity}"
        raise InvalidFilterError(
            f"PyWavelets takes only real filters of multiplicity 1, and this bank {fault}. "
            "Use mwdesign.wavedec, which takes any bank."
        )
    checked_reconstruction(bank)
    filters = np.pad(filters[:, :, 0, 0], [(0, 0), (0, bank.taps % 2)])
    name = (bank.name or "mwdesign").encode(errors="replace").decode()
    wavelet = pywt.Wavelet(name, filter_bank=[*filters[:2, ::-1], *filters[2:]])
    wavelet.orthogonal, wavelet.biorthogonal = bank.is_orthogonal, True
    return wavelet
