"""The package's errors and its one warning."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral
from types import FrameType


class MwdesignError(Exception):
    """Base of every error that mwdesign raises on purpose."""


class InvalidFilterError(MwdesignError, ValueError):
    """The coefficients, or the name given for them, cannot be used as asked."""


class InvalidArgumentError(MwdesignError, ValueError):
    """An option or a signal is unusable. Callers catch it as either of its bases."""


class ConvergenceError(MwdesignError):
    """An iteration or a search ended without a usable answer."""


class NoClosedFormError(MwdesignError):
    """No closed form was found and proved within the effort allowed."""


class FileFormatError(MwdesignError):
    """A file cannot be read, or cannot be written in the format asked for."""


class AccuracyWarning(UserWarning):
    """A result is less accurate than a user would assume."""


#: Modules whose frames are not the caller's. Context managers also serve as decorators here.
_OURS = ("mwdesign.", "contextlib")
_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Collect this thread's `AccuracyWarning`s, and do not issue them.

    Warning filters would not do: they are global, and would silence other threads too.
    """
    messages: list[str] = []
    token = _held.set(messages)
    try:
        yield messages
    finally:
        _held.reset(token)


def warn_accuracy(message: str) -> None:
    """Issue an `AccuracyWarning` that points at the first caller outside the package."""
    if (held := _held.get()) is not None:
        held.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_OURS):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)


def whole_number(name: str, value: object, least: int, most: int | None = None) -> int:
    """Return the argument called `name` as an int, or refuse it with its allowed range."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= least and (most is None or number <= most):
            return number
    allowed = f"of at least {least}" if most is None else f"from {least} to {most}"
    raise InvalidArgumentError(f"{name} must be a whole number {allowed}, not {value!r}.")
