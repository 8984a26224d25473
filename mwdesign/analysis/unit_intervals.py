"""φ cut into unit cells: the vector Φ(x) = (φ(x), φ(x+1), ...) on [0, 1]."""

from __future__ import annotations

import numpy as np

from mwdesign.analysis.mask import SQRT2, Mask
from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.subspaces import beyond, split_space

#: Rounding in the taps shows in short products of them this many times larger, at most.
_GROWTH = 10.0


def cell_tolerance(mask: Mask) -> float:
    """What counts as zero in products of a few of these matrices."""
    return _GROWTH * mask.rounding


def cell_matrices(h: Array, cells: int) -> Array:
    """[H_{m-j}] for j < cells, side by side, for each m = 0, 1, ... that has any.

    Matrix m times √2 Φ(x) is φ((x+m)/2).
    """
    taps, rows, columns = h.shape
    padded = np.pad(h, ((cells - 1, cells - 1), (0, 0), (0, 0)))
    index = np.arange(taps + cells - 1)[:, None] - np.arange(cells) + cells - 1
    return padded[index].transpose(0, 2, 1, 3).reshape(len(index), rows, cells * columns)


def halving_matrices(h: Array) -> tuple[Array, Array]:
    """The matrices that take Φ(x) to Φ(x/2) and to Φ((x+1)/2)."""
    size = (len(h) - 1) * h.shape[1]
    halves = SQRT2 * cell_matrices(h, len(h) - 1)
    return halves[0::2].reshape(size, size), halves[1::2].reshape(size, size)


def cell_space(h: Array, rounding: float) -> tuple[Array, list[Array]]:
    """Orthonormal columns for the values that Φ(x) can take, and the halvings in those columns."""
    halvings = halving_matrices(h)
    # Start from the mean of Φ, which averaging the halvings leaves fixed, and close up under both.
    _, sizes, vectors = np.linalg.svd((halvings[0] + halvings[1]) / 2 - np.eye(len(halvings[0])))
    space = new = vectors[sizes <= sizes.min(initial=1.0) + rounding].conj().T
    while new.size and space.shape[1] < len(space):
        images = beyond(space, np.hstack([halving @ new for halving in halvings]))
        new = split_space(images.conj().T, rounding)[0]
        space = np.hstack([space, new])
    return space, [space.conj().T @ halving @ space for halving in halvings]
