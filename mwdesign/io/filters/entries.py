"""From entries as typed to numbers, and to the precision with which they were typed."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from mwdesign.errors import FileFormatError, InvalidFilterError
from mwdesign.exact.arithmetic import EPS, FLOAT, Array, each, real_if_possible
from mwdesign.exact.expressions import parse_number
from mwdesign.exact.grammar import MAX_LENGTH, NUMERAL, as_python, normalize
from mwdesign.exact.numbers import Exact, to_complex
from mwdesign.io.delimited import complex_text as complex_text
from mwdesign.io.delimited import plain_value as plain_value
from mwdesign.io.filters.contents import Taps, check_tap_count
from mwdesign.io.filters.header import Header

#: Entries in a text file. Larger tables belong in a binary format.
MAX_ENTRIES = 125_000
#: Generous bounds on the text around them, by which a large one is refused before it is cut up.
_LINES_PER_ENTRY = 2
_FIELDS_PER_ENTRY = 8
_SEPARATOR = re.compile(r"[\s,;]+")
#: Nobody rounds a filter to fewer significant digits: 0.5 and 0.6 mean what they say.
_FEWEST_ROUNDED_DIGITS = 3
#: From here on, decimals carry all that float64 does.
_FLOAT_DIGITS = 16
#: A rounded decimal may look this many digits short because it ended in zeros.
_DROPPED_ZEROS = 2
#: Floats may differ from their closed forms by rounding, relative to the largest entry.
_AGREEMENT = 100 * EPS

_LOOKALIKES = {
    re.compile(""): "is empty. If the entry is zero, write 0",
    re.compile(r"\([0-9.]+\)"): "is ambiguous, since accountants write negative numbers so. "
    "Use a minus sign or drop the brackets",
    re.compile(r"\d{4}-\d\d-\d\d|\d\d?/\d\d?/(19|20)\d\d|\d\d?-[A-Z][a-z]{2}|[A-Z][a-z]{2}-\d\d"): (
        "looks like a date, which spreadsheets make of fractions. Format the cells as text"
    ),
    re.compile(r"[-+]?\d*\.\d+[-+]\d{3}"): "is ambiguous, since Fortran writes large exponents "
    "so. Put an E before the exponent",
}


@dataclass(frozen=True, slots=True)
class Entry:
    """The text of one coefficient, and where it stands, such as "Line 6"."""

    text: str
    place: str


def typed_entry(text: str, line: int) -> Entry:
    """A cell of a table. Some would parse as arithmetic although they mean something else."""
    for pattern, cause in _LOOKALIKES.items():
        if pattern.fullmatch(text):
            raise FileFormatError(f"Line {line}: {text[:50]!r} {cause}.")
    return Entry(text, f"Line {line}")


def check_entry_count(count: int) -> None:
    if count > MAX_ENTRIES:
        raise FileFormatError(
            f"There are more entries than the limit of {MAX_ENTRIES} for a text file. "
            "Use .npz or .mat."
        )


def check_text_size(text: str) -> None:
    """Refuse at a glance a table or a script that is far past the limits."""
    check_entry_count(text.count("\n") // _LINES_PER_ENTRY)
    fields = _SEPARATOR.split(text, maxsplit=_FIELDS_PER_ENTRY * (MAX_ENTRIES + 1))
    check_entry_count(len(fields) // _FIELDS_PER_ENTRY)
    if len(longest := max(fields, key=len)) > MAX_LENGTH:
        line = 1 + text.count("\n", 0, text.find(longest))
        raise FileFormatError(
            f"Line {line} has an entry that is longer than the limit of {MAX_LENGTH} characters."
        )


def evaluate(tables: dict[str, Array], header: Header) -> tuple[dict[str, Taps], float | None]:
    """The numbers in arrays of `Entry`, and how far rounding may have moved them."""
    check_entry_count(sum(table.size for table in tables.values()))
    for label, table in tables.items():
        check_tap_count(label, table.size if table.size in table.shape else 0)
    decimals = {label: _decimals(table.flat) for label, table in tables.items()}
    typed = set().union(*decimals.values())
    digits = max(map(_significant_digits, typed), default=0)
    literal = not header.is_saved and (
        digits < _FEWEST_ROUNDED_DIGITS or all(map(_is_binary_fraction, typed))
    )
    filters = {
        label: Taps(_floats(table)) if decimals[label] and not literal else exact_taps(table)
        for label, table in tables.items()
    }
    digits = header.digits or digits
    if literal or not typed or digits >= _FLOAT_DIGITS or (header.is_saved and not header.digits):
        return filters, None
    entries = {entry.text: entry for table in tables.values() for entry in table.flat}
    return filters, float(f"{max(_rounding(entry, digits) for entry in entries.values()):.2g}")


def exact_taps(table: Array) -> Taps:
    """Take every entry at its word."""
    distinct = {entry.text: entry for entry in reversed(table.ravel())}
    numbers = {text: _exact(entry) for text, entry in reversed(distinct.items())}
    floats = {text: _finite(to_complex(numbers[text]), distinct[text]) for text in numbers}
    values = FLOAT.array(each(lambda entry: floats[entry.text], table))
    return Taps(values, np.asarray(each(lambda entry: numbers[entry.text], table), dtype=object))


def with_closed_forms(label: str, taps: Taps, table: Array, header: Header) -> Taps:
    """Join floats with the closed forms that a saved file holds beside them."""
    if table.shape == taps.values.shape:
        closed = exact_taps(table)
        slack = _AGREEMENT + (10.0 ** (1 - header.digits) if header.digits else 0.0)
        gaps = np.abs(closed.values - taps.values)
        if np.all(gaps <= slack * np.abs(closed.values).max(initial=0)):
            return closed if header.digits else Taps(taps.values, closed.exact)
    raise FileFormatError(
        f"The floats of {label} disagree with its closed forms. If you have edited the floats, "
        "delete the closed forms."
    )


def _exact(entry: Entry) -> Exact:
    try:
        return parse_number(entry.text)
    except InvalidFilterError as error:
        raise FileFormatError(f"{entry.place}: {error}") from None


def _floats(table: Array) -> Array:
    values = np.array([_float(entry) for entry in table.flat], dtype=complex)
    return real_if_possible(values.reshape(table.shape))


def _float(entry: Entry) -> complex:
    value = plain_value(entry.text)
    return _finite(to_complex(_exact(entry)) if value is None else value, entry)


def _finite(value: complex, entry: Entry) -> complex:
    if not (math.isfinite(value.real) and math.isfinite(value.imag)):
        raise FileFormatError(
            f"{entry.place}: {entry.text[:50]!r} is too large. The limit is that of float64, "
            "about 1e308."
        )
    return value


def _decimals(entries: Iterable[Entry]) -> set[str]:
    texts = {entry.text for entry in entries}
    numerals = {numeral for text in texts for numeral in NUMERAL.findall(normalize(text))}
    return {as_python(numeral) for numeral in numerals if not numeral.isdigit()}


def _significant_digits(decimal: str) -> int:
    return len(decimal.partition("e")[0].replace(".", "").lstrip("0"))


def _is_binary_fraction(decimal: str) -> bool:
    """Whether this is a value such as 0.5625 = 9/16, which rounding hardly ever produces."""
    whole, _, places = decimal.partition(".")
    if "e" in decimal or len(decimal) > _FLOAT_DIGITS:
        return False
    return places in ("", "0") or (
        places[-1] == "5" and int(whole + places) % 5 ** len(places) == 0
    )


def _rounding(entry: Entry, digits: int) -> float:
    """How far the entry moves when its long decimals move by half a unit in the last digit."""

    def half_unit(numeral: str) -> Any:
        decimal = as_python(numeral)
        if numeral.isdigit() or _significant_digits(decimal) < max(1, digits - _DROPPED_ZEROS):
            return 0
        size = float(decimal)
        return Decimal(5).scaleb(math.floor(math.log10(size)) - digits) if size else 0

    def nudged(numeral: re.Match[str]) -> str:
        step = half_unit(numeral[0])
        return f"({numeral[0]}+{step})" if step else numeral[0]

    text = normalize(entry.text)
    if plain_value(text) is not None:
        return math.hypot(*map(half_unit, NUMERAL.findall(text)))
    if not any(map(half_unit, NUMERAL.findall(text))):
        return 0.0
    moved = Entry(f"{NUMERAL.sub(nudged, text)}-({text})", entry.place)
    return abs(_finite(to_complex(_exact(moved)), entry))
