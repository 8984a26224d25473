"""Decide which zeros P has at given points of the circle, and divide them out.

With rounded data, each division first moves the data onto the set where it is exact. The moves add
up to one least-squares projection, so that errors do not grow from one division to the next.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mwdesign.exact.arithmetic import Arithmetic, Array
from mwdesign.spectral.circle import linearization
from mwdesign.spectral.circle.division import Division, Reduced, quotient, whitened
from mwdesign.spectral.circle.ranks import NullSpace, normal_rank, null_spaces
from mwdesign.spectral.result import UnitZero, unit_zeros
from mwdesign.spectral.status import report

#: Rounding errors of a sum over the taps, in units of the roundoff of its largest term.
_SUM_ROUNDING = 4
#: More conditions than this at one step are tested, but cost too much to impose.
_MAX_CONDITIONS = 600
#: Once the remainder is off by this share of its size, it tells nothing more.
_LOST = 0.1


class Rounding(NamedTuple):
    """How far each entry of P may be off, and by what angle a point may be."""

    entries: Array
    angle: float


class Deflation:
    """P with its zeros at the given points divided out, as far as the data allow.

    Parameters
    ----------
    p : array
        The coefficients in `arithmetic`.
    points : sequence
        The integers 1 and -1 are taken as they are. Other points may move a little.
    rounding : Rounding or None
        None for exact data.
    """

    def __init__(
        self, p: Array, points: Sequence[Any], rounding: Rounding | None, arithmetic: Arithmetic
    ) -> None:
        self._arithmetic, self._taps, self._given = arithmetic, len(p), list(points)
        self._fixed = np.array([isinstance(point, int) for point in points], dtype=bool)
        self._real = self._fixed.all() and not np.iscomplexobj(arithmetic.to_float(p))
        self._p, self._points = p[None], arithmetic.array([points])
        #: The divisions so far, each with the index of its point in place of the point.
        self._steps: list[Division] = []
        self._corrections: list[linearization.Correction] = []
        # Exact data have no derivatives: what is below half the working precision is zero.
        self._roundoff = arithmetic.sqrt(arithmetic.eps)
        self._conditions_left = 0.0
        #: The derivatives of the data, if there is one for every real number in them.
        self._basis: Array | None = None
        if rounding is not None:
            self._roundoff = _SUM_ROUNDING * arithmetic.eps
            self._add_derivatives(rounding)
        self._start = self._p
        #: For each point, how many times its rounding the remainder is from singular there.
        self.clearances = [0.0] * len(points)
        self._measure(self._p)
        self._rank = normal_rank(p, self.rounding, self._floor, arithmetic)
        if self._rank < p.shape[1]:
            self._drop_dependent_channels()
        self._zeros_left = self._rank * (len(p) - 1)
        # Taking the points in turns keeps the remainder's values on the circle close together.
        pending = list(range(len(points)))
        while pending:
            pending = [index for index in pending if self._divide(index)]

    def _add_derivatives(self, rounding: Rounding) -> None:
        of_data, complete = linearization.data_directions(
            self._taps, self._p.shape[2], not self._real
        )
        of_data = of_data * rounding.entries
        convert = self._arithmetic.array
        of_points = np.diag(self._arithmetic.to_float(self._points[0]))[~self._fixed]
        of_points = of_points * (rounding.angle if self._real else rounding.angle * 1j)
        still_p = np.zeros((len(of_points), *of_data.shape[1:]))
        still_points = np.zeros((len(of_data), len(self._given)))
        self._p = np.concatenate([self._p, convert(of_data), convert(still_p)])
        self._points = np.concatenate([self._points, convert(still_points), convert(of_points)])
        self._basis = of_data if complete else None
        # Each condition uses up one derivative, and random ones must not run out.
        self._conditions_left = math.inf if complete else len(of_data) / 2

    def _drop_dependent_channels(self) -> None:
        """Remove the null vectors that do not depend on z, as of a dead or a repeated channel."""
        p, arithmetic = self._p, self._arithmetic
        both_sides = np.concatenate([p, arithmetic.adjoint(p)], axis=1)
        for null in null_spaces(p[:, 0], p.shape[2], self._tolerance, arithmetic):
            images = linearization.product(both_sides, null.basis, arithmetic).reshape(len(p), -1)
            if null.kept and linearization.clearance(images, self._floor, arithmetic) <= 1:
                self._steps.append(Division(null, None))
                self._measure(p[:, :, null.kept][:, :, :, null.kept])
                self._rank = min(self._rank, len(null.kept))
                return

    def _measure(self, p: Array) -> None:
        self._p, self._size = p, self._arithmetic.norm(p[0])
        self._roundings = linearization.rounding(p, self._arithmetic).max(axis=0)
        #: How far any entry of the remainder may be off.
        self.rounding = float(self._roundings.max())
        # Every division so far has left its rounding errors in every tap.
        self._floor = self._roundoff * self._size * (1 + len(self._steps) * self._taps // 16)
        #: A pivot below this may be zero.
        self._tolerance = self._floor + 2 * self.rounding * p.shape[2] ** 2

    def _divide(self, index: int) -> bool:
        """Divide once at a point, if P is singular there."""
        arithmetic = self._arithmetic
        # A scalar division at a fixed point is linear, so there the derivatives hold at any size.
        is_linear = self._real and self._p.shape[2] == 1
        is_lost = bool(self._steps) and not is_linear and self.rounding > _LOST * self._size
        if self.is_complete or is_lost:
            self.clearances[index] = math.inf if self.is_complete else 0.0
            return False
        report(f"dividing out zero {len(self._steps) + 1}")
        p = self._turned(self._p, index, 1)
        # P(1) and its derivative along the circle, each as one half plus or minus its adjoint.
        # The derivative is scaled to have no more rounding error than the value.
        weights = np.stack([np.ones(self._taps), np.arange(self._taps)])
        weights[0, 0] = 0.5
        weights[1] /= 2 ** self._taps.bit_length()
        flat = p.swapaxes(0, 1).reshape(self._taps, -1)
        halves = arithmetic.matmul(arithmetic.array(weights), flat).reshape(2, *p[:, 0].shape)
        both = arithmetic.adjoint(halves)
        both = np.stack([halves[0] + both[0], halves[1] - both[1]], axis=1)
        for null in null_spaces(both[:, 0], self._rank, self._tolerance * self._taps, arithmetic):
            outcome = self._impose(self._conditions(both, null))
            if isinstance(outcome, float):
                self.clearances[index] = outcome
                continue
            self._steps.append(Division(null, index))
            self._zeros_left -= self._rank - len(null.kept)
            if outcome is not None:
                p = outcome(p, arithmetic)
                self._correct(outcome)
            p = self._turned(quotient(p, self._steps[-1].null, arithmetic), index, -1)
            if p.shape[2] == self._rank > 1:
                # Divisions shrink some directions, whose digits the others would drown.
                p, root = whitened(p, arithmetic)
                self._steps[-1] = self._steps[-1]._replace(root=root)
            self._measure(p)
            return True
        return False

    def _correct(self, correction: linearization.Correction) -> None:
        """Move the points and the null spaces along with the data."""
        self._corrections.append(correction)
        self._points = correction(self._points, self._arithmetic)
        self._steps = [
            Division(null._replace(basis=correction(null.basis, self._arithmetic)), index, root)
            for null, index, root in self._steps
        ]

    def _conditions(self, value_and_slope: Array, null: NullSpace) -> Array:
        """The real numbers that vanish at a zero: V* P V and its derivative along the circle."""
        arithmetic = self._arithmetic
        right = linearization.product(value_and_slope, null.basis, arithmetic)
        both = linearization.product(arithmetic.adjoint(right), null.basis, arithmetic)
        hermitian, skew = both[:, 0], both[:, 1]
        order = np.arange(null.anchor.shape[1])
        weak, strict = order[:, None] >= order, order[:, None] > order
        parts = [arithmetic.real(hermitian[:, weak]), arithmetic.real(skew[:, strict])]
        if not self._real:
            parts += [arithmetic.imag(hermitian[:, strict]), arithmetic.imag(skew[:, weak])]
        return np.concatenate(parts, axis=1)

    def _impose(self, conditions: Array) -> linearization.Correction | float | None:
        """A correction, None if the conditions hold without one, or their clearance."""
        number = conditions.shape[1]
        if number > min(self._conditions_left, _MAX_CONDITIONS):
            ratio = linearization.clearance(conditions, self._floor, self._arithmetic)
            return ratio if ratio > 1 else None
        outcome = linearization.impose(conditions, self._floor, self._arithmetic)
        if not isinstance(outcome, float):
            self._conditions_left -= number
        return outcome

    def _turned(self, p: Array, index: int, sign: int) -> Array:
        """P(z z0^sign), which moves the point z0 to 1, or back."""
        arithmetic, point = self._arithmetic, self._points[:, index]
        if self._fixed[index]:
            if self._given[index] == -1:
                p = p.copy()
                p[:, 1::2] = -p[:, 1::2]
            return p
        unit, lags = point[0] / abs(point[0]), sign * np.arange(self._taps)
        turned = p * arithmetic.array([unit ** int(lag) for lag in lags])[:, None, None]
        rates = (point[1:] / unit)[:, None] * arithmetic.array(lags)
        turned[1:] += rates[:, :, None, None] * turned[0]
        return turned

    @property
    def is_complete(self) -> bool:
        """Whether as many zeros were taken out as a factor of this size can have."""
        return self._zeros_left <= 0

    @property
    def directions(self) -> int:
        return len(self._p) - 1

    def weights_for(self, change: Array) -> Array | None:
        """The combination of derivatives that makes a small change of the data, if one does."""
        if self._basis is None:
            return None
        weights = np.zeros(self.directions)
        weights[: len(self._basis)] = linearization.coordinates(change, self._basis)
        return weights

    def reduced(self, weights: Array | None = None) -> Reduced:
        """The outcome, moved by a combination of the derivatives if weights are given."""
        arithmetic = self._arithmetic
        shares = None if weights is None else arithmetic.array(np.append(1.0, weights))

        def pick(x: Array) -> Array:
            return x[:1] if shares is None else linearization.combine(x, shares, arithmetic)

        points = [z / abs(z) for z in pick(self._points)[0]]
        divisions = [
            Division(n._replace(basis=pick(n.basis)), None if i is None else points[i], root)
            for n, i, root in self._steps
        ]
        p = arithmetic.array(pick(self._p)[0])
        while len(p) > 1 and arithmetic.is_zero(p[-1], 0):
            p = p[:-1]
        rounding = self._roundings + float(self._floor) if self.directions else None
        return Reduced(p, self._rank, divisions, self._taps, arithmetic, rounding)

    def moved_data(self) -> Array:
        """The coefficients of P after all the corrections."""
        arithmetic = self._arithmetic
        shares = arithmetic.array(np.eye(1, len(self._p), dtype=int))
        for correction in reversed(self._corrections):
            shares = shares - arithmetic.matmul(shares, correction.spread, correction.gather)
        return linearization.combine(self._start, shares[0], arithmetic)[0]

    @property
    def points(self) -> list[Any]:
        """The points after all the corrections."""
        moved = zip(self._given, self._points[0], strict=True)
        return [given if isinstance(given, int) else z / abs(z) for given, z in moved]

    @property
    def multiplicities(self) -> list[int]:
        """For each point, its multiplicity as a zero of det P."""
        counts = [0] * len(self._given)
        for null, index, _ in self._steps:
            if index is not None:
                # Null vectors that P has everywhere are no zeros.
                counts[index] += 2 * (self._rank - len(null.kept))
        return counts

    @property
    def zeros(self) -> tuple[UnitZero, ...]:
        return unit_zeros(self.points, self.multiplicities)

    @property
    def longest_chain(self) -> int:
        """The most divisions at one point."""
        indices = [step.point for step in self._steps if step.point is not None]
        return max(map(indices.count, indices), default=0)
