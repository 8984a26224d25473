"""Prefilters, which turn groups g_k of r samples into the vectors c_k = Σ_j Q_j g_{k+j}."""

from __future__ import annotations

import math
from typing import Any, Literal, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from mwdesign.analysis.orthogonal_prefilter import orthogonal_prefilter
from mwdesign.analysis.sum_rules.order import approximation_order, sum_rule_vectors
from mwdesign.core.bank import FilterBank, as_prefilter, has_dual
from mwdesign.core.coefficients import Coefficients, as_coefficients
from mwdesign.errors import InvalidArgumentError, InvalidFilterError
from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.inverse import SINGULAR, DualPair, with_finite_dual

#: What users pass, and the checked, hashable form of it.
PrefilterLike: TypeAlias = Literal["auto", "interpolating"] | ArrayLike | None
PrefilterChoice: TypeAlias = str | Coefficients | None

#: Entries that vanish in theory stay below this share of the largest in a table of 8 digits.
_TABLE_ROUNDING = 1e-6
#: Halvings of the grid on the way to φ at a point: 1e-15 for Hölder exponents from 0.1 up.
_REFINEMENTS = 500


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
        return Coefficients(
            as_coefficients([prefilter] if single else prefilter, "prefilter").values
        )
    raise InvalidArgumentError(
        f'prefilter must be "auto", "interpolating", None or a matrix, not {prefilter!r}.'
    )


def make_prefilter(choice: PrefilterChoice, bank: FilterBank) -> DualPair:
    """The prefilter that `choice` stands for. "auto" is the bank's own, or else a derived one."""
    r = bank.multiplicity
    if choice == "interpolating" and r > 1:
        return _interpolating(bank.h)
    if isinstance(choice, str) and bank.prefilter is not None:
        choice = Coefficients(bank.prefilter)
    if isinstance(choice, Coefficients):
        return cast(DualPair, with_finite_dual(as_prefilter(choice, r).values))
    if choice is not None and r > 1 and has_dual(bank):
        return cast(DualPair, with_finite_dual(orthogonal_prefilter(bank.h, bank.dual.h)))
    taps = np.eye(r)[None] if choice is None else orthogonal_prefilter(bank.h)
    return DualPair(taps, taps)


def sample_basis(taps: Array, own: Array, ramps: bool) -> Array | None:
    """The matrix from r samples to the input of `taps` that stands for them, or None for I.

    That input gives the vectors that the bank's `own` prefilter makes of the samples, if they are
    constant. With `ramps` it does so for a straight line too, up to a constant.
    """
    if np.array_equal(taps, own):
        return None
    r = taps.shape[1]
    basis = np.linalg.solve(taps.sum(axis=0), own.sum(axis=0))
    if not ramps or r == 1:
        return basis
    # Delays in a prefilter add a multiple of the slope to each vector.
    own_delay, delay = (np.tensordot(np.arange(len(each)), each, 1) for each in (own, taps))
    added = r * np.linalg.solve(own.sum(axis=0), (own_delay - delay @ basis).sum(axis=1))
    line = np.arange(r) - (r - 1) / 2
    steepening = np.eye(r) + np.outer(added - added.mean(), line / (line @ line))
    # A bank's vectors may hold no trace of a slope, and then there is none to go on with.
    return basis @ steepening if abs(np.linalg.det(steepening)) > _TABLE_ROUNDING else basis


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
    if np.abs(values - previous).max() > _TABLE_ROUNDING:
        return None
    return values[numerators].T.reshape(cells, r, r)
