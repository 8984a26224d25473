"""The support of each component of φ and ψ.

The pattern of zero taps only bounds it: in a rotated basis GHM has four full taps, and still
lives on [0, 2]. So each end is found by bisection, asking on which halves a component vanishes.
"""

from __future__ import annotations

import math
from itertools import count

import numpy as np

from mwdesign.analysis.mask import Mask, trimmed
from mwdesign.analysis.unit_intervals import cell_matrices, cell_space, cell_tolerance
from mwdesign.exact.arithmetic import Array

Interval = tuple[float, float]

#: Bisection stops after this many steps, or when rounding has taken half of the digits.
_MOST_STEPS = 24
#: Each step halves the error of the bounds from the pattern, so this many leave none.
_PATTERN_STEPS = 70


def supports(mask: Mask, order: int, *filters: Array) -> list[tuple[Interval | None, ...]]:
    """For each filter, the support of each component of √2 Σ_k taps_k φ(2x-k); None if empty.

    `order` is the approximation order of the mask.
    """
    taps, r, _ = mask.h.shape
    rounding = cell_tolerance(mask)
    # With all the rules that a mask can have, φ is piecewise polynomial, and so cannot end
    # within a piece. Alpert's wavelets of high degree merely fall below rounding there.
    steps = 0 if order == (taps - 1) * r else _MOST_STEPS
    trimmed_filters = [trimmed(mask.rows(f)) for f in filters]

    def right_ends(direction: int) -> list[Array]:
        h, rows = mask.h[::direction], [f[::direction] for f, _ in trimmed_filters]
        bounds = [_pattern_ends(h, f) for f in rows]
        if r == 1 or taps == 1:
            return bounds  # Nothing cancels, and end taps count however small they are.
        cells = cell_space(h, rounding)
        return [
            np.minimum(bound, _ends(f, *cells, rounding, steps))
            for f, bound in zip(rows, bounds, strict=True)
        ]

    found = []
    for (rows, offset), backs, ends in zip(
        trimmed_filters, right_ends(-1), right_ends(1), strict=True
    ):
        shift, length = (mask.offset + offset) / 2, (taps + len(rows) - 2) / 2
        spans = np.column_stack([shift + length - backs, shift + ends])
        found.append(tuple((a, b) if math.isfinite(a + b) else None for a, b in spans.tolist()))
    return found


def _pattern_ends(h: Array, rows: Array) -> Array:
    """Bounds on the right ends, from the zeros among the taps. Minus infinity stands for empty."""

    def last_taps(f: Array) -> Array:
        return np.where(f != 0, np.arange(len(f))[:, None, None], -np.inf).max(axis=0)

    last, ends = last_taps(h), np.full(h.shape[1], len(h) - 1.0)
    for _ in range(_PATTERN_STEPS):
        ends = (last + ends).max(axis=1) / 2
    return (last_taps(rows) + ends).max(axis=1) / 2


def _ends(rows: Array, space: Array, halvings: list[Array], rounding: float, steps: int) -> Array:
    """The right end of each component. Minus infinity stands for empty."""
    pieces = cell_matrices(rows, len(space) // rows.shape[1]) @ space
    ends = np.full(rows.shape[1], -np.inf)
    for i, component in enumerate(pieces.swapaxes(0, 1)):
        sizes = np.abs(component).max(axis=1, initial=0.0)
        for last in np.flatnonzero(sizes > rounding * sizes.max(initial=0.0))[-1:]:
            ends[i] = (
                last + _bisected(component[last] / sizes.max(), halvings, rounding, steps)
            ) / 2
    return ends


def _bisected(row: Array, halvings: list[Array], rounding: float, steps: int) -> float:
    """The last point of [0, 1] near which `row` @ Φ(x) is not zero."""
    low, width, most_rounding = 0.0, 1.0, math.sqrt(rounding)
    for _ in range(steps):
        size = float(np.linalg.norm(row))
        if rounding > most_rounding * size:
            break
        row, rounding, width = row / size, rounding / size, width / 2
        later = bool(np.linalg.norm(row @ halvings[1]) > rounding)
        row, low = row @ halvings[later], low + later * width
    # True ends are fractions with small denominators.
    return next(end for n in count(1) if (end := math.floor((low + width) * n) / n) > low)
