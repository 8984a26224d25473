"""Masks of splines, from their definitions."""

from math import comb

import numpy as np
import sympy


def b_spline(order):
    return [comb(order, k) for k in range(order + 1)]


def hermite(r):
    """The mask, for φ(x) = Σ H_k φ(2x-k), of the splines with φ_i^(j)(n) = δ_ij δ_n for j < r."""
    half = sympy.Rational(1, 2)

    def derivatives(x):
        return sympy.Matrix(r, 2 * r, lambda j, n: sympy.ff(n, j) * x ** max(n - j, 0))

    middle = derivatives(half) * derivatives(0).col_join(derivatives(1)).inv()
    halving = sympy.diag(*[half**j for j in range(r)])
    return [middle[:, r:].T * halving, halving, middle[:, :r].T * halving]


def multiple_knots(degree, r):
    """The mask, in floats, of the B-splines on integer knots of multiplicity r."""
    from scipy.interpolate import BSpline

    knots = np.repeat(np.arange(degree + 3.0), r)

    def phi(x):
        splines = [BSpline.basis_element(knots[i : i + degree + 2], False) for i in range(r)]
        return np.nan_to_num([spline(x) for spline in splines])

    taps = int(knots[r + degree]) + 1
    x = np.linspace(0.001, taps - 1.002, 60 * taps)
    fine = np.vstack([phi(2 * x - k) for k in range(taps)])
    h = np.linalg.lstsq(fine.T, phi(x).T)[0].T.reshape(r, taps, r).swapaxes(0, 1)
    return np.round(h * 2**20) / 2**20 / 2**0.5
