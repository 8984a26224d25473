"""Balancing: the orthonormal basis of the scaling functions in which samples need no prefilter.

A bank is balanced of order p if the polynomials of degree n < p have, in the basis φ_j(x - k), the
coefficients that polynomials have as samples. An orthogonal change of basis keeps angles, so the
only candidate maps the orthonormalised coefficients of 1, x, x², ... to the orthonormalised
samples. That one basis therefore has the highest balancing order of all.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any

import numpy as np

from mwdesign.analysis.sum_rules.balanced import balancing_order
from mwdesign.analysis.sum_rules.order import approximation_order
from mwdesign.construct.completion.vanishing_moments import polynomial_moments
from mwdesign.core.bank import FilterBank, allowed_error, has_dual, highpass, lowpass
from mwdesign.core.rounding import FULL_ACCURACY
from mwdesign.errors import InvalidFilterError, NoClosedFormError
from mwdesign.exact.arithmetic import EXACT, FLOAT, Arithmetic, Array
from mwdesign.exact.surd import bounded_effort
from mwdesign.numerics.gram_schmidt import Span, unit
from mwdesign.numerics.polynomials import orthogonality_error

#: Products of terms for the closed forms, a few seconds, and the multiplicity that they reach.
_EFFORT, _EXACT_MULTIPLICITY = 500_000, 24
#: Rounding in the taps shows in their moments this many times larger, at most.
_GROWTH = 1000


def balance(bank: FilterBank) -> FilterBank:
    """The bank of Qφ and the same ψ, for the unitary Q that gives the highest balancing order."""
    defect = orthogonality_error(bank.h)
    if defect > allowed_error(bank) or has_dual(bank):
        cause = f"this H is off by {defect:.2g}. Check the table and its normalisation"
        cause = "this one has a dual" if has_dual(bank) else cause
        raise InvalidFilterError(f"Only an orthogonal bank can be balanced, and {cause}.")
    if not approximation_order(bank.h):
        raise InvalidFilterError(
            "This bank has approximation order 0: it passes constants in no basis, so it cannot be "
            "balanced. Check that H is the lowpass filter."
        )
    if bank.multiplicity == 1:
        return bank
    h, g = _rotated(bank.h, bank.g, FLOAT, max(defect, FULL_ACCURACY))
    reached, before = balancing_order(h), balancing_order(bank.h)
    if before >= max(reached, 1):
        return bank
    if not reached:
        raise InvalidFilterError(
            "The sum of the taps of H has the eigenvalue sqrt(2) more than once, so H does not "
            "define one φ to balance. See what analyze reports about its cascade."
        )
    notes = [*bank.notes]
    if lowpass(bank).is_exact:
        if closed_forms := _rotated_exactly(bank):
            h, g = closed_forms
        else:
            notes.append("No closed form of the balanced bank was found, so it is given in floats.")
    prefilter = bank.prefilter
    if prefilter is not None:  # It turns with the basis, so that the details stay as they are.
        prefilter = balancing_basis(bank.h, FLOAT, max(defect, FULL_ACCURACY)) @ prefilter
    name = bank.name and f"{bank.name}-balanced"
    reference = bank.reference and f"Balanced form of: {bank.reference}"
    return FilterBank(h, g, name=name, prefilter=prefilter, reference=reference, notes=notes)


def _rotated_exactly(bank: FilterBank) -> tuple[Array, Array] | None:
    if bank.multiplicity > _EXACT_MULTIPLICITY:
        return None
    with suppress(NoClosedFormError, np.linalg.LinAlgError), bounded_effort(_EFFORT):
        h = EXACT.array(lowpass(bank).exact)
        # Decimals typed as fractions are exact, but meet the sum rule only approximately.
        if next(polynomial_moments(h, EXACT, 0), None) is not None:
            g = highpass(bank).exact
            return _rotated(h, bank.g if g is None else EXACT.array(g), EXACT, 0)
    return None


def _rotated(h: Array, g: Array, arithmetic: Arithmetic, rounding: float) -> tuple[Array, Array]:
    """Q H Q* and G Q*. A G of floats stays one in any arithmetic."""
    q = balancing_basis(h, arithmetic, rounding)
    inverse = arithmetic.adjoint(q)
    return q @ h @ inverse, g @ (inverse if g.dtype == object else arithmetic.to_float(inverse))


def balancing_basis(
    h: Array, arithmetic: Arithmetic = FLOAT, rounding: float = FULL_ACCURACY
) -> Array:
    """The matrix Q, for taps that are wrong by no more than `rounding`."""
    r, tolerance = h.shape[1], _GROWTH * rounding
    polynomials = (row[:r] for row in islice(polynomial_moments(h, arithmetic, tolerance), r))
    coefficients = _orthonormal(polynomials, r, arithmetic, tolerance)
    samples = _orthonormal(_chebyshev_samples(r, arithmetic), r, arithmetic, tolerance)
    return arithmetic.matmul(samples.T, coefficients)


def _chebyshev_samples(r: int, arithmetic: Arithmetic) -> Iterator[Array]:
    """T_0 … T_{r-1} at r equally spaced points."""
    points = arithmetic.array(2 * np.arange(r) - (r - 1)) / (r - 1)
    previous, current = points, arithmetic.array(np.ones(r, dtype=int))
    for _ in range(r):
        yield current
        previous, current = current, 2 * points * current - previous


def _orthonormal(rows: Iterable[Array], r: int, arithmetic: Arithmetic, tolerance: Any) -> Array:
    """Gram-Schmidt on the rows, and then on unit vectors if they span less than r dimensions."""
    span = Span(arithmetic, tolerance)
    for row in chain(rows, arithmetic.eye(r)):
        if len(span) < r:
            span.add(row)
    return np.stack([unit(v, arithmetic) for v in span.vectors])
