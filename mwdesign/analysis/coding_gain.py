"""The coding gain of one level of an orthogonal bank, for a first-order Markov source."""

from __future__ import annotations

import math

import numpy as np

from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.polynomials import convolve, side_by_side

#: The correlation of neighbouring samples: the value that the literature compares at.
CORRELATION = 0.95


def coding_gain(h: Array, g: Array, prefilter: Array) -> float:
    """10 log10 of the arithmetic over the geometric mean of the two bands' variances.

    A band's variance is the mean over its r components. Taking the 2r components one by one would
    credit a multifilter with splitting each band again, and by an amount that depends on the
    basis. `prefilter` holds the taps of an orthogonal prefilter.
    """
    low, high = (band_variance(convolve(taps, prefilter)) for taps in (h, g))
    return 10 * math.log10((low + high) / 2 / math.sqrt(low * high))


def band_variance(taps: Array) -> float:
    """The mean variance of the outputs when the source, of variance 1, is grouped and filtered."""
    rows = side_by_side(taps)
    samples = np.arange(rows.shape[1])
    covariance = CORRELATION ** np.abs(samples[:, None] - samples)
    return float(np.vdot(rows, rows @ covariance).real) / len(rows)
