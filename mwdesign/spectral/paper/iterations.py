"""The methods of Kolev, Cooklev and Keinert, "Bauer's Spectral Factorization Method for Low Order
Multiwavelet Filter Design". Each yields better and better factors to one shared loop."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from mwdesign.errors import ConvergenceError
from mwdesign.exact.arithmetic import EPS, FLOAT, Array
from mwdesign.spectral.paper.doubling import Doubling, block_form, factor_from
from mwdesign.spectral.problem import Problem
from mwdesign.spectral.result import Step
from mwdesign.spectral.status import report

#: An iteration has stalled when this many steps in a row fail to be its smallest so far.
_PATIENCE = 12
#: Far from its limit, it is given one of this many parts of its usual number of steps.
_STRETCHES = 10
#: A direct solver that leaves this residual, relative to P, has found no factor.
_UNUSABLE = 1e-3


def run(method: str, problem: Problem, max_iter: int | None) -> tuple[Array, list[Step]]:
    """The last iterate, and the steps to it.

    A run that stalls or breaks down is taken back to its step of least residual.
    """
    iterates, default = METHODS[method]
    history: list[Step] = []
    best, previous, least, smallest, waited = None, None, math.inf, math.inf, 0
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        for h in islice(iterates(problem.p), max_iter or default):
            if not np.isfinite(h).all():
                break
            history += problem.steps([h])
            report(f"{method}, step {len(history)} of at most {max_iter or default}")
            if history[-1].residual <= least:
                best, least = (h, len(history)), history[-1].residual
            change = math.inf if previous is None else FLOAT.norm(h - previous)
            if change <= EPS * FLOAT.norm(h) or len(history) == (max_iter or default) > 1:
                return h, history
            smallest, waited = (change, 0) if change < smallest else (smallest, waited + 1)
            # Far above the roundoff, the steps of a slow method may grow for a long stretch.
            is_near = smallest <= math.sqrt(EPS) * FLOAT.norm(h)
            if waited >= (_PATIENCE if is_near else max(_PATIENCE, default // _STRETCHES)):
                break
            previous = h
    if best is None or (method == "riccati" and least > _UNUSABLE * problem.scales.max() ** 2):
        raise ConvergenceError(
            f"The method {method!r} found no usable factor, as happens when P is singular on the "
            "unit circle or nearly so. Use the method 'auto'."
        )
    return best[0], history[: best[1]]


def _gram(a: Array) -> Array:
    return FLOAT.inner(a, a)


def bauer(p: Array) -> Iterator[Array]:
    """The rows of the Cholesky factor of the banded Toeplitz matrix, one at a time."""
    m, r = len(p) - 1, p.shape[1]
    column = p[:0:-1].reshape(m * r, r)
    # Only the last m block rows and columns matter. Before the start they are uncoupled.
    window = np.eye(m * r, dtype=p.dtype)
    window[-r:, -r:] = np.linalg.cholesky(p[0])
    coupled = r
    while True:
        visible = np.where(np.arange(m * r)[:, None] >= m * r - coupled, column, 0)
        solved = FLOAT.solve_lower(window, visible)
        row = np.hstack([solved.conj().T, np.linalg.cholesky(p[0] - _gram(solved))])
        yield row.reshape(r, m + 1, r).transpose(1, 0, 2)[::-1]
        window[:-r, :-r], window[-r:] = window[r:, r:], row[:, r:]
        coupled += r


def fixed_point(p: Array) -> Iterator[Array]:
    """X ← P̂_0 - P̂_1* X⁻¹ P̂_1: Bauer's method without the large matrix."""
    q, a = block_form(p)
    x = q
    while True:
        x = q - _gram(FLOAT.solve_lower(np.linalg.cholesky(x), a))
        yield factor_from(x, p)


def newton(p: Array) -> Iterator[Array]:
    """Newton's method. With B = X⁻¹ P̂_1, each step solves ΔX - B* ΔX B = -f(X)."""
    q, a = block_form(p)
    x = q
    while True:
        b = np.linalg.solve(x, a)
        step = _solve_stein(b, q - x - a.conj().T @ b)
        x = x + (step + step.conj().T) / 2
        yield factor_from(x, p)


def _solve_stein(b: Array, c: Array) -> Array:
    """The Y with Y - B* Y B = C, column by column in the Schur basis of B.

    SciPy's solver either costs O(n^6) or inverts B + I, which is singular at a zero z = 1.
    """
    from scipy.linalg import schur, solve_triangular

    if not np.isfinite(b).all():
        raise np.linalg.LinAlgError("the iterate is singular")
    t, u = schur(b, output="complex")
    y, lower, identity = u.conj().T @ c @ u, t.conj().T, np.eye(len(b))
    for j in range(len(b)):
        known = y[:, j] + lower @ (y[:, :j] @ t[:j, j])
        y[:, j] = solve_triangular(identity - t[j, j] * lower, known, lower=True)
    y = u @ y @ u.conj().T
    return y if np.iscomplexobj(c) else y.real


def riccati(p: Array) -> Iterator[Array]:
    """SciPy's solver on the paper's Riccati equation. It is direct, so there is one iterate."""
    from scipy.linalg import LinAlgWarning, solve_discrete_are

    q, a = block_form(p)
    zero = np.zeros_like(q)
    try:
        x = solve_discrete_are(zero, np.eye(len(q)), q, zero, s=a.conj().T)
    except (ValueError, LinAlgWarning) as error:
        raise np.linalg.LinAlgError(str(error)) from error
    yield factor_from(x, p)


#: The iterates of each method, and how many are taken unless the caller says otherwise.
METHODS: dict[str, tuple[Callable[[Array], Iterable[Array]], int]] = {
    "bauer": (bauer, 10_000),
    "fixed-point": (fixed_point, 10_000),
    "newton": (newton, 200),
    "riccati": (riccati, 1),
    "doubling": (Doubling, 200),
}
