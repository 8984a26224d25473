"""The product filter P(z) = H(z) H(z)*."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mwdesign.core import names
from mwdesign.core.bank import FilterBank, checked_text, lowpass
from mwdesign.core.coefficients import Coefficients, as_coefficients
from mwdesign.core.rounding import checked_tol
from mwdesign.errors import InvalidArgumentError, InvalidFilterError, NoClosedFormError
from mwdesign.exact.arithmetic import EPS, EXACT, Array, each, precision
from mwdesign.exact.numbers import to_sympy
from mwdesign.numerics.polynomials import autocorrelation, evaluate, two_sided

#: Relative asymmetry that sums of many rounded products can leave in a Hermitian matrix.
_HERMITIAN_SLACK = 1000 * EPS
#: Exact entries that agree to this many digits count as equal in that check.
_HERMITIAN_DIGITS = 100


@dataclass(frozen=True, init=False, repr=False)
class ProductFilter:
    """P(z) = Σ P_k z^k for k = -m..m, with P_-k = P_k*.

    That P is positive semidefinite on the unit circle is checked when it is factored.

    Parameters
    ----------
    coefficients : array_like, shape (m + 1, r, r)
        ``[P_0, ..., P_m]``. A flat sequence is a scalar filter. Integers, fractions, SymPy
        numbers and strings such as ``"(1+sqrt(7))/8"`` are exact; floats are rounded data.
    tol : float, optional
        How far each entry may lie from its true value, such as 5e-7 for six decimals. Without
        it, floats are taken to be right to the rounding error of their type.
    name : str, optional
    notes : iterable of str, optional
        What was done to the data on the way here.

    Examples
    --------
    >>> p = ProductFilter([2, 1])
    >>> p(-1.0)
    array([[0.]])
    """

    _p: Coefficients
    tol: float | None
    name: str | None = field(compare=False)
    notes: tuple[str, ...] = field(compare=False)

    def __init__(
        self,
        coefficients: Any,
        *,
        tol: float | None = None,
        name: str | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        p = as_coefficients(coefficients, "P", tol=checked_tol(tol))
        tol = _short_float_rounding(coefficients, p) if p.tol is None else p.tol
        p = _with_hermitian_p0(p, tol or 0.0).with_tol(tol)
        vars(self).update(_p=p, tol=tol, name=checked_text("name", name), notes=tuple(notes))

    @classmethod
    def from_factor(cls, h: Any) -> ProductFilter:
        """H(z) H(z)* of an array, a bank or a bank's name. It is exact when H is.

        >>> ProductFilter.from_factor([2, 1]).exact
        (Matrix([[5]]), Matrix([[2]]))
        """
        if isinstance(h, str):
            h = names.bank_named(h)
        name = h.name if isinstance(h, FilterBank) else None
        factor = lowpass(h) if isinstance(h, FilterBank) else as_coefficients(h, "H", square=False)
        if factor.exact is None:
            return cls(autocorrelation(factor.values), name=name)
        try:
            return cls(autocorrelation(EXACT.array(factor.exact), EXACT), name=name)
        except NoClosedFormError:
            symbolic = autocorrelation(each(to_sympy, factor.exact), EXACT)
            return cls(each(lambda x: x.expand(), symbolic), name=name)

    @property
    def coefficients(self) -> Array:
        """[P_0, ..., P_m]: read-only, shape (m + 1, r, r)."""
        return self._p.values

    @property
    def exact(self) -> tuple[Any, ...] | None:
        """[P_0, ..., P_m] as SymPy matrices, or None for rounded data."""
        return self._p.sympy

    @property
    def degree(self) -> int:
        """The index m of the last coefficient."""
        return len(self.coefficients) - 1

    @property
    def multiplicity(self) -> int:
        """The size r of the matrices."""
        return int(self.coefficients.shape[1])

    def __call__(self, z: ArrayLike) -> Array:
        """P(z) as an r x r matrix, or one such matrix for each entry of an array z."""
        if self.degree and not np.all(z):
            raise InvalidArgumentError("P(z) has a pole at z = 0.")
        return evaluate(two_sided(self.coefficients), z, -self.degree)

    def __repr__(self) -> str:
        name = "" if self.name is None else f" {self.name!r}"
        kind = "exact" if self._p.is_exact else "floats"
        size = f"multiplicity {self.multiplicity}, degree {self.degree}"
        return f"<ProductFilter{name}: {size}, {kind}>"


def coefficients_of(p: ProductFilter) -> Coefficients:
    """The coefficients with their closed forms, for use inside the package."""
    return p._p


def _short_float_rounding(data: Any, p: Coefficients) -> float | None:
    """One unit in the last place of the largest entry, if the data came as float32 or shorter."""
    taps = data if isinstance(data, list | tuple) else [data]
    types = [tap.dtype for tap in taps if isinstance(tap, np.ndarray | np.generic)]
    unit = max((float(np.finfo(t.name).eps) for t in types if t.kind in "fc"), default=0.0)
    return unit * float(np.abs(p.values).max()) if unit > EPS else None


def _with_hermitian_p0(p: Coefficients, tol: float) -> Coefficients:
    """Refuse a P_0 that is not Hermitian, and remove what rounding has left of an asymmetry."""
    p0 = p.values[0]
    gap = np.abs(p0 - p0.conj().T)
    channel = np.sqrt(np.abs(p0.diagonal()))
    allowed = 2 * tol + _HERMITIAN_SLACK * np.outer(channel, channel)
    if p.exact is not None and not tol:
        with precision(_HERMITIAN_DIGITS + 20) as fine:
            exact_p0 = fine.array(p.exact[0])
            gap = np.abs(fine.to_float(exact_p0 - fine.adjoint(exact_p0)))
        allowed = 10.0**-_HERMITIAN_DIGITS * np.abs(p0)
    for row, column in np.argwhere(gap > allowed)[:1]:
        raise InvalidFilterError(
            f"P_0 must be Hermitian, but its entry ({row + 1},{column + 1}) differs from the "
            f"conjugate of entry ({column + 1},{row + 1}) by {gap[row, column]:.3g}. Give the "
            "coefficients as [P_0, ..., P_m]; if they are rounded, say how coarsely with tol=."
        )
    if not gap.any() or (p.is_exact and not tol):
        return p
    return as_coefficients(np.concatenate([[(p0 + p0.conj().T) / 2], p.values[1:]]), "P")
