"""Newton's method on a grid of frequencies, for a long P that keeps away from singular.

G. T. Wilson, "The factorization of matricial spectral densities". Here each step corrects the
residual of a polynomial H, so a coarse grid slows the steps down but does not spoil their limit.
"""

from __future__ import annotations

import math

import numpy as np

from mwdesign.exact.arithmetic import EPS, FLOAT, Array
from mwdesign.spectral.grid import Grid
from mwdesign.spectral.result import Solution
from mwdesign.spectral.status import report

#: The grid is refined while more than this share of a correction lies at its farthest lags.
_ALIASING = 0.02
#: Far from the limit each step halves the distance, so this many reach any that float64 holds.
_STEPS = 50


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
    grid, iterates = Grid.of(p, 4 if r > 1 else 8), list[Array]()
    times = np.multiply if r == 1 else np.matmul
    while grid.count <= most_points:
        spectrum, last = grid.spectrum(p), math.inf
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
            inverse = 1 / values if r == 1 else np.linalg.inv(values)
            defect = spectrum - times(values, FLOAT.adjoint(values))
            size = float(np.linalg.norm(defect) / np.linalg.norm(spectrum))
            is_done = size <= 4 * EPS or last / 2 < size < 1000 * EPS
            if is_done:
                # What the rounding of P would add to this step is the error.
                shaken = rounding * np.random.default_rng(0).uniform(-1, 1, p.shape)
                defect = defect + grid.spectrum(shaken)
            relative = grid.taps(times(times(inverse, defect), FLOAT.adjoint(inverse)))
            if _share(relative, 7 / 16, 9 / 16) > _ALIASING:
                break
            # Of all the ways to split lag 0, this one keeps H_0 triangular.
            relative[0] *= np.tri(r) - np.eye(r) / 2
            step = grid.taps(times(values, grid.values(relative[:taps])))[:taps]
            if is_done:
                # H is minimum phase if its inverse is causal.
                is_causal = _share(grid.taps(inverse), 3 / 4, 1) <= _ALIASING
                return (
                    Solution(h, FLOAT.norm(step), iterates=iterates or [h]) if is_causal else None
                )
            h, last = h + step, size
            h[0] = np.tril(h[0], -1) + np.diag(h[0].diagonal().real)
            iterates.append(h)
        else:
            return None
        grid = Grid(2 * grid.count, grid.is_real)
    return None


def _share(lags: Array, start: float, stop: float) -> float:
    """The share of the norm that lies in this part of the lags."""
    part = lags[int(start * len(lags)) : math.ceil(stop * len(lags))]
    return float(np.linalg.norm(part) / (np.linalg.norm(lags) or 1.0))
