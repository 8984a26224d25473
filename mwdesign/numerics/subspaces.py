"""Null spaces and orthonormal bases in float64. For other arithmetics, see `gram_schmidt`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from mwdesign.exact.arithmetic import Array


def split_space(a: Array, tolerance: float) -> tuple[Array, Array]:
    """Orthonormal columns x for which a x is not zero, and then those for which it is.

    The tolerance is absolute, unlike SciPy's: filters have entries of size one, and a matrix that
    holds nothing but their rounding must count as zero.
    """
    _, sizes, rows = np.linalg.svd(a, full_matrices=a.shape[0] < a.shape[1])
    rank = np.count_nonzero(sizes > tolerance)
    return rows[:rank].conj().T, rows[rank:].conj().T


def null_space(a: Array, tolerance: float) -> Array:
    """Orthonormal columns x with a x = 0, the most nearly so last."""
    return split_space(a, tolerance)[1]


def null_vector(a: Array) -> Array:
    """The unit vector x that makes a x least."""
    return np.linalg.svd(a, full_matrices=a.shape[0] < a.shape[1])[2][-1].conj()


def beyond(basis: Array, vectors: Array) -> Array:
    """The part of the vectors that is orthogonal to orthonormal columns."""
    for _ in range(2):  # The second pass removes what rounding left of the first.
        vectors = vectors - basis @ (basis.conj().T @ vectors)
    return vectors


def lanczos(
    first: Array, following: Callable[[Array], Iterable[Array]], tolerance: float = 0.0
) -> Iterator[Array]:
    """Orthonormal vectors from a unit one, by Lanczos's process, which is stable where powers fail.

    `following` takes the columns so far and offers candidates. The first that is new is taken.
    """
    basis = first[:, None]
    yield first
    while basis.shape[1] < len(first):
        rests = (beyond(basis, candidate) for candidate in following(basis))
        if (
            new := next((rest for rest in rests if np.linalg.norm(rest) > tolerance), None)
        ) is None:
            return
        basis = np.column_stack([basis, new / np.linalg.norm(new)])
        yield basis[:, -1]
