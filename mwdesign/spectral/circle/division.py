"""Take one singular part out of P, and put such parts back into a factor.

Let the columns of V span the null space of P(z0), and let U* V = I. Then P = D P' D* with
D(z) = I - U V* z0/z and a polynomial P'. Repeating this removes a zero of
any multiplicity.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from mwdesign.exact.arithmetic import EPS, FLOAT, Arithmetic, Array
from mwdesign.numerics.gauss_newton import correlations, solve
from mwdesign.numerics.polynomials import padded
from mwdesign.spectral.circle import linearization
from mwdesign.spectral.circle.ranks import NullSpace, pivots
from mwdesign.spectral.paper.doubling import MAX_STEPS, Doubling
from mwdesign.spectral.positivity import lowest_point

#: Exact data are lifted by this power of the roundoff: above what the divisions have lost.
_EXACT_LIFT = 0.85
#: Multiples of the least possible lift that are tried in turn.
_LIFTS = (2, 16, 256)


def quotient(p: Array, null: NullSpace, arithmetic: Arithmetic) -> Array:
    """D⁻¹ P D⁻*, with derivatives, for z0 = 1. Dividing by 1 - z is a running sum over the taps."""

    def columns_removed(x: Array, basis: Array, anchor: Array) -> Array:
        sums = linearization.product(x, basis, arithmetic)[:, ::-1].cumsum(axis=1)[:, ::-1]
        return arithmetic.matmul(sums.reshape(-1, len(anchor)), anchor).reshape(x.shape)

    result = p - columns_removed(p, null.basis, arithmetic.adjoint(null.anchor))
    transposed = result[:, 1:].swapaxes(2, 3)
    rows = columns_removed(transposed, arithmetic.conj(null.basis), null.anchor.T)
    result[:, :-1] += rows.swapaxes(2, 3)
    result[:, 0] = (result[:, 0] + arithmetic.adjoint(result[:, 0])) / 2
    return arithmetic.array(result)


def whitened(p: Array, arithmetic: Arithmetic) -> tuple[Array, Array]:
    """L⁻¹ P L⁻* with its derivatives, and the L that makes its first coefficient the identity."""
    r = p.shape[2]
    root = arithmetic.cholesky(p[0, 0])
    inverse = arithmetic.solve_lower(root, arithmetic.eye(r))
    half = arithmetic.matmul(p.reshape(-1, r), arithmetic.adjoint(inverse)).reshape(p.shape)
    full = arithmetic.matmul(half.swapaxes(2, 3).reshape(-1, r), inverse.T).reshape(p.shape)
    return full.swapaxes(2, 3), root


class Division(NamedTuple):
    """A division at a point of the circle or, without a point, a drop of dependent channels."""

    null: NullSpace
    point: Any
    #: The L by which the result was whitened, if it was.
    root: Array | None = None


@dataclass(frozen=True)
class Reduced:
    """What is left of a P with `taps` coefficients after some divisions. No derivatives here."""

    remainder: Array
    rank: int
    divisions: Sequence[Division]
    taps: int
    arithmetic: Arithmetic
    #: How far each entry of a coefficient of the remainder may be off; None for exact data.
    rounding: Array | None

    def solve(self, max_iter: int = MAX_STEPS) -> tuple[list[Array], Doubling]:
        """Doubling's iterates for the remainder (none if it fails), and the iteration itself.

        A remainder whose null vectors depend on z is lifted by a tiny multiple ε of the identity.
        That adds columns of size √ε to the factor, and changes the others only by about ε.
        """
        p, arithmetic = self.remainder, self.arithmetic
        doubling = Doubling(p, arithmetic)
        if self.rank == p.shape[1]:
            return doubling.converge(max_iter), doubling
        if self.rounding is None:
            lift = arithmetic.norm(p) * arithmetic.eps**_EXACT_LIFT
        else:
            depth = -lowest_point(arithmetic.to_float(p))[1]
            lift = arithmetic.norm(p) * EPS + max(depth, 0.0)
        for multiple in _LIFTS:
            lifted = np.concatenate([p[:1] + arithmetic.eye(p.shape[1]) * lift * multiple, p[1:]])
            if iterates := Doubling(lifted, arithmetic).converge(max_iter):
                head = iterates[-1][0]
                order = pivots(arithmetic.matmul(head, arithmetic.adjoint(head)), arithmetic)
                rows = [row for row, _ in islice(order, self.rank)]
                across = _orthonormal(_orthonormal(head[rows], arithmetic), arithmetic)
                tall = [_in_basis(h, across, arithmetic) for h in iterates]
                if self.rounding is not None and arithmetic is FLOAT:
                    # "About ε" hides a large factor if H comes close to losing rank anywhere.
                    tall[-1] = _fitted(tall[-1], p, self.rounding.min() / self.rounding)
                return tall, doubling
        return [], doubling

    def square_part(self) -> Array:
        """A full-rank P that vanishes wherever the remainder loses rank."""
        p, arithmetic = self.remainder, self.arithmetic
        if self.rank == p.shape[1]:
            return p
        mixing = arithmetic.array(np.random.default_rng(0).standard_normal((self.rank, p.shape[1])))
        return np.stack([arithmetic.matmul(mixing, tap, mixing.T) for tap in p])

    def restore(self, factors: Sequence[Array]) -> list[Array]:
        """Factors of P, in their normal form, from factors of the remainder."""
        arithmetic, (length, r, rank) = self.arithmetic, factors[0].shape
        # Rows first and the factors side by side, so that one product acts on everything.
        rows = np.concatenate(factors, axis=2)
        width = rows.shape[2]
        rows = padded(rows, 0, self.taps - length, arithmetic)
        rows = rows.swapaxes(0, 1).reshape(r, -1)
        for null, point, root in reversed(self.divisions):
            if root is not None:
                rows = arithmetic.matmul(root, rows)
            across = arithmetic.adjoint(null.basis[0])
            if point is None:
                free = sorted(set(range(len(null.anchor))) - set(null.kept))
                image = arithmetic.matmul(across[:, null.kept], rows)
                dropped = -arithmetic.solve(across[:, free], image)
                rows = np.concatenate([rows, dropped])[np.argsort(null.kept + free)]
            else:
                delayed = arithmetic.matmul(null.anchor * point, across, rows[:, :-width])
                rows = np.hstack([rows[:, :width], rows[:, width:] - delayed])
        restored = rows.reshape(-1, self.taps, len(factors), rank).transpose(2, 1, 0, 3)
        if not self.divisions and r == rank:
            return list(restored)
        leading = _independent_rows(restored[-1, 0], arithmetic)
        bases = [_orthonormal(h[0, leading], arithmetic) for h in restored]
        # A second pass restores the digits that squaring the condition number has cost.
        bases[-1] = _orthonormal(bases[-1], arithmetic)
        results = [_in_basis(h, b, arithmetic) for h, b in zip(restored, bases, strict=True)]
        heights = np.arange(len(rows))[:, None] - leading
        for h in results:
            h[0][heights < 0] = arithmetic.zeros(1)
            h[0][heights == 0] = arithmetic.real(h[0][heights == 0])
        return results


def _fitted(h: Array, p: Array, weights: Array) -> Array:
    """The factor near H whose product is closest to P."""
    return solve(lambda f: [(correlations(f, 1) - p) * weights], h)[0][0]


def _orthonormal(rows: Array, arithmetic: Arithmetic) -> Array:
    """Gram-Schmidt on the rows, by Cholesky's method."""
    root = arithmetic.cholesky(arithmetic.matmul(rows, arithmetic.adjoint(rows)))
    return arithmetic.solve_lower(root, rows)


def _in_basis(h: Array, basis: Array, arithmetic: Arithmetic) -> Array:
    """The coordinates of every row of H along the orthonormal rows of `basis`."""
    flat = arithmetic.matmul(h.reshape(-1, h.shape[2]), arithmetic.adjoint(basis))
    return flat.reshape(len(h), -1, len(basis))


def _independent_rows(h0: Array, arithmetic: Arithmetic) -> list[int]:
    """The rows that do not depend on those above them: all, unless H is tall."""
    r, rank = h0.shape
    if r == rank:
        return list(range(r))
    # Well above the rounding of H_0, and also far enough for Cholesky's method, which squares it.
    negligible = 64 * arithmetic.sqrt(arithmetic.eps) * arithmetic.norm(h0)
    rows: list[int] = []
    for i in range(r):
        row = h0[i : i + 1]
        if len(rows) < rank and (arithmetic.norm(row) > negligible or r - i == rank - len(rows)):
            rows.append(i)
            overlaps = arithmetic.matmul(h0, arithmetic.adjoint(row))
            h0 = arithmetic.array(h0 - overlaps * row / overlaps[i, 0])
    return rows
