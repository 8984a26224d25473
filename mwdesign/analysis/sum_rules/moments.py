"""Sum rules of scalar and two-tap masks, tested in orthonormal polynomial bases.

Moments against powers of k lose a digit every second order. These forms lose none, so that
db38 and the Legendre bank of multiplicity 60 can be judged in float64.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.polynomial import legendre

from mwdesign.analysis.mask import SQRT2
from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.polynomials import side_by_side
from mwdesign.numerics.subspaces import lanczos, null_vector


def discrete_polynomials(weights: Array) -> Iterator[Array]:
    """Orthonormal vectors `weights` * q(k), k = 0, 1, ..., for polynomials q of rising degree."""
    points = np.linspace(-1, 1, len(weights))
    vectors = lanczos(weights / np.linalg.norm(weights), lambda basis: [points * basis[:, -1]])
    return islice(vectors, int(np.count_nonzero(weights)))


def scalar_corrections(h: Array, weights: Array) -> Iterator[Array]:
    """For each further zero at z = -1, the least change that the flat filter h needs.

    Tap k changes by `weights[k]` times entry k.
    """
    signs = (-1.0) ** np.arange(len(h))
    scaled = np.divide(signs * h, weights, out=np.zeros_like(h), where=weights > 0)
    for vector in discrete_polynomials(weights):
        yield -(vector @ scaled) * signs * vector


def legendre_halves(order: int) -> Array:
    """The C_k that write Legendre's polynomials on half k of an interval in those of the whole."""
    nodes, weights = legendre.leggauss(order)
    norms = np.sqrt(2 * np.arange(order) + 1)
    whole = legendre.legvander(nodes, order - 1) * norms * weights[:, None] / 2
    return np.stack(
        [(legendre.legvander((nodes + side) / 2, order - 1) * norms).T @ whole for side in (-1, 1)]
    )


def two_tap_fits(h: Array) -> Iterator[tuple[Array, float]]:
    """For each further sum rule of a two-tap mask, its y_n and the change per tap that it needs.

    Here φ lives on [0, 1]. If y_n φ is the Legendre polynomial of degree n there, then
    √2 Y H_k = C_k Y.
    """
    r = h.shape[1]
    halves, y = legendre_halves(r), np.zeros((r, r), dtype=h.dtype)
    for n in range(r):
        system = side_by_side(SQRT2 * h - 2.0**-n * np.eye(r)).T
        known = (halves[:, n, :n] @ y[:n]).ravel()
        y[n] = np.linalg.lstsq(system, known)[0] if n else null_vector(system)
        residual = np.linalg.norm(system @ y[n] - known)
        yield y[n], float(residual / np.linalg.norm(y[: n + 1], 2) / r**0.5)
