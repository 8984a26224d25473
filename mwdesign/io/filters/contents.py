"""What every reader delivers: labelled arrays, before any meaning is given to them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from mwdesign.core.coefficients import Coefficients, as_coefficients
from mwdesign.errors import FileFormatError
from mwdesign.exact.arithmetic import Array
from mwdesign.io.filters.header import Header

#: The label of numbers that the file does not name.
UNLABELLED = ""
#: Far beyond any filter in use. It bounds the work of checking a table that is not a filter.
MAX_TAPS = 10_000


@dataclass(frozen=True)
class Taps:
    """One filter's numbers in the file's own layout, with their closed forms if there are any."""

    values: Array
    exact: Array | None = None

    def rearranged(self, move: Callable[[Array], Array]) -> Taps:
        return replace(
            self, values=move(self.values), exact=None if self.exact is None else move(self.exact)
        )

    def checked(self, label: str, *, square: bool = True) -> Coefficients:
        """As the package holds them. The floats stay those of the file."""
        values = as_coefficients(self.values, label, square=square).values
        return Coefficients(values, None if self.exact is None else np.array(self.exact))


@dataclass(frozen=True)
class Contents:
    """Filters by label: "P", "H", "G" or `UNLABELLED`."""

    filters: dict[str, Taps]
    header: Header = field(default_factory=Header)
    #: How far rounding may have moved the numbers, judging by how they are written.
    rounding: float | None = None
    #: The axis of the taps in three-dimensional arrays, where the format fixes it.
    tap_axis: int | None = 0
    #: The index of the first tap, for filters whose taps the file numbers.
    first: dict[str, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def label_of(name: str) -> str | None:
    """The filter that a variable, a key or a column is named after."""
    return _LABELS.get(name.strip().lower())


_LABELS = {"p": "P", "coefficients": "P", "h": "H", "g": "G"}


def check_tap_count(label: str, count: int) -> None:
    if count > MAX_TAPS:
        raise FileFormatError(
            f"{label or 'The filter'} has {count} taps; the limit is {MAX_TAPS}. Check that the "
            "file holds a filter and not a signal."
        )
