"""Exact arithmetic on numbers built from rationals, i and (nested) square roots.

SymPy can hold these numbers, but it cannot always tell whether one is zero, and its number
fields are too slow once a dozen different roots meet, as in the Legendre filters. Here equality
and sign are decided exactly, which is what turns a guessed closed form into a proved one.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache, total_ordering
from math import gcd, lcm
from numbers import Rational
from typing import Any

from flint import acb, arb, fmpq, fmpz

from mwdesign.errors import NoClosedFormError
from mwdesign.exact.threads import cached_property, working_bits

#: Products of terms allowed in one multiplication: the guard against runaway expression swell.
MAX_TERM_PRODUCTS = 100_000
#: Integers up to this size are factored in milliseconds. Larger ones lose only small squares.
_FACTOR_BITS = 128

_effort_left: ContextVar[list[int] | None] = ContextVar("effort_left", default=None)


@contextmanager
def bounded_effort(term_products: int) -> Iterator[None]:
    """Raise `NoClosedFormError` once the block has multiplied this many pairs of terms.

    Counting work rather than seconds gives the same outcome on every machine. A million pairs
    take a few seconds.
    """
    token = _effort_left.set([term_products])
    try:
        yield
    finally:
        _effort_left.reset(token)


def _spend(work: int) -> None:
    left = _effort_left.get()
    if left is not None:
        left[0] -= work
    if work > MAX_TERM_PRODUCTS or (left is not None and left[0] < 0):
        raise NoClosedFormError("The closed form grows too large to work with.")


@dataclass(frozen=True, order=True)
class _Nested:
    """The square root of a positive number that has no simpler form. Deeper roots sort later."""

    depth: int
    text: str
    radicand: Surd = field(compare=False)


#: sqrt(n) times a product of nested roots, for a square-free n; a negative n carries the factor i.
_Monomial = tuple[int, frozenset[_Nested]]
_PLAIN: frozenset[_Nested] = frozenset()
_ONE: _Monomial = (1, _PLAIN)


@total_ordering
class Surd:
    """A rational combination of products of square roots.

    >>> (3 + 2 * Surd.of(2).sqrt()).sqrt()
    1 + sqrt(2)
    >>> 1 / (1 + Surd.of(-3).sqrt())
    (1 - I*sqrt(3))/4
    """

    def __init__(self, terms: dict[_Monomial, Any]) -> None:
        self.terms = terms

    @staticmethod
    def of(value: Any) -> Surd:
        """Convert an integer or a fraction of any common type."""
        if isinstance(value, Surd):
            return value
        if not isinstance(value, fmpq):
            value = fmpq(int(value.numerator), int(value.denominator))
        return Surd({_ONE: value} if value else {})

    def as_fraction(self) -> Fraction | None:
        """The value as a fraction, or None if it is written with roots."""
        if self.terms.keys() - {_ONE}:
            return None
        value = self.terms.get(_ONE, fmpq(0))
        return Fraction(int(value.p), int(value.q))

    @cached_property
    def nested_roots(self) -> frozenset[_Nested]:
        """Every nested root that occurs, at any depth."""
        outer = _PLAIN.union(*(nested for _, nested in self.terms))
        return outer.union(*(root.radicand.nested_roots for root in outer))

    @cached_property
    def radicands(self) -> frozenset[int]:
        """Every square-free integer that occurs under a root, at any depth."""
        holders = [self, *(root.radicand for root in self.nested_roots)]
        return frozenset(n for number in holders for n, _ in number.terms) - {1}

    @property
    def is_real(self) -> bool:
        return all(n > 0 for n, _ in self.terms) or not self.imag

    @property
    def real(self) -> Surd:
        return Surd({key: c for key, c in self.terms.items() if key[0] > 0})

    @property
    def imag(self) -> Surd:
        return Surd({(-n, nested): c for (n, nested), c in self.terms.items() if n < 0})

    def conjugate(self) -> Surd:
        return Surd({key: -c if key[0] < 0 else c for key, c in self.terms.items()})

    def __add__(self, other: Any) -> Surd:
        if not isinstance(other, _OPERANDS):
            return NotImplemented
        terms = dict(self.terms)
        for key, c in Surd.of(other).terms.items():
            _accumulate(terms, key, c)
        return Surd(terms)

    def __neg__(self) -> Surd:
        return Surd({key: -c for key, c in self.terms.items()})

    def __sub__(self, other: Any) -> Surd:
        return self + -other if isinstance(other, _OPERANDS) else NotImplemented

    def __rsub__(self, other: Any) -> Surd:
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> Surd:
        if not isinstance(other, _OPERANDS):
            return NotImplemented
        factor = Surd.of(other)
        if not (self.terms and factor.terms):
            return Surd({})
        # Long coefficients cost more, and they are the other way in which expressions swell.
        bits = next(iter(self.terms.values())).height_bits()
        _spend(len(self.terms) * len(factor.terms) * (1 + bits // 512))
        terms: dict[_Monomial, Any] = {}
        for (m, left), a in self.terms.items():
            for (n, right), b in factor.terms.items():
                common = gcd(m, n)
                key = (m * n // common**2, left ^ right if left or right else _PLAIN)
                c = a * b * (-common if m < 0 and n < 0 else common)
                if left.isdisjoint(right):
                    _accumulate(terms, key, c)
                    continue
                term = Surd({key: c})
                for root in left & right:
                    term *= root.radicand
                for key, c in term.terms.items():
                    _accumulate(terms, key, c)
        return Surd(terms)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Surd:
        return self * Surd.of(other)._inverse if isinstance(other, _OPERANDS) else NotImplemented

    def __rtruediv__(self, other: Any) -> Surd:
        return self._inverse * other if isinstance(other, _OPERANDS) else NotImplemented

    def __pow__(self, exponent: int) -> Surd:
        if exponent < 0:
            return self._inverse**-exponent
        if exponent == 0:
            return Surd.of(1)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __abs__(self) -> Surd:
        return self * self.sign() if self.is_real else (self * self.conjugate()).sqrt()

    @cached_property
    def _inverse(self) -> Surd:
        if not self:
            raise ZeroDivisionError("division by zero")
        if self.terms.keys() == {_ONE}:
            return Surd({_ONE: 1 / self.terms[_ONE]})
        u, v, root = self._split()
        norm = u * u - v * v * (root * root)
        # Nested roots may depend on one another. Then u = v * root, and the number is 2u.
        return (u - v * root) / norm if norm else (2 * u)._inverse

    def _split(self) -> tuple[Surd, Surd, Surd]:
        """Write an irrational number as u + v * root, where u and v are free of that root."""
        if self.nested_roots:
            top = max(self.nested_roots)
            root: _Monomial = (1, frozenset({top}))
            reduced = {key: (key[0], key[1] - {top}) for key in self.terms if top in key[1]}
        elif min(self.radicands) < 0:
            root = (-1, _PLAIN)
            reduced = {key: (-key[0], _PLAIN) for key in self.terms if key[0] < 0}
        else:
            divisor = max(self.radicands)
            for n in sorted(self.radicands):
                divisor = divisor if gcd(divisor, n) == 1 else gcd(divisor, n)
            root = (divisor, _PLAIN)
            reduced = {k: (k[0] // divisor, _PLAIN) for k in self.terms if k[0] % divisor == 0}
        u = Surd({key: c for key, c in self.terms.items() if key not in reduced})
        v = Surd({short: self.terms[key] for key, short in reduced.items()})
        return u, v, Surd({root: fmpq(1)})

    def __bool__(self) -> bool:
        if len(self.terms) < 2 or not self.nested_roots:
            return bool(self.terms)
        bits = 128
        if not self._enclosure(bits).contains(0):
            return True
        u, v, root = self._split()
        if u * u - v * v * (root * root):
            return True
        if not u:
            return False
        # Exactly one of u + v * root and u - v * root is zero, so the other shows itself.
        while (u - v * root)._enclosure(bits).contains(0):
            bits *= 2
            if not self._enclosure(bits).contains(0):
                return True
        return False

    def __eq__(self, other: object) -> bool:
        return not self - other if isinstance(other, _OPERANDS) else NotImplemented

    def __lt__(self, other: Any) -> bool:
        return (self - other).sign() < 0

    def sign(self) -> int:
        """-1, 0 or 1, for a real number."""
        if not self.is_real:
            raise TypeError("a complex number has no sign")
        value = self.real.ball(4)
        return int(value > 0) - int(value < 0)

    def sqrt(self) -> Surd:
        """The principal square root, without a new nested root where that can be avoided."""
        if not self.is_real:
            real = ((abs(self) + self.real) / 2).sqrt()
            return real + I * self.imag / (2 * real)
        if self.sign() < 0:
            return I * (-self).sqrt()
        found = self.real._denest()
        if found is not None:
            return found
        content = self.real._content()
        square, rest = _split_square(int(content.p * content.q))
        scale = fmpq(square, content.q)
        if _is_factored(rest):
            return Surd({(rest, _PLAIN): scale}) * _nested_root(self.real / content)
        return _nested_root(self.real / scale**2) * scale

    def _denest(self) -> Surd | None:
        """The root of a number >= 0 from its own nested roots and roots of rationals, or None."""
        if not self:
            return Surd({})
        if self.terms.keys() == {_ONE}:
            value = self.terms[_ONE]
            square, rest = _split_square(int(value.p * value.q))
            return Surd({(rest, _PLAIN): fmpq(square, value.q)}) if _is_factored(rest) else None
        u, v, root = self._split()
        norm = u * u - v * v * (root * root)
        middle = norm._denest() if norm.sign() >= 0 else None
        if middle is None:
            return None
        if not self.nested_roots:
            # The recursion must go down to a smaller field, or it would never end.
            smaller = lcm(*u.radicands, *v.radicands)
            if any(smaller % n for n in middle.radicands):
                return None
        for half in ((u + middle) / 2, (u - middle) / 2)[: 2 if self.nested_roots else 1]:
            first = half._denest()
            if first:
                return abs(first + v * root / (2 * first))
        return None

    @property
    def height(self) -> int:
        """The sum of the squares of the terms, after their common rational factor is removed."""
        content = self._content()
        return sum(int((c / content).p) ** 2 * abs(n) for (n, _), c in self.terms.items())

    def _content(self) -> Any:
        """The positive rational that leaves coprime integer coefficients when divided out."""
        values = self.terms.values()
        return fmpq(gcd(*(int(c.p) for c in values)), lcm(*(int(c.q) for c in values)))

    def _enclosure(self, bits: int) -> Any:
        with working_bits(bits):
            parts = [arb(0), arb(0)]
            for (n, nested), c in self.terms.items():
                term = arb(c) * arb(abs(n)).sqrt()
                for root in nested:
                    term *= root.radicand.ball(bits).sqrt()
                parts[n < 0] += term
            return acb(*parts)

    def ball(self, bits: int) -> Any:
        """An `arb` or `acb` enclosure, each part right to `bits` bits whatever cancels."""
        if any(n < 0 for n, _ in self.terms):
            real, imag = self.real.ball(bits), self.imag.ball(bits)
            return real if imag.is_zero() else acb(real, imag)
        if not self:
            return arb(0)
        working = bits + 32
        while (value := self._enclosure(working).real).rel_accuracy_bits() < bits:
            working *= 2
        return value

    def __complex__(self) -> complex:
        return complex(self.ball(96))

    def __float__(self) -> float:
        return float(self.ball(96))

    def _sympy_(self) -> Any:
        """The hook by which SymPy converts this number, also in mixed arithmetic."""
        import sympy

        return sympy.Add(
            *(
                sympy.Mul(
                    sympy.Rational(int(c.p), int(c.q)),
                    sympy.sqrt(n),
                    *(sympy.sqrt(root.radicand._sympy_()) for root in sorted(nested)),
                )
                for (n, nested), c in self.terms.items()
            )
        )

    def __repr__(self) -> str:
        """The number over one denominator, as the expression parser reads it back."""
        if not self.terms:
            return "0"
        denominator = self._content().q
        text = ""
        for n, nested in sorted(self.terms, key=lambda k: (k[0] < 0, sorted(k[1]), abs(k[0]))):
            c = (self.terms[n, nested] * denominator).p
            factors = ["I"] * (n < 0) + [f"sqrt({abs(n)})"] * (abs(n) > 1)
            factors += [f"sqrt({root.text})" for root in sorted(nested)]
            if abs(c) != 1 or not factors:
                factors.insert(0, str(abs(c)))
            sign = (" - " if c < 0 else " + ") if text else "-" * (c < 0)
            text += sign + "*".join(factors)
        if denominator == 1:
            return text
        return f"({text})/{denominator}" if len(self.terms) > 1 else f"{text}/{denominator}"


_OPERANDS: Any = (Surd, int, fmpq, fmpz, Rational)
I = Surd({(-1, _PLAIN): fmpq(1)})  # noqa: E741


def _accumulate(terms: dict[_Monomial, Any], key: _Monomial, c: Any) -> None:
    total = terms[key] + c if key in terms else c
    if total:
        terms[key] = total
    else:
        del terms[key]


def _nested_root(radicand: Surd) -> Surd:
    depth = 1 + max((root.depth for root in radicand.nested_roots), default=0)
    return Surd({(1, frozenset({_Nested(depth, repr(radicand), radicand)})): fmpq(1)})


@lru_cache(maxsize=4096)
def _factors(n: int) -> list[tuple[int, int]]:
    """Prime powers of n, but for one large cofactor that may be left whole."""
    found = []
    for base, power in fmpz(n).factor_smooth(15):
        while base.is_square():
            base, power = base.isqrt(), 2 * power
        parts = base.factor() if base.bit_length() <= _FACTOR_BITS else [(base, 1)]
        found += [(int(p), power * k) for p, k in parts]
    return found


def _split_square(n: int) -> tuple[int, int]:
    """Write n > 0 as square**2 * rest."""
    square = rest = 1
    for base, power in _factors(n):
        square *= base ** (power // 2)
        rest *= base ** (power % 2)
    return square, rest


def _is_factored(n: int) -> bool:
    """Whether n is known to be square-free. The root of any other is kept as a nested one."""
    return all(base.bit_length() <= _FACTOR_BITS for base, _ in _factors(n))
