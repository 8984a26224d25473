"""The wavelets' order: an orthonormal basis with as many vanishing moments as a space allows."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from mwdesign.exact.arithmetic import Arithmetic, Array
from mwdesign.numerics.gram_schmidt import Span, null_vectors, unit
from mwdesign.numerics.polynomials import side_by_side

#: The first entry of a row that reaches this share of its largest is made positive. The share is
#: far above the errors of rounded tables, so that a table and its closed form get the same signs.
_LEADING_SHARE = 1e-3


def graded_basis(h: Array, frames: list[Array], arithmetic: Arithmetic, tolerance: Any) -> Array:
    """G with its rows in order of rising number of vanishing moments, each within one frame.

    Polynomials of rising degree are projected onto each frame's space, and what is new in a
    projection is the next wavelet: all later ones are orthogonal to that polynomial. Where the
    moments are lost in rounding errors, or H has no scaling function, the taps take their place.
    """
    taps, r, _ = h.shape
    wide = [side_by_side(frame) for frame in frames]
    adjoints = [arithmetic.adjoint(frame) for frame in wide]
    dimensions = [round(float(np.linalg.norm(arithmetic.to_float(frame))) ** 2) for frame in wide]
    spans = [Span(arithmetic, tolerance) for _ in frames]
    rows: list[Array] = []
    # A frame's rows have a total energy of 1 or more, so some column always exceeds this.
    clear = 0.1 / (taps * r)
    candidates = chain(
        ((moments, tolerance) for moments in polynomial_moments(h, arithmetic, tolerance)),
        ((column, clear) for column in arithmetic.eye(taps * r)),
    )
    for candidate, threshold in candidates:
        for n, span in enumerate(spans):
            if len(span) == dimensions[n]:
                continue
            new = span.remainder(arithmetic.matmul(candidate[None], adjoints[n]))
            if arithmetic.is_zero(new, 0) or not arithmetic.norm(new) > threshold:
                continue
            row = arithmetic.matmul(new, wide[n])
            if arithmetic.eps:
                # After cancellation, rounding errors outside the frame's space are not small.
                new = span.remainder(arithmetic.matmul(row, adjoints[n]))
                row = arithmetic.matmul(new, wide[n])
            if span.add(new[0]):
                rows.append(_normalised(row[0], arithmetic).reshape(taps, r))
        if len(rows) == sum(dimensions):
            break
    return np.stack(rows, axis=1)


def _normalised(row: Array, arithmetic: Arithmetic) -> Array:
    """The multiple of a row with norm 1 and a positive leading entry."""
    sizes = [arithmetic.norm(entry) for entry in row[:, None]]
    least = _LEADING_SHARE * max(sizes)
    leading = next(entry for entry, size in zip(row, sizes, strict=True) if size >= least)
    return unit(row / leading, arithmetic)


def polynomial_moments(h: Array, arithmetic: Arithmetic, tolerance: Any) -> Iterator[Array]:
    """The coefficients of polynomials of degree 0, 1, ... in the basis φ_j(2x - k), flattened.

    They are Chebyshev's polynomials T_n on the support, because powers of x would lose a digit
    or two with each degree. With u running from -1 to 1 over the support of φ(2x - k), the
    argument of T_n is (u + b_k)/2. Expanding in T_j(u) gives the moments of φ(2x - k) from those
    of φ, and the refinement equation gives the next moment of φ.
    """
    taps, r, _ = h.shape
    identity = arithmetic.eye(r)
    mask = h / arithmetic.sqrt(arithmetic.array(2)[()])
    average = mask.sum(axis=0)
    integrals = null_vectors(identity - average, arithmetic, tolerance)
    if not integrals:
        return
    known = arithmetic.conj(integrals[0])[None]
    yield np.tile(integrals[0], taps)
    offsets = arithmetic.array(2 * np.arange(taps)[:, None]) / (taps - 1) - 1
    previous, current = arithmetic.zeros(taps, 0), arithmetic.array(np.ones((taps, 1), dtype=int))
    for degree in range(1, taps * r):
        # T_(n+1) = (u + b) T_n - T_(n-1), where 2u T_j = T_(j-1) + T_(j+1) and T_-1 = T_1.
        following = arithmetic.zeros(taps, degree + 1)
        following[:, :-1] += offsets * current
        following[:, 1:] += current / 2
        following[:, 1] += current[:, 0] / 2
        following[:, :-2] += current[:, 1:] / 2 - previous
        previous, current = current, arithmetic.array(following / (2 if degree == 1 else 1))
        lower = arithmetic.matmul(current[:, :-1], known)
        leading = current[0, -1]
        source = arithmetic.matmul(side_by_side(mask), lower.reshape(-1, 1))
        moment = arithmetic.solve(identity - average * leading, source).T
        known = np.vstack([known, moment])
        yield arithmetic.conj(lower + moment * leading).ravel()
