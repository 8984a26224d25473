"""Newton's method on a grid of frequencies, for a long P that keeps away from singular.

G. T. Wilson, "The factorization of matricial spectral densities". Here each step corrects the
residual of a polynomial H, so a coarse grid slows the steps down but does not spoil their limit.
"""

from __future__ import annotations

import math

import numpy as np

from mwdesign.core.rounding import FULL_ACCURACY
from mwdesign.exact.arithmetic import EPS, FLOAT, Array
from mwdesign.spectral.grid import SERIES_POINTS, Grid, times
from mwdesign.spectral.positivity import lowest_point, negativity_allowed, smallest_eigenvalues
from mwdesign.spectral.result import Solution
from mwdesign.spectral.status import report

#: The grid is refined while more than this share of a correction lies at its farthest lags.
_ALIASING = 0.02
#: Far from the limit each step halves the distance, so this many reach any that float64 holds.
_STEPS = 50
#: A relative residual below this that no longer halves is roundoff.
_NEAR_ROUNDOFF = 1000 * EPS
#: After a relative step this small, the last inverse of H is good enough for the steps left.
_SETTLED = 1e-5


def cepstral_factor(grid: Grid, powers: Array, taps: int) -> Array:
    """Kolmogorov's factor of positive scalar values: exp of the causal half of their logarithm."""
    cepstrum = grid.taps(np.log(powers))[: grid.count // 2]
    cepstrum[0] = cepstrum[0].real / 2
    h = grid.taps(np.exp(grid.values(cepstrum)))[:taps].copy()
    h[0] = h[0].real
    return h


def wilson(p: Array, rounding: Array, most_points: int) -> Solution | None:
    """The factor, or None if it takes a grid of more points or P is not positive on it."""
    taps, r, _ = p.shape
    grid, iterates, needed = Grid.of(p, 2 if r > 1 else 8), list[Array](), 0.0
    while grid.count <= most_points:
        spectrum, last, change = grid.spectrum(p), math.inf, math.inf
        channels = spectrum.diagonal(axis1=1, axis2=2).real
        if not channels.min() > 0:
            return None
        if iterates:
            h = iterates[-1]
        else:
            h = cepstral_factor(grid, channels, taps)[:, :, None] * np.eye(r)
        while len(iterates) < _STEPS:
            report(f"Wilson's step {len(iterates) + 1} on {grid.count} points")
            values = grid.values(h)
            if change > _SETTLED:
                inverse = 1 / values if r == 1 else np.linalg.inv(values)
            defect = spectrum - times(values, FLOAT.adjoint(values))
            size = float(np.linalg.norm(defect) / np.linalg.norm(spectrum))
            if size <= 4 * EPS or last / 2 < size < _NEAR_ROUNDOFF:
                return _checked(p, rounding, grid, iterates or [h], values, inverse, defect)
            step, change, aliasing = _newton_step(grid, taps, values, inverse, defect)
            # Roundoff is spread over all lags, and no finer grid would change that.
            if aliasing > _ALIASING and size >= _NEAR_ROUNDOFF:
                break
            h, last = h + step, size
            h[0] = np.tril(h[0], -1) + np.diag(h[0].diagonal().real)
            iterates.append(h)
        else:
            return None
        # Looking ahead costs as much as a step on a grid this fine.
        if grid.count >= SERIES_POINTS * taps:
            needed = needed or _points_needed(p, rounding)
        if needed > most_points:
            return None
        grid = Grid(2 * grid.count, grid.is_real)
    return None


def _newton_step(
    grid: Grid, taps: int, values: Array, inverse: Array, defect: Array
) -> tuple[Array, float, float]:
    """H times the causal half of H⁻¹ (P - H H*) H⁻*; that half's norm; the farthest lags' share."""
    r = values.shape[1]
    relative = grid.taps(times(times(inverse, defect), FLOAT.adjoint(inverse)))
    aliasing = _share(relative, 7 / 16, 9 / 16)
    # Of all the ways to split lag 0, this one keeps H_0 triangular.
    relative[0] *= np.tri(r) - np.eye(r) / 2
    step = grid.taps(times(values, grid.values(relative[:taps])))[:taps]
    return step, float(np.linalg.norm(relative[:taps])), aliasing


def _checked(
    p: Array,
    rounding: Array,
    grid: Grid,
    iterates: list[Array],
    values: Array,
    inverse: Array,
    defect: Array,
) -> Solution | None:
    """The last iterate with its error, if it is minimum phase: if its inverse is causal."""
    lags = grid.taps(inverse)
    if _share(lags, 3 / 4, 1) > _ALIASING:
        return None
    error = float(rounding.max() * np.linalg.norm(lags) ** 2)
    if error > FULL_ACCURACY:
        # That bound is pessimistic. What the rounding of P would add to the next step is not.
        shaken = rounding * np.random.default_rng(0).uniform(-1, 1, p.shape)
        step, *_ = _newton_step(grid, len(p), values, inverse, defect + grid.spectrum(shaken))
        error = FLOAT.norm(step)
    return Solution(iterates[-1], error, iterates=iterates)


def _points_needed(p: Array, rounding: Array) -> float:
    """The inverse of the distance from the circle of the zero below the lowest point of P."""
    angle, depth = lowest_point(p)
    if depth <= negativity_allowed(p, rounding):
        return math.inf
    offset = 0.1 / len(p)
    rise = smallest_eigenvalues(p, angle + np.array([-offset, offset])).mean() - depth
    return max(math.sqrt(max(rise, 0.0) / depth) / offset, 1.0)


def _share(lags: Array, start: float, stop: float) -> float:
    """The share of the norm that lies in this part of the lags."""
    part = lags[int(start * len(lags)) : math.ceil(stop * len(lags))]
    return float(np.linalg.norm(part) / (np.linalg.norm(lags) or 1.0))
