"""`load` and `save`: the format follows the extension."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from mwdesign.core.bank import FilterBank
from mwdesign.core.product import ProductFilter
from mwdesign.errors import (
    FileFormatError,
    InvalidArgumentError,
    InvalidFilterError,
    whole_number,
)
from mwdesign.exact.expressions import shared_work
from mwdesign.io.atomic import write_atomically
from mwdesign.io.delimited import DecimalMark, check_decimal_mark
from mwdesign.io.filters.arrays import read_mat, read_numpy, write_mat, write_npy, write_npz
from mwdesign.io.filters.c_header import write_c_header
from mwdesign.io.filters.contents import Contents, check_tap_count
from mwdesign.io.filters.document import Document, document_of
from mwdesign.io.filters.entries import check_entry_count, check_text_size
from mwdesign.io.filters.interpret import Mask, interpret
from mwdesign.io.filters.json_format import read_json, write_json
from mwdesign.io.filters.latex import write_latex
from mwdesign.io.filters.matlab import is_script, read_script
from mwdesign.io.filters.tables import read_table
from mwdesign.io.filters.text_writers import write_csv, write_labelled, write_script
from mwdesign.io.source import MEGABYTE, PathLike, as_path, check_size, decode, read_bytes, reading

MAX_TEXT_BYTES = 16 * MEGABYTE
#: For a binary file, and for its arrays once they are unpacked.
MAX_BINARY_BYTES = 64 * MEGABYTE
MAX_EXPORT_DIGITS = 10_000

WRITERS: dict[str, Callable[[Document], str | bytes]] = {
    ".json": write_json,
    ".csv": write_csv,
    ".txt": write_labelled,
    ".m": write_script,
    ".npy": write_npy,
    ".npz": write_npz,
    ".mat": write_mat,
    ".tex": write_latex,
    ".h": write_c_header,
}
_BINARY_READERS = {".npy": read_numpy, ".npz": read_numpy, ".mat": read_mat}
_TEXT_EXTENSIONS = (".json", ".csv", ".tsv", ".txt", ".dat", ".m")
_TAP_AXES = {None: None, "first": 0, 0: 0, "last": 2, 2: 2, -1: 2}


def load(
    path: PathLike,
    *,
    kind: Literal["product", "bank"] | None = None,
    tap_axis: Literal["first", "last"] | int | None = None,
    tol: float | None = None,
    decimal: DecimalMark = None,
) -> ProductFilter | FilterBank:
    """Read a product filter or a filter bank.

    A file that `save` wrote comes back as it was. In any other, an H without a G is completed,
    the usual other normalizations are undone, and the precision of decimals sets `tol`. The
    result's ``notes`` say what was done. Nothing in a file is ever executed or unpickled.

    Parameters
    ----------
    path : str or path
        A .json, .csv, .tsv, .txt, .dat, .m, .npy, .npz or .mat file.
    kind : {"product", "bank"}, optional
        What is wanted. Without it the labels decide, or else the numbers themselves.
        ``"product"`` turns an H into H(z) H(z)*.
    tap_axis : {"first", "last"}, optional
        For arrays that can be read both as (taps, r, r) and as (r, r, taps). 0 and -1 work too.
    tol : float, optional
        How far the entries may lie from their true values, in place of what their digits show.
    decimal : {".", ","}, optional
        The decimal mark, for text in which a comma can be read in two ways.

    Returns
    -------
    ProductFilter or FilterBank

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
    found = load_filter(path, kind=kind, tap_axis=tap_axis, tol=tol, decimal=decimal)
    if isinstance(found, Mask):
        raise InvalidFilterError(
            f"{path}: The file holds an H alone, which cannot be completed to a bank. "
            f"{found.fault} If it is rounded, say how coarsely with tol= (--tol). To read it as a "
            "factor of a product filter, use kind='product' (--kind). 'mwdesign analyze' reports "
            "on it as it is."
        )
    return found


def load_filter(
    path: PathLike,
    *,
    kind: str | None,
    tap_axis: str | int | None,
    tol: float | None,
    decimal: DecimalMark,
) -> ProductFilter | FilterBank | Mask:
    """The work of `load`. An H that cannot be completed is returned as it is."""
    path = as_path(path)
    if kind not in (None, "product", "bank"):
        raise InvalidArgumentError(f"kind must be 'product' or 'bank', not {kind!r}.")
    if tap_axis not in list(_TAP_AXES):
        raise InvalidArgumentError(f"tap_axis must be 'first' or 'last', not {tap_axis!r}.")
    check_decimal_mark(decimal)
    # Whoever holds a tolerance checks it, also when the file turns out to be a bank.
    tol = ProductFilter([1], tol=tol).tol
    # Entries near 1e308 overflow in the tests of what they are, and then fail those tests.
    with reading(path), shared_work(), np.errstate(over="ignore", invalid="ignore"):
        contents = _read(path, decimal)
        if contents.header.name is None and not contents.header.is_saved:
            contents = replace(contents, header=replace(contents.header, name=path.stem))
        # In tables and scripts the syntax has said where the taps are.
        has_arrays = path.suffix.lower() in (".json", *_BINARY_READERS)
        return interpret(contents, kind, _TAP_AXES[tap_axis] if has_arrays else None, tol)


def _read(path: Path, decimal: DecimalMark) -> Contents:
    extension = path.suffix.lower()
    if extension in _BINARY_READERS:
        return _BINARY_READERS[extension](read_bytes(path, MAX_BINARY_BYTES), MAX_BINARY_BYTES)
    data = read_bytes(path, MAX_TEXT_BYTES)
    if extension not in _TEXT_EXTENSIONS:
        raise FileFormatError(
            f"Files with the extension {extension!r} cannot be read. Use one of "
            f"{', '.join([*_TEXT_EXTENSIONS, *_BINARY_READERS])}."
        )
    text = decode(data)
    if extension == ".json":
        return read_json(text)
    check_text_size(text)
    if extension == ".m" or is_script(text):
        return read_script(text, strict=extension == ".m")
    return read_table(text, decimal)


def save(obj: Any, path: PathLike, *, digits: int | None = None) -> None:
    """Write a bank, a product filter or a spectral factor.

    Every format states its normalization and keeps floats bit for bit. The file is replaced
    in one step, so a failure leaves what was there.

    Parameters
    ----------
    obj : FilterBank, ProductFilter, Factorization or str
        A name is that of a bank or, if no bank has it, of a product filter.
    path : str or path
        Ends in .json, .csv, .txt, .m, .npy, .npz, .mat, .tex (LaTeX) or .h (C).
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
    extension = path.suffix.lower()
    if extension not in WRITERS:
        raise FileFormatError(
            f"Cannot write {path}: the extension {extension!r} names no known format. Use one "
            f"of {', '.join(WRITERS)}."
        )
    if digits is not None:
        digits = whole_number("digits", digits, 1, MAX_EXPORT_DIGITS)
    document = document_of(obj, digits)
    binary = extension in _BINARY_READERS
    limit = MAX_BINARY_BYTES if binary else MAX_TEXT_BYTES
    # What is saved must load again, so the readers' limits hold here too.
    with reading(path), shared_work():
        filters = {label: taps.values for label, taps in document.filters.items()}
        for label, values in filters.items():
            check_tap_count(label, len(values))
        if not binary:
            check_entry_count(entries := sum(values.size for values in filters.values()))
            check_size("The digits would take", entries * (digits or 0), limit)
        written = WRITERS[extension](document)
        data = written.encode() if isinstance(written, str) else written
        check_size("The file would have", len(data), limit)
    write_atomically(path, data)
