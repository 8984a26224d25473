"""Cutting text into rows and cells, whichever separator and decimal mark it uses."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias

from mwdesign.errors import FileFormatError, InvalidArgumentError
from mwdesign.exact.expressions import MAX_DIGITS
from mwdesign.exact.grammar import FUNCTIONS, NUMERAL, as_python, normalize

DecimalMark: TypeAlias = Literal[".", ","] | None

SPACE = " "
#: Lines that decide the separator, counted from the end because titles come first.
_SAMPLE_LINES = 200
#: The characters of a line that are looked at for that.
_SAMPLE_WIDTH = 1000
#: Quotes further apart than this are taken to be stray ones.
_MAX_CELL_LINES = 5

# "#N/A" and "#DIV/0!" are not comments: they stand where a spreadsheet has lost a number.
_HASH = r"#(?!N/?[AV]\b|[A-Z/0]+[!?]|##)"
_COMMENT = re.compile(rf'\s*"?(?:{_HASH}|#+ |%|//|```|!)')
_TRAILING_COMMENT = re.compile(rf"\s(?<=[\d);=:]\s)\s*(?:{_HASH}|%(?=\s*[^\W\d])|//).*")
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_OPEN_CELL = re.compile(r'(?:^|[,;\t])"[^"]*$')
_WORD = re.compile(r"[^\W\d_]{3,}")
_HAS_NUMBER = re.compile(r"(?<![\w.])(?<!_-)\d")
_COMMA_DECIMAL = re.compile(r"[-+]?\d+,\d+(?:[eEdD][-+]?\d+)?")
#: What a decimal comma leaves when it is taken for a separator, and no one writes: 007, -0.
_TORN_DECIMAL = re.compile(r",0\d|-0,")

_GROUP_SPACE = re.compile(r"[\xa0\u2009\u202f'’](?<=\d.)(?=\d{3}(?!\d))")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_OTHER_MARK = {".": ",", ",": "."}
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_REAL = rf"[-+]?{NUMERAL.pattern}"
_PLAIN = re.compile(rf"{_REAL}|\(?{_REAL}(?=[-+]){_REAL}[ij]\)?")


class Row(NamedTuple):
    """A line that is not blank. Where spaces separate the entries, it is one cell."""

    line: int
    cells: list[str]
    is_comment: bool = False


@dataclass(frozen=True)
class Sheet:
    """The rows of a text under one choice of separator."""

    rows: list[Row]
    separator: str
    decimal: DecimalMark

    def columns(self, row: Row) -> list[str]:
        """The cells of a row in a table with columns."""
        return row.cells[0].replace('"', "").split() if self.separator == SPACE else row.cells

    def with_points(self, numbers: Sequence[str], lines: Sequence[int]) -> list[str]:
        """The numbers with decimal points, and without marks between the thousands."""
        # Beside 12, 1.234 between semicolons and 1,234 between spaces may well be whole numbers.
        has_whole = any(text.lstrip("-").isdigit() for text in numbers)
        suspect = self.separator == ";" and has_whole
        if not (suspect or self.decimal == "," or any("," in text for text in numbers)):
            return list(numbers)
        marks, grouped = ({self.decimal}, True) if self.decimal else _marks_in_use(numbers)
        if not marks and (self.separator == ";" or (self.separator == SPACE and not has_whole)):
            marks = {","}
        pairs = zip(numbers, lines, strict=True)
        return [self._with_point(*pair, marks, grouped and len(marks) == 1) for pair in pairs]

    def _with_point(self, text: str, line: int, marks: Set[str], settled: bool) -> str:
        ambiguous = _AMBIGUOUS.fullmatch(text)
        if ambiguous and not settled and marks != {ambiguous[1]}:
            raise FileFormatError(
                f"Line {line}: {text!r} is ambiguous, because {ambiguous[1]!r} may mark decimals "
                "or thousands. Name the decimal mark with decimal='.' or decimal=',' (--decimal)."
            )
        for mark, grouped in _GROUPED.items():
            if grouped.fullmatch(text) and (mark in marks or not ambiguous):
                text = text.replace(_OTHER_MARK[mark], "")
                break
        return text if self.decimal == "." else _DECIMAL_COMMA.sub(".", text)


def check_decimal_mark(decimal: object) -> None:
    if decimal not in (None, ".", ","):
        raise InvalidArgumentError(f"decimal must be '.' or ',', not {decimal!r}.")


def sheets(text: str, decimal: DecimalMark) -> list[Sheet]:
    """One reading, or two if lines such as ``1,5`` may hold two numbers or one."""
    lines = _records(text)
    if declared := _DECLARED_SEPARATOR.fullmatch(lines[0].strip(SPACE)):
        lines[0], separators = "", [declared[1]]
    else:
        separators = _separators(_sample(lines), decimal)
    return [Sheet(_rows(lines, separator), separator, decimal) for separator in separators]


def cut(text: str, separator: str) -> list[Row]:
    """The rows of a text whose separator is known."""
    return _rows(_records(text), separator)


def ambiguous_commas(sheet: Sheet) -> FileFormatError:
    """The refusal of a text for which both `sheets` make sense."""
    rows = (row for row in sheet.rows if not row.is_comment)
    line, text = next(
        (row.line, m[0]) for row in rows if (m := _COMMA_DECIMAL.search(row.cells[0]))
    )
    return FileFormatError(
        f"Line {line}: {text[:50]!r} is ambiguous: two numbers, or one with a decimal comma. "
        "Name the decimal mark with decimal='.' or decimal=',' (--decimal)."
    )


def plain_value(text: str) -> complex | None:
    """The nearest float to a real or complex numeral, with the sign of a zero; else None."""
    plain = _PLAIN.fullmatch(normalize(text)) if len(text) <= 2 * MAX_DIGITS else None
    return plain and complex(as_python(plain[0]).strip("()").replace("i", "j"))


def complex_text(real: str, imag: str) -> str:
    """One entry from its two parts."""
    plain = f"{real}{imag}i" if imag.startswith(("-", "+")) else f"{real}+{imag}i"
    return f"({real})+({imag})*i" if _PLAIN.fullmatch(plain) is None else plain


def has_words(text: str) -> bool:
    """Whether this is prose, and not numbers or expressions."""
    return any(word.lower() not in FUNCTIONS for word in _WORD.findall(text))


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
