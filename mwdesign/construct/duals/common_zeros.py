"""Why a mask has no dual: a point at which its polyphase matrix loses rank."""

from __future__ import annotations

import numpy as np

from mwdesign.construct.duals.conditions import overlaps
from mwdesign.construct.duals.linear import Field, solutions
from mwdesign.core.rounding import FLOAT_ROUNDING
from mwdesign.errors import InvalidFilterError
from mwdesign.exact.arithmetic import FLOAT, Array
from mwdesign.numerics.polynomials import evaluate, polyphase

#: Rounding splits a multiple zero into a ring, of at most this share of its modulus.
_RING = 0.05


def check_has_dual(h: Array, field: Field) -> None:
    """Refuse an H without any finite dual. By Bezout's theorem, a short one exists if any does."""
    taps, r, _ = h.shape
    margin = r * taps // 2 + 1
    if solutions(*overlaps(h, range(-margin, taps + margin), field), field):
        return
    z = _common_zero(field.arithmetic.to_float(h), max(field.tolerance, FLOAT_ROUNDING))
    place = "every z" if z is None else f"z = {_text(z)} and z = {_text(-z)}"
    cause = (
        f"H(z) and H(-z) have a common zero at {place}"
        if r == 1
        else f"the minors of [H(z), H(-z)] have a common zero at {place}, where it loses rank"
    )
    raise InvalidFilterError(
        f"H has no dual of finite length, because {cause}. The shifts of its phi are not "
        "independent. Check the table, or divide the common factor out."
    )


def _common_zero(h: Array, tolerance: float) -> complex | None:
    """A common zero of all minors is a zero of any combination of them, so one is enough."""
    a = polyphase(h)
    taps, r, _ = a.shape
    mixed = a @ np.random.default_rng(0).standard_normal((2 * r, r))
    values = np.fft.fft(mixed, r * (taps - 1) + 1, axis=0)
    determinant = np.fft.ifft(np.linalg.det(values))
    sizes = np.linalg.svd(values, compute_uv=False)
    used = np.flatnonzero(
        np.abs(determinant) > tolerance * sizes.max() * sizes[:, :-1].prod(1).max()
    )
    if len(used) < 2:
        return None
    squares = np.roots(determinant[used[0] : used[-1] + 1])
    least = np.linalg.svd(evaluate(a, 1 / squares), compute_uv=False)[:, -1]
    misses = least / evaluate(np.array([*map(FLOAT.norm, a)]), 1 / np.abs(squares))
    best = squares[np.argmin(misses)]
    ring = (np.abs(squares / best - 1) < _RING) & (misses <= max(misses.min(), tolerance**0.5))
    return complex(np.sqrt(squares[ring].mean()))


def _text(z: complex) -> str:
    real, imag = (float(f"{x:.5g}") if abs(x) > 1e-5 * abs(z) else 0.0 for x in (z.real, z.imag))
    return f"{real:g}{imag:+g}j" if real and imag else f"{imag:g}j" if imag else f"{real:g}"
