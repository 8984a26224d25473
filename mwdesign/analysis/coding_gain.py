"""The coding gain of one level of a bank, for a first-order Markov source."""

from __future__ import annotations

import math

import numpy as np

from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.inverse import DualPair
from mwdesign.numerics.polynomials import convolve, side_by_side

#: The correlation of neighbouring samples: the value that the literature compares at.
CORRELATION = 0.95


def coding_gain(synthesis: Array, analysis: Array, prefilter: DualPair) -> float:
    """-10 log10 of the geometric mean of each band's variance times its squared synthesis norm.

    Each side is an H on top of a G. Variances and norms are means over a band's r components.
    Taking the 2r components one by one would make the figure depend on the basis.
    """
    bands = np.hsplit(convolve(analysis, prefilter.taps), 2)
    norms = [
        np.linalg.norm(f) ** 2 / f.shape[1]
        for f in np.hsplit(convolve(synthesis, prefilter.dual), 2)
    ]
    return -5 * math.log10(math.prod([*map(band_variance, bands), *norms]))


def band_variance(taps: Array) -> float:
    """The mean variance of the outputs when the source, of variance 1, is grouped and filtered."""
    rows = side_by_side(taps)
    samples = np.arange(rows.shape[1])
    covariance = CORRELATION ** np.abs(samples[:, None] - samples)
    return float(np.vdot(rows, rows @ covariance).real) / len(rows)
