"""The wavelet space of an orthogonal H, by peeling degree-one factors off its polyphase matrix.

The space is described by a frame: a filter of shape (taps, rows, r) whose rows span it and whose
matrix F F* is a projector. Unlike an orthonormal basis, a frame needs no square roots.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mwdesign.exact.arithmetic import Arithmetic, Array
from mwdesign.numerics.gram_schmidt import separate
from mwdesign.numerics.polynomials import convolve, polyphase


def wavelet_frame(h: Array, arithmetic: Arithmetic, tolerance: Any) -> Array:
    """A frame of the earliest G that completes H. It has H's taps, if those are two or more.

    With A(z) = Σ [H_2j, H_2j+1] z^-j, the first and the last coefficient have orthogonal rows.
    So for the projector Π that separates them, A(z) = A'(z) (I - Π + Π/z) with a shorter A'.
    What remains in the end is a constant C, and I - C*C times the factors is the frame.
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
