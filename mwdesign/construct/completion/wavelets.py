"""Completion: a multiwavelet filter G for an orthogonal multiscaling filter H."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from mwdesign.construct.completion.in_floats import float_wavelets, sensitivity
from mwdesign.construct.completion.reflections import (
    find_parities,
    has_symmetric_rows,
    mirrored,
    symmetric_frames,
)
from mwdesign.construct.completion.vanishing_moments import graded_basis
from mwdesign.construct.restoration import restored_lowpass
from mwdesign.core.bank import FilterBank
from mwdesign.core.coefficients import Coefficients, as_coefficients
from mwdesign.core.rounding import COARSEST_ROUNDING, FULL_ACCURACY, GROWTH, allowed_defect
from mwdesign.errors import (
    ConvergenceError,
    InvalidFilterError,
    NoClosedFormError,
    warn_accuracy,
)
from mwdesign.exact.arithmetic import EXACT, FLOAT, Arithmetic, Array, precision
from mwdesign.exact.surd import bounded_effort
from mwdesign.numerics.gauss_newton import SOLVED
from mwdesign.numerics.lattice import extent, wavelet_frame
from mwdesign.numerics.polynomials import correlate, orthogonality_error, padded

#: Taps times multiplicity, for matrix filters. A scalar filter may have any length.
MAX_SIZE = 512
#: Up to this orthogonality error, an H counts as rounded even if its digits do not show it.
MAX_DEFECT = 1e-6
#: Products of terms for a closed form: some seconds, and enough for 25 Legendre functions.
_EFFORT = 1_000_000
#: Beyond this value of taps × multiplicity³, that effort cannot suffice.
_EXACT_SIZE = 2 * 25**3
#: From this multiplicity on, the moments that tell the ψ_i apart can drown in H's rounding.
_MANY_ROWS = 8
#: Digits for exact data without a closed form. Half of them may be lost, and then more are tried.
_DIGITS = (80, 320, 1280)


def complete(h: Coefficients, *, name: str | None = None) -> FilterBank:
    """The orthogonal bank with this H. Only a table of fewer than eight digits is moved."""
    defect = orthogonality_error(h.values)
    if h.tol is None and allowed_defect(h.rounding, h.values.shape) < defect <= MAX_DEFECT:
        h = h.with_tol(defect)
    h, moved = restored_lowpass(h)
    notes = list(moved)
    defect = _checked_defect(h.values)
    tolerance = GROWTH * max(defect, FULL_ACCURACY)
    phi = find_parities(h.values, GROWTH * max(defect, SOLVED))
    attempts = []
    for window in _windows(h.values):
        low = _with_zero_taps(h, 0, max(0, window.stop - len(h.values)))
        high = _within(window, low, defect)
        error = orthogonality_error(low.values, high.values)
        lopsided = phi is not None and not has_symmetric_rows(high.values, phi, tolerance)
        attempts.append((max(error, tolerance), lopsided, error, low, high))
        if error <= tolerance and not lopsided:
            break
    _, lopsided, error, low, high = min(attempts, key=lambda attempt: attempt[:2])

    if error > GROWTH * MAX_DEFECT:
        raise ConvergenceError(
            f"No orthogonal G was found for this H: the best is off by {error:.1e}. Give H "
            "exactly, or to more digits."
        )
    if error > tolerance:
        warn_accuracy(f"G is orthogonal only to {error:.1e}. Give H exactly for a better one.")
    if max(defect, error) > FULL_ACCURACY:
        notes.append(f"H is orthogonal to {defect:.1e}, and the bank only to {error:.1e}.")
    elif low.is_exact and not high.is_exact:
        notes.append("No closed form of G was found, so it is given in floats.")
    if lopsided:
        notes.append(
            "No symmetric wavelets were found that fit into the taps of H and are as nearly "
            "orthogonal as these. If H has tiny entries that stand for zeros, set them to zero."
        )
    if not h.is_exact and h.values.shape[1] >= _MANY_ROWS:
        notes += _undetermined_rows(h.values, max(defect, SOLVED), tolerance)
    return FilterBank(low, high, name=name, notes=notes)


def _undetermined_rows(h: Array, rounding: float, tolerance: float) -> list[str]:
    """A note if G, however orthogonal, is not the one that the unrounded H would get."""
    if len(h) < 2 or (change := sensitivity(h, rounding)) <= tolerance:
        return []
    return [
        f"The rounding of H decides the rows of G only to about {change:.0e}. They complete H, "
        "but need not match a published G, such as Alpert's, any better. For that, give H exactly."
    ]


def _checked_defect(h: Array) -> float:
    """The orthogonality error of an H that can be completed."""
    taps, r, _ = h.shape
    if r > 1 and taps * r > MAX_SIZE:
        raise InvalidFilterError(
            f"H has {taps} taps of multiplicity {r}, and completion is limited to "
            f"taps * r = {MAX_SIZE}."
        )
    with np.errstate(all="ignore"):
        defect = orthogonality_error(h)
        if defect <= MAX_DEFECT:
            return defect
        scale = np.linalg.norm(h) / np.sqrt(r)
        rescaled = orthogonality_error(h / scale)
    advice = "That is more than its digits explain: check the table."
    if defect <= COARSEST_ROUNDING:
        advice += " If it is rounded more coarsely than it looks, say so with tol=."
    if rescaled <= MAX_DEFECT:
        advice = f"It is {scale:.8g} times an orthogonal filter: divide it by that."
    raise InvalidFilterError(
        "H is not orthogonal, so no G completes it: the sums of H_k H_(k+2j)* differ from the "
        f"identity (j = 0) and from zero (other j) by up to {defect:.2g}. {advice} For a "
        "biorthogonal bank, pass dual or dual_order."
    )


def _windows(h: Array) -> list[range]:
    """The taps that G may use, fewest first. It belongs where H is, not in H's padding."""
    taps, r, _ = h.shape
    even = taps + taps % 2
    if r == 1:
        return [range(max(taps, 2))]
    used = extent(h, FLOAT, 0)
    windows = [used, range(used.start, min(used.stop + 1, even)), range(even)]
    return [window for window in dict.fromkeys(windows) if len(window) > 1]


def _within(window: range, h: Coefficients, defect: float) -> Coefficients:
    """A G that is zero outside the window, which holds all of H."""
    taps = slice(window.start, window.stop)
    g = None
    if h.values.shape[1] == 1:
        g = _alternating_flip(h.best, EXACT if h.is_exact else FLOAT)
    elif h.exact is not None and defect <= FULL_ACCURACY:
        g = _from_exact(h.exact[taps])
    if g is None:
        g = float_wavelets(h.values[taps], max(defect, SOLVED))
    return _with_zero_taps(as_coefficients(g, "G"), window.start, len(h.values) - window.stop)


def _with_zero_taps(f: Coefficients, before: int, after: int) -> Coefficients:
    if not before and not after:
        return f
    taps = padded(f.best, before, after, EXACT if f.is_exact else FLOAT)
    return as_coefficients(taps, "H", tol=f.tol)


def _alternating_flip(h: Array, arithmetic: Arithmetic) -> Array:
    """The scalar g_k = (-1)^k conj(h_(n-k)) for an odd n, as in PyWavelets."""
    spare = len(h) % 2
    # Of an odd number of taps the two ends multiply to zero, so one of them can be left out.
    start = spare * int(arithmetic.norm(h[0]) < arithmetic.norm(h[-1]))
    g = arithmetic.conj(h[start : start + len(h) - spare][::-1]).copy()
    g[1::2] = -g[1::2]
    return padded(g, start, spare - start, arithmetic)


def _from_exact(h: Array) -> Array | None:
    """G in closed form or else right to the last place, or None if H is not quite orthogonal."""
    taps, r, _ = h.shape
    if taps * r**3 <= _EXACT_SIZE:
        with suppress(NoClosedFormError), bounded_effort(_EFFORT):
            exact = EXACT.array(h)
            return _wavelets(exact, EXACT, 0) if _is_orthogonal(exact, EXACT, 0) else None
    for digits in _DIGITS:
        with precision(digits) as fine:
            precise, tolerance = fine.array(h), fine.sqrt(fine.eps)
            if not _is_orthogonal(precise, fine, GROWTH * taps * fine.eps):
                return None
            g = _wavelets(precise, fine, tolerance)
            if _is_orthogonal(np.hstack([precise, g]), fine, tolerance):
                values = fine.to_float(g)
                return np.where(np.abs(values) > float(tolerance), values, 0)
    return None


def _wavelets(h: Array, arithmetic: Arithmetic, tolerance: Any) -> Array:
    """G in an arithmetic that has digits to spare."""
    frame = wavelet_frame(h, arithmetic, tolerance)
    phi = find_parities(arithmetic.to_float(h), SOLVED)
    frames = None
    if phi and arithmetic.is_zero(mirrored(h, phi, phi) - h, tolerance):
        frames = symmetric_frames(frame, phi, arithmetic, tolerance)
    return graded_basis(h, list(frames.values()) if frames else [frame], arithmetic, tolerance)


def _is_orthogonal(f: Array, arithmetic: Arithmetic, tolerance: Any) -> bool:
    defects = [correlate(f, f, lag, arithmetic) for lag in range(0, len(f), 2)]
    defects[0] = defects[0] - arithmetic.eye(f.shape[1])
    return arithmetic.is_zero(np.array(defects), tolerance)
