"""White noise stays white in an orthogonal transform only. This makes up for any other."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from mwdesign.core.rounding import FLOAT_ROUNDING
from mwdesign.exact.arithmetic import FLOAT, Array
from mwdesign.numerics.polynomials import convolve
from mwdesign.transform.stage import Stage

#: For "a" and "d", the matrix that colours a vector of unit noise as it is in that band.
Colouring = dict[str, Array]


def colourings(stages: Sequence[Stage]) -> list[Colouring]:
    """What each level makes of unit white noise. A band in which it stays so is left out."""
    result: list[Colouring] = []
    for stage in stages:
        r = stage.multiplicity
        if not result:
            correlation = np.eye(r)[None]
        taps = stage.analysis.taps.reshape(-1, 2 * r, 2, r).swapaxes(1, 2).reshape(-1, 2 * r, r)
        both = convolve(convolve(taps, correlation), FLOAT.adjoint(taps[::-1]))
        middle = len(both) // 2
        correlation = both[middle % 2 :: 2, :r, :r]
        blocks = {"a": both[middle, :r, :r], "d": both[middle, r:, r:]}
        result.append(
            {
                letter: np.linalg.cholesky(block)
                for letter, block in blocks.items()
                if np.abs(block - np.eye(r)).max() > FLOAT_ROUNDING**0.5
            }
        )
    return result


def whitened(band: Array, key: str, axes: Iterable[int], colouring: Colouring) -> Array:
    """The band with a key such as "ad" in a basis in which each vector holds unit white noise."""
    return coloured(band, key, axes, {each: np.linalg.inv(m) for each, m in colouring.items()})


def coloured(band: Array, key: str, axes: Iterable[int], colouring: Colouring) -> Array:
    """The inverse of `whitened`."""
    for letter, axis in zip(key, axes, strict=True):
        if (matrix := colouring.get(letter)) is not None:
            vectors = band.reshape(-1, len(matrix), np.prod(band.shape[axis + 1 :], dtype=int))
            band = (matrix.astype(band.dtype) @ vectors).reshape(band.shape)
    return band
