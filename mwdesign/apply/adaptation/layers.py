"""A family of banks: a start written in r x r blocks, followed by layers of small matrices.

One level of the start turns samples into a stream a_0, d_0, a_1, d_1, ... Each layer multiplies the
blocks of 2r entries of that stream by one matrix, on a grid half a block from that of the layer
before, as in the lattice of a lapped transform (H. Malvar, "Signal Processing with Lapped
Transforms"). So every member reconstructs, and is orthogonal if its start and its matrices are.

The inner layers may mix a with d. That holds lifting steps and rotations alike, and changes H.
The outer layers keep them apart. Their action on d is a lapped transform U(z) of the wavelets.
Their action on a, Q(z), is undone before the next level, so it only changes the basis of φ and
becomes the prefilter. Neither changes the approximation order or the smoothness.

Filters are held as columns of their sample weights, in pairs: analysis first, then synthesis.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np

from mwdesign.analysis.sum_rules.order import approximation_order, sum_rule_vectors
from mwdesign.core.bank import FilterBank, changed, has_dual, reconstruction_error
from mwdesign.core.rounding import FULL_ACCURACY, UNSEEN_ROUNDING
from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.gauss_newton import biorthogonality, solve
from mwdesign.numerics.subspaces import beyond
from mwdesign.transform.prefilter import make_prefilter

#: The layers to begin with. The first outer layer shares the grid of the last inner one.
INNER, OUTER = 3, 2
#: The entries of the stream that belong to the approximation, and to the detail.
A, D = slice(0, None, 2), slice(1, None, 2)

Cosines = Literal["none", "block", "lapped"]


class Filters(NamedTuple):
    """The pairs of filters of the first level, with the prefilter in them, and of the others."""

    first: Array
    deeper: Array
    #: From gradients of these two to that of X, for each matrix M that becomes (I + X) M.
    gradient: Callable[[Array, Array], Array]


@dataclass(frozen=True, eq=False)
class Layers:
    """One member of the family. Its multiplicity is a multiple of the start's."""

    start: FilterBank
    matrices: Array

    @classmethod
    def of(cls, start: FilterBank, r: int, cosines: Cosines | None = None) -> Layers:
        """The start itself, or else with a cosine transform of φ and the one named of ψ."""
        from scipy.fft import dct

        matrices = np.tile(np.eye(2 * r), (INNER + OUTER, 1, 1))
        if cosines == "lapped":
            for part in (A, D):
                matrices[-2, part, part] = _sine_window(r)
                matrices[-1, part, part] = dct(np.eye(r), 4, axis=0, norm="ortho")
        elif cosines:
            for part in (A, D) if cosines == "block" else (A,):
                matrices[-1, part, part] = dct(np.eye(r), axis=0, norm="ortho")
        return cls(start, matrices)

    @property
    def multiplicity(self) -> int:
        return self.matrices.shape[1] // 2

    def longer(self) -> Layers:
        """The same transform with one more outer layer, which lengthens U and Q by half a tap."""
        identity = np.eye(2 * self.multiplicity)[None]
        return replace(self, matrices=np.concatenate([self.matrices, identity]))

    def moved(self, x: Array) -> Layers:
        """After a step X. Cayley's form of it is orthogonal if X is skew, and fixes X's kernel."""
        identity = np.eye(x.shape[1])
        step = np.linalg.solve(identity - x / 2, identity + x / 2)
        return replace(self, matrices=step @ self.matrices)

    def filters(self) -> Filters:
        """Multiply the layers out, from the output towards the samples."""
        r = self.multiplicity
        pairs, (start, prefilter) = self._pairs, _toeplitz(self.start, r, len(self.matrices))
        outputs: list[Array] = []
        columns = np.tile(np.eye(2 * r), (2, 1, 1))
        for k in reversed(range(len(pairs))):
            outputs.insert(0, columns)
            columns = _pad(_blockwise(pairs[k].mT, columns), *_margins(k, r, 2))
        columns = start @ columns
        first, inputs = prefilter @ columns, []
        undo = pairs[INNER:, ::-1, A, A]
        for k, pair in enumerate(undo, INNER):
            columns = _blockwise(pair, _pad(columns, *_margins(k, r, 1)[::-1]))
            inputs.append(columns)

        def gradient(of_first: Array, of_deeper: Array) -> Array:
            x, g = np.zeros_like(self.matrices), of_deeper[:, : columns.shape[1]]
            for k in reversed(range(INNER, len(pairs))):
                x[k, A, A] = -_relative(inputs[k - INNER], g, r)
                g = _crop(_blockwise(undo[k - INNER].mT, g), *_margins(k, r, 1)[::-1])
            g = start.mT @ (g + prefilter.mT @ of_first)
            for k, pair in enumerate(pairs):
                g = _blockwise(pair, _crop(g, *_margins(k, r, 2)))
                x[k] += _relative(outputs[k], g, 2 * r)
            return x

        return Filters(first, _pad(columns, 0, -columns.shape[1] % (2 * r)), gradient)

    def bank(self) -> FilterBank:
        """The same as an ordinary bank, without zero taps at its ends."""
        r = self.multiplicity
        analysis, synthesis = _taps(self.filters().deeper, r)
        columns = np.eye(r)[None]
        for k in reversed(range(INNER, len(self.matrices))):
            columns = _pad(_blockwise(self._pairs[k, :1, A, A].mT, columns), *_margins(k, r, 1))
        own = make_prefilter("auto", self.start).taps
        prefilter = _taps(_banded(own[None], own.shape[1], columns.shape[1], r) @ columns, r)[0]
        orthogonal = np.abs(analysis - synthesis).max() <= UNSEEN_ROUNDING
        dual = None if orthogonal else (analysis[:, A], analysis[:, D])
        return FilterBank(synthesis[:, A], synthesis[:, D], dual=dual, prefilter=prefilter)

    @cached_property
    def _pairs(self) -> Array:
        return np.stack([self.matrices, np.linalg.inv(self.matrices).mT], axis=1)


def polished(start: FilterBank) -> FilterBank:
    """Some of PyWavelets' tables have only 11 digits, which the layers would carry along."""
    if reconstruction_error(start) <= FULL_ACCURACY:
        return start
    sides = [np.hstack([side.h, side.g]) for side in (start, start.dual)[: 1 + has_dual(start)]]

    def equations(*filters: Array) -> list[Array]:
        return [biorthogonality(filters[0] * (sides[0] != 0), filters[-1] * (sides[-1] != 0))]

    found = zip(solve(equations, *sides)[0], sides, strict=True)
    (h, g), *dual = (np.hsplit(new * (old != 0), 2) for new, old in found)
    return changed(start, h=h, g=g, dual=dual[0] if dual else None)


def freedom(layers: Layers, order: int | None) -> tuple[Array, Array]:
    """An orthogonal basis B for each layer, and a mask: the steps are Bᵀ (mask ∘ Y) B.

    They keep this approximation order on both sides, or with None they leave H's space alone. The
    inner layers see polynomials in a and nothing in d, so it is enough that they do not touch those
    polynomials. The rest of their basis is of rising degree, which nearly decorrelates smooth data.
    """
    start, r = layers.start, layers.multiplicity
    bases = np.tile(np.eye(2 * r), (len(layers.matrices), 1, 1))
    masks = np.zeros_like(bases)
    masks[:, D, D] = masks[INNER:, A, A] = 1
    if order is None:
        return bases, masks
    sequences = [each for side in (start, start.dual) for each in _polynomials(side.h, order, r)]
    cosines = np.cos(np.outer(np.arange(r), np.arange(r) + 0.5) * np.pi / r)
    for k in range(INNER):
        offset = _offset(k, r) % r
        fixed = _extended(np.zeros((r, 0)), [each[offset : offset + r] for each in sequences])
        bases[k, A, A] = _extended(fixed, list(cosines)).T
        free = np.ones(2 * r)
        free[A][: fixed.shape[1]] = 0
        masks[k] = np.outer(free, free)
    return bases, masks


def _polynomials(h: Array, order: int, r: int) -> list[Array]:
    """The flat sequences of vectors that stand for 1 and for x, as far as H reproduces them."""
    y = sum_rule_vectors(h, min(order, approximation_order(h)))
    places = np.arange(2 * r)[:, None]
    return [(y[n] + n * places * y[0]).ravel() for n in range(len(y))]


def _extended(basis: Array, vectors: list[Array]) -> Array:
    for vector in vectors:
        rest = beyond(basis, vector)
        if (length := np.linalg.norm(rest)) > UNSEEN_ROUNDING:
            basis = np.column_stack([basis, rest / length])
    return basis


def _sine_window(r: int) -> Array:
    """The rotations across a block boundary that make the DCT-IV a lapped transform."""
    window, left = np.eye(r), np.arange(r // 2)
    right, angles = r - 1 - left, np.pi * (left + 0.5) / (2 * r)
    window[left, left] = window[right, right] = np.cos(angles)
    window[left, right], window[right, left] = -np.sin(angles), np.sin(angles)
    return window


def _margins(k: int, r: int, size: int) -> tuple[int, int]:
    """The entries before and after the grid of layer k that fill the blocks of the one below."""
    before = _offset(k, r) - _offset(k - 1, r)
    return (0, 0) if k in (0, INNER) else (size * before, size * (r - before))


def _offset(k: int, r: int) -> int:
    """Where the grid of layer k lies in a. Q begins on the grid of layer 0, and is undone there."""
    return (k - (k >= INNER)) * r // 2


@lru_cache(maxsize=32)
def _toeplitz(start: FilterBank, r: int, depth: int) -> tuple[Array, Array]:
    """The matrices from the stream's weights to the start's inputs', and on to the samples'."""
    sides = [np.stack([side.h, side.g], axis=2) for side in (start.dual, start)]
    size = start.multiplicity
    taps = np.reshape(sides, (2, -1, 2 * size, size))
    filters = _banded(taps, 2 * size, 2 * r * (depth - 1), 2 * r)
    own = make_prefilter("auto", start)
    return filters, _banded(np.stack([own.taps, own.dual]), size, filters.shape[1], 2 * r)


def _banded(taps: Array, hop: int, outputs: int, multiple: int) -> Array:
    """For each filter, the weights of so many successive outputs on their inputs, as columns."""
    count, length, rows, size = taps.shape
    block = taps.transpose(0, 1, 3, 2).reshape(count, length * size, rows)
    starts = hop * np.arange(-(-outputs // rows))
    inputs = starts[-1] + length * size
    matrix = np.zeros((count, inputs + -inputs % multiple, rows * len(starts)))
    for n, first in enumerate(starts):
        matrix[:, first : first + length * size, n * rows : (n + 1) * rows] = block
    return matrix[..., :outputs]


def _taps(columns: Array, r: int) -> Array:
    taps = columns.reshape(len(columns), -1, r, columns.shape[2]).mT
    taps = np.where(np.abs(taps) > FULL_ACCURACY / 100, taps, 0)
    used = np.flatnonzero(taps.any(axis=(0, 2, 3)))
    return taps[:, used[0] : used[-1] + 1]


def _blockwise(pair: Array, columns: Array) -> Array:
    blocks = columns.reshape(len(columns), -1, pair.shape[-1], columns.shape[-1])
    return (pair[:, None] @ blocks).reshape(columns.shape)


def _relative(columns: Array, gradient: Array, size: int) -> Array:
    """When the analysis matrix moves by X, the synthesis matrix moves by -Xᵀ."""
    blocks, slopes = (each.reshape(2, -1, size, each.shape[-1]) for each in (columns, gradient))
    analysis, synthesis = (blocks @ slopes.mT).sum(axis=1)
    return analysis - synthesis.T


def _pad(columns: Array, before: int, after: int) -> Array:
    count, length, width = columns.shape
    padded = np.zeros((count, before + length + after, width))
    padded[:, before : before + length] = columns
    return padded


def _crop(columns: Array, before: int, after: int) -> Array:
    return columns[:, before : columns.shape[1] - after]
