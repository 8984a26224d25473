"""The progress of long work, on standard error."""

from __future__ import annotations

import sys
from time import monotonic
from typing import TYPE_CHECKING, Any, Self

from mwdesign.cli.terminal import say

if TYPE_CHECKING:
    from mwdesign.core.bank import FilterBank

#: A log file cannot be redrawn, so it gets this many lines in place of a bar.
_LOG_LINES = 10


class Bar:
    """A `progress` argument. It shows itself once the work has lasted `delay` seconds."""

    def __init__(self, label: str, delay: float = 1.0) -> None:
        self._label, self._due, self._logged = label, monotonic() + delay, 0
        self._bar: Any = None

    def __enter__(self) -> Self:
        self(0, None)
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.stop()

    def __call__(self, done: int, total: int | None) -> None:
        if monotonic() < self._due:
            return
        if self._bar is None and sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import Progress

            if (console := Console(stderr=True)).is_interactive:
                self._bar = Progress(console=console, transient=True, redirect_stdout=False)
                self._bar.add_task(self._label, total=total)
                self._bar.start()
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], completed=done, total=total)
        elif total and (lines := _LOG_LINES * done // total) > self._logged:
            self._logged = lines
            say(f"{self._label}: {done}/{total}", err=True)


class SearchProgress(Bar):
    """The `progress` argument of `optimize`, which also holds on to the best bank."""

    def __init__(self) -> None:
        super().__init__("Searching", delay=0)
        self.best: FilterBank | None = None

    def __call__(self, done: int, total: int | None, best: FilterBank | None = None) -> None:
        self.best = best
        super().__call__(done, total)
