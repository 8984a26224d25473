"""The duals of a mask that have p sum rules and fit into a window, and the shortest windows.

The row y(t) in a dual's sum rules is the Fourier transform of φ, which H alone decides. So all the
conditions on the dual are linear.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mwdesign.analysis.sum_rules import power_series
from mwdesign.analysis.sum_rules.equations import tap_weights
from mwdesign.construct.completion.reflections import Parity
from mwdesign.construct.duals.conditions import asymmetry, overlaps
from mwdesign.construct.duals.linear import Field, solutions
from mwdesign.errors import ConvergenceError, InvalidFilterError
from mwdesign.exact.arithmetic import FLOAT, Array
from mwdesign.numerics.polynomials import padded

#: Entries of a dual. One system of this size takes about a second.
MAX_UNKNOWNS = 800


class Duals(NamedTuple):
    """The masks (point + Σ x_n directions_n)/√2, whose first tap has the number `start`."""

    start: int
    point: Array
    directions: Array
    #: The vectors y_0, y_1, ... of their sum rules, in floats.
    y: Array


class DualConditions:
    """What a dual of this order must meet. `phi` has the parities that it is to keep, if any."""

    def __init__(self, h: Array, order: int, phi: list[Parity] | None, field: Field) -> None:
        self._h, self._order, self._phi, self._field = h, order, phi, field
        # The taps of √2 H are rational more often than those of H, and so are the dual's.
        self._root = field.arithmetic.sqrt(field.arithmetic.array(2)[()])
        self._widen(len(h) // 2 + order)

    def by_length(self) -> Iterator[list[Duals]]:
        """The duals of each length in all their places, from the shortest that has any."""
        taps, r, _ = self._h.shape
        for length in range(1, min((r + 1) * taps + 2 * self._order, MAX_UNKNOWNS // r**2) + 1):
            windows = self._windows(length)
            if windows and self._within(windows[len(windows) // 2]):
                break
        else:
            raise ConvergenceError(
                f"No dual of order {self._order} was found with up to {length} taps. Ask for a "
                "lower order, or give H exactly if it is in floats."
            )
        for shorter in filter(self._windows, range(length - 1, 0, -1)):
            if not self._of_length(shorter):
                break
            length = shorter
        yield from filter(None, map(self._of_length, range(length, MAX_UNKNOWNS // r**2 + 1)))

    def _windows(self, length: int) -> list[range]:
        """Those whose middle lies within H, or with symmetry among the centres of its entries."""
        least, most = 0, 2 * len(self._h) - 2
        if self._phi:
            axes = [parity.axis for parity in self._phi]
            least, most = 2 * min(axes) - max(axes), 2 * max(axes) - min(axes)
        starts = range((least - length + 2) // 2, (most - length + 1) // 2 + 1)
        return [range(start, start + length) for start in starts]

    def _of_length(self, length: int) -> list[Duals]:
        return [duals for window in self._windows(length) if (duals := self._within(window))]

    def _within(self, window: range) -> Duals | None:
        arithmetic, r = self._field.arithmetic, self._h.shape[1]
        if (needed := max(-window.start, window.stop - len(self._h))) >= self._margin:
            self._widen(2 * needed)
        across, identity = overlaps(self._h * self._root, window, self._field)
        first, last = window.start + self._margin, window.stop + self._margin
        rules, series = self._terms[first:last], self._series
        if arithmetic is FLOAT:
            sizes = np.abs(self._terms[first - 1 : last + 1]).max(axis=(0, 1, 2))
            rules, series = rules / sizes, series / sizes[:, None]
        # Biorthogonality treats each row of the dual alike, and the sum rules each column.
        by_row, by_column = (
            arithmetic.zeros(len(window), r, r, r, size)
            for size in (across.shape[1], 2 * self._order)
        )
        by_row, by_column = by_row.astype(across.dtype), by_column.astype(rules.dtype)
        for i in range(r):
            by_row[:, i, :, i] = across.reshape(len(window), r, -1)
            by_column[:, :, i, i] = rules.reshape(len(window), r, -1)
        parts = [part.reshape(len(window) * r * r, -1) for part in (by_row, by_column)]
        if self._phi:
            parts.append(asymmetry(window, self._phi, self._phi, self._field))
        matrix = np.hstack(parts)
        target = np.concatenate([2 * identity.ravel(), np.vstack([series, 0 * series]).T.ravel()])
        target = np.concatenate([target, arithmetic.zeros(matrix.shape[1] - len(target))])
        if not (found := solutions(matrix, target[None], self._field)):
            return None
        point, directions = (each.reshape(-1, len(window), r, r) for each in found)
        return Duals(window.start, point[0], directions, self._y)

    def _widen(self, margin: int) -> None:
        """Set up the sum rules for all windows that reach less than this far beyond H."""
        arithmetic, order = self._field.arithmetic, self._order
        h = padded(self._h, margin, margin, arithmetic)
        weights = tap_weights(len(h), order, arithmetic)
        self._margin, self._series = margin, self._moments(np.tensordot(weights[0], h, 1))
        doubled = self._series * arithmetic.array(np.array([[2**n] for n in range(order)], object))
        passed = power_series.multipliers(weights[0].T / self._root) @ doubled
        stopped = passed * arithmetic.array((-1) ** np.arange(len(h)))[:, None, None]
        #: What entry (i, j) of a tap adds to column j of the rules. Axes: tap, i, A or B, power.
        self._terms = np.stack([passed, stopped]).transpose(1, 3, 0, 2)
        units = [[math.factorial(n) * (len(h) / 2) ** n] for n in range(order)]
        self._y = arithmetic.to_float(self._series) * units

    def _moments(self, symbol: Array) -> Array:
        """The series with y(2t) = y(t) A(-t)*, from that of the primal symbol A(t)."""
        arithmetic, r = self._field.arithmetic, symbol.shape[1]
        adjoint = [(-1) ** n * term for n, term in enumerate(arithmetic.adjoint(symbol))]
        series: list[Array] = []
        for n in range(self._order):
            known = sum((y @ adjoint[n - m] for m, y in enumerate(series)), arithmetic.zeros(r))
            found = solutions(
                arithmetic.eye(r) - adjoint[0] / 2**n, known[None] / 2**n, self._field
            )
            if not found or not (n or len(found.directions)):
                gain = max(np.linalg.eigvals(FLOAT.array(self._h).sum(axis=0)), key=abs)
                raise InvalidFilterError(
                    f"No dual of H reaches order {n + 1}, because the sum of H's taps has "
                    + (f"the eigenvalue {2**n} sqrt(2). " if n else "no eigenvalue sqrt(2). ")
                    + f"Its largest is {gain:.8g}. Scale it to sqrt(2), or check the signs."
                )
            series.append(found.points[0] if n else found.directions[0])
        return np.array(series)
