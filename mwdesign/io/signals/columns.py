"""A signal from one column of a CSV or text file."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from mwdesign.errors import FileFormatError
from mwdesign.exact.arithmetic import Array, real_if_possible
from mwdesign.io.cells import SPACE, DecimalMark, Row, Sheet, ambiguous_commas, sheets
from mwdesign.io.filters.entries import plain_value

MAX_LINES = 5_000_000
#: The last rows show what a row of data looks like.
_SAMPLE_ROWS = 50
#: Steps of a rounded time axis differ by up to this share of their size.
_EVEN_STEPS = 0.5
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,]*(?:[eEdD][-+]?\d+)?(?:[-+][\d.eE+-]+[ij])?")
_LOST_NUMBER = re.compile(r"[-+]?(?:nan|inf(?:inity)?|∞)|n/?a|null|none|#.*", re.IGNORECASE)
_AXIS_NAME = re.compile(r"(?:t|n|time|timestamp|index|date)\b", re.IGNORECASE)


@dataclass(frozen=True)
class _Table:
    sheet: Sheet
    #: The rows above the data that may hold the names of the columns.
    headers: list[list[str]]
    rows: list[Row]
    #: For each column: "n" for numbers, "d" for other text that begins with a digit, "t" for text.
    pattern: str

    def names(self, index: int) -> list[str]:
        return [cells[index] for cells in self.headers if index < len(cells) and cells[index]]

    def describe(self, index: int) -> str:
        return " ".join([str(index + 1), *(f"({name[:30]})" for name in self.names(index)[:1])])

    def values(self, index: int) -> Array:
        texts = [row.cells[index] if index < len(row.cells) else "" for row in self.rows]
        return _numbers(self.sheet, texts, [row.line for row in self.rows])


def read_column(
    text: str, column: str | int | None, decimal: DecimalMark
) -> tuple[Array, str | None, str]:
    """The samples, the name of their column, and a note that says which they are."""
    if text.count("\n") > MAX_LINES:
        raise FileFormatError(f"There are more lines than the limit of {MAX_LINES}. Use .npy.")
    table = _unambiguous([_table(sheet) for sheet in sheets(text, decimal)], column)
    first, last = table.rows[0], table.rows[-1]
    if len(table.rows) == 1 and column is None:
        values = _numbers(table.sheet, first.cells, [first.line] * len(first.cells))
        return values, None, f"Read {len(values)} samples from the row on line {first.line}."
    index = _only_signal(table) if column is None else _index(table, column)
    _check_rows(table)
    values = table.values(index)
    note = (
        f"Read {len(values)} samples from column {table.describe(index)}, "
        f"lines {first.line} to {last.line}."
    )
    return values, next(iter(table.names(index)), None), note


def _kind(cell: str) -> str:
    return "n" if _NUMBER.fullmatch(cell) else "d" if re.match(r"[-+(]?\d", cell) else "t"


def _table(sheet: Sheet) -> _Table:
    rows = sheet.rows
    if sheet.separator == SPACE:
        rows = [row._replace(cells=_split(sheet, row)) for row in rows]
    last = [row for row in rows[-_SAMPLE_ROWS:] if not row.is_comment]
    patterns = ["".join(map(_kind, row.cells)) for row in reversed(last)]
    common = Counter(pattern for pattern in patterns if "n" in pattern).most_common(1)
    if not common:
        raise FileFormatError("There are no numbers. A signal needs a column with a sample a row.")
    pattern = common[0][0]
    start = next(
        i
        for i, row in enumerate(rows)
        if not row.is_comment and "".join(map(_kind, row.cells)) == pattern
    )
    # Rows with a gap or a spoiled number are data too, and must not pass for a title.
    while start and _is_spoiled(rows[start - 1], rows[max(start - 2, 0) : start - 1], pattern):
        start -= 1
    headers = [row.cells for row in rows[:start] if _is_header(row, pattern)]
    if sheet.separator == SPACE and len(pattern) == 1:
        headers = [[" ".join(cells)] for cells in headers]
    elif sheet.separator == SPACE:
        headers = [cells for cells in headers if len(cells) == len(pattern)]
    return _Table(sheet, headers, [row for row in rows[start:] if not row.is_comment], pattern)


def _split(sheet: Sheet, row: Row) -> list[str]:
    """Names may hold single spaces, as in "Time (s)   Lead II"."""
    wide = re.split(r"\s{2,}", row.cells[0])
    if wide[1:] and not any(map(_NUMBER.match, wide)):
        return wide
    return [cell.rstrip(",") for cell in sheet.columns(row)] or [""]


def _is_header(row: Row, pattern: str) -> bool:
    return len(row.cells) >= len(pattern) and not any(map(_NUMBER.fullmatch, row.cells))


def _is_spoiled(row: Row, above: list[Row], pattern: str) -> bool:
    if row.is_comment:
        return False
    if all(_LOST_NUMBER.fullmatch(cell) or not cell for cell in row.cells):
        return True
    first = next(cell for cell in row.cells if cell)
    if _kind(first) != "t" and len(row.cells) <= len(pattern) + 1:
        return True
    below_header = any(_is_header(other, pattern) for other in above)
    lost = any(map(_LOST_NUMBER.fullmatch, row.cells))
    if len(pattern) == 1:
        return below_header and re.search(r"\d[.,]\d", " ".join(row.cells)) is not None
    return (below_header or lost) and any(map(_NUMBER.fullmatch, row.cells))


def _unambiguous(tables: list[_Table], column: str | int | None) -> _Table:
    """Choose between two columns of whole numbers and one column with decimal commas."""
    if len(tables) == 1:
        return tables[0]
    two, one = tables
    if any(len(row.cells) != len(two.pattern) for row in two.rows):
        return one
    if two.headers or str(column) == "2":
        return two
    if one.headers:
        return one
    raise ambiguous_commas(one.sheet)


def _check_rows(table: _Table) -> None:
    last = table.rows[-1]
    if table.pattern[0] != "t" and last.cells[0][:1].isalpha() and len(last.cells) > 1:
        raise FileFormatError(
            f"Line {last.line} begins with {last.cells[0][:30]!r} and looks like a total, not a "
            "sample. Remove it."
        )
    width = max(map(len, [table.pattern, *table.headers]))
    for row in table.rows:
        count = len(row.cells)
        # Between spaces, an empty cell leaves no trace, and the columns after it move up.
        if count > width or (count < width and table.sheet.separator == SPACE):
            raise FileFormatError(
                f"Line {row.line} has {count} cells, but the table has {width} columns. Look for "
                "a missing value, or a separator inside a number."
            )


def _index(table: _Table, column: str | int) -> int:
    width = max(map(len, [table.pattern, *table.headers]))
    wanted = str(column).strip().casefold()
    named = [i for i in range(width) if wanted in map(str.casefold, table.names(i))]
    if len(named) == 1:
        return named[0]
    if not named and wanted in map(str, range(1, width + 1)):
        return int(wanted) - 1
    fault = "Several columns are called" if named else "There is no column"
    raise FileFormatError(f"{fault} {column!r}. {_choice(table, list(range(width)))}")


def _only_signal(table: _Table) -> int:
    """The one column of numbers, not counting a time axis."""
    numeric = [i for i, kind in enumerate(table.pattern) if kind == "n"]
    if len(table.pattern) == 1 and all(len(cells) == 1 for cells in table.headers[-1:]):
        return 0
    signals = [i for i in numeric if not _is_axis(table, i)] if len(numeric) <= 3 else numeric
    if len(signals) != 1:
        raise FileFormatError(
            f"It is unclear which column is the signal. {_choice(table, numeric)}"
        )
    return signals[0]


def _is_axis(table: _Table, index: int) -> bool:
    named = any(map(_AXIS_NAME.match, table.names(index)))
    try:
        steps = np.diff(table.values(index).real)
    except FileFormatError:
        return named
    if named:
        # A T that goes up and down is a temperature.
        return bool((steps >= 0).all())
    return index == 0 and bool(np.ptp(steps) < _EVEN_STEPS * steps.min())


def _choice(table: _Table, indices: list[int]) -> str:
    listed = ", ".join(map(table.describe, indices[:20])) + ", ..." * (len(indices) > 20)
    return f"Choose one with column= (--column), by name or by number from 1: {listed}."


def _numbers(sheet: Sheet, texts: list[str], lines: list[int]) -> Array:
    numbers = map(plain_value, sheet.with_points(texts, lines))
    values = np.array([np.nan if number is None else number for number in numbers], dtype=complex)
    for i in np.flatnonzero(~np.isfinite(values))[:1]:
        found = repr(texts[i][:40]) if texts[i] else "an empty cell"
        raise FileFormatError(
            f"Line {lines[i]} has {found} where a finite number should be. Fill in the sample, "
            "or remove the line."
        )
    return real_if_possible(values)
