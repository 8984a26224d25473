"""The polynomials of degree below r on [0, 1] in three bases, with Alpert's wavelets.

In the basis p_i(x) = L_i(2x-1) all the coefficients are rational. So the work is done in fractions,
and one square root per row and per column comes in at the end.
"""

from typing import Any

import numpy as np
from flint import arb, fmpq, fmpq_mat, fmpq_poly, fmpz_poly

from mwdesign.catalog.printed import mirrored
from mwdesign.core.bank import FilterBank, highpass, lowpass
from mwdesign.exact.arithmetic import EXACT, FLOAT, Array, each, precision

#: Past this order an entry of G runs to hundreds of digits, which makes SymPy take minutes and
#: files take megabytes. G is then kept as its correctly rounded floats.
MAX_EXACT_WAVELETS = 20

_ALPERT = (
    'Alpert, "A class of bases in L2 for the sparse representation of integral operators", '
    "SIAM J. Math. Anal. 24 (1993)"
)
_INTERPOLATING = (
    'Alpert, Beylkin, Gines and Vozovoi, "Adaptive solution of partial differential equations in '
    'multiwavelet bases", J. Comput. Phys. 182 (2002)'
)
_CHEBYSHEV = (
    'H as in Gupta, Xiao and Bogdan, "Multiwavelet-based operator learning for differential '
    "equations\", NeurIPS (2021), with Alpert's wavelets"
)


def legendre_product(r: int) -> Array:
    """[P_0, P_1] of the first r Legendre functions."""
    halving, norms = _halving(r), _squared_norms(r)
    # P_1 = H_0 H_1*, and H_1 is H_0 with alternating signs.
    h1 = mirrored(halving[None], 2)[1]
    scales = each(EXACT.sqrt, 1 / (2 * norms))
    p1 = EXACT.array(_product(halving * norms, h1.T)) * np.outer(scales, scales)
    return np.stack([EXACT.eye(r), p1])


def legendre_bank(r: int, name: str) -> FilterBank:
    """φ_i = √(2i+1) p_i, with wavelets that have r, r + 1, ... vanishing moments."""
    ones = np.full(r, fmpq(1))
    h, g = _filters(np.diag(ones), 1 / _squared_norms(r), ones)
    return FilterBank(h, g, name=name, reference=_ALPERT)


def chebyshev_bank(r: int, name: str) -> FilterBank:
    """φ_0 = 1 and φ_i = √2 T_i(2x-1), with the polynomials that are dual to them on [0, 1]."""
    chebyshev = _coefficients([fmpz_poly.chebyshev_t(i) for i in range(r)])
    basis = _product(chebyshev, _inverse(_coefficients(_legendre(r))))
    squares, norms = np.array([fmpq(min(i + 1, 2)) for i in range(r)]), _squared_norms(r)
    # These sizes of the wavelets give the polyphase matrix a determinant of modulus 1.
    sizes = squares * np.diag(basis) ** 2 * norms
    dual = _filters(_inverse(basis).T / norms, 1 / squares, 1 / sizes)
    return FilterBank(*_filters(basis, squares, sizes), dual=dual, name=name, reference=_CHEBYSHEV)


def interpolating_bank(r: int, name: str) -> FilterBank:
    """φ_i is the Lagrange polynomial of norm 1 that vanishes at all Gauss points but the i-th."""
    legendre = legendre_bank(r, name)
    with precision(30 + r) as fine:
        points = [arb.legendre_p_root(r, r - 1 - i) for i in range(r)]
        values = [[x.legendre_p(j) * arb(2 * j + 1).sqrt() for j in range(r)] for x in points]
        turn = fine.array([np.divide(row, np.dot(row, row).sqrt()) for row in values])
        h = [fine.matmul(turn, tap, turn.T) for tap in fine.array(lowpass(legendre).best)]
        g = [fine.matmul(tap, turn.T) for tap in fine.array(highpass(legendre).best)]
        return FilterBank(*fine.to_float([h, g]), name=name, reference=_INTERPOLATING)


def _filters(basis: Array, squares: Array, sizes: Array) -> tuple[Array, Array]:
    """H and G for φ = √squares · basis p, and for Alpert's wavelets times √sizes."""
    r = len(basis)
    # Row n holds the part of L_n that piecewise polynomials of degree below r can represent.
    # Made orthogonal to all earlier rows, it is orthogonal to L_0, ..., L_(n-1).
    rows, norms = _halving(2 * r)[:, :r], _squared_norms(r)
    # The scaling functions, and rows of the other parity, are orthogonal to it already.
    for first in (r, r + 1):
        rows[first::2] = _orthogonal(rows[first::2], norms)
    # As in the general completion, each row of Legendre's G starts with a positive entry.
    wavelets = np.array([row if next(filter(None, row)) > 0 else -row for row in rows[r:]])
    row_squares = np.concatenate([squares, sizes / (wavelets**2 @ norms)])
    scales = np.outer(each(EXACT.sqrt, row_squares / 2), each(EXACT.sqrt, 1 / squares))
    rows = _product(np.vstack([_product(basis, rows[:r]), wavelets]), _inverse(basis))
    first_tap = (EXACT.array(rows) * scales)[None]
    h, g = mirrored(first_tap[:, :r], 2), mirrored(first_tap[:, r:], 2, (-1) ** r)
    return h, FLOAT.array(g) if r > MAX_EXACT_WAVELETS else g


def _orthogonal(rows: Array, weights: Array) -> Array:
    """Gram-Schmidt without normalising, as one linear solve per row, which FLINT does fast."""
    if len(rows) < 2:
        return rows
    gram = _product(rows * weights, rows.T)
    mixing = np.eye(len(rows), dtype=int).astype(object)
    for n in range(1, len(rows)):
        overlaps = fmpq_mat(gram[:n, n : n + 1].tolist())
        mixing[n, :n] = fmpq_mat(gram[:n, :n].tolist()).solve(-overlaps).entries()
    return _product(mixing, rows)


def _halving(size: int) -> Array:
    """The rational matrix R with p_i(x/2) = Σ_j R_ij p_j(x), for p_i(x) = L_i(2x-1)."""
    powers = _coefficients([p(fmpq_poly([-1, 2])) for p in _legendre(size)])
    return _product(powers * [fmpq(1, 2**k) for k in range(size)], _inverse(powers))


def _squared_norms(size: int) -> Array:
    """The integrals of p_i² over [0, 1]."""
    return np.array([fmpq(1, 2 * i + 1) for i in range(size)], dtype=object)


def _legendre(size: int) -> list[Any]:
    return [fmpq_poly.legendre_p(i) for i in range(size)]


def _coefficients(polynomials: list[Any]) -> Array:
    return np.array([[p[k] for k in range(len(polynomials))] for p in polynomials], dtype=object)


def _product(a: Array, b: Array) -> Array:
    return np.array((fmpq_mat(a.tolist()) * fmpq_mat(b.tolist())).tolist())


def _inverse(a: Array) -> Array:
    return np.array(fmpq_mat(a.tolist()).inv().tolist())
