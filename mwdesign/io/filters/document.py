"""What every writer receives: labelled filters, a header, and the numbers as text."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from fractions import Fraction
from functools import cache, partial
from operator import attrgetter
from typing import Any

import numpy as np

from mwdesign.core.bank import FilterBank, filters_of
from mwdesign.core.coefficients import Coefficients
from mwdesign.core.product import ProductFilter, coefficients_of
from mwdesign.errors import InvalidArgumentError, InvalidFilterError, warn_accuracy
from mwdesign.exact.arithmetic import Array, each
from mwdesign.exact.expressions import parse_number
from mwdesign.exact.numbers import Exact, ball
from mwdesign.exact.surd import I, Surd
from mwdesign.io.delimited import complex_text
from mwdesign.io.filters.entries import FLOAT_DIGITS
from mwdesign.io.filters.header import BANK, FACTOR, PRODUCT, Header
from mwdesign.io.filters.labels import BANK_LABELS, PREFILTER, H, P
from mwdesign.io.filters.tap_axis import MAX_TAPS
from mwdesign.spectral.result import Factorization, decimals_of, factor_of

#: Computed beyond the last digit written, so that it is rounded the right way.
_GUARD_DIGITS = 20


@dataclass(frozen=True)
class Document:
    header: Header
    filters: dict[str, Coefficients]
    #: False where the exact numbers are only the many digits of an approximation.
    is_closed: bool = True

    def parts(self, label: str) -> list[Array]:
        """The real parts as decimal text, and the imaginary parts too if there are any."""
        # A rounded prefilter would have no finite inverse.
        taps, digits = self.filters[label], None if label == PREFILTER else self.header.digits
        numbers = taps.values
        if digits is not None and taps.exact is not None:
            bits = math.ceil((digits + _GUARD_DIGITS) * math.log2(10))
            numbers = each(lambda x: ball(x, bits), taps.exact)
        spell = repr if digits is None else partial(_decimal, digits=digits)
        parts = ("real", "imag") if np.iscomplexobj(taps.values) else ("real",)
        return [each(spell, each(attrgetter(part), numbers)) for part in parts]

    def decimals(self, label: str) -> Array:
        """The entries as decimal text, such as 0.5 or 0.5-0.25i."""
        real, *imag = self.parts(label)
        return np.asarray(np.frompyfunc(complex_text, 2, 1)(real, imag[0])) if imag else real

    def closed_forms(self, label: str) -> Array | None:
        """The exact entries as text that `parse_number` reads back, without spaces."""
        exact = self.filters[label].exact
        if exact is None or not self.is_closed:
            return None
        try:
            return each(cache(_readable), each(_spelled, exact))
        except InvalidFilterError as error:
            warn_accuracy(f"{label} is saved as floats only, because its closed form {error}")
            return None

    def matrices(self) -> Iterator[tuple[str, list[str]]]:
        """Each tap's name and its rows, lined up: closed forms, unless digits were asked for.

        A filter that is too long for a bank comes as one matrix, with the taps below each other.
        """
        for label in self.filters:
            closed = None if self.header.digits else self.closed_forms(label)
            texts = self.decimals(label) if closed is None else closed
            taps, rows, columns = texts.shape
            if taps > MAX_TAPS and rows == columns:
                yield label, _aligned(texts.reshape(-1, columns))
            else:
                yield from ((f"{label}{k}", _aligned(tap)) for k, tap in enumerate(texts))


def document_of(source: FilterBank | ProductFilter | Factorization, digits: int | None) -> Document:
    """What `save` was given, checked against the digits that it was asked for."""
    computed = None
    if isinstance(source, ProductFilter):
        header = Header(PRODUCT, source.name, None, source.notes, source.tol)
        filters = {P: coefficients_of(source)}
    elif isinstance(source, FilterBank):
        header = Header(BANK, source.name, source.reference, source.notes, source.tol)
        filters = dict(zip(BANK_LABELS, filters_of(source), strict=False))
    else:
        header, filters = Header(FACTOR, notes=source.notes), {H: factor_of(source)}
        if (decimals := decimals_of(source)) is not None:
            real, imag, computed = decimals
            filters = {H: Coefficients(source.h, each(_rational, real) + each(_rational, imag) * I)}
    exact = all(taps.is_exact for taps in filters.values())
    if (digits or 0) > (known := computed or (math.inf if exact else FLOAT_DIGITS + 1)):
        raise InvalidArgumentError(
            f"These coefficients have no closed form and are known to {known} digits at most, "
            f"so {digits} digits would be made up. Ask for fewer, or start from exact input."
        )
    if isinstance(source, FilterBank) and source.prefilter is not None:
        filters[PREFILTER] = Coefficients(source.prefilter)
    header = replace(header, digits=digits or computed, labels=tuple(filters))
    return Document(header, filters, is_closed=computed is None)


def _rational(decimal: str) -> Surd:
    return Surd.of(Fraction(Decimal(decimal)))


def _spelled(number: Exact) -> str:
    if not isinstance(number, Surd):
        import sympy

        number = number.xreplace({sympy.E: sympy.Symbol("exp(1)")})
    return str(number).replace(" ", "").replace("**", "^")


def _readable(text: str) -> str:
    parse_number(text)
    return text


def _decimal(number: Any, digits: int) -> str:
    """A real number, correctly rounded, and always with a decimal point or an exponent."""
    if not isinstance(number, float):
        number = number.str(digits + _GUARD_DIGITS, radius=False)
    rounded = Context(prec=digits).create_decimal(Decimal(number))
    if not rounded:
        return "-0.0" if rounded.is_signed() else "0.0"
    exponent = rounded.adjusted()
    if -5 < exponent < digits - 1:
        return f"{rounded:.{digits - 1 - exponent}f}"
    return f"{rounded:.{digits - 1}e}"


def _aligned(matrix: Array) -> list[str]:
    signed = [[text if text.startswith("-") else f" {text}" for text in row] for row in matrix]
    # In wider columns the padding would outweigh the numbers.
    widths = [min(max(map(len, column)), 60) for column in zip(*signed, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in signed]
