"""The paper's methods. Each yields better and better factors to one shared loop.

With the block matrices P̂_0 and P̂_1 that reduce the degree to one, all of them solve
X = P̂_0 - P̂_1* X⁻¹ P̂_1 for its maximal solution X = Ĥ_0 Ĥ_0*.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from mwdesign.exact.arithmetic import EPS, FLOAT, Arithmetic, Array
from mwdesign.numerics.polynomials import padded, two_sided

#: Doubling that needs more steps has met a zero closer to the circle than float64 resolves.
MAX_STEPS = 40
#: An iteration has stalled when this many steps in a row fail to be its smallest so far.
_PATIENCE = 12
#: After a doubling step this many roundoffs long, the next would be about its square.
_SETTLED = 16


def run(iterates: Iterable[Array], max_iter: int) -> Iterator[Array]:
    """Pass iterates on until they settle, stall or break down. The caller judges the outcome."""
    previous, smallest, waited = None, math.inf, 0
    with suppress(np.linalg.LinAlgError):
        for h in islice(iterates, max_iter):
            if not np.isfinite(h).all():
                return
            yield h
            if previous is not None:
                change = FLOAT.norm(h - previous)
                smallest, waited = (change, 0) if change < smallest else (smallest, waited + 1)
                if change <= EPS * FLOAT.norm(h) or waited == _PATIENCE:
                    return
            previous = h


def block_form(p: Array, arithmetic: Arithmetic = FLOAT) -> tuple[Array, Array]:
    """P̂_0 and P̂_1, for a degree of at least one."""
    m, r = len(p) - 1, p.shape[1]
    blocks = padded(two_sided(p, arithmetic), 0, m, arithmetic)
    lag = np.arange(2 * m) - np.arange(m)[:, None]
    strip = blocks[m + lag].transpose(0, 2, 1, 3).reshape(m * r, 2 * m * r)
    return strip[:, : m * r].copy(), strip[:, m * r :].copy()


def _factor(x: Array, p: Array, arithmetic: Arithmetic = FLOAT) -> Array:
    """H from X, whose first block row is H_0 H_k* for k < m; P_m is H_0 H_m*."""
    r = p.shape[1]
    h0 = arithmetic.cholesky(x[:r, :r])
    rest = arithmetic.solve_lower(h0, np.hstack([x[:r, r:], p[-1]]))
    return np.concatenate([h0, arithmetic.adjoint(rest)]).reshape(p.shape)


def _gram(a: Array, arithmetic: Arithmetic = FLOAT) -> Array:
    return arithmetic.inner(a, a)


def bauer(p: Array) -> Iterator[Array]:
    """The rows of the Cholesky factor of the banded Toeplitz matrix, one at a time."""
    m, r = len(p) - 1, p.shape[1]
    column = p[:0:-1].reshape(m * r, r)
    # Only the last m block rows and columns matter. Before the start they are uncoupled.
    window = np.eye(m * r, dtype=p.dtype)
    window[-r:, -r:] = np.linalg.cholesky(p[0])
    coupled = r
    while True:
        visible = np.where(np.arange(m * r)[:, None] >= m * r - coupled, column, 0)
        solved = FLOAT.solve_lower(window, visible)
        row = np.hstack([solved.conj().T, np.linalg.cholesky(p[0] - _gram(solved))])
        yield row.reshape(r, m + 1, r).transpose(1, 0, 2)[::-1]
        window[:-r, :-r], window[-r:] = window[r:, r:], row[:, r:]
        coupled += r


def fixed_point(p: Array) -> Iterator[Array]:
    """X ← P̂_0 - P̂_1* X⁻¹ P̂_1: Bauer's method without the large matrix."""
    q, a = block_form(p)
    x = q
    while True:
        x = q - _gram(FLOAT.solve_lower(np.linalg.cholesky(x), a))
        yield _factor(x, p)


def newton(p: Array) -> Iterator[Array]:
    """Newton's method. With B = X⁻¹ P̂_1, each step solves ΔX - B* ΔX B = -f(X)."""
    q, a = block_form(p)
    x = q
    while True:
        b = np.linalg.solve(x, a)
        step = _solve_stein(b, q - x - a.conj().T @ b)
        x = x + (step + step.conj().T) / 2
        yield _factor(x, p)


def _solve_stein(b: Array, c: Array) -> Array:
    """The Y with Y - B* Y B = C, column by column in the Schur basis of B.

    SciPy's solver either costs O(n^6) or inverts B + I, which is singular at a zero z = 1.
    """
    from scipy.linalg import schur, solve_triangular

    if not np.isfinite(b).all():
        raise np.linalg.LinAlgError("the iterate is singular")
    t, u = schur(b, output="complex")
    y, lower, identity = u.conj().T @ c @ u, t.conj().T, np.eye(len(b))
    for j in range(len(b)):
        known = y[:, j] + lower @ (y[:, :j] @ t[:j, j])
        y[:, j] = solve_triangular(identity - t[j, j] * lower, known, lower=True)
    y = u @ y @ u.conj().T
    return y if np.iscomplexobj(c) else y.real


def riccati(p: Array) -> Iterator[Array]:
    """SciPy's solver on the paper's Riccati equation. It is direct, so there is one iterate."""
    from scipy.linalg import LinAlgWarning, solve_discrete_are

    q, a = block_form(p)
    zero = np.zeros_like(q)
    try:
        with warnings.catch_warnings(action="ignore", category=LinAlgWarning):
            x = solve_discrete_are(zero, np.eye(len(q)), q, zero, s=a.conj().T)
    except ValueError as error:
        raise np.linalg.LinAlgError(str(error)) from error
    yield _factor(x, p)


class Doubling:
    """Cyclic reduction: step k gives the fixed-point iterate 2^k - 1."""

    def __init__(self, p: Array, arithmetic: Arithmetic = FLOAT) -> None:
        self._p, self._arithmetic = p, arithmetic
        #: The Cholesky factor of Q, once the iteration has converged.
        self._limit: Array | None = None

    def __iter__(self) -> Iterator[Array]:
        p, arithmetic = self._p, self._arithmetic
        if len(p) == 1:
            self._limit = arithmetic.cholesky(p[0])
            yield self._limit[None]
            return
        q, a = block_form(p, arithmetic)
        x = q[: p.shape[1]]
        negligible = _SETTLED * arithmetic.eps * arithmetic.norm(x)
        while True:
            root = arithmetic.cholesky(q)
            right = arithmetic.solve_lower(root, a)
            update = _gram(right, arithmetic)
            x = x - update[: len(x)]
            h = _factor(x, p, arithmetic)
            if arithmetic.norm(update[: len(x)]) <= negligible:
                self._limit = root
                yield h
                return
            yield h
            left = arithmetic.solve_lower(root, arithmetic.adjoint(a))
            q = q - update - _gram(left, arithmetic)
            a = arithmetic.inner(left, right)

    def converge(self, max_iter: int) -> list[Array]:
        """All the iterates, or none if they do not converge in this many steps."""
        try:
            iterates = list(islice(self, max_iter))
        except np.linalg.LinAlgError:
            return []
        return [] if self._limit is None else iterates

    def inverse_size(self) -> float:
        """The largest entry of the mean of P(z)⁻¹ over the circle; infinite without convergence.

        The limit of Q⁻¹ is the central block of the inverse of the infinite Toeplitz matrix.
        """
        if self._limit is None:
            return math.inf
        arithmetic = self._arithmetic
        first = arithmetic.array(np.eye(len(self._limit), self._p.shape[1], dtype=int))
        return float(arithmetic.norm(_gram(arithmetic.solve_lower(self._limit, first), arithmetic)))


class Method(NamedTuple):
    """A method's iterates, and how many of them are taken unless the caller says otherwise."""

    iterates: Callable[[Array], Iterable[Array]]
    max_iter: int


METHODS = {
    "bauer": Method(bauer, 10_000),
    "fixed-point": Method(fixed_point, 10_000),
    "newton": Method(newton, 200),
    "riccati": Method(riccati, 1),
    "doubling": Method(Doubling, 200),
}
