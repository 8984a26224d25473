"""The users' arrays, and the types that the transforms compute in."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral, Number
from typing import Any

import numpy as np

from mwdesign.errors import InvalidArgumentError
from mwdesign.exact.arithmetic import Array

#: An axis this short holds the channels of a recording or the colours of an image.
MAX_CHANNELS = 4


def as_samples(data: Any, label: str = "data") -> Array:
    """The data as an array of numbers with at least one axis and one entry, without a copy."""
    if type(data) is not np.ndarray:
        if np.ma.is_masked(data):
            raise InvalidArgumentError(f"There are masked entries in {label}. Fill them in first.")
        try:
            data = np.asarray(data)
        except ValueError:
            raise InvalidArgumentError(f"The rows of {label} differ in length.") from None
    if data.dtype.kind == "O":
        data = _from_objects(data, label)
    if data.dtype.kind not in "biufc":
        raise InvalidArgumentError(
            f"{label} must be an array of numbers that NumPy has a type for, not of {data.dtype}."
        )
    if data.ndim == 0:
        raise InvalidArgumentError(f"{label} must be an array of samples, not a single number.")
    if data.size == 0:
        raise InvalidArgumentError(f"{label} is empty: its shape is {data.shape}.")
    return data


def _from_objects(data: Array, label: str) -> Array:
    """Python's numbers, as a data frame of mixed or nullable columns gives them, in one type."""
    kinds = set(map(type, data.flat))
    if odd := {kind for kind in kinds if not issubclass(kind, (Number, np.bool_))}:
        place, item = next(pair for pair in np.ndenumerate(data) if type(pair[1]) in odd)
        raise InvalidArgumentError(
            f"{label} must be an array of numbers, but holds {item!r:.40} at {list(place)}. Fill "
            "in missing values, and leave out text and dates."
        )
    if all(issubclass(kind, (Integral, np.bool_)) for kind in kinds):
        for dtype in (np.int64, np.uint64):
            if (
                np.iinfo(dtype).min
                <= data.min(initial=0)
                <= data.max(initial=0)
                <= np.iinfo(dtype).max
            ):
                return data.astype(dtype)
    is_complex = any(issubclass(kind, complex | np.complexfloating) for kind in kinds)
    try:
        return data.astype(complex if is_complex else float)
    except OverflowError:
        raise InvalidArgumentError(f"{label} holds a number too large for float64.") from None


def working_type(dtypes: Sequence[np.dtype[Any]]) -> np.dtype[Any]:
    """PyWavelets' rule: single precision and complex numbers are kept, the rest is float64."""
    codes = {dtype.char for dtype in dtypes}
    single = codes <= {"e", "f", "F"}
    if codes.isdisjoint("FDG"):
        return np.dtype(np.float32 if single else np.float64)
    return np.dtype(np.complex64 if single else np.complex128)
