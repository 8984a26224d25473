"""P on the unit circle, by the FFT: on a grid, and as Taylor series around its points."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mwdesign.exact.arithmetic import FLOAT, Array

#: Points per tap between which a Taylor series of `_TERMS` terms is right to rounding error.
SERIES_POINTS, _TERMS = 16, 18
#: At up to this many points, summing the series directly is faster than the FFT.
_FEW = 32


def times(a: Array, b: Array) -> Array:
    """The products of matrices, point by point. NumPy's own is slow for those of one entry."""
    return a * b if a.shape[-2:] == b.shape[-2:] == (1, 1) else a @ b


@dataclass(frozen=True)
class Grid:
    """The points z = exp(2πi j/count). For real filters, those of the upper half say it all."""

    count: int
    is_real: bool

    @classmethod
    def of(cls, p: Array, points_per_tap: int) -> Grid:
        """A grid that is at least this fine, and has 2, 3 or 5 times a power of two points."""
        least = points_per_tap * len(p)
        count = min(k << (-(-least // k) - 1).bit_length() for k in (2, 6, 10))
        return cls(count, not np.iscomplexobj(p))

    @property
    def spacing(self) -> float:
        return 2 * math.pi / self.count

    def values(self, h: Array) -> Array:
        """H(z) = Σ H_k z^-k."""
        return (np.fft.rfft if self.is_real else np.fft.fft)(h, self.count, axis=0)

    def taps(self, values: Array) -> Array:
        """The inverse of `values`. Negative powers of 1/z come last."""
        return (np.fft.irfft if self.is_real else np.fft.ifft)(values, self.count, axis=0)

    def spectrum(self, p: Array, derivative: int = 0) -> Array:
        """P(z), or a derivative by the angle times the number of taps, which keeps its size."""
        weights = np.linspace(0, 1, len(p), endpoint=False) ** derivative
        weights[0] /= 2
        half = self.values(FLOAT.adjoint(p) * weights[:, None, None])
        half = half * (-1j) ** (derivative % 4) if derivative else half
        return 2 * half.real if p.shape[1] == 1 else half + FLOAT.adjoint(half)

    def series(self, p: Array, points: Array) -> Array:
        """Taylor's coefficients of P at these points, in the variable of `spectrum`."""
        if not 0 < len(points) <= _FEW:
            terms = [self.spectrum(p, k)[points] / math.factorial(k) for k in range(_TERMS)]
            return np.stack(terms)
        lags, sums = np.arange(len(p)), []
        weights = np.vander(lags / len(p), _TERMS, True).T
        weights[0, 0] /= 2
        for point in points:
            phases = np.exp(1j * self.spacing * (point * lags % self.count))
            sums.append(weights @ (phases[:, None] * p.reshape(len(p), -1)).view(float))
        half = np.stack(sums, axis=1).view(complex).reshape(_TERMS, len(points), *p.shape[1:])
        half *= np.cumprod([1, *(1j / np.arange(1, _TERMS))])[:, None, None, None]
        return 2 * half.real if p.shape[1] == 1 else half + FLOAT.adjoint(half)

    def dips(self, values: Array) -> Array:
        """The points at which real values are no higher than at both neighbours."""
        ends = np.pad(values, 1, "reflect" if self.is_real else "wrap")
        return np.flatnonzero((values <= ends[:-2]) & (values <= ends[2:]))
