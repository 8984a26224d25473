"""Spending the freedom of a dual on its Sobolev exponent.

The exponent has kinks, but BFGS copes with them: A. S. Lewis and M. L. Overton, "Nonsmooth
optimization via quasi-Newton methods".
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from mwdesign.analysis.mask import SQRT2
from mwdesign.analysis.smoothness import transfer
from mwdesign.analysis.sum_rules.power_series import FLOAT_ORDER
from mwdesign.construct.duals.shortest import Duals
from mwdesign.construct.search.exponents import Exponents
from mwdesign.exact.arithmetic import FLOAT, Array
from mwdesign.exact.surd import I

#: Exponents that differ by less than this are equally good, and one below it is as good as zero.
_MARGIN = 0.01
#: Below this exponent, half of Haar's, the cascade converges so slowly that more taps are worth it.
_USEFUL = 0.25
#: The exponent that it is worth to halve the energy of the dual, which magnifies rounding errors.
_PRICE = 0.05
#: Places of the dual that are climbed at each length, best first.
_PLACES = 3
#: Evaluations in one climb, and their product with the cubed size of the transfer operator.
_EVALUATIONS, _WORK = 200, 3e9


class Dual(NamedTuple):
    """√2 times a dual mask, the number of its first tap, and its exponent."""

    start: int
    taps: Array
    exponent: float


def smoothest_dual(by_length: Iterable[list[Duals]], lengths: int) -> Dual:
    """The smoothest of the first length at which one converges well, or at all; else the first."""
    found = []
    for places in islice(by_length, lengths):
        climbs = sorted(map(_Climb, places), key=lambda climb: climb.least)[:_PLACES]
        found.append(min((climb.run() for climb in climbs), key=lambda climb: climb.least).dual())
        if found[-1].exponent > _USEFUL:
            return found[-1]
    return next((dual for dual in found if dual.exponent > _MARGIN), found[0])


class _Climb:
    """Minimises the cost of a dual, from the one of least energy, along orthonormal directions."""

    def __init__(self, duals: Duals) -> None:
        self._duals = duals
        point, directions = FLOAT.array(duals.point), FLOAT.array(duals.directions)
        self._complex = any(map(np.iscomplexobj, (point, directions, duals.y)))
        basis = np.linalg.qr(directions.reshape(-1, point.size).T)[0].T
        self._origin = point.ravel() - basis.conj() @ point.ravel() @ basis
        self._basis = np.vstack([basis, 1j * basis]) if self._complex else basis
        self._best = self._origin
        self.least = self._cost(self._origin)[0]

    def run(self) -> _Climb:
        if len(self._basis):
            from scipy.optimize import minimize

            budget = min(_EVALUATIONS, _WORK / transfer.size_of(self._duals.point) ** 3)
            start, options = np.zeros(len(self._basis)), {"maxiter": math.ceil(budget / 2)}
            minimize(self._visit, start, jac=not self._complex, method="BFGS", options=options)
        return self

    def dual(self) -> Dual:
        """The best one. Exact duals get the shortest binary fractions that are nearly as good."""
        start, point, directions, _ = self._duals
        best = self._best.reshape(point.shape)
        if point.dtype == object:
            flat = FLOAT.array(directions).reshape(-1, point.size)
            x = np.linalg.lstsq(flat.T, self._best - FLOAT.array(point).ravel())[0]
            for bits in range(np.finfo(float).nmant):
                whole = np.round(x * 2**bits)
                near = FLOAT.array(point).ravel() + whole / 2**bits @ flat
                if self._cost(near)[0] <= self.least + _MARGIN / 2:
                    break
            exact = [int(n.real) + int(n.imag) * I for n in whole]
            best = sum((d * (n / 2**bits) for n, d in zip(exact, directions, strict=True)), point)
        return Dual(start, best, self._cost(FLOAT.array(best).ravel())[1])

    def _visit(self, x: Array) -> Any:
        taps = self._origin + x @ self._basis
        cost, _, exponents = self._cost(taps)
        if cost < self.least:
            self._best, self.least = taps, cost
        if exponents is None:
            return cost
        slopes = 2 * _PRICE / math.log(2) * taps / (taps @ taps) - exponents.gradients()[0] / SQRT2
        return cost, self._basis @ slopes

    def _cost(self, taps: Array) -> tuple[float, float, Exponents | None]:
        """The cost and the exponent, with what gives its gradient if the taps are real."""
        h, y = taps.reshape(self._duals.point.shape) / SQRT2, self._duals.y[:FLOAT_ORDER]
        exponents = None if self._complex else Exponents(h, y)
        if exponents is None:
            restricted = transfer.restricted_transfer(
                h, transfer.invariant_basis(y, len(h), is_complex=True)
            )
            exponent = -math.log(np.abs(np.linalg.eigvals(restricted)).max(), 4)
        else:
            exponent = float(exponents.values[0])
        return _PRICE * math.log2(np.vdot(taps, taps).real) - exponent, exponent, exponents
