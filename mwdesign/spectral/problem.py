"""The problem as the solvers see it: every channel of size one, and no zero taps at the end."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mwdesign.core.product import ProductFilter, coefficients_of, true_degree
from mwdesign.errors import InvalidFilterError
from mwdesign.exact.arithmetic import EPS, FLOAT, Arithmetic, Array
from mwdesign.numerics.polynomials import padded
from mwdesign.spectral.grid import Grid, times
from mwdesign.spectral.result import Step

#: The largest r * m for the dense methods, which then need two gigabytes and some minutes.
MAX_SIZE = 4096
#: The most entries of a larger P, for which only the FFT will do.
_MAX_ENTRIES = 2_000_000
#: How far an entry of float data is taken to be off, relative to its channels: the rounding of
#: the entry itself and of the sum of products that it usually comes from.
_ROUNDING = 2 * EPS
#: Floats from a long computation may be off by this many times as much.
COMPUTED = 4096


@dataclass(frozen=True)
class Problem:
    """S⁻¹ P S⁻¹ for a diagonal S of powers of two, so that scaling rounds nothing."""

    source: ProductFilter
    scales: Array
    p: Array

    @classmethod
    def of(cls, source: ProductFilter) -> Problem:
        """Scale a product filter, after refusing one that is too large or zero."""
        values, size = source.coefficients, source.multiplicity * max(source.degree, 1)
        if size > MAX_SIZE and values.size > _MAX_ENTRIES:
            raise InvalidFilterError(
                f"P is too large to factor: it has {values.size} entries, and the limit is "
                f"{_MAX_ENTRIES}."
            )
        if not values.any():
            raise InvalidFilterError("P is zero everywhere, so there is nothing to factor.")
        power = values[0].diagonal().real
        # A channel that is dead, or lost in the rounding, has no size of its own.
        is_live = power > (source.tol or 0.0)
        # No entry of a valid P exceeds its channels by far. If one does, scaling might overflow.
        roots = np.sqrt(np.abs(power))
        is_live &= np.abs(values).max(axis=(0, 2)) * EPS <= roots * roots.max()
        power = np.where(is_live, power, np.abs(values).max())
        scales = np.exp2(np.round(np.log2(power) / 2))
        taps = true_degree(source) + 1
        return cls(source, scales, values[:taps] / scales[:, None] / scales)

    @property
    def size(self) -> int:
        """Multiplicity times degree."""
        return int(self.p.shape[1]) * (len(self.p) - 1)

    @property
    def is_exact(self) -> bool:
        """Whether the data are to be taken literally."""
        return coefficients_of(self.source).is_exact and not self.source.tol

    def in_arithmetic(self, arithmetic: Arithmetic) -> Array:
        """The scaled coefficients, from the exact numbers if there are any."""
        given = arithmetic.array(coefficients_of(self.source).best[: len(self.p)])
        inverse = arithmetic.array(1 / self.scales)
        return given * inverse[:, None] * inverse

    def rounding(self, multiple: float = 1.0) -> Array:
        """The rounding of each scaled entry: `tol`, or a multiple of that of floats."""
        stated = (self.source.tol or 0.0) / self.scales[:, None] / self.scales
        return np.maximum(stated, multiple * _ROUNDING)

    def unscale(self, h: Array, arithmetic: Arithmetic = FLOAT) -> Array:
        """The factor of the original P, with as many taps as P has coefficients."""
        full_size = h * arithmetic.array(self.scales)[:, None]
        return padded(full_size, 0, self.source.degree + 1 - len(h), arithmetic)

    def steps(self, factors: Sequence[Array]) -> list[Step]:
        """The residual and H_0 of each float factor of the scaled P, in the original scale."""
        residuals = (defects(self.p, factors) * self.scales[:, None] * self.scales).max(axis=(1, 2))
        heads = np.array([h[0] for h in factors]) * self.scales[:, None]
        heads.flags.writeable = False
        return list(map(Step, residuals.tolist(), heads))


def defects(p: Array, factors: Sequence[Array]) -> Array:
    """For each float factor, the largest |H H* - P| of each entry."""
    grid = Grid.of(p, 2)
    values = grid.values(np.stack(factors, axis=1))
    products = times(values, FLOAT.adjoint(values))
    worst = np.abs(grid.taps(products)[: len(p)] - FLOAT.adjoint(p)[:, None]).max(axis=0)
    return np.maximum(worst, worst.swapaxes(1, 2))
