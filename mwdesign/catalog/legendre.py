"""Legendre scaling functions φ_i(x) = √(2i+1) L_i(2x-1) on [0, 1], and Alpert's wavelets.

Before they are normalised, all the coefficients are rational. So the work is done in fractions,
and one square root per row and per column comes in at the end.
"""

from math import comb

import numpy as np
from flint import fmpq, fmpq_mat

from mwdesign.catalog.tables import mirrored
from mwdesign.core.bank import FilterBank
from mwdesign.exact.arithmetic import EXACT, FLOAT, Array, each

#: Past this order an entry of G runs to hundreds of digits, which makes SymPy take minutes and
#: files take megabytes. G is then kept as its correctly rounded floats.
MAX_EXACT_WAVELETS = 20

_REFERENCE = (
    'Alpert, "A class of bases in L2 for the sparse representation of integral operators", '
    "SIAM J. Math. Anal. 24 (1993)"
)


def legendre_product(r: int) -> Array:
    """[P_0, P_1] of the first r Legendre functions."""
    halving, norms = _halving(r), _squared_norms(r)
    # P_1 = H_0 H_1*, and H_1 is H_0 with alternating signs.
    h1 = mirrored(halving[None], 2)[1]
    inner = fmpq_mat((halving * norms).tolist()) * fmpq_mat(h1.T.tolist())
    scales = each(EXACT.sqrt, 1 / (2 * norms))
    p1 = EXACT.array(inner.tolist()) * np.outer(scales, scales)
    return np.stack([EXACT.eye(r), p1])


def legendre_bank(r: int, name: str) -> FilterBank:
    """The first r Legendre functions, with wavelets that have r, r + 1, ... vanishing moments."""
    # Row n holds the part of L_n that piecewise polynomials of degree below r can represent.
    # Made orthogonal to all earlier rows, it is orthogonal to L_0, ..., L_(n-1).
    rows, norms = _halving(2 * r)[:, :r], _squared_norms(r)
    # The scaling functions, and rows of the other parity, are orthogonal to it already.
    for first in (r, r + 1):
        rows[first::2] = _orthogonal(rows[first::2], norms)
    squares = (rows * rows) @ norms
    # As in the general completion, each row of G starts with a positive entry.
    rows[r:] = [row if next(filter(None, row)) > 0 else -row for row in rows[r:]]
    scales = np.outer(each(EXACT.sqrt, 1 / (2 * squares)), each(EXACT.sqrt, norms))
    first_tap = (EXACT.array(rows) * scales)[None]
    h, g = mirrored(first_tap[:, :r], 2), mirrored(first_tap[:, r:], 2, (-1) ** r)
    if r > MAX_EXACT_WAVELETS:
        g = FLOAT.array(g)
    return FilterBank(h, g, name=name, reference=_REFERENCE)


def _orthogonal(rows: Array, weights: Array) -> Array:
    """Gram-Schmidt without normalising, as one linear solve per row, which FLINT does fast."""
    if len(rows) < 2:
        return rows
    basis = fmpq_mat(rows.tolist())
    gram = np.array((fmpq_mat((rows * weights).tolist()) * basis.transpose()).tolist())
    mixing = np.eye(len(rows), dtype=int).astype(object)
    for n in range(1, len(rows)):
        overlaps = fmpq_mat(gram[:n, n : n + 1].tolist())
        mixing[n, :n] = fmpq_mat(gram[:n, :n].tolist()).solve(-overlaps).entries()
    return np.array((fmpq_mat(mixing.tolist()) * basis).tolist())


def _halving(size: int) -> Array:
    """The rational matrix R with p_i(x/2) = Σ_j R_ij p_j(x), for p_i(x) = L_i(2x-1)."""
    degrees = range(size)
    powers = [[(-1) ** (i + k) * comb(i, k) * comb(i + k, k) for k in degrees] for i in degrees]
    halved = [[fmpq(c, 2**k) for k, c in enumerate(row)] for row in powers]
    return np.array((fmpq_mat(halved) * fmpq_mat(powers).inv()).tolist(), dtype=object)


def _squared_norms(size: int) -> Array:
    """The integrals of p_i² over [0, 1]."""
    return np.array([fmpq(1, 2 * i + 1) for i in range(size)], dtype=object)
