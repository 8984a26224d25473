"""Steps that map integers to integers and can be undone exactly, and a filter as such steps.

A step works in place on the 2r components of the polyphase signal, which lie along the first axis
of an int64 array. Time runs along the second axis and is periodic.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from mwdesign.exact.arithmetic import FLOAT, Array
from mwdesign.numerics.gram_schmidt import separate

#: Factors are multiples of this, and what is smaller counts as zero. It is coarse enough to hide
#: the last digits, which depend on BLAS, and fine enough for data of 32 bits.
_GRID = 2.0**-36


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


class _Lattice(NamedTuple):
    """Orthogonal matrices in the order in which they act, and the advances between them."""

    matrices: list[Array]
    advances: list[Advance]
    error: float


def lifting_steps(polyphase: Array) -> tuple[list[Step], float]:
    """Steps for the real paraunitary filter y_k = Σ E_j x_{k+j}, and how far they are from it."""
    # A long filter can be stable to peel from one side and hopeless from the other.
    matrices, advances, error = _peeled(polyphase)
    if (other := _peeled(polyphase.swapaxes(1, 2))).error < error - _GRID:
        matrices = [matrix.T for matrix in other.matrices[::-1]]
        advances, error = other.advances[::-1], other.error
    steps = _rotations(matrices[0])
    for advance, matrix in zip(advances, matrices[1:], strict=True):
        steps += [advance, *_rotations(matrix)]
    return steps, error


def _peeled(e: Array) -> _Lattice:
    """The first and last taps have orthogonal rows, so a rotation puts them in separate columns."""
    matrices, advances, error = [], [], 0.0
    while len(e) > 1:
        advanced = separate(e[-1], e[0], FLOAT, _GRID * np.abs(e[[0, -1]]).max())
        unmoved = _range_of(np.eye(len(advanced)) - advanced)
        basis, staying = np.column_stack([*unmoved, *_range_of(advanced)]), len(unmoved)
        early, late = np.split(e @ basis, [staying], axis=2)
        error += math.hypot(np.linalg.norm(early[-1]), np.linalg.norm(late[0]))
        e = np.concatenate([early[:-1], late[1:]], axis=2)
        matrices.append(basis.T)
        advances.append(Advance(staying))
    return _Lattice([*matrices, e[0]], advances, error)


def _range_of(projector: Array) -> list[Array]:
    """An orthonormal basis that rounding errors do not choose, as they would eigenvectors."""
    basis = []
    for _ in range(round(np.trace(projector))):
        sizes = np.diag(projector)
        # The first column that is nearly the largest. An irrational share meets no exact tie.
        column = projector[:, np.argmax(sizes > sizes.max() * math.e / math.pi)]
        basis.append(column / np.linalg.norm(column))
        projector = projector - np.outer(basis[-1], basis[-1])
    return basis


def _rotations(orthogonal: Array) -> list[Step]:
    """Givens's rotations of the matrix, as three lifts each. No factor exceeds 1 in size."""
    rest = orthogonal.T.copy()
    steps: list[Step] = []
    for i, j in zip(*map(np.ndarray.tolist, np.triu_indices(len(rest), 1)), strict=True):
        pivot, entry = rest[i, i], rest[j, i]
        if abs(entry) > _GRID:
            radius = math.copysign(math.hypot(pivot, entry), pivot + _GRID)
            cosine, sine = float(pivot / radius), float(entry / radius)
            rest[[i, j]] = np.array([[cosine, sine], [-sine, cosine]]) @ rest[[i, j]]
            outer, inner = (round(x / _GRID) * _GRID for x in (sine / (1 + cosine), -sine))
            steps += [Lift(i, j, outer), Lift(j, i, inner), Lift(i, j, outer)]
    return steps + [Negate(i) for i in range(len(rest)) if rest[i, i] < 0]
