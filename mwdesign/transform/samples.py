"""The users' arrays, and the types that the transforms compute in."""

from __future__ import annotations

from collections.abc import Sequence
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
    if data.dtype.kind not in "biufc":
        raise InvalidArgumentError(
            f"{label} must be an array of numbers that NumPy has a type for, not of {data.dtype}."
        )
    if data.ndim == 0:
        raise InvalidArgumentError(f"{label} must be an array of samples, not a single number.")
    if data.size == 0:
        raise InvalidArgumentError(f"{label} is empty: its shape is {data.shape}.")
    return data


def working_type(dtypes: Sequence[np.dtype[Any]]) -> np.dtype[Any]:
    """PyWavelets' rule: single precision and complex numbers are kept, the rest is float64."""
    codes = {dtype.char for dtype in dtypes}
    single = codes <= {"e", "f", "F"}
    if codes.isdisjoint("FDG"):
        return np.dtype(np.float32 if single else np.float64)
    return np.dtype(np.complex64 if single else np.complex128)
