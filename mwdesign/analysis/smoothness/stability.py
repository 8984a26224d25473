"""Riesz bounds: how much the norm of a combination can differ from that of its coefficients."""

from __future__ import annotations

import numpy as np

from mwdesign.analysis.mask import Mask, integral
from mwdesign.analysis.smoothness import transfer
from mwdesign.analysis.sum_rules.order import SumRules
from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.polynomials import evaluate, polyphase

#: Samples of a symbol per tap, and rounds in which its dips and peaks are magnified eightfold.
_SAMPLES, _ZOOMS = 8, 8

Bounds = tuple[float, float]


def has_stable_shifts(mask: Mask, rules: SumRules) -> bool:
    """Whether the shifts of φ are a Riesz basis, given that the cascade converges.

    They are if the Gram symbol Σ_k ⟨φ, φ(·-k)⟩ z^-k is nonsingular all round the circle.
    """
    if mask.orthogonal:
        return True
    least, most = _extremes(transfer.dominant_sequence(rules.h))
    return least > mask.rounding * most


def shift_bounds(mask: Mask, rules: SumRules) -> Bounds | None:
    """The bounds of the shifts of the caller's φ, given that the cascade converges."""
    if (mean := integral(mask)) is None:
        return None
    if mask.orthogonal:
        gram = np.eye(len(mean))[None] * np.linalg.norm(mean) ** 2
    else:
        # y_0 Σ_k φ(x - k) is the constant y_0 ∫φ, which fixes the factor of the eigenvector.
        y = np.ones(1) if rules.series is None else rules.series[0]
        gram = transfer.dominant_sequence(rules.h)
        gram = gram * abs(y @ mean) ** 2 / (y @ gram.sum(axis=0) @ y.conj())
    return _extremes(mask.basis @ gram @ mask.basis.conj().T)


def level_bounds(filters: Array) -> Bounds:
    """The bounds of the even shifts of the rows of an H on top of a G."""
    least, most = _extremes(polyphase(filters))
    return least**2, most**2


def _extremes(coefficients: Array) -> Bounds:
    """The least and the largest singular value of a matrix polynomial on the unit circle."""

    def sizes(angles: Array) -> Array:
        return np.linalg.svd(evaluate(coefficients, np.exp(1j * angles)), compute_uv=False)

    grid = np.linspace(0, 2 * np.pi, _SAMPLES * len(coefficients), endpoint=False)
    sampled, found = sizes(grid), []
    for which, sign in ((-1, 1), (0, -1)):
        values = sign * sampled[:, which]
        dips = np.flatnonzero((values <= np.roll(values, 1)) & (values <= np.roll(values, -1)))
        angles, step = grid[dips[np.argsort(values[dips])[: 2 * _SAMPLES]]], grid[1]
        # A symbol that is flat, as an orthogonal bank's is, has nothing to magnify.
        for _ in range(_ZOOMS if np.ptp(values) > 1e-9 * np.abs(values).max() else 0):
            nearby = angles[:, None] + step * np.linspace(-1, 1, 17)
            values = sign * sizes(nearby)[..., which]
            angles, step = nearby[np.arange(len(nearby)), values.argmin(axis=1)], step / 8
        found.append(abs(float(values.min())))
    return found[0], found[1]
