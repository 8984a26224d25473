"""The paraunitary lattice: peeling degree-one factors off a polyphase matrix.

The first and the last coefficient of a paraunitary matrix have orthogonal rows, so the projector
that separates them splits off a factor. `wavelet_frame` keeps the projectors, which need no square
roots, and `peel` turns them into the rotations that lifting and learning work on.

P. P. Vaidyanathan, "Multirate Systems and Filter Banks".
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from mwdesign.exact.arithmetic import FLOAT, Arithmetic, Array
from mwdesign.numerics.gram_schmidt import separate
from mwdesign.numerics.polynomials import convolve, polyphase


class Lattice(NamedTuple):
    """Orthogonal matrices in the order in which they act, and how far they are from the filter.

    After matrix n, the components from number `staying[n]` on move ahead by one step.
    """

    matrices: list[Array]
    staying: list[int]
    error: float


def peel(e: Array, tolerance: float) -> Lattice:
    """The lattice of the real, square paraunitary filter y_k = Σ E_j x_{k+j}."""
    # A long filter can be stable to peel from one side and hopeless from the other.
    right, left = _from_the_right(e, tolerance), _from_the_right(e.swapaxes(1, 2), tolerance)
    if left.error < right.error - tolerance:
        return Lattice([matrix.T for matrix in left.matrices[::-1]], left.staying[::-1], left.error)
    return right


def _from_the_right(e: Array, tolerance: float) -> Lattice:
    matrices, staying, error = [], [], 0.0
    while len(e) > 1:
        advanced = separate(e[-1], e[0], FLOAT, tolerance * np.abs(e[[0, -1]]).max())
        unmoved = _range_of(np.eye(len(advanced)) - advanced)
        basis = np.column_stack([*unmoved, *_range_of(advanced)])
        early, late = np.split(e @ basis, [len(unmoved)], axis=2)
        error += math.hypot(np.linalg.norm(early[-1]), np.linalg.norm(late[0]))
        e = np.concatenate([early[:-1], late[1:]], axis=2)
        matrices.append(basis.T)
        staying.append(len(unmoved))
    return Lattice([*matrices, e[0]], staying, error)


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


def wavelet_frame(h: Array, arithmetic: Arithmetic, tolerance: Any) -> Array:
    """A frame of the earliest G that completes H. It has H's taps, if those are two or more.

    A frame is a filter F whose rows span the wavelet space, and for which F F* is a projector.
    With A(z) = Σ [H_2j, H_2j+1] z^-j, each projector Π gives A(z) = A'(z) (I - Π + Π/z). What
    remains in the end is a constant C, and I - C*C times the factors is the frame.
    """
    taps, r, _ = h.shape
    a = polyphase(h, arithmetic)
    identity = arithmetic.eye(2 * r)
    factors = []
    while len(a) > 1:
        delayed = separate(a[-1], a[0], arithmetic, tolerance)
        a = a[:-1] + np.stack([arithmetic.matmul(step, delayed) for step in a[1:] - a[:-1]])
        factors.append(np.stack([identity - delayed, delayed]))
    frame = (identity - arithmetic.matmul(arithmetic.adjoint(a[0]), a[0]))[None]
    for factor in reversed(factors):
        frame = convolve(frame, factor, arithmetic)
    # The last coefficient has its rows among those of A's, so a padding tap stays zero.
    return np.stack([frame[:, :, :r], frame[:, :, r:]], axis=1).reshape(-1, 2 * r, r)[:taps]


def extent(f: Array, arithmetic: Arithmetic, tolerance: Any) -> range:
    """The taps from the first that is not zero to the last."""
    used = [k for k, tap in enumerate(f) if not arithmetic.is_zero(tap, tolerance)]
    return range(used[0], used[-1] + 1) if used else range(0)
