"""Where P(z) is smallest on the unit circle, and the refusal of a P that is negative there."""

from __future__ import annotations

import math
from decimal import ROUND_CEILING, Context

import numpy as np

from mwdesign.core.product import coefficients_of
from mwdesign.core.rounding import UNSEEN_ROUNDING
from mwdesign.errors import InvalidFilterError
from mwdesign.exact.arithmetic import EPS, Array
from mwdesign.numerics.polynomials import evaluate, two_sided
from mwdesign.spectral.grid import SERIES_POINTS, Grid
from mwdesign.spectral.problem import Problem
from mwdesign.spectral.status import report

#: A small P is sampled at this many entries, which parts dips that lie close together.
_AMPLE = 2**13
#: Dips are searched to the bottom, each round on an interval four times shorter.
_ROUNDS = 14
#: An eigenvalue this far below zero, relative to P, is not an artefact of unequal channels.
_VISIBLE = 1e-12


def smallest(values: Array) -> Array:
    """The smallest eigenvalue of each Hermitian matrix."""
    return values[..., 0, 0].real if values.shape[-1] == 1 else np.linalg.eigvalsh(values)[..., 0]


def smallest_eigenvalues(p: Array, angles: Array) -> Array:
    """The smallest eigenvalue of P(e^(iθ)) at each angle."""
    return smallest(evaluate(two_sided(p), np.exp(1j * angles), 1 - len(p)))


def lowest_point(p: Array, ceiling: float = math.inf) -> tuple[float, float]:
    """The angle at which P has its smallest eigenvalue, and that eigenvalue.

    Every dip that could be the lowest is followed down, unless it must stay above `ceiling`.
    """
    if len(p) == 1:
        return 0.0, float(smallest(p[0]))
    report("looking for the lowest point of P")
    grid = Grid.of(p, max(SERIES_POINTS, _AMPLE // p.size))
    depths, width = smallest(grid.spectrum(p)), grid.spacing * len(p)
    # The most that P can sag between two points, with room to spare.
    curvature = np.abs(grid.spectrum(p, 2)).sum(axis=2).max()
    dips = grid.dips(depths)
    dips = dips[depths[dips] - curvature * width**2 / 4 <= min(depths.min(), ceiling)]
    if not len(dips):
        return float(depths.argmin() * grid.spacing), float(depths.min())
    series = grid.series(p, dips).reshape(-1, len(dips), p[0].size).swapaxes(0, 1)
    offsets, depths = np.zeros(len(dips)), depths[dips]
    for _ in range(_ROUNDS):
        width /= 4
        trials = offsets[:, None] + width * np.array([0, -1, 1, -2, 2, -3, 3])
        powers = np.vander(trials.ravel(), series.shape[1], True).reshape(*trials.shape, -1)
        values = smallest((powers @ series).reshape(*trials.shape, *p.shape[1:]))
        offsets, depths = trials[np.arange(len(dips)), values.argmin(axis=1)], values.min(axis=1)
        left = depths - curvature * width**2 <= depths.min()
        dips, series, offsets, depths = dips[left], series[left], offsets[left], depths[left]
    angle = (dips * grid.spacing + offsets / len(p))[depths.argmin()]
    return math.remainder(angle, 2 * math.pi), float(depths.min())


def negativity_allowed(p: Array, rounding: Array) -> float:
    """How far this rounding of every entry can push an eigenvalue below zero."""
    return float((2 * len(p) - 1) * rounding.sum(axis=1).max())


def refuse_if_negative(problem: Problem, rounding: Array) -> None:
    """Raise `not_positive` if P is further below zero than the rounding explains."""
    floor = -negativity_allowed(problem.p, rounding)
    if lowest_point(problem.p, floor)[1] < floor:
        raise not_positive(problem)


def not_positive(problem: Problem) -> InvalidFilterError:
    """The error for a P that has been found negative: it says where, and by how much."""
    given, tol = problem.source.coefficients, problem.source.tol
    size, is_scalar = float(np.abs(given).max()), given.shape[1] == 1
    angle, depth = lowest_point(given / size)
    amount = f"{depth * size:.6g}"
    lift = float(Context(6, ROUND_CEILING).create_decimal((4 * EPS - depth) * size))
    advice = f"Add {lift:.6g}{'' if is_scalar else ' times the identity'} to P_0 to make it so."
    if depth > -_VISIBLE:
        angle, scaled = lowest_point(problem.p)
        amount = f"{scaled:.3g} times the size of its channels"
        if scaled > -negativity_allowed(problem.p, problem.rounding()):
            amount = "a negative value too small for float64 to show"
    rounding = max(coefficients_of(problem.source).rounding / size, UNSEEN_ROUNDING)
    if tol:
        advice += f" That is more than errors of tol = {tol:.3g} in the entries explain."
    elif len(given) > 1 and np.allclose(given / size, given[::-1].conj().swapaxes(1, 2) / size):
        advice = "The coefficients mirror themselves, but P_-m ... P_m would be an odd number."
    elif -depth < 4 * given[:, 0].size * rounding:
        advice += " Or, if the coefficients are rounded, say how coarsely with tol= (or --tol)."
    if abs(math.sin(angle)) < 1e-6:
        place = f"z = {round(math.cos(angle))}"
    else:
        place = f"z = {math.cos(angle):.6g}{math.sin(angle):+.6g}i (angle {angle:.6g})"
    subject = "it" if is_scalar else "its smallest eigenvalue"
    return InvalidFilterError(
        f"P is negative on the unit circle: near {place} {subject} goes down to {amount}. "
        f"Only a positive semidefinite P has a spectral factor. {advice}"
        + "".join(f" {note}" for note in problem.source.notes)
    )
