"""The wavelets of a mask and its dual.

The rows of G are a basis of the filters that are orthogonal to all even shifts of the dual H.
Taking the shortest first gives one, and then the dual G is the solution of a linear system.

G. D. Forney, "Minimal bases of rational vector spaces, with applications to multivariable linear
systems".
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from mwdesign.construct.completion.reflections import Parity
from mwdesign.construct.duals.conditions import asymmetry, overlaps
from mwdesign.construct.duals.linear import Field, solutions
from mwdesign.errors import ConvergenceError
from mwdesign.exact.arithmetic import FLOAT, Array
from mwdesign.numerics.gram_schmidt import Span
from mwdesign.numerics.lattice import extent
from mwdesign.numerics.polynomials import biorthogonality_error, evaluate, padded, polyphase

#: Filters that are independent over the polynomials are so at all but a few points, not here.
_GENERIC_POINT = np.exp(1j)


def wavelets(
    h: Array, dual: Array, phi: list[Parity] | None, field: Field
) -> tuple[int, Array, Array]:
    """How many taps they begin before H, G and its dual. They keep the parities `phi`."""
    arithmetic, (taps, r, _) = field.arithmetic, h.shape
    margin = 2 * r * (taps + 1)
    masks = [padded(f, margin, margin, arithmetic) for f in (h, dual)]
    home, found = range(margin, margin + taps), []
    phi = phi and [Parity(parity.axis + 2 * margin, parity.sign) for parity in phi]
    # Either G can be the minimal one, and the other is then as long as it must be.
    for step in (1, -1):
        low, other = masks[::step]
        if pair := _minimal_pair(low, other, phi, field, home):
            used = extent(np.hstack(pair), arithmetic, 0)
            kept = slice(min(used.start, home.start), max(used.stop, home.stop))
            g, dual_g = (f[kept] for f in pair[::step])
            found.append((margin - kept.start, g, dual_g))
    if found:
        return min(found, key=lambda each: _rank(*each[1:]))
    raise ConvergenceError(
        "No wavelets were found for H and its dual. Give them exactly, or to more digits."
    )


def _rank(*pair: Array) -> tuple[float, ...]:
    """The length, the taps in use, how much they magnify errors, and last their rounding errors."""
    g, dual = map(FLOAT.array, pair)
    used = sum(f.any(axis=2).sum() for f in (g, dual))
    condition = np.linalg.norm(g, axis=(0, 2)) @ np.linalg.norm(dual, axis=(0, 2))
    residual = 0 if pair[0].dtype == object else biorthogonality_error(g, dual)
    return len(g), used, float(f"{condition:.3g}"), residual


def _minimal_pair(
    h: Array, dual: Array, phi: list[Parity] | None, field: Field, home: range
) -> list[Array] | None:
    """A minimal G and its dual, each pair of rows as near to the taps `home` as it gets."""
    arithmetic, r = field.arithmetic, h.shape[1]
    rows = _minimal_rows(dual, phi, field, home)
    if len(rows) < r:
        return None
    both, pairs = np.hstack([h, *rows]), []
    for i, row in enumerate(rows):
        used = extent(row, arithmetic, 0)
        for more in range(1 - (len(used) + 1) // 2, min(used.start, len(h) - used.stop)):
            window = range(used.start - more, used.stop + more)
            matrix, identity = overlaps(both, window, field)
            if found := solutions(matrix, identity[[r + i]], field):
                break
        else:
            return None
        partner = _placed(found.points[0], window, len(h), field)
        # The shorter row has the simpler numbers.
        size = _largest(partner if more < 0 else row)
        pair = np.hstack([row * size.conjugate(), partner / size])
        used = extent(pair, arithmetic, 0)
        shift = (home.start + home.stop - used.start - used.stop + 2) // 4 * 2
        pairs.append(np.roll(pair, shift, axis=0))
    return [np.stack([pair[:, side] for pair in pairs], axis=1) for side in (0, 1)]


def _minimal_rows(dual: Array, phi: list[Parity] | None, field: Field, home: range) -> list[Array]:
    """The shortest rows, each orthogonal to the shifts of earlier ones that fit into its window."""
    arithmetic, (taps, r, _) = field.arithmetic, dual.shape
    rows: list[Array] = []
    independent = Span(FLOAT, FLOAT.eps**0.5 + field.tolerance**0.5)
    for window, parity in _windows(r * len(home) + 2, taps // 2, phi):
        parts = [overlaps(dual, window, field)[0]]
        if phi and parity:
            parts.append(asymmetry(window, [parity], phi, field))
        for row in rows:
            used = extent(row, arithmetic, 0)
            for shift in range(window.start - used.start, window.stop - used.stop + 1):
                if shift % 2 == 0:
                    moved = np.roll(row, shift, axis=0)[window.start : window.stop]
                    parts.append(arithmetic.conj(moved).reshape(-1, 1))
        matrix = np.hstack(parts)
        found = solutions(matrix, arithmetic.zeros(1, matrix.shape[1]), field)
        for vector in _canonical(found.directions if found else matrix[:0], field):
            row = _placed(vector, window, taps, field)
            if independent.add(evaluate(polyphase(FLOAT.array(row)), _GENERIC_POINT)[0]):
                rows.append(row)
        if len(rows) >= r:
            break
    return rows[:r]


def _windows(
    longest: int, middle: int, phi: list[Parity] | None
) -> Iterator[tuple[range, Parity | None]]:
    """All windows up to an even shift, shortest first, with each parity that fits there."""
    axes = [parity.axis for parity in phi or ()]
    for length, offset in product(range(1, longest + 1), (0, 1)):
        window = range(start := middle - length // 2 + offset, start + length)
        if not axes:
            yield window, None
            continue
        ends = window[0] + window[-1]
        for axis in range((ends + min(axes) + 1) // 2, (ends + max(axes)) // 2 + 1):
            yield from ((window, Parity(axis, sign)) for sign in (1, -1))


def _canonical(vectors: Array, field: Field) -> list[Array]:
    """An orthogonal basis of their span that is the same in floats and exactly."""
    if not len(vectors):
        return []
    arithmetic, size = field.arithmetic, vectors.shape[1]
    span, basis = Span(arithmetic, 0), Span(arithmetic, 0)
    for vector in vectors:
        span.add(vector)
    # Some row of a projector is always this large, also after others have been taken out.
    for row in span.projector(size, list(range(len(span)))):
        if arithmetic.norm(basis.remainder(row[None])) > 1 / (np.pi * size):
            basis.add(row)
    return [vector / _largest(vector) for vector in basis.vectors]


def _largest(row: Array) -> Any:
    """The first entry that is nearly the largest. An irrational share meets no exact tie."""
    sizes = np.abs(FLOAT.array(row))
    return row.flat[np.argmax(sizes > sizes.max() * np.e / np.pi)]


def _placed(vector: Array, window: range, taps: int, field: Field) -> Array:
    """A flat solution as one row of a filter, without the taps at its ends that stand for zero."""
    row = vector.reshape(len(window), 1, -1)
    used = extent(row, field.arithmetic, field.tolerance / 10)
    before, after = window.start + used.start, taps - window.start - used.stop
    return padded(row[used.start : used.stop], before, after, field.arithmetic)
