"""A signal from one column of a table.

The first lines decide the dialect and the column. The rest passes in blocks: NumPy's parser takes
a block of plain rows, and any other block is read line by line, so that a fault has its line.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, groupby, repeat
from pathlib import Path

import numpy as np

from mwdesign.errors import FileFormatError
from mwdesign.exact.arithmetic import Array
from mwdesign.io.delimited import (
    SPACE,
    DecimalMark,
    Row,
    Sheet,
    ambiguous_commas,
    complex_text,
    cut,
    plain_value,
    sheets,
)
from mwdesign.io.signals.heading import NUMBER, Heading, heading, is_word, numeric_cells, split_row
from mwdesign.io.signals.recording import Signal, check_sample_count
from mwdesign.io.source import MEGABYTE, check_file, decode, escape, wide_encoding

MAX_TEXT_BYTES = 2048 * MEGABYTE
_HEAD_LINES = 1000
_BLOCK_CHARACTERS = 2**18

_TOTAL = re.compile(r"(?:(?:grand |sub)?total|sum|summe|mean|average|avg|std|min|max)\b", re.I)
_ODD_LABEL = rf"[#%/!`]|(?i:{_TOTAL.pattern})"


def text_blocks(path: Path, notes: list[str]) -> Iterator[str]:
    """The text of a file in blocks of whole lines, of which the first is the head of the table."""
    check_file(path, MAX_TEXT_BYTES)
    with path.open("rb") as raw:
        start = raw.read(_BLOCK_CHARACTERS)
    wide = wide_encoding(start)
    end = "\n" if b"\n" in start else "\r"
    # Latin-1 passes bytes through unchanged, and leaves the choice of the code page to `decode`.
    with path.open(encoding=wide or "latin-1", errors="replace", newline=end) as stream:
        text = "".join(stream.readline() for _ in range(_HEAD_LINES))
        while text:
            for _ in range(5 if '"' in text else 0):
                # A quoted cell may go on for a few lines.
                text += stream.readline() if text.count('"') % 2 else ""
            yield decode(text.encode("utf-8" if wide else "latin-1"), notes)
            text = stream.read(_BLOCK_CHARACTERS) + stream.readline()


def sheet_blocks(rows: list[list[str]]) -> Iterator[str]:
    """The rows of a workbook as blocks of lines, with tabs between the cells."""
    for start in range(0, len(rows), _HEAD_LINES):
        yield "".join("\t".join(row) + "\n" for row in rows[start : start + _HEAD_LINES])


def read_column(
    blocks: Iterator[str], column: str | int | None, decimal: DecimalMark, separator: str | None
) -> Signal:
    """The samples, with notes that say where they stand and name every line that holds none."""
    head = next(blocks, "")
    table = _dialect(head, column, decimal, separator)
    first = table.rows[0]
    if len(table.rows) == 1 and column is None and len(first.cells) > table.margin + 1:
        head += "".join(blocks)
        if head.count("\n", 0, len(head.rstrip())) < first.line and not table.headers:
            return _row_signal(table)
    reader = _Reader(table, table.chosen(column))
    return reader.read(chain([head], blocks))


def _row_signal(table: Heading) -> Signal:
    cells, line = table.rows[0].cells[table.margin :], table.rows[0].line
    values = _numbers(cells, table.sheet.with_points(cells, [line] * len(cells)), repeat(line), "")
    return Signal(values, notes=(f"Read {len(values)} samples from the row on line {line}.",))


def _dialect(
    head: str, column: str | int | None, decimal: DecimalMark, separator: str | None
) -> Heading:
    """The head of the table, cut at the separator that it uses."""
    readings = (
        [Sheet(cut(head, separator), separator, decimal)] if separator else sheets(head, decimal)
    )
    if readings[0].separator in ";|" and not any(map(numeric_cells, readings[0].rows)):
        # The semicolons stand in remarks.
        readings = [Sheet(cut(head, ","), ",", decimal)]
    if len(readings) == 1:
        return heading(readings[0])
    # Two columns of whole numbers, or one with decimal commas.
    two, one = map(heading, readings)
    if any(len(row.cells) != two.width for row in two.rows) and not two.headers:
        return one
    if two.headers or str(column) == "2":
        return two
    if one.headers:
        return one
    raise ambiguous_commas(one.sheet)


@dataclass
class _Reader:
    table: Heading
    index: int
    #: Lines below the header without a sample, and lines with one that look unlike the others.
    skipped: list[int] = field(default_factory=list)
    odd: list[int] = field(default_factory=list)
    last_line: int = 0

    def read(self, blocks: Iterable[str]) -> Signal:
        parts, done, count = [], 0, 0
        for block in blocks:
            values = self._in_bulk(block) if done else None
            lines = block.removesuffix("\n").count("\n") + 1 if values is None else len(values)
            if values is not None:
                self.last_line = done + lines
            parts.append(self._by_line(block, done) if values is None else values)
            done, count = done + lines, count + len(parts[-1])
            check_sample_count(count)
        table, first = self.table, self.table.rows[0].line
        notes = [
            f"Read {count} samples from column {table.describe(self.index)}, "
            f"lines {first} to {self.last_line}."
        ]
        titles = [row.line for row in table.above if not row.is_comment]
        for numbers, remark in [
            (titles if titles[1:] or not table.headers else [], "Taken for the title and header"),
            (self.skipped, "Skipped, as blank or a comment, so that later samples move up"),
            (self.odd, "Read as samples, although unlike the other rows"),
        ]:
            notes += [f"{remark}: {_listed(numbers)}."] if numbers else []
        if table.may_be_numbered:
            notes.append(
                f"Line {first} was read as a sample. If it is the header that pandas writes for "
                "columns without names, remove it."
            )
        extras = {"other columns": True} if table.width > table.margin + 1 else {}
        storage = {"name": next(iter(table.names(self.index)), None)}
        return Signal(np.concatenate(parts), (0,), storage, extras, tuple(notes))

    @cached_property
    def _examples(self) -> dict[str, int]:
        """Numbers from the head, with their lines: they settle the decimal mark for every block."""
        cells = zip(self.table.cells(self.index), self.table.rows, strict=True)
        return {cell: row.line for cell, row in cells if NUMBER.fullmatch(cell)}

    @cached_property
    def _marks(self) -> Mapping[int, int | str]:
        """Makes the decimal mark a point, and spoils a mark that could be one between thousands."""
        sheet, cells = self.table.sheet, list(self._examples)
        pairs = list(zip(cells, sheet.with_points(cells, [0] * len(cells)), strict=True))
        if any("," in cell and cell.replace(",", ".") == read for cell, read in pairs):
            return str.maketrans(",.", ".:")
        has_points = any("." in cell and "." in read for cell, read in pairs)
        is_open = sheet.decimal == "," or (sheet.separator == ";" and not sheet.decimal)
        return str.maketrans({".": ":"} if is_open and not has_points else {})

    def _in_bulk(self, block: str) -> Array | None:
        """The samples of a block in which every line is a plain row, or else None."""
        separator = self.table.sheet.separator
        if '"' in block:
            pieces = block.split('"')
            if separator == SPACE or len(pieces) % 2 == 0 or "\n" in "".join(pieces[1::2]):
                return None
            pieces[::2] = '"'.join(pieces[::2]).replace(separator, "\1").split('"')
            block, separator = "".join(pieces), "\1"
        block = block.removesuffix("\n")
        if not (block.strip() and separator.isascii() and self._is_plain(block, separator)):
            return None
        lines = (block.translate(self._marks) if self._marks else block).split("\n")
        delimiter = None if separator == SPACE else separator
        try:
            values = np.loadtxt(
                lines, delimiter=delimiter, usecols=self.index, comments=None, ndmin=1
            )
        except ValueError:
            return None
        return values if len(values) == len(lines) and np.isfinite(values).all() else None

    def _is_plain(self, block: str, separator: str) -> bool:
        """Whether every line begins like a row of data, and has the right number of cells."""
        table, text = self.table, f"\n{block}\n"
        codes = np.frombuffer(text.encode(), np.uint8)
        breaks = np.flatnonzero(codes == ord("\n"))
        leads = codes[breaks[:-1] + 1]
        if not ((leads >= ord("-")) & (leads <= ord("9")) & (leads != ord("/"))).all():
            odd = _ODD_LABEL if table.has_labels else r"[^-+.\d ]"
            if re.search(rf"\n{re.escape(separator) * table.margin} *(?:{odd})", text):
                return False
        if separator == SPACE:
            starts = np.flatnonzero((codes[:-1] <= ord(SPACE)) & (codes[1:] > ord(SPACE)))
            return bool((np.diff(np.searchsorted(starts, breaks)) == table.width).all())
        cells = 1 + np.diff(np.searchsorted(np.flatnonzero(codes == ord(separator)), breaks))
        filled = cells - (codes[breaks[1:] - 1] == ord(separator))
        return bool(cells.min() >= table.numbers_end and filled.max() <= table.width)

    def _by_line(self, block: str, done: int) -> Array:
        """The samples of the block that follows `done` lines."""
        table, texts = self.table, block.removesuffix("\n").split("\n")
        if done:
            found = (row for row in cut(block, table.sheet.separator) if not row.is_comment)
            rows = [split_row(table.sheet, row._replace(line=done + row.line)) for row in found]
        else:
            rows = table.rows
        for row in rows:
            self._check(row, texts[row.line - done - 1])
        lines = [row.line for row in rows]
        # In a single column, a blank line below the header may be a gap as well.
        top = table.above[-1].line + 1 if table.above and table.width == 1 else table.rows[0].line
        self.skipped += sorted(
            set(range(done + 1 if done else top, done + len(texts) + 1)) - set(lines)
        )
        self.last_line = max(lines, default=self.last_line)
        cells = table.cells(self.index, rows)
        marked = table.sheet.with_points(
            [*cells, *self._examples], [*lines, *self._examples.values()]
        )
        return _numbers(cells, marked, lines, f" in column {table.describe(self.index)}")

    def _check(self, row: Row, text: str) -> None:
        table, cells, separator = self.table, row.cells, self.table.sheet.separator
        lead, end = "".join(cells[table.margin : table.margin + 1]), table.numbers_end
        if self.index != table.margin and lead[:1].isalpha() and is_word(lead):
            if _TOTAL.match(lead) and not _TOTAL.match(
                table.cells(table.margin, table.rows[:1])[0]
            ):
                raise FileFormatError(
                    f"Line {row.line} begins with {lead[:30]!r} and looks like a total, not a "
                    "sample. Remove it."
                )
            self.odd += [row.line] * (not table.has_labels)
        # A remark may hold separators. Between spaces, an empty cell lets the next ones move up.
        is_long = len(cells) > table.width and not (end > 1 or separator != SPACE) * is_word(
            cells[end]
        )
        is_short = len(cells) < end and text.count(separator) + 1 < end
        if separator == SPACE:
            is_short = end > 1 and (
                len(cells) < end or (self.index < end - 1 and is_word(cells[end - 1]))
            )
        if is_long or (is_short and separator == SPACE):
            raise FileFormatError(
                f"Line {row.line} has {len(cells)} cells, but the table has {table.width} columns, "
                f"and the signal is column {table.describe(self.index)}. Look for a missing "
                "value, a remark, or a separator inside a number."
            )
        self.odd += [row.line] * is_short


def _numbers(cells: list[str], marked: list[str], lines: Iterable[int], place: str) -> Array:
    """The values of cells. `marked` spells them with decimal points."""
    values = np.array([_value(text) for text in marked[: len(cells)]])
    for cell, line, is_finite in zip(cells, lines, np.isfinite(values).tolist(), strict=False):
        if not is_finite:
            raise FileFormatError(
                f"Line {line} has {repr(cell[:40]) if cell else 'an empty cell'}{place}, where a "
                "finite number should be. Fill in the sample, or remove the line."
            )
    return values


def _value(text: str) -> float | complex:
    try:
        return np.nan if "_" in text else float(text)
    except ValueError:
        number = plain_value(text)
        return np.nan if number is None else number if text[-1] in "ij" else number.real


def _listed(lines: list[int]) -> str:
    """Line numbers, with runs drawn together.

    >>> _listed([3, 7, 8, 9])
    'lines 3, 7 to 9'
    """
    runs = [[n for _, n in run] for _, run in groupby(enumerate(lines), lambda at: at[1] - at[0])]
    shown = [f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs[:100]]
    more = f" and {sum(map(len, runs[100:]))} more" if runs[100:] else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(shown)}{more}"


def write_columns(signal: Signal, separator: str) -> Iterator[bytes]:
    """Floats in full, with one row a line, below the name of their column."""
    if name := signal.storage.get("name"):
        # A spreadsheet would take what follows a separator for a cell, and perhaps for a formula.
        yield f"# {escape(re.sub(r'[,;] *(?=[-+=@])', ' ', name))}\n".encode()
    rows = signal.samples.reshape(len(signal.samples), -1)
    spell = repr if rows.dtype.kind == "f" else lambda z: complex_text(repr(z.real), repr(z.imag))
    step = max(_BLOCK_CHARACTERS // (8 * rows.shape[1]), 1)
    for start in range(0, len(rows), step):
        columns = [map(spell, column) for column in rows[start : start + step].T.tolist()]
        lines = map(separator.join, zip(*columns, strict=True)) if columns[1:] else columns[0]
        yield ("\n".join(lines) + "\n").encode()
