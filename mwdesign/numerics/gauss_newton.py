"""Last digits: move float filters by as little as it takes to meet quadratic equations.

The damping is that of N. Yamashita and M. Fukushima, "On the rate of convergence of the
Levenberg-Marquardt method".
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from mwdesign.exact.arithmetic import EPS, FLOAT, Arithmetic, Array

#: Takes the unknown arrays and returns arrays that should vanish, of degree 2 at most in the
#: unknowns and their conjugates. Every array has one more axis in front, for a batch of trials.
Equations = Callable[..., Sequence[Array]]

#: A residual that only the rounding of terms of size 1 has left.
SOLVED = 3 * EPS
#: Unknown real numbers in one system. A step at this size takes several seconds.
MAX_UNKNOWNS = 2500
#: Regular solutions take 2 to 5 steps. Near singular ones each step only halves the distance.
_STEPS = 60
#: Steps without a better residual after which the data are taken to allow none.
_PATIENCE = 6
#: With less damping than the first of these, rounding errors would carry x along the solutions.
#: It is lowered towards the second only when that keeps the steps from getting anywhere.
_SAFE_DAMPING, _LEAST_DAMPING = 1e-7, 1e-14


class System:
    """Quadratic equations as a map between real vectors, with its exact Jacobian."""

    def __init__(self, equations: Equations, like: Sequence[Array]) -> None:
        self._equations = equations
        self._like = like

    def pack(self, arrays: Sequence[Array]) -> Array:
        """The unknowns as one real vector."""
        typed = zip(arrays, self._like, strict=True)
        return _real_rows([np.asarray(a, dtype=like.dtype)[None] for a, like in typed])[0]

    def unpack(self, x: Array) -> list[Array]:
        """The unknown arrays of a vector, or of each row of a matrix."""
        arrays, start = [], 0
        for like in self._like:
            stop = start + like.nbytes // x.itemsize
            part = np.ascontiguousarray(x[..., start:stop]).view(like.dtype)
            arrays.append(part.reshape(*x.shape[:-1], *like.shape))
            start = stop
        return arrays

    def residual(self, x: Array) -> Array:
        return _real_rows(self._equations(*self.unpack(x[None])))[0]

    def jacobian(self, x: Array) -> Array:
        """By central differences, which have no truncation error for quadratic functions."""
        steps = np.eye(len(x))
        values = _real_rows(self._equations(*self.unpack(np.vstack([x + steps, x - steps]))))
        return (values[: len(x)] - values[len(x) :]).T / 2

    def solve(self, x: Array, goal: float = SOLVED) -> tuple[Array, float]:
        """As `gauss_newton`. A system past the limit of size stays where it is."""
        steps = _STEPS if len(x) <= MAX_UNKNOWNS else 0
        return gauss_newton(self.residual, self.jacobian, x, goal, steps)


def gauss_newton(
    residual_at: Callable[[Array], Array],
    jacobian_at: Callable[[Array], Array],
    x: Array,
    goal: float = SOLVED,
    steps: int = _STEPS,
) -> tuple[Array, float]:
    """The best point that damped steps from a real x reach, and its largest residual.

    The equations have terms of size one, and may repeat each other or leave x some freedom.
    """
    residual = residual_at(x)
    best, least = x, float(np.abs(residual).max())
    idle, floor = 0, _SAFE_DAMPING
    for _ in range(steps):
        if least <= goal or idle == _PATIENCE:
            break
        # In proportion to the residual, the damping keeps the convergence quadratic although
        # equations repeat each other, and no step is much longer than the distance.
        damping = max(float(np.linalg.norm(residual)), floor)
        x = x - _damped_solution(jacobian_at(x), residual, damping)
        residual = residual_at(x)
        largest = float(np.abs(residual).max())
        idle = 0 if largest < 0.95 * least else idle + 1
        if largest > max(least / 2, 10 * goal) and damping == floor:
            floor = max(floor / 30, _LEAST_DAMPING)
        if largest < least:
            best, least = x, largest
    return best, least


def _real_rows(arrays: Sequence[Array]) -> Array:
    return np.hstack([np.ascontiguousarray(a).reshape(len(a), -1).view(float) for a in arrays])


def _damped_solution(a: Array, b: Array, damping: float) -> Array:
    """The x that minimises |a x - b|² + damping² |x|², by QR."""
    n = a.shape[1]
    stacked = np.vstack([np.column_stack([a, b]), damping * np.eye(n, n + 1)])
    triangle = np.asarray(np.linalg.qr(stacked, mode="r"))
    return np.linalg.solve(triangle[:n, :n], triangle[:n, n])


def solve(equations: Equations, *start: Array, goal: float = SOLVED) -> tuple[list[Array], float]:
    """A solution near the start, or the closest thing to one, and its largest residual."""
    system = System(equations, start)
    x, error = system.solve(system.pack(start), goal)
    return system.unpack(x), error


def correlations(f: Array, step: int, arithmetic: Arithmetic = FLOAT) -> Array:
    """Σ_k F_k F_(k+lag)* for lag = 0, step, 2 step, ..., of each filter in a batch."""
    batch, taps, rows, columns = f.shape
    wide = f.swapaxes(1, 2).reshape(batch, rows, taps * columns)
    tall = arithmetic.adjoint(wide)
    offsets = range(0, taps * columns, step * columns)
    return np.stack([wide[..., : taps * columns - n] @ tall[:, n:] for n in offsets], axis=1)


def orthonormality(f: Array, step: int = 2) -> Array:
    """How far the rows of each filter, shifted by multiples of `step`, are from orthonormal."""
    defects = correlations(f, step)
    defects[:, 0] -= np.eye(f.shape[2])
    return defects


def biorthogonality(f: Array, dual: Array) -> Array:
    """Σ_k F_k F̃_(k+2j)* - δ_j I for all j, of each pair of filters in a batch."""
    rows = f.shape[2]
    both = correlations(np.concatenate([f, dual], axis=2), 2)
    both[:, 0, :rows, rows:] -= np.eye(rows)
    return np.concatenate([both[:, :, :rows, rows:], both[:, 1:, rows:, :rows]], axis=1)


def orthogonalize(h: Array) -> Array:
    """The orthogonal filter nearest to one that is almost so: an H, or H on top of G."""
    taps, rows, _ = h.shape
    if taps > 2:
        return solve(lambda f: [orthonormality(f)], h)[0][0]
    # Without shifts this is the polar factor, which takes no Jacobian and so has no size limit.
    left, _, right = np.linalg.svd(np.hstack(list(h)), full_matrices=False)
    polar = (left @ right).reshape(rows, taps, -1).swapaxes(0, 1)
    return polar - orthonormality(polar[None])[0] @ polar / 2
