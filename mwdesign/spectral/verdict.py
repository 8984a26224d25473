"""How far a factor of rounded data can be trusted."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mwdesign.exact.arithmetic import EPS, FLOAT, Array
from mwdesign.numerics.polynomials import autocorrelation
from mwdesign.spectral import rings
from mwdesign.spectral.deflation import Deflation
from mwdesign.spectral.iterations import MAX_STEPS
from mwdesign.spectral.problem import Problem
from mwdesign.spectral.removal import Reduced
from mwdesign.spectral.result import Solution

#: A residual of more than this many times the noise is worth a step of refinement,
REFINED = 4
#: and one of more than this many shows that the attempt failed.
_FAILED = 1e4
#: Data moved by more than this many times `tol` are no longer "within tol".
_MAX_MOVE = 4
#: Perturbed copies that are factored to measure the error.
_SAMPLES = 2
#: One is enough if both it and the bound on the remainder's error are below this.
_NEGLIGIBLE = 1e-13
#: A relative change this small is linear, and still far above the rounding errors.
_LINEAR = 1e-4
#: A true zero of multiplicity k passes k tests at the level of the noise, and fails the next by a
#: wide margin. A margin under noise^-x is always suspect for the first x, never for the second.
_NARROW, _WIDE = 0.2, 0.6
#: In between: zeros at a distance δ from the circle pass tests too, and then leave a neighbour
#: about δ away and a margin of at most about 1/δ². This is the factor allowed for "about".
_CLUSTER = 30


@dataclass(frozen=True)
class Attempt:
    """A factor for one reading of the data."""

    solution: Solution
    #: The residual in units of the noise.
    misfit: float
    #: Whether the data also allow another reading.
    doubtful: bool
    #: Where the zeros were found, in the order of the divisions.
    points: tuple[Any, ...]


def judge(
    problem: Problem,
    noise: Array,
    deflation: Deflation,
    reduced: Reduced,
    iterates: list[Array],
    sensitivity: float,
) -> Attempt | None:
    """Restore the factor, refine it, and measure its error by factoring perturbed data.

    `sensitivity` is the relative change that the noise can make in the remainder's factor.
    """
    arithmetic, restored = reduced.arithmetic, reduced.restore(iterates)

    def rounded(h: Array) -> Array:
        return arithmetic.to_float(h if np.iscomplexobj(problem.p) else arithmetic.real(h))

    def change_along(weights: Array, length: float) -> Array | None:
        """The change of H for a combination of tangents, as a difference quotient."""
        # If the perturbed P is not valid, another step along the same line shows the slope.
        for step in (length, -length, length / 64):
            variant = deflation.reduced(step * weights)
            if factors := variant.solve(MAX_STEPS)[0]:
                return rounded(variant.restore(factors[-1:])[0] - restored[-1]) / step
        return None

    def misfit_of(defect: Array) -> float:
        return float(np.abs(defect / noise).max())

    *history, h = map(rounded, restored)
    defect = problem.p - autocorrelation(h)
    misfit = misfit_of(defect)
    # Rounding in the divisions acts like a change of the data, which the tangents can undo.
    if misfit > REFINED and (weights := deflation.weights_for(defect)) is not None:
        step = change_along(weights, max(_LINEAR / (sensitivity * misfit), 1.0))
        if step is not None:
            remaining = misfit_of(problem.p - autocorrelation(h + step))
            h, misfit = (h + step, remaining) if remaining < misfit else (h, misfit)
    if not misfit <= max(_MAX_MOVE, _FAILED * EPS / noise.max()):
        return None
    # In floats the step is the noise itself, so that the rounding errors show in the result.
    error, length = float(noise.max()) / 2, math.sqrt(max(float(arithmetic.eps), EPS**4) / EPS)
    for direction in np.random.default_rng(0).standard_normal((_SAMPLES, deflation.tangent_count)):
        if (step := change_along(direction, length)) is None:
            return None
        error = max(error, FLOAT.norm(step))
        if max(error, sensitivity) < _NEGLIGIBLE:
            break
    doubt = doubt_about(deflation, reduced, float(noise.max()))
    error = min(max(error * math.sqrt(max(misfit, 1.0)), doubt), 2 * FLOAT.norm(h))
    moved = bool(reduced.removals) or h.shape != problem.p.shape
    solution = Solution(h, error, deflation.zeros, [*history, h], moved)
    pairs = zip(deflation.points, deflation.multiplicities, strict=True)
    return Attempt(solution, misfit, doubt > 0, tuple(z for z, count in pairs if count))


def doubt_about(deflation: Deflation, reduced: Reduced, noise: float) -> float:
    """The error if a zero was put on the circle wrongly, or 0 if that is implausible."""
    tested = zip(deflation.points, deflation.clearances, deflation.multiplicities, strict=True)
    # In a long filter each division multiplies the uncertainty, and the margin that counts is the
    # one over the uncertainty of the last test that was passed.
    margins = [
        (complex(point), clearance * max(1.0, reduced.taps / (2 * multiplicity + 2)) ** 2)
        for point, clearance, multiplicity in tested
        if multiplicity
    ]
    narrow = [(point, margin) for point, margin in margins if margin < noise**-_WIDE]
    if not narrow:
        return 0.0
    others = rings.determinant_zeros(reduced.arithmetic.to_float(reduced.square_part()))
    gaps = [(float(np.abs(others - point).min(initial=1.0)), margin) for point, margin in narrow]
    return max(
        (gap for gap, margin in gaps if gap**2 * margin < _CLUSTER or margin < noise**-_NARROW),
        default=0.0,
    )
