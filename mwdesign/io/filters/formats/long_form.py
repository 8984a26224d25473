"""Tables in long form: one entry a row, under a header such as filter,tap,row,column,value."""

from __future__ import annotations

import re
from collections import defaultdict
from itertools import islice, pairwise, zip_longest
from typing import Any

import numpy as np

from mwdesign.errors import FileFormatError
from mwdesign.exact.arithmetic import Array
from mwdesign.io.delimited import SPACE, Row, Sheet, complex_text
from mwdesign.io.filters.contents import Contents
from mwdesign.io.filters.document import Document
from mwdesign.io.filters.entries import check_entry_count, table_entries
from mwdesign.io.filters.labels import NAMES, TEXT_NAMES, UNLABELLED, P

_COLUMNS = ("filter", "tap", "row", "column", "value")
#: A column is known by the first word of its name.
_WORDS = {
    "filter": "filter matrix label",
    "tap": "tap k n index lag",
    "row": "row i",
    "column": "column col j",
    "value": "value val coefficient coeff entry real re",
    "imag": "imag imaginary im",
    "exact": "exact",
    P: "acf autocorrelation autocovariance",
}
_ROLES = NAMES | {word: role for role, words in _WORDS.items() for word in words.split()}
_VALUE_ROLES = ("value", *dict.fromkeys(NAMES.values()))
_NAME = re.compile(rf"({'|'.join(sorted(_ROLES, key=len)[::-1])})s?(?![a-z0-9]|_[-0-9])")
#: The header must come within this many rows.
_MAX_TITLE_ROWS = 100
_WHOLE = re.compile(r"([-+]?[0-9]{1,9})(?:[.,]0*)?")


def write_long_form(document: Document) -> str:
    """CSV, with rows and columns counted from 1."""
    columns: dict[str, dict[str, Array]] = {}
    for label in document.filters:
        columns[label] = dict(zip(("value", "imag"), document.parts(label), strict=False))
        if (closed := document.closed_forms(label)) is not None:
            # The apostrophe keeps a spreadsheet from making a date of 1/2 or a formula of -sqrt(2).
            columns[label]["exact"] = "'" + closed
    names = [key for key in ("value", "imag", "exact") if any(key in c for c in columns.values())]
    lines = [*document.header.comments("# "), ",".join([*_COLUMNS[:-1], *names])]
    for label, arrays in columns.items():
        for tap, row, column in np.ndindex(arrays["value"].shape):
            cells = [arrays[key].item(tap, row, column) if key in arrays else "" for key in names]
            lines.append(",".join([label, str(tap), str(row + 1), str(column + 1), *cells]))
    return "\n".join(lines) + "\n"


def column_roles(sheet: Sheet) -> tuple[int, list[str | None]] | None:
    """The line of the header and the role of each column, if the table is in long form."""
    rows = list(islice((row for row in sheet.rows if not row.is_comment), _MAX_TITLE_ROWS))
    for cells, below in pairwise([*((r.line, sheet.columns(r)) for r in rows), (0, [])]):
        line, names = cells
        roles = [(word := _NAME.match(name.lower())) and _ROLES[word[1]] for name in names]
        # pandas leaves its index without a name.
        if names[:1] == [""] and below[1][:1] == ["0"] and "tap" not in roles and all(roles[1:]):
            roles[0] = "tap"
        # Between spaces, the words of a title could pass for names of columns.
        is_title = sheet.separator == SPACE and not all(roles)
        if "tap" in roles and any(role in roles for role in _VALUE_ROLES) and not is_title:
            return line, roles
        first_entry = names[1:4] == ["0", "1", "1"] and names[0].lower() in TEXT_NAMES
        if first_entry and len(names) == len(_COLUMNS) and sheet.separator != SPACE:
            return line - 1, list(_COLUMNS)
    return None


def read_long_form(sheet: Sheet, contents: Contents, line: int, roles: list[str | None]) -> None:
    records = _records(sheet, line, roles)
    names = next((sheet.columns(row) for row in sheet.rows if row.line == line), [])
    contents.name_unread(
        name for name, role in zip(names, roles, strict=False) if name and not role
    )
    values = [role for role in _VALUE_ROLES if role in roles]
    rows = [
        Row(n, [r[key] for key in values + ["imag"] * bool(r.get("imag"))])
        for n, r in records.items()
    ]
    pointed = table_entries(sheet, rows, contents.places)
    filters: dict[str, dict[tuple[int, ...], tuple[str, str, int]]] = defaultdict(dict)
    for line, record in records.items():
        where = tuple(_index(record, key, line) for key in _COLUMNS[1:4])
        label = TEXT_NAMES.get(record["filter"].lower()) if "filter" in record else UNLABELLED
        for role in values:
            text = pointed[record[role]]
            if record.get("imag"):
                text = complex_text(text, pointed[record["imag"]])
                contents.places[text] = f"Line {line}"
            if (key := label if role == "value" else role) is None:
                raise FileFormatError(
                    f"Line {line}: the filter must be P, H or G, dual_H, dual_G or prefilter, not "
                    f"{record['filter'][:20]!r}."
                )
            if where in filters[key]:
                raise FileFormatError(
                    f"Line {line} repeats the position of line {filters[key][where][2]}. Check "
                    "the columns filter, tap, row and column."
                )
            filters[key][where] = text, record.get("exact", "").removeprefix("'"), line
    for label, found in filters.items():
        taps, table = _matrices(label, found)
        for tap, matrix in zip(taps, table, strict=True):
            contents.add(label, tap, matrix[:, :, 0], f"Line {matrix[0, 0, 2]}")
        if table[..., 1].any():
            contents.closed_forms[label] = table[..., 1]


def _records(sheet: Sheet, line: int, roles: list[str | None]) -> dict[int, dict[Any, str]]:
    """The cells by line and role."""
    check_entry_count(len(sheet.rows) - _MAX_TITLE_ROWS)
    for role in filter(None, roles):
        if roles.count(role) > 1:
            raise FileFormatError(f"Line {line}: two columns both stand for the {role}. Keep one.")
    if "imag" in roles and sum(role in roles for role in _VALUE_ROLES) > 1:
        raise FileFormatError(
            f"Line {line}: it is unclear whose imaginary parts these are. Use the columns filter, "
            "tap, real and imag."
        )
    records: dict[int, dict[Any, str]] = {}
    for row in sheet.rows:
        is_units = not (records or re.search(r"\d", "".join(row.cells)))
        if row.line > line and not (row.is_comment or is_units):
            if len(cells := sheet.columns(row)) > len(roles):
                raise FileFormatError(
                    f"Line {row.line} has {len(cells)} cells, but the header has {len(roles)}. "
                    "If the numbers have decimal commas, separate the cells with semicolons."
                )
            records[row.line] = dict(zip_longest(roles, cells, fillvalue=""))
    return records


def _index(record: dict[Any, str], key: str, line: int) -> int:
    if not (whole := _WHOLE.fullmatch(text := record.get(key, "1"))):
        raise FileFormatError(f"Line {line}: the {key} must be a whole number, not {text[:20]!r}.")
    return int(whole[1])


def _matrices(
    label: str, found: dict[tuple[int, ...], tuple[str, str, int]]
) -> tuple[list[int], Array]:
    """The taps, and what was found by tap, row and column. These count from 0 if there is a 0."""
    taps, rows, columns = (sorted(set(indices)) for indices in zip(*found, strict=True))
    base = min(rows[0], columns[0], 1)
    if base < 0:
        raise FileFormatError("Rows and columns must be counted from 0 or 1.")
    down, across = range(base, rows[-1] + 1), range(base, columns[-1] + 1)
    try:
        table = [[[found[tap, i, j] for j in across] for i in down] for tap in taps]
    except KeyError as missing:
        raise FileFormatError(
            "{} has no entry for tap {}, row {}, column {}. List every entry, zeros too.".format(
                label or "The filter", *missing.args[0]
            )
        ) from None
    return taps, np.array(table, dtype=object)
