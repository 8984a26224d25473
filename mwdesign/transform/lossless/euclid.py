"""Any filter with a finite inverse as lifting steps, by Euclid's algorithm on its rows.

Daubechies and Sweldens, "Factoring wavelet transforms into lifting steps". The determinant is a
monomial, so the first taps of the rows, or their last taps, are linearly dependent. One lift then
shortens a row, until a constant matrix is left. Of the many orders in which that can be done, most
lose all accuracy, so a beam search keeps those that stay closest to the filter.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import groupby, product
from typing import NamedTuple

import numpy as np

from mwdesign.exact.arithmetic import Array
from mwdesign.transform.lossless.lifting import FilterLift, Lift, Negate, Rearrange, Step, on_grid

#: The size of data for which an error in the filter is weighed against the rounding of a lift.
_AMPLITUDE = 2.0**24
#: Searches of rising effort keep this many entries of a tap, in all their candidates together.
_BEAMS = (24, 192, 768)
#: A squared error that no wider search need improve on: a millionth of the data.
_GOOD_ENOUGH = (1e-6 * _AMPLITUDE) ** 2
#: Of the ends of rows that could be cancelled, so many are tried.
_TRIED_ENDS = 8


class _Reduction(NamedTuple):
    """The filter as `lifts` applied after shorter rows."""

    #: Each row has the shape (taps, columns), and its first tap reads `starts` steps ahead.
    rows: tuple[Array, ...]
    starts: tuple[int, ...]
    #: Target, source, shift and factor of each term, in the order in which they act.
    lifts: tuple[tuple[int, int, int, float], ...]
    #: The product of the lifts at points of the unit circle, which carries errors to the output.
    response: Array
    #: The squared error that rounding and dropped taps cause there.
    error: float

    @property
    def cost(self) -> float:
        """The error so far, and the sizes on which the error of later steps depends."""
        sizes = np.sum(np.abs(self.response) ** 2) / len(self.response)
        total = self.error + sizes + sum(np.sum(row**2) for row in self.rows)
        return float(np.float32(min(total, 1e30)))  # Last digits must not break symmetric ties.


def euclid_steps(polyphase: Array) -> list[Step]:
    """Steps for the real filter y_k = Σ E_j x_{k+j}, whose determinant is ±z^d."""
    found = []
    for width in sorted({max(2, entries // polyphase[0].size) for entries in _BEAMS}):
        found.append(_reduced(polyphase, width))
        if found[-1].error <= _GOOD_ENOUGH:
            break
    rows, starts, lifts, *_ = min(found, key=lambda each: each.cost)
    steps, order = _constant_steps(np.concatenate(rows))
    steps.append(Rearrange(order, starts))
    for target, terms in groupby(lifts, key=lambda term: term[0]):
        steps.append(FilterLift(target, *list(zip(*terms, strict=True))[1:]))
    return steps


def _reduced(polyphase: Array, width: int) -> _Reduction:
    """The best reduction to rows of one tap that a beam of this width finds."""
    taps, n, _ = polyphase.shape
    identity = np.tile(np.eye(n, dtype=complex), (2 * taps, 1, 1))
    beam = [_Reduction(tuple(polyphase.swapaxes(0, 1)), (0,) * n, (), identity, 0.0)]
    for _ in range(n * (taps - 1)):
        best: dict[tuple[int, ...], _Reduction] = {}
        shorter = [each for reduction in beam for each in _shortened(reduction)]
        for each in sorted(shorter, key=lambda each: each.cost):
            best.setdefault((*each.starts, *map(len, each.rows)), each)
        beam = list(best.values())[:width]
    return beam[0]


def _shortened(reduction: _Reduction) -> Iterator[_Reduction]:
    """Each way to cancel one end of one row with the same ends of rows that are no longer."""
    rows, starts, lifts, response, error = reduction
    points = np.exp(2j * np.pi * np.arange(len(response)) / len(response))
    for i, end in _likeliest_ends(rows):
        row = rows[i]
        others = [j for j, other in enumerate(rows) if j != i and len(other) <= len(row)]
        weight = float(np.sum(np.abs(response[:, :, i]) ** 2)) / len(response)
        # The ridge keeps taps that are only rounding errors from serving as divisors.
        ends = np.reshape([rows[j][end] for j in others], (len(others), len(rows)))
        system = np.vstack([ends.T, np.eye(len(others)) / _AMPLITUDE])
        factors = np.linalg.lstsq(system, np.append(row[end], np.zeros(len(others))))[0]
        rest, carried, terms = row.copy(), response.copy(), []
        for j, factor in zip(others, factors.tolist(), strict=True):
            if abs(factor) * np.abs(rows[j]).max() * _AMPLITUDE > 2**-8:
                place = len(row) - len(rows[j]) if end else 0
                shift = starts[i] + place - starts[j]
                rest[place : place + len(rows[j])] -= factor * rows[j]
                carried[:, :, j] += factor * points[:, None] ** shift * response[:, :, i]
                terms.append((i, j, shift, on_grid(factor)))
        added = bool(terms) + float(np.sum((_AMPLITUDE * rest[end]) ** 2))
        yield _Reduction(
            (*rows[:i], np.delete(rest, end, axis=0), *rows[i + 1 :]),
            (*starts[:i], starts[i] + (end == 0), *starts[i + 1 :]),
            (*terms, *lifts),
            carried,
            error + weight * added,
        )


def _likeliest_ends(rows: tuple[Array, ...]) -> list[tuple[int, int]]:
    """The rows and their ends that the others cancel best, and with the smallest factors."""
    lengths, misses = np.array([*map(len, rows)]), {}
    for length, end in product(np.unique(lengths[lengths > 1]), (0, -1)):
        (usable,) = np.nonzero(lengths <= length)
        u, sizes, _ = np.linalg.svd([rows[j][end] for j in usable], full_matrices=False)
        # The diagonal of an inverse Gram matrix holds what each regression on the others leaves.
        left = 1 / (u**2 @ (1 / (sizes**2 + _AMPLITUDE**-2)))
        for i, miss in zip(usable.tolist(), left, strict=True):
            if lengths[i] == length:
                misses[i, end] = miss
    chosen = sorted(misses, key=misses.__getitem__)[:_TRIED_ENDS]
    return sorted(chosen, key=lambda pair: (pair[0], -pair[1]))


def _constant_steps(matrix: Array) -> tuple[list[Step], tuple[int, ...]]:
    """Steps for L D U, and the order of their results that gives a matrix of determinant ±1."""
    from scipy.linalg import lu

    order, lower, upper = lu(matrix, p_indices=True)
    n, diagonal = len(matrix), np.diag(upper)
    steps = _row_lifts(np.triu(upper / diagonal[:, None], 1), range(n))
    steps += [Negate(i) for i in range(n) if diagonal[i] < 0]
    steps += _scaling(np.log(np.abs(diagonal)))
    return steps + _row_lifts(np.tril(lower, -1), range(n)[::-1]), tuple(order.tolist())


def _row_lifts(triangle: Array, order: range) -> list[Step]:
    steps: list[Step] = []
    for i in order:
        terms = [(j, 0, on_grid(x)) for j, x in enumerate(triangle[i].tolist()) if on_grid(x)]
        if terms:
            steps.append(FilterLift(i, *zip(*terms, strict=True)))
    return steps


def _scaling(logarithms: Array) -> list[Step]:
    """A diagonal matrix of determinant 1, as pairs diag(k, 1/k) that each settle one entry."""
    steps: list[Step] = []
    while on_grid(size := min(-logarithms.min(), logarithms.max())) > 0:
        i, j, k = int(logarithms.argmin()), int(logarithms.argmax()), math.exp(-size)
        steps += [Lift(j, i, 1.0), Lift(i, j, on_grid(k - 1))]
        steps += [Lift(j, i, on_grid(-1 / k)), Lift(i, j, on_grid(k - k * k))]
        logarithms[[i, j]] += size, -size
    return steps
