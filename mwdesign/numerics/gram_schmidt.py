"""Gram-Schmidt that leaves square roots to the end, so that exact numbers stay in their field."""

from __future__ import annotations

from typing import Any

import numpy as np

from mwdesign.exact.arithmetic import Arithmetic, Array


class Span:
    """A growing set of orthogonal row vectors. Anything below `tolerance` counts as zero."""

    def __init__(self, arithmetic: Arithmetic, tolerance: Any) -> None:
        self.arithmetic = arithmetic
        self.tolerance = tolerance
        self.vectors: list[Array] = []
        self._duals: list[Array] = []

    def __len__(self) -> int:
        return len(self.vectors)

    def remainder(self, rows: Array, since: int = 0) -> Array:
        """The part of each row that is orthogonal to the vectors, from number `since` on."""
        if not self.vectors:
            return rows
        vectors, duals = np.array(self.vectors[since:]), np.array(self._duals[since:]).T
        # Rounding leaves a trace of what was removed, and a second pass removes that.
        for _ in range(2 if self.arithmetic.eps else 1):
            rows = rows - self.arithmetic.matmul(rows, duals, vectors)
        return rows

    def coordinates(self, vector: Array) -> Array:
        """The inner products of a vector with the span's unit vectors, then its distance."""
        arithmetic = self.arithmetic
        inner = [vector @ arithmetic.conj(unit(v, arithmetic)) for v in self.vectors]
        rest = arithmetic.array(self.remainder(vector[None])[0])
        return np.array([*inner, arithmetic.sqrt(squared_norm(rest, arithmetic))])

    def is_new(self, vector: Array) -> bool:
        """Whether a vector lies outside the span."""
        return not self.arithmetic.is_zero(self.remainder(vector[None]), self.tolerance)

    def add(self, vector: Array) -> bool:
        """Extend the span by a vector, and say whether that made it larger."""
        new = self.remainder(vector[None])[0]
        if self.arithmetic.is_zero(new, self.tolerance):
            return False
        self.vectors.append(new)
        self._duals.append(self.arithmetic.conj(new) / squared_norm(new, self.arithmetic))
        return True

    def projector(self, size: int, members: list[int]) -> Array:
        """The matrix that projects rows of this size onto the span of some of its vectors."""
        if not members:
            return self.arithmetic.zeros(size, size)
        duals, vectors = np.array(self._duals)[members], np.array(self.vectors)[members]
        return self.arithmetic.matmul(duals.T, vectors)


def squared_norm(vector: Array, arithmetic: Arithmetic) -> Any:
    """Σ |v_i|² of a flat vector."""
    return (vector @ arithmetic.conj(vector)).real


def unit(vector: Array, arithmetic: Arithmetic) -> Array:
    """The positive multiple of a flat vector that has norm 1."""
    return vector * arithmetic.sqrt(1 / squared_norm(vector, arithmetic))


def null_vectors(matrix: Array, arithmetic: Arithmetic, tolerance: Any) -> list[Array]:
    """An orthogonal basis of the rows y with y · matrix = 0."""
    span = Span(arithmetic, tolerance)
    rank = len(add_largest_first(span, arithmetic.adjoint(matrix)))
    add_largest_first(span, arithmetic.eye(len(matrix)))
    return span.vectors[rank:]


def add_largest_first(span: Span, rows: Array) -> list[int]:
    """Add rows in the order that keeps rounding errors small. Returns those that were new."""
    arithmetic = span.arithmetic
    added: list[int] = []
    rows = span.remainder(rows)
    while len(span) < rows.shape[1]:
        sizes = [arithmetic.norm(row) for row in rows]
        largest = max(range(len(rows)), key=sizes.__getitem__)
        if not span.add(rows[largest]):
            break
        added.append(largest)
        rows = span.remainder(rows, since=len(span) - 1)
    return added


def separate(kept: Array, rejected: Array, arithmetic: Arithmetic, tolerance: Any) -> Array:
    """A projector that keeps the rows of one matrix and annihilates those of another.

    The two sets of rows are orthogonal to each other. A direction is taken from whichever
    matrix shows it more strongly, so a tiny one cannot spoil what the other knows well.
    """
    span = Span(arithmetic, tolerance)
    added = add_largest_first(span, np.vstack([kept, rejected]))
    return span.projector(kept.shape[1], [n for n, row in enumerate(added) if row < len(kept)])
