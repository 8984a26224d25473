"""Checked, read-only coefficient arrays that remember their closed forms and their rounding."""

from __future__ import annotations

from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np

from mwdesign.core.rounding import visible_rounding
from mwdesign.errors import InvalidFilterError
from mwdesign.exact.arithmetic import FLOAT, Array, each, real_if_possible
from mwdesign.exact.expressions import as_number
from mwdesign.exact.numbers import equal, is_sympy, to_sympy
from mwdesign.exact.threads import cached_property

#: Entries in one filter. Twice what the largest factorization needs.
MAX_ENTRIES = 20_000_000


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Taps of shape (taps, rows, columns): always as floats, and exactly where that is known."""

    values: Array
    _exact: Array | None = None
    #: The rounding that a user or a file has stated.
    tol: float | None = None

    def __post_init__(self) -> None:
        for array in (self.values, self._exact):
            if array is not None:
                array.flags.writeable = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Coefficients, (self.values, self._exact, self.tol)

    @cached_property
    def rounding(self) -> float:
        """How far an entry may lie from its true value: as stated, or else as its digits show.

        Digits only make it possible: 0.0625 may be exact, and so an identity may hold far better.
        """
        return visible_rounding(self.values) if self.tol is None else self.tol

    def with_tol(self, tol: float | None) -> Coefficients:
        """The same taps with this rounding stated, or as they are if it is None."""
        return self if tol is None or tol == self.tol else replace(self, tol=tol)

    @property
    def is_exact(self) -> bool:
        return self._exact is not None

    @cached_property
    def exact(self) -> Array | None:
        """An object array of exact numbers, or None for rounded data."""
        if self._exact is None or self._exact.dtype == object:
            return self._exact
        # Integer arrays may be large, and many uses never look at more than their floats.
        return each(as_number, self._exact)

    @property
    def best(self) -> Array:
        """The exact numbers if there are any, and otherwise the floats."""
        return self.values if self.exact is None else self.exact

    @cached_property
    def sympy(self) -> tuple[Any, ...] | None:
        """The exact taps as immutable SymPy matrices."""
        return None if self.exact is None else sympy_matrices(each(to_sympy, self.exact))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Coefficients):
            return NotImplemented
        if self.is_exact != other.is_exact or not np.array_equal(self.values, other.values):
            return False
        return self._exact is other._exact or all(map(equal, self.best.flat, other.best.flat))

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.values.shape, complex(self.values.sum())))


def sympy_matrices(taps: Array) -> tuple[Any, ...]:
    """An array of SymPy numbers as one immutable matrix per tap."""
    from sympy import ImmutableMatrix

    return tuple(ImmutableMatrix(*tap.shape, list(tap.flat)) for tap in taps)


def as_coefficients(
    data: Any, label: str, *, square: bool = True, tol: float | None = None
) -> Coefficients:
    """Check and copy a user's taps. `label` names them in messages, such as "P" or "H"."""
    if isinstance(data, Coefficients):
        _check_shape(data.values.shape, label, square)
        return data.with_tol(tol)
    array = _as_array(data, label)
    if array.ndim == 1:
        array = array.reshape(-1, 1, 1)
    _check_shape(array.shape, label, square)
    exact = None
    if array.dtype.kind in "iu":
        exact = array.copy()
    elif array.dtype.kind not in "fc":
        array = _numbers(array, label)
        if not any(isinstance(entry, complex) for entry in array.flat):
            exact = array
    values = real_if_possible(np.array(FLOAT.array(array), order="C"))
    for tap, row, column in np.argwhere(~np.isfinite(values))[:1]:
        raise InvalidFilterError(
            f"{label}_{tap} has {values[tap, row, column]} in row {row + 1}, column {column + 1}. "
            "Coefficients must be finite (no NaN or infinity) and within the range of float64."
        )
    return Coefficients(values, exact, tol)


def _as_array(data: Any, label: str) -> Array:
    if isinstance(data, PathLike):
        raise InvalidFilterError(f"{label} is given as a path. Read the file with load first.")
    if np.ma.is_masked(data):
        raise InvalidFilterError(f"{label} has masked entries. Fill them in first.")
    if isinstance(data, np.ndarray) and data.dtype != object:
        return np.asarray(data)
    try:
        return np.array(_plain(data), dtype=object)
    except ValueError:
        raise _ragged(label) from None


def _plain(data: Any, depth: int = 0) -> Any:
    """Nested lists in place of the SymPy matrices and arrays inside `data`."""
    if isinstance(data, np.ndarray) or (is_sympy(data) and hasattr(data, "tolist")):
        data = data.tolist()
    if isinstance(data, list | tuple) and depth <= 3:
        return [_plain(item, depth + 1) for item in data]
    return data


def _ragged(label: str) -> InvalidFilterError:
    return InvalidFilterError(
        f"The coefficients of {label} are ragged: every tap must be a matrix of the same shape."
    )


def _numbers(array: Array, label: str) -> Array:
    numbers = np.empty(array.shape, dtype=object)
    for (tap, row, column), entry in np.ndenumerate(array):
        if isinstance(entry, list):
            raise _ragged(label)
        try:
            numbers[tap, row, column] = as_number(entry)
        except InvalidFilterError as error:
            place = f"{label}_{tap}, row {row + 1}, column {column + 1}"
            raise InvalidFilterError(f"{place}: {error}") from None
    return numbers


def _check_shape(shape: tuple[int, ...], label: str, square: bool) -> None:
    if len(shape) != 3 or (square and shape[1] != shape[2]):
        hint = ""
        if len(shape) == 2:
            hint = (
                " For a single matrix, write [matrix]; check also that all taps are equally long."
            )
        elif len(shape) == 3 and shape[0] == shape[1]:
            hint = " If the taps run along the last axis, pass numpy.moveaxis(array, -1, 0)."
        raise InvalidFilterError(
            f"{label} must have the shape (taps, r, r), a sequence of square matrices, or be a "
            f"flat sequence for a scalar filter. Its shape is {shape}.{hint}"
        )
    if 0 in shape:
        raise InvalidFilterError(f"{label} is empty: its shape is {shape}.")
    if (entries := shape[0] * shape[1] * shape[2]) > MAX_ENTRIES:
        raise InvalidFilterError(f"{label} has {entries} entries; the limit is {MAX_ENTRIES}.")
