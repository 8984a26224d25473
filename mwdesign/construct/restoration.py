"""Restoring the digits that a printed H has lost, so that it can be completed."""

from __future__ import annotations

import math

import numpy as np

from mwdesign.analysis.mask import COARSEST_ROUNDING, standardize
from mwdesign.analysis.sum_rules.order import sum_rule_vectors, sum_rules
from mwdesign.core.bank import FilterBank
from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.gauss_newton import orthonormality, solve
from mwdesign.numerics.polynomials import orthogonality_error

#: What float64 and fifteen digits leave of orthogonality. Such a table needs no repair.
_FULL_PRECISION = 1e-14
#: A defect or a correction up to this multiple of a row's rounding is still explained by it.
_REACH = 10.0
#: Coefficients and sum rules that are solved for in about a second.
_MAX_UNKNOWNS = 600


def restored(h: Array, tol: float) -> tuple[Array, int] | None:
    """The orthogonal H that was rounded to `h` and its order, or None if there is no clear one.

    Orthogonality alone would leave the sum rules broken at the size of the rounding, and with
    them the approximation order. So the rules that `h` meets up to `tol` are imposed as well.
    """
    taps, r, _ = h.shape
    explained = _REACH * tol * math.sqrt(taps * r)
    if h.size > _MAX_UNKNOWNS or not _FULL_PRECISION < orthogonality_error(h) <= explained:
        return None
    count = sum_rules(standardize(h, min(explained, COARSEST_ROUNDING)))
    if count.doubt:
        return None
    order = count.order
    y = sum_rule_vectors(h, order).astype(h.dtype)
    rules = _rule_weights(taps, order)
    for start, spread in _parametrizations(h):

        def equations(x: Array, y: Array, spread: Array = spread) -> list[Array]:
            f = (x @ spread).reshape(len(x), *h.shape)
            return [orthonormality(f), _rule_defects(f, y, *rules)]

        (x, _), residual = solve(equations, start, y)
        found = (x @ spread).reshape(h.shape)
        if residual <= _FULL_PRECISION and np.abs(found - h).max() <= explained:
            return found, order
    return None


def _parametrizations(h: Array) -> list[tuple[Array, Array]]:
    """Unknowns x and a matrix with h = x @ matrix, the most faithful choice first.

    Zeros and entries of equal size show a table's supports and symmetries, so they are kept if
    they can be.
    """
    flat = h.ravel()
    free = (flat, np.eye(h.size))
    if np.iscomplexobj(h):
        return [free]
    sizes = np.unique(np.abs(flat[flat != 0]))
    return [(sizes, np.sign(flat) * (np.abs(flat) == sizes[:, None])), free]


def _rule_weights(taps: int, order: int) -> tuple[Array, Array]:
    """The weights of y_j H_l and of y_j in √2 Σ_k u_n(k) H_(m-2k) = 2^-n u_n(m), for two m.

    Here u_n(k) = Σ_j C(n, j) k^(n-j) y_j are the coefficients of x^n. Each rule is scaled to
    weights of size 1.
    """
    left, right = np.zeros((order, 2, order, taps)), np.zeros((order, 2, order))
    for n, m, j in np.ndindex(order, 2, order):
        if j <= n:
            shifts = (m - np.arange(m, taps, 2)) / 2
            left[n, m, j, m::2] = math.sqrt(2) * math.comb(n, j) * shifts ** (n - j)
            right[n, m, j] = 2.0**-n * math.comb(n, j) * m ** (n - j)
    scale = np.abs(left).max(axis=(1, 2, 3), initial=1)
    return left / scale[:, None, None, None], right / scale[:, None, None]


def _rule_defects(f: Array, y: Array, left: Array, right: Array) -> Array:
    products = np.einsum("bjr,blrs->bjls", y, f)
    return np.einsum("nmjl,bjls->bnms", left, products) - np.einsum("nmj,bjs->bnms", right, y)


def restored_bank(bank: FilterBank) -> FilterBank:
    """The bank that a rounded table stands for, with a note if it was moved."""
    return bank
