"""A refinement mask in the standard form that the analysis works on.

The figures of a mask do not depend on its padding, its normalisation or its basis, but their
rounding errors do. `standardize` removes all three differences once.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from mwdesign.core.rounding import (
    COARSEST_ROUNDING,
    FLOAT_ROUNDING,
    UNSEEN_ROUNDING,
    allowed_defect,
    visible_rounding,
)
from mwdesign.errors import InvalidArgumentError, InvalidFilterError
from mwdesign.exact.arithmetic import EPS, Array
from mwdesign.numerics.polynomials import orthogonality_error, side_by_side
from mwdesign.numerics.subspaces import null_space

SQRT2 = math.sqrt(2)

#: Change per coefficient that always counts as rounding: covers tables of 8 digits, and float32.
DEFAULT_TOLERANCE = 10 * UNSEEN_ROUNDING
#: A table with a coarser last place than this may be meant as it stands.
_SHORT_DECIMALS = 2e-5

#: Limits on a mask without its padding. At the limits, a full analysis takes some seconds.
MAX_ROWS = 1024  # taps * r
MAX_ENTRIES = 20_000  # taps * r * r
#: Products of coefficients beyond this size, or its reciprocal, would leave the range of float64.
_EXTREME = 1e60
#: Taps below this are as good as zero: the factor that normalises them might not be a float.
_VANISHING = 1e-290

#: A basis whose rows are closer to dependent than this would only magnify rounding errors.
_MAX_CONDITION = 1e7
#: Enough steps to even out components whose sizes differ by a factor of 1e20.
_SCALING_STEPS = 200


@dataclass(frozen=True, eq=False)
class Mask:
    """The mask `h` of the vector φ', where the caller's φ(x) is `basis` @ φ'(x - offset).

    `scale` is the factor that gave the caller's taps the package's normalisation. `rounding`
    estimates the rounding errors in `h`; `tolerance` is how large they are allowed to be.
    """

    h: Array
    offset: int
    scale: float
    basis: Array
    orthogonal: bool
    rounding: float
    tolerance: float

    def rows(self, taps: Array) -> Array:
        """The caller's H or G, normalised, as a filter that acts on φ'."""
        return self.scale * taps @ self.basis


def standardize(h: Array, tol: float | None = None) -> Mask:
    """Trim and normalise a mask, and move it to a well-conditioned basis."""
    check_tolerance(tol)
    if refusal := size_refusal(h):
        raise InvalidFilterError(refusal)
    h, offset = trimmed(h)
    scale, basis, condition, lost = 1.0, np.eye(h.shape[1]), 1.0, 0.0
    if _VANISHING < (largest := np.abs(h).max()) < 1 / _EXTREME or largest > _EXTREME:
        scale = 2.0 ** -math.frexp(largest)[1]
        h = scale * h
    unit = 2 * visible_rounding(h)
    defect = orthogonality_error(h)
    if defect > COARSEST_ROUNDING:
        factor = _normalisation(h)
        scale, unit = scale * factor, unit * factor
        h, basis = _equilibrated(factor * h)
        defect = orthogonality_error(h)
        condition, lost = float(np.linalg.cond(basis)), EPS * _row_condition(basis) ** 2
    if unit > _SHORT_DECIMALS and not _shows_rounding(h, defect, unit * condition):
        unit = 0.0
    rounding = min(max(unit * condition, lost), COARSEST_ROUNDING)
    tolerance = max(DEFAULT_TOLERANCE, rounding) if tol is None else max(float(tol), FLOAT_ROUNDING)
    rounding = rounding or tol or 0.0
    orthogonal = defect <= 10 * tolerance
    rounding = max(FLOAT_ROUNDING, min(rounding, tolerance), defect if orthogonal else 0.0)
    return Mask(h, offset, scale, basis, orthogonal, rounding, tolerance)


def _shows_rounding(h: Array, defect: float, unit: float) -> bool:
    """Whether orthogonality or the first sum rule is missed by what the last place explains."""
    explained = allowed_defect(unit / 2, h.shape)
    return any(FLOAT_ROUNDING < miss <= explained for miss in (defect, _first_rule(h)[-1]))


def tolerance_of(rounding: float) -> float:
    """The change per coefficient to allow for. Errors can add up to a whole unit in a moment."""
    return min(2 * rounding, COARSEST_ROUNDING)


def trimmed(h: Array) -> tuple[Array, int]:
    """The taps without zeros at either end, and the index of the first."""
    used = np.flatnonzero(h.any(axis=(1, 2)))
    return (h[used[0] : used[-1] + 1], int(used[0])) if len(used) else (h[:1], 0)


def integrals(mask: Mask) -> Array:
    """Orthonormal rows that span the possible ∫φ': the eigenvectors of H(1)/√2 for 1."""
    symbol = mask.h.sum(axis=0) / SQRT2
    return null_space(symbol - np.eye(len(symbol)), mask.tolerance * mask.h.size).T


def integral(mask: Mask) -> Array | None:
    """∫φ', or None if H(1)/√2 has no eigenvalue 1, so that there is no scaling function.

    The caller's ∫φ gets the norm 1, and its first nonzero component is positive.
    """
    if not len(vectors := integrals(mask)):
        return None
    callers = mask.basis @ vectors[-1]
    least = min(mask.tolerance * mask.h.size, 0.1) * np.abs(callers).max()
    first = callers[np.argmax(np.abs(callers) >= least)]
    return vectors[-1] * (abs(first) / first) / np.linalg.norm(callers)


def size_refusal(h: Array) -> str | None:
    """Why the taps are too many to analyse, if they are."""
    taps, r, _ = trimmed(h)[0].shape
    if taps * r <= MAX_ROWS and taps * r * r <= MAX_ENTRIES:
        return None
    return (
        f"H has {taps} taps of multiplicity {r}, too many to analyse. The limits are "
        f"{MAX_ROWS} for taps * r and {MAX_ENTRIES} for taps * r * r."
    )


def check_tolerance(tol: object) -> None:
    """Refuse a `tol` that no rounded table has."""
    if tol is not None and not (isinstance(tol, Real) and 0 <= float(tol) <= COARSEST_ROUNDING):
        raise InvalidArgumentError(
            f"tol must be None or a number from 0 to {COARSEST_ROUNDING}, not {tol!r}."
        )


def _normalisation(h: Array) -> float:
    """The power of √2 that gives H(1) the eigenvalue √2, as tables that sum to 1 or 2 need."""
    eigenvalues = np.linalg.eigvals(h.sum(axis=0)) / SQRT2
    largest = eigenvalues[np.argmax(np.abs(eigenvalues))]
    if abs(largest) < 1 / _EXTREME:
        return 1.0
    scale = 2 ** (-round(2 * math.log2(abs(largest))) / 2)
    if abs(scale * largest - 1) >= COARSEST_ROUNDING:
        return 1.0
    if np.abs(eigenvalues - 1).min() >= COARSEST_ROUNDING:
        return scale
    # Both would do, for other eigenvalues are often powers of √2 too. The first sum rule decides.
    return min(1.0, scale, key=lambda factor: max(_first_rule(factor * h)[-1], COARSEST_ROUNDING))


def _first_rule(h: Array) -> Array:
    """Singular values, one of which vanishes for each y with √2 y Σ H_2k = √2 y Σ H_(2k+1) = y."""
    sums = [SQRT2 * h[k::2].sum(axis=0) - np.eye(h.shape[1]) for k in (0, 1)]
    return np.linalg.svd(np.hstack(sums), compute_uv=False)


def _equilibrated(h: Array) -> tuple[Array, Array]:
    """S⁻¹HS and S, such that the rows of S⁻¹HS are orthogonal and equally long.

    That basis is unique up to a unitary matrix, and it is the orthonormal one if the mask has
    one. A mask without such a basis, which is then block triangular, stays as it is.
    """
    identity = np.eye(h.shape[1])
    current, basis = h, identity
    for _ in range(_SCALING_STEPS):
        wide = side_by_side(current)
        gram = wide @ wide.conj().T
        size = np.trace(gram).real / len(gram)
        if not size or _row_condition(basis) > _MAX_CONDITION:
            break
        gram, unevenness = gram / size, np.abs(gram / size - identity).max()
        if unevenness < FLOAT_ROUNDING:
            return current, basis
        # The share of the identity keeps the step invertible, and stops it from oscillating.
        step = np.linalg.cholesky(0.9 * gram + 0.1 * identity)
        current, basis = np.linalg.solve(step, current) @ step, basis @ step
    else:
        if unevenness < COARSEST_ROUNDING:
            return current, basis
    return h, identity


def _row_condition(basis: Array) -> float:
    """The condition number apart from the sizes of the components, which cost no accuracy."""
    return float(np.linalg.cond(basis / np.abs(basis).max(axis=1, keepdims=True)))
