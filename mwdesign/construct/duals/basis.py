"""A basis for φ in which its components are of one size, and symmetric if they can be."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mwdesign.analysis.mask import standardize
from mwdesign.construct.completion.reflections import Parity, find_parities, mirrored
from mwdesign.construct.duals.linear import Field, solutions
from mwdesign.exact.arithmetic import FLOAT, Array
from mwdesign.numerics.gram_schmidt import Span


class Basis(NamedTuple):
    """The functions `matrix` @ φ, with their parities if they all have one."""

    matrix: Array
    inverse: Array
    parities: list[Parity] | None


def working_basis(h: Array, dual: Array | None, field: Field) -> Basis:
    """The basis for a mask, whose symmetry counts only if the dual, where given, shares it."""
    arithmetic = field.arithmetic
    identity = arithmetic.eye(h.shape[1])
    for matrix in _candidates(h, field):
        basis = _evened(h, matrix, field)
        masks = [basis.matrix @ h @ basis.inverse]
        if dual is not None:
            masks.append(
                arithmetic.adjoint(basis.inverse) @ dual @ arithmetic.adjoint(basis.matrix)
            )
        phi = find_parities(FLOAT.array(masks[0]), np.inf)
        if phi and all(
            arithmetic.is_zero(mirrored(f, phi, phi) - f, field.tolerance) for f in masks
        ):
            return basis._replace(parities=phi)
    return _evened(h, identity, field)


def _evened(h: Array, matrix: Array, field: Field) -> Basis:
    """The matrix with its rows scaled by powers of 2."""
    arithmetic = field.arithmetic
    sizes = np.linalg.norm(FLOAT.array(matrix) @ standardize(FLOAT.array(h)).basis, axis=1)
    powers = np.array([[2 ** round(np.log2(sizes.max() / size))] for size in sizes], dtype=object)
    matrix = matrix * arithmetic.array(powers)
    return Basis(matrix, arithmetic.solve(matrix, arithmetic.eye(len(matrix))), None)


def _candidates(h: Array, field: Field) -> Iterator[Array]:
    """The given basis, and then those that undo a mirroring of components into each other.

    Splines with multiple knots and balanced banks have such components. They may all share one
    axis, or each be mirrored within its own support.
    """
    taps, r, _ = h.shape
    yield field.arithmetic.eye(r)
    places = np.where(
        np.abs(FLOAT.array(h)) > field.tolerance, np.arange(taps)[:, None, None], np.nan
    )
    left = right = np.zeros(r)
    for _ in range(taps.bit_length() + 4):
        left, right = np.nanmin(places + left, (0, 2)) / 2, np.nanmax(places + right, (0, 2)) / 2
    common = [round(np.nanmin(places) + np.nanmax(places))] * r
    for axes in dict.fromkeys([tuple(common), tuple(map(round, left + right))]):
        if (matrix := _eigenbasis(h, axes, field)) is not None:
            yield matrix


def _eigenbasis(h: Array, axes: tuple[int, ...], field: Field) -> Array | None:
    """The left eigenvectors of the S with φ_i(axes_i - x) = (S φ(x))_i, if there is just one."""
    arithmetic, identity = field.arithmetic, np.eye(len(axes), dtype=int)
    unsigned = [Parity(axis, 1) for axis in axes]
    # S H_k = H'_k S for the mirror image H', with the entries of S in a row.
    pairs = zip(h, mirrored(h, unsigned, unsigned), strict=True)
    matrix = np.hstack([np.kron(identity, a) - np.kron(b.T, identity) for a, b in pairs])
    mixing = np.equal.outer(axes, axes)
    found = solutions(matrix[mixing.ravel()], arithmetic.zeros(1, matrix.shape[1]), field)
    if not found or len(found.directions) != 1:
        return None
    s = arithmetic.zeros(*mixing.shape).astype(found.directions.dtype)
    s[mixing] = found.directions[0]
    if arithmetic.is_zero(square := (s @ s)[:1, :1], field.tolerance):
        return None
    s = s / (square[0, 0] ** 0.5 if arithmetic is FLOAT else square[0, 0].sqrt())
    spans = [Span(arithmetic, field.tolerance**0.5) for _ in range(2)]
    for unit, row in zip(identity, s, strict=True):
        spans[0].add(unit + row)
        spans[1].add(unit - row)
    rows = spans[0].vectors + spans[1].vectors
    return np.array(rows) if len(rows) == len(axes) else None
