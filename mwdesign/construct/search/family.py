"""Families of filters: the linear part of a request, symmetry and balancing, as a basis.

A point holds the taps of H and the moments m_n = ∫ ((centre - x)/width)^n φ(x) dx for n below the
approximation order, with centre = (taps - 1)/2 and width = taps/2. The moments are the sum-rule
vectors, scaled to be of the same size as the taps.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.fft import dct

from mwdesign.analysis.sum_rules.power_series import exponentials
from mwdesign.exact.arithmetic import Array

#: For each φ_i, twice its centre and its sign: φ_i(x) = sign φ_i(2 centre - x).
Pattern = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Family:
    """The real orthogonal filters of one size, least order, balancing order and symmetry."""

    multiplicity: int
    taps: int
    order: int
    balanced: int
    pattern: Pattern | None

    @property
    def centre(self) -> float:
        return (self.taps - 1) / 2

    @property
    def width(self) -> float:
        return self.taps / 2

    def tap_basis(self) -> Array:
        """Orthonormal columns that span the flattened H with this family's symmetry."""
        shape = (self.taps, self.multiplicity, self.multiplicity)
        unit = np.eye(math.prod(shape)).reshape(*shape, -1)
        if self.pattern is None:
            return unit.reshape(math.prod(shape), -1)
        twice, signs = np.transpose(self.pattern)
        columns = []
        for i in range(self.multiplicity):
            # H_k[i, j] = sign_i sign_j H_l[i, j], where k + l = mirrors[j].
            mirrors = 2 * twice[i] - twice
            for j, span in enumerate(_spans(mirrors, signs, self.taps)):
                for k in range((mirrors[j] - span) // 2, mirrors[j] // 2 + 1):
                    column = unit[k, i, j] + signs[i] * signs[j] * unit[mirrors[j] - k, i, j]
                    if column.any():
                        columns.append(column / np.linalg.norm(column))
        return np.reshape(columns, (-1, math.prod(shape))).T

    def moment_basis(self) -> Array:
        """Columns that span the flattened moments that balancing and symmetry allow.

        Up to the balancing order, φ_i has the moments of one function shifted by i/r.
        """
        r = self.multiplicity
        shifts = ((r - 1) / 2 - np.arange(r)) / (r * self.width)
        columns = []
        for j in range(self.balanced):
            column = np.zeros((self.order, r))
            for n in range(j, self.balanced):
                column[n] = math.comb(n, j) * shifts ** (n - j) / math.sqrt(r)
            columns.append(column.ravel())
        unit = np.eye(self.order * r).reshape(self.order, r, -1)
        for n, i in product(range(self.balanced, self.order), range(r)):
            integral_vanishes = n == 0 and self.pattern is not None and self.pattern[i][1] < 0
            if not integral_vanishes:
                columns.append(unit[n, i])
        return np.transpose(columns)

    def moment_units(self) -> Array:
        """What each moment is multiplied by to give its term of the series of the sum rules."""
        return exponentials(np.array([-self.width]), self.order)[0]

    def sum_rule_vectors(self, moments: Array) -> Array:
        """The vectors y_n of the sum rules, with time counted from the centre."""
        return moments * (-self.width) ** np.arange(self.order)[:, None]

    def ideal(self, delay: float) -> tuple[Array, Array]:
        """The taps and moments of sinc functions at spacing 1/r, from which searches start.

        Purely random starts seldom reach a high order, and with symmetry they mostly end at
        filters whose cascade diverges. `delay` moves a filter without symmetry.
        """
        r = self.multiplicity
        centres = [twice / 2 for twice, _ in self.pattern or ()] or [self.centre + delay] * r
        places, mixing = np.zeros(r), np.eye(r)
        for centre in set(centres):
            group = np.flatnonzero(np.equal(centres, centre))
            places[group] = centre + (np.arange(len(group)) - (len(group) - 1) / 2) / r
            if self.pattern is not None:
                # The rows of the cosine transform are symmetric and antisymmetric in turn.
                mixing[np.ix_(group, group)] = dct(np.eye(len(group)), axis=0, norm="ortho")
        halves = (places + np.arange(self.taps)[:, None, None]) / 2
        h = np.sinc(r * (halves - places[:, None])) / math.sqrt(2)
        moments = ((self.centre - places) / self.width) ** np.arange(self.order)[:, None]
        return mixing @ h @ mixing.T, moments @ mixing.T / math.sqrt(r)


def _spans(mirrors: Array, signs: Array, taps: int) -> Array:
    """How far apart the end taps of each entry in one row of a symmetric H can be.

    If the longest entries have an even span and one sign, orthogonality makes the squares of their
    end taps sum to zero. Newton's method would leave such a double root wrong by 1e-8.
    """
    spans = np.minimum(mirrors, 2 * (taps - 1) - mirrors)
    while (longest := spans.max()) > 0 and longest % 2 == 0:
        if len(set(signs[spans == longest])) > 1:
            break
        spans[spans == longest] -= 2
    return spans


def patterns(multiplicity: int, taps: int, balanced: int) -> list[Pattern]:
    """The symmetries to try: one centre as in Chui and Lian's banks, or two as in GHM.

    Whole shifts of a component and reversal give nothing new, so the centres are half a step apart
    and not right of the middle of the taps. About each centre the signs alternate, as they do for
    the polynomials that smooth functions reproduce. Balanced functions all have the same integral,
    so none of them is antisymmetric.
    """

    def group(twice_centre: int, size: int) -> Pattern:
        return tuple((twice_centre, 1 if balanced else (-1) ** i) for i in range(size))

    one_centre = [group(taps - 1, multiplicity)]
    return one_centre + [
        group(right - 1, on_left) + group(right, multiplicity - on_left)
        for right in range(taps - 1, max(taps - 3, 1), -1)
        for on_left in range(1, multiplicity)
    ]
