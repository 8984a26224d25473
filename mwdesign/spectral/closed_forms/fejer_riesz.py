"""The factor of a scalar P with rational coefficients, from its roots as Fejér and Riesz built it.

P is a polynomial in x = (z + 1/z) / 2, and the unit circle is the interval from -1 to 1. FLINT
isolates the roots and proves which are real, so no rounding decides whether one is on the circle.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from flint import acb, acb_poly, fmpq, fmpq_poly

from mwdesign.core.product import coefficients_of
from mwdesign.exact.arithmetic import EPS, Precise
from mwdesign.exact.surd import Surd
from mwdesign.exact.threads import working_bits
from mwdesign.spectral.positivity import not_positive
from mwdesign.spectral.problem import Problem
from mwdesign.spectral.result import Solution, unit_zeros
from mwdesign.spectral.status import report

#: Beyond this degree FLINT takes seconds, during which nothing can be drawn.
_SLOW = 300


def in_cosines(problem: Problem) -> Any | None:
    """P as a polynomial in x, if it is scalar and rational."""
    data = coefficients_of(problem.source).best[: len(problem.p)]
    if data.shape[1] > 1:
        return None
    total, chebyshev, before = fmpq_poly(), fmpq_poly([1]), fmpq_poly([0, 1])
    for lag, entry in enumerate(data.flat):
        if not isinstance(entry, Surd) or (c := entry.as_fraction()) is None:
            return None
        total += chebyshev * fmpq(c.numerator, c.denominator) * (2 if lag else 1)
        chebyshev, before = 2 * chebyshev.left_shift(1) - before, chebyshev
    return total


def from_roots(problem: Problem, polynomial: Any, fine: Precise) -> Solution | None:
    """The factor, or None if this precision cannot tell a root from 1 or -1."""
    power, degree = problem.in_arithmetic(fine)[0, 0, 0], polynomial.degree()
    report(f"isolating {degree} roots to {fine.bits} bits", at_once=degree > _SLOW)
    if not power > 0:
        raise not_positive(problem)
    on_circle, inside = list[tuple[Any, int]](), []
    for end in (1, -1):
        order = 0
        while polynomial(end) == 0:
            polynomial, order = polynomial // fmpq_poly([-end, 1]), order + 1
        on_circle.append((end, order))
    # Multiplying the roots out cancels up to one bit for each.
    with working_bits(fine.bits + degree):
        for x, count in polynomial.complex_roots():
            offset = (x - 1).sqrt() * (x + 1).sqrt()
            if not x.imag.is_zero() or abs(x) > 1:
                inside += [1 / (x + offset)] * count
            elif not abs(x) < 1:
                return None
            elif count % 2:
                raise not_positive(problem)
            else:
                on_circle += [(x + offset, count // 2), (x - offset, count // 2)]
        roots = [acb(z).mid() for z in inside + [z for z, k in on_circle for _ in range(k)]]
        taps = [c.real.mid() for c in acb_poly.from_roots(roots).coeffs()[::-1]]
    taps += [0] * (len(problem.p) - len(taps))
    h = fine.array(np.reshape(taps, (-1, 1, 1)) * (power / sum(c * c for c in taps)).sqrt())
    zeros = unit_zeros((z for z, _ in on_circle), (2 * order for _, order in on_circle))
    return Solution(h, EPS, zeros, [fine.to_float(h)])
