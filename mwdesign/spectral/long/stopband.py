"""A scalar factor with its zeros on and next to the circle held in place.

H H* = P is singular only while such a zero is free to split. With H = 0 there as further equations,
Newton's method converges quadratically, however many zeros a stop band has and however deep it is.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from mwdesign.exact.arithmetic import EPS, FLOAT, Array
from mwdesign.numerics.gauss_newton import gauss_newton
from mwdesign.spectral.grid import Grid
from mwdesign.spectral.long.minima import CLEAR, Minima, minima
from mwdesign.spectral.long.wilson import cepstral_factor
from mwdesign.spectral.result import Solution, unit_zeros
from mwdesign.spectral.status import report

#: Points per tap. The cepstrum on this grid starts Newton's method with three digits or more.
_POINTS = 256
#: The weight of H = 0 over one that would give its rows the rounding of the others.
_WEIGHT = 3
#: A good start needs three to five steps. They end if five in a row are not the shortest.
_PATIENCE, _STEPS = 5, 40
#: Zeros whose steepness is this many times the rounding show a stop band, if there are that many.
_DISTINCT, _SEVERAL = 10, 3
#: Convergence is quadratic once a step is this many times shorter than the one before.
_CONTRACTION = 10
#: Perturbed copies of P that measure the error.
_DRAWS = 4
#: Taps of size one have half of their bits above the inverse of this.
_SHORT = 2.0**24
#: Up to this many taps, the roots of H take about as long as Newton's method.
_MOST_ROOTS = 1024
#: Columns in a block of the QR decomposition.
_BLOCK = 96


def hold_zeros(p: Array, rounding: float) -> tuple[Solution, bool]:
    """The factor, and whether its zeros on the circle look simple, like those of a stop band."""
    taps, grid = len(p), Grid.of(p, _POINTS)
    zeros = minima(p, grid, 1.5 * rounding * math.sqrt(2 * taps))
    is_on, conditions = zeros.angles.imag == 0, _conditions(zeros, taps)
    # The rounding of a value of P: as it shows at the zeros, or else as it must be at least.
    shown = np.linalg.norm(zeros.depths[is_on]) / math.sqrt(max(is_on.sum(), 1))
    spread = max(shown, (rounding - 2 * EPS) * math.sqrt(taps), EPS * np.linalg.norm(p) / 2)

    powers = np.maximum(grid.spectrum(p).ravel(), 0) + zeros.tolerance / 10
    iterates, solve, has_converged = _newton(p, cepstral_factor(grid, powers, taps), conditions)
    if taps <= _MOST_ROOTS and not _is_minimum_phase(iterates[-1], grid):
        # Deep in a stop band, a step can carry a zero across the circle.
        later, solve, has_converged = _newton(p, _reflected(iterates[-1], grid), conditions)
        iterates += later
    if FLOAT.norm(_residual(p, iterates[-1], conditions[:0])) > zeros.tolerance:
        iterates.append(_damped(p, iterates[-1], conditions[:0], rounding))

    h = iterates[-1]
    error = FLOAT.norm(solve(_residual(p, h, conditions))) if not has_converged else EPS
    points, orders = np.exp(1j * zeros.angles[is_on]), zeros.orders[is_on]
    clearances = np.maximum(zeros.steepness[is_on] / zeros.tolerance, 1)
    # What H changes by if a zero leaves the circle as far as the rounding allows.
    leeway, is_clear = FLOAT.norm(h) / taps * clearances ** (-0.5 / orders), clearances > _DISTINCT
    for draw in np.random.default_rng(0).standard_normal((_DRAWS, 2, *p.shape)):
        report("estimating the error")
        shake = draw[0] if grid.is_real else draw[0] + 1j * draw[1]
        shaken = p + 2 * shake * (EPS * np.abs(p) + spread / math.sqrt(2 * taps))
        moved = _conditions(minima(shaken, grid, zeros.tolerance), taps)
        is_alike = moved.shape == conditions.shape
        step = solve if is_alike else _least_squares(_jacobian(h, moved), taps)
        change = FLOAT.norm(step(_residual(shaken, h, moved)))
        if len(moved) < len(conditions) and is_on.any() and is_clear.all():
            # With a zero let go the step is singular, and its length means nothing.
            change = min(change, float(leeway.sum()))
        error = max(error, change)
    if not _is_minimum_phase(h, grid):
        error = max(error, FLOAT.norm(h - iterates[0]))
    # A few minima, or a flat one, may be within the rounding by chance, with zeros off the circle.
    are_few = np.log(clearances).sum() < _SEVERAL * math.log(CLEAR)
    error = float(leeway[~is_clear | are_few].max(initial=error))

    if grid.is_real:
        is_pair = np.abs(points.imag) > grid.spacing / 2
        points = np.r_[np.where(is_pair, points, np.sign(points.real)), points[is_pair].conj()]
        orders = np.r_[orders, orders[is_pair]]
    *_, h = factors = [factor.reshape(p.shape) for factor in iterates]
    order = int(orders.max(initial=0))
    solution = Solution(h, error, unit_zeros(points, 2 * orders), factors, order > 0, order)
    return solution, order < 2 and bool(is_clear.all() or is_clear.sum() >= _SEVERAL)


def _newton(
    p: Array, start: Array, conditions: Array
) -> tuple[list[Array], Callable[[Array], Array], bool]:
    """The iterates up to the shortest step, the last solver, and whether it converged."""
    iterates, sizes = [start], [math.inf]
    while min(sizes) in sizes[-_PATIENCE:] and len(sizes) <= _STEPS:
        report(f"holding {len(conditions)} zeros, step {len(sizes)}")
        solve = _least_squares(_jacobian(iterates[-1], conditions), len(p))
        iterates.append(h := iterates[-1] - solve(_residual(p, iterates[-1], conditions)))
        sizes.append(FLOAT.norm(h - iterates[-2]))
        # The next step with the same Jacobian is nearly free. Its square is the residual it leaves.
        rest = solve(_residual(p, h, conditions))
        if np.linalg.norm(rest) ** 2 <= EPS and FLOAT.norm(rest) < sizes[-1] / _CONTRACTION:
            iterates[-1] = h - rest - solve(_residual(p, h - rest, conditions))
            return iterates, solve, True
    return iterates[: sizes.index(min(sizes)) + 1], solve, False


def _reflected(h: Array, grid: Grid) -> Array:
    """H with the same modulus, and with the zeros that are clearly outside the circle inside it."""
    roots = np.roots(h)
    outside = roots[np.abs(roots) > math.exp(grid.spacing)]
    w = np.exp(-2j * math.pi * np.arange(len(h)) / len(h))[:, None]
    turned = np.fft.ifft(np.fft.fft(h) * ((w - outside.conj()) / (1 - outside * w)).prod(axis=1))
    turned *= abs(turned[0]) / turned[0]
    turned[0] = turned[0].real
    return turned.real if grid.is_real else turned


def _conditions(zeros: Minima, taps: int) -> Array:
    """The rows that H annihilates. The flatter P is at a zero, the less it says where that lies."""
    owners = np.repeat(np.arange(len(zeros.orders)), zeros.orders)
    derivatives = np.arange(len(owners)) - np.searchsorted(owners, owners)
    angles, lags = zeros.angles[owners, None], np.arange(taps)
    # The short part of an angle times a lag is exact, so that late taps lose no digits.
    short = angles.real.astype(np.float32).astype(float)
    rows = np.exp(-1j * short * lags) * np.exp(-1j * (angles - short) * lags)
    weights = _WEIGHT * np.sqrt(zeros.steepness[owners, None])
    return rows * weights * (lags / taps) ** derivatives[:, None]


def _residual(p: Array, h: Array, conditions: Array) -> Array:
    """H H* - P and the conditions. A stop band would magnify a roundoff here a billion times."""
    # Products of the short parts, and their sums, are exact.
    short = np.round(h * _SHORT) / _SHORT
    pairs = [(short, short), (short, h - short), (h - short, h)]
    exact, *small = (np.correlate(a, b, "full")[len(h) - 1 :: -1] for a, b in pairs)
    return _real_rows(exact - p.ravel() + sum(small), conditions @ h)


def _jacobian(h: Array, conditions: Array) -> Array:
    """By the real parts of H, and then by the imaginary ones after that of H_0."""
    from scipy.linalg import hankel, toeplitz

    # P_k = Σ H_j conj(H_{j+k}): a tap meets those after it directly, and earlier ones conjugated.
    direct, conjugated = hankel(h.conj()), np.triu(toeplitz(h, h))
    columns = _real_rows(direct + conjugated, conditions)
    if not np.iscomplexobj(h):
        return columns
    return np.hstack([columns, _real_rows(1j * (direct - conjugated), 1j * conditions)[:, 1:]])


def _real_rows(*blocks: Array) -> Array:
    return np.concatenate([b.real for b in blocks] + [b.imag for b in blocks if np.iscomplexobj(b)])


def _as_taps(x: Array, taps: int) -> Array:
    return x if len(x) == taps else x[:taps] + 1j * np.r_[0, x[taps:]]


def _least_squares(jacobian: Array, taps: int) -> Callable[[Array], Array]:
    """The map from a residual to its step. Damping would hold back a stop band, which is tiny."""
    from scipy.linalg import lapack, solve_triangular

    n = jacobian.shape[1]
    reflectors, blocks, _ = lapack.dgeqrt(min(n, _BLOCK), jacobian)
    triangle = np.asfortranarray(reflectors[:n])

    def solve(residual: Array) -> Array:
        turned = lapack.dgemqrt(reflectors, blocks, residual[:, None], trans="T")[0]
        return _as_taps(solve_triangular(triangle, turned[:n, 0], check_finite=False), taps)

    return solve


def _damped(p: Array, h: Array, conditions: Array, goal: float) -> Array:
    """A factor near H with a small residual, for zeros that the rounding of P has hidden."""

    def jacobian_at(x: Array) -> Array:
        report("reducing the residual")
        return _jacobian(_as_taps(x, len(h)), conditions)

    x = np.r_[h.real, h.imag[1:]] if np.iscomplexobj(h) else h
    x, _ = gauss_newton(
        lambda x: _residual(p, _as_taps(x, len(h)), conditions), jacobian_at, x, goal, 3 * _PATIENCE
    )
    return _as_taps(x, len(h))


def _is_minimum_phase(h: Array, grid: Grid) -> bool:
    """Whether H does not wind around zero on a circle just outside the unit one."""
    values = np.fft.fft(h * np.exp(-2 * grid.spacing * np.arange(len(h))), grid.count)
    return bool(abs(np.angle(values / np.roll(values, 1)).sum()) < math.pi)
