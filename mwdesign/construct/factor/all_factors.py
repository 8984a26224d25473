"""The factors of P with a given number of taps.

Each is F V, where F is the minimum-phase factor with some of its zeros reflected in the unit
circle, and V is a paraunitary polynomial. The first choice is finite, the second continuous.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from mwdesign.exact.arithmetic import FLOAT, Array
from mwdesign.numerics.polynomials import convolve, evaluate, padded, side_by_side
from mwdesign.numerics.subspaces import null_space, null_vector

#: Sets of reflected zeros that are tried. Where there are more, a seeded sample is taken.
_MOST_REFLECTIONS = 64
#: Points between two computed zeros at which F is tested, to tell whether they are the same.
_PROBES = 6


@dataclass(frozen=True, eq=False)
class Factors:
    """H = `low` @ C for each matrix C that makes V = `inner` @ C paraunitary."""

    f: Array
    low: Array
    inner: Array

    @staticmethod
    def rotated(f: Array) -> Factors:
        """F U for the constant matrices U."""
        return Factors(f, f, np.eye(f.shape[2])[None])

    @staticmethod
    def within(f: Array, taps: int, tolerance: float) -> Factors:
        """F V for the polynomials V that leave no more than this many taps."""
        length, _, rank = f.shape
        # V = adj(F) H / det F, which bounds its degree.
        reach = (rank - 1) * (length - 1) + taps
        units = np.eye(reach * rank).reshape(reach, rank, -1)
        products = convolve(f, units)
        allowed = null_space(products[taps:].reshape(-1, reach * rank), tolerance)
        inner = units @ allowed
        used = np.flatnonzero(np.abs(inner).max(axis=(1, 2)) > tolerance)[-1] + 1
        return Factors(f, products[:taps] @ allowed, inner[:used])


def reflections(f: Array, tolerance: float) -> list[Array]:
    """F, and the factors with some of its zeros reflected. Real ones stay real."""
    real = not np.iscomplexobj(f)
    zeros = [(z, count) for z, count in _inner_zeros(f, tolerance) if z.imag >= 0 or not real]
    options = [count + 1 for _, count in zeros]
    if math.prod(options) <= _MOST_REFLECTIONS:
        choices = list(product(*map(range, options)))
    else:
        sample = np.random.default_rng(0).integers(options, size=(_MOST_REFLECTIONS, len(options)))
        choices = list(dict.fromkeys([(0,) * len(options), *map(tuple, sample)]))
    factors = []
    for choice in choices:
        h = f
        for (zero, _), times in zip(zeros, choice, strict=True):
            for point in ([zero, zero.conjugate()] if real and zero.imag else [zero]) * times:
                h = _reflected(h, point)
        factors.append(_real_rotation(h) if real and np.iscomplexobj(h) else h)
    return factors


def _inner_zeros(f: Array, tolerance: float) -> list[tuple[complex, int]]:
    """The z with 0 < |z| < 1 at which F(z) loses rank, with their multiplicities.

    Rounding spreads a multiple zero into a ring, inside which F is singular to the tolerance
    throughout. The mean of the ring is accurate.
    """
    taps, _, rank = f.shape

    def one_zero(a: complex, b: complex) -> bool:
        values = evaluate(f[::-1], np.linspace(a, b, _PROBES))
        return bool(np.linalg.svd(values, compute_uv=False)[:, -1].max() <= tolerance)

    # F_0 has full column rank, so this is monic, and it has F's zeros among its own.
    monic = np.linalg.pinv(f[0]) @ f
    companion = np.eye((taps - 1) * rank, k=-rank, dtype=f.dtype)
    companion[:rank] = -side_by_side(monic[1:])
    rings: list[list[complex]] = []
    for z in map(complex, np.linalg.eigvals(companion)):
        # Zeros on the circle are their own reflections, and those at z = 0 are delays.
        if abs(z) < 1 and one_zero(z, z) and not one_zero(z, 0) and not one_zero(z, z / abs(z)):
            if (ring := next((ring for ring in rings if one_zero(z, ring[0])), None)) is None:
                rings.append([z])
            else:
                ring.append(z)
    means = [sum(ring) / len(ring) for ring in rings]
    return [
        (complex(z.real) if abs(z.imag) <= tolerance else z, len(ring))
        for z, ring in zip(means, rings, strict=True)
    ]


def _reflected(f: Array, zero: complex) -> Array:
    """F times a Blaschke factor that moves one zero to 1/conj(zero)."""
    point = zero if zero.imag else zero.real
    v = null_vector(evaluate(f[::-1], point))[:, None]
    column = f @ v
    quotient = column[:-1].astype(np.result_type(column, point))
    for k in range(1, len(quotient)):
        quotient[k] += point * quotient[k - 1]
    moved = padded(quotient, 1, 0, FLOAT) - np.conj(point) * padded(quotient, 0, 1, FLOAT)
    return f + (moved - column) @ v.conj().T


def _real_rotation(f: Array) -> Array:
    """The real filter that a complex one is, up to a constant unitary factor."""
    rank = f.shape[2]
    stacked = f.reshape(-1, rank)
    vectors, values, _ = np.linalg.svd(np.hstack([stacked.real, stacked.imag]), full_matrices=False)
    return (vectors[:, :rank] * values[:rank]).reshape(f.shape)
