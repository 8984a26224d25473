"""The sum rules of a matrix mask as equations between truncated power series.

With y(t) = Σ y_n tⁿ/n!, the rules of order p say that, for the even and for the odd taps alike,

    y(t) = √2 Σ_k y(2t) exp(-kt) H_k + O(t^p).

Rounded taps never satisfy them, and the residual is no measure of how nearly they do. The
measure used here is the least change of the taps that makes the rules hold. Time is counted
from the middle of the mask, which keeps the series small.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from mwdesign.analysis.mask import DEFAULT_TOLERANCE, SQRT2
from mwdesign.core.rounding import FLOAT_ROUNDING
from mwdesign.exact.arithmetic import FLOAT, Arithmetic, Array
from mwdesign.numerics.polynomials import side_by_side
from mwdesign.numerics.subspaces import null_vector

#: Up to this order the power series are conditioned well enough for float64.
FLOAT_ORDER = 6
#: Up to that order, refitting all the vectors shrinks a residual by less than this factor...
_REFIT_GAIN = 1e3
#: ...unless the equations for one vector are nearly singular, and so leave it undecided.
_NEARLY_SINGULAR = 1e-2
#: Added to a Gram matrix, in units of its rounding error, so that it stays positive definite.
_DAMPING = 1e3


@dataclass(frozen=True, eq=False)
class Fit:
    """Taps `h` that satisfy the rules with `series`, `defect` per coefficient from the given ones.

    Row n of `series` is the coefficient of tⁿ in y(t) exp(-ct), c being the middle of the mask.
    """

    series: Array
    h: Array
    defect: float


def digits_for(order: int) -> int:
    """Digits that carry normal equations in power series of this order, with room to spare."""
    return 60 + 6 * order


def exponentials(points: Array, terms: int, arithmetic: Arithmetic = FLOAT) -> Array:
    """The coefficients xⁿ/n! of exp(xt), with a row for each point x."""
    factors = arithmetic.array(points)[:, None] / arithmetic.array(np.maximum(np.arange(terms), 1))
    factors[:, 0] = arithmetic.array(np.ones(len(points), dtype=int))
    return arithmetic.array(np.cumprod(factors, axis=1))


def multipliers(series: Array) -> Array:
    """For each scalar series along the last axis, the triangular matrix that multiplies by it."""
    lags, lower = _lags(series.shape[-1])
    return series[..., lags] * lower


@lru_cache(maxsize=64)
def _lags(terms: int) -> tuple[Array, Array]:
    powers = np.arange(terms)
    return np.abs(powers[:, None] - powers), np.tri(terms, dtype=int)


def orthonormalizer(rows: Array, arithmetic: Arithmetic, eps: Any = None) -> Array:
    """The triangular matrix that makes the rows orthonormal. Dependent rows get a large weight."""
    gram = arithmetic.matmul(rows, arithmetic.adjoint(rows))
    return arithmetic.solve(
        arithmetic.cholesky(_damped(gram, arithmetic, eps)), arithmetic.eye(len(gram))
    )


def fits(h: Array, most: int, tolerance: float, arithmetic: Arithmetic = FLOAT) -> Iterator[Fit]:
    """The fits of order 1 to `most`, to a mask of two taps or more.

    A defect far above `tolerance` is only roughly right, and what follows it is meaningless.
    """
    scaled = arithmetic.array(SQRT2 * h)
    equations = _equations(scaled, most, arithmetic)
    if arithmetic is FLOAT:
        return _float_fits(h, equations, tolerance)
    return _precise_fits(scaled, equations, arithmetic)


def fit_of_order(h: Array, order: int, arithmetic: Arithmetic = FLOAT) -> Fit:
    """The fit of one given order."""
    return list(fits(h, order, DEFAULT_TOLERANCE, arithmetic))[-1]


def _float_fits(h: Array, equations: Array, tolerance: float) -> Iterator[Fit]:
    """Solve for one vector after another, and refit them all only if the outcome is unclear."""
    most, _, r = equations.shape[:3]
    rows = equations.reshape(most, 2 * r, most * r)
    orders = np.arange(most)
    left, sizes, right = np.linalg.svd(
        equations[orders, :, :, orders].reshape(most, 2 * r, r), full_matrices=False
    )
    reciprocals = 1 / np.where(sizes > FLOAT_ROUNDING, sizes, np.inf)
    inverses = FLOAT.adjoint(left * reciprocals[:, None] @ right)
    least = [sizes[0, -2] if r > 1 else np.inf, *sizes[1:, -1]]
    magnitudes = np.abs(rows)
    series = np.zeros((most, r), dtype=h.dtype)
    flat, nearest = series.reshape(-1), h
    for n in range(most):
        series[n] = -inverses[n] @ (rows[n] @ flat) if n else right[0, -1].conj()
        size = (magnitudes[n] @ np.abs(flat)).max() if n else 1.0
        residual = float(np.abs(rows[n] @ flat).max() / (size or 1.0))
        decided = min(least[: n + 1]) > _NEARLY_SINGULAR
        if residual < FLOAT_ROUNDING or (decided and residual > _REFIT_GAIN * tolerance):
            yield Fit(series[: n + 1].copy(), nearest, residual)
        else:
            fit = _refitted(series[: n + 1], SQRT2 * h, equations, FLOAT)
            series[: n + 1], nearest = fit.series, fit.h
            yield fit


def _precise_fits(scaled: Array, equations: Array, arithmetic: Arithmetic) -> Iterator[Fit]:
    """At high order no residual is clear by itself, so every new vector is followed by a refit."""
    most, _, r = equations.shape[:3]
    first = arithmetic.to_float(equations[0, :, :, 0]).reshape(2 * r, r)
    series = arithmetic.array(null_vector(first)[None])
    for n in range(most):
        if n:
            earlier = equations[n, :, :, :n].reshape(2 * r, -1)
            known = arithmetic.matmul(earlier, series.reshape(-1, 1))
            vector = _least_squares(equations[n, :, :, n].reshape(2 * r, r), -known, arithmetic)
            series = np.vstack([series, vector.T])
        fit = _refitted(series, scaled, equations, arithmetic)
        series = fit.series
        yield fit


def delays(first: float, count: int, terms: int, arithmetic: Arithmetic) -> Array:
    """The matrices that multiply a series by exp(-xt), for x = first, first + 1, ..."""
    # The search asks for the same float matrices again and again. The others are too big to keep.
    build = _delays if arithmetic is FLOAT else _delays.__wrapped__
    return build(first, count, terms, arithmetic)


@lru_cache(maxsize=32)
def _delays(first: float, count: int, terms: int, arithmetic: Arithmetic) -> Array:
    return multipliers(exponentials(-first - np.arange(count), terms, arithmetic))


def rule_weights(taps: int, order: int, arithmetic: Arithmetic = FLOAT) -> Array:
    """For each tap k, the matrix that takes the series y(t) to y(2t) exp((c-k)t)."""
    return delays((1 - taps) / 2, taps, order, arithmetic) * 2.0 ** np.arange(order)


def _equations(scaled: Array, order: int, arithmetic: Arithmetic) -> Array:
    """The rules for the taps √2 H as a linear map of the series.

    The indices are the power of t, the parity of the taps and the component, and then the power
    and the component of the unknown.
    """
    taps, r, _ = scaled.shape
    shifts, scaled = (
        rule_weights(taps, order, arithmetic).reshape(taps, -1),
        scaled.reshape(taps, -1),
    )
    sums = np.array([arithmetic.matmul(shifts[k::2].T, scaled[k::2]) for k in (0, 1)])
    identity = np.eye(order * r, dtype=int).reshape(order, 1, r, order, r)
    return identity - sums.reshape(2, order, order, r, r).transpose(1, 0, 4, 2, 3)


def _refitted(series: Array, scaled: Array, equations: Array, arithmetic: Arithmetic) -> Fit:
    """One Gauss-Newton step on all the vectors, towards the least change of the taps √2 H."""
    order, r = series.shape
    shifts = rule_weights(len(scaled), order, arithmetic).reshape(-1, order)
    terms = arithmetic.matmul(shifts, series).reshape(-1, order, r)
    systems, normals = [], []
    # A row can be zero, as for Hermite splines. Its weight, 1 / eps, must leave the normal
    # equations digits for the other rows.
    eps = None if arithmetic is FLOAT else arithmetic.eps ** (3 / 8)
    for k in (0, 1):
        # A change D of these taps changes the residual by -rows @ D.
        rows = side_by_side(terms[k::2])
        weight = orthonormalizer(rows, arithmetic, eps)
        part = equations[:order, k, :, :order].reshape(order, -1)
        systems.append(arithmetic.matmul(weight, part).reshape(order * r, -1))
        normals.append(arithmetic.adjoint(arithmetic.matmul(weight, rows)))
    system, flat = np.vstack(systems), series.reshape(-1, 1).copy()
    # The equations are homogeneous: holding one entry of y_0 rules out the solution zero. A little
    # of the other entries is held with it, for the best y_0 may have a zero there if H splits.
    pivot = np.argmax(np.abs(arithmetic.to_float(series[0])))
    free = np.arange(order * r) != pivot
    if free.any():
        shares = arithmetic.array(np.pad(1 / (np.pi * r + np.arange(r)), (0, (order - 1) * r)))
        held = system[:, free] - system[:, [pivot]] * shares[free]
        step = _least_squares(held, arithmetic.matmul(system, flat), arithmetic)
        flat[free] -= step
        flat[pivot] += shares[free] @ step
    residuals = arithmetic.matmul(system, flat).reshape(2, order, r)
    nearest = scaled.copy()
    for k in (0, 1):
        nearest[k::2] += arithmetic.matmul(normals[k], residuals[k]).reshape(-1, r, r)
    defect = np.linalg.norm(arithmetic.to_float(residuals)) / np.sqrt(2 * order * r)
    series = arithmetic.array(flat.reshape(order, r))
    return Fit(series, arithmetic.to_float(nearest) / SQRT2, float(defect))


def _least_squares(a: Array, b: Array, arithmetic: Arithmetic) -> Array:
    """The x that brings a x nearest to b. Only float64 is too short for the normal equations."""
    if arithmetic is FLOAT:
        return np.linalg.lstsq(a, b, rcond=FLOAT_ROUNDING)[0]
    adjoint = arithmetic.adjoint(a)
    gram = _damped(arithmetic.matmul(adjoint, a), arithmetic)
    return arithmetic.solve(gram, arithmetic.matmul(adjoint, b))


def _damped(gram: Array, arithmetic: Arithmetic, eps: Any = None) -> Array:
    diagonal, eps = np.diag(gram), eps or arithmetic.eps
    floor = eps * arithmetic.norm(diagonal)
    return arithmetic.array(gram + np.diag((diagonal + floor) * (_DAMPING * eps)))
