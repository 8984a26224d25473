"""Memory for the kernel's results, used again once the last view of it is gone.

The system hands out fresh memory a page at a time, which can take longer than the transform that
fills it. `malloc` keeps one freed array for the next, but gives a whole pyramid back.
"""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from mwdesign.exact.arithmetic import Array

#: In bytes: the least that `malloc` may give back, and the most that it would keep itself.
_SMALLEST, _MOST_KEPT = 2**17, 2**26
_CACHE_LINE = 64

#: By their ids, the oldest first. Any thread may free an array at any time, so there is no lock:
#: whoever pops a block owns it.
_spare: dict[int, Array] = {}


def allocator(size: int) -> Callable[[tuple[int, ...], np.dtype[Any]], Array]:
    """`new_array`, or a quicker equal of it for arrays of at most so many bytes."""
    return np.empty if size < _SMALLEST else new_array


def new_array(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """An empty array that shares its memory with no other."""
    size = math.prod(shape) * dtype.itemsize
    if not _SMALLEST <= size <= _MOST_KEPT // 2:
        return np.empty(shape, dtype)
    for key, candidate in reversed(_spare.copy().items()):
        if len(candidate) == size and (block := _spare.pop(key, None)) is not None:
            break
    else:
        block = np.empty(size + _CACHE_LINE, np.uint8)
        block = block[-block.ctypes.data % _CACHE_LINE :][:size]
    array = np.frombuffer(block.data, dtype)
    weakref.finalize(array.base, _keep, block)
    return array.reshape(shape)


def _keep(block: Array) -> None:
    _spare[id(block)] = block
    blocks = _spare.copy()
    excess = sum(map(len, blocks.values())) - _MOST_KEPT
    for key, old in blocks.items():
        if excess <= 0:
            break
        _spare.pop(key, None)
        excess -= len(old)
