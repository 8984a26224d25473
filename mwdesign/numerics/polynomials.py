"""Matrix polynomials, held as arrays of shape (taps, rows, columns) in any arithmetic."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from mwdesign.exact.arithmetic import FLOAT, Arithmetic, Array


def side_by_side(h: Array) -> Array:
    """The taps as one wide matrix [H_0, H_1, ...]."""
    taps, rows, columns = h.shape
    return h.transpose(1, 0, 2).reshape(rows, taps * columns)


def padded(f: Array, before: int, after: int, arithmetic: Arithmetic = FLOAT) -> Array:
    """A filter with zero taps at either end."""
    shape = f.shape[1:]
    return np.concatenate([arithmetic.zeros(before, *shape), f, arithmetic.zeros(after, *shape)])


def polyphase(f: Array, arithmetic: Arithmetic = FLOAT) -> Array:
    """The taps [F_2j, F_2j+1]: each even one beside the next."""
    even = padded(f, 0, len(f) % 2, arithmetic)
    return np.concatenate([even[0::2], even[1::2]], axis=2)


def correlate(a: Array, b: Array, lag: int, arithmetic: Arithmetic = FLOAT) -> Array:
    """Σ_j A_j B_{j+lag}*, for a lag of either sign."""
    first, last = max(0, -lag), min(len(a), len(b) - lag)
    if first >= last:
        return arithmetic.zeros(a.shape[1], b.shape[1])
    right = arithmetic.adjoint(side_by_side(b[first + lag : last + lag]))
    return arithmetic.matmul(side_by_side(a[first:last]), right)


def autocorrelation(h: Array, arithmetic: Arithmetic = FLOAT) -> Array:
    """[P_0, ..., P_m] of P(z) = H(z) H(z)*."""
    return np.stack([correlate(h, h, lag, arithmetic) for lag in range(len(h))])


def convolve(a: Array, b: Array, arithmetic: Arithmetic = FLOAT) -> Array:
    """The coefficients of A(z) B(z)."""
    rows, columns = a.shape[1], b.shape[2]
    pairs = arithmetic.matmul(a.reshape(len(a) * rows, a.shape[2]), side_by_side(b))
    blocks = pairs.reshape(len(a), rows, len(b), columns).transpose(0, 2, 1, 3)
    product = arithmetic.zeros(len(a) + len(b) - 1, rows, columns).astype(blocks.dtype)
    for k, block in enumerate(blocks):
        product[k : k + len(b)] += block
    return product


def two_sided(p: Array, arithmetic: Arithmetic = FLOAT) -> Array:
    """[P_-m, ..., P_m] from [P_0, ..., P_m]."""
    return np.concatenate([arithmetic.adjoint(p[:0:-1]), p])


def evaluate(coefficients: Array, z: ArrayLike, lowest_power: int = 0) -> Array:
    """Σ_k C_k z^(k + lowest_power) in floats, with the shape of z in front. H(z) takes 1/z."""
    powers = np.asarray(z)[..., None] ** np.arange(len(coefficients), dtype=float)
    if lowest_power:
        powers = powers * np.asarray(z)[..., None] ** float(lowest_power)
    return np.tensordot(powers, coefficients, axes=1)


def biorthogonality_error(f: Array, dual: Array) -> float:
    """The largest violation of Σ_k F_k F̃_{k+2j}* = δ_j I by two float filters, or infinity."""
    reach = 0 if f is dual else (len(f) - 1) // 2 * 2
    with np.errstate(over="ignore", invalid="ignore"):
        defects = np.array([correlate(f, dual, lag) for lag in range(-reach, len(dual), 2)])
        defects[reach // 2] -= np.eye(f.shape[1])
        return float(np.nan_to_num(np.abs(defects).max(), nan=np.inf, posinf=np.inf))


def orthogonality_error(*filters: Array) -> float:
    """The largest violation of Σ_k A_k B_{k+2j}* = δ_AB δ_j I among float filters (H, or H, G)."""
    stacked = np.concatenate(filters, axis=1)
    return biorthogonality_error(stacked, stacked)
