"""One line on a terminal that says what a slow factorization or design is doing."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

#: Seconds before the line appears, and between its updates.
_DELAY, _INTERVAL = 1.5, 0.1
#: When the work began, and when the line is next due. None unless somebody is watching.
_clock: ContextVar[tuple[float, float] | None] = ContextVar("clock", default=None)


@contextmanager
def watched() -> Iterator[None]:
    """Let `report` draw inside the block if standard error is a terminal, and wipe its line."""
    if _clock.get():
        yield
        return
    start, is_terminal = time.monotonic(), sys.stderr is not None and sys.stderr.isatty()
    token = _clock.set(first := (start, start + _DELAY) if is_terminal else None)
    try:
        yield
    finally:
        if _clock.get() is not first:
            _draw("")
        _clock.reset(token)


def report(activity: str, at_once: bool = False) -> None:
    """Say what is about to be done, and `at_once` if that is one long call."""
    if (clock := _clock.get()) and ((now := time.monotonic()) >= clock[1] or at_once):
        _clock.set((clock[0], now + _INTERVAL))
        _draw(f"Working, {now - clock[0]:.0f} s: {activity}")


def _draw(text: str) -> None:
    print(f"\r{text:72}\r", end="", file=sys.stderr, flush=True)
