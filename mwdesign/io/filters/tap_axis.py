"""Finding the taps in an array, and what kind of filter they are, from the mathematics.

These tests only tell readings apart, so they allow for the coarsest table in print. The strict
ones follow when the filter is used.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np

from mwdesign.core.coefficients import Coefficients
from mwdesign.core.product import ProductFilter
from mwdesign.core.rounding import COARSEST_ROUNDING, allowed_defect
from mwdesign.errors import FileFormatError, InvalidFilterError
from mwdesign.exact.arithmetic import FLOAT, Array
from mwdesign.io.filters.contents import Contents, rearranged
from mwdesign.io.filters.labels import DUAL_H, FOUR_FILTERS, UNLABELLED, G, H, P
from mwdesign.numerics.polynomials import biorthogonality_error, polyphase

#: Taps of a bank. Far beyond any in use; it bounds the work of checking a table that is none.
MAX_TAPS = 10_000
#: Tables are √2^n times our normalization for these n.
_USUAL_POWERS = (0, 1, -1, 2, -2)


def find_taps(contents: Contents, stated: int | None) -> None:
    """Give every filter the shape (taps, r, r). Those after the first follow its axis."""
    axis = contents.tap_axis if stated is None else stated
    for label, taps in contents.filters.items():
        if label in contents.first:
            continue
        shape = taps.values.shape
        readings = {key: rearranged(taps, move) for key, move in _moves(shape, label).items()}
        if stated is not None and len(shape) == 3 and len(set(np.delete(shape, stated))) > 1:
            raise FileFormatError(
                f"An array of shape {shape} cannot have its taps along the "
                f"{'last' if stated else 'first'} axis. Leave tap_axis out."
            )
        if axis is None and len(readings) > 1 and readings[0] != readings[2]:
            axis = _likelier_axis(readings, label, contents)
        elif axis is None and len(shape) == 3 and len(readings) == 1:
            (axis,) = readings
        contents.filters[label] = readings[axis if axis in readings else min(readings)]


def _moves(shape: tuple[int, ...], label: str) -> dict[int, Callable[[Array], Array]]:
    """The ways to see square matrices in an array, by the axis that counts them."""
    if 0 in shape:
        raise FileFormatError(f"{label or 'The array'} is empty.")
    if max(shape, default=1) == math.prod(shape):
        return {0: lambda a: a.reshape(-1, 1, 1)}
    if len(shape) == 2 and shape[0] % shape[1] == 0:
        return {0: lambda a: a.reshape(-1, shape[1], shape[1])}
    if len(shape) == 2 and shape[1] % shape[0] == 0:
        return {0: lambda a: a.reshape(shape[0], -1, shape[0]).swapaxes(0, 1)}
    axes = [axis for axis in (0, 2) if len(shape) == 3 and shape[1] == shape[2 - axis]]
    if not axes:
        raise FileFormatError(
            f"{label or 'The table'} has the shape {shape}, which holds no sequence of square "
            "matrices. Give (taps, r, r), (r, r, taps), or matrices below or beside each other."
            + FOUR_FILTERS
            * (4 in shape)
        )
    return {axis: partial(np.moveaxis, source=axis, destination=0) for axis in axes}


def _likelier_axis(readings: dict[int, Coefficients], label: str, contents: Contents) -> int:
    dual = contents.filters.get(DUAL_H) if label == H else None
    scores = dict.fromkeys(readings, 0)
    for axis, taps in readings.items():
        if label in (P, UNLABELLED):
            scores[axis] = product_score(taps)
        if dual is not None and dual.values.shape == taps.values.shape:
            scores[axis] = _are_dual(taps.values, np.moveaxis(dual.values, axis, 0))
        elif label in (H, UNLABELLED):
            scores[axis] = max(scores[axis], lowpass_score(taps.values))
    if scores[0] == scores[2]:
        raise FileFormatError(
            f"An array of shape {taps.values.shape} can be (taps, r, r) or MATLAB's (r, r, taps), "
            f"and {'both readings give' if scores[0] else 'neither reading gives'} a valid filter. "
            "Say where the taps are with tap_axis='first' or tap_axis='last' (--tap-axis)."
        )
    best, where = (0, "first") if scores[0] > scores[2] else (2, "last")
    contents.notes.append(
        f"The taps were taken along the {where} axis, because the other reading is no valid filter."
    )
    return best


def product_score(taps: Coefficients) -> int:
    """1 if these can be the coefficients of a P, 2 if it is positive as well, and else 0."""
    try:
        p = ProductFilter(taps.with_tol(taps.rounding)).coefficients
    except InvalidFilterError:
        return 0
    p = p / (np.abs(p).max() or 1)
    half = np.fft.fft(p, 8 * len(p), axis=0)
    lowest = np.linalg.eigvalsh(half + FLOAT.adjoint(half) - p[0]).min()
    return 1 + bool(lowest >= -allowed_defect(COARSEST_ROUNDING, p.shape))


def lowpass_score(h: Array) -> int:
    """1 if H is orthogonal in a usual normalization, 2 if it is a lowpass as well, and else 0."""
    power = excess_powers({H: h}).get(H)
    return 0 if power is None else 1 + _is_lowpass(h, power)


def excess_powers(filters: dict[str, Array]) -> dict[str, int]:
    """By which usual power of √2 each filter is too large, for those that then fit their duals."""
    if len(filters[H]) > MAX_TAPS:
        return {}
    if DUAL_H not in filters:
        trials = ((label, f, n) for label, f in filters.items() for n in _USUAL_POWERS[::-1])
        return {label: n for label, f, n in trials if _are_dual(f / 2.0**n, f)}
    h, dual = filters[H], filters[DUAL_H]
    for m, n in sorted(product(_USUAL_POWERS, repeat=2), key=lambda pair: np.dot(pair, pair)):
        if _are_dual(h / 2 ** ((m + n) / 2), dual) and _is_lowpass(h, m) and _is_lowpass(dual, n):
            own, other = (n, m) if G in filters and _is_swapped(h, filters[G], m, n) else (m, n)
            powers = {H: m, DUAL_H: n, G: own}
            return {label: powers.get(label, other) for label in filters}
    return {}


def _is_swapped(h: Array, g: Array, m: int, n: int) -> bool:
    """Whether G has the scale n of the dual, as in JPEG 2000, and not the scale m of its H.

    Nothing else fixes the size of a biorthogonal G, so the determinant nearer to 1 decides.
    """
    if m == n or h.shape != g.shape:
        return False
    volume = np.linalg.slogdet(polyphase(np.hstack([h, g])).sum(axis=0))[1]
    power = volume / np.log(2) * 2 / h.shape[1] - m
    return bool(abs(power - n) < abs(power - m))


def _are_dual(f: Array, dual: Array) -> bool:
    tolerance = allowed_defect(COARSEST_ROUNDING, f.shape)
    # The trace of the first condition costs next to nothing.
    is_near = f.shape == dual.shape and abs(np.vdot(dual, f) / f.shape[1] - 1) <= tolerance
    return bool(is_near and biorthogonality_error(f, dual) <= tolerance)


def _is_lowpass(h: Array, power: int) -> bool:
    """Whether H / √2^power has the eigenvalue √2 at z = 1, up to a phase."""
    sizes = np.abs(np.linalg.eigvals(np.nan_to_num(h.sum(axis=0)))) / 2 ** ((power + 1) / 2)
    return bool(np.abs(sizes - 1).min() <= allowed_defect(COARSEST_ROUNDING, h.shape))
