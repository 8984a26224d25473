"""Checks on the options that users pass to the transforms."""

from __future__ import annotations

import os
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from mwdesign.errors import InvalidArgumentError, whole_number
from mwdesign.transform.boundary import MODES, Mode

#: No array can be halved more often than this.
MAX_LEVEL = 63

#: PyWavelets also takes the numbers of `pywt.Modes`, and one short name.
_SPELLINGS: dict[str | int, Mode] = {
    **{mode: mode for mode in MODES},
    **dict(enumerate(MODES)),
    "per": "periodization",
}


class AxisError(InvalidArgumentError, IndexError):
    """An axis that the data do not have. Like NumPy's, it is a ValueError and an IndexError."""


def checked_axes(axes: Any, ndim: int, count: int | None = None) -> tuple[int, ...]:
    """One axis, several, or None for all, as distinct numbers from 0. `count` says how many."""
    if axes is None:
        axes = range(ndim)
    chosen = []
    for axis in [axes] if isinstance(axes, int) or not np.iterable(axes) else axes:
        if isinstance(axis, bool) or not isinstance(axis, (int, Integral)):
            raise InvalidArgumentError(f"An axis must be a whole number, not {axis!r}.")
        if not -ndim <= int(axis) < ndim:
            raise AxisError(f"There is no axis {axis} in data with {ndim} dimension(s).")
        chosen.append(int(axis) % ndim)
    if not chosen or len(set(chosen)) != (count or len(chosen)) or len(set(chosen)) < len(chosen):
        wanted = {None: "one or more different axes", 1: "one axis"}.get(
            count, f"{count} different axes"
        )
        raise InvalidArgumentError(f"This transform needs {wanted}, not {axes!r}.")
    return tuple(chosen)


def checked_level(level: Any, default: int) -> int:
    """The number of levels that the user asked for, or the default."""
    return default if level is None else whole_number("level", level, 0, MAX_LEVEL)


def checked_workers(workers: Any) -> int:
    """The number of threads. As in `scipy.fft`, None is one, and -1 is one for each processor."""
    if workers is None:
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if (count := whole_number("workers", workers, -(cores or 1))) == 0:
        raise InvalidArgumentError("workers must not be 0. Use -1 for all processors.")
    return count if count > 0 else count + 1 + (cores or 1)


def checked_modes(mode: Any, count: int) -> list[Mode]:
    """One mode for each axis."""
    if isinstance(mode, (list, tuple)):
        return [_checked_mode(each) for each in one_per_axis("mode", mode, count)]
    return [_checked_mode(mode)] * count


def _checked_mode(mode: Any) -> Mode:
    if isinstance(mode, str | int) and not isinstance(mode, bool) and mode in _SPELLINGS:
        return _SPELLINGS[mode]
    raise InvalidArgumentError(f"mode must be one of {', '.join(MODES)}, not {mode!r}.")


def one_per_axis(name: str, items: Sequence[Any], count: int) -> list[Any]:
    """The values of an option that is given once, or once for each of `count` axes."""
    if len(items) not in (1, count):
        raise InvalidArgumentError(
            f"Give one {name}, or one for each of the {count} transformed axes, not {len(items)}."
        )
    return list(items) * (count // len(items))
