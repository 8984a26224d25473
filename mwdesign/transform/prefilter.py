"""Prefilters, which turn groups g_k of r samples into the vectors c_k = Σ_j Q_j g_{k+j}."""

from __future__ import annotations

import math
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mwdesign.analysis.orthogonal_prefilter import orthogonal_prefilter
from mwdesign.analysis.sum_rules.order import approximation_order, sum_rule_vectors
from mwdesign.core.coefficients import Coefficients, as_coefficients
from mwdesign.errors import InvalidArgumentError, InvalidFilterError
from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.inverse import SINGULAR, DualPair, with_finite_dual

#: What users pass, and the checked, hashable form of it.
PrefilterLike: TypeAlias = Literal["auto", "interpolating"] | ArrayLike | None
PrefilterChoice: TypeAlias = str | Coefficients | None

#: Entries that vanish in theory stay below this share of the largest in a table of 8 digits.
_TABLE_NOISE = 1e-6
#: Halvings of the grid on the way to φ at a point: 1e-15 for Hölder exponents from 0.1 up.
_REFINEMENTS = 500
#: Far more than any published prefilter has, and few enough to invert at once.
_MAX_TAPS = 64


def checked_prefilter(prefilter: Any) -> PrefilterChoice:
    """The user's `prefilter` argument as a name, taps or None."""
    if prefilter is None or isinstance(prefilter, Coefficients):
        return prefilter
    if isinstance(prefilter, str):
        if prefilter in ("auto", "interpolating"):
            return prefilter
    elif isinstance(prefilter, list | tuple) or hasattr(prefilter, "shape"):
        try:
            single = np.array(prefilter, dtype=object).ndim == 2
        except ValueError:
            raise InvalidArgumentError("The taps of the prefilter differ in shape.") from None
        taps = as_coefficients([prefilter] if single else prefilter, "prefilter")
        return Coefficients(taps.values)
    raise InvalidArgumentError(
        f'prefilter must be "auto", "interpolating", None or a matrix, not {prefilter!r}.'
    )


def make_prefilter(choice: PrefilterChoice, h: Array) -> DualPair:
    """The prefilter that `choice` stands for, given the orthogonal filter h."""
    r = h.shape[1]
    if isinstance(choice, Coefficients):
        return _users(choice.values, r)
    if choice == "interpolating" and r > 1:
        return _interpolating(h)
    taps = np.eye(r)[None] if choice is None else orthogonal_prefilter(h)
    return DualPair(taps, taps)


def _users(taps: Array, r: int) -> DualPair:
    if taps.shape[1] != r or len(taps) > _MAX_TAPS:
        raise InvalidArgumentError(
            f"The prefilter for a bank of multiplicity {r} must be one {r} x {r} matrix, or up to "
            f"{_MAX_TAPS} of them, but it has {len(taps)} of size {taps.shape[1]}."
        )
    if (prefilter := with_finite_dual(taps)) is None:
        raise InvalidArgumentError(
            "This prefilter cannot be undone: it is singular, or nearly so, or its inverse is not "
            'a finite filter. Use "auto", or give its taps to full precision.'
        )
    return prefilter


def _interpolating(h: Array) -> DualPair:
    """The vectors of the function Σ c_k* φ(x-k) that passes through the samples."""
    r = h.shape[1]
    if approximation_order(h) > 0:
        # Continuous φ are sampled from the integers on, and those that jump there in between.
        for offset in (1, 0):
            values = _sampled(h, [2 * j + offset for j in range(r)], 2 * r)
            if (
                values is not None
                and (sampling := with_finite_dual(values / math.sqrt(r))) is not None
            ):
                return DualPair(sampling.dual, sampling.taps, sampling.condition)
    raise InvalidFilterError(
        "This bank has no interpolating prefilter: its scaling functions cannot be recovered "
        'from evenly spaced samples by a finite, stable filter. Use prefilter="auto".'
    )


def _sampled(h: Array, numerators: list[int], denominator: int) -> Array | None:
    """φ_i(k + x_j) at [k, i, j] for fractions x_j in [0, 1), or None where φ has no value.

    These points need not be dyadic. The values at x + k follow from those at 2x mod 1 + k by one of
    two matrices, so they are the limit of a product along the binary digits of x.
    """
    taps, r, _ = h.shape
    cells = taps - 1
    steps = np.zeros((2, cells, r, cells, r), h.dtype)
    for digit, k, m in np.ndindex(2, cells, cells):
        if 0 <= (tap := 2 * k + digit - m) < taps:
            steps[digit, k, :, m] = math.sqrt(2) * h[tap]
    steps = steps.reshape(2, cells * r, cells * r)
    y = sum_rule_vectors(h, 1)[0]
    # The shifts of φ sum to 1 with these weights. Holding them to it stops rounding from adding up.
    weights = np.tile(y / np.linalg.norm(y), cells)

    digits, doubled = np.divmod(2 * np.arange(denominator), denominator)
    values = np.tile(weights.conj() / cells, (denominator, 1))
    for _ in range(_REFINEMENTS):
        previous = values
        values = (steps @ previous.T)[digits, :, doubled]
        values /= (values @ weights)[:, None]
        if not np.abs(values).max() < SINGULAR:
            return None
    if np.abs(values - previous).max() > _TABLE_NOISE:
        return None
    return values[numerators].T.reshape(cells, r, r)
