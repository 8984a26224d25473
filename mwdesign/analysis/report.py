"""Every figure of a bank in one report."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from itertools import groupby
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from mwdesign.analysis import table
from mwdesign.analysis.coding_gain import CORRELATION, coding_gain
from mwdesign.analysis.mask import (
    COARSEST_ROUNDING,
    Mask,
    check_tolerance,
    integral,
    size_refusal,
    standardize,
)
from mwdesign.analysis.orthogonal_prefilter import orthogonal_prefilter
from mwdesign.analysis.smoothness.sobolev import Smoothness, assess
from mwdesign.analysis.sum_rules.balanced import balanced_rules
from mwdesign.analysis.sum_rules.order import sum_rules, why_no_sum_rule
from mwdesign.analysis.support import Interval, supports
from mwdesign.analysis.symmetry import Symmetry, mask_symmetries
from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.polynomials import orthogonality_error

T = TypeVar("T")

#: An orthogonality error up to this size may be the rounding of a table to 8 digits.
_ROUNDED = 1e-6
#: taps² × r³ up to which a bank too large for the other figures still gets its error: a second.
_MOST_PRODUCTS = 3e8


class Components(NamedTuple, Generic[T]):
    """One entry for each φ_i and one for each ψ_i."""

    phi: tuple[T, ...]
    psi: tuple[T, ...]


@dataclass(frozen=True, repr=False)
class Analysis:
    """The figures of a filter bank. It prints as a table, in a notebook too.

    A bank past the limits of size has None or NaN for what was not computed, and a note.

    Attributes
    ----------
    name, multiplicity, taps
        Those of the bank.
    orthogonality_error : float
        The largest violation of the orthogonality conditions, by H and G together.
    approximation_order : int
        Polynomials of lower degree are combinations of the shifts of φ.
    balancing_order : int
        Sampled polynomials of lower degree pass without a prefilter.
    sobolev : float
        The critical Sobolev exponent of φ. NaN if H defines no scaling function.
    sobolev_is_lower_bound : bool
        Whether φ may be smoother than that, as when its shifts are not stable.
    cascade_converges : bool
        Whether the cascade algorithm converges in L².
    symmetry : (phi, psi)
        For each component ``(centre, sign)``, with the sign -1 for antisymmetry, or None.
    support : (phi, psi)
        For each component ``(start, end)``, or None if it is zero.
    coding_gain : float
        In dB, of one level, for an AR(1) source with ρ = 0.95: the arithmetic over the geometric
        mean of the variances of the two bands. NaN unless the bank is orthogonal.
    coding_gain_prefilter : str or None
        ``"orthogonal"`` for the transforms' default prefilter, ``"none"`` if none is needed.
    notes : tuple of str
        What is wrong with the bank, or uncertain about a figure.
    """

    name: str | None
    multiplicity: int
    taps: int
    orthogonality_error: float
    approximation_order: int | None
    balancing_order: int | None
    sobolev: float
    sobolev_is_lower_bound: bool
    cascade_converges: bool | None
    symmetry: Components[Symmetry | None]
    support: Components[Interval | None]
    coding_gain: float
    coding_gain_prefilter: str | None
    notes: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        """The attributes as plain data for JSON, with None in place of NaN and infinity."""
        return {field.name: _plain(getattr(self, field.name)) for field in fields(self)}

    def rows(self) -> list[tuple[str, str]]:
        """The lines of the table, as pairs of label and text in ASCII."""
        error = f"{self.orthogonality_error:.2g}"
        if self.orthogonality_error > _ROUNDED:
            error += " (not orthogonal)"
        if self.approximation_order is None:
            return [("Orthogonality error", error.replace("nan", "not computed"))]
        sobolev, gain = "undefined", "undefined"
        if not math.isnan(self.sobolev):
            sobolev = f"{self.sobolev:.6f}" + " (lower bound)" * self.sobolev_is_lower_bound
        if not math.isnan(self.coding_gain):
            gain = (
                f"{self.coding_gain:.4f} dB (AR(1), rho = {CORRELATION}, two bands, one level; "
                f"prefilter: {self.coding_gain_prefilter})"
            )
        rows = [
            ("Orthogonality error", error),
            ("Approximation order", str(self.approximation_order)),
            ("Balancing order", str(self.balancing_order)),
            ("Sobolev exponent", sobolev),
            ("Cascade converges", "yes" if self.cascade_converges else "no"),
            ("Coding gain", gain),
        ]
        for letter, shapes, spans in zip(
            Components._fields, self.symmetry, self.support, strict=True
        ):
            if any(spans):
                rows.append((f"Symmetry of {letter}", _symmetry_text(shapes)))
                rows.append((f"Support of {letter}", _listed(spans, _interval_text)))
        return rows

    def _title(self) -> str:
        return f"{self.name or 'Filter bank'}: multiplicity {self.multiplicity}, {self.taps} taps"

    def __repr__(self) -> str:
        return table.as_text(self._title(), self.rows(), self.notes)

    def _repr_html_(self) -> str:
        return table.as_html(self._title(), self.rows(), self.notes)


def analyze(h: Array, g: Array | None, name: str | None, tol: float | None) -> Analysis:
    """Report on H and, if there is one, G, however broken they are."""
    filters = (h,) if g is None else (h, g)
    taps, r, _ = h.shape
    check_tolerance(tol)
    refusal = size_refusal(h)
    too_long = refusal and taps**2 * r**3 > _MOST_PRODUCTS
    error = math.nan if too_long else _orthogonality_error(filters, 1.0)
    unknown = Analysis(
        name=name,
        multiplicity=r,
        taps=taps,
        orthogonality_error=error,
        approximation_order=None,
        balancing_order=None,
        sobolev=math.nan,
        sobolev_is_lower_bound=False,
        cascade_converges=None,
        symmetry=_components([], r),
        support=_components([], r),
        coding_gain=math.nan,
        coding_gain_prefilter=None,
        notes=(_not_orthogonal(filters, error),) if error > _ROUNDED else (),
    )
    if refusal:
        return replace(unknown, notes=(*unknown.notes, refusal))
    return _with_figures(unknown, filters, standardize(h, tol))


def _with_figures(report: Analysis, filters: Sequence[Array], mask: Mask) -> Analysis:
    h, r = filters[0], report.multiplicity
    rules, notes = sum_rules(mask), list(report.notes)
    symmetry, support = [], []
    if integral(mask) is None:
        smoothness = Smoothness(math.nan, False, False, (why_no_sum_rule(mask, rules),))
    else:
        smoothness = assess(mask, rules)
        symmetry = [mask_symmetries(mask, taps) for taps in filters]
        support = supports(mask, rules.order, *filters)
        if mask.scale != 1:
            notes.append(
                f"The other figures are for the taps times {mask.scale:.6g}, which gives the sum "
                "of H's taps the eigenvalue sqrt(2)."
            )

    if len(filters) == 1 and report.orthogonality_error <= _ROUNDED:
        notes.append("H is analysed without a G, since complete(h) gives none.")

    gain, prefilter = math.nan, None
    if len(filters) == 2 and _orthogonality_error(filters, mask.scale) <= COARSEST_ROUNDING:
        low, high = (mask.scale * taps for taps in filters)
        taps = orthogonal_prefilter(low)
        gain = coding_gain(low, high, taps)
        prefilter = "none" if np.array_equal(taps, [np.eye(r)]) else "orthogonal"

    return replace(
        report,
        approximation_order=rules.order,
        balancing_order=balanced_rules(h, mask, rules.order),
        sobolev=smoothness.exponent,
        sobolev_is_lower_bound=smoothness.is_lower_bound,
        cascade_converges=smoothness.converges,
        symmetry=_components(symmetry, r),
        support=_components(support, r),
        coding_gain=gain,
        coding_gain_prefilter=prefilter,
        notes=(*notes, *smoothness.caveats),
    )


def _components(known: Sequence[tuple[T | None, ...]], r: int) -> Components[T | None]:
    """The entries of φ and then of ψ as far as they are known, and None for the rest."""
    return Components(*known, *[(None,) * r] * (2 - len(known)))


def _orthogonality_error(filters: Sequence[Array], scale: float) -> float:
    with np.errstate(over="ignore", invalid="ignore"):
        error = orthogonality_error(*(scale * taps for taps in filters))
    return math.inf if math.isnan(error) else error


def _not_orthogonal(filters: Sequence[Array], error: float) -> str:
    if len(filters) == 1:
        return f"H is not orthogonal: its error is {error:.2g}. It is analysed without a G."
    advice = "H alone is orthogonal, so complete(bank.h) gives a G that fits it."
    if (alone := _orthogonality_error(filters[:1], 1.0)) > _ROUNDED:
        advice = f"H alone is off by {alone:.2g}."
    return f"The bank is not orthogonal: its error is {error:.2g}. {advice}"


def _plain(value: Any) -> Any:
    if isinstance(value, Components | Symmetry):
        return {key: _plain(item) for key, item in value._asdict().items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _listed(items: Sequence[T], text: Callable[[T], str]) -> str:
    """The components in order, with long runs of the same text counted."""
    runs = [(key, len(list(run))) for key, run in groupby(map(text, items))]
    if len(runs) == 1 and len(items) > 1:
        return f"{runs[0][0]} (all)"
    return ", ".join(f"{key} ({n} times)" if n > 2 else ", ".join([key] * n) for key, n in runs)


def _symmetry_text(shapes: Sequence[Symmetry | None]) -> str:
    if len(shapes) > 2 and (first := shapes[0]):
        turns = [(first.centre, first.sign * (-1) ** i) for i in range(len(shapes))]
        if list(shapes) == turns:
            return f"{_shape_text(first)}, then alternating"
    return _listed(shapes, _shape_text)


def _shape_text(shape: Symmetry | None) -> str:
    if shape is None:
        return "none"
    return f"{'symmetric' if shape.sign > 0 else 'antisymmetric'} about {_fraction(shape.centre)}"


def _interval_text(span: Interval | None) -> str:
    return "empty" if span is None else f"[{_fraction(span[0])}, {_fraction(span[1])}]"


def _fraction(x: float) -> str:
    return str(Fraction(x).limit_denominator())
