"""Biorthogonal completion: a dual for H where none is given, and then both G."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from mwdesign.analysis.mask import SQRT2, standardize
from mwdesign.analysis.smoothness.sobolev import converges
from mwdesign.analysis.sum_rules.order import sum_rules
from mwdesign.construct.completion.wavelets import complete
from mwdesign.construct.duals.basis import working_basis
from mwdesign.construct.duals.common_zeros import check_has_dual
from mwdesign.construct.duals.linear import Field
from mwdesign.construct.duals.minimal_basis import wavelets
from mwdesign.construct.duals.shortest import DualConditions
from mwdesign.construct.duals.smoothest import smoothest_dual
from mwdesign.construct.restoration import restored_masks, restored_rules
from mwdesign.core.bank import FilterBank, changed, highpass, lowpass, reconstruction_error
from mwdesign.core.coefficients import Coefficients, as_coefficients
from mwdesign.core.rounding import (
    COARSEST_ROUNDING,
    FLOAT_ROUNDING,
    UNSEEN_ROUNDING,
    allowed_defect,
)
from mwdesign.errors import InvalidFilterError, NoClosedFormError, warn_accuracy
from mwdesign.exact.arithmetic import EPS, EXACT, FLOAT, Arithmetic, Array
from mwdesign.exact.surd import bounded_effort
from mwdesign.numerics.gram_schmidt import Span, squared_norm
from mwdesign.numerics.lattice import extent
from mwdesign.numerics.polynomials import biorthogonality_error, correlate, padded, polyphase

#: The highest order of a designed dual.
MAX_ORDER = 40
#: Taps times the squared multiplicity of a mask to which a dual or wavelets are sought.
MAX_ENTRIES = 300
#: Lengths at which a convergent dual is sought.
_LENGTHS = 6
#: Products of terms for a closed form: some seconds.
_EFFORT = 3_000_000


def with_designed_dual(h: Coefficients, order: int, name: str | None) -> FilterBank:
    """The bank of H and a short dual with this many sum rules."""
    _check(h)
    h, notes = _normalised(h, "H")
    rounding = standardize(h.values, h.tol and min(h.tol, COARSEST_ROUNDING)).rounding
    miss = np.abs(np.linalg.eigvals(h.values.sum(axis=0)) - SQRT2).min()
    if rounding > FLOAT_ROUNDING and (miss > FLOAT_ROUNDING or not h.is_exact):
        check_has_dual(h.values, Field(FLOAT, rounding))
        if found := restored_masks(h) or restored_rules(h):
            h, notes = as_coefficients(found.filters[0], "H"), [*notes, *found.notes]
            miss = 0.0

    def design(field: Field, taps: Array) -> list[Array]:
        used = extent(taps, field.arithmetic, 0)
        check_has_dual(taps[used.start : used.stop], field)
        start, dual = _dual(taps[used.start : used.stop], order, field)
        taps, dual = _aligned(taps, dual, used.start + start, field.arithmetic)
        return _filters(taps, dual, field)

    tolerance = 10 * miss * (miss < allowed_defect(rounding, h.values.shape))
    bank = _bank(design, [h], miss <= FLOAT_ROUNDING, tolerance, name, notes)
    return _with_warnings(bank, order)


def with_given_dual(h: Coefficients, dual: Coefficients, name: str | None) -> FilterBank:
    """The bank of two masks that are dual to each other, but for rounding, scale and delay."""
    _check(h, dual)
    if h.values.shape[1] != dual.values.shape[1]:
        raise InvalidFilterError(
            f"H has the multiplicity {h.values.shape[1]}, but its dual has {dual.values.shape[1]}."
        )
    masks, notes = _fitted(h, dual)
    coarse = max(each.rounding for each in masks) > UNSEEN_ROUNDING
    if coarse and (found := restored_masks(*masks)):
        masks, notes = [as_coefficients(f, "H") for f in found.filters], [*notes, *found.notes]

    def fill(field: Field, low: Array, other: Array) -> list[Array]:
        arithmetic, reach = field.arithmetic, len(low) // 2 * 2
        products = np.array(
            [correlate(low, other, j, arithmetic) for j in range(-reach, reach + 1, 2)]
        )
        products[reach // 2] -= arithmetic.eye(low.shape[1])
        if arithmetic is EXACT and not EXACT.is_zero(products):
            raise NoClosedFormError("The masks are dual only to within rounding.")
        return _filters(low, other, field)

    residual = biorthogonality_error(masks[0].values, masks[1].values)
    return _bank(fill, masks, True, 10 * residual, name, notes)


def _bank(
    build: Callable[..., list[Array]],
    masks: list[Coefficients],
    try_exactly: bool,
    tolerance: float,
    name: str | None,
    notes: list[str],
) -> FilterBank:
    """Build H, G and their duals from the masks: in closed form if possible, else in floats."""
    filters = None
    if exact := all(each.is_exact for each in masks):
        with suppress(NoClosedFormError), bounded_effort(_EFFORT * try_exactly):
            filters = build(Field(EXACT, 0.0), *(EXACT.array(each.exact) for each in masks))
    if filters is None:
        filters = build(
            Field(FLOAT, max(tolerance, FLOAT_ROUNDING)), *(each.values for each in masks)
        )
        notes = notes + ["No closed form was found, so the bank is given in floats."] * exact
    bank = FilterBank(*filters[:2], dual=filters[2:], name=name, notes=notes)
    if (error := reconstruction_error(bank)) > FLOAT_ROUNDING:
        note = f"In floats, the bank reconstructs only to {error:.1e}."
        if error > max(tolerance, UNSEEN_ROUNDING):
            warn_accuracy(note)
        return changed(bank, notes=[*notes, note])
    return bank


def _dual(h: Array, order: int, field: Field) -> tuple[int, Array]:
    """The number of the dual's first tap, and its taps."""
    arithmetic = field.arithmetic
    matrix, inverse, phi = working_basis(h, None, field)
    conditions = DualConditions(matrix @ h @ inverse, order, phi, field)
    # A symmetric scalar mask has one classical dual of each order, whether that converges or not.
    lengths = 1 if phi and len(phi) == 1 else _LENGTHS
    start, taps, _ = smoothest_dual(conditions.by_length(), lengths)
    taps = arithmetic.adjoint(matrix) @ taps @ arithmetic.adjoint(inverse)
    if arithmetic is FLOAT:
        taps = np.where(np.abs(taps) > EPS * FLOAT.norm(taps), taps, 0)
    return start, taps / _root(arithmetic)


def _filters(h: Array, dual: Array, field: Field) -> list[Array]:
    """H, G and their duals, for masks of one shape."""
    arithmetic, r = field.arithmetic, h.shape[1]
    if r == 1:
        # The alternating flip, with the signs and places of PyWavelets.
        h, dual = (padded(f, 0, len(f) % 2, arithmetic) for f in (h, dual))
        signs = arithmetic.array((-1) ** np.arange(len(h)))[:, None, None]
        return [h, arithmetic.conj(dual[::-1]) * signs, dual, arithmetic.conj(h[::-1]) * signs]
    if arithmetic.is_zero(h - dual, field.tolerance):
        bank = complete(as_coefficients(h, "H"))
        return [lowpass(bank).best, highpass(bank).best] * 2
    matrix, inverse, phi = working_basis(h, dual, field)
    back, forth, root = arithmetic.adjoint(inverse), arithmetic.adjoint(matrix), _root(arithmetic)
    lead, g, dual_g = wavelets(matrix @ h @ inverse * root, back @ dual @ forth / root, phi, field)
    h, dual = (padded(f, lead, len(g) - len(f) - lead, arithmetic) for f in (h, dual))
    g, dual_g = g @ matrix / root, dual_g @ back * root
    sizes = _wavelet_sizes(h, g, dual_g, arithmetic)[:, None]
    return [h, g * sizes, dual, dual_g / sizes]


def _wavelet_sizes(h: Array, g: Array, dual_g: Array, arithmetic: Arithmetic) -> Array:
    """Factors for the rows of G that give the polyphase matrix a determinant of modulus 1.

    All but the last are powers of 2, which bring the rows into one proportion to their duals.
    """
    span = Span(arithmetic, 0)
    for row in polyphase(np.hstack([h, g]), arithmetic).sum(axis=0):
        span.add(row)
    volume = arithmetic.sqrt(np.prod([squared_norm(row, arithmetic) for row in span.vectors]))
    own, other = (np.linalg.norm(FLOAT.array(f), axis=(0, 2)) for f in (g, dual_g))
    powers = np.log2(other / own) / 2
    powers -= (powers.sum() + np.log2(float(volume))) / len(powers)
    sizes = [
        arithmetic.array(2)[()] ** int(n) for n in np.diff(np.cumsum([0, *powers]).round(6).round())
    ]
    return np.array([*sizes[:-1], 1 / (volume * np.prod(sizes[:-1]))])


def _fitted(*given: Coefficients) -> tuple[list[Coefficients], list[str]]:
    """The masks in one shape, normalised if they then fit, and delayed only if they must be."""
    least = np.inf
    (low, first), (other, second) = map(_normalised, given, ("H", "The dual"))
    for (h, dual), notes in [((low, other), first + second), (given, [])]:
        size = max(1, FLOAT.norm(h.values), FLOAT.norm(dual.values))
        for delay in sorted(range(1 - len(dual.values), len(h.values)), key=abs):
            pair = _aligned(h.values, dual.values, delay, FLOAT)
            least = min(least, error := biorthogonality_error(*pair))
            if error <= size * allowed_defect(max(h.rounding, dual.rounding), pair[0].shape):
                exact = h.is_exact and dual.is_exact
                pair = _aligned(h.best, dual.best, delay, EXACT) if exact else pair
                tols = (h.tol, dual.tol)
                masks = [as_coefficients(f, "H", tol=t) for f, t in zip(pair, tols, strict=True)]
                if delay and len(h.values) == len(dual.values):
                    notes.append(f"The dual was moved by {delay} taps against H, where it fits.")
                return masks, notes
    check_has_dual(h.values, Field(FLOAT, FLOAT_ROUNDING))
    raise InvalidFilterError(
        "H and the given dual are not biorthogonal: at any delay, the sums of H_k dual_(k+2j)* "
        f"differ from the identity (j = 0) and from zero (other j) by {least:.2g} or more. Check "
        "that the dual's taps are not reversed or transposed, or state the rounding as tol."
    )


def _aligned(h: Array, dual: Array, delay: int, arithmetic: Arithmetic) -> list[Array]:
    """Both masks with zero taps, such that the dual begins this many taps after H."""
    start, stop = min(0, delay), max(len(h), delay + len(dual))
    return [padded(f, k - start, stop - k - len(f), arithmetic) for f, k in ((h, 0), (dual, delay))]


def _normalised(h: Coefficients, label: str) -> tuple[Coefficients, list[str]]:
    """The mask times the power of √2 that gives the sum of its taps the eigenvalue √2."""
    scale = standardize(h.values).scale
    if scale == 1:
        return h, []
    taps = h.values * scale
    if h.is_exact:
        with suppress(NoClosedFormError):
            taps = EXACT.array(h.exact) * _root(EXACT) ** round(2 * np.log2(scale))
    note = f"{label} was multiplied by {scale:.8g}, so that its taps sum to sqrt(2) on constants."
    return as_coefficients(taps, "H", tol=h.tol and h.tol * scale), [note]


def _with_warnings(bank: FilterBank, order: int) -> FilterBank:
    """The bank with a note, and a warning, if its dual is less than was asked for."""
    rules = sum_rules(standardize(bank.dual.h))
    if rules.order < order and bank.dual.exact_h is None:
        note = f"Floats leave the dual only {rules.order} of its {order} sum rules. Give H exactly."
    elif not converges(rules):
        note = (
            "The cascade of the dual does not converge: the bank reconstructs, but it grows worse "
            "conditioned with each level. A higher dual_order usually helps, if H is stable."
        )
    else:
        return bank
    warn_accuracy(note)
    return changed(bank, notes=[*bank.notes, note])


def _check(*masks: Coefficients) -> None:
    for mask in masks:
        taps, r, _ = mask.values.shape
        if not mask.values.any():
            raise InvalidFilterError("A mask whose taps are all zero has no dual.")
        if taps * r * r > MAX_ENTRIES:
            raise InvalidFilterError(
                f"A mask has {taps} taps of multiplicity {r}, and biorthogonal completion is "
                f"limited to taps * r * r = {MAX_ENTRIES}."
            )


def _root(arithmetic: Arithmetic) -> Any:
    return arithmetic.sqrt(arithmetic.array(2)[()])
