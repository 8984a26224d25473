"""Finding the taps in an array, and what kind of filter they are, from the mathematics.

These tests only tell readings apart, so they allow for the coarsest table in print. The strict
ones follow when the filter is used.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from mwdesign.core.coefficients import Coefficients
from mwdesign.core.product import ProductFilter
from mwdesign.core.rounding import COARSEST_ROUNDING, allowed_defect
from mwdesign.errors import FileFormatError, InvalidFilterError
from mwdesign.exact.arithmetic import FLOAT, Array
from mwdesign.io.filters.contents import Contents, rearranged
from mwdesign.io.filters.labels import DUAL_H, UNLABELLED, H, P
from mwdesign.numerics.polynomials import biorthogonality_error

#: Taps of a bank. Far beyond any in use; it bounds the work of checking a table that is none.
MAX_TAPS = 10_000
#: Tables are √2^n times our normalization for these n.
USUAL_POWERS = (0, 1, -1, 2, -2)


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
            axis = min(readings)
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
        )
    return {axis: partial(np.moveaxis, source=axis, destination=0) for axis in axes}


def _likelier_axis(readings: dict[int, Coefficients], label: str, contents: Contents) -> int:
    dual = contents.filters.get(DUAL_H) if label == H else None
    scores = dict.fromkeys(readings, 0)
    for axis, taps in readings.items():
        if label in (P, UNLABELLED):
            scores[axis] = product_score(taps)
        if label in (H, UNLABELLED):
            is_cube = dual is not None and dual.values.shape == taps.values.shape
            other = np.moveaxis(dual.values, axis, 0) if dual and is_cube else taps.values
            scores[axis] = max(scores[axis], lowpass_score(taps.values, other))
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


def lowpass_score(h: Array, dual: Array) -> int:
    """1 if the two are dual in a usual normalization, 2 if they are lowpass as well, and else 0."""
    power = excess_power(h, dual)
    return 0 if power is None else 1 + (lowpass_power(h, dual, power) is not None)


def excess_power(f: Array, dual: Array) -> int | None:
    """The n for which Σ_k F_k F̃_{k+2j}* = √2^n δ_j I, if the usual normalizations can give it."""
    if len(f) > MAX_TAPS or f.shape != dual.shape:
        return None
    powers = sorted({a + b for a in USUAL_POWERS for b in USUAL_POWERS})
    trace = np.vdot(dual, f).real / f.shape[1]
    power = min(powers, key=lambda n: abs(trace - 2 ** (n / 2)))
    error = biorthogonality_error(f / 2 ** (power / 2), dual)
    fits = error <= allowed_defect(COARSEST_ROUNDING, f.shape)
    return power if fits and not (f is dual and power % 2) else None


def lowpass_power(h: Array, dual: Array, excess: int) -> int | None:
    """The share of H in the `excess_power` that leaves both with the eigenvalue √2 at z = 1."""

    def fits(f: Array, power: int) -> bool:
        sizes = np.abs(np.linalg.eigvals(f.sum(axis=0))) / 2 ** ((power + 1) / 2)
        return bool(np.abs(sizes - 1).min() <= allowed_defect(COARSEST_ROUNDING, f.shape))

    shares = sorted(USUAL_POWERS, key=lambda n: abs(2 * n - excess))
    return next((n for n in shares if fits(h, n) and fits(dual, excess - n)), None)
