"""Gauss-Newton steps on the taps of H themselves, in floats.

H H* = P is well conditioned as a least-squares problem once no zero on the circle is left free to
split. That serves two cases in which division or doubling loses digits.
"""

from __future__ import annotations

import cmath

import numpy as np

from mwdesign.exact.arithmetic import EPS, FLOAT, Array
from mwdesign.numerics.polynomials import autocorrelation
from mwdesign.spectral.result import Solution, UnitZero

#: Real unknowns up to which a step takes a few seconds at most.
MAX_UNKNOWNS = 1200
#: Enough steps for a start that is right to a digit or two.
_STEPS = 25
#: Singular values below this share of the largest belong to H U, which leaves P as it is.
_GAUGE = 1e-11
#: With a larger error, the linear model behind the estimate is not to be trusted.
_TRUSTED = 1e-8
#: Zeros count as distinct if P rises to this many times the noise between them.
_DISTINCT = 1000
#: Computed roots may lie this far outside the circle in a minimum-phase factor.
_ROOT_SLACK = 1e-6


def _real_rows(a: Array) -> Array:
    return np.concatenate([a.real, a.imag]) if np.iscomplexobj(a) else a


def _jacobian(h: Array) -> Array:
    """The derivative of [P_0, ..., P_m] by the real parts of H, then by any imaginary parts."""
    taps, r, _ = h.shape
    lag, tap, identity = np.arange(taps)[:, None], np.arange(taps), np.eye(r)
    padded = np.concatenate([h, np.zeros_like(h)])
    # P_k = Σ H_j H_{j+k}*: a tap meets those after it directly, and those before it conjugated.
    direct = np.einsum("ax,kjbc->kabjxc", identity, padded[tap + lag].conj()).reshape(-1, h.size)
    conjugated = np.einsum("bx,kjac->kabjxc", identity, padded[tap - lag]).reshape(-1, h.size)
    if np.iscomplexobj(h):
        return np.hstack([direct + conjugated, 1j * (direct - conjugated)])
    return direct + conjugated


def _moved(h: Array, step: Array) -> Array:
    change = step[: h.size] + (1j * step[h.size : 2 * h.size] if np.iscomplexobj(h) else 0)
    return h + change.reshape(h.shape)


def polish(h: Array, p: Array, noise: Array) -> Array:
    """The factor near `h` whose product is nearest to P, each entry in units of its noise.

    H must keep its full column rank on the circle.
    """
    if h.size * (1 + np.iscomplexobj(h)) > MAX_UNKNOWNS:
        return h
    weights = np.broadcast_to(noise.min() / noise, p.shape).ravel()
    for _ in range(_STEPS):
        defect = _real_rows(weights * (p - autocorrelation(h)).ravel())
        rows = _real_rows(weights[:, None] * _jacobian(h))
        step = np.linalg.lstsq(rows, defect, rcond=_GAUGE)[0]
        h = _moved(h, step)
        if FLOAT.norm(step) ** 2 <= EPS:
            break
    return h


def pin_zeros(start: Solution, p: Array, points: list[complex], noise: float) -> Solution | None:
    """A scalar factor with a simple zero on the circle near each point, if P has one.

    Dividing by the many zeros of a stopband leaves a remainder whose values span more digits than
    a float has. Here they are conditions on H instead, with their angles among the unknowns.
    """
    h, angles = start.h.astype(complex), np.angle(points)
    lags, size = np.arange(len(h)), len(h)
    for _ in range(_STEPS):
        powers = np.exp(-1j * np.outer(angles, lags))
        slopes = np.diag(powers @ (-1j * lags * h.ravel()))
        rows = np.block(
            [[_jacobian(h), np.zeros((size, len(angles)))], [powers, 1j * powers, slopes]]
        )
        # P_0 is real whatever H is, so its imaginary row is free to keep H_0 real.
        rows[0, size] += 1j
        defect = np.concatenate([(p - autocorrelation(h)).ravel(), -powers @ h.ravel()])
        inverse = np.linalg.pinv(_real_rows(rows), rcond=EPS)
        step = inverse @ _real_rows(defect)
        h, angles = _moved(h, step), angles + step[2 * size :]
        error = noise * float(np.linalg.norm(inverse[: 2 * size], axis=1).max())
        if FLOAT.norm(step[: 2 * size]) <= error:
            break
    else:
        return None
    h = h * (abs(h[0, 0, 0]) / h[0, 0, 0])
    h[0] = h[0].real
    h = h if np.iscomplexobj(p) else h.real
    if error > _TRUSTED or FLOAT.norm(p - autocorrelation(h)) > 4 * noise:
        return None
    roots = np.roots(h.ravel())
    gaps = np.sort(np.abs(roots - np.exp(1j * angles)[:, None]), axis=1)[:, 1:2]
    # How high P rises between a zero and its neighbour. If hardly at all, they may be one cluster.
    ridges = (np.abs(slopes.diagonal())[:, None] * gaps) ** 2
    if np.abs(roots).max() > 1 + _ROOT_SLACK or (ridges < _DISTINCT * noise).any():
        return None
    found = sorted(np.exp(1j * angles).tolist(), key=cmath.phase)
    zeros = tuple(UnitZero(z, 2) for z in found)
    return Solution(h, error, zeros, [*start.iterates, h], moved=True)
