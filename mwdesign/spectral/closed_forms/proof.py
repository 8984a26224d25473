"""Guess the factor's closed form from its digits, then prove it."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from mwdesign.core.product import coefficients_of
from mwdesign.errors import NoClosedFormError
from mwdesign.exact.arithmetic import EXACT, Array, Precise, precision
from mwdesign.exact.recognition import recognize
from mwdesign.exact.surd import bounded_effort
from mwdesign.numerics.polynomials import autocorrelation
from mwdesign.spectral.closed_forms.precise import solve_precise
from mwdesign.spectral.closed_forms.schur_cohn import is_minimum_phase
from mwdesign.spectral.problem import Problem
from mwdesign.spectral.result import Solution
from mwdesign.spectral.status import report

#: Digits from which a closed form is guessed, each with the largest r * m that can afford them.
_DIGITS = {120: 100, 600: 24}
#: Products of terms allowed for one guess and its proof: some ten seconds.
_EFFORT = 4_000_000


def closed_form(problem: Problem) -> tuple[Array, Solution]:
    """The proved factor of the original P as `Surd`s, and the numerical solution behind it."""
    p = coefficients_of(problem.source).best
    for digits in (digits for digits, largest in _DIGITS.items() if problem.size <= largest):
        solution = solve_precise(problem, digits)
        with suppress(NoClosedFormError, np.linalg.LinAlgError), bounded_effort(_EFFORT):
            report(f"guessing a closed form from {digits} digits, and proving it")
            exact_p = EXACT.array(p)
            with precision(digits) as fine:
                h = _guess(problem.unscale(solution.h, fine), exact_p, fine)
            if EXACT.is_zero(autocorrelation(h, EXACT) - exact_p) and is_minimum_phase(h):
                return h, solution
    cause = "No closed form in square roots was found for this factor; most factors have none."
    if problem.size > (limit := max(_DIGITS.values())):
        cause = (
            f"Closed forms are sought up to multiplicity times degree {limit}; here it is "
            f"{problem.size}."
        )
    raise NoClosedFormError(
        f"{cause} Use digits=N (--digits N on the command line) to get it to any precision."
    )


def _guess(h: Array, p: Array, fine: Precise) -> Array:
    """Recognise H_k H_0*, which is free of the square roots that Cholesky's method brings in."""
    taps, r, rank = h.shape
    # The rows in which the columns of H_0 begin: its diagonal, unless H is tall.
    pivots = [next(i for i in range(r) if not h[0, i, j].is_zero()) for j in range(rank)]
    products = recognize(fine.matmul(h.reshape(-1, rank), fine.adjoint(h[0, pivots])), fine, p)
    root = EXACT.cholesky(products[pivots])
    return EXACT.adjoint(EXACT.solve(root, EXACT.adjoint(products))).reshape(taps, r, rank)
