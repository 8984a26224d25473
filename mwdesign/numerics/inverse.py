"""The inverse of a square matrix polynomial, where that is a finite filter too."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mwdesign.exact.arithmetic import EPS, FLOAT, Array
from mwdesign.numerics.polynomials import convolve, evaluate

#: Beyond this condition number, undoing a filter would leave fewer than 6 digits.
SINGULAR = 1e10


@dataclass(frozen=True, eq=False)
class DualPair:
    """Taps Q_j, and as many D_j with which g_k = Σ_j D_j* c_{k-j} undoes c_k = Σ_j Q_j g_{k+j}."""

    taps: Array
    dual: Array
    #: How much a round trip can magnify rounding errors.
    condition: float = 1.0


def with_finite_dual(taps: Array) -> DualPair | None:
    """The taps with their dual, or None if that is not a finite, well-conditioned filter."""
    count, r, _ = taps.shape
    # If det Q is a monomial, Cramer's rule keeps the powers of the inverse within this reach.
    reach = r * (count - 1)
    points = 2 * reach + count
    responses = evaluate(taps, np.exp(2j * np.pi * np.arange(points) / points))
    singular_values = np.linalg.svd(responses, compute_uv=False)
    if not singular_values.min() * SINGULAR > singular_values.max():
        return None
    condition = float(singular_values.max() / singular_values.min())
    dual = np.fft.fft(FLOAT.adjoint(np.linalg.inv(responses)), axis=0) / points
    dual = np.roll(dual if np.iscomplexobj(taps) else dual.real, reach, axis=0)
    taps = np.pad(taps, [(reach, reach), (0, 0), (0, 0)])

    rounding = 16 * r * condition * EPS
    sizes = [np.abs(each).max(axis=(1, 2)) for each in (taps, dual)]
    used = np.flatnonzero(sum(size > rounding * size.max() for size in sizes))
    taps, dual = taps[used[0] : used[-1] + 1], dual[used[0] : used[-1] + 1]
    defect = convolve(FLOAT.adjoint(dual[::-1]), taps)
    defect[len(taps) - 1] -= np.eye(r)
    return DualPair(taps, dual, condition) if np.abs(defect).max() <= 4 * rounding else None
