"""The way into the kernel in C, where that has been built."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from mwdesign.errors import InvalidArgumentError
from mwdesign.exact.arithmetic import Array

try:
    _loops: Any = import_module("mwdesign.transform.kernel._loops")
except ImportError:
    _loops = None

#: The kernels that can run here, the fastest last.
FORMS: tuple[str, ...] = ("NumPy", *(_loops.forms() if _loops else ()))
#: The one in use.
form = os.environ.get("MWDESIGN_KERNEL") or FORMS[-1]
if form not in FORMS:
    raise InvalidArgumentError(f"MWDESIGN_KERNEL must be one of {FORMS} here, not {form!r}.")

#: A thread is worth waking for about this many bytes of work.
_BYTES_PER_THREAD = 2**18


class Step(NamedTuple):
    """Arrays that go through a band along each of some axes, as module.c reads it."""

    passes: tuple[Any, ...]
    #: The real numbers behind the last of those axes.
    columns: int
    #: Places in the list of arrays. Negative ones are working memory, which may be too long.
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]


def kernel_name() -> str:
    """Which kernel the transforms use, such as "C, AVX2" or "NumPy"."""
    return f"C, {form}" if in_use() else form


def in_use() -> bool:
    """Whether the transforms run compiled code."""
    return form != "NumPy"


def readable(arrays: Sequence[Array], dtype: np.dtype[Any]) -> list[Array]:
    """The arrays in the type and the layout that the kernel reads, copied only if they must be."""
    return [np.asarray(x, dtype, "C") if x.flags.aligned else x.astype(dtype, "C") for x in arrays]


def run(steps: tuple[Step, ...], arrays: list[Array], workers: int = 1) -> bool:
    """Do the steps in turn, and tell whether a sum may have overflowed."""
    loops = FORMS.index(form) - 1, arrays[0].dtype.char.lower()
    if workers == 1 or max(array.nbytes for array in arrays) < 2 * _BYTES_PER_THREAD:
        return _loops.run(*loops, steps, arrays)
    from concurrent.futures import ThreadPoolExecutor

    overflowed = []
    with ThreadPoolExecutor(workers - 1) as pool:
        for step in steps:
            numbers = step.columns * math.prod(lines * n for lines, n, *_ in step.passes)
            size = len(step.inputs) * numbers * arrays[0].real.itemsize
            parts = min(max(size // _BYTES_PER_THREAD, 1), workers)
            call = _loops.run, *loops, (step,), arrays
            others = [pool.submit(*call, part, parts) for part in range(1, parts)]
            overflowed += [_loops.run(*call[1:], 0, parts), *(job.result() for job in others)]
    return any(overflowed)
