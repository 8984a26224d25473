"""The symmetry of each component of φ and ψ, read from their Fourier transforms.

Tests on the taps would miss a symmetric ψ_i made of φ_j that are only mirror images of each
other, as in balanced banks.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mwdesign.analysis.mask import SQRT2, Mask, integral, standardize, trimmed
from mwdesign.core.rounding import COARSEST_ROUNDING, GROWTH, UNSEEN_ROUNDING
from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.polynomials import evaluate

#: Frequencies tested. They reach 4πr, past the first lobes of all r components.
_FREQUENCIES = 24
#: Factors of the infinite product: those left out are within rounding of the value at zero.
_FACTORS = 64
#: Centres are reported as fractions with at most this denominator.
_DENOMINATOR = 64


class Symmetry(NamedTuple):
    """f(centre + x) = sign * f(centre - x)."""

    centre: float
    sign: int


def symmetries(h: Array, g: Array | None = None) -> tuple[Symmetry | None, ...]:
    """The symmetry of each φ_i or, if g is given, of each ψ_i. None stands for no symmetry."""
    return mask_symmetries(standardize(h), h if g is None else g)


def mask_symmetries(mask: Mask, taps: Array) -> tuple[Symmetry | None, ...]:
    """The symmetry of each component of √2 Σ_k taps_k φ(2x-k)."""
    start = integral(mask)
    rows, offset = trimmed(taps)
    if start is None:
        return (None,) * taps.shape[1]
    # Two frequencies this close give the centre from their phases without a turn being lost.
    step = 1 / (len(mask.h) + len(rows))
    base = 4 * np.pi * len(start) * (np.arange(1, _FREQUENCIES + 1) / (_FREQUENCIES + 0.3)) ** 1.5
    omega = np.array([[base, base + step], [-base, -base - step]])
    with np.errstate(all="ignore"):  # The product of a broken mask may overflow.
        values = np.broadcast_to(start[:, None], (*omega.shape, len(start), 1))
        for level in range(_FACTORS, 1, -1):
            values = evaluate(mask.h / SQRT2, np.exp(-1j * omega / 2.0**level)) @ values
        values = (evaluate(mask.rows(rows), np.exp(-0.5j * omega)) @ values)[..., 0]
        values = values / np.abs(values).max(axis=(0, 1, 2))
    tolerance = min(max(GROWTH * mask.rounding, UNSEEN_ROUNDING), 10 * COARSEST_ROUNDING)
    shift = (mask.offset + offset) / 2
    return tuple(
        _symmetry(component, omega[0], shift, tolerance) for component in np.moveaxis(values, -1, 0)
    )


def _symmetry(values: Array, omega: Array, shift: float, tolerance: float) -> Symmetry | None:
    """Symmetry about c with sign s means f̂(ω) = s exp(-2icω) f̂(-ω)."""
    if not np.isfinite(values).all():
        return None
    phases = values[0] * values[1].conj()
    centre = np.angle(np.vdot(phases[1], phases[0])) / (2 * (omega[1, 0] - omega[0, 0]))
    centre = float(Fraction(centre).limit_denominator(_DENOMINATOR))
    mirrored = np.exp(-2j * centre * omega) * values[1]
    for sign in (1, -1):
        if np.abs(values[0] - sign * mirrored).max() <= tolerance:
            return Symmetry(centre + shift, sign)
    return None
