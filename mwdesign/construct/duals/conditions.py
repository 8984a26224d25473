"""Biorthogonality and symmetry as linear equations for a filter that is zero outside a window.

Each matrix has a row for each unknown entry, in the order of the flattened taps.
"""

from __future__ import annotations

import numpy as np

from mwdesign.construct.completion.reflections import Parity, mirrored
from mwdesign.construct.duals.linear import Field
from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.lattice import extent
from mwdesign.numerics.polynomials import padded


def overlaps(f: Array, window: range, field: Field) -> tuple[Array, Array]:
    """The map from one row x to Σ_k x_k F_(k+2j)* for all j, and the rows of δ_j I beside it."""
    arithmetic, (taps, rows, r) = field.arithmetic, f.shape
    used = extent(f, arithmetic, 0)
    first, last = used.start - window[-1], used.stop - window[0]
    lags = np.union1d(np.arange(first + first % 2, last, 2), 0)
    places = np.array(window)[:, None] + lags
    adjoints = padded(arithmetic.adjoint(f), 0, 1, arithmetic)
    blocks = adjoints[np.where((places >= 0) & (places < taps), places, -1)]
    identity = arithmetic.array(np.kron(lags == 0, np.eye(rows, dtype=int)))
    return blocks.swapaxes(1, 2).reshape(len(window) * r, -1), identity


def asymmetry(window: range, rows: list[Parity], phi: list[Parity], field: Field) -> Array:
    """The map that vanishes on the filters whose rows have these parities, if φ has those."""
    size = len(window) * len(rows) * len(phi)
    units = np.eye(size, dtype=int).reshape(size, len(window), len(rows), len(phi))
    rows, phi = ([Parity(p.axis - 2 * window.start, p.sign) for p in each] for each in (rows, phi))
    changes = (units - mirrored(units, rows, phi)).reshape(size, size)
    # An entry and its mirror image give the same equation.
    changes = changes[:, ~np.triu(changes, 1).any(axis=0) & changes.any(axis=0)]
    return field.arithmetic.array(np.arange(-1, 3))[changes + 1]
