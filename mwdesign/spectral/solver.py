"""`factorize`: choose the route, and report the result with its evidence."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from mwdesign.core.coefficients import as_coefficients
from mwdesign.core.product import ProductFilter, as_table, coefficients_of
from mwdesign.core.rounding import FLOAT_ROUNDING
from mwdesign.errors import (
    ConvergenceError,
    InvalidArgumentError,
    InvalidFilterError,
    NoClosedFormError,
    warn_accuracy,
    whole_number,
)
from mwdesign.exact.arithmetic import FLOAT, Array, Precise, each, precision
from mwdesign.spectral.closed_forms.precise import MAX_SINGULAR_SIZE, solve_precise
from mwdesign.spectral.closed_forms.proof import closed_form
from mwdesign.spectral.paper.iterations import METHODS, run
from mwdesign.spectral.positivity import refuse_if_negative
from mwdesign.spectral.problem import COMPUTED, MAX_SIZE, Problem
from mwdesign.spectral.result import Factorization, Solution
from mwdesign.spectral.rounded import solve_regular, solve_rounded
from mwdesign.spectral.status import watched

MAX_DIGITS = 2000
MAX_ITERATIONS = 10_000_000
#: A larger estimated error, relative to H, is worth a warning.
_WARNING_LEVEL = 1e-8
#: Enough digits that rounding them gives the nearest float64.
_FLOAT_DIGITS = 20
#: Up to this r * m, the default method takes seconds even if P is singular.
_QUICK_SIZE = 128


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
    problem, cut_short = Problem.of(p), False
    with watched():
        if exact:
            h, solution = closed_form(problem)
            result = replace(_report(problem, solution, h), residual=0.0)
        elif method != "auto" and len(problem.p) > 1:
            result = _iterate(problem, method, max_iter)
        else:
            problem, solution, decimals = _solve(problem, digits)
            if cut_short := max_iter is not None and max_iter < len(solution.iterates):
                *_, h = iterates = solution.iterates[:max_iter]
                error = solution.estimate + FLOAT.norm(h - solution.h)
                solution = Solution(h, error, solution.zeros, iterates)
            result = replace(_report(problem, solution), _decimals=decimals)
    result = replace(result, method=method)
    if result.error_estimate > _WARNING_LEVEL * FLOAT.norm(result.h):
        _warn(problem, result, cut_short)
    return result


def precise_factor(p: ProductFilter, arithmetic: Precise) -> Array:
    """The factor of an exact P, right to the precision of the arithmetic."""
    problem = Problem.of(p)
    with watched():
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
    refusal = NoClosedFormError if exact else InvalidArgumentError
    if method != "auto" or max_iter is not None:
        raise InvalidArgumentError(
            f"{option} needs the method 'auto' and no max_iter: the other methods work in float64."
        )
    if not coefficients_of(p).is_exact:
        raise refusal(
            f"{option} needs exact coefficients, but P holds floats, which are rounded data. "
            "Write them as integers, fractions or strings such as '(1+sqrt(7))/8'; then exact=True "
            "and digits=N both work."
        )
    if p.tol:
        raise refusal(
            f"{option} and tol do not go together: tol = {p.tol:.3g} says that P is rounded, and "
            f"{option} takes every digit of it literally. Leave out {option} for the factor of the "
            "rounded data, or set tol=0 for that of the numbers as they are written."
        )


def _solve(problem: Problem, digits: int | None = None) -> tuple[Problem, Solution, Any]:
    """The default method: the problem as it was read, its float factor, and any decimal text."""
    if not problem.is_exact:
        return *_solve_floats(problem), None
    wanted = max(int(digits or 0) + 3, _FLOAT_DIGITS)
    solution, decimals = solve_precise(problem, wanted), None

    def text(x: Any) -> str:
        return "0" if x.is_zero() else str(x.mid().str(int(digits or 0) + 3, radius=False))

    with precision(wanted) as fine:
        if digits is not None:
            h = problem.unscale(solution.h, fine)
            decimals = each(text, fine.real(h)), each(text, fine.imag(h)), int(digits)
        return problem, replace(solution, h=fine.to_float(solution.h)), decimals


def _solve_floats(problem: Problem) -> tuple[Problem, Solution]:
    """Take floats as they are, unless they look like a rounded table of a more singular P.

    Short decimals may be exact, and then a value of P may lie within their last place by chance.
    That its derivatives do too, as at a multiple zero, is no chance.
    """
    source = as_table(problem.source) if problem.size <= MAX_SIZE else None
    if source is None:
        return problem, solve_rounded(problem)
    table, other = Problem.of(source), None
    with suppress(InvalidFilterError, ConvergenceError):
        other = solve_rounded(table)
    try:
        solution = solve_rounded(problem)
    except InvalidFilterError:
        if other:
            return table, other
        raise
    if not other or other.longest_chain < 2 or other.h.shape[2] != solution.h.shape[2]:
        return problem, solution
    gap = FLOAT.norm((table.unscale(other.h) - problem.unscale(solution.h)) / table.scales.max())
    if other.singularity > solution.singularity and other.estimate < gap:
        # Both readings are valid, so the estimate covers both.
        return table, replace(other, ambiguity=gap)
    return problem, solution


def _iterate(problem: Problem, method: str, max_iter: int | None) -> Factorization:
    """Run one of the paper's methods on P as it is, until it stops by its own rule.

    Near a zero on the circle nothing within such a run shows how wrong it is, so the default
    method's factor, if there is one, gives the estimate.
    """
    if problem.size > MAX_SIZE:
        raise InvalidFilterError(
            f"P is too large for the method {method!r}: multiplicity times degree is "
            f"{problem.size}, and the limit is {MAX_SIZE}. Use the method 'auto'."
        )
    reference = _reference(problem)
    if reference and reference.h.shape != problem.p.shape:
        raise ConvergenceError(
            f"The method {method!r} needs a P of full rank, but this one has rank "
            f"{reference.h.shape[2]} of {problem.p.shape[1]}. Use the method 'auto'."
        )
    h, history = run(method, problem, max_iter)
    if reference:
        solution = Solution(h, FLOAT.norm(h - reference.h) + reference.estimate, reference.zeros)
    else:
        solution = Solution(h, FLOAT.norm(h))
    return replace(_report(problem, solution), history=tuple(history))


def _reference(problem: Problem) -> Solution | None:
    """The default method's factor, unless it would take far longer than the run that it judges."""
    with suppress(ConvergenceError):
        if problem.size <= _QUICK_SIZE:
            # Exact data may be negative by less than floats can show.
            with suppress(InvalidFilterError):
                return _solve(problem)[1]
        if problem.size <= _QUICK_SIZE or problem.p.shape[1] == 1:
            return solve_rounded(problem)
        refuse_if_negative(problem, problem.rounding(COMPUTED))
        return solve_regular(problem.p, problem.rounding())
    return None


def _report(problem: Problem, solution: Solution, h: Array | None = None) -> Factorization:
    """The result for a solution in floats, or for its closed form `h`."""
    factor = as_coefficients(problem.unscale(solution.h) if h is None else h, "H", square=False)
    scaled = factor.values[: len(problem.p)] / problem.scales[:, None]
    *history, (residual, _) = problem.steps([*solution.iterates, scaled])
    distance = residual if solution.moved else 0.0
    notes = problem.source.notes
    if distance > FLOAT_ROUNDING * problem.scales.max() ** 2:
        notes += (f"The data were moved by {distance:.1e}, to the nearest valid P.",)
    _, r, rank = scaled.shape
    if rank < r:
        within = "" if problem.is_exact else " within its rounding"
        notes += (f"P has rank {rank} of {r}{within}, so H has only that many columns.",)
    error = min(solution.estimate * float(problem.scales.max()), 2 * FLOAT.norm(factor.values))
    zeros = solution.zeros
    return Factorization(factor, residual, error, zeros, tuple(history), "auto", distance, notes)


def _warn(problem: Problem, result: Factorization, cut_short: bool) -> None:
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
        if problem.size > MAX_SINGULAR_SIZE:
            advice = "Adding a little to the diagonal of P_0 gives a P that they do pin down."
    warn_accuracy(f"The factor may be off by about {result.error_estimate:.1e}. {cause} {advice}")
