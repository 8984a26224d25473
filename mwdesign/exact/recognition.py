"""Guess closed forms in square roots from many digits. A guess proves nothing: check it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpz_mat, fmpz_poly

from mwdesign.errors import NoClosedFormError
from mwdesign.exact.arithmetic import Array, Precise
from mwdesign.exact.surd import I, Surd

#: The share of the working bits that is trusted. The rest may have gone to rounding.
_TRUSTED = 0.9
#: A true relation needs fewer bits to write down than this share of those it explains.
_COMPRESSION = 0.75
#: The largest field, by its dimension over the rationals, in which a number is looked for.
_MAX_DIMENSION = 32
#: The largest coefficient in the squares that are taken out from under a root.
_SMALL = 5
#: Degrees of the minimal polynomials tried. Square roots only reach powers of two.
_DEGREES = (2, 4, 8, 16)


def recognize(values: Array, arithmetic: Precise, known: Iterable[Any] = ()) -> Array:
    """An array of `Surd`s that agrees with high-precision `values`.

    The roots in `known` are tried first. Raises `NoClosedFormError` if an entry resists.

    >>> from mwdesign.exact.arithmetic import precision
    >>> with precision(60) as fine:
    ...     recognize(np.array([(1 + arb(5).sqrt()) / 2]), fine)
    array([(1 + sqrt(5))/2], dtype=object)
    """
    finder = _Finder(arithmetic, arithmetic.norm(values))
    for number in np.ravel(np.array(known, dtype=object)):
        if isinstance(number, Surd):
            finder.adjoin(number)
    result = np.empty(values.shape, dtype=object)
    for index, value in np.ndenumerate(values):
        result[index] = finder.find(value.real.mid()) + I * finder.find(value.imag.mid())
    return result


class _Finder:
    """Recognises real numbers, and keeps a basis of the field that they have spanned so far."""

    def __init__(self, arithmetic: Precise, scale: Any) -> None:
        self._arithmetic = arithmetic
        self._bits = int(_TRUSTED * arithmetic.bits)
        self._negligible = scale * arb(2) ** -self._bits
        self._basis = [Surd.of(1)]
        self._spanned = set(self._basis[0].terms)

    def adjoin(self, number: Surd) -> None:
        for root in sorted(number.nested_roots):
            self.adjoin(root.radicand)
        for n, nested in number.terms:
            singles = [(1, frozenset({root})) for root in sorted(nested)]
            for generator in [(abs(n), frozenset[Any]()), *singles]:
                if generator not in self._spanned and 2 * len(self._basis) <= _MAX_DIMENSION:
                    factor = Surd({generator: fmpq(1)})
                    added = [next(iter((b * factor).terms)) for b in self._basis]
                    self._basis += [Surd({key: fmpq(1)}) for key in added]
                    self._spanned.update(added)

    def find(self, x: Any) -> Surd:
        if abs(x) <= self._negligible:
            return Surd.of(0)
        # From cheap to dear: a root of a rational, a number of the field, a root of one.
        for basis, power in ((self._basis[:1], 2), (self._basis, 1), (self._basis, 2)):
            found = self._combination(x**power, basis)
            if found is not None:
                number = found if power == 1 else self._tidy_root(found) * (1 if x > 0 else -1)
                break
        else:
            number = self._solve_by_square_roots(x)
        self.adjoin(number)
        return number

    def _tidy_root(self, square: Surd) -> Surd:
        """The root, with small squares of the field taken out from under a nested root.

        That turns sqrt(95 + 32 sqrt(10)) into (1 + sqrt(10)) sqrt(5 + 2 sqrt(10)).
        """
        root = square.sqrt()
        if root.nested_roots <= square.nested_roots:
            return root
        units = [b for b in self._basis[1:] if not b.nested_roots]
        small = range(-_SMALL, _SMALL + 1)
        choices = [a + c * b for b in units for a in small for c in small[_SMALL + 1 :]]
        factor = Surd.of(1)
        while choices:
            best = min(choices, key=lambda y: (square * y * y).height)
            if (square * best * best).height >= square.height:
                break
            square, factor = square * best * best, factor * abs(best)
        return square.sqrt() / factor

    def _combination(self, x: Any, basis: list[Surd]) -> Surd | None:
        relation = self._relation([x, *self._arithmetic.array(basis)])
        if relation is None:
            return None
        total = sum((c * b for c, b in zip(relation[1:], basis, strict=True)), Surd.of(0))
        return total / -relation[0] or None

    def _relation(self, numbers: list[Any]) -> list[int] | None:
        """Small integers, the first not zero, whose combination of the numbers vanishes."""
        n = len(numbers)
        weight = arb(2) ** self._bits / self._arithmetic.norm(numbers)
        scaled = [(x * weight).mid().floor().unique_fmpz() for x in numbers]
        lattice = fmpz_mat([[int(i == j) for j in range(n)] + [scaled[i]] for i in range(n)])
        for row in lattice.lll().tolist():
            size = max(abs(c) for c in row).bit_length()
            if row[0] and any(row[1:n]) and n * size < _COMPRESSION * self._bits:
                return [int(c) for c in row[:n]]
        return None

    def _minimal_polynomial(self, x: Any, max_degree: int) -> Any | None:
        # Powers of a number near one are all of a size, so none drowns in the others' errors.
        unit = fmpq(2) ** int((abs(x).log() / arb(2).log()).mid().floor().unique_fmpz())
        for degree in (d for d in (1, *_DEGREES) if d <= max_degree):
            relation = self._relation([(x / unit) ** k for k in range(degree + 1)])
            if relation is not None:
                rescaled = [c * unit.q**k * unit.p ** (degree - k) for k, c in enumerate(relation)]
                factors = [factor for factor, _ in fmpz_poly(rescaled).factor()[1]]
                return min(factors, key=lambda f: abs(f(x).mid()))
        return None

    def _solve_by_square_roots(self, x: Any) -> Surd:
        """Find the conjugate y for which x + y and x y are of lower degree, and recognise those."""
        polynomial = self._minimal_polynomial(x, _DEGREES[-1])
        if polynomial is not None and polynomial.degree() in _DEGREES:
            conjugates = [z.real.mid() for z, _ in polynomial.complex_roots() if z.imag.is_zero()]
            for y in sorted(conjugates, key=lambda y: abs(y - x).mid())[1:]:
                if all(self._is_of_degree(v, polynomial.degree() // 2) for v in (x + y, x * y)):
                    middle = self.find((x + y) / 2)
                    offset = self._tidy_root(middle * middle - self.find(x * y))
                    return middle + offset if x > y else middle - offset
        raise NoClosedFormError(f"No closed form in square roots was found for {float(x)!r}.")

    def _is_of_degree(self, x: Any, degree: int) -> bool:
        return abs(x) <= self._negligible or self._minimal_polynomial(x, degree) is not None
