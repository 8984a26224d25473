"""Orthogonality and the sum rules as quadratic equations, and coordinates on their solutions."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, product

import numpy as np
from scipy.linalg import block_diag
from scipy.linalg.lapack import dgels, dposv, dpotrs

from mwdesign.analysis.sum_rules.power_series import rule_weights
from mwdesign.construct.search.family import Family
from mwdesign.exact.arithmetic import EPS, Array
from mwdesign.numerics.gauss_newton import gauss_newton
from mwdesign.numerics.subspaces import split_space

#: A residual that counts as zero while searching. The equations have terms of size 1.
_SOLVED = 1e-13
#: Singular values of the Jacobian below this belong to equations that repeat others: they are of
#: the size of the residual, while at regular points the true ones stay above 1e-7.
_REDUNDANT = 1e-8
#: Steps for one projection. Those that arrive at all mostly need 10 to 40.
_PROJECTION_STEPS = 150
#: A step that gains less than this share of the error is heading for a false minimum.
_STALLED = 1e-4
#: Each sum rule weighs this much less than the one before, so that projections settle the low
#: orders first. Between 0.5 and 1 the most starts arrive.
_RULE_WEIGHT = 0.7
#: A climb towards a filter of higher order ends with a residual of that order below this.
_NEAR_MISS = 1e-3
#: Where the equations have a double root, a tap that should vanish is left at about √_SOLVED.
_ROOT_ERROR = 1e-5
#: Newton converges in 3 to 5 steps wherever a chart is any good.
_NEWTON_STEPS = 8

#: One term of an equation: its coefficient, and where its two factors stand in (1, H, moments).
_Term = tuple[float, int, int]


class OffChartError(ArithmeticError):
    """The coordinates lie too far from the origin of their chart to give a filter."""


class Manifold:
    """The solutions of a family's equations, in the coordinates of the family's bases."""

    def __init__(self, family: Family) -> None:
        self.family = family
        r = family.multiplicity
        self._taps_at = 1 + np.arange(family.taps * r * r).reshape(family.taps, r, r)
        self._moments_at = 1 + self._taps_at.size + np.arange(family.order * r).reshape(-1, r)
        self._basis = block_diag(np.zeros((1, 0)), family.tap_basis(), family.moment_basis())
        self.size: int = self._basis.shape[1]

        equations = [*self._orthogonality(), *self._sum_rules(), self._normalisation()]
        self._shape = (len(equations), len(self._basis))
        rows = np.repeat(np.arange(len(equations)), [len(terms) for terms in equations])
        weights, first, second = map(np.array, zip(*chain(*equations), strict=True))
        # By the product rule each term puts two entries into the Jacobian.
        self._entries = np.tile(rows, 2) * len(self._basis) + np.concatenate([first, second])
        self._partners = np.concatenate([second, first])
        self._weights = np.tile(weights, 2)

    def _orthogonality(self) -> Iterator[list[_Term]]:
        """Σ_k H_k H_{k+lag}ᵀ = δ I for even lags."""
        h, r = self._taps_at, self.family.multiplicity
        for lag, i, j in product(range(0, len(h), 2), range(r), range(r)):
            if lag or i <= j:
                pairs = zip(h[: len(h) - lag, i].flat, h[lag:, j].flat, strict=True)
                terms = [(1.0, int(a), int(b)) for a, b in pairs]
                yield [*terms, (-1.0, 0, 0)] if lag == 0 and i == j else terms

    def _sum_rules(self) -> Iterator[list[_Term]]:
        """The rules over even and over odd taps, for the moments in place of the series."""
        family, h, m = self.family, self._taps_at, self._moments_at
        units = family.moment_units()
        weights = math.sqrt(2) * rule_weights(family.taps, family.order) * units / units[:, None]
        components = range(family.multiplicity)
        for n, parity, column in product(range(family.order), (0, 1), components):
            places = product(range(parity, family.taps, 2), range(n + 1), components)
            terms = [(-1.0, 0, m[n, column])]
            terms += [(weights[k, n, j], m[j, i], h[k, i, column]) for k, j, i in places]
            yield [(_RULE_WEIGHT**n * factor, a, b) for factor, a, b in terms]

    def _normalisation(self) -> list[_Term]:
        return [*((1.0, a, a) for a in self._moments_at[0]), (-1.0, 0, 0)]

    def taps(self, x: Array) -> Array:
        """H at a point, or its derivatives along the columns of a matrix (on the last axis)."""
        return (self._basis @ x)[self._taps_at]

    def moments(self, x: Array) -> Array:
        """The moments at a point, one row for each power."""
        return (self._basis @ x)[self._moments_at]

    def linearize(self, x: Array) -> tuple[Array, Array]:
        """The residual of the equations and its Jacobian."""
        z = self._basis @ x
        z[0] = 1
        values = self._weights * z[self._partners]
        jacobian = np.bincount(self._entries, values, math.prod(self._shape)).reshape(self._shape)
        # Euler's identity: the equations are homogeneous of degree 2 in z.
        return jacobian @ z / 2, jacobian @ self._basis

    def nearest_point(self, h: Array, moments: Array) -> Array:
        """The point with the family's symmetry and balancing that lies nearest to these data."""
        return _least_squares(self._basis, np.concatenate([[1.0], h.ravel(), moments.ravel()]))

    def project(self, x: Array) -> Array | None:
        """A solution near x by Levenberg-Marquardt steps, or None if they lead to none."""
        residual, jacobian = self.linearize(x)
        error, caution = float(np.linalg.norm(residual)), 0.1
        for _ in range(_PROJECTION_STEPS):
            if error < _SOLVED:
                return x
            # Damping in proportion to the error keeps the convergence quadratic although the
            # equations are redundant. Cholesky is several times faster here than QR.
            normal = jacobian.T @ jacobian
            normal.flat[:: self.size + 1] += caution * error + EPS * normal.max()
            factor, step, _ = dposv(normal, jacobian.T @ residual)
            # High orders make narrow curved valleys, which a step follows only if it is bent by
            # the equations' second-order terms (geodesic acceleration).
            curvature = self.linearize(x - step)[0] - residual + jacobian @ step
            trial = x - step - dpotrs(factor, jacobian.T @ curvature)[0]
            linearized = self.linearize(trial)
            trial_error = float(np.linalg.norm(linearized[0]))
            if not trial_error < error:
                caution *= 5
            elif trial_error > (1 - _STALLED) * error:
                return None
            else:
                x, error, caution = trial, trial_error, caution / 3
                residual, jacobian = linearized
        return None

    def lift(self, x: Array) -> Array | None:
        """The solution next to a point of the order below, if that nearly has this order too."""
        # The moments of the new order come last, and enter the equations linearly.
        free = np.arange(self.size) >= len(x)
        x = self._newton(np.pad(x, (0, self.size - len(x))), free)
        near = np.linalg.norm(self.linearize(x)[0]) < _NEAR_MISS
        return self.project(x) if near else None

    def polish(self, x: Array) -> Array:
        """Take a solution to the accuracy of float64, with true zeros where it nearly has them."""
        kept = np.abs(x) > _ROOT_ERROR
        cleaned = self._newton(x * kept, kept)
        if np.abs(self.linearize(cleaned)[0]).max() < _SOLVED / 10:
            return cleaned
        return self._newton(x, np.ones_like(kept))

    def _newton(self, x: Array, free: Array) -> Array:
        """The best point that Newton's method reaches by changing the free coordinates."""
        columns = np.eye(self.size)[:, free]

        def linearized(step: Array) -> tuple[Array, Array]:
            return self.linearize(x + columns @ step)

        start = np.zeros(columns.shape[1])
        step, _ = gauss_newton(
            lambda u: linearized(u)[0], lambda u: linearized(u)[1] @ columns, start, EPS
        )
        return x + columns @ step


def _least_squares(a: Array, b: Array) -> Array:
    """By QR, for a of full column rank, without the overhead of `numpy.linalg.lstsq`."""
    return dgels(a, b)[1][: a.shape[1]]


class Chart:
    """Coordinates near one solution: a step in its tangent space, then back along the normals."""

    def __init__(self, manifold: Manifold, origin: Array) -> None:
        self.manifold = manifold
        self._normals, self._tangents = split_space(manifold.linearize(origin)[1], _REDUNDANT)
        self.dimension: int = self._tangents.shape[1]
        self._last = (np.zeros(self.dimension), origin, self._tangents)

    def point(self, u: Array) -> tuple[Array, Array]:
        """The solution with these coordinates, and its derivatives with respect to them."""
        last_u, x, derivatives = self._last
        x = x + derivatives @ (u - last_u)
        previous = math.inf
        for _ in range(_NEWTON_STEPS):
            residual, jacobian = self.manifold.linearize(x)
            across = jacobian @ self._normals
            error = float(np.linalg.norm(residual))
            if error < _SOLVED:
                slopes = _least_squares(across, jacobian @ self._tangents)
                self._last = (u.copy(), x, self._tangents - self._normals @ slopes)
                return self._last[1:]
            if not error < previous:
                break
            x, previous = x - self._normals @ _least_squares(across, residual), error
        raise OffChartError


@lru_cache(maxsize=64)
def manifold_of(family: Family) -> Manifold:
    """Tasks carry only the family; each process builds its equations once."""
    return Manifold(family)
