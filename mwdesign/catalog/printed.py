"""Exact matrices written as papers print them: a common factor, then rows of entries."""

import numpy as np

from mwdesign.exact.arithmetic import Array, each
from mwdesign.exact.expressions import as_number


def matrices(factor: str, *taps: str) -> Array:
    """The taps times `factor`. Commas part the entries of a tap, and semicolons its rows."""
    entries = [[row.split(",") for row in tap.split(";")] for tap in taps]
    return each(as_number, np.array(entries, dtype=object)) * as_number(factor)


def mirrored(first_half: Array, taps: int, first_sign: int = 1) -> Array:
    """Extend to all the taps of functions that are symmetric and antisymmetric in turn.

    The last tap but k is ``first_sign * S A_k S``, with S = diag(1, -1, 1, ...).
    """
    flipped = np.indices(first_half.shape[1:]).sum(axis=0) % 2 == (first_sign > 0)
    second_half = first_half[: taps - len(first_half)][::-1].copy()
    second_half[:, flipped] = -second_half[:, flipped]
    return np.concatenate([first_half, second_half])
