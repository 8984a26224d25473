"""The top of a table: where its data begin, and which column its header says is the signal."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mwdesign.errors import FileFormatError
from mwdesign.exact.arithmetic import Array
from mwdesign.io.delimited import SPACE, Row, Sheet
from mwdesign.io.sheets import choice, position

#: Steps of a rounded time axis differ by up to this share of their size.
_EVEN_STEPS = 0.5

NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,]*(?:[eEdD][-+]?\d+)?(?:[ij]|[-+][\d.eE+-]+[ij])?")
_PLAIN = re.compile(r"[-+]?(?:\d{1,99}(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d\d?)?")
_GAP = re.compile(r'|""|--?|[.?]|[-+]?(?:nan|inf(?:inity)?|∞)|n/?a|null|none|#.*', re.IGNORECASE)
#: A date, a time of day, or a number with something stuck to it.
_FIGURE = re.compile(r"[-+(<>~$€£]?\s?\d+(?:[.,:/-]\d.*|[ -]\w{3}[ -]\d.*|\W*| \w{1,2})")
_DATE = re.compile(r"\d+(?::\d\d|[-/.]\d+[-/.]\d|[ -][^\W\d]{3}[ -]\d)|\d{4}-\d\d$")

_END = r"(?![a-z])"
_TIME_NAME = re.compile(rf"(?i:time|timestamp|date|datetime|elapsed|index|zeit|temps|tiempo){_END}")
#: These are axes only if they never go back: a T that does is a temperature.
_AXIS_NAME = re.compile(rf"(?:t|n|s|ms|sec|seconds|sample|idx|frame|step){_END}", re.IGNORECASE)
_REMARK_NAME = re.compile(r"(?:remark|comment|note|label|annotation)s?\b", re.IGNORECASE)


def is_word(cell: str) -> bool:
    """Whether a cell holds a name or a remark, and not a number, a spoiled one or a gap."""
    return not (NUMBER.fullmatch(cell) or _GAP.fullmatch(cell) or _FIGURE.fullmatch(cell))


def names_axis(name: str, values: Array) -> bool:
    """Whether this name and these values are those of a time axis."""
    rises = bool((values.real[1:] >= values.real[:-1]).all())
    return bool(_TIME_NAME.match(name)) or (rises and bool(_AXIS_NAME.match(name)))


def rises_evenly(values: Array, places: list[int] | None = None) -> bool:
    """Whether the values, at these places or at successive ones, are those of a rounded ramp."""
    steps = np.diff(values) / (1 if places is None else np.diff(places))
    return bool(len(steps) and np.ptp(steps) < _EVEN_STEPS * steps.min())


def split_row(sheet: Sheet, row: Row) -> Row:
    """The row with one cell a column. Names may hold single spaces: "Time (s)   Lead II"."""
    if sheet.separator != SPACE:
        return row
    cells = re.split(r"\s{2,}", row.cells[0])
    if len(cells) == 1 or any(map(NUMBER.match, cells)):
        cells = [cell.rstrip(",") for cell in sheet.columns(row)] or [""]
    return row._replace(cells=cells)


@dataclass(frozen=True)
class Heading:
    """What the first lines of a table show."""

    sheet: Sheet
    #: The rows with names and units, and all rows above the data, these among them.
    headers: list[list[str]]
    above: list[Row]
    #: The first rows of data.
    rows: list[Row]
    #: The first column that is not empty, and whether it holds words.
    margin: int
    has_labels: bool

    @cached_property
    def width(self) -> int:
        """The number of columns."""
        if self.headers:
            return max(self.numbers_end, *map(len, self.headers))
        return max(self.numbers_end, _usual_length(self.rows))

    @cached_property
    def numbers_end(self) -> int:
        """The number of columns up to the last that mostly holds numbers. Remarks may follow."""
        counts = Counter(i for row in self.rows for i in numeric_cells(row))
        return 1 + max((i for i, count in counts.items() if 2 * count > len(self.rows)), default=0)

    @property
    def may_be_numbered(self) -> bool:
        """Whether the first row is 0, 1, ..., with no header above it."""
        cells = self.rows[0].cells
        return not self.headers and cells == [str(k) for k in range(len(cells))]

    def cells(self, index: int, rows: list[Row] | None = None) -> list[str]:
        """A column of these rows, or of the first ones."""
        rows = self.rows if rows is None else rows
        return [row.cells[index] if index < len(row.cells) else "" for row in rows]

    def names(self, index: int) -> list[str]:
        return [cells[index] for cells in self.headers if index < len(cells) and cells[index]]

    def describe(self, index: int) -> str:
        return " ".join([str(index + 1), *(f"({name[:30]})" for name in self.names(index)[:1])])

    def chosen(self, column: str | int | None) -> int:
        """The column that was asked for, or the only one that is neither an axis nor text.

        A column full of gaps still counts, so a flaw in it never hands its place to another.
        """
        columns = range(self.width)
        if column is not None:
            wanted = str(column).strip().casefold()
            tiers = [[next(iter(self.names(i)[k:]), "") for i in columns] for k in range(3)]
            names = next((tier for tier in tiers if wanted in map(str.casefold, tier)), tiers[0])
            return position(column, names, "column")
        signals = [i for i in columns if self._may_be_signal(i) and not self._is_axis(i)]
        if len(signals) != 1:
            names = [" ".join(self.names(i)) for i in columns]
            raise FileFormatError(
                f"It is unclear which column is the signal. {choice(names, 'column')}"
            )
        return signals[0]

    def _may_be_signal(self, index: int) -> bool:
        filled = [cell for cell in self.cells(index) if not _GAP.fullmatch(cell)]
        if any(map(_REMARK_NAME.match, self.names(index))):
            return 2 * sum(not is_word(cell) for cell in filled) > len(self.rows)
        if not filled:
            return bool(self.names(index)) or any(self.cells(index))
        return not all(is_word(cell) or _DATE.match(cell) for cell in filled)

    def _is_axis(self, index: int) -> bool:
        texts = (cell.replace(",", ".") for cell in self.cells(index))
        known = {k: float(text) for k, text in enumerate(texts) if _PLAIN.fullmatch(text)}
        values, names = np.array(list(known.values())), self.names(index)
        if self.width == self.margin + 1:
            return any(map(_TIME_NAME.match, names)) and bool((np.diff(values) > 0).all())
        if any(names_axis(name, values) and (known or _TIME_NAME.match(name)) for name in names):
            return True
        return index == self.margin and rises_evenly(values, list(known))


def heading(sheet: Sheet) -> Heading:
    """Part the title and the header from the data, by reading down from the top."""
    rows = [split_row(sheet, row) for row in sheet.rows]
    # Pandas numbers the columns that have no name, and leaves the cell above its index empty.
    unnamed = bool(rows) and rows[0].cells == ["", *map(str, range(len(rows[0].cells) - 1))]
    numeric = [row for row in rows[unnamed:] if not row.is_comment and numeric_cells(row)]
    if not numeric:
        raise FileFormatError("There are no numbers. A signal needs a column with a sample a row.")
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in numeric)
    # "Rate, 360" is a title where the data begin with figures, and data where they have labels.
    plain = [row for row in numeric if not is_word(row.cells[margin])]
    has_labels = len(plain) < min(2, len(numeric)) or 10 * len(plain) < len(numeric)
    model = numeric if has_labels else plain
    length = _usual_length(model)
    columns = {i for row in model if len(row.cells) == length for i in numeric_cells(row)}
    first = next(row for row in model if len(row.cells) >= min(length, margin + 2))

    def is_names(row: Row) -> bool:
        cells = [cell for i, cell in enumerate(row.cells) if i in columns or i == margin]
        if not all(is_word(cell) or _GAP.fullmatch(cell) for cell in cells):
            return False
        if has_labels and row.cells[margin : margin + 1] == first.cells[margin : margin + 1]:
            return False
        return any(map(is_word, cells[has_labels:] or cells[: length - margin > 1]))

    def is_title(row: Row) -> bool:
        return row.is_comment or (
            is_word(next(cell for cell in [*row.cells, "?"] if cell))
            and not (has_labels and len(row.cells) >= min(length, margin + 2))
        )

    start = rows.index(first)
    if has_labels:
        start = _below_details(rows, start, [k for k, row in enumerate(rows) if is_names(row)])
    named = [k for k in range(start) if is_names(rows[k]) and not rows[k].is_comment]
    if (
        length == margin + 1
        and named[1:]
        and re.search(r"\d[.,]\d", " ".join(rows[named[-1]].cells))
    ):
        # Below a header, "about 1.5" is a spoiled sample.
        named.pop()
    wide = [k for k in named if len(rows[k].cells) >= min(length, margin + 2)]
    if unnamed or wide:
        start = wide[-1] + 1 if wide else 1
    else:
        start = next(k for k, row in enumerate(rows) if k == start or not is_title(row))
    # An oscilloscope writes its settings beside the first samples, in columns of their own.
    filled = set(numeric_cells(model[-1]))
    if len(filled) > 1 and not any(model[-1].cells[: margin + 2]):
        start = min(start, *(k for k, row in enumerate(rows) if filled <= set(numeric_cells(row))))
    data = [row for row in rows[start:] if not row.is_comment]
    above = [row for row in rows[: rows.index(data[0])] if wide == [] or not row.is_comment]
    headers = _headers(sheet, above, length, margin) or [rows[0].cells] * unnamed
    return Heading(sheet, headers, above, data, margin, has_labels)


def _below_details(rows: list[Row], start: int, named: list[int]) -> int:
    """Among labelled rows, only a blank line or a wider header sets a title apart from the data."""
    for k in named:
        is_apart = rows[k].line > rows[k - 1].line + 1
        if k > start and (is_apart or all(len(row.cells) < len(rows[k].cells) for row in rows[:k])):
            labels = [row.cells[0] for row in rows[:k]]
            return k + 1 if len(set(labels)) == k < len(rows) - 1 else start
    return start


def _headers(sheet: Sheet, above: list[Row], length: int, margin: int) -> list[list[str]]:
    """The last rows above the data that have a name or a unit for the columns."""
    if sheet.separator == SPACE and length == 1:
        return [[" ".join(row.cells)] for row in above[-1:]]
    headers: list[list[str]] = []
    for row in reversed(above):
        count = len(row.cells)
        fits = count >= min(length, margin + 2) and not any(
            map(NUMBER.fullmatch, row.cells[:length])
        )
        if sheet.separator == SPACE and count != length:
            fits = count == length + 1 and bool(_REMARK_NAME.match(row.cells[-1]))
        if fits:
            headers.insert(0, row.cells)
        if headers and (not fits or row.is_comment or len(headers) == 3):
            break
        if fits and not any(other.line == row.line - 1 for other in above):
            break
    return headers


def numeric_cells(row: Row) -> list[int]:
    return [i for i, cell in enumerate(row.cells) if NUMBER.fullmatch(cell)]


def _usual_length(rows: list[Row]) -> int:
    return Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
