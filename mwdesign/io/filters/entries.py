"""Coefficients as they are typed: their values, and the rounding that their digits show."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

import numpy as np

from mwdesign.core.rounding import half_units
from mwdesign.errors import FileFormatError, InvalidFilterError
from mwdesign.exact.expressions import parse_number
from mwdesign.exact.grammar import MAX_LENGTH, NUMERAL, as_python, normalize
from mwdesign.exact.numbers import Exact, to_complex
from mwdesign.io.delimited import SPACE, Row, Sheet, plain_value

#: Entries in a text file: enough for both sides of a scalar P of degree 100,000.
MAX_ENTRIES = 250_000
#: From here on, decimals carry all that float64 does.
FLOAT_DIGITS = 16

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


def check_entry_count(count: int) -> None:
    if count > MAX_ENTRIES:
        raise FileFormatError(
            f"There are more entries than the limit of {MAX_ENTRIES} for a text file. "
            "Use .npz or .mat."
        )


def check_text_size(text: str) -> None:
    """Refuse at a glance more than two lines or eight fields for each entry within the limit."""
    check_entry_count(text.count("\n") // 2)
    fields = re.split(r"[\s,;]+", text, maxsplit=8 * (MAX_ENTRIES + 1))
    check_entry_count(len(fields) // 8)
    if len(longest := max(fields, key=len)) > MAX_LENGTH:
        line = 1 + text.count("\n", 0, text.find(longest))
        raise FileFormatError(
            f"Line {line} has an entry that is longer than the limit of {MAX_LENGTH} characters."
        )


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


def table_entries(sheet: Sheet, rows: list[Row], places: dict[str, str]) -> dict[str, str]:
    """The entry that each cell stands for. `places` learns the line of each."""
    check_entry_count(sum(len(row.cells) for row in rows) // 2)
    lines: dict[str, int] = {}
    for row in rows:
        for cell in row.cells:
            lines.setdefault(cell, row.line)
    entries = dict(zip(lines, sheet.with_points([*lines], [*lines.values()]), strict=True))
    for cell, text in entries.items():
        if match := _LOOKALIKE.fullmatch(text):
            cause = list(_LOOKALIKES.values())[(match.lastindex or 1) - 1]
            raise FileFormatError(f"Line {lines[cell]}: {text[:50]!r} {cause}.")
        places.setdefault(text, f"Line {lines[cell]}")
    return entries


def float_value(text: str) -> complex:
    value = plain_value(text)
    return _finite(to_complex(parse_number(text)) if value is None else value, text)


def exact_value(text: str) -> tuple[complex, Exact]:
    """The nearest float, and the number itself."""
    number = parse_number(text)
    return _finite(to_complex(number), text), number


def _finite(value: complex, text: str) -> complex:
    if not (math.isfinite(value.real) and math.isfinite(value.imag)):
        raise InvalidFilterError(
            f"{text[:50]!r} is too large. The limit is that of float64, about 1e308."
        )
    return value


def decimals_in(texts: Iterable[str]) -> set[str]:
    """The numerals that are not whole numbers."""
    numerals = NUMERAL.findall(normalize(" ".join(set(texts))))
    return {as_python(numeral) for numeral in numerals if not numeral.isdigit()}


def last_places(decimals: set[str]) -> dict[str, float] | None:
    """Half a unit in the last place of the rounded decimals, or None if all mean what they say.

    >>> last_places({"0.5", "0.455719"}), last_places({"0.6"}), last_places({"0.5625", "1.0"})
    ({'0.455719': 5e-07}, None, None)
    """
    digits = {text: len(text.partition("e")[0].replace(".", "").lstrip("0")) for text in decimals}
    if max(digits.values(), default=0) >= FLOAT_DIGITS:
        return None if all(map(_is_binary_fraction, decimals)) else {}
    sizes = {text: size for text in decimals if 0 < (size := float(text)) < math.inf}
    if not sizes or all(map(_is_binary_fraction, decimals)):
        return None
    units = half_units(np.array([*sizes.values()]), np.array([digits[text] for text in sizes]))
    return {text: float(f"{u:.1g}") for text, u in zip(sizes, units, strict=True) if u} or None


def _is_binary_fraction(decimal: str) -> bool:
    """Whether this is a value such as 0.5625 = 9/16, which rounding hardly ever produces."""
    whole, _, places = decimal.partition(".")
    if "e" in decimal or len(decimal) > FLOAT_DIGITS:
        return False
    return places in ("", "0") or (
        places[-1] == "5" and int(whole + places) % 5 ** len(places) == 0
    )


def entry_rounding(text: str, units: dict[str, float]) -> float:
    """How far an entry moves when each of its decimals moves by its `last_places`."""

    def nudged(numeral: re.Match[str]) -> str:
        step = units.get(as_python(numeral[0]))
        return f"({numeral[0]}+{step})" if step else numeral[0]

    text = normalize(text)
    steps = [units.get(as_python(numeral), 0.0) for numeral in NUMERAL.findall(text)]
    if not any(steps) or plain_value(text) is not None:
        return math.hypot(*steps)
    return abs(float_value(f"{NUMERAL.sub(nudged, text)}-({text})"))
