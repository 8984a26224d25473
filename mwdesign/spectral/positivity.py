"""Where P(z) is smallest on the unit circle, and the refusal of a P that is negative there."""

from __future__ import annotations

import math

import numpy as np

from mwdesign.errors import InvalidFilterError
from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.polynomials import evaluate, two_sided
from mwdesign.spectral.problem import Problem

#: Samples per coefficient: enough to put one into every dip of a trigonometric polynomial.
_SAMPLES_PER_TAP = 8
#: The deepest dips are searched to the bottom, each round on an interval four times shorter.
_DIPS, _ROUNDS = 8, 14
#: An eigenvalue this far below zero, relative to P, is not an artefact of unequal channels.
_VISIBLE = 1e-12


def smallest_eigenvalues(p: Array, angles: Array) -> Array:
    """The smallest eigenvalue of P(e^(iθ)) at each angle."""
    values = evaluate(two_sided(p), np.exp(1j * angles), 1 - len(p))
    return np.linalg.eigvalsh(values)[..., 0]


def lowest_point(p: Array, *, rounds: int = _ROUNDS) -> tuple[float, float]:
    """The angle at which P has its smallest eigenvalue, and that eigenvalue."""
    count = _SAMPLES_PER_TAP * len(p)
    # The Hermitian part of P_0 + 2 Σ P_k z^k is P.
    samples = np.fft.ifft(np.concatenate([p[:1] / 2, p[1:]]), count, axis=0) * count
    depths = np.linalg.eigvalsh(samples + samples.conj().swapaxes(1, 2))[:, 0]
    dips = np.flatnonzero((depths <= np.roll(depths, 1)) & (depths <= np.roll(depths, -1)))
    dips = dips[np.argsort(depths[dips], kind="stable")[: _DIPS if len(p) > 1 else 1]]
    width = 2 * math.pi / count
    angles, depths = dips * width, depths[dips]
    for _ in range(rounds if len(p) > 1 else 0):
        width /= 4
        trials = angles[:, None] + width * np.array([0, -1, 1, -2, 2, -3, 3])
        values = smallest_eigenvalues(p, trials)
        angles, depths = trials[np.arange(len(dips)), values.argmin(axis=1)], values.min(axis=1)
    return math.remainder(angles[depths.argmin()], 2 * math.pi), float(depths.min())


def negativity_allowed(p: Array, noise: Array) -> float:
    """How far errors of the size `noise` in every entry can push an eigenvalue below zero."""
    return float((2 * len(p) - 1) * noise.sum(axis=1).max())


def refuse_if_negative(problem: Problem, noise: Array, *, thorough: bool = True) -> None:
    """Raise `not_positive` if P is further below zero than the noise explains."""
    depth = lowest_point(problem.p, rounds=_ROUNDS if thorough else 0)[1]
    if depth < -negativity_allowed(problem.p, noise):
        raise not_positive(problem)


def not_positive(problem: Problem) -> InvalidFilterError:
    """The error for a P that has been found negative: it says where, and by how much."""
    given = problem.source.coefficients
    angle, depth = lowest_point(given)
    amount = f"{depth:.6g}"
    if depth > -_VISIBLE * np.abs(given).max():
        angle, depth = lowest_point(problem.p)
        amount = f"{depth:.3g} times the size of its channels"
        if depth > -negativity_allowed(problem.p, problem.noise()):
            amount = "a negative value too small for float64 to show"
    if abs(math.sin(angle)) < 1e-6:
        place = f"z = {round(math.cos(angle))}"
    else:
        place = f"z = {math.cos(angle):.6g}{math.sin(angle):+.6g}i (angle {angle:.6g})"
    subject = "it" if given.shape[1] == 1 else "its smallest eigenvalue"
    tol = problem.source.tol
    advice = (
        f"That is more than errors of tol = {tol:.3g} in the entries explain."
        if tol
        else "If the coefficients are rounded, say how coarsely with tol= (or --tol)."
    )
    if len(given) % 2 and len(given) > 1 and np.allclose(given, given[::-1].conj().swapaxes(1, 2)):
        advice = "The coefficients look like P_-m ... P_m: give only P_0 ... P_m."
    return InvalidFilterError(
        f"P is negative on the unit circle: near {place} {subject} goes down to {amount}. "
        f"Only a positive semidefinite P has a spectral factor. {advice}"
    )
