"""The problem as the solvers see it: every channel of size one, and no zero taps at the end."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mwdesign.core.product import ProductFilter, coefficients_of
from mwdesign.errors import InvalidFilterError
from mwdesign.exact.arithmetic import EPS, FLOAT, Arithmetic, Array
from mwdesign.numerics.polynomials import padded, two_sided

#: The largest r * m. Doubling then needs about a gigabyte and a few minutes.
MAX_SIZE = 3000
#: How far an entry of float data is taken to be off, relative to its channels: the rounding of
#: the entry itself and of the sum of products that it usually comes from.
ROUNDING = 2 * EPS


@dataclass(frozen=True)
class Problem:
    """S⁻¹ P S⁻¹ for a diagonal S of powers of two, so that scaling rounds nothing."""

    source: ProductFilter
    scales: Array
    p: Array

    @classmethod
    def of(cls, source: ProductFilter) -> Problem:
        """Scale a product filter, after refusing one that is too large or zero."""
        size = source.multiplicity * max(source.degree, 1)
        if size > MAX_SIZE:
            raise InvalidFilterError(
                f"P is too large to factor: multiplicity times degree is {size}, and the limit "
                f"is {MAX_SIZE}."
            )
        values = source.coefficients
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
        given = coefficients_of(source)
        taps = len(values)
        while not (values[taps - 1].any() or (given.is_exact and given.best[taps - 1].any())):
            taps -= 1
        return cls(source, scales, values[:taps] / scales[:, None] / scales)

    @property
    def is_exact(self) -> bool:
        """Whether the data are to be taken literally."""
        return coefficients_of(self.source).is_exact and not self.source.tol

    def in_arithmetic(self, arithmetic: Arithmetic) -> Array:
        """The scaled coefficients, from the exact numbers if there are any."""
        given = arithmetic.array(coefficients_of(self.source).best[: len(self.p)])
        inverse = arithmetic.array(1 / self.scales)
        return given * inverse[:, None] * inverse

    def noise(self, slack: float = 1.0) -> Array:
        """A bound on the error of each scaled entry: `tol`, or `slack` times the rounding."""
        stated = (self.source.tol or 0.0) / self.scales[:, None] / self.scales
        return np.maximum(stated, slack * ROUNDING)

    def unscale(self, h: Array, arithmetic: Arithmetic = FLOAT) -> Array:
        """The factor of the original P, with as many taps as P has coefficients."""
        full_size = h * arithmetic.array(self.scales)[:, None]
        return padded(full_size, 0, self.source.degree + 1 - len(h), arithmetic)

    def defects(self, factors: Sequence[Array]) -> Array:
        """For each float factor of the scaled P, the largest |H H* - P| of each entry."""
        m = len(self.p) - 1
        spectra = np.fft.fft(np.stack(factors), 2 * m + 1, axis=1)
        products = np.fft.ifft(spectra @ spectra.conj().swapaxes(-1, -2), axis=1)
        return np.abs(np.roll(products, m, axis=1) - two_sided(self.p)[::-1]).max(axis=1)

    def residuals(self, factors: Sequence[Array]) -> Array:
        """For each float factor of the scaled P, the largest entry of H H* - P before scaling."""
        return (self.defects(factors) * self.scales[:, None] * self.scales).max(axis=(1, 2))
