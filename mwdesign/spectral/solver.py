"""`factorize`: choose the route, and report the result with its evidence."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mwdesign.core.coefficients import as_coefficients
from mwdesign.core.product import ProductFilter, coefficients_of
from mwdesign.errors import (
    ConvergenceError,
    InvalidArgumentError,
    NoClosedFormError,
    warn_accuracy,
    whole_number,
)
from mwdesign.exact.arithmetic import FLOAT, Array, Precise, each, precision
from mwdesign.spectral.closed_form import closed_form
from mwdesign.spectral.iterations import METHODS, run
from mwdesign.spectral.precise import solve_precise
from mwdesign.spectral.problem import Problem
from mwdesign.spectral.result import Factorization, Solution, Step
from mwdesign.spectral.rounded import solve_rounded

MAX_DIGITS = 2000
MAX_ITERATIONS = 10_000_000
#: A larger estimated error, relative to H, is worth a warning.
_WARNING_LEVEL = 1e-8
#: Enough digits that rounding them gives the nearest float64.
_FLOAT_DIGITS = 20
#: Data moved by less than this, relative to P, were moved within their own rounding.
_WORTH_A_NOTE = 1e-13
#: A direct solver that is off by this much, relative to H, has found some other solution.
_UNUSABLE = 0.25


def factorize(
    p: ProductFilter,
    method: str = "auto",
    *,
    exact: bool = False,
    digits: int | None = None,
    max_iter: int | None = None,
) -> Factorization:
    """The minimum-phase factor of P. The public `factorize` documents the arguments."""
    _check_options(p, method, exact, digits, max_iter)
    problem = Problem.of(p)
    if exact:
        h, solution = closed_form(problem)
        result = replace(_report(problem, solution, h), residual=0.0)
    elif problem.is_exact or digits is not None:
        wanted = max(int(digits or 0) + 3, _FLOAT_DIGITS)
        solution = solve_precise(problem, wanted)
        with precision(wanted) as fine:
            h = problem.unscale(solution.h, fine)
            result = _report(problem, solution, fine.to_float(h))
            if digits is not None:
                result = replace(result, _decimals=_decimals(h, int(digits)))
            solution = replace(solution, h=fine.to_float(solution.h))
    else:
        solution = solve_rounded(problem)
        result = _report(problem, solution, problem.unscale(solution.h))
    cut_short = max_iter is not None and max_iter < result.iterations
    if method != "auto" and len(problem.p) > 1:
        result = _iterate(problem, solution, method, max_iter)
    elif cut_short:
        result = _first_steps(problem, solution, max_iter)
    result = replace(result, method=method)
    _warn_if_inaccurate(problem, result, cut_short)
    return result


def precise_factor(p: ProductFilter, arithmetic: Precise) -> Array:
    """The factor of an exact P, right to the precision of the arithmetic."""
    problem = Problem.of(p)
    solution = solve_precise(problem, math.ceil(arithmetic.bits * math.log10(2)))
    return arithmetic.array(problem.unscale(solution.h, arithmetic))


def _check_options(
    p: ProductFilter, method: str, exact: bool, digits: int | None, max_iter: int | None
) -> None:
    names = ["auto", *METHODS]
    if method not in names:
        raise InvalidArgumentError(f"Unknown method {method!r}. Choose from {', '.join(names)}.")
    if max_iter is not None:
        whole_number("max_iter", max_iter, 1, MAX_ITERATIONS)
    if digits is not None:
        whole_number("digits", digits, 1, MAX_DIGITS)
    if not exact and digits is None:
        return
    if exact and digits is not None:
        raise InvalidArgumentError("Ask for a closed form (exact) or for digits, not for both.")
    option = "exact" if exact else "digits"
    if method != "auto" or max_iter is not None:
        raise InvalidArgumentError(
            f"{option} needs the method 'auto' and no max_iter: the other methods work in float64."
        )
    if not coefficients_of(p).is_exact:
        raise (NoClosedFormError if exact else InvalidArgumentError)(
            f"{option} needs exact coefficients, but P holds floats, which are rounded data. "
            "Write them as integers, fractions or strings such as '(1+sqrt(7))/8'; then exact=True "
            "and digits=N both work."
        )


def _report(problem: Problem, solution: Solution, h: Array) -> Factorization:
    """The result for a factor `h` of the original P."""
    factor = as_coefficients(h, "H", square=False)
    scaled = factor.values[: len(problem.p)] / problem.scales[:, None]
    *residuals, residual = map(float, problem.residuals([*solution.iterates, scaled]))
    history = tuple(
        _step(problem, value, iterate)
        for value, iterate in zip(residuals, solution.iterates, strict=True)
    )
    distance = residual if solution.moved else 0.0
    notes = problem.source.notes
    if distance > _WORTH_A_NOTE * problem.scales.max() ** 2:
        notes += (f"The data were moved by {distance:.1e}, to the nearest valid P.",)
    if (rank := h.shape[2]) < h.shape[1]:
        within = "" if problem.is_exact else " within its rounding"
        notes += (f"P has rank {rank} of {h.shape[1]}{within}, so H has only that many columns.",)
    error = solution.error * float(problem.scales.max())
    return Factorization(factor, residual, error, solution.zeros, history, "auto", distance, notes)


def _step(problem: Problem, residual: float, h: Array) -> Step:
    h0 = h[0] * problem.scales[:, None]
    h0.flags.writeable = False
    return Step(residual, h0)


def _decimals(h: Array, digits: int) -> tuple[Array, Array, int]:
    def text(x: Any) -> str:
        return "0" if x.is_zero() else str(x.mid().str(digits + 3, radius=False))

    return each(lambda x: text(x.real), h), each(lambda x: text(x.imag), h), digits


def _first_steps(problem: Problem, solution: Solution, steps: int | None) -> Factorization:
    iterates = solution.iterates[:steps]
    h = iterates[-1]
    error = solution.error + FLOAT.norm(h - solution.h)
    stopped = replace(solution, error=error, iterates=iterates, moved=False)
    return _report(problem, stopped, problem.unscale(h))


def _iterate(
    problem: Problem, reference: Solution, method: str, max_iter: int | None
) -> Factorization:
    """Run one of the paper's methods on P as it is.

    Near a zero on the circle nothing within such a run shows how wrong it is, so the default
    method's factor serves as the yardstick.
    """
    if reference.h.shape != problem.p.shape:
        raise ConvergenceError(
            f"The method {method!r} needs a P of full rank, but this one has rank "
            f"{reference.h.shape[2]} of {problem.p.shape[1]}. Use the method 'auto'."
        )
    iterates, default = METHODS[method]
    history, best, least = [], None, math.inf
    with np.errstate(all="ignore"):
        for h in run(iterates(problem.p), max_iter or default):
            history.append(_step(problem, float(problem.residuals([h])[0]), h))
            if (error := FLOAT.norm(h - reference.h)) <= least:
                best, least = h, error
    if best is None or (method == "riccati" and least > _UNUSABLE + reference.error):
        raise ConvergenceError(
            f"The method {method!r} found no usable factor, as happens when P is singular on the "
            "unit circle or nearly so. Use the method 'auto'."
        )
    solution = Solution(best, least + reference.error, reference.zeros)
    return replace(_report(problem, solution, problem.unscale(best)), history=tuple(history))


def _warn_if_inaccurate(problem: Problem, result: Factorization, cut_short: bool) -> None:
    if result.error_estimate <= _WARNING_LEVEL * FLOAT.norm(result.h):
        return
    if result.method != "auto":
        cause = f"The method {result.method!r} got no further in {result.iterations} steps."
        advice = "The method 'auto' removes zeros on the unit circle first."
    elif cut_short:
        cause, advice = "The iteration was cut short.", "Raise max_iter."
    else:
        tol = problem.source.tol
        rounding = f"tol = {tol:.1g}" if tol else "float64"
        cause = f"Data rounded to {rounding} did not pin it down further."
        advice = "Exact coefficients (fractions, or strings like 'sqrt(3)/4') give full precision."
    warn_accuracy(f"The factor may be off by about {result.error_estimate:.1e}. {cause} {advice}")
