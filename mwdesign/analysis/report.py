"""The report on a bank, and how it is printed."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from itertools import groupby
from typing import Any, Generic, NamedTuple, TypeVar

from mwdesign.analysis import table
from mwdesign.analysis.coding_gain import CORRELATION
from mwdesign.analysis.support import Interval
from mwdesign.analysis.symmetry import Symmetry

T = TypeVar("T")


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
        mean of the variances of the two bands. A biorthogonal bank's variances are weighted
        by the synthesis norms. NaN unless the bank reconstructs.
    coding_gain_prefilter : str or None
        ``"orthogonal"`` for the transforms' derived prefilter, or ``"derived"`` if the bank has
        a dual; ``"own"`` for one that the bank carries; ``"none"`` if none is needed.
    notes : tuple of str
        What is wrong with the bank, or uncertain about a figure.
    reconstruction_error : float
        The largest violation of the conditions between the filters and their duals. Without a
        dual, it is the orthogonality error.
    reconstructs : bool
        Whether the rounding of the bank explains that error.
    riesz_bounds : (float, float) or None
        The least and the largest ‖Σ c_k φ(x-k)‖² for Σ |c_k|² = 1. None if the cascade diverges.
    level_bounds : (float, float) or None
        The same for the signals that one level synthesises. None unless the bank reconstructs.
    dual : Analysis or None
        The figures of the side that analyses, for a biorthogonal bank.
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
    reconstruction_error: float = math.nan
    reconstructs: bool = True
    riesz_bounds: tuple[float, float] | None = None
    level_bounds: tuple[float, float] | None = None
    dual: Analysis | None = None

    def as_dict(self) -> dict[str, Any]:
        """The attributes as plain data for JSON, with None in place of NaN and infinity."""
        return {field.name: _plain(getattr(self, field.name)) for field in fields(self)}

    def rows(self) -> list[tuple[str, str]]:
        """The lines of the table, as pairs of label and text in ASCII."""
        if self.dual is None:
            label, error, fault = "Orthogonality", self.orthogonality_error, " (not orthogonal)"
        else:
            label, error, fault = "Reconstruction", self.reconstruction_error, " (not biorthogonal)"
        text = f"{error:.2g}" + fault * (not self.reconstructs)
        rows = [(f"{label} error", "not computed" if math.isnan(error) else text)]
        if self.approximation_order is None:
            return rows
        gain = "undefined"
        if not math.isnan(self.coding_gain):
            gain = (
                f"{self.coding_gain:.4f} dB (AR(1), rho = {CORRELATION}, two bands, one level; "
                f"prefilter: {self.coding_gain_prefilter})"
            )
        rows += [*self._function_rows(), ("Coding gain", gain)]
        if self.dual is None:
            return rows + self._shape_rows()
        rows.append(("Riesz bounds of a level", _bounds_text(self.level_bounds)))
        own, other = (
            [("Riesz bounds of phi", _bounds_text(side.riesz_bounds)), *side._shape_rows()]
            for side in (self, self.dual)
        )
        other = self.dual._function_rows() + other
        return rows + own + [(f"Dual: {label}", text) for label, text in other]

    def _function_rows(self) -> list[tuple[str, str]]:
        sobolev = f"{self.sobolev:.6f}" + " (lower bound)" * self.sobolev_is_lower_bound
        return [
            ("Approximation order", str(self.approximation_order)),
            ("Balancing order", str(self.balancing_order)),
            ("Sobolev exponent", "undefined" if math.isnan(self.sobolev) else sobolev),
            ("Cascade converges", "yes" if self.cascade_converges else "no"),
        ]

    def _shape_rows(self) -> list[tuple[str, str]]:
        rows = []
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


def _plain(value: Any) -> Any:
    if isinstance(value, Components | Symmetry):
        return {key: _plain(item) for key, item in value._asdict().items()}
    if isinstance(value, Analysis):
        return value.as_dict()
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


def _bounds_text(bounds: tuple[float, float] | None) -> str:
    return "none" if bounds is None else "{:.4g} to {:.4g}".format(*bounds)


def _interval_text(span: Interval | None) -> str:
    return "empty" if span is None else f"[{_fraction(span[0])}, {_fraction(span[1])}]"


def _fraction(x: float) -> str:
    return str(Fraction(x).limit_denominator())
