"""The chosen factor as it is handed out: in closed form if one is proved, else polished floats."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from mwdesign.analysis.sum_rules.equations import SumRuleEquations
from mwdesign.construct.completion.reflections import Parity, find_parities, mirrored
from mwdesign.construct.factor.candidates import Candidate
from mwdesign.core.rounding import GROWTH
from mwdesign.errors import NoClosedFormError
from mwdesign.exact.arithmetic import EXACT, FLOAT, Arithmetic, Array, Precise
from mwdesign.exact.recognition import recognize
from mwdesign.exact.surd import bounded_effort
from mwdesign.numerics.gauss_newton import (
    SOLVED,
    Equations,
    System,
    correlations,
    orthogonalize,
    orthonormality,
    solve,
)
from mwdesign.numerics.polynomials import autocorrelation, orthogonality_error, padded

#: Products of terms allowed for a guess and its proof: a few seconds.
_EFFORT = 1_000_000
#: An orthogonality error that rounding the true taps can leave.
_ROUNDED = 4 * SOLVED
#: Singular values of the Jacobian below this belong to equations that repeat others.
_REDUNDANT = 1e-9
#: A step towards more digits gains about 14 at a regular solution, and next to none elsewhere.
_LEAST_GAIN = 1e4


def polished(best: Candidate, p: Array, tol: float = 0.0, order: int | None = None) -> Array:
    """A float H near the candidate that is orthogonal and keeps its sum rules, to rounding.

    `p` is its product filter, which may be `tol` from halfband. Asking more of such data than
    they hold would send H far along the directions to which P is blind.
    """
    taps, r, _ = best.h.shape
    rules = SumRuleEquations(taps, order or best.order)

    def factor_with(phi: list[Parity] | None) -> tuple[list[Array], float]:
        start = _symmetrized(best.h, phi)
        equations = _equations(p, rules, phi, FLOAT)
        return solve(equations, start, rules.fitted(start), goal=max(10 * tol, _ROUNDED))

    # A symmetric factor is often a double solution, found only to the root of the rounding.
    phi = find_parities(best.h, math.sqrt(best.tolerance)) if r > 1 else None
    (h, w), error = factor_with(phi)
    if phi and error > 10 * max(best.rounding, _ROUNDED):
        phi = None
        (h, w), _ = factor_with(phi)
    if orthogonality_error(h) > _ROUNDED:
        kept = _equations(p, rules, phi, FLOAT)
        (h, _), _ = solve(lambda f, y: [orthonormality(f), *kept(f, y)[1:]], h, w)
    if orthogonality_error(h := _symmetrized(h, phi)) > _ROUNDED:
        h = orthogonalize(h)
    # The true zeros of a matrix filter should read as zeros. A long scalar one has tinier taps.
    return np.where(np.abs(h) > SOLVED / 4, h, 0) if r > 1 else h


def _symmetrized(h: Array, phi: list[Parity] | None) -> Array:
    return (h + mirrored(h, phi, phi)) / 2 if phi else h


def _equations(
    p: Array, rules: SumRuleEquations, phi: list[Parity] | None, arithmetic: Arithmetic
) -> Equations:
    """First H H* = P, then the sum rules and the symmetry."""

    def equations(h: Array, w: Array) -> list[Array]:
        target = padded(p, 0, h.shape[1] - len(p), arithmetic)
        symmetry = [mirrored(h, phi, phi) - h] if phi else []
        return [correlations(h, 1, arithmetic) - target, *rules(h, w), *symmetry]

    return equations


def sharpened(h: Array, order: int, p: Array, fine: Precise) -> Array | None:
    """A polished factor of an exact P to full precision, or None if it is a multiple solution.

    The residuals are computed in high precision, and the corrections in floats.
    """
    taps = len(h)
    phi = find_parities(h, SOLVED)
    rules = SumRuleEquations(taps, order)
    start = [h, rules.fitted(h)]
    rough = _equations(FLOAT.array(p), rules, phi, FLOAT)
    system = System(rough, start)
    inverse = np.linalg.pinv(system.jacobian(system.pack(start)), rtol=_REDUNDANT)
    equations = _equations(fine.array(p), SumRuleEquations(taps, order, fine), phi, fine)
    unknowns, last = [fine.array(a) for a in start], None
    while True:
        residual = np.concatenate([e.ravel() for e in equations(*(a[None] for a in unknowns))])
        size = fine.norm(residual)
        if size <= GROWTH * h.size * fine.eps:
            return unknowns[0]
        if last is not None and size * _LEAST_GAIN > last:
            return None
        rounded = fine.to_float(residual / size).astype(h.dtype).view(float)
        steps = zip(unknowns, system.unpack(inverse @ rounded), strict=True)
        unknowns, last = [fine.array(a - fine.array(step) * size) for a, step in steps], size


def closed_form(h: Array, p: Array, fine: Precise) -> Array | None:
    """The closed form that the digits of H suggest, if H H* is then exactly P."""
    with suppress(NoClosedFormError), bounded_effort(_EFFORT):
        exact_p = EXACT.array(p)
        guess = recognize(h, fine, [EXACT.sqrt(2), *exact_p.flat])
        target = padded(exact_p, 0, len(h) - len(p), EXACT)
        if EXACT.is_zero(autocorrelation(guess, EXACT) - target):
            return guess
    return None
