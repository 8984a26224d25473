"""Arrays that carry their own rounding.

Entry 0 along the first axis is the value. Each further entry is a derivative: how the value
changes, to first order, when one real number of the data is off by as much as it may be. The
derivatives tell whether a small quantity can be zero, and the least move of the data to make it so.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mwdesign.exact.arithmetic import Arithmetic, Array

#: Numbers held in the derivatives of P. Past it, random derivatives stand in for the full set.
_MAX_NUMBERS = 3_000_000
_RANDOM_DIRECTIONS = (12, 128)


def data_directions(taps: int, r: int, is_complex: bool) -> tuple[Array, bool]:
    """Directions in which [P_0, ..., P_m] can be off, and whether they are a complete basis."""
    size = taps * r * r
    units = [1, 1j] if is_complex else [1]
    complete = len(units) * size**2 <= _MAX_NUMBERS
    if complete:
        derivatives = np.concatenate([unit * np.eye(size) for unit in units])
    else:
        count = int(np.clip(_MAX_NUMBERS // size, *_RANDOM_DIRECTIONS))
        random = np.random.default_rng(0).standard_normal((len(units), count, size))
        derivatives = np.tensordot(units, random, axes=1) / math.sqrt(count)
    derivatives = derivatives.reshape(-1, taps, r, r)
    lower = derivatives[:, 0] * np.tri(r, k=-1)
    derivatives[:, 0] = lower + lower.conj().swapaxes(1, 2) + derivatives[:, 0].real * np.eye(r)
    return derivatives[derivatives.any(axis=(1, 2, 3))], complete


def coordinates(change: Array, basis: Array) -> Array:
    """The weights with which a complete basis of derivatives adds up to a change of the data."""
    flat = basis.reshape(len(basis), -1)
    return (flat.conj() @ change.ravel()).real / (np.abs(flat) ** 2).sum(axis=1)


def rounding(a: Array, arithmetic: Arithmetic) -> Array:
    """The most that each entry can be off."""
    return np.abs(arithmetic.to_float(a[1:])).sum(axis=0)


def combine(a: Array, weights: Array, arithmetic: Arithmetic) -> Array:
    """The sum of the value and the derivatives with these weights, as a plain value."""
    if a.size == 0:
        return a[:1]
    return arithmetic.matmul(weights[None], a.reshape(len(a), -1)).reshape(a[:1].shape)


def product(a: Array, b: Array, arithmetic: Arithmetic) -> Array:
    """The matrix product by the product rule. `a` may hold a stack of matrices, `b` one."""
    count, inner, columns = b.shape
    rows = math.prod(a.shape[1:-1])
    result = arithmetic.matmul(a.reshape(count * rows, inner), b[0]).reshape(count, rows, columns)
    wide = b[1:].swapaxes(1, 2).reshape((count - 1) * columns, inner)
    change = arithmetic.matmul(wide, a[0].reshape(rows, inner).T)
    result[1:] += change.reshape(count - 1, columns, rows).swapaxes(1, 2)
    return result.reshape(*a.shape[:-1], columns)


def clearance(conditions: Array, floor: Any, arithmetic: Arithmetic) -> float:
    """The largest ratio of a value to its rounding. Up to 1, all the values can be zero."""
    relative = np.abs(arithmetic.to_float(conditions / floor))
    return float((relative[0] / (relative[1:].sum(axis=0) + 1)).max(initial=0.0))


@dataclass(frozen=True)
class Correction:
    """The least move of the data that makes some conditions hold, and the freedom it leaves.

    It turns an array `x` into `x - spread @ (gather @ x)`: a square-root Kalman update.
    """

    spread: Array
    gather: Array

    def __call__(self, x: Array, arithmetic: Arithmetic) -> Array:
        if x.size == 0:
            return x
        flat = x.reshape(len(x), -1)
        change = arithmetic.matmul(self.spread, arithmetic.matmul(self.gather, flat))
        return x - change.reshape(x.shape)


def impose(conditions: Array, floor: Any, arithmetic: Arithmetic) -> Correction | float:
    """The correction that makes each real column zero, or the clearance of one that cannot be.

    `floor` is the rounding error of the values themselves.
    """
    count, number = conditions.shape
    spread, gather = arithmetic.zeros(count, number), arithmetic.zeros(number, count)
    for j in range(number):
        column = conditions[:, j : j + 1]
        if j:
            column = Correction(spread, gather)(column, arithmetic)
        if (ratio := clearance(column, floor, arithmetic)) > 1:
            return ratio
        slope = np.concatenate([arithmetic.zeros(1, 1), column[1:]]).T
        variance = arithmetic.matmul(slope, slope.T)[0, 0] + floor * floor
        spread[1:, j] = column[1:, 0] / (variance + floor * arithmetic.sqrt(variance))
        spread[0, j] = column[0, 0] / variance
        gather[j] = (slope - arithmetic.matmul(slope, spread, gather) if j else slope)[0]
    return Correction(spread, gather)
