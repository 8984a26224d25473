"""The zeros of a scalar P on and next to the unit circle, from its local minima there.

A zero of order 2k is badly determined by P, but well as a simple zero of the derivative 2k - 1.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mwdesign.exact.arithmetic import Array
from mwdesign.spectral.grid import SERIES_POINTS, Grid

#: The highest order of a zero of H that is looked for.
_MAX_ORDER = 6
#: A derivative this many times its rounding is clearly not zero.
CLEAR = 1000
#: Of this many rounding errors or more, none is that many times the median.
_SAMPLE, _OUTLIER = 4, 6
#: A zero that lies off the circle by less than this, over the number of taps, is a rare chance.
_FLAT = 0.01
#: Flat minima that lie closer together than this, over the number of taps, count as one.
_APART = 1.0


class Minima(NamedTuple):
    """Zeros of H at exp(i angle). Derivatives are scaled as in `Grid.spectrum`."""

    #: Complex for a zero inside the circle.
    angles: Array
    orders: Array
    #: The first Taylor coefficient of P that does not vanish at a zero on the circle.
    steepness: Array
    #: The values of P at the minima, and the level below which they count as zero.
    depths: Array
    tolerance: float


def minima(p: Array, grid: Grid, tolerance: float) -> Minima:
    """The zeros that lie closer to the circle than the points of a fine grid to each other.

    For a real P, those of the upper half. Minima below zero show what the rounding really is, and
    so may raise the tolerance.
    """
    taps, slopes = len(p), grid.spectrum(p, 1).ravel()
    # The slope changes sign at a minimum. It is far smoother than the rounding errors of P.
    if grid.is_real:
        # It vanishes at 1 and -1, so what counts there is its sign just beyond.
        slopes[[0, -1]] = slopes[1], -slopes[-2]
    before = np.r_[-slopes[0] if grid.is_real else slopes[-1], slopes[:-1]]
    cells = np.flatnonzero((before < 0) & (slopes >= 0))
    coarse = Grid.of(p, SERIES_POINTS)
    nearest = np.round(cells * grid.spacing / coarse.spacing).astype(int)
    centres, width = nearest * coarse.spacing, grid.spacing * taps
    series = coarse.series(p, nearest % coarse.count)[:, :, 0, 0]
    terms = [series]
    for _ in range(2 * _MAX_ORDER):
        terms.append(terms[-1][1:] * np.arange(1, len(terms[-1]))[:, None])

    def at(k: int, t: Array) -> Array:
        return np.einsum("jk,kj->j", np.vander(t, len(terms[k]), True), terms[k])

    def root(k: int, t: Array, reach: float) -> Array:
        """Where the derivative k vanishes, by Newton's method, or t if that is out of reach."""
        found = t
        for _ in range(6):
            found = found - at(k, found) / at(k + 1, found)
        return np.where(np.abs(found - t) <= reach, found, t)

    t = root(1, (cells * grid.spacing - centres) * taps, 2 * width)
    depths, steepness, orders = at(0, t), np.abs(at(2, t)) / 2, np.ones(len(t), int)
    tolerance = max(tolerance, -2 * depths.min(initial=0))
    is_flat = (depths <= tolerance) & (steepness < math.sqrt(tolerance))
    # Newton's method only creeps towards a multiple zero, and stops where P is not yet that low.
    is_flat |= steepness < width**2 * np.abs(at(4, t))
    for order in range(2, _MAX_ORDER + 1 if is_flat.any() else 0):
        centre = root(2 * order - 1, t, 1.5)
        *lower, leading = (np.abs(at(k, centre)) for k in range(2 * order + 1))
        fits = is_flat & (np.max(lower, axis=0) <= tolerance) & (leading > CLEAR * tolerance)
        t[fits], orders[fits], depths[fits] = centre[fits], order, at(0, centre)[fits]
        steepness[fits] = leading[fits] / math.factorial(2 * order)
    # Rounding leaves several minima in the valley around a multiple zero. One stands for all.
    angles = centres + t / taps
    # Where P is nothing but roundoff, the slope changes sign at random.
    keep = (np.diff(angles, prepend=-1) > _APART / taps) | (steepness > tolerance) | (orders > 1)
    for j in np.argsort(-orders, kind="stable")[: np.count_nonzero(orders > 1)]:
        if keep[j]:
            reach = (2 * tolerance / steepness[j]) ** (0.5 / orders[j]) / taps
            keep &= np.abs(np.exp(1j * angles) - np.exp(1j * angles[j])) > reach
            keep[j] = True
    is_off = depths > tolerance
    if np.count_nonzero(keep & ~is_off) >= _SAMPLE:
        # A stop band shows its true rounding. A flat minimum well above that is no zero.
        seen = max(_OUTLIER * np.median(np.abs(depths[keep & ~is_off])), -1.5 * depths.min())
        is_off |= (orders == 1) & (depths > np.maximum(seen, steepness * _FLAT**2))
    heights = np.sqrt(np.where(is_off, depths, 0) / steepness)
    t = np.where(heights > 0, root(0, t + 1j * heights, width), t)
    keep &= heights < width
    return Minima(
        (centres + t / taps)[keep], orders[keep], steepness[keep], depths[keep], tolerance
    )
