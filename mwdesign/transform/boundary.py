"""How a signal goes on beyond its ends."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from mwdesign.exact.arithmetic import Array

#: In the order of their numbers in `pywt.Modes`.
Mode: TypeAlias = Literal[
    "zero",
    "symmetric",
    "constant",
    "smooth",
    "periodic",
    "periodization",
    "reflect",
    "antisymmetric",
    "antireflect",
]
MODES: tuple[Mode, ...] = get_args(Mode)
#: These go on with a straight line as a straight line.
KEEP_RAMPS = ("smooth", "antireflect")


@dataclass(frozen=True, eq=False)
class Extension:
    """The values at the places -before..-1 and n..n+after-1, as a sparse matrix times the signal.

    Entry k adds `weights`[k] x[`samples`[k]] to the value numbered `rows`[k]; the rows ascend.
    Negative `samples` count from the end, so that long signals share their extensions.
    """

    before: int
    after: int
    rows: Array
    samples: Array
    weights: Array


@dataclass(frozen=True, eq=False)
class Boundary:
    """One of PyWavelets' modes, for a signal made of vectors of `size` numbers.

    Each vector is `basis` times the samples that it stands for, and the mode's rule extends those
    samples. "symmetric" first repeats the last number to fill its vector. So does "periodization",
    which then repeats the last vector until their count is a multiple of `group`.
    """

    mode: Mode
    size: int = 1
    group: int = 1
    #: None stands for the identity.
    basis: Array | None = None

    def extended(self, x: Array, axis: int, before: int, after: int) -> Array:
        """The signal with so many more values at either end of an axis."""
        head, tail = np.split(self.outside(x, axis, before, after), [before], axis)
        return np.concatenate([head, x, tail], axis)

    def outside(self, x: Array, axis: int, before: int, after: int) -> Array:
        """Those further values alone."""
        ends = np.moveaxis(x, axis, 0)[self._ends(x.shape[axis], before, after)]
        values = self._outside(ends.reshape(len(ends), -1), before, after)
        return np.moveaxis(values.reshape(len(values), *ends.shape[1:]), 0, axis)

    def extension(self, length: int, before: int, after: int) -> Extension:
        """Those further values as a linear map, for a signal of this length."""
        return _extension(self, self._shortened(length, before, after), before, after)

    def _shortened(self, length: int, before: int, after: int) -> int:
        """The length that is left when whole groups that no rule looks at are cut out."""
        unit = self.size * self.group
        return min(length, 2 * unit * (max(before, after) // unit + 3) + length % unit)

    def _ends(self, length: int, before: int, after: int) -> Array:
        count = self._shortened(length, before, after)
        return np.r_[: count // 2, count // 2 - count : 0]

    def _outside(self, x: Array, before: int, after: int) -> Array:
        r, length, mode = self.size, len(x), self.mode
        basis = None if mode in ("zero", "periodic", "periodization") else self.basis
        if basis is not None or mode in ("symmetric", "periodization"):
            filling: Mode = "smooth" if mode in KEEP_RAMPS else "constant"
            x = _continued(x, filling, np.arange(length + -length % r))
        if mode == "periodization":
            x = np.concatenate([x, *[x[-r:]] * (-(len(x) // r) % self.group)])
        if basis is None:
            return _continued(x, mode, np.r_[-before:0, length : length + after])
        lead, rest = before + -before % r, max(length + after - len(x), 0)
        places = np.r_[-lead:0, len(x) : len(x) + rest + -rest % r]
        values = _turned(basis, _continued(_turned(np.linalg.inv(basis), x), mode, places))
        values = np.concatenate([values[lead - before : lead], x[length:], values[lead:]])
        return values[: before + after]


@lru_cache(maxsize=256)
def _extension(boundary: Boundary, length: int, before: int, after: int) -> Extension:
    ends = boundary._ends(length, before, after)
    if boundary.mode == "periodization":
        # Each value is a copy. The undecimated transform reaches too far for a dense matrix.
        samples = boundary._outside(ends[:, None], before, after).ravel()
        return Extension(before, after, np.arange(len(samples)), samples, np.ones(len(samples)))
    dtype = float if boundary.basis is None else boundary.basis.dtype
    matrix = boundary._outside(np.eye(length, dtype=dtype), before, after)
    rows, columns = matrix.nonzero()
    return Extension(before, after, rows, ends[columns], matrix[rows, columns])


def _turned(matrix: Array, x: Array) -> Array:
    """The matrix times each vector in the columns of x."""
    return (matrix.astype(x.dtype) @ x.reshape(-1, len(matrix), x.shape[1])).reshape(x.shape)


def _continued(x: Array, mode: Mode, places: Array) -> Array:
    """The rows of x at these places, under PyWavelets' rule for a scalar signal."""
    values = np.zeros((len(places), x.shape[1]), x.dtype)
    for term in _terms(mode, len(x), places):
        _, samples, weights = np.broadcast_arrays(places, *term)
        used = weights != 0  # A NaN must not pass through a weight of zero.
        values[used] += weights[used, None].astype(x.dtype) * x[samples[used]]
    return values


def _terms(mode: Mode, n: int, places: Array) -> list[tuple[Any, Any]]:
    """Pairs of samples and weights, whose products add up to the value at each place."""
    nearest = places.clip(0, n - 1)
    if mode == "zero":
        return [(nearest, places == nearest)]
    if mode in ("periodic", "periodization"):
        return [(places % n, 1)]
    if mode in ("symmetric", "antisymmetric"):
        phase = places % (2 * n)
        signs = np.where((phase >= n) & (mode == "antisymmetric"), -1, 1)
        return [(np.minimum(phase, 2 * n - 1 - phase), signs)]
    if mode == "constant" or n == 1:
        return [(nearest, 1)]
    if mode == "smooth":
        distance = np.abs(places - nearest)
        return [(nearest, 1 + distance), (np.where(places < 0, 1, n - 2), -distance)]
    periods, phase = np.divmod(places, 2 * n - 2)
    mirrored, backward = np.minimum(phase, 2 * n - 2 - phase), phase >= n
    if mode == "reflect":
        return [(mirrored, 1)]
    return [(mirrored, 1 - 2 * backward), (0, -2 * periods), (n - 1, 2 * (periods + backward))]
