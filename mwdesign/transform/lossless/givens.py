"""An orthogonal filter as lifting steps: a lattice of Givens rotations and delays."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mwdesign.exact.arithmetic import FLOAT, Array
from mwdesign.numerics.gram_schmidt import separate
from mwdesign.transform.lossless.lifting import GRID, Advance, Lift, Negate, Step, on_grid


class _Lattice(NamedTuple):
    """Orthogonal matrices in the order in which they act, and the advances between them."""

    matrices: list[Array]
    advances: list[Advance]
    error: float


def rotation_steps(polyphase: Array) -> tuple[list[Step], float]:
    """Steps for the real paraunitary filter y_k = Σ E_j x_{k+j}, and how far they are from it."""
    # A long filter can be stable to peel from one side and hopeless from the other.
    matrices, advances, error = _peeled(polyphase)
    if (other := _peeled(polyphase.swapaxes(1, 2))).error < error - GRID:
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
        advanced = separate(e[-1], e[0], FLOAT, GRID * np.abs(e[[0, -1]]).max())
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
        if abs(entry) > GRID:
            radius = math.copysign(math.hypot(pivot, entry), pivot + GRID)
            cosine, sine = float(pivot / radius), float(entry / radius)
            rest[[i, j]] = np.array([[cosine, sine], [-sine, cosine]]) @ rest[[i, j]]
            outer, inner = on_grid(sine / (1 + cosine)), on_grid(-sine)
            steps += [Lift(i, j, outer), Lift(j, i, inner), Lift(i, j, outer)]
    return steps + [Negate(i) for i in range(len(rest)) if rest[i, i] < 0]
