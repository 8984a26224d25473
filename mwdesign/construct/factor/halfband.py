"""The product filters of orthogonal banks: P(z) + P(-z) = 2I."""

from __future__ import annotations

import numpy as np

from mwdesign.construct.completion.wavelets import MAX_DEFECT
from mwdesign.core.product import ProductFilter, coefficients_of, true_degree
from mwdesign.errors import InvalidFilterError
from mwdesign.exact.arithmetic import EPS, FLOAT, Array, precision
from mwdesign.spectral.positivity import refuse_if_negative
from mwdesign.spectral.problem import COMPUTED, Problem

#: What float64 leaves of the sums that make a product filter from an orthogonal H.
_FLOAT_DEFECT = 32 * EPS
#: A P_0 this close to the identity is rounded rather than scaled.
_UNSCALED = 1e-9
#: Exact coefficients that are halfband to this many digits are taken to be so exactly.
_EXACT_DIGITS = 200
#: The odd coefficients of a rounded P may be this much further off than the even ones show.
_UNSEEN = 4


def halfband(p: ProductFilter) -> ProductFilter:
    """P scaled to P_0 = I and without zero coefficients at its end, or a refusal.

    The result has a `tol`, which is zero if its data are to be taken as they are written.
    """
    values, tol, notes = p.coefficients, p.tol or 0.0, list(p.notes)
    scale = float(np.mean(values[0].diagonal().real))
    if not scale > 0:
        raise InvalidFilterError(
            f"P is not halfband: P_0 must be the identity, but its diagonal averages {scale:.3g}."
        )
    data = coefficients_of(p).best
    if exact := not tol and coefficients_of(p).is_exact and _is_exactly_halfband(data):
        divisor = data[0, 0, 0]
    else:
        data, divisor = values, scale if abs(scale - 1) > max(tol, _UNSCALED) else 1.0
        tol /= divisor
    if divisor != 1:
        data = data / divisor
    # SymPy does not see that cos(1)² + sin(1)² is 1, and dividing by that deserves no note.
    if divisor != 1 and scale != 1:
        notes.append(f"P was rescaled by 1/{scale:.12g}, so that P_0 is the identity.")
    if not exact and (defect := _checked_defect(data, tol)) > max(2 * tol, _FLOAT_DEFECT):
        tol = _UNSEEN * defect
        notes.append(f"P is halfband only to {defect:.1e}, so it was treated as rounded data.")
    # The advice of a refusal must be for the data as they were given, in their own units.
    given = Problem.of(ProductFilter(coefficients_of(p), tol=tol * scale or p.tol, notes=p.notes))
    refuse_if_negative(given, given.rounding(COMPUTED))
    # An even last coefficient is zero, whatever rounding has left in it.
    odd = np.where(np.arange(len(data))[:, None, None] % 2, FLOAT.array(data), 0)
    odd[0] = np.eye(p.multiplicity)
    degree = max((true_degree(ProductFilter(odd, tol=tol)) - 1) | 1, 0)
    return ProductFilter(data[: degree + 1], tol=tol, name=p.name, notes=notes)


def _is_exactly_halfband(p: Array) -> bool:
    with precision(_EXACT_DIGITS + 20) as fine:
        even = fine.array(p[::2])
        even = even / even[0, 0, 0]
        even[0] -= fine.eye(p.shape[1])
        return fine.is_zero(even, 10.0**-_EXACT_DIGITS)


def _checked_defect(p: Array, tol: float) -> float:
    """How far a scaled float P is from halfband, if rounding explains it."""
    defects = p[::2].copy()
    defects[0] -= np.eye(p.shape[1])
    k, row, column = np.unravel_index(np.abs(defects).argmax(), defects.shape)
    defect = float(abs(defects[k, row, column]))
    if defect <= max(2 * tol, MAX_DEFECT):
        return defect
    raise InvalidFilterError(
        "P is not halfband, so it belongs to no orthogonal bank: P_0 must be a multiple of the "
        f"identity and P_2, P_4, ... zero, but entry ({row + 1},{column + 1}) of P_{2 * k} is off "
        f"by {defect:.3g} of that multiple. If that is rounding, say so with tol=; for a "
        "spectral factor alone, use factorize."
    )
