"""All solutions of a linear system: by SVD in floats, and by elimination over Q for surds."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from mwdesign.errors import NoClosedFormError
from mwdesign.exact.arithmetic import EXACT, FLOAT, Arithmetic, Array
from mwdesign.exact.surd import Surd

#: Rational unknowns in one exact system. FLINT eliminates that many in about a second.
_MOST_RATIONALS = 1200
#: A float solution this large may leave a residual this many times the tolerance, and no more.
_MOST_GROWTH = 1e3


class Field(NamedTuple):
    """The numbers that a design is done in, and the size below which one counts as zero."""

    arithmetic: Arithmetic
    tolerance: float


class Solutions(NamedTuple):
    """Each of `points` solves one right-hand side, also with any multiples of `directions` added.

    Float directions are orthonormal. Of exact ones, each has a 1 where the others and the points
    have a 0.
    """

    points: Array
    directions: Array


def solutions(matrix: Array, targets: Array, field: Field) -> Solutions | None:
    """The rows x with x @ matrix = target, or None if some target has none.

    Float equations should be scaled to coefficients of size one.
    """
    if field.arithmetic is not FLOAT:
        return _exact_solutions(matrix, targets)
    left, sizes, right = np.linalg.svd(matrix, full_matrices=len(matrix) > matrix.shape[1])
    rank = np.count_nonzero(sizes > field.tolerance)
    inverse = FLOAT.adjoint(left[:, :rank] / sizes[:rank] @ right[:rank])
    points = targets @ inverse
    points += (targets - points @ matrix) @ inverse
    growth = min(max(FLOAT.norm(points), 1), _MOST_GROWTH)
    if FLOAT.norm(points @ matrix - targets) > growth * field.tolerance:
        return None
    return Solutions(points, FLOAT.adjoint(left[:, rank:]))


def _exact_solutions(matrix: Array, targets: Array) -> Solutions | None:
    """Each number is a rational vector over the products of the roots that occur in any."""
    stacked = EXACT.array(np.vstack([matrix, targets]))
    entries = [(*place, entry) for place, entry in np.ndenumerate(stacked) if entry.terms]
    units = _closure({key for *_, entry in entries for key in entry.terms}, len(matrix))
    size, index = len(units), {key: n for n, key in enumerate(units)}
    unknowns = len(matrix) * size
    system = fmpq_mat(stacked.shape[1] * size, len(stacked) * size)
    for row, equation, entry in entries:
        for n, unit in enumerate(units.values()):
            for key, rational in (entry * unit if n else entry).terms.items():
                system[equation * size + index[key], row * size + n] = rational
    echelon, rank = system.rref()
    pivots, column = [], 0
    for row in range(rank):
        while not echelon[row, column]:
            column += 1
        pivots.append(column)
    if column >= unknowns and rank:
        return None

    def combination(unknown: int) -> Array:
        """The solution for which this row of `stacked` is the right-hand side."""
        x = EXACT.zeros(len(matrix))
        for row, pivot in enumerate(pivots):
            x[pivot // size] += keyed[pivot % size] * echelon[row, unknown * size]
        return x

    keyed = list(units.values())
    free = sorted(set(range(len(matrix))) - {pivot // size for pivot in pivots})
    directions = EXACT.zeros(len(free), len(matrix))
    for direction, unknown in zip(directions, free, strict=True):
        direction -= combination(unknown)
        direction[unknown] = Surd.of(1)
    return Solutions(np.array([*map(combination, range(len(matrix), len(stacked)))]), directions)


def _closure(keys: set[Any], unknowns: int) -> dict[Any, Surd]:
    """All products of these roots by their keys in `Surd.terms`, beginning with 1."""
    units = dict.fromkeys(Surd.of(1).terms, Surd.of(1))
    while keys := keys - units.keys():
        units |= {key: Surd({key: fmpq(1)}) for key in sorted(keys, key=repr)}
        if len(units) * max(unknowns, len(units)) > _MOST_RATIONALS:
            raise NoClosedFormError("The closed form holds too many different roots.")
        keys = {key for a in units.values() for b in units.values() for key in (a * b).terms}
    return units
