"""Where rounded data may have zeros on the unit circle.

Rounding splits a multiple zero into a ring of eigenvalues. The single eigenvalues are far off, but
the power sums of a whole group are accurate, so they locate the zero, even where rings overlap.
"""

from __future__ import annotations

import math

import numpy as np

from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.polynomials import evaluate, two_sided
from mwdesign.spectral.positivity import smallest_eigenvalues

#: Up to this size the pencil goes to QZ, which is the more accurate but ten times slower.
_MAX_QZ_SIZE = 300
#: No ring reaches farther than this from the circle, as |log |z||.
_WIDEST_RING = 1.2
#: The most zeros that are told apart within one group.
_MAX_NODES = 6
#: The most simple zeros that are set aside to fit the rest of a group.
_MAX_STRAYS = 4
#: How close to a whole number a fitted multiplicity must be.
_WHOLE = 0.02
#: A group that is not one ring is split at a level of P lower by this factor.
_LEVEL_STEP = 100


def determinant_zeros(p: Array) -> Array:
    """The finite zeros of det P(z), as eigenvalues of its companion pencil."""
    from scipy.linalg import eigvals

    if len(p) == 1:
        return np.empty(0, complex)
    r, full = p.shape[1], two_sided(p / np.abs(p).max())
    n = r * (len(full) - 1)
    a, b = np.eye(n, k=r, dtype=p.dtype), np.eye(n, dtype=p.dtype)
    a[-r:], b[-r:, -r:] = -np.hstack(list(full[:-1])), full[-1]
    with np.errstate(all="ignore"):
        if n <= _MAX_QZ_SIZE:
            zeros = eigvals(a, b)
        else:
            # A shift where P is far from singular turns the pencil into an ordinary matrix.
            angles = np.linspace(0, 2 * math.pi, 23, endpoint=False)
            shift = np.exp(1j * angles[smallest_eigenvalues(p, angles).argmax()])
            zeros = shift + 1 / eigvals(np.linalg.solve(a - shift * b, b))
    return zeros[np.isfinite(zeros) & (zeros != 0)]


def candidates(p: Array, rounding: float, *, overlapping: bool) -> list[complex]:
    """Points of the circle at which P, whose entries are off by up to `rounding`, may be singular.

    Each ring gives its mean, unless rings are taken to be `overlapping`.
    """
    size = float(np.abs(p).max())
    p, rounding = p / size, rounding / size
    zeros = determinant_zeros(p)
    zeros = zeros[np.abs(np.log(np.abs(zeros))) < _WIDEST_RING]
    lowest = rounding * (2 * len(p) - 1) * p.shape[1]
    if overlapping:
        # Zeros with less than this between them spoil each other's mean: they start as one group.
        centres = _centres(p, zeros, max(math.sqrt(rounding), lowest), lowest)
    else:
        centres = [group.mean() for group in _groups(p, zeros, lowest)]
    return [complex(z / abs(z)) for z in centres if z]


def _centres(p: Array, zeros: Array, level: float, lowest: float) -> list[complex]:
    found = []
    for group in _groups(p, zeros, level):
        together = _fit_multiple_zeros(group)
        if len(group) == 2:
            found += together
        elif level > lowest:
            # The whole group gives the better positions, unless it blurs distinct zeros.
            apart = _centres(p, group, max(level / _LEVEL_STEP, lowest), lowest)
            found += together if len(together) >= len(apart) else apart
        else:
            found += together or _fit_without_strays(group)
    return found


def _fit_without_strays(group: Array) -> list[complex]:
    """Fit again without the outermost members, which may be simple zeros near a ring."""
    rest = group
    while len(rest) > max(len(group) - _MAX_STRAYS, 2):
        rest = np.delete(rest, np.abs(rest - rest.mean()).argmax())
        if nodes := _fit_multiple_zeros(rest):
            return nodes
    return [group.mean()]


def _groups(p: Array, zeros: Array, level: float) -> list[Array]:
    """The zeros that are joined to the circle, and to each other, by paths where P is small."""
    zeros = zeros[smallest_eigenvalues(p, np.angle(zeros)) <= level]
    # P(1/conj(z)) = P(z)*, so the half-way point inside the circle serves both sides.
    radii = np.exp(-np.abs(np.log(np.abs(zeros))) / 2)
    halfway = evaluate(two_sided(p), radii * zeros / np.abs(zeros))
    zeros = zeros[np.linalg.svd(halfway, compute_uv=False)[:, -1] <= level]
    if len(zeros) < 2:
        return []
    zeros = zeros[np.argsort(np.angle(zeros))]
    angles = np.angle(zeros)
    middles = (angles + np.append(angles[1:], angles[0] + 2 * math.pi)) / 2
    cuts = np.flatnonzero(smallest_eigenvalues(p, middles) > level) + 1
    groups = np.split(np.roll(zeros, -cuts[0]), cuts[1:] - cuts[0]) if len(cuts) else [zeros]
    return [group for group in groups if len(group) > 1]


def _fit_multiple_zeros(group: Array) -> list[complex]:
    """The multiple zeros that have the power sums of the group (Prony's method), if any do."""
    centre = group.mean()
    radius = np.abs(group - centre).max()
    if len(group) == 2 or radius == 0:
        return [centre]
    sums = (((group - centre) / radius) ** np.arange(2 * _MAX_NODES)[:, None]).sum(axis=1)
    for count in range(min(_MAX_NODES, len(group) // 2 + 1), 1, -1):
        orders = np.arange(count)
        try:
            monic = np.linalg.solve(sums[orders + orders[:, None]], -sums[count : 2 * count])
            nodes = np.roots([1, *monic[::-1]])
            weights = np.linalg.solve(nodes ** orders[:, None], sums[:count])
        except np.linalg.LinAlgError:
            continue
        whole = np.round(weights.real)
        if whole.min() >= 1 and np.abs(weights - whole).max() < _WHOLE:
            if whole.min() > 1:
                return list(centre + radius * nodes)
            # A simple zero far out makes whatever else there is look like one point.
            simple = [np.abs(group - centre - radius * z).argmin() for z in nodes[whole == 1]]
            rest = np.delete(group, simple)
            return _fit_multiple_zeros(rest) if len(rest) > 1 else []
    is_one_ring = np.abs(sums[2 : min(len(group), 5)]).max() < _WHOLE
    return [centre] if is_one_ring else []


def leja_order(points: list[complex]) -> list[complex]:
    """Leja's order: each point as far from the earlier ones as can be, so quotients stay small."""
    z, ordered = np.array(points), list[complex]()
    score = np.zeros(len(z))
    for _ in points:
        best = int(score.argmax())
        ordered.append(points[best])
        score += np.log(np.abs(z - z[best]) + np.finfo(float).tiny)
        score[best] = -math.inf
    return ordered
