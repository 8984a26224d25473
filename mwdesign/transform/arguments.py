"""Checks on the options that users pass to the transforms."""

from __future__ import annotations

import re
from collections.abc import Sequence
from numbers import Integral
from typing import Any, cast, get_args

import numpy as np

from mwdesign.api.coercion import as_bank
from mwdesign.core.bank import FilterBank
from mwdesign.errors import InvalidArgumentError, InvalidFilterError, whole_number
from mwdesign.transform.boundary import Mode
from mwdesign.transform.prefilter import checked_prefilter
from mwdesign.transform.stage import Scheme

#: No array can be halved more often than this.
MAX_LEVEL = 63

_MODES = get_args(Mode)
#: PyWavelets' short name for one mode, and the values of `pywt.Modes`.
_MODE_ALIASES: dict[str | int, Mode] = {
    "per": "periodization",
    0: "zero",
    1: "symmetric",
    5: "periodization",
}
_NAME = re.compile(r"[A-Za-z][\w.-]*")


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


def checked_schemes(wavelet: Any, mode: Any, prefilter: Any, count: int) -> tuple[Scheme, ...]:
    """A scheme for each of `count` axes. As in PyWavelets, each may have its own bank and mode."""
    choice = checked_prefilter(prefilter)
    return tuple(
        Scheme(bank, each, choice)
        for bank, each in zip(
            checked_banks(wavelet, count), checked_modes(mode, count), strict=True
        )
    )


def is_dyadic_cheung(wavelet: Any) -> bool:
    """Whether this names the one bank that only the integer transform knows."""
    return isinstance(wavelet, str) and wavelet.lower() == "cheung-dyadic"


def checked_banks(wavelet: Any, count: int) -> list[FilterBank]:
    """One bank for each axis."""
    if is_dyadic_cheung(wavelet):
        raise InvalidFilterError(
            'The dyadic form is not orthogonal. Pass it to integer_wavedec, or use "cheung" here.'
        )
    if isinstance(wavelet, (list, tuple)) and wavelet and all(map(_stands_for_bank, wavelet)):
        return [as_bank(each) for each in _one_per_axis("wavelet", wavelet, count)]
    return [as_bank(wavelet)] * count


def checked_modes(mode: Any, count: int) -> list[Mode]:
    """One mode for each axis."""
    modes = (
        _one_per_axis("mode", mode, count) if isinstance(mode, (list, tuple)) else [mode] * count
    )
    return [_checked_mode(each) for each in modes]


def _checked_mode(mode: Any) -> Mode:
    if isinstance(mode, str) and mode in _MODES:
        return cast(Mode, mode)
    if isinstance(mode, str | int) and not isinstance(mode, bool) and mode in _MODE_ALIASES:
        return _MODE_ALIASES[mode]
    raise InvalidArgumentError(
        f'mode must be "symmetric", "periodization" or "zero", not {mode!r}.'
    )


def _stands_for_bank(item: Any) -> bool:
    """Whether an item of a sequence is a whole bank, and not one tap of a plain H."""
    if isinstance(item, str):
        return _NAME.fullmatch(item) is not None
    return isinstance(item, FilterBank) or hasattr(item, "filter_bank")


def _one_per_axis(name: str, items: Sequence[Any], count: int) -> list[Any]:
    if len(items) not in (1, count):
        raise InvalidArgumentError(
            f"Give one {name}, or one for each of the {count} transformed axes, not {len(items)}."
        )
    return list(items) * (count // len(items))
