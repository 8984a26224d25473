"""Designs from a P whose rounding leaves the spectral factor uncertain.

Near a multiple zero P says little about H. So the factor may lack sum rules that the true bank has.
What decides is whether a bank with those rules has its product that close to P.
"""

from __future__ import annotations

import math

import numpy as np
from flint import fmpq, fmpq_mat

from mwdesign.analysis.sum_rules.equations import SumRuleEquations
from mwdesign.construct.factor.candidates import Candidate
from mwdesign.exact.arithmetic import FLOAT, Array
from mwdesign.numerics.gauss_newton import correlations, orthonormality, solve
from mwdesign.numerics.polynomials import padded
from mwdesign.numerics.subspaces import null_vector

#: A bank fits if its product is within this many times the rounding of P.
FITTING = 4
#: The weight of H H* = P beside the equations that a bank meets exactly.
_WEIGHT = 1e-3


def with_zero_at_minus_one(f: Array, p: Array, tol: float) -> Array:
    """A factor near F that is singular at z = -1, if one fits P, and otherwise F."""
    signs = (-1.0) ** np.arange(len(f))[:, None, None]
    y = null_vector(FLOAT.adjoint((signs * f).sum(axis=0)))

    def singular(h: Array) -> Array:
        value = (signs * h).sum(axis=1, keepdims=True)
        return h - signs * np.outer(y, y.conj()) @ value / len(f)

    (h,), misfit = solve(lambda h: [correlations(singular(h), 1) - p], f, goal=tol)
    return singular(h[None])[0] if misfit <= FITTING * tol else f


def nearest_halfband(p: Array, order: int, tol: float) -> Array | None:
    """The nearest real scalar halfband P with as many of `order` sum rules as fit this one.

    The rules are linear in P but ill conditioned, so the projection is done in fractions.
    """
    lags = range(1, len(p), 2)
    odd = fmpq_mat([[fmpq(*x.as_integer_ratio())] for x in p.ravel()[1::2].tolist()])
    for count in range(min(order, len(lags)), 0, -1):
        moments = fmpq_mat([[k ** (2 * j) for k in lags] for j in range(count)])
        defects = moments * odd - fmpq_mat(count, 1, [fmpq(1, 2)] + [0] * (count - 1))
        moved = odd - moments.transpose() * (moments * moments.transpose()).solve(defects)
        nearest = np.zeros_like(p)
        nearest[0], nearest[1::2, 0, 0] = 1, [float(x) for x in moved.entries()]
        if FLOAT.norm(nearest - p) <= FITTING * tol:
            return nearest
    return None


def with_more_rules(best: Candidate, p: Array, tol: float) -> tuple[Candidate, int]:
    """The factor near the candidate with the most sum rules that fits P, and their number."""
    (taps, r, _), order = best.h.shape, best.order
    target, start = padded(p, 0, taps - len(p)), best.h
    while order < (taps - 1) * r:
        rules = SumRuleEquations(taps, order + 1)

        def equations(f: Array, w: Array, rules: SumRuleEquations = rules) -> list[Array]:
            return [(correlations(f, 1) - target) * _WEIGHT, orthonormality(f), *rules(f, w)]

        (h, _), defect = solve(equations, best.h, rules.fitted(best.h), goal=tol * _WEIGHT / 10)
        # Farther away lie other factors of the same P, which only `taps` asks for.
        if defect > FITTING * tol * _WEIGHT or FLOAT.norm(h - start) > FITTING * math.sqrt(tol):
            break
        best, order = Candidate(h, best.rounding), order + 1
    return best, order
