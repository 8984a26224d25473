"""Tables in long form: one entry a row, under a header such as filter,tap,row,column,value."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from mwdesign.errors import FileFormatError
from mwdesign.exact.arithmetic import Array
from mwdesign.io.delimited import SPACE, Row, Sheet
from mwdesign.io.filters.contents import UNLABELLED, Contents, check_tap_count
from mwdesign.io.filters.entries import (
    Entry,
    check_entry_count,
    complex_text,
    typed_entry,
    with_closed_forms,
)
from mwdesign.io.filters.header import Header
from mwdesign.io.filters.numbered import LETTERS, Collection

COLUMNS = ("filter", "tap", "row", "column", "value")

#: A column is known by the first word of its name.
_NAMES = {
    "filter": ("filter", "matrix", "label"),
    "tap": ("tap", "k", "n", "index", "lag"),
    "row": ("row", "i"),
    "column": ("column", "col", "j"),
    "value": ("value", "val", "coefficient", "coeff", "entry", "real", "re"),
    "imag": ("imag", "imaginary", "im"),
    "exact": ("exact",),
    "P": ("p", "acf", "autocorrelation", "autocovariance"),
    "H": ("h",),
    "G": ("g",),
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names}
_VALUE_ROLES = ("value", "P", "H", "G")
#: The header must come within this many rows.
_MAX_TITLE_ROWS = 100
_WHOLE = re.compile(r"([-+]?[0-9]{1,9})(?:[.,]0*)?")
_NAME = re.compile(r"[a-z]+(?![0-9]|_[-0-9])")

_Position = tuple[int, int, int]


def is_long_form(sheet: Sheet) -> bool:
    return _header(sheet) is not None


def read_long_form(sheet: Sheet, header: Header) -> Contents:
    check_entry_count(len(sheet.rows) - _MAX_TITLE_ROWS)
    records = _records(sheet)
    check_tap_count(UNLABELLED, len({record["tap"] for _, record in records}))
    values, closed = Collection(header), {}
    for label, entries in _entries(sheet, records).items():
        matrices = _matrices(label, {where: entry for where, (entry, _) in entries.items()})
        for tap, matrix in matrices.items():
            values.add(label, tap, matrix, matrix[0, 0].place)
        forms = {where: form for where, (_, form) in entries.items() if form.text}
        if forms and header.is_saved:
            closed[label] = np.stack(list(_matrices(label, forms).values()))
    contents = values.contents()
    filters = {
        label: with_closed_forms(label, contents.filters[label], table, header)
        for label, table in closed.items()
    }
    return replace(contents, filters=contents.filters | filters)


def _header(sheet: Sheet) -> tuple[int, list[str | None]] | None:
    """The line of the header and the role of each column. Without one, they are `COLUMNS`."""
    for row in islice((row for row in sheet.rows if not row.is_comment), _MAX_TITLE_ROWS):
        cells = sheet.columns(row)
        roles = [
            (name := _NAME.match(c.lower())) and _ROLES.get(name[0].removesuffix("s"))
            for c in cells
        ]
        # Between spaces, the words of a title could pass for names of columns.
        is_title = sheet.separator == SPACE and not all(roles)
        if "tap" in roles and any(role in roles for role in _VALUE_ROLES) and not is_title:
            return row.line, roles
        first_entry = cells[1:4] == ["0", "1", "1"] and cells[0].lower() in LETTERS
        if first_entry and len(cells) == len(COLUMNS) and sheet.separator != SPACE:
            return row.line - 1, list(COLUMNS)
    return None


def _records(sheet: Sheet) -> list[tuple[int, dict[str, str]]]:
    """The rows below the header, each with its line."""
    line, roles = _header(sheet) or (0, [])
    for role in filter(None, roles):
        if roles.count(role) > 1:
            raise FileFormatError(f"Line {line}: two columns both stand for the {role}. Keep one.")
    if "imag" in roles and sum(role in roles for role in _VALUE_ROLES) > 1:
        raise FileFormatError(
            f"Line {line}: it is unclear whose imaginary parts these are. Use the columns filter, "
            "tap, real and imag."
        )
    records: list[tuple[int, dict[str, str]]] = []
    for row in sheet.rows:
        if row.line > line and not row.is_comment and (records or not _is_units(row)):
            cells = sheet.columns(row)
            if len(cells) > len(roles):
                raise FileFormatError(
                    f"Line {row.line} has {len(cells)} cells, but the header has {len(roles)}. "
                    "If the numbers have decimal commas, separate the cells with semicolons."
                )
            cells = cells + [""] * (len(roles) - len(cells))
            records.append((row.line, {r: c for r, c in zip(roles, cells, strict=True) if r}))
    return records


def _is_units(row: Row) -> bool:
    return not any(character.isdigit() for cell in row.cells for character in cell)


def _entries(
    sheet: Sheet, records: list[tuple[int, dict[str, str]]]
) -> dict[str, dict[_Position, tuple[Entry, Entry]]]:
    """Each filter's entries and their closed forms, by tap, row and column."""
    numeric = (*_VALUE_ROLES, "imag")
    cells = [(record[key], line) for line, record in records for key in numeric if key in record]
    texts, lines = [text for text, _ in cells], [line for _, line in cells]
    pointed = dict(zip(texts, sheet.with_points(texts, lines), strict=True))
    filters: dict[str, dict[_Position, tuple[Entry, Entry]]] = {}
    for line, record in records:
        tap, row, column = (_index(record, key, line) for key in ("tap", "row", "column"))
        for key in (key for key in _VALUE_ROLES if key in record):
            entry = typed_entry(pointed[record[key]], line)
            if record.get("imag"):
                imag = typed_entry(pointed[record["imag"]], line)
                entry = Entry(complex_text(entry.text, imag.text), entry.place)
            entries = filters.setdefault(_label(record, line) if key == "value" else key, {})
            if (tap, row, column) in entries:
                raise FileFormatError(
                    f"Line {line} repeats the position of {entries[tap, row, column][0].place}. "
                    "Check the columns filter, tap, row and column."
                )
            form = Entry(record.get("exact", "").removeprefix("'"), entry.place)
            entries[tap, row, column] = entry, form
    return filters


def _label(record: dict[str, str], line: int) -> str:
    if "filter" not in record:
        return UNLABELLED
    if (letter := record["filter"].lower()) not in LETTERS:
        raise FileFormatError(f"Line {line}: the filter must be P, H or G, not {letter[:20]!r}.")
    return LETTERS[letter]


def _index(record: dict[str, str], key: str, line: int) -> int:
    text = record.get(key, "1")
    if not (whole := _WHOLE.fullmatch(text)):
        raise FileFormatError(f"Line {line}: the {key} must be a whole number, not {text[:20]!r}.")
    return int(whole[1])


def _matrices(label: str, entries: dict[_Position, Entry]) -> dict[int, Array]:
    """The matrix of each tap. Rows and columns count from 0 if there is a 0, and else from 1."""
    taps, rows, columns = (sorted(set(indices)) for indices in zip(*entries, strict=True))
    base = min(rows[0], columns[0], 1)
    if base < 0:
        raise FileFormatError("Rows and columns must be counted from 0 or 1.")
    shape = (rows[-1] + 1 - base, columns[-1] + 1 - base)
    matrices = {}
    for tap in taps:
        flat = []
        for place in range(shape[0] * shape[1]):
            row, column = (base + index for index in divmod(place, shape[1]))
            if (tap, row, column) not in entries:
                raise FileFormatError(
                    f"{label or 'The filter'} has no entry for tap {tap}, row {row}, column "
                    f"{column}. List every entry, zeros too."
                )
            flat.append(entries[tap, row, column])
        matrices[tap] = np.array(flat).reshape(shape)
    return matrices
