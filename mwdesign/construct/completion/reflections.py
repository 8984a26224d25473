"""Reflections of the space of the φ_j(2x - k), and wavelets that are symmetric under them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from mwdesign.exact.arithmetic import Arithmetic, Array
from mwdesign.numerics.gram_schmidt import separate
from mwdesign.numerics.lattice import extent
from mwdesign.numerics.polynomials import convolve, correlate, padded, side_by_side


@dataclass(frozen=True)
class Parity:
    """f(x) = sign · f(axis - x), so the axis is twice the centre."""

    axis: int
    sign: int


def mirrored(f: Array, rows: list[Parity], columns: list[Parity]) -> Array:
    """The mirror image of each row of a filter, which it equals if it has that row's parity.

    `columns` holds the parities of φ. Whatever falls outside the taps is dropped. The filter
    may have further axes in front.
    """
    taps = f.shape[-3]
    row_axes, row_signs = np.array([(s.axis, s.sign) for s in rows]).T[:, :, None]
    axes, signs = np.array([(s.axis, s.sign) for s in columns]).T
    k, i, j = np.ogrid[:taps, : len(rows), : len(columns)]
    source = 2 * row_axes - axes - k
    inside = (source >= 0) & (source < taps)
    return f[..., source % taps, i, j] * (row_signs * signs * inside)


def symmetric_frames(
    frame: Array, phi: list[Parity], arithmetic: Arithmetic, tolerance: Any
) -> dict[Parity, Array] | None:
    """Split a frame of the wavelet space by parity, or None if that takes more taps.

    The overlaps V_t of the frame with its mirror image about the axis t are Hermitian, and they
    are the coefficients of a paraunitary matrix. Delaying the part of the frame that lies on the
    leftmost axis shortens that matrix, until two neighbouring axes are left. Then each V_t has
    the eigenvalues 1, -1 and 0, for the rows that are symmetric, antisymmetric and elsewhere.
    """
    taps, size, _ = frame.shape
    frames: dict[Parity, Array] = {}

    def image(f: Array, parity: Parity) -> Array:
        return mirrored(f, [parity] * size, phi)

    def overlap(axis: int) -> Array:
        return correlate(image(frame, Parity(axis, 1)), frame, 0, arithmetic)

    axes = [parity.axis for parity in phi]
    left, right = (min(axes) + 1) // 2, max(axes) // 2 + taps - 1
    while right - left > 1:
        if arithmetic.is_zero(last := overlap(right), tolerance):
            right -= 1
            continue
        if not arithmetic.is_zero(overlap(left), tolerance):
            # Rows that are symmetric already stay where they are: there they fit for certain.
            for parity in (Parity(left, 1), Parity(left, -1)):
                changes = arithmetic.adjoint(side_by_side(image(frame, parity) - frame))
                moved = separate(changes, changes[:0], arithmetic, tolerance)
                rest = convolve(moved[None], frame, arithmetic)
                frames[parity], frame = frame - rest, rest
            early = separate(overlap(left), last, arithmetic, tolerance)
            delay = np.stack([arithmetic.eye(size) - early, 0 * early, early])
            frame = convolve(delay, frame, arithmetic)
        left += 1
    for axis in range(left, right + 1):
        part = convolve(overlap(axis)[None], frame, arithmetic)
        for parity in (Parity(axis, 1), Parity(axis, -1)):
            frames[parity] = (part + image(part, parity)) / 2
    return _within(taps, frames, arithmetic, tolerance)


def _within(
    taps: int, frames: dict[Parity, Array], arithmetic: Arithmetic, tolerance: Any
) -> dict[Parity, Array] | None:
    """The frames that are not empty, shifted into this many taps, or None if one is too long."""
    fitted: dict[Parity, Array] = {}
    for parity, frame in frames.items():
        if used := extent(frame, arithmetic, tolerance):
            shift = max(0, used.stop - taps + 1) // 2 * 2
            if shift > used.start:
                return None
            window = padded(frame, 0, 1, arithmetic)[shift : shift + taps]
            moved = Parity(parity.axis - shift, parity.sign)
            fitted[moved] = np.hstack([fitted[moved], window]) if moved in fitted else window
    return fitted


def find_parities(h: Array, tolerance: float) -> list[Parity] | None:
    """The parity of each φ_i, if a float H equals its mirror image to the tolerance.

    That is, H_k[i, j] = s_i s_j H_(2 t_i - t_j - k)[i, j] for the axes t and the signs s.
    """
    taps, r, _ = h.shape
    energy = np.abs(h) ** 2
    weights = energy.sum(axis=0)
    # Each entry has its energy centred on t_i - t_j/2. Summed along a row, that determines t.
    system = np.diag(weights.sum(axis=1)) - weights / 2
    axes = np.linalg.solve(system, np.arange(taps) @ energy.sum(axis=2)).round().astype(int)
    unsigned = [Parity(int(axis), 1) for axis in axes]
    agreement = (mirrored(h, unsigned, unsigned) * h.conj()).real.sum(axis=0)
    agreement = agreement + agreement.T
    signs = np.zeros(r, dtype=int)
    for _ in range(r):
        votes = agreement @ signs
        i = np.argmax(np.where(signs == 0, np.abs(votes), -1))
        signs[i] = -1 if votes[i] < 0 else 1
    found = [Parity(int(axis), int(sign)) for axis, sign in zip(axes, signs, strict=True)]
    return found if np.abs(mirrored(h, found, found) - h).max() <= tolerance else None


def has_symmetric_rows(g: Array, phi: list[Parity], tolerance: float) -> bool:
    """Whether each row of a float G, of norm 1, is symmetric or antisymmetric about some axis."""
    places = np.arange(len(g))[:, None, None] + np.array([parity.axis / 2 for parity in phi])
    axes = (places * np.abs(g) ** 2).sum(axis=(0, 2)).round().astype(int)
    image = mirrored(g, [Parity(int(axis), 1) for axis in axes], phi)
    misses = np.minimum(np.abs(g - image).max(axis=(0, 2)), np.abs(g + image).max(axis=(0, 2)))
    return bool(misses.max() <= tolerance)
