"""Doubling, or cyclic reduction, in any arithmetic.

With the block matrices P̂_0 and P̂_1 that reduce the degree to one, it solves
X = P̂_0 - P̂_1* X⁻¹ P̂_1 for its maximal solution X = Ĥ_0 Ĥ_0*.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from mwdesign.exact.arithmetic import FLOAT, Arithmetic, Array
from mwdesign.numerics.polynomials import padded, two_sided
from mwdesign.spectral.positivity import lowest_point
from mwdesign.spectral.status import report

#: Doubling that needs more steps has met a zero closer to the circle than float64 resolves.
MAX_STEPS = 40
#: After a doubling step this many roundoffs long, the next would be about its square.
_SETTLED = 16


def block_form(p: Array, arithmetic: Arithmetic = FLOAT) -> tuple[Array, Array]:
    """P̂_0 and P̂_1, for a degree of at least one."""
    m, r = len(p) - 1, p.shape[1]
    blocks = padded(two_sided(p, arithmetic), 0, m, arithmetic)
    lag = np.arange(2 * m) - np.arange(m)[:, None]
    strip = blocks[m + lag].transpose(0, 2, 1, 3).reshape(m * r, 2 * m * r)
    return strip[:, : m * r].copy(), strip[:, m * r :].copy()


def factor_from(x: Array, p: Array, arithmetic: Arithmetic = FLOAT) -> Array:
    """H from X, whose first block row is H_0 H_k* for k < m; P_m is H_0 H_m*."""
    r = p.shape[1]
    h0 = arithmetic.cholesky(x[:r, :r])
    rest = arithmetic.solve_lower(h0, np.hstack([x[:r, r:], p[-1]]))
    return np.concatenate([h0, arithmetic.adjoint(rest)]).reshape(p.shape)


class Doubling:
    """Cyclic reduction: step k gives the fixed-point iterate 2^k - 1."""

    def __init__(self, p: Array, arithmetic: Arithmetic = FLOAT) -> None:
        self._p, self._arithmetic, self._steps = p, arithmetic, 1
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
        for self._steps in count(1):
            report(f"doubling step {self._steps}")
            root = arithmetic.cholesky(q)
            right = arithmetic.solve_lower(root, a)
            update = arithmetic.inner(right, right)
            x = x - update[: len(x)]
            h = factor_from(x, p, arithmetic)
            if arithmetic.norm(update[: len(x)]) <= negligible:
                self._limit = root
                yield h
                return
            yield h
            left = arithmetic.solve_lower(root, arithmetic.adjoint(a))
            q = q - update - arithmetic.inner(left, left)
            a = arithmetic.inner(left, right)

    def converge(self, max_iter: int = MAX_STEPS) -> list[Array]:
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
        half = arithmetic.solve_lower(self._limit, first)
        return float(arithmetic.norm(arithmetic.inner(half, half)))

    def is_clear(self, rounding: float) -> bool:
        """Whether the iteration has converged, and no P within the rounding is singular."""
        (taps, r, _), size = self._p.shape, self.inverse_size()
        margin = 2 * taps * r * rounding
        # No peak of P⁻¹ is narrower than 2^-steps, so its mean bounds its height.
        if 2.0**self._steps * taps * size * margin < 1:
            return True
        return (
            size < math.inf and lowest_point(self._arithmetic.to_float(self._p), margin)[1] > margin
        )
