"""Steps that map integers to integers and can be undone exactly.

A step works in place on the 2r components of the polyphase signal, which lie along the first axis
of an int64 array. Time runs along the second axis and is periodic.

Calderbank, Daubechies, Sweldens and Yeo, "Wavelet transforms that map integers to integers".
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mwdesign.exact.arithmetic import Array

#: Factors are multiples of this, and what is smaller counts as zero. It is coarse enough to hide
#: the last digits, which depend on BLAS, and fine enough for data of 32 bits.
GRID = 2.0**-36


def on_grid(factor: float) -> float:
    return round(factor / GRID) * GRID


class Step(Protocol):
    def do(self, x: Array) -> None: ...

    def undo(self, x: Array) -> None: ...


@dataclass(frozen=True)
class Lift:
    """Add a rounded multiple of one component to another.

    One product and one rounding, with no sum of floats, give the same bits on every machine.
    """

    target: int
    source: int
    factor: float

    def do(self, x: Array) -> None:
        x[self.target] += self._update(x)

    def undo(self, x: Array) -> None:
        x[self.target] -= self._update(x)

    def _update(self, x: Array) -> Array:
        return np.rint(self.factor * x[self.source]).astype(np.int64)


@dataclass(frozen=True)
class FilterLift:
    """Add a rounded sum of multiples of other components, each read some time steps ahead.

    The terms are added one by one in their order, so that this too gives the same bits everywhere.
    """

    target: int
    sources: tuple[int, ...]
    shifts: tuple[int, ...]
    factors: tuple[float, ...]

    def do(self, x: Array) -> None:
        x[self.target] += self._update(x)

    def undo(self, x: Array) -> None:
        x[self.target] -= self._update(x)

    def _update(self, x: Array) -> Array:
        total = np.zeros(x.shape[1:])
        for source, shift, factor in zip(self.sources, self.shifts, self.factors, strict=True):
            total += factor * np.roll(x[source], -shift, axis=0)
        return np.rint(total).astype(np.int64)


@dataclass(frozen=True)
class Rearrange:
    """Make component i from component `sources[i]`, read `shifts[i]` time steps ahead."""

    sources: tuple[int, ...]
    shifts: tuple[int, ...]

    def do(self, x: Array) -> None:
        x[:] = [np.roll(x[i], -k, axis=0) for i, k in zip(self.sources, self.shifts, strict=True)]

    def undo(self, x: Array) -> None:
        x[list(self.sources)] = [np.roll(y, k, axis=0) for y, k in zip(x, self.shifts, strict=True)]


@dataclass(frozen=True)
class Negate:
    component: int

    def do(self, x: Array) -> None:
        x[self.component] *= -1

    undo = do


@dataclass(frozen=True)
class Advance:
    """Move the components from `first` on ahead by one time step."""

    first: int

    def do(self, x: Array) -> None:
        x[self.first :] = np.roll(x[self.first :], -1, axis=1)

    def undo(self, x: Array) -> None:
        x[self.first :] = np.roll(x[self.first :], 1, axis=1)


@dataclass(frozen=True)
class MeanAndDifference:
    """The prefilter of `DyadicCheung`: each pair becomes its mean, rounded down, and its rise."""

    def do(self, x: Array) -> None:
        x[1::2] -= x[0::2]
        x[0::2] += x[1::2] >> 1

    def undo(self, x: Array) -> None:
        x[0::2] -= x[1::2] >> 1
        x[1::2] += x[0::2]


@dataclass(frozen=True)
class DyadicCheung:
    """Cheung's H and G times diag(√2, 1), rounded down: only additions and shifts.

    The second components of approximation and detail are halves of two numbers that have the
    parity of the sum of the first components. So the bit that rounding drops is not lost.
    """

    def do(self, x: Array) -> None:
        rise, total = x[2] - x[0], x[1] + x[3]
        x[:] = x[0] + x[2], (total + rise) >> 1, x[1] - x[3], (total - rise) >> 1

    def undo(self, x: Array) -> None:
        rise, total = x[1] - x[3], x[1] + x[3] + ((x[0] + x[2]) & 1)
        first, last = (x[0] - rise) >> 1, (total - x[2]) >> 1
        x[:] = first, last + x[2], first + rise, last
