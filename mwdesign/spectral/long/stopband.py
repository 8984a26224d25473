"""A scalar factor with its zeros on and next to the circle held in place.

H H* = P is singular only while such a zero is free to split. With H = 0 there as further equations,
Newton's method converges quadratically, however many zeros a stop band has and however deep it is.
"""

from __future__ import annotations

import math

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
_WEIGHT = 10
#: A good start needs three to five steps. They end early if this many in a row are not the least.
_PATIENCE = 5
#: Zeros that stand out clearly from the rounding show a stop band, if there are this many.
_SEVERAL = 3


def hold_zeros(p: Array, rounding: float) -> tuple[Solution, bool]:
    """The factor, and whether its zeros on the circle look simple, like those of a stop band."""
    taps, grid = len(p), Grid.of(p, _POINTS)
    zeros = minima(p, grid, 1.5 * rounding * math.sqrt(2 * taps))
    is_on, conditions = zeros.angles.imag == 0, _conditions(zeros, taps)
    # The rounding of a value of P: as it shows at the zeros, or else as it must be at least.
    shown = np.linalg.norm(zeros.depths[is_on]) / math.sqrt(max(is_on.sum(), 1))
    spread = max(shown, (rounding - 2 * EPS) * math.sqrt(taps), EPS * np.linalg.norm(p) / 2)

    powers = np.maximum(grid.spectrum(p).ravel(), 0) + zeros.tolerance / 10
    iterates, sizes = [cepstral_factor(grid, powers, taps)], [math.inf]
    # The square of a step is the residual that it leaves.
    while taps * sizes[-1] ** 2 > spread and min(sizes) in sizes[-_PATIENCE:]:
        report(f"holding {len(is_on)} zeros, step {len(sizes)}")
        step = _newton_step(p, iterates[-1], conditions)
        iterates.append(iterates[-1] + step)
        sizes.append(FLOAT.norm(step))
    del iterates[sizes.index(min(sizes)) + 1 :]
    if FLOAT.norm(_residual(p, iterates[-1], conditions[:0])) > zeros.tolerance:
        iterates.append(_damped(p, iterates[-1], conditions[:0], rounding))

    h, error = iterates[-1], float(EPS)
    for draw in np.random.default_rng(0).standard_normal((2, 2, *p.shape)):
        report("estimating the error")
        shake = draw[0] if grid.is_real else draw[0] + 1j * draw[1]
        shaken = p + 2 * shake * (EPS * np.abs(p) + spread / math.sqrt(2 * taps))
        moved = _conditions(minima(shaken, grid, zeros.tolerance), taps)
        error = max(error, FLOAT.norm(_newton_step(shaken, h, moved)))
    if not _is_minimum_phase(h, grid):
        error = max(error, FLOAT.norm(h - iterates[0]))
    clearances = np.maximum(zeros.steepness[is_on] / zeros.tolerance, 1)
    # A few flat minima may be within the rounding by chance, with their zeros off the circle.
    if is_on.any() and np.log(clearances).sum() < _SEVERAL * math.log(CLEAR):
        error = max(error, FLOAT.norm(h) / taps / math.sqrt(clearances.min()))

    points, orders = np.exp(1j * zeros.angles[is_on]), zeros.orders[is_on]
    if grid.is_real:
        is_pair = np.abs(points.imag) > grid.spacing / 2
        points = np.r_[np.where(is_pair, points, np.sign(points.real)), points[is_pair].conj()]
        orders = np.r_[orders, orders[is_pair]]
    *_, h = factors = [factor.reshape(p.shape) for factor in iterates]
    order, is_clear = int(orders.max(initial=0)), clearances > 10
    solution = Solution(h, error, unit_zeros(points, 2 * orders), factors, order > 0, order)
    return solution, order < 2 and bool(is_clear.all() or is_clear.sum() >= _SEVERAL)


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
    return _real_rows(np.correlate(h, h, "full")[len(h) - 1 :: -1] - p.ravel(), conditions @ h)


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


def _newton_step(p: Array, h: Array, conditions: Array) -> Array:
    """The least-squares step. Damping would hold back a stop band, where the Jacobian is tiny."""
    from scipy.linalg import qr, solve_triangular

    system = np.column_stack([_jacobian(h, conditions), -_residual(p, h, conditions)])
    n, triangle = system.shape[1] - 1, qr(system, mode="raw", check_finite=False)[1]
    return _as_taps(solve_triangular(triangle[:n, :n], triangle[:n, n], check_finite=False), len(h))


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
