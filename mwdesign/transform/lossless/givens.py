"""An orthogonal filter as lifting steps: a lattice of Givens rotations and delays."""

from __future__ import annotations

import math

import numpy as np

from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.lattice import peel
from mwdesign.transform.lossless.lifting import GRID, Advance, Lift, Negate, Step, on_grid


def rotation_steps(polyphase: Array) -> tuple[list[Step], float]:
    """Steps for the real paraunitary filter y_k = Σ E_j x_{k+j}, and how far they are from it."""
    matrices, staying, error = peel(polyphase, GRID)
    steps = _rotations(matrices[0])
    for count, matrix in zip(staying, matrices[1:], strict=True):
        steps += [Advance(count), *_rotations(matrix)]
    return steps, error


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
