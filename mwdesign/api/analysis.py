"""The figures of a bank or a mask: order, smoothness, the full report and the cascade."""

from __future__ import annotations

from typing import Any

import numpy as np

from mwdesign.analysis import cascade as dyadic
from mwdesign.analysis import report
from mwdesign.analysis.mask import integral, size_refusal, standardize
from mwdesign.analysis.smoothness.sobolev import assess
from mwdesign.analysis.sum_rules.order import misses_narrowly, sum_rules, why_no_sum_rule
from mwdesign.api.coercion import as_bank, as_lowpass, given_bank
from mwdesign.core.coefficients import Coefficients
from mwdesign.errors import ConvergenceError, InvalidFilterError, warn_accuracy
from mwdesign.exact.arithmetic import Array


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
        The change per coefficient that counts as rounding, at most 1e-3. The default is 1e-7,
        or more for an orthogonal table that visibly ends after 4 to 7 decimals. Exact data that
        meet the first rule, and are no decimal table, get no such allowance.

    Warns
    -----
    AccuracyWarning
        If the rounding of H leaves the order in doubt.

    Examples
    --------
    >>> approximation_order("ghm")
    2
    >>> approximation_order([1, 4, 6, 4, 1])  # the cubic B-spline
    4
    """
    h = as_lowpass(bank)
    rules = sum_rules(standardize(h.values, _tolerance(h, tol)))
    if rules.doubt:
        warn_accuracy(rules.doubt)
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
        does not converge, or if rounding leaves it in doubt.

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
    h = as_lowpass(bank)
    mask = standardize(h.values, _tolerance(h, tol))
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
        It prints as a table. Faults and doubts are in its `notes`; nothing is warned of. A bank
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
    return report.analyze(*_filters(bank), _tolerance(as_lowpass(bank), tol))


def cascade(
    bank: Any, level: int = 8, *, side: dyadic.Side = "right", tol: float | None = None
) -> tuple[Array, Array, Array]:
    """The values of φ and ψ at the points k / 2**level.

    They are true values, not approximations that improve with the level. ∫φ is a unit vector
    whose first nonzero entry is positive, which makes the φ of an orthogonal bank orthonormal.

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
    h, g, _ = _filters(bank)
    phi, psi, x = dyadic.cascade(h, h if g is None else g, level, side, tol)
    return phi, np.full(phi.shape, np.nan) if g is None else psi, x


def _tolerance(h: Coefficients, tol: float | None) -> float | None:
    """The caller's `tol`, or else zero if the default would forgive exact data a true miss."""
    if tol is None and h.is_exact and not size_refusal(h.values) and misses_narrowly(h.values):
        return 0.0
    return tol


def _filters(source: Any) -> tuple[Array, Array | None, str | None]:
    """H, G and the name. G is None for a plain H that cannot be completed."""
    if (bank := given_bank(source)) is not None:
        return bank.h, bank.g, bank.name
    h = as_lowpass(source).values
    if size_refusal(h):
        return h, None, None
    scale = standardize(h).scale
    try:
        bank = as_bank(source if scale == 1 else scale * h)
    except (InvalidFilterError, ConvergenceError):
        return h, None, None
    return bank.h / scale, bank.g / scale, None
