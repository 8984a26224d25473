"""The product filter P(z) = H(z) H(z)*."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mwdesign.core import names
from mwdesign.core.bank import FilterBank, checked_text, lowpass
from mwdesign.core.coefficients import Coefficients, as_coefficients
from mwdesign.core.rounding import COARSEST_ROUNDING, UNSEEN_ROUNDING, checked_tol, visible_rounding
from mwdesign.errors import (
    InvalidArgumentError,
    InvalidFilterError,
    NoClosedFormError,
    warn_accuracy,
    whole_number,
)
from mwdesign.exact.arithmetic import EPS, EXACT, FLOAT, Arithmetic, Array, each, precision
from mwdesign.exact.numbers import to_sympy
from mwdesign.numerics.polynomials import autocorrelation, evaluate, two_sided

#: Relative asymmetry that sums of many rounded products can leave in a Hermitian matrix.
_ASYMMETRY = 1000 * EPS
#: Exact entries that agree to this many digits count as equal in that check.
_EQUAL_DIGITS = 100
#: Taps that mirror themselves to this share of their size are meant to be two-sided.
_ROUGHLY = 1e-3
#: Roundoffs, relative to P_0, that the transform of a spectrum leaves in lags that are zero.
_LEAKAGE = 4
#: From one coefficient to the next, the tail of a filter falls by less than this factor.
_TAIL = 300


@dataclass(frozen=True, init=False, repr=False)
class ProductFilter:
    """P(z) = Σ P_k z^k for k = -m..m, with P_-k = P_k*.

    That P is positive semidefinite on the unit circle is checked when it is factored.

    Parameters
    ----------
    coefficients : array_like, shape (m + 1, r, r)
        ``[P_0, ..., P_m]``. A flat sequence is a scalar filter. Integers, fractions, SymPy
        numbers and strings such as ``"(1+sqrt(7))/8"`` are exact; floats are rounded data.
        Coefficients that mirror themselves are ``[P_-m, ..., P_m]``, or if they are flat and
        complex in the opposite order, which is that of ``np.correlate(h, h, "full")``.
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
        if p.tol is None and (unit := _roundoff(coefficients)) > EPS:
            p = p.with_tol(unit * FLOAT.norm(p.values))
        is_two_sided, is_reversed, m = _is_two_sided(p.values), False, len(p.values) // 2
        if is_two_sided:
            is_reversed = np.iscomplexobj(p.values) and np.ndim(coefficients) == 1
            order = (
                f"P_{m} ... P_-{m}, as from np.correlate" if is_reversed else f"P_-{m} ... P_{m}"
            )
            notes = (*notes, f"The coefficients are two-sided, and were read as {order}.")
        p = _one_sided(p, is_two_sided, is_reversed)
        vars(self).update(_p=p, tol=p.tol, name=checked_text("name", name), notes=tuple(notes))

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

    @classmethod
    def from_spectrum(
        cls, values: Any, *, onesided: bool = False, degree: int | None = None
    ) -> ProductFilter:
        """P from its values on a grid: ``values[j] = H(z) H(z)*`` at ``z = exp(2πi j/N)``.

        Parameters
        ----------
        values : array_like, shape (N,) or (N, r, r)
            In the order of ``np.fft.fft``.
        onesided : bool
            P is real, and the values end at j = N // 2 like those of ``np.fft.rfft``. They are not
            doubled. N is taken to be even, unless only an odd N fits them.
        degree : int, optional
            The last lag to keep, below N/2. By default the last that is above the rounding.

        Warns
        -----
        AccuracyWarning
            If the grid is too coarse for the lags to die out, or `degree` cuts some off.

        Examples
        --------
        >>> spectrum = abs(np.fft.fft([2, 1], 16)) ** 2
        >>> ProductFilter.from_spectrum(spectrum).coefficients.ravel().round(12)
        array([5., 2.])
        """
        spectrum, unit, count = _checked_spectrum(values), _roundoff(values), len(values)
        channel = np.sqrt(np.abs(spectrum).mean(axis=0).diagonal())
        sizes = np.maximum(np.outer(channel, channel), np.finfo(float).tiny)
        negligible = max(UNSEEN_ROUNDING, _LEAKAGE * unit)
        if onesided:
            count = max(2 * count - 2, 1)
            even, odd = (FLOAT.norm(_lags(spectrum, n)[-1] / sizes) for n in (count, count | 1))
            is_complex = FLOAT.norm(spectrum[-1].imag / sizes) > negligible
            count |= is_complex or odd <= _LEAKAGE * unit < even * _ROUGHLY
        lags = _lags(spectrum, count)
        if FLOAT.norm(lags.imag / sizes) <= _LEAKAGE * unit:
            lags = lags.real
        lags[0] = (lags[0] + FLOAT.adjoint(lags[0])) / 2
        shares, remark = np.abs(lags / sizes).max(axis=(1, 2)), None
        if degree is None:
            degree = int(np.flatnonzero(shares > _LEAKAGE * unit).max(initial=0))
            if shares[-1] > negligible:
                remark = (
                    f"A grid of {count} points is too coarse for this spectrum: lag {degree}, the "
                    f"last that it shows, is still {shares[-1]:.1e} of P_0, and later ones are "
                    "folded in. Use more points (for scipy.signal.csd, nfft = 2 * nperseg), or "
                    "give the degree if you know it."
                )
                if onesided:
                    remark += " SciPy doubles one-sided values: give it return_onesided=False."
        elif 2 * whole_number("degree", degree, 0) >= count:
            raise InvalidArgumentError(
                f"A grid of {count} points is too coarse for degree {degree}, which needs "
                f"{2 * degree + 1} or more."
            )
        elif (dropped := shares[degree + 1 :].max(initial=0)) > negligible:
            remark = (
                f"The lags after degree {degree} were dropped. They reach {dropped:.1e} of P_0."
            )
        if remark:
            warn_accuracy(remark)
        tol = unit * float(sizes.max()) if unit > EPS else None
        return cls(lags[: degree + 1], tol=tol, notes=[remark] if remark else [])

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


def true_degree(p: ProductFilter) -> int:
    """The degree without the zeros at the end, unless they look like a tail rounded off."""
    given = p._p
    last = int(np.flatnonzero(given.values.any(axis=(1, 2))).max(initial=0))
    if FLOAT.norm(given.values[last]) < _TAIL * (p.tol or 0.0):
        return p.degree
    # Exact numbers can be too small for float64.
    later = range(p.degree, last, -1) if given.is_exact else ()
    return next((k for k in later if given.best[k].any()), last)


def as_table(p: ProductFilter) -> ProductFilter | None:
    """P with the rounding that its digits show, if it looks like a table and states none."""
    given = p._p
    if p.tol is not None or given.is_exact or not p.degree:
        return None
    if not 0 < given.rounding < COARSEST_ROUNDING * FLOAT.norm(given.values):
        return None
    # A long P_0 or one long number among short ones, as in [1, 0.500001], is meant as written.
    long = filter(visible_rounding, given.values[given.values != 0].reshape(-1, 1))
    if len([*islice(long, 2)]) < 2 or not visible_rounding(given.values[1:]):
        return None
    note = (
        f"P looks rounded to {given.rounding:.0e}, and was taken so. Give tol=0 to take it as it "
        "stands."
    )
    return ProductFilter(given, tol=given.rounding, name=p.name, notes=(*p.notes, note))


def _roundoff(data: Any) -> float:
    """The relative rounding of the shortest type of float in which the data came."""
    taps = data if isinstance(data, list | tuple) else [data]
    types = [tap.dtype for tap in taps if isinstance(tap, np.ndarray | np.generic)]
    return max([EPS, *(float(np.finfo(t.name).eps) for t in types if t.kind in "fc")])


def _mirror(taps: Array, arithmetic: Arithmetic = FLOAT) -> Array:
    return arithmetic.adjoint(taps[::-1])


def _is_two_sided(values: Array) -> bool:
    """Whether the taps mirror themselves. [P_0, ..., P_m] is far from it: |P_m| <= P_0 / 2."""
    if len(values) % 2 == 0 or len(values) == 1:
        return False
    return FLOAT.norm(values / 2 - _mirror(values) / 2) < FLOAT.norm(values) * _ROUGHLY


def mirror_defect(p: Coefficients) -> tuple[int, int, int] | None:
    """Lag, row and column where [P_-m, ..., P_m] first fails P_-k = P_k* beyond its rounding."""
    middle, gap = len(p.values) // 2, np.abs(p.values - _mirror(p.values))
    channel = np.sqrt(np.abs(p.values[middle].diagonal()))
    allowed = 2 * (p.tol or 0.0) + _ASYMMETRY * np.outer(channel, channel)
    if p.is_exact and not p.tol:
        with precision(_EQUAL_DIGITS + 20) as fine:
            exact = fine.array(p.best)
            gap = np.abs(fine.to_float(exact - _mirror(exact, fine)))
        allowed = 10.0**-_EQUAL_DIGITS * np.abs(p.values)
    places = np.argwhere((gap > allowed)[middle:])[:1].tolist()
    return next(((lag, row, column) for lag, row, column in places), None)


def _one_sided(p: Coefficients, is_two_sided: bool, is_reversed: bool) -> Coefficients:
    """[P_0, ..., P_m]. Refuses a P_-k that is not P_k*, and evens out what rounding has left."""
    count = len(p.values) if is_two_sided else 1
    taps, middle = p.values[:count], count // 2
    gap = np.abs(taps - _mirror(taps))
    if place := mirror_defect(Coefficients(taps, p.best[:count] if p.is_exact else None, p.tol)):
        k, row, column = place
        rule = f"P_-{k} must be the adjoint of P_{k}" if k else "P_0 must be Hermitian"
        raise InvalidFilterError(
            f"{rule}, but its entry ({row + 1},{column + 1}) differs from the conjugate of entry "
            f"({column + 1},{row + 1}) by {gap[middle + k, row, column]:.3g}. Give the "
            "coefficients as [P_0, ..., P_m]; if they are rounded, say how coarsely with tol=."
        )
    if gap.any() and (p.tol or not p.is_exact):
        data = np.concatenate([taps / 2 + _mirror(taps) / 2, p.values[count:]])
    elif is_two_sided:
        data = p.best
    else:
        return p
    return as_coefficients(data[middle :: -1 if is_reversed else 1], "P", tol=p.tol)


def _lags(values: Array, count: int) -> Array:
    """[P_0, ...] that interpolates a spectrum on `count` points, or its first half if P is real."""
    inverse = np.fft.irfft if len(values) < count else np.fft.ifft
    lags: Array = inverse(values.conj(), count, axis=0)[: count // 2 + 1].conj()
    if count % 2 == 0:
        # The grid cannot tell the lags N/2 and -N/2 apart, so they share what it shows.
        lags[-1] /= 2
    return lags


def _checked_spectrum(values: Any) -> Array:
    spectrum = as_coefficients(values, "spectrum").values
    channel = np.sqrt(np.abs(spectrum).max(axis=0).diagonal())
    gap = np.abs(spectrum - FLOAT.adjoint(spectrum))
    allowed = _ASYMMETRY / EPS * _roundoff(values) * np.outer(channel, channel)
    for j, _, _ in np.argwhere(gap > allowed)[:1]:
        raise InvalidFilterError(
            f"A spectrum must be Hermitian, or real if it is scalar, but value {j} is off by "
            f"{gap[j].max():.3g}. Give H(z) H(z)*, not H(z); cross-spectra go into r x r matrices."
        )
    return spectrum
