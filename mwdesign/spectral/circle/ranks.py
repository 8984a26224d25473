"""Ranks and null spaces of Hermitian matrices whose entries are rounded."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from mwdesign.exact.arithmetic import EPS, Arithmetic, Array
from mwdesign.numerics.polynomials import evaluate, two_sided

#: A matrix with no eigenvalue below this share of the largest has full rank, even in floats.
_INDEPENDENT = 1e-10
#: Where the rank is measured: spread over the circle, at angles that no design singles out.
_ANGLES = np.arange(0.1, 6.0, 0.83)


class NullSpace(NamedTuple):
    """A basis V of a null space."""

    #: V, with its derivatives along the first axis.
    basis: Array
    #: The orthonormal U that V started from. However V is moved, U* V stays the identity.
    anchor: Array
    #: Rows and columns in which the matrix is nonsingular, as many as its rank.
    kept: list[int]


def pivots(a: Array, arithmetic: Arithmetic) -> Iterator[tuple[int, Any]]:
    """The rows and pivots of Cholesky elimination, which leaves the smallest for last."""
    schur, free = arithmetic.array(a), list(range(len(a)))
    while free:
        diagonal = arithmetic.real(schur.diagonal()).tolist()
        best = max(free, key=diagonal.__getitem__)
        yield best, diagonal[best]
        if not diagonal[best] > 0:
            return
        free.remove(best)
        schur = arithmetic.array(schur - schur[:, best, None] * (schur[best] / diagonal[best]))


def normal_rank(p: Array, rounding: float, floor: Any, arithmetic: Arithmetic) -> int:
    """The rank of P at almost every point, if its entries are off by `rounding` and `floor`."""
    taps, r, _ = p.shape
    full = two_sided(p, arithmetic)
    values = np.linalg.eigvalsh(evaluate(arithmetic.to_float(full), np.exp(1j * _ANGLES), 1 - taps))
    if rounding:
        # Twice what random errors of that size do to an eigenvalue.
        tolerance = 2 * math.sqrt(2 * taps * r) * rounding + max(float(floor), EPS * values.max())
        return max(int((values > tolerance).sum(axis=1).max()), 1)
    if values[:, 0].max() > _INDEPENDENT * values.max():
        return r
    ranks = [1]
    for guess in arithmetic.array(np.exp(1j * _ANGLES)):
        z = guess / abs(guess)
        value = np.sum([tap * z ** (k + 1 - taps) for k, tap in enumerate(full)], axis=0)
        ranks.append(sum(bool(pivot > floor * taps) for _, pivot in pivots(value, arithmetic)))
        if ranks[-1] == r:
            break
    return max(ranks)


def null_spaces(a: Array, rank: int, tolerance: Any, arithmetic: Arithmetic) -> Iterator[NullSpace]:
    """The possible null spaces of `a` (with derivatives) for a rank below `rank`, largest first.

    A candidate is offered if its pivots are below `tolerance`, and the smallest one always: the
    caller tests each of them properly.
    """
    kept: list[int] = []
    for row, pivot in islice(pivots(a[0], arithmetic), rank):
        if pivot <= tolerance or len(kept) == rank - 1:
            yield _complement(a, kept, arithmetic)
        kept = [*kept, row]


def _complement(a: Array, kept: list[int], arithmetic: Arithmetic) -> NullSpace:
    """The vectors that the rows `kept` of `a` send to zero."""
    count, r, _ = a.shape
    free = [row for row in range(r) if row not in kept]
    basis = arithmetic.zeros(count, r, len(free)).astype(a.dtype, copy=False)
    basis[0, free, range(len(free))] += 1
    if not kept:
        return NullSpace(basis, basis[0], kept)
    rows = a[:, kept]
    block = rows[0][:, kept]
    basis[0, kept] = -arithmetic.solve(block, rows[0][:, free])
    across = arithmetic.adjoint(basis[0])
    root = arithmetic.cholesky(arithmetic.matmul(across, basis[0]))
    across = arithmetic.solve_lower(root, across)
    basis[0] = anchor = arithmetic.adjoint(across)
    images = arithmetic.matmul(rows[1:].reshape(-1, r), anchor).reshape(-1, len(kept), len(free))
    change = arithmetic.solve(block, images.swapaxes(0, 1).reshape(len(kept), -1))
    # The part of a derivative that lies in the null space would only change the basis.
    away = arithmetic.matmul(anchor, across[:, kept])
    away[kept, range(len(kept))] -= 1
    basis[1:] = arithmetic.matmul(away, change).reshape(r, count - 1, len(free)).swapaxes(0, 1)
    return NullSpace(basis, anchor, kept)
