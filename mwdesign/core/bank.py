"""The filter bank: a multiscaling filter H and a multiwavelet filter G."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mwdesign.core.coefficients import Coefficients, as_coefficients
from mwdesign.core.rounding import FLOAT_ROUNDING, allowed_defect, checked_tol
from mwdesign.errors import InvalidArgumentError, InvalidFilterError
from mwdesign.exact.arithmetic import Array
from mwdesign.exact.threads import cached_property
from mwdesign.numerics.inverse import with_finite_dual
from mwdesign.numerics.polynomials import biorthogonality_error, orthogonality_error

#: Far more than any published prefilter has, and few enough to invert at once.
MAX_PREFILTER_TAPS = 64


@dataclass(frozen=True, init=False, repr=False)
class FilterBank:
    """The filters of φ(x) = √2 Σ H_k φ(2x-k) and ψ(x) = √2 Σ G_k φ(2x-k).

    H and G synthesise, and their duals analyse. An orthogonal bank is its own dual. That the
    filters fit is not required here, so that `analyze` can report on a broken table. Two banks
    are equal when their filters and prefilters are, and both are exact or both rounded.

    Parameters
    ----------
    h, g : array_like, shape (taps, r, r)
        A flat sequence is a scalar filter. Integers, fractions, SymPy numbers and strings such
        as ``"sqrt(2)/2"`` are exact; floats are rounded data.
    name : str, optional
    dual : pair of array_like, optional
        (H̃, G̃) in the shape of H, with Σ_k H_k H̃_{k+2j}* = δ_j I, the same for G, and zero across.
    prefilter : array_like, optional
        One r x r matrix, or taps Q_j that turn groups g_k of r samples into Σ_j Q_j g_{k+j}. The
        transforms use it by default. Its inverse must be a finite filter.
    tol : float, optional
        How far each entry may lie from its true value, such as 5e-7 for six decimals. Without it,
        the digits of a table show that.
    reference : str, optional
        Where the bank comes from: a publication, or the command that finds it.
    notes : iterable of str, optional
        What was done to the data on the way here, such as a rescaling.

    Examples
    --------
    >>> haar = FilterBank(["1/sqrt(2)", "1/sqrt(2)"], ["1/sqrt(2)", "-1/sqrt(2)"], name="haar")
    >>> haar
    <FilterBank 'haar': multiplicity 1, 2 taps, exact>
    """

    _h: Coefficients
    _g: Coefficients
    name: str | None = field(compare=False)
    reference: str | None = field(compare=False)
    notes: tuple[str, ...] = field(compare=False)
    # A pickle that is older than these two fields finds their defaults here.
    _dual: tuple[Coefficients, Coefficients] | None = None
    _prefilter: Coefficients | None = None

    def __init__(
        self,
        h: Any,
        g: Any,
        *,
        name: str | None = None,
        dual: Any = None,
        prefilter: Any = None,
        tol: float | None = None,
        reference: str | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        given = {"H": h, "G": g}
        if dual is not None:
            if not isinstance(dual, list | tuple | np.ndarray) or len(dual) != 2:
                raise InvalidFilterError("dual must be a pair: the dual H and the dual G.")
            given |= {"dual H": dual[0], "dual G": dual[1]}
        tol = checked_tol(tol)
        low, high, *duals = filters = [as_coefficients(given[key], key, tol=tol) for key in given]
        for label, taps in zip(given, filters, strict=True):
            if taps.values.shape != low.values.shape:
                raise InvalidFilterError(
                    f"H and {label} must have the same shape, but H has {low.values.shape} and "
                    f"{label} has {taps.values.shape}. Pad the shorter one with zero taps."
                )
        vars(self).update(
            _h=low,
            _g=high,
            _dual=tuple(duals) if duals and duals != [low, high] else None,
            _prefilter=None if prefilter is None else as_prefilter(prefilter, low.values.shape[1]),
            name=checked_text("name", name),
            reference=checked_text("reference", reference),
            notes=tuple(notes),
        )

    def __hash__(self) -> int:
        return hash(self._h)

    @property
    def h(self) -> Array:
        """The taps of H: read-only, shape (taps, r, r)."""
        return self._h.values

    @property
    def g(self) -> Array:
        """The taps of G: read-only, shape (taps, r, r)."""
        return self._g.values

    @property
    def exact_h(self) -> tuple[Any, ...] | None:
        """The taps of H as SymPy matrices, or None for rounded data."""
        return self._h.sympy

    @property
    def exact_g(self) -> tuple[Any, ...] | None:
        """The taps of G as SymPy matrices, or None for rounded data."""
        return self._g.sympy

    @cached_property
    def dual(self) -> FilterBank:
        """The bank that synthesises with the filters that this one analyses with."""
        prefilter = self._prefilter
        pair = None if prefilter is None else with_finite_dual(prefilter.values)
        if pair is not None and np.abs(pair.dual - pair.taps).max() > FLOAT_ROUNDING:
            prefilter = Coefficients(pair.dual)
        if self._dual is None and prefilter is self._prefilter:
            return self
        low, high = self._dual or (self._h, self._g)
        name = self.name and f"{self.name}-dual"
        other = changed(
            self, h=low, g=high, dual=(self._h, self._g), prefilter=prefilter, name=name
        )
        vars(other)["dual"] = self
        return other

    @property
    def is_orthogonal(self) -> bool:
        """Whether the bank is its own dual, as nearly as its rounding lets it be."""
        errors = orthogonality_error(self.h, self.g), reconstruction_error(self)
        return max(errors) <= allowed_error(self)

    @property
    def prefilter(self) -> Array | None:
        """The taps of the prefilter that the bank carries, or None if it is to be derived."""
        return None if self._prefilter is None else self._prefilter.values

    @property
    def tol(self) -> float | None:
        """How far each entry was stated to lie from its true value, or None."""
        return self._h.tol

    @property
    def multiplicity(self) -> int:
        """The number r of scaling functions."""
        return int(self.h.shape[1])

    @property
    def taps(self) -> int:
        """The number of coefficient matrices in each filter."""
        return len(self.h)

    def __repr__(self) -> str:
        name = "" if self.name is None else f" {self.name!r}"
        kind = "exact" if self._h.is_exact and self._g.is_exact else "floats"
        kind += ", biorthogonal" * (self._dual is not None)
        return f"<FilterBank{name}: multiplicity {self.multiplicity}, {self.taps} taps, {kind}>"


def lowpass(bank: FilterBank) -> Coefficients:
    """H with its closed forms, for use inside the package."""
    return bank._h


def highpass(bank: FilterBank) -> Coefficients:
    """G with its closed forms, for use inside the package."""
    return bank._g


def filters_of(bank: FilterBank) -> tuple[Coefficients, ...]:
    """H and G, and then their duals if those differ from them."""
    return (bank._h, bank._g, *(bank._dual or ()))


def has_dual(bank: FilterBank) -> bool:
    """Whether the bank analyses with other filters than it synthesises with."""
    return bank._dual is not None


def changed(bank: FilterBank, **changes: Any) -> FilterBank:
    """The bank with some arguments of `FilterBank` replaced, and all else kept."""
    kept: dict[str, Any] = {"h": bank._h, "g": bank._g, "dual": bank._dual, "name": bank.name}
    kept |= {"prefilter": bank._prefilter, "reference": bank.reference, "notes": bank.notes}
    return FilterBank(**(kept | changes))


def reconstruction_error(bank: FilterBank) -> float:
    """The largest violation of the conditions between H, G and their duals."""
    own = np.hstack([bank.h, bank.g])
    dual = own if bank._dual is None else np.hstack([each.values for each in bank._dual])
    return biorthogonality_error(own, dual)


def allowed_error(bank: FilterBank) -> float:
    """The largest `reconstruction_error` that the bank's rounding explains."""
    return allowed_defect(max(each.rounding for each in filters_of(bank)), bank.h.shape)


def as_prefilter(prefilter: Any, r: int | None = None) -> Coefficients:
    """A user's prefilter. Given the multiplicity, it must fit that and have a finite inverse."""
    if not isinstance(prefilter, Coefficients):
        try:
            single = np.array(prefilter, dtype=object).ndim == 2
        except ValueError:
            raise InvalidArgumentError("The taps of the prefilter differ in shape.") from None
        taps = as_coefficients([prefilter] if single else prefilter, "prefilter")
        prefilter = Coefficients(taps.values)
    if r is None:
        return prefilter
    count, size, _ = prefilter.values.shape
    if size != r or count > MAX_PREFILTER_TAPS:
        raise InvalidArgumentError(
            f"The prefilter for a bank of multiplicity {r} must be one {r} x {r} matrix, or up to "
            f"{MAX_PREFILTER_TAPS} of them, but it has {count} of size {size}."
        )
    if with_finite_dual(prefilter.values) is None:
        raise InvalidArgumentError(
            "This prefilter cannot be undone: it is singular, or nearly so, or its inverse is not "
            'a finite filter. Use "auto", or give its taps to full precision.'
        )
    return prefilter


def checked_text(label: str, text: object) -> str | None:
    """Pass a string or None, and refuse anything else."""
    if text is None or isinstance(text, str):
        return text
    raise InvalidFilterError(f"The {label} must be text, not {type(text).__name__}.")
