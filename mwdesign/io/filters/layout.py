"""Finding the taps in an array, and what kind of filter they are, from the mathematics."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from mwdesign.errors import FileFormatError
from mwdesign.exact.arithmetic import EPS, FLOAT, Array
from mwdesign.io.filters.contents import UNLABELLED, Taps, check_tap_count
from mwdesign.numerics.polynomials import evaluate, orthogonality_error, two_sided

#: Lets a table with three decimals pass for what it is. These tests only tell readings apart;
#: the strict ones follow when the filter is used.
_ROUGHLY = 5e-3
#: Relative asymmetry that rounding errors can leave between P_-k and P_k*.
_MIRROR_SLACK = 1000 * EPS
#: Σ H_k H_k* = 2^n I for these n: the right one, and factors of √2 and 2 in either direction.
_USUAL_POWERS = (0, 1, -1, 2, -2)
_POINTS_PER_TAP = 8


def as_taps(taps: Taps, label: str, axis: int | None, tol: float) -> tuple[Taps, list[str]]:
    """The array in the shape (taps, r, r), with a note if the mathematics chose the axis."""
    readings = _readings(taps.values.shape, label)
    if axis in readings and len(readings) > 1:
        readings = {axis: readings[axis]}
    candidates = {key: taps.rearranged(move) for key, move in readings.items()}
    first, *others = candidates.values()
    check_tap_count(label, len(first.values))
    if not others or np.array_equal(first.values, others[0].values):
        return first, []
    scores = {key: _plausibility(found.values, label, tol) for key, found in candidates.items()}
    if scores[0] == scores[2]:
        raise FileFormatError(
            f"An array of shape {taps.values.shape} can be (taps, r, r) or MATLAB's (r, r, taps), "
            f"and {'both readings give' if scores[0] else 'neither reading gives'} a valid filter. "
            "Say where the taps are with tap_axis='first' or tap_axis='last' (--tap-axis)."
        )
    best, where = (0, "first") if scores[0] > scores[2] else (2, "last")
    return candidates[best], [
        f"The taps were taken along the {where} axis, because the other reading is no valid filter."
    ]


def check_tap_axis(shape: tuple[int, ...], axis: int) -> None:
    """Refuse an axis that leaves no square matrices."""
    if len(shape) == 3 and len(set(np.delete(shape, axis))) > 1:
        raise FileFormatError(
            f"An array of shape {shape} cannot have its taps along the "
            f"{'last' if axis else 'first'} axis. Leave tap_axis out."
        )


def tap_axis_of(before: Taps, after: Taps) -> int:
    """Which axis `as_taps` took, so that G can be read in the same way as H."""
    return 0 if np.array_equal(before.values, after.values) else 2


def _readings(shape: tuple[int, ...], label: str) -> dict[int, Callable[[Array], Array]]:
    """The ways to see square matrices in an array, by the axis that counts them."""
    readings: dict[int, Callable[[Array], Array]] = {}
    if 0 in shape:
        raise FileFormatError(f"{label or 'The array'} is empty.")
    if max(shape, default=1) == math.prod(shape):
        readings[0] = lambda a: a.reshape(-1, 1, 1)
    elif len(shape) == 2 and shape[0] % shape[1] == 0:
        readings[0] = lambda a: a.reshape(-1, shape[1], shape[1])
    elif len(shape) == 2 and shape[1] % shape[0] == 0:
        readings[0] = lambda a: a.reshape(shape[0], -1, shape[0]).swapaxes(0, 1)
    elif len(shape) == 3:
        if shape[1] == shape[2]:
            readings[0] = lambda a: a
        if shape[0] == shape[1]:
            readings[2] = lambda a: np.moveaxis(a, 2, 0)
    if not readings:
        raise FileFormatError(
            f"{label or 'The table'} has the shape {shape}, which holds no sequence of square "
            "matrices. Give (taps, r, r), (r, r, taps), or matrices below or beside each other."
        )
    return readings


def _plausibility(values: Array, label: str, tol: float) -> int:
    """0 for no such filter, 1 for one that passes the first test, 2 for one that passes both."""
    as_product = _product_plausibility(values, tol) if label in ("P", UNLABELLED) else 0
    if label == "P" or normalization_power(values) is None:
        return as_product
    return max(as_product, 1 + is_scaling_filter(values))


def _product_plausibility(values: Array, tol: float) -> int:
    p = values[len(values) // 2 :] if is_two_sided(values, tol) else values
    if not has_hermitian_p0(p):
        return 0
    circle = np.exp(2j * np.pi * np.linspace(0, 1, _POINTS_PER_TAP * len(p), endpoint=False))
    p = p / (np.abs(p).max() or 1)
    lowest = np.linalg.eigvalsh(evaluate(two_sided(p), circle, 1 - len(p))).min()
    return 1 + bool(lowest >= -_ROUGHLY)


def has_hermitian_p0(p: Array) -> bool:
    return bool(np.abs(p[0] - FLOAT.adjoint(p[0])).max() <= _ROUGHLY * np.abs(p[0]).max())


def is_two_sided(values: Array, tol: float) -> bool:
    """Whether these are P_-m .. P_m. No valid P_0 .. P_m looks so, since P_m cannot equal P_0."""
    odd = len(values) > 1 and len(values) % 2 == 1
    return odd and mirror_defect(values, tol) is None


def mirror_defect(values: Array, tol: float) -> int | None:
    """The first k > 0 for which P_-k is not P_k* in P_-m .. P_m, if there is one."""
    gaps = np.abs(values - FLOAT.adjoint(values[::-1])).max(axis=(1, 2))[len(values) // 2 + 1 :]
    faults = np.flatnonzero(gaps > 2 * tol + _MIRROR_SLACK * np.abs(values).max())
    return int(faults[0]) + 1 if faults.size else None


def normalization_power(values: Array) -> int | None:
    """The n for which the filter is √2^n times an orthogonal one, if it is among the usual."""
    if np.abs(values).max() > 2 + _ROUGHLY:
        return None
    energy = np.sum(np.abs(values) ** 2) / values.shape[1]
    power = min(_USUAL_POWERS, key=lambda n: abs(energy - 2.0**n))
    return power if orthogonality_error(values / math.sqrt(2.0**power)) <= _ROUGHLY else None


def is_scaling_filter(values: Array) -> bool:
    """Whether this is an orthogonal H, in a usual normalization, with the eigenvalue √2 at z = 1.

    Such taps are never a valid P_0 .. P_m: that P would be negative at z = -1.
    """
    power = normalization_power(values)
    if power is None:
        return False
    eigenvalues = np.linalg.eigvals(values.sum(axis=0) / math.sqrt(2.0 ** (power + 1)))
    return bool(np.abs(np.abs(eigenvalues) - 1).min() <= _ROUGHLY)
