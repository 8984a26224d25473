"""Completion in float64.

The steps are those of exact completion. But each factor that is peeled off multiplies the errors
in H, so what counts as zero is not known beforehand, and every stage is followed by a correction.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from mwdesign.construct.completion.reflections import (
    Parity,
    find_parities,
    mirrored,
    symmetric_frames,
)
from mwdesign.construct.completion.vanishing_moments import graded_basis
from mwdesign.core.rounding import FLOAT_ROUNDING, GROWTH
from mwdesign.exact.arithmetic import EPS, FLOAT, Array
from mwdesign.numerics.gauss_newton import orthogonalize, orthonormality, solve
from mwdesign.numerics.lattice import wavelet_frame
from mwdesign.numerics.polynomials import correlate, orthogonality_error, padded, side_by_side

#: A G whose orthogonality error is within this factor of H's own leaves nothing to wish for.
_GOOD = 10
#: A G with more entries than this is corrected only until it is good: each step takes seconds.
_FEW_ENTRIES = 300
#: Symmetry is kept at the price of a larger orthogonality error, up to this one.
_PRICE_OF_SYMMETRY = 1e-12
#: What is taken for zero in further attempts, when the rounding of the data has proved too little.
_THRESHOLDS = (1e-13, 1e-11, 1e-9, 1e-7, 1e-5, 1e-4)
#: Directions that H's shifts see more strongly than this are kept out of G altogether. The
#: weaker ones are uncertain by eps / _NEARLY_FREE or more, and are left to the equations.
_NEARLY_FREE = 1e-2


def float_wavelets(h: Array, rounding: float) -> Array:
    """A G that is about as nearly orthogonal as H, whose orthogonality error is `rounding`."""
    thresholds = [rounding, *(threshold for threshold in _THRESHOLDS if threshold > rounding)]
    frames = (wavelet_frame(h, FLOAT, threshold) for threshold in thresholds)
    plain = (_corrected(h, _orthonormal_rows(frame), rounding, [], []) for frame in frames)
    g, error = _first_good(h, plain, rounding)
    symmetric, its_error = _first_good(h, _symmetric_attempts(h, g, rounding, thresholds), rounding)
    if its_error <= max(_GOOD * max(error, rounding), _PRICE_OF_SYMMETRY):
        g = symmetric
    else:
        g = graded_basis(h, [g], FLOAT, GROWTH * rounding)
    return np.where(np.abs(g) > EPS / 2, g, 0)


def sensitivity(h: Array, rounding: float) -> float:
    """How far the entries of `float_wavelets` move when H is rounded differently."""
    # The errors of float64 are in proportion to the entries, unlike those of a table.
    sizes = np.abs(h) if rounding < FLOAT_ROUNDING else 1.0
    changed = h + sizes * rounding / 4 * np.random.default_rng(0).uniform(-1, 1, h.shape)
    return FLOAT.norm(float_wavelets(changed, rounding) - float_wavelets(h, rounding))


def _first_good(h: Array, attempts: Iterable[Array], rounding: float) -> tuple[Array, float]:
    """The first G that is good, or else the best, with its error: infinite if there is none."""
    best, least = h, np.inf
    for g in attempts:
        if (error := orthogonality_error(h, g)) < least:
            best, least = g, error
        if least <= _GOOD * rounding:
            break
    return best, least


def _symmetric_attempts(
    h: Array, frame: Array, rounding: float, thresholds: list[float]
) -> Iterator[Array]:
    if (phi := find_parities(h, GROWTH * rounding)) is None:
        return
    for threshold in thresholds:
        frames = symmetric_frames(frame, phi, FLOAT, GROWTH * threshold) or {}
        bases = {parity: _orthonormal_rows(part) for parity, part in frames.items()}
        psi = [parity for parity, basis in bases.items() for _ in range(basis.shape[1])]
        if len(psi) == h.shape[1]:
            g = _corrected(h, np.hstack(list(bases.values())), rounding, psi, phi)
            parts = [g[:, [own == parity for own in psi]] for parity in bases if parity in psi]
            yield graded_basis(h, parts, FLOAT, GROWTH * rounding)


def _orthonormal_rows(frame: Array) -> Array:
    """An orthonormal basis of the rows of a frame, whose singular values are near 0 or 1."""
    taps, _, r = frame.shape
    _, values, rows = np.linalg.svd(side_by_side(frame), full_matrices=False)
    return rows[values > 0.5].reshape(-1, taps, r).swapaxes(0, 1)


def _corrected(h: Array, g: Array, rounding: float, psi: list[Parity], phi: list[Parity]) -> Array:
    """The completion of H nearest to an approximate one, with the parities `psi` if any."""
    goal = rounding if g.size <= _FEW_ENTRIES else rounding * _GOOD / 2
    if orthogonality_error(h, g) <= 2 * goal:
        return g
    taps, r, _ = h.shape
    if taps == 2:  # Without shifts a projection is enough, and it keeps the parities.
        return orthogonalize(g - correlate(g, h, 0) @ h)
    margin = taps - taps % 2
    wide = side_by_side(padded(h, margin, margin, FLOAT))
    shifts = np.vstack([wide[:, k * r : (k + taps) * r] for k in range(0, 2 * margin + 1, 2)])
    _, strengths, directions = np.linalg.svd(shifts, full_matrices=False)
    free = strengths < _NEARLY_FREE
    strengths, directions = strengths[free], directions[free]

    def taps_of(y: Array) -> Array:
        return (y @ directions).reshape(*y.shape[:-1], taps, r).swapaxes(-2, -3)

    def equations(y: Array) -> list[Array]:
        f = taps_of(y)
        return [y * strengths, orthonormality(f), *([mirrored(f, psi, phi) - f] if psi else [])]

    (y,), _ = solve(equations, side_by_side(g) @ directions.conj().T, goal=goal)
    return min(g, taps_of(y), key=lambda f: orthogonality_error(h, f))
