"""Cutting text into rows and cells, whichever separator and decimal mark it uses."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Set
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias

from mwdesign.errors import FileFormatError
from mwdesign.exact.grammar import FUNCTIONS, normalize
from mwdesign.io.filters.entries import check_entry_count

DecimalMark: TypeAlias = Literal[".", ","] | None

SPACE = " "
#: Between the cells of a worksheet. Unlike tabs, two in a row leave an empty cell.
CELL = "\x1f"
#: Lines that decide the separator, counted from the end because titles come first.
_SAMPLE_LINES = 200
#: The characters of a line that are looked at for that.
_SAMPLE_WIDTH = 1000
#: Quotes further apart than this are taken to be stray ones.
_MAX_CELL_LINES = 5

# "#N/A" and "#DIV/0!" are not comments: they stand where a spreadsheet has lost a number.
_HASH = r"#(?!N/?[AV]\b|[A-Z/0]+[!?]|##)"
_COMMENT = re.compile(rf'\s*"?(?:{_HASH}|#+ |%|//|```|!)')
_TRAILING_COMMENT = re.compile(rf"(?<=[\d);=:])\s+(?:{_HASH}|%(?=\s*[^\W\d])|//).*")
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_OPEN_CELL = re.compile(r'(?:^|[,;\t])"[^"]*$')
_WORD = re.compile(r"[^\W\d_]{3,}")
_HAS_NUMBER = re.compile(r"(?<![\w.])(?<!_-)\d")
_COMMA_DECIMAL = re.compile(r"[-+]?\d+,\d+(?:[eEdD][-+]?\d+)?")
#: What a decimal comma leaves when it is taken for a separator, and no one writes: 007, -0.
_TORN_DECIMAL = re.compile(r",0\d|-0,")

_GROUP_SPACE = re.compile(r"(?<=\d)[\xa0\u2009\u202f'’](?=\d{3}(?!\d))")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_OTHER_MARK = {".": ",", ",": "."}
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_LOOKALIKES = {
    "": "is empty. If the entry is zero, write 0",
    r"\([0-9.]+\)": "is ambiguous, since accountants write negative numbers so. Use a minus sign "
    "or drop the brackets",
    r"\d{4}-\d\d-\d\d.*|\d\d?/\d\d?/(?:19|20)\d\d|\d\d?-[A-Z][a-z]{2}|[A-Z][a-z]{2}-\d\d": "looks "
    "like a date, which spreadsheets make of fractions. Format the cells as text",
    r"[-+]?\d*\.\d+[-+]\d{3}": "is ambiguous, since Fortran writes large exponents so. Put an E "
    "before the exponent",
}
#: Cells that would parse as arithmetic, although they mean something else.
_LOOKALIKE = re.compile("|".join(map("({})".format, _LOOKALIKES)))
_PIECE = re.compile(r"(\s*)(\S+)")


class Row(NamedTuple):
    """A line that is not blank. Where spaces separate the entries, it is one cell."""

    line: int
    cells: list[str]
    is_comment: bool = False


@dataclass(frozen=True)
class Grid:
    """The rows of a text under one choice of separator."""

    rows: list[Row]
    separator: str
    decimal: DecimalMark

    def columns(self, row: Row) -> list[str]:
        """The cells of a row in a table with columns."""
        return row.cells[0].replace('"', "").split() if self.separator == SPACE else row.cells

    def entries(self, rows: list[Row], places: dict[str, str]) -> dict[str, str]:
        """Each cell with a decimal point, and without marks between the thousands.

        `places` learns the line of each result.
        """
        check_entry_count(sum(len(row.cells) for row in rows) // 2)
        lines: dict[str, int] = {}
        for row in rows:
            for cell in row.cells:
                lines.setdefault(cell, row.line)
        pointed = {text: text for text in lines}
        # Beside 12, 1.234 between semicolons and 1,234 between spaces may well be whole numbers.
        has_whole = any(text.lstrip("-").isdigit() for text in lines)
        if (self.separator == ";" and has_whole) or self.decimal == "," or "," in "".join(lines):
            marks, grouped = ({self.decimal}, True) if self.decimal else _marks_in_use(lines)
            if not marks and (self.separator == ";" or (self.separator == SPACE and not has_whole)):
                marks = {","}
            settled = grouped and len(marks) == 1
            pointed = {text: self._with_point(text, lines[text], marks, settled) for text in lines}
        for cell, text in pointed.items():
            if match := _LOOKALIKE.fullmatch(text):
                cause = list(_LOOKALIKES.values())[(match.lastindex or 1) - 1]
                raise FileFormatError(f"Line {lines[cell]}: {text[:50]!r} {cause}.")
            places.setdefault(text, f"Line {lines[cell]}")
        return pointed

    def _with_point(self, text: str, line: int, marks: Set[str], settled: bool) -> str:
        ambiguous = _AMBIGUOUS.fullmatch(text)
        if ambiguous and not settled and marks != {ambiguous[1]}:
            raise FileFormatError(
                f"Line {line}: {text!r} is ambiguous, because {ambiguous[1]!r} may mark decimals or "
                "thousands. Name the decimal mark with decimal='.' or decimal=',' (--decimal)."
            )
        for mark, grouped in _GROUPED.items():
            if grouped.fullmatch(text) and (mark in marks or not ambiguous):
                text = text.replace(_OTHER_MARK[mark], "")
                break
        return text if self.decimal == "." else _DECIMAL_COMMA.sub(".", text)


def grids(text: str, decimal: DecimalMark, is_sheet: bool) -> list[Grid]:
    """One reading, or two if lines such as ``1,5`` may hold two numbers or one."""
    if is_sheet:
        return [Grid(_rows(text.replace("\t", CELL).split("\n"), CELL), CELL, decimal)]
    lines = _records(text)
    if declared := _DECLARED_SEPARATOR.fullmatch(lines[0].strip(SPACE)):
        lines[0], separators = "", [declared[1]]
    else:
        separators = _separators(_sample(lines), decimal)
    return [Grid(_rows(lines, separator), separator, decimal) for separator in separators]


def ambiguous_commas(grid: Grid) -> FileFormatError:
    """The refusal of a text for which both `grids` make sense."""
    rows = (row for row in grid.rows if not row.is_comment)
    line, text = next(
        (row.line, m[0]) for row in rows if (m := _COMMA_DECIMAL.search(row.cells[0]))
    )
    return FileFormatError(
        f"Line {line}: {text[:50]!r} is ambiguous: two numbers, or one with a decimal comma. "
        "Name the decimal mark with decimal='.' or decimal=',' (--decimal)."
    )


def has_words(text: str) -> bool:
    """Whether this is prose, and not numbers or expressions."""
    return any(word.lower() not in FUNCTIONS for word in _WORD.findall(text))


def split_entries(text: str) -> list[str]:
    """Cut at spaces, but not inside brackets or around an operator, much as MATLAB does.

    >>> split_entries("1/2  -(1 + sqrt(7)) / 8 -1 0.5 + 2i")
    ['1/2', '-(1 + sqrt(7)) / 8', '-1', '0.5 + 2i']
    """
    entries: list[list[str]] = []
    depth = 0
    for space, piece in map(re.Match.groups, _PIECE.finditer(text.strip())):
        # After a wide gap, a sign by itself belongs to the next entry.
        operator = piece[0] in "*/^" or piece[:2] in (".*", "./", ".^")
        operator = operator or (piece in ("+", "-") and space == SPACE)
        if entries and (depth > 0 or operator or entries[-1][-1][-1] in "+-*/^√"):
            entries[-1].append(piece)
        else:
            entries.append([piece])
        depth += piece.count("(") - piece.count(")")
        check_entry_count(len(entries))
    return [SPACE.join(pieces) for pieces in entries]


def _records(text: str) -> list[str]:
    """The lines. A quoted cell that holds line breaks is joined, and leaves blank lines behind."""
    lines = text.split("\n")
    unpaired = [i for i, line in enumerate(lines) if line.count('"') % 2] if '"' in text else []
    for first, last in pairwise(unpaired):
        opens = lines[first].count('"') % 2 and _OPEN_CELL.search(lines[first])
        if opens and last - first <= _MAX_CELL_LINES and not _COMMENT.match(lines[first]):
            lines[first : last + 1] = [" ".join(lines[first : last + 1])] + [""] * (last - first)
    return lines


def _sample(lines: list[str]) -> list[str]:
    """The last lines that hold numbers, without prose if there are such."""
    numeric: list[str] = []
    for line in reversed(lines):
        if len(numeric) == _SAMPLE_LINES:
            break
        if line.strip() and not _COMMENT.match(line):
            line = _TRAILING_COMMENT.sub("", normalize(line[:_SAMPLE_WIDTH]))
            numeric += [line.strip()] * bool(_HAS_NUMBER.search(line))
    plain = [line for line in numeric if not has_words(line)]
    return plain if 3 * len(plain) >= len(numeric) else numeric


def _separators(sample: list[str], decimal: DecimalMark) -> list[str]:
    bare = [_QUOTED.sub('""', line) for line in sample]
    for separator in ";\t|":
        # Not every line has one: labels and single numbers stand alone.
        if bare and 3 * sum(separator in line for line in bare) >= len(bare):
            return [separator]
    with_commas = [line for line in bare if "," in line]
    if not with_commas:
        return ["," if '""' in bare else SPACE]
    if decimal == "." or any('"' in line for line in with_commas):
        return [","]
    if decimal == ",":
        return [SPACE]
    split = [[piece.removesuffix(",") for piece in line.split()] for line in with_commas]
    pieces = [piece for line in split for piece in line if "," in piece]
    if not pieces or not all(map(_COMMA_DECIMAL.fullmatch, pieces)):
        return [","]
    several = any(sum(bool(_HAS_NUMBER.search(piece)) for piece in line) > 1 for line in split)
    return [SPACE] if several or any(map(_TORN_DECIMAL.search, pieces)) else [",", SPACE]


def _rows(lines: list[str], separator: str) -> list[Row]:
    rows = []
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        comment = _COMMENT.match(line)
        line = line[comment.end() :] if comment else _TRAILING_COMMENT.sub("", line)
        cells = _cells(normalize(_GROUP_SPACE.sub("", line)), separator, number)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, cells, comment is not None))
    return rows


def _cells(line: str, separator: str, number: int) -> list[str]:
    if separator == SPACE:
        return [line.strip()]
    try:
        quoted = '"' in line and csv.reader([line], delimiter=separator, skipinitialspace=True)
        return [cell.strip() for cell in (next(quoted) if quoted else line.split(separator))]
    except (csv.Error, ValueError) as error:
        raise FileFormatError(f"Line {number} cannot be cut into cells: {error}.") from None


def _marks_in_use(numbers: Iterable[str]) -> tuple[Set[str], bool]:
    """The decimal marks of the numbers that have one reading, and whether any marks thousands."""
    marks: set[str] = set()
    any_grouped = False
    for text in numbers:
        if not _AMBIGUOUS.fullmatch(text):
            grouped = {mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(text)}
            marks |= grouped or {mark for mark in ".," if mark in text}
            any_grouped = any_grouped or bool(grouped)
    return marks, any_grouped
