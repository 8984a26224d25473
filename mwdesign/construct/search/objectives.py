"""What a search can maximise besides smoothness."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np

from mwdesign.analysis.coding_gain import CORRELATION
from mwdesign.analysis.orthogonal_prefilter import orthogonal_prefilter
from mwdesign.construct.completion.wavelets import complete
from mwdesign.construct.search.family import Family
from mwdesign.core.bank import FilterBank
from mwdesign.core.coefficients import Coefficients
from mwdesign.errors import ConvergenceError, InvalidArgumentError
from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.polynomials import convolve, side_by_side

Objective: TypeAlias = Literal["sobolev", "coding-gain", "stopband"] | Callable[[FilterBank], float]

#: Where the stopband begins, as a share of the Nyquist frequency. The band edge is at 1/2.
STOPBAND_EDGE = 2 / 3
#: A step this long in a tangent direction breaks the constraints only by its square, so it needs
#: no projection, and it leaves a difference quotient with six correct digits.
_DIFFERENCE_STEP = 1e-7
#: Keeps the logarithm of an energy finite, far below what filters within the size limits reach.
_LEAST_ENERGY = 1e-15


class Merit(ABC):
    """A function of the taps to maximise. `work` counts the costly values computed."""

    work = 0
    #: Whether a value needs a prefilter or a completion, and a gradient one value per direction.
    is_costly = True

    @abstractmethod
    def value(self, h: Array) -> float:
        """The merit, or minus infinity if these taps have none."""

    def slopes(self, h: Array, value: float, directions: Array) -> Array:
        """The derivatives along tangent directions, which lie on the last axis."""
        stepped = [self.value(h + _DIFFERENCE_STEP * d) for d in np.moveaxis(directions, -1, 0)]
        return np.nan_to_num((np.array(stepped) - value) / _DIFFERENCE_STEP, neginf=0.0)


class Leakage(Merit):
    """-log of the energy that H passes, behind its prefilter, of a source with this covariance."""

    def __init__(self, family: Family, covariance: Callable[[Array], Array]) -> None:
        self._covariance = covariance
        # Only without a prefilter is the energy a quadratic form in the taps.
        self.is_costly = family.multiplicity > 1 and family.balanced < min(family.order, 2)

    def value(self, h: Array) -> float:
        if self.is_costly:
            self.work += 1
            h = convolve(h, orthogonal_prefilter(h))
        return -math.log(max(float(np.vdot(h, self._weighted(h))), _LEAST_ENERGY))

    def slopes(self, h: Array, value: float, directions: Array) -> Array:
        if self.is_costly:
            return super().slopes(h, value, directions)
        return -2 * math.exp(value) * np.tensordot(self._weighted(h), directions, 3)

    def _weighted(self, h: Array) -> Array:
        """The rows of H, read as scalar filters, times the covariance matrix."""
        taps, r, _ = h.shape
        samples = np.arange(taps * r)
        rows = side_by_side(h) @ self._covariance(samples)[np.abs(samples[:, None] - samples)]
        return rows.reshape(r, taps, r).swapaxes(0, 1) / r


def _markov_complement(lags: Array) -> Array:
    """The two bands' variances add up to 2, so this gives the high band's, and with it the gain."""
    return 2.0 * (lags == 0) - CORRELATION**lags


def _stopband_noise(lags: Array) -> Array:
    return (lags == 0) - STOPBAND_EDGE * np.sinc(STOPBAND_EDGE * lags)


COVARIANCES = {"coding-gain": _markov_complement, "stopband": _stopband_noise}


class UserMerit(Merit):
    """The caller's function of the completed bank."""

    def __init__(self, function: Callable[[FilterBank], Any]) -> None:
        self._function = function

    def value(self, h: Array) -> float:
        self.work += 1
        try:
            bank = complete(Coefficients(h.copy()))
        except ConvergenceError:
            return -math.inf
        result = self._function(bank)
        number = np.asarray(result)
        if number.size != 1 or number.dtype.kind not in "biuf":
            raise InvalidArgumentError(
                f"The objective must return one real number, but it returned {result!r:.60}."
            )
        return float(number.item()) if np.isfinite(number) else -math.inf


def merit_of(objective: Objective, family: Family) -> Merit | None:
    """The merit of a checked objective, or None if that is the exponent itself."""
    if callable(objective):
        return UserMerit(objective)
    return None if objective == "sobolev" else Leakage(family, COVARIANCES[objective])
