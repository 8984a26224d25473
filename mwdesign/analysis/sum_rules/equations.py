"""The sum rules as equations between power series, in any arithmetic and for batches of trials.

With A(t) = Σ_k H_k exp((c - k)t)/√2 about the middle c of the taps, and B(t) the same sum with
alternating signs, H has order p if a row y(t) with y(0) ≠ 0 satisfies, up to terms in t^p,

    y(2t) A(t) = y(t)    and    y(2t) B(t) = 0.
"""

from __future__ import annotations

import numpy as np

from mwdesign.analysis.sum_rules import power_series
from mwdesign.exact.arithmetic import FLOAT, Arithmetic, Array
from mwdesign.numerics.subspaces import null_space, null_vector


def tap_weights(taps: int, order: int, arithmetic: Arithmetic = FLOAT) -> Array:
    """The coefficient of t^n in A(t) and in B(t) per tap, with the shape (2, order, taps).

    Time is counted in half-lengths of the filter, which keeps the weights of one size.
    """
    places = arithmetic.array(taps - 1 - 2 * np.arange(taps)) / taps
    weights = power_series.exponentials(places, order, arithmetic).T / arithmetic.sqrt(
        arithmetic.array(2)[()]
    )
    return np.stack([weights, weights * (-1) ** np.arange(taps)])


class SumRuleEquations:
    """The rules of one order for filters of one length. The unknown series is w(t) = y(2t)."""

    def __init__(self, taps: int, order: int, arithmetic: Arithmetic = FLOAT) -> None:
        self._arithmetic = arithmetic
        by_tap = tap_weights(taps, order, arithmetic).swapaxes(1, 2)
        #: Axes: A or B, tap, power in the product, power in w.
        self._products = power_series.multipliers(by_tap)
        self._halvings = arithmetic.array(0.5 ** np.arange(order))[:, None]

    def __call__(self, h: Array, w: Array) -> list[Array]:
        """What has to vanish, for batches h (.., taps, r, r) and w (.., order, r)."""
        terms = w[:, None] @ h
        passed, stopped = ((product @ terms).sum(axis=1) for product in self._products)
        size = (w[:, 0] * self._arithmetic.conj(w[:, 0])).sum(axis=1)
        return [passed - self._halvings * w, stopped, size - 1]

    def chains(self, f: Array, tolerance: float) -> Array:
        """An orthonormal basis of the w with w B = 0, for a float factor f of any width.

        Every factor of P that has this order takes its w from here.
        """
        order, r = len(self._halvings), f.shape[1]
        system = np.einsum("knj,kab->janb", self._products[1], f).reshape(order * r, -1)
        return null_space(system.T, tolerance).T.reshape(-1, order, r)

    def fitted(self, h: Array) -> Array:
        """The w with |w_0| = 1 that comes closest to the rules for a float h."""
        order, r = len(self._halvings), h.shape[1]
        units = np.eye(order * r).reshape(-1, order, r)
        system = np.hstack([part.reshape(order * r, -1) for part in self(h[None], units)[:2]])
        later = np.linalg.lstsq(system[r:].T, -system[:r].T)[0].T
        first = null_vector((system[:r] + later @ system[r:]).T)
        return np.concatenate([first, first @ later]).reshape(order, r)
