"""The zeros of det P on the unit circle, for exact data at high precision."""

from __future__ import annotations

from typing import Any

import numpy as np
from flint import acb, acb_mat, acb_poly, fmpq

from mwdesign.exact.arithmetic import Array, Precise
from mwdesign.numerics.polynomials import two_sided


def unit_circle_zeros(p: Array, arithmetic: Precise) -> list[Any]:
    """The distinct multiple zeros of det P that lie on the circle.

    A multiple zero is a simple zero of g / gcd(g, g'), where g = gcd(det P, det P'), and so it is
    found to nearly the working precision. Raises `LinAlgError` if that precision is too low.
    """
    negligible = arithmetic.sqrt(arithmetic.eps)
    determinant = _determinant(p, arithmetic)
    size = arithmetic.norm(determinant)
    present = [k for k, c in enumerate(determinant) if abs(c) > negligible * size]
    if not present:
        raise np.linalg.LinAlgError("the determinant vanishes")
    polynomial = _monic(determinant[present[0] : present[-1] + 1])
    repeated = _gcd(polynomial, polynomial.derivative(), arithmetic)
    if repeated.degree() < 1:
        return []
    simple = _monic((repeated // _gcd(repeated, repeated.derivative(), arithmetic)).coeffs())
    try:
        roots = simple.roots(tol=arithmetic.eps * 2**16, maxprec=4 * arithmetic.bits)
    except ValueError as error:
        raise np.linalg.LinAlgError(str(error)) from error
    return [(z / abs(z)).mid() for z in roots if abs(abs(z.mid()) - 1) < negligible]


def _determinant(p: Array, arithmetic: Precise) -> list[Any]:
    """The coefficients of det(z^m P(z)), interpolated at roots of unity."""
    r, full = p.shape[1], two_sided(p, arithmetic)
    count = r * (len(full) - 1) + 1
    roots = np.array([acb(fmpq(2 * k, count)).exp_pi_i() for k in range(count)])
    powers = roots[np.outer(np.arange(count), np.arange(len(full))) % count]
    values = arithmetic.matmul(powers, full.reshape(len(full), -1))
    return [c.mid() for c in acb.dft([acb_mat(r, r, list(row)).det().mid() for row in values])]


def _monic(coefficients: list[Any]) -> Any:
    return acb_poly([(c.mid() / coefficients[-1].mid()).mid() for c in coefficients[:-1]] + [1])


def _gcd(a: Any, b: Any, arithmetic: Precise) -> Any:
    """Euclid's algorithm, taking for zero what has lost half the working digits."""
    b = _monic(b.coeffs())
    while True:
        negligible = arithmetic.sqrt(arithmetic.eps) * arithmetic.norm(a.coeffs())
        remainder = (a % b).coeffs()
        while remainder and not abs(remainder[-1].mid()) > negligible:
            remainder.pop()
        if not remainder:
            return b
        a, b = b, _monic(remainder)
