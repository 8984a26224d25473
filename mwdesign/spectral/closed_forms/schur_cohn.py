"""An exact proof that H(z) keeps its full column rank outside the unit circle.

Polynomials here are arrays of `Surd`s, highest power first.
"""

from __future__ import annotations

import numpy as np

from mwdesign.exact.arithmetic import EXACT, Array
from mwdesign.exact.surd import Surd

#: Combinations of the rows of a tall H whose determinants are tried.
_COMBINATIONS = 4


def is_minimum_phase(h: Array) -> bool:
    """Whether that is proved for these exact taps, at z = ∞ too."""
    _, r, rank = h.shape
    random = np.random.default_rng(0)
    common = None
    # Where H loses rank, so does C H for every C. So it is enough that the zeros which the
    # determinants of some C H have in common lie in the closed unit disc.
    for _ in range(1 if r == rank else _COMBINATIONS):
        square = h if r == rank else EXACT.array(random.integers(-99, 100, (rank, r))) @ h
        determinant = _determinant_polynomial(square)
        if not determinant[0]:
            continue
        common = determinant if common is None else _gcd(common, determinant)
        if _zeros_in_closed_disc(common):
            return True
    return False


def _determinant_polynomial(h: Array) -> Array:
    """det(H_0 z^m + ... + H_m), by Newton interpolation at z = 0, 1, 2, ..."""
    degree = (len(h) - 1) * h.shape[1]
    if h.shape[1] == 1:
        return h[:, 0, 0]
    values = []
    for z in range(degree + 1):
        matrix = h[0]
        for tap in h[1:]:
            matrix = matrix * z + tap
        values.append(_determinant(matrix))
    differences = EXACT.array(values)
    for order in range(1, degree + 1):
        differences[order:] = (differences[order:] - differences[order - 1 : -1]) / order
    polynomial = differences[-1:]
    for z in reversed(range(degree)):
        polynomial = np.append(polynomial, differences[z]) - np.append(0, polynomial * z)
    return polynomial


def _determinant(matrix: Array) -> Surd:
    rows, result = matrix.copy(), Surd.of(1)
    for j in range(len(rows)):
        below = [i for i in range(j, len(rows)) if rows[i, j]]
        if not below:
            return Surd.of(0)
        if below[0] != j:
            rows[[j, below[0]]], result = rows[[below[0], j]], -result
        result *= rows[j, j]
        for i in below[1:]:
            rows[i, j:] -= rows[j, j:] * (rows[i, j] / rows[j, j])
    return result


def _gcd(a: Array, b: Array) -> Array:
    while len(b):
        b = b / b[0]
        while len(a) >= len(b):
            a = np.concatenate([a[1 : len(b)] - b[1:] * a[0], a[len(b) :]])
        while len(a) and not a[0]:
            a = a[1:]
        a, b = b, a
    return a


def _zeros_in_closed_disc(f: Array) -> bool:
    """The Schur-Cohn test, with Cohn's rule for a polynomial that equals its own reflection."""
    while len(f) > 1:
        f = f / f[0]
        reduced = (f - EXACT.conj(f[::-1]) * f[-1])[:-1]
        if EXACT.is_zero(reduced):
            f = f[:-1] * np.arange(len(f) - 1, 0, -1).astype(object)
        elif reduced[0].real > 0:
            f = reduced
        else:
            return False
    return True
