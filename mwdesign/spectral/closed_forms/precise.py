"""The default method on exact data, to any number of digits."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from flint import acb, arb

from mwdesign.core.product import coefficients_of
from mwdesign.errors import ConvergenceError, InvalidFilterError
from mwdesign.exact.arithmetic import FLOAT, Array, Precise, each, precision
from mwdesign.exact.numbers import digits_written
from mwdesign.numerics.polynomials import autocorrelation
from mwdesign.spectral.circle import pencil
from mwdesign.spectral.circle.deflation import Deflation
from mwdesign.spectral.closed_forms.determinant import unit_circle_zeros
from mwdesign.spectral.closed_forms.fejer_riesz import from_roots, in_cosines
from mwdesign.spectral.positivity import not_positive, refuse_if_negative
from mwdesign.spectral.problem import MAX_SIZE, Problem
from mwdesign.spectral.result import Solution
from mwdesign.spectral.rounded import solve_regular
from mwdesign.spectral.status import report

#: Digits carried beyond those wanted.
_GUARD_DIGITS = 30
#: The precision is raised by this factor until two runs agree, in at most this many runs.
_GROWTH, _RUNS = 1.5, 7
#: Runs in a row without any factor that show P to be negative, rather than the precision low.
_FAILURES = 3
#: Doubling that takes longer than this has met a zero on the circle, or very near it.
_QUICK_STEPS = 24
#: The largest r * m that is solved in high precision throughout: many minutes' work.
MAX_SINGULAR_SIZE = 300
#: The degrees at which the roots of a scalar P are the faster way, and take at most a minute.
_FEWEST_ROOTS, _MOST_ROOTS = 16, 600
#: Float corrections are used where the float factor is at least this accurate.
_REFINABLE = 1e-11
#: The step of the difference quotient that gives those corrections: each gains about six digits.
_DIFFERENCE_STEP = 1e-7


def solve_precise(problem: Problem, digits: int) -> Solution:
    """The factor as FLINT numbers, every entry to `digits` digits, and zeros exactly zero."""
    start = solve_regular(problem.p, problem.rounding()) if problem.size <= MAX_SIZE else None
    cosines = in_cosines(problem) if _FEWEST_ROOTS <= problem.size <= _MOST_ROOTS else None
    if start is None and cosines is None:
        _refuse_early(problem)
    # The data can place a zero near the circle only as finely as they are written, so this
    # many digits tell such a zero from one on it.
    written = max(map(digits_written, coefficients_of(problem.source).best.flat))
    working = digits + _GUARD_DIGITS + 2 * written
    previous: Solution | None = None
    failures = 0
    for _ in range(_RUNS):
        with precision(working) as fine:
            p = problem.in_arithmetic(fine)
            current = None
            if start is not None and start.error <= _REFINABLE:
                current = _refine(p, previous or start, fine)
            if cosines is not None:
                current = current or from_roots(problem, cosines, fine)
            current = current or _deflate_and_double(p, fine)
            if (
                current
                and previous
                and (h := _agreed(previous.h, current.h, digits, fine)) is not None
            ):
                return replace(current, h=h if np.iscomplexobj(problem.p) else fine.real(h))
        failures = 0 if current else failures + 1
        if failures == _FAILURES:
            raise not_positive(problem)
        previous, working = current, math.ceil(working * _GROWTH)
    raise ConvergenceError(
        f"The factor did not settle to {digits} digits, even with {working} working digits."
    )


def _refuse_early(problem: Problem) -> None:
    refuse_if_negative(problem, problem.rounding())
    if problem.size > MAX_SINGULAR_SIZE:
        raise InvalidFilterError(
            f"P is exact, and multiplicity times degree is {problem.size}; the limit is "
            f"{MAX_SINGULAR_SIZE} if it is singular or nearly so ({_MOST_ROOTS} if it is also "
            f"scalar and rational), and otherwise {MAX_SIZE}. Pass its coefficients as floats."
        )


def _refine(p: Array, start: Solution, fine: Precise) -> Solution | None:
    """Iterative refinement: residuals in high precision, corrections in floats."""
    rounded, h = fine.to_float(p), fine.array(start.h)
    base, last = start.iterates[-1], None
    while True:
        report(f"refining to {fine.bits} bits")
        defect = p - autocorrelation(h, fine)
        size = fine.norm(defect)
        if size <= fine.eps * 64 * len(p) * p.shape[1]:
            return replace(start, h=h, error=FLOAT.eps)
        if last is not None and size > last / 10:
            return None
        nudged = rounded + _DIFFERENCE_STEP * fine.to_float(defect / size)
        if not (moved := solve_regular(nudged, np.full(p.shape[1:], FLOAT.eps))):
            return None
        h, last = fine.array(h + fine.array((moved.h - base) / _DIFFERENCE_STEP) * size), size


def _deflate_and_double(p: Array, fine: Precise) -> Solution | None:
    """One run at one precision. None means that P is not valid, or the precision too low."""
    points: list[Any] = [1, -1]
    try:
        deflation = Deflation(p, points, None, fine)
        reduced = deflation.reduced()
        # Convergence is quadratic, so each doubling of the digits costs one more step.
        iterates, _ = reduced.solve(_QUICK_STEPS + fine.bits.bit_length())
        if not iterates:
            by_value = {complex(z): z for z in unit_circle_zeros(reduced.square_part(), fine)}
            points += [by_value[z] for z in pencil.leja_order(list(by_value))]
            deflation = Deflation(p, points, None, fine)
            reduced = deflation.reduced()
            iterates, _ = reduced.solve(fine.bits // 2)
            if not iterates:
                return None
        restored = reduced.restore(iterates)
    except np.linalg.LinAlgError:
        return None
    # A zero that was assumed wrongly leaves a residual that no precision removes.
    if fine.norm(autocorrelation(restored[-1], fine) - p) ** 3 > fine.eps**2:
        return None
    floats = [fine.to_float(h) for h in restored]
    if not np.iscomplexobj(fine.to_float(p)):
        floats = [h.real for h in floats]
    return Solution(restored[-1], FLOAT.eps, deflation.zeros, floats)


def _agreed(coarse: Array, h: Array, digits: int, fine: Precise) -> Array | None:
    """The better of two runs with its zeros made exact, if the worse already had the digits."""
    if coarse.shape != h.shape:
        return None
    coarse_roundoff = fine.eps ** (1 / _GROWTH)
    error = max(fine.norm(h - coarse), coarse_roundoff.mid())
    # The better run is wrong by `error` times the ratio of the roundoffs. Half-way is the cut.
    cut = error * (fine.eps / coarse_roundoff).sqrt()

    def chop(x: Any) -> Any:
        real, imag = (part if abs(part) > cut else arb(0) for part in (x.real, x.imag))
        return real if imag.is_zero() else acb(real, imag)

    h = each(chop, h)
    smallest = min(abs(part) for x in h.flat for part in (x.real, x.imag) if not part.is_zero())
    return h if error * 10**digits < 1 and cut * 10**digits < smallest else None
