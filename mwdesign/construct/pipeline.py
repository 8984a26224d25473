"""The design pipeline: product filter → spectral factor → multiscaling filter → bank."""

from __future__ import annotations

from contextlib import nullcontext, suppress

import numpy as np

from mwdesign.analysis.sum_rules.power_series import FLOAT_ORDER
from mwdesign.construct.completion.wavelets import complete
from mwdesign.construct.factor.candidates import Candidate
from mwdesign.construct.factor.coarse_data import (
    FITTING,
    nearest_halfband,
    with_more_rules,
    with_zero_at_minus_one,
)
from mwdesign.construct.factor.halfband import halfband
from mwdesign.construct.factor.last_digits import closed_form, polished, sharpened
from mwdesign.construct.factor.longer import MAX_SIZE, lengthen
from mwdesign.construct.factor.rotation import rotate
from mwdesign.core.bank import FilterBank, changed, lowpass
from mwdesign.core.coefficients import as_coefficients
from mwdesign.core.product import ProductFilter, as_table, coefficients_of
from mwdesign.core.rounding import (
    COARSEST_ROUNDING,
    FULL_ACCURACY,
    GROWTH,
    UNSEEN_ROUNDING,
)
from mwdesign.errors import (
    ConvergenceError,
    InvalidArgumentError,
    InvalidFilterError,
    NoClosedFormError,
    held_warnings,
    warn_accuracy,
    whole_number,
)
from mwdesign.exact.arithmetic import FLOAT, Arithmetic, Array, precision
from mwdesign.numerics.gauss_newton import SOLVED, orthogonalize
from mwdesign.numerics.polynomials import autocorrelation, orthogonality_error, padded
from mwdesign.spectral.result import factor_of
from mwdesign.spectral.solver import factorize, precise_factor
from mwdesign.spectral.status import report, watched

#: Digits for exact data: enough to recognise a closed form, and some for each sum rule.
_DIGITS, _DIGITS_PER_ROW = 150, 2
#: Beyond this degree the digits grow dear, and these fewer still show a short closed form.
_LONG, _LONG_DIGITS = 40, 40
#: Up to this degree, a factor that needs no rotation gets the dearer search of `factorize` too.
_SHORT = 5
_MOVED = "The data were moved"


def design(p: ProductFilter, *, taps: int | None = None, method: str = "auto") -> FilterBank:
    """The best orthogonal bank whose product filter is P. The public `design` has the details."""
    if (table := as_table(p)) is None:
        return _design(p, taps, method)
    bank = _design(table, taps, method)
    # Short numbers may be meant as they stand, and then nothing has had to move.
    if any(_MOVED in each for each in bank.notes):
        return bank
    return changed(bank, notes=[each for each in bank.notes if each != table.notes[-1]])


@watched()
def _design(p: ProductFilter, taps: int | None, method: str) -> FilterBank:
    p = halfband(p)
    if taps is not None:
        taps = _checked_taps(p, taps)
    if coefficients_of(p).is_exact and method == "auto":
        h = _from_exact(p, taps)
    else:
        h = _from_rounded(p, taps, method)
    report("completing the bank")
    bank = _completed(h)
    notes = [*p.notes, *_how_far_moved(p, bank.h), *bank.notes]
    return changed(bank, name=p.name, notes=notes)


def _from_exact(p: ProductFilter, taps: int | None) -> Array:
    """H in closed form, or else right to the last place."""
    exact_p = coefficients_of(p).best
    digits = _LONG_DIGITS if p.degree > _LONG else _DIGITS
    with precision(digits + _DIGITS_PER_ROW * p.multiplicity) as fine:
        factor = precise_factor(p, fine)
        best = _scaling_filter(factor, fine, SOLVED, taps)
        if (h := best.precise) is None:
            rounded = polished(best, p.coefficients)
            if (h := sharpened(rounded, best.order, exact_p, fine)) is None:
                return rounded
        if (exact := closed_form(h, exact_p, fine)) is not None:
            return exact
        if p.degree <= _SHORT and np.array_equal(best.h, fine.to_float(factor)):
            with suppress(NoClosedFormError):
                return factor_of(factorize(p, exact=True)).best
        return fine.to_float(h)


def _from_rounded(p: ProductFilter, taps: int | None, method: str) -> Array:
    """H in floats, orthogonal to the last place even where the data are not."""
    tol = p.tol or 0.0
    # Whoever states a tolerance expects errors of about that size.
    with held_warnings() if tol else nullcontext():
        factor = factorize(p, method)
    error = factor.error_estimate
    if tol and error > max(GROWTH * tol, UNSEEN_ROUNDING):
        warn_accuracy(
            f"Data rounded to {tol:.0e} determine H only to about {error:.0e} with the method "
            f"{method!r}. The bank is one that fits them, and may be far closer if its sum "
            "rules pin it down. Exact coefficients and the method 'auto' give full "
            "precision."
        )
    if method == "auto" and error > COARSEST_ROUNDING:
        # The user has been warned. What is left is to take the factor for what it is: an
        # accurate one of a P that the data cannot tell from the true one.
        error = factor.residual
        if error > GROWTH * max(tol, FULL_ACCURACY):
            raise _undetermined(factor.error_estimate)
    f, zeros, is_scalar = factor.h, dict(factor.unit_zeros).get(-1, 0), p.multiplicity == 1
    is_loose = method == "auto" and 0 < FITTING * tol < factor.error_estimate
    if is_loose and not zeros:
        f = with_zero_at_minus_one(f, p.coefficients, max(tol, factor.residual))
    best = _scaling_filter(f, FLOAT, max(error, tol, SOLVED), taps)
    order = best.order
    if is_scalar and zeros and method == "auto":
        # Each pair of zeros at -1 is a sum rule, however hard F makes it to count them.
        order = zeros // 2
        if is_loose and order > FLOAT_ORDER and (h := _from_nearest(p, order)) is not None:
            return h
    elif is_loose:
        best, order = with_more_rules(best, p.coefficients, tol)
    h = polished(best, autocorrelation(best.h) if tol else p.coefficients, tol, order)
    if orthogonality_error(h) > FULL_ACCURACY:
        raise _undetermined(factor.error_estimate)
    return h


def _from_nearest(p: ProductFilter, order: int) -> Array | None:
    """The H of a rounded scalar P that has been given its sum rules back, if that is valid."""
    values = p.coefficients
    if np.isrealobj(values) and (moved := nearest_halfband(values, order, p.tol or 0)) is not None:
        with suppress(InvalidFilterError, ConvergenceError):
            return _from_rounded(ProductFilter(moved, tol=0), None, "auto")
    return None


def _scaling_filter(
    f: Array, arithmetic: Arithmetic, rounding: float, taps: int | None
) -> Candidate:
    """The best rotation of the minimum-phase factor, or a better factor of at most `taps` taps."""
    best = rotate(f, arithmetic, rounding)
    # All factors of a scalar P have the same modulus, and so the same order and exponent.
    scalar = f.shape[1] == 1
    if taps is not None and not scalar:
        best = lengthen(arithmetic.to_float(f), taps, best)
    if not best.converges:
        advice = "" if scalar else " Other factors are searched with a larger taps=."
        raise InvalidFilterError(
            "P gives no scaling function: the cascade does not converge for any factor that was "
            f"found, so the shifts of phi would not be orthonormal.{advice}"
        )
    return best


def _completed(h: Array) -> FilterBank:
    bank = complete(as_coefficients(h, "H"))
    if orthogonality_error(bank.h, bank.g) <= FULL_ACCURACY / 2 or lowpass(bank).is_exact:
        return bank
    # Unlike a user's H, this one may give way in its last digits too.
    return FilterBank(*np.hsplit(orthogonalize(np.hstack([bank.h, bank.g])), 2))


def _checked_taps(p: ProductFilter, taps: object) -> int:
    count, r = whole_number("taps", taps, 1), p.multiplicity
    if count <= p.degree:
        raise InvalidArgumentError(
            f"P has degree {p.degree}, so every factor has at least {p.degree + 1} taps, and "
            f"taps={count} is too few."
        )
    if r > 1 and count * r * r > MAX_SIZE:
        raise InvalidArgumentError(
            f"taps={count} is too many to search at multiplicity {r}: the limit is "
            f"taps * r * r = {MAX_SIZE}. Ask for fewer, or leave taps out."
        )
    return count


def _undetermined(error: float) -> ConvergenceError:
    return ConvergenceError(
        f"The spectral factor may be off by {error:.1e}, and no orthogonal bank was found near "
        "it. Give P exactly (fractions, or strings such as 'sqrt(3)/4'), with the method 'auto'."
    )


def _how_far_moved(p: ProductFilter, h: Array) -> list[str]:
    """A note if H H* is not quite P, and a warning too if rounding does not explain that."""
    taps = max(len(h), p.degree + 1)
    given, found = (padded(f, 0, taps - len(f)) for f in (p.coefficients, autocorrelation(h)))
    distance = FLOAT.norm(found - given)
    if distance <= FULL_ACCURACY:
        return []
    note = f"{_MOVED} by up to {distance:.1e}, to give an orthogonal bank."
    if distance > max(GROWTH * (p.tol or 0.0), UNSEEN_ROUNDING):
        warn_accuracy(f"{note} That is more than their rounding. Exact data are never moved.")
    return [note]
