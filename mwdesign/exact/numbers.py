"""Exact numbers: a `Surd` wherever square roots suffice, a SymPy number otherwise."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

from flint import acb, arb

from mwdesign.errors import NoClosedFormError
from mwdesign.exact.surd import I, Surd
from mwdesign.exact.threads import working_bits

#: A `Surd`, or a SymPy number without floats in it, such as cos(1) or 2**(1/3).
Exact: TypeAlias = Any


def is_from(value: object, package: str, *classes: str) -> bool:
    """Whether the value is of one of these classes of a package, which is not imported for that.

    Looking into `sys.modules` would not do: another thread may be halfway through the import.
    """
    kind: type = type(value)
    return not _ancestors(kind, package).isdisjoint(classes)


@lru_cache(maxsize=256)
def _ancestors(kind: type, package: str) -> frozenset[str]:
    own = (each for each in kind.__mro__ if str(each.__module__).partition(".")[0] == package)
    return frozenset(each.__name__ for each in own)


def is_sympy(value: object) -> bool:
    """Whether this is a SymPy expression or matrix."""
    return is_from(value, "sympy", "Basic", "MatrixBase")


def to_sympy(number: Exact) -> Any:
    """The number as a SymPy expression."""
    return number._sympy_() if isinstance(number, Surd) else number


def from_sympy(expression: Any) -> Exact:
    """Convert to a `Surd` if square roots suffice, and otherwise keep the expression."""
    try:
        return _to_surd(expression)
    except NoClosedFormError:
        return expression


def _to_surd(expression: Any) -> Surd:
    import sympy

    if expression.is_Rational:
        return Surd.of(Fraction(expression.p, expression.q))
    if expression is sympy.I:
        return I
    if expression.is_Add:
        return sum(map(_to_surd, expression.args), Surd.of(0))
    if expression.is_Mul:
        return math.prod(map(_to_surd, expression.args), start=Surd.of(1))
    if expression.is_Pow and expression.exp.is_Rational and expression.exp.q.bit_count() == 1:
        base = _to_surd(expression.base)
        for _ in range(expression.exp.q.bit_length() - 1):
            base = base.sqrt()
        return base**expression.exp.p
    if isinstance(expression, sympy.exp) and (expression.exp / (sympy.I * sympy.pi)).is_Rational:
        angle = expression.exp / sympy.I
        return _to_surd(sympy.cos(angle)) + I * _to_surd(sympy.sin(angle))
    raise NoClosedFormError("The number cannot be written with square roots.")


def ball(number: Exact, bits: int) -> Any:
    """The number as an `arb`, or an `acb` if it is complex, right to `bits` bits."""
    if isinstance(number, Surd):
        return number.ball(bits)
    digits = math.ceil(bits * math.log10(2)) + 5
    with working_bits(bits + 32):
        # A part that is zero in disguise comes back as a float without any correct bit.
        real, imag = (
            arb(str(part)) if part.is_Float and part._prec > 1 else arb(0)
            for part in number.evalf(digits, maxn=4 * digits).as_real_imag()
        )
        return real if imag.is_zero() else acb(real, imag)


def to_complex(number: Exact) -> complex:
    """The nearest complex128."""
    return complex(ball(number, 96))


def digits_written(number: Exact) -> int:
    """The length, in decimal digits, of the longest integer in the number."""
    if isinstance(number, Surd):
        parts = [number, *(root.radicand for root in number.nested_roots)]
        sizes = [c.height_bits() + n.bit_length() for x in parts for (n, _), c in x.terms.items()]
    else:
        import sympy

        sizes = [max(abs(c.p), c.q).bit_length() for c in number.atoms(sympy.Rational)]
    return math.ceil(max(sizes, default=0) * math.log10(2))


def equal(a: Exact, b: Exact) -> bool:
    """Whether two numbers are the same: decided for surds, and else to more than their digits."""
    if a == b:
        return True
    if isinstance(a, Surd) and isinstance(b, Surd):
        return not a - b
    bits = 8 * (digits_written(a) + digits_written(b)) + 1000
    with working_bits(bits):
        first, second = ball(a, bits).mid(), ball(b, bits).mid()
        return bool(abs(first - second) <= abs(first) * arb(2) ** (16 - bits))
