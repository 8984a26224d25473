"""What every writer receives: labelled filters, a header, and the numbers as text."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from fractions import Fraction
from functools import cache, partial
from operator import attrgetter
from typing import Any

import numpy as np

from mwdesign.api.coercion import given_bank
from mwdesign.catalog.lookup import filter_bank, product_filter
from mwdesign.core.bank import FilterBank, highpass, lowpass
from mwdesign.core.coefficients import Coefficients
from mwdesign.core.product import ProductFilter, coefficients_of
from mwdesign.errors import (
    FileFormatError,
    InvalidArgumentError,
    InvalidFilterError,
    warn_accuracy,
)
from mwdesign.exact.arithmetic import Array, each
from mwdesign.exact.expressions import parse_number
from mwdesign.exact.numbers import Exact, ball
from mwdesign.exact.surd import I, Surd
from mwdesign.io.filters.entries import complex_text
from mwdesign.io.filters.header import BANK, FACTOR, PRODUCT, Header
from mwdesign.spectral.result import Factorization, decimals_of, factor_of

#: Significant digits that tell any two float64 values apart.
FLOAT_DIGITS = 17
#: Computed beyond the last digit written, so that it is rounded the right way.
_GUARD_DIGITS = 20


@dataclass(frozen=True)
class Document:
    """Filters by label, "P" or "H" and "G"."""

    header: Header
    filters: dict[str, Coefficients]
    #: False where the exact numbers are only the many digits of an approximation.
    is_closed: bool = True

    def parts(self, label: str) -> list[Array]:
        """The real parts as decimal text, and the imaginary parts too if there are any."""
        taps, digits = self.filters[label], self.header.digits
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

    def entries(self, label: str) -> Array:
        """For formats with one text per entry: the closed form, unless digits were asked for."""
        closed = None if self.header.digits else self.closed_forms(label)
        return self.decimals(label) if closed is None else closed

    def check_floats_suffice(self) -> None:
        if self.header.digits is not None:
            raise FileFormatError(
                "This format holds float64 values, so digits cannot be chosen. Leave "
                "digits out, or write .json, .csv or .txt."
            )


def document_of(source: Any, digits: int | None) -> Document:
    """What `save` was given, checked against the digits that it was asked for."""
    document = _document(_named(source) if isinstance(source, str) else source)
    if digits is None:
        return document
    exact = all(taps.is_exact for taps in document.filters.values())
    known = document.header.digits or (math.inf if exact else FLOAT_DIGITS)
    if digits > known:
        raise InvalidArgumentError(
            f"These coefficients have no closed form and are known to {known} digits at most, "
            f"so {digits} digits would be made up. Ask for fewer, or start from exact input."
        )
    return replace(document, header=replace(document.header, digits=digits))


def _named(name: str) -> FilterBank | ProductFilter:
    try:
        return filter_bank(name)
    except InvalidFilterError:
        with suppress(InvalidFilterError):
            return product_filter(name)
        raise


def _document(source: Any) -> Document:
    if isinstance(source, ProductFilter):
        header = Header(PRODUCT, source.name, None, source.notes, source.tol)
        return Document(header, {"P": coefficients_of(source)})
    if isinstance(source, Factorization):
        return _factor_document(source)
    if (bank := given_bank(source)) is not None:
        header = Header(BANK, bank.name, bank.reference, bank.notes)
        return Document(header, {"H": lowpass(bank), "G": highpass(bank)})
    raise InvalidArgumentError(
        f"save takes a FilterBank, a ProductFilter, a Factorization or a name, not "
        f"{type(source).__name__}. For an array, say what it is with ProductFilter(p) or "
        "complete(h)."
    )


def _factor_document(found: Factorization) -> Document:
    header = Header(FACTOR, notes=found.notes)
    if (decimals := decimals_of(found)) is None:
        return Document(header, {"H": factor_of(found)})
    real, imag, digits = decimals
    numbers = each(_rational, real) + each(_rational, imag) * I
    taps = Coefficients(found.h, numbers)
    return Document(replace(header, digits=digits), {"H": taps}, is_closed=False)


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
