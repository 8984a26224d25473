"""Computing every figure of a bank, however broken it is."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from mwdesign.analysis.coding_gain import coding_gain
from mwdesign.analysis.mask import integral, size_refusal, standardize
from mwdesign.analysis.orthogonal_prefilter import orthogonal_prefilter
from mwdesign.analysis.report import Analysis, Components
from mwdesign.analysis.smoothness.sobolev import Smoothness, assess
from mwdesign.analysis.smoothness.stability import level_bounds, shift_bounds
from mwdesign.analysis.sum_rules.balanced import balanced_rules
from mwdesign.analysis.sum_rules.order import sum_rules, why_no_sum_rule
from mwdesign.analysis.support import supports
from mwdesign.analysis.symmetry import mask_symmetries
from mwdesign.core.bank import FilterBank, allowed_error, has_dual, reconstruction_error
from mwdesign.core.coefficients import Coefficients
from mwdesign.core.rounding import COARSEST_ROUNDING, allowed_defect
from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.inverse import with_finite_dual
from mwdesign.numerics.polynomials import biorthogonality_error, orthogonality_error

T = TypeVar("T")

#: taps² × r³ up to which a bank too large for the other figures still gets its error: a second.
_MOST_PRODUCTS = 3e8
#: From this ratio of the Riesz bounds on, one level can cost a digit.
_ILL_CONDITIONED = 100


def analyze_mask(h: Coefficients, tol: float | None) -> Analysis:
    """Report on an H that has no G."""
    report = _side([h.values], None, tol)
    error = report.orthogonality_error
    if broken := error > allowed_defect(h.rounding, h.values.shape):
        note = f"H is not orthogonal: its error is {error:.2g}. It is analysed without a G."
    else:
        note = "H is analysed without a G, since complete(h) gives none."
    return replace(report, reconstructs=not broken, notes=(note, *report.notes))


def analyze_bank(given: FilterBank, bank: FilterBank, tol: float | None) -> Analysis:
    """The errors of the bank that was given, and the other figures of the one it stands for."""
    sides = [bank, bank.dual] if has_dual(bank) else [bank]
    reports = [_side([side.h, side.g], side.name, tol) for side in sides]
    error = own = reports[0].orthogonality_error
    if not math.isnan(error):
        error, own = reconstruction_error(given), orthogonality_error(given.h, given.g)
    broken = bank is given and error > allowed_error(given)
    notes = [_fault(given, error)] if broken else list(bank.notes[len(given.notes) :])
    if all(report.approximation_order is not None for report in reports):
        pairs = zip(reports, sides, strict=True)
        reports = [_with_gain(report, side, tol) for report, side in pairs]
    reports = [replace(r, reconstruction_error=error, reconstructs=not broken) for r in reports]
    report, dual = reports[0], reports[1] if has_dual(bank) else None
    notes += report.notes
    if dual is not None:
        notes += [f"Dual: {note}" for note in dual.notes] + _condition_notes(report, dual)
    return replace(report, orthogonality_error=own, dual=dual, notes=tuple(notes))


def _side(filters: Sequence[Array], name: str | None, tol: float | None) -> Analysis:
    """What one H, with its G if there is one, shows by itself."""
    h = filters[0]
    taps, r, _ = h.shape
    refusal = size_refusal(h)
    error = (
        math.nan if refusal and taps**2 * r**3 > _MOST_PRODUCTS else orthogonality_error(*filters)
    )
    smoothness = Smoothness(math.nan, False, False, ())
    notes, symmetry, support = [], [], []
    order = balancing = bounds = None
    if refusal:
        notes.append(refusal)
    else:
        mask = standardize(h, tol)
        rules = sum_rules(mask)
        order, balancing = rules.order, balanced_rules(h, mask, rules.order)
        if integral(mask) is None:
            notes.append(why_no_sum_rule(mask, rules))
        else:
            smoothness = assess(mask, rules)
            symmetry = [mask_symmetries(mask, each) for each in filters]
            support = supports(mask, order, *filters)
            bounds = shift_bounds(mask, rules) if smoothness.converges else None
            if mask.scale != 1:
                notes.append(
                    f"The other figures are for the taps times {mask.scale:.6g}, which gives the "
                    "sum of H's taps the eigenvalue sqrt(2)."
                )
    return Analysis(
        name=name,
        multiplicity=r,
        taps=taps,
        orthogonality_error=error,
        approximation_order=order,
        balancing_order=balancing,
        sobolev=smoothness.exponent,
        sobolev_is_lower_bound=smoothness.is_lower_bound,
        cascade_converges=None if refusal else smoothness.converges,
        symmetry=_components(symmetry, r),
        support=_components(support, r),
        coding_gain=math.nan,
        coding_gain_prefilter=None,
        notes=(*notes, *smoothness.caveats),
        reconstruction_error=error,
        riesz_bounds=bounds,
    )


def _with_gain(report: Analysis, bank: FilterBank, tol: float | None) -> Analysis:
    """Add the figures of the transform, if the bank has one in some normalisation."""
    r = bank.multiplicity
    with np.errstate(over="ignore", invalid="ignore"):
        own, dual = (standardize(b.h).scale * np.hstack([b.h, b.g]) for b in (bank, bank.dual))
    if not biorthogonality_error(own, dual) <= max(COARSEST_ROUNDING, allowed_error(bank)):
        return report
    taps, kind = bank.prefilter, "own"
    if taps is None:
        taps = orthogonal_prefilter(own[:, :r], dual[:, :r], tol)
        kind = "derived" if has_dual(bank) else "orthogonal"
    prefilter = with_finite_dual(taps)
    return replace(
        report,
        coding_gain=math.nan if prefilter is None else coding_gain(own, dual, prefilter),
        coding_gain_prefilter="none" if np.array_equal(taps, [np.eye(r)]) else kind,
        level_bounds=level_bounds(own),
    )


def _condition_notes(report: Analysis, dual: Analysis) -> list[str]:
    if report.level_bounds is None:
        return []
    least, most = report.level_bounds
    notes = []
    if most > _ILL_CONDITIONED * least:
        notes.append(
            "The bank is ill conditioned: one level can magnify relative errors "
            f"{math.sqrt(most / least):.3g} times."
        )
    if not (report.cascade_converges and dual.cascade_converges):
        notes.append(
            "The bank reconstructs, but its wavelets are no Riesz basis: it grows more ill "
            "conditioned with every level."
        )
    return notes


def _fault(bank: FilterBank, error: float) -> str:
    if has_dual(bank):
        return f"The filters do not fit their duals: the error is {error:.2g}."
    advice = "H alone is orthogonal, so complete(bank.h) gives a G that fits it."
    if (alone := orthogonality_error(bank.h)) > allowed_error(bank):
        advice = f"H alone is off by {alone:.2g}."
    return f"The bank is not orthogonal: its error is {error:.2g}. {advice}"


def _components(known: Sequence[tuple[T | None, ...]], r: int) -> Components[T | None]:
    """The entries of φ and then of ψ as far as they are known, and None for the rest."""
    return Components(*known, *[(None,) * r] * (2 - len(known)))
