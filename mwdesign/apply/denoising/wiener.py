"""Two stages of shrinkage, on a tile of data whose noise has the variance 1.

The first thresholds each vector, and gives a pilot. The second takes the covariance of all details
of a cell from the pilot's shifts, and applies Wiener's filter with it. So it learns, for each cell,
the direction of an edge, the pitch of a tone or a colour.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mwdesign.apply.denoising.spinning import Level, spun_noise
from mwdesign.exact.arithmetic import Array

#: The weight of the noise against the pilot's covariance, which shrinkage has left too small.
_NOISE_WEIGHT = 0.85
#: The size of the probe that measures how an estimate follows the noise.
_PROBE = 0.1


def tile_noise(
    x: Array, first: Sequence[Level], second: Sequence[Level], share: float | None
) -> tuple[Array, float]:
    """The noise in x, whose axes are (item, *space, channel), and the second stage's share in it.

    A signal's second stage has long cells, which suit tones and blur spikes. Unless its share is
    given, Stein's unbiased estimate of the error finds it, which doubles the work (Ramani, Blu and
    Unser, "Monte-Carlo SURE").
    """
    rough, fine = _both_stages(x, first, second)
    if second[0].side == first[0].side:
        return fine, 1.0
    change = fine - rough
    if share is None:
        probe = np.random.default_rng(0).choice(np.array([-1, 1], x.dtype), x.shape)
        probed_rough, probed_fine = _both_stages(x + _PROBE * probe, first, second)
        divergence = np.vdot(probe, probed_fine - probed_rough - change) / _PROBE
        gain, size = float(divergence - np.vdot(change, rough)), float(np.vdot(change, change))
        share = min(max(gain / size, 0), 1) if size else 0
    return rough + change * share, share


def _both_stages(x: Array, first: Sequence[Level], second: Sequence[Level]) -> tuple[Array, Array]:
    rough = spun_noise(first, _below_threshold, x)
    return rough, spun_noise(second, _beyond_pilot, x, x - rough)


def _below_threshold(cells: Array) -> Array:
    """The part of each vector that a smooth threshold on its energy takes for noise.

    The energy is mixed with its mean over the shifts. The threshold falls with the number of
    components, since their mean square varies less, and with the share of cells that hold signal.
    The figures were found by trial.
    """
    members, _, shifts = cells.shape[-3:]
    energy = np.einsum("...mcs,...mcs->...cs", cells, cells.conj()).real[..., None, :, :]
    mean = energy @ np.full((shifts, 1), 1 / shifts, energy.dtype)
    busy = (mean > 3 * members).mean(tuple(range(cells.ndim - 4)), energy.dtype)
    threshold = (2 * members + 14) * (1 - 0.6 * np.sqrt(busy))
    energy *= 0.6 / threshold
    energy += 0.4 / threshold * mean
    with np.errstate(over="ignore"):
        cells *= 1 / (1 + np.square(np.square(energy, out=energy), out=energy))
    return cells


def _beyond_pilot(cells: Array, pilot: Array) -> Array:
    """(I + C)⁻¹ times each cell, where C = P P* is the pilot's covariance in units of the noise."""
    shifts = cells.shape[-1]
    c = cells.reshape(-1, np.prod(cells.shape[-4:-1]), shifts)
    p = pilot.reshape(c.shape)
    adjoint = p.conj().swapaxes(1, 2)
    few = shifts < c.shape[1]
    gram = adjoint @ p if few else p @ adjoint
    diagonal = np.einsum("nii->ni", gram)
    # The second term keeps the matrix definite where rounding errors are larger than the noise.
    floor = _NOISE_WEIGHT * shifts
    diagonal += floor + 4 * np.finfo(c.dtype).eps * diagonal.sum(axis=1, keepdims=True)
    inverse = np.linalg.inv(gram)
    noise = c - p @ (inverse @ (adjoint @ c)) if few else floor * inverse @ c
    return noise.reshape(cells.shape)
