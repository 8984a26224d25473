"""Values of φ and ψ at dyadic points.

The values at the integers are an eigenvector, and the refinement equation gives the rest without
any iteration error. Which eigenvector decides whether jumps take their right or left limits.
"""

from __future__ import annotations

from typing import Literal

import numpy as np

from mwdesign.analysis.mask import SQRT2, Mask, integral, standardize
from mwdesign.analysis.smoothness import sobolev as smoothness
from mwdesign.analysis.sum_rules.order import SumRules, sum_rules, why_no_sum_rule
from mwdesign.analysis.unit_intervals import cell_space, cell_tolerance, halving_matrices
from mwdesign.errors import ConvergenceError, InvalidArgumentError, warn_accuracy, whole_number
from mwdesign.exact.arithmetic import Array

Side = Literal["right", "left"]

MAX_LEVEL = 20
#: Most values in φ, r * (taps - 1) * 2**level: 128 MB of float64.
MAX_VALUES = 2**24
#: An eigenvalue this close to the unit circle counts as on it, in a table of 8 digits too.
_ON_CIRCLE = 1e-6


def cascade(
    h: Array, g: Array, level: int = 8, side: Side = "right", tol: float | None = None
) -> tuple[Array, Array, Array]:
    """φ, ψ and x for x = 0, 2^-level, ..., taps - 1, with limits from `side` at jumps."""
    taps, r, _ = h.shape
    level = whole_number("level", level, 0, MAX_LEVEL)
    if not isinstance(side, str) or side not in ("right", "left"):
        raise InvalidArgumentError(f"side must be 'right' or 'left', not {side!r}.")
    if r * (taps - 1) * 2**level > MAX_VALUES:
        highest = max(0, (MAX_VALUES // (r * (taps - 1))).bit_length() - 1)
        raise InvalidArgumentError(
            f"Level {level} would give more than {MAX_VALUES} values of this bank's phi. "
            f"Use a level of at most {highest}."
        )
    mask = standardize(h, tol)
    integers = _at_integers(mask, sum_rules(mask), side)
    coarse = np.zeros((r, taps), dtype=integers.dtype)
    coarse[:, mask.offset : mask.offset + len(mask.h)] = integers.T
    # Refining in the well-conditioned basis keeps rounding errors from growing.
    for done in range(level - 1):
        coarse = _refined(mask.h, mask.offset, coarse, 2**done)
    spacing, stride = (2 ** (level - 1), 1) if level else (1, 2)
    phi, psi = (_refined(mask.rows(rows), 0, coarse, spacing)[:, ::stride] for rows in (h, g))
    return phi, psi, np.arange(phi.shape[1]) / 2**level


def common_size(h: Array, dual: Array) -> float:
    """What to divide both φ and φ̃ by, so that their shifts are biorthonormal up to a sign."""
    masks = [standardize(each) for each in (h, dual)]
    means = [mask.basis @ mean for mask in masks if (mean := integral(mask)) is not None]
    return float(abs(np.vdot(*means)) ** 0.5 or 1.0) if len(means) == 2 else 1.0


def _refined(taps: Array, offset: int, values: Array, spacing: int) -> Array:
    """√2 Σ_k taps_k f(2x - k - offset), from the values of f at `spacing` points per unit."""
    length = values.shape[1]
    finer = np.zeros((taps.shape[1], 2 * length - 1), dtype=np.result_type(taps, values))
    for k in np.flatnonzero(taps.any(axis=(1, 2))):
        start = (k + offset) * spacing
        finer[:, start : start + length] += (SQRT2 * taps[k]) @ values
    return finer


def _at_integers(mask: Mask, rules: SumRules, side: Side) -> Array:
    """One-sided limits of the mask's φ' at 0, 1, ..., as rows."""
    mean = integral(mask)
    if mean is None or not rules.order:
        raise ConvergenceError(f"The cascade does not converge. {why_no_sum_rule(mask, rules)}")
    taps, r, _ = mask.h.shape
    converges, near = smoothness.converges(rules), max(_ON_CIRCLE, cell_tolerance(mask))
    space, halving = np.eye((taps - 1) * r), halving_matrices(mask.h)[side == "left"]
    others = smoothness.other_eigenvalues(halving)
    if converges and (np.abs(others) > 1 - near).any():
        # These may belong to values that φ never takes, as where a component ends with a jump
        # inside the mask. Leaving those out costs some accuracy, so it is done only now.
        space, halvings = cell_space(mask.h, cell_tolerance(mask))
        halving = halvings[side == "left"]
        others = smoothness.other_eigenvalues(halving)
    if (np.abs(others - 1) < near).any():
        raise ConvergenceError(
            "The cascade does not converge: H leaves the values of phi at the integers undecided. "
            "This happens when the shifts of phi are not stable, as for a stretched filter, and "
            "when H splits into separate filters, which have to be evaluated one by one."
        )
    if not converges:
        warn_accuracy(
            "The cascade does not converge. These values satisfy the refinement equation at "
            "dyadic points, but need not belong to a square-integrable function."
        )
    elif (np.abs(others) > 1 - _ON_CIRCLE).any():
        warn_accuracy(
            f"phi is too rough to have {side}-hand limits at dyadic points. These values satisfy "
            "the refinement equation there, but do not settle into a graph as the level rises."
        )
    # Constants are reproduced: y_0 Σ_k φ(k) = y_0 ∫φ, with y_0 the first sum rule vector.
    y0 = np.ones(1) if rules.series is None else rules.series[0]
    system = np.vstack([halving - np.eye(len(halving)), np.tile(y0, taps - 1) @ space])
    values = space @ np.linalg.lstsq(system, np.append(np.zeros(len(halving)), y0 @ mean))[0]
    return np.pad(values.reshape(taps - 1, r), ((0, 1) if side == "right" else (1, 0), (0, 0)))
