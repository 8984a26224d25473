"""Coefficients as they are typed: their values, and the rounding that their digits show."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

import numpy as np

from mwdesign.core.rounding import half_units
from mwdesign.errors import FileFormatError, InvalidFilterError
from mwdesign.exact.expressions import MAX_DIGITS, parse_number
from mwdesign.exact.grammar import MAX_LENGTH, NUMERAL, as_python, normalize
from mwdesign.exact.numbers import Exact, to_complex

#: Entries in a text file: enough for both sides of a scalar P of degree 100,000.
MAX_ENTRIES = 250_000
#: From here on, decimals carry all that float64 does.
FLOAT_DIGITS = 16

_REAL = rf"[-+]?{NUMERAL.pattern}"
_PLAIN = re.compile(rf"\(?({_REAL})((?=[-+]){_REAL})[ij]\)?|({_REAL})")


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


def plain_value(text: str) -> complex | None:
    """The nearest float to a real or complex numeral, with the sign of a zero; else None."""
    plain = _PLAIN.fullmatch(normalize(text)) if len(text) <= 2 * MAX_DIGITS else None
    return plain and complex(*(float(as_python(part)) for part in plain.groups() if part))


def complex_text(real: str, imag: str) -> str:
    """One entry from its two parts."""
    plain = f"{real}{imag}i" if imag.startswith(("-", "+")) else f"{real}+{imag}i"
    return plain if _PLAIN.fullmatch(plain) else f"({real})+({imag})*i"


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
    if not any(steps) or _PLAIN.fullmatch(text):
        return math.hypot(*steps)
    return abs(float_value(f"{NUMERAL.sub(nudged, text)}-({text})"))
