"""The figures of a bank or a mask: order, smoothness, the full report and the cascade."""

from __future__ import annotations

from typing import Any

import numpy as np

from mwdesign.analysis import cascade as dyadic
from mwdesign.analysis import figures, report
from mwdesign.analysis.mask import (
    Mask,
    check_tolerance,
    integral,
    size_refusal,
    standardize,
    tolerance_of,
)
from mwdesign.analysis.smoothness.sobolev import assess
from mwdesign.analysis.sum_rules.order import misses_narrowly, sum_rules, why_no_sum_rule
from mwdesign.api.coercion import as_bank, as_lowpass, given_bank
from mwdesign.construct.restoration import restored_bank, restored_lowpass
from mwdesign.core.bank import FilterBank, changed, has_dual, lowpass
from mwdesign.core.coefficients import Coefficients
from mwdesign.errors import ConvergenceError, InvalidFilterError, warn_accuracy
from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.polynomials import padded


def approximation_order(bank: Any, *, tol: float | None = None) -> int:
    """The largest p such that the shifts of φ reproduce all polynomials of degree below p.

    This is the number of sum rules that H satisfies. It does not depend on the basis or on zero
    taps at the ends. If the shifts of φ are not stable, they may reproduce more.

    Parameters
    ----------
    bank : FilterBank, str, pywt.Wavelet or array_like
        A bank, or its H alone. H need not be orthogonal, and may be off by a power of √2, as
        masks that sum to 1 or 2 are.
    tol : float, optional
        How far each entry may lie from its true value, at most 1e-3. By default that is the bank's
        own `tol`, or what its digits show, and otherwise 1e-7. Exact data that meet the first
        rule, and are no decimal table, get no such allowance.

    Warns
    -----
    AccuracyWarning
        If the rounding of H leaves the order uncertain.

    Examples
    --------
    >>> approximation_order("ghm")
    2
    >>> approximation_order([1, 4, 6, 4, 1])  # the cubic B-spline
    4
    """
    rules = sum_rules(_mask(bank, tol))
    if rules.caveat:
        warn_accuracy(rules.caveat)
    return rules.order


def sobolev(bank: Any, *, tol: float | None = None) -> float:
    """The critical Sobolev exponent: the supremum of s with ∫ |φ̂(ω)|² (1 + ω²)^s dω finite.

    It is -log4 of the spectral radius of the transfer operator, restricted by the sum rules.
    Above 1/2, φ is continuous.

    Parameters
    ----------
    bank, tol
        As for `approximation_order`.

    Warns
    -----
    AccuracyWarning
        If the figure is only a lower bound, because the shifts of φ are not stable or the cascade
        does not converge, or if rounding leaves it uncertain.

    Raises
    ------
    InvalidFilterError
        If H defines no scaling function.

    Examples
    --------
    >>> round(sobolev("db4"), 6)
    1.775565
    >>> round(sobolev([1 / 4, 1 / 2, 1 / 4]), 6)  # the hat function
    1.5
    """
    mask = _mask(bank, tol)
    rules = sum_rules(mask)
    if not rules.order and integral(mask) is None:
        raise InvalidFilterError(why_no_sum_rule(mask, rules))
    smoothness = assess(mask, rules)
    if smoothness.caveats:
        warn_accuracy(" ".join(smoothness.caveats))
    return smoothness.exponent


def analyze(bank: Any, *, tol: float | None = None) -> report.Analysis:
    """All the figures by which banks are compared. A broken bank is reported on, not refused.

    Parameters
    ----------
    bank : FilterBank, str, pywt.Wavelet or array_like
        An H alone is completed if it is orthogonal, and otherwise analysed without a G.
    tol : float, optional
        As for `approximation_order`.

    Returns
    -------
    Analysis
        It prints as a table. Faults and caveats are in its `notes`; nothing is warned of. A bank
        past the limits of size gets only its orthogonality error.

    Examples
    --------
    >>> report = analyze("ghm")
    >>> report.approximation_order, round(report.sobolev, 6)
    (2, 1.5)
    >>> report.support.phi
    ((0.0, 1.0), (0.0, 2.0))
    >>> report.symmetry.psi[1]
    Symmetry(centre=1.0, sign=-1)
    """
    if (banks := _banks(bank, tol)) is None:
        h = as_lowpass(bank).with_tol(tol)
        return figures.analyze_mask(h, _tolerance(h))
    return figures.analyze_bank(*banks, _tolerance(lowpass(banks[1])))


def cascade(
    bank: Any, level: int = 8, *, side: dyadic.Side = "right", tol: float | None = None
) -> tuple[Array, Array, Array]:
    """The values of φ and ψ at the points k / 2**level.

    They are true values, not approximations that improve with the level. ∫φ is a unit vector
    whose first nonzero entry is positive, which makes the φ of an orthogonal bank orthonormal.
    The two sides of a biorthogonal bank share a further factor, so that ∫φ̃* ∫φ has modulus 1.

    Parameters
    ----------
    bank : FilterBank, str, pywt.Wavelet or array_like
        An H alone is completed if it is orthogonal. Otherwise there is no ψ, and `psi` is NaN.
    level : int
        From 0 to 20, and low enough for `phi` to have at most 2**24 values.
    side : {"right", "left"}
        Which limit a function takes where it jumps.
    tol : float, optional
        As for `approximation_order`.

    Returns
    -------
    phi, psi : ndarray, shape (r, len(x))
    x : ndarray
        From 0 to taps - 1 in steps of 2**-level.

    Raises
    ------
    ConvergenceError
        If H fails the first sum rule, or does not determine the values at the integers.

    Warns
    -----
    AccuracyWarning
        If the values exist, but the cascade does not converge or φ has no one-sided limits.

    Examples
    --------
    >>> phi, psi, x = cascade("haar", level=1)
    >>> x.tolist(), psi.round(12).tolist()
    ([0.0, 0.5, 1.0], [[1.0, -1.0, 0.0]])
    """
    if (banks := _banks(bank, tol)) is None:
        h = as_lowpass(bank).with_tol(tol)
        phi, _, x = dyadic.cascade(h.values, h.values, level, side, _tolerance(h))
        return phi, np.full(phi.shape, np.nan), x
    own = banks[1]
    phi, psi, x = dyadic.cascade(own.h, own.g, level, side, _tolerance(lowpass(own)))
    size = dyadic.common_size(own.h, own.dual.h) if has_dual(own) else 1.0
    return phi / size, psi / size, x


def _mask(source: Any, tol: float | None) -> Mask:
    """The H that a source stands for, without the cost of a G."""
    check_tolerance(tol)
    if (bank := given_bank(source)) is not None:
        h = lowpass(_as_meant(bank, tol)[1])
    else:
        h = restored_lowpass(as_lowpass(source).with_tol(tol), certain_only=True)[0]
    return standardize(h.values, _tolerance(h))


def _banks(source: Any, tol: float | None) -> tuple[FilterBank, FilterBank] | None:
    """The bank as given and as meant. None for a plain H that cannot be completed."""
    check_tolerance(tol)
    if (bank := given_bank(source)) is not None:
        return _as_meant(bank, tol)
    h = as_lowpass(source).with_tol(tol)
    if size_refusal(h.values):
        return None
    scale = standardize(h.values).scale
    try:
        bank = as_bank(h if scale == 1 else Coefficients(scale * h.values, tol=tol and scale * tol))
    except (InvalidFilterError, ConvergenceError):
        return None
    own = h if bank.taps == len(h.values) else padded(h.values, 0, bank.taps - len(h.values))
    return _as_meant(FilterBank(own, bank.g / scale), bank.tol if tol is None else tol)


def _as_meant(bank: FilterBank, tol: float | None) -> tuple[FilterBank, FilterBank]:
    """A table that leaves its order uncertain stays as it is, so that the count can say so."""
    bank = bank if tol is None else changed(bank, tol=tol)
    return bank, restored_bank(bank, certain_only=True)


def _tolerance(h: Coefficients) -> float | None:
    """What the stated rounding allows, or zero if the default would forgive exact data a miss."""
    if h.tol is not None:
        return tolerance_of(h.tol)
    return 0.0 if h.is_exact and not size_refusal(h.values) and misses_narrowly(h.values) else None
