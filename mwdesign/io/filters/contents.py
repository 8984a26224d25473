"""What every reader delivers: labelled arrays, before any meaning is given to them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from mwdesign.core.coefficients import Coefficients
from mwdesign.core.rounding import visible_rounding
from mwdesign.errors import FileFormatError, InvalidFilterError
from mwdesign.exact.arithmetic import EPS, FLOAT, Array, each
from mwdesign.io.filters import entries
from mwdesign.io.filters.header import FACTOR, Header
from mwdesign.io.filters.labels import PREFILTER, P

_MOST_NAMED = 6


@dataclass
class Contents:
    """A reader adds arrays, of numbers or of text, and `evaluated` makes filters of them."""

    header: Header
    #: The axis of the taps in three-dimensional arrays, where the format fixes it.
    tap_axis: int | None = 0
    notes: list[str] = field(default_factory=list)
    #: Where each text was first seen, such as "Line 6".
    places: dict[str, str] = field(default_factory=dict)
    #: The closed forms, as text, that a saved file holds beside a filter's floats.
    closed_forms: dict[str, Array] = field(default_factory=dict)
    #: By label, and then by tap. The tap is None for an array that holds the whole filter.
    arrays: dict[str, dict[int | None, Array]] = field(default_factory=dict)
    #: By label, each in the shape that the file gives it.
    filters: dict[str, Coefficients] = field(default_factory=dict)
    #: The index of the first tap, for filters whose taps the file numbers.
    first: dict[str, int] = field(default_factory=dict)

    def add(self, label: str, tap: int | None, array: Array, place: str) -> None:
        taps = self.arrays.setdefault(label, {})
        name = f"{label or 'tap '}{'' if tap is None else tap}"
        if tap in taps or (taps and (tap is None or None in taps)):
            raise FileFormatError(f"{place}: {name} was given before. Check the labels.")
        shape = next(iter(taps.values()), array).shape
        square = array.ndim == 2 and (shape[0] == shape[1] or self.header.kind == FACTOR)
        if tap is not None and (array.shape != shape or not square):
            wanted = "x".join(map(str, shape)) + " like the first" if taps else "a square matrix"
            raise FileFormatError(
                f"{place}: {name} is {'x'.join(map(str, array.shape))}, but it must be {wanted}. "
                "Look for a missing or an extra row."
            )
        taps[tap] = array

    def name_unread(self, names: Iterable[str]) -> None:
        """Say which lists of numbers were left out, since one may be a dual or a prefilter."""
        if (names := [f"{name!r:.30}" for name in names]) and not self.header.kind:
            more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
            self.notes.append(f"Not read as filters: {', '.join(names[:_MOST_NAMED])}{more}.")

    def evaluated(self) -> Self:
        """Fill in `filters`. The tol of each is what the header states and its digits add."""
        if not self.arrays:
            raise FileFormatError(
                "There are no coefficients. Label a product filter P or its taps P0, P1, ..., and "
                "likewise the filters H and G of a bank."
            )
        arrays = {label: self._stacked(label) for label in self.arrays}
        texts = {label: array for label, array in arrays.items() if array.dtype == object}
        self.filters = self._typed(texts) if texts else {k: _stored(a) for k, a in arrays.items()}
        for label, taps in self.filters.items():
            if not np.isfinite(taps.values).all():
                raise InvalidFilterError(
                    f"{label or 'The array'} holds NaN or infinity. Coefficients must be finite."
                )
            if self.header.kind and label in self.closed_forms:
                taps = self._with_closed_forms(label, taps)
            stated = self.header.tol
            self.filters[label] = taps.with_tol(
                stated + taps.tol if stated and taps.tol else stated
            )
        return self

    def _stacked(self, label: str) -> Array:
        taps = {tap: matrix for tap, matrix in self.arrays[label].items() if tap is not None}
        if not taps:
            return self.arrays[label][None]
        first = self.first[label] = min(taps)
        indices = range(first, max(taps) + 1)
        if len(indices) == len(taps):
            return np.array([taps[k] for k in indices])
        entries.check_entry_count(len(indices) * taps[first].size)
        for k in indices:
            # The even taps of a halfband P are zero, and tables often leave them out.
            if k not in taps and (label != P or k % 2 or not k or self.header.kind):
                raise FileFormatError(
                    f"{label or 'Tap '}{k} is missing. If it is zero, write it with zeros."
                )
        self.notes.append("The even taps that the file leaves out were taken as zero.")
        zero = np.full_like(taps[first], "0")
        return np.array([taps.get(k, zero) for k in indices])

    def _typed(self, texts: dict[str, Array]) -> dict[str, Coefficients]:
        """Filters with decimals as floats, and the others exactly."""
        entries.check_entry_count(sum(table.size for table in texts.values()))
        decimals = {label: entries.decimals_in(table.flat) for label, table in texts.items()}
        table_wide = set().union(*(decimals[label] for label in texts if label != PREFILTER))
        units = {} if self.header.kind else entries.last_places(table_wide)
        filters = {}
        for label, table in texts.items():
            if not decimals[label] or (units is None and label != PREFILTER):
                filters[label] = self._exact(table, label)
            else:
                values = FLOAT.array(self._each(entries.float_value, table, label))
                filters[label] = Coefficients(
                    values, tol=self._rounding(label, table, values, units)
                )
        return filters

    def _rounding(
        self, label: str, table: Array, values: Array, units: dict[str, float] | None
    ) -> float | None:
        if (digits := self.header.digits) and digits < entries.FLOAT_DIGITS and values.any():
            return float(f"5e{np.floor(np.log10(np.abs(values).max())) - digits:.0f}")
        if not units:
            return None
        shown = self._each(lambda text: entries.entry_rounding(text, units), table, label).max()
        # Printing a rounded bank with further zeros does not make it more exact.
        return float(f"{max(shown, 0 if label == P else visible_rounding(values)):.2g}") or None

    def _exact(self, table: Array, name: str) -> Coefficients:
        unzip: Any = np.frompyfunc(tuple, 1, 2)
        values, exact = unzip(self._each(entries.exact_value, table, name))
        return Coefficients(FLOAT.array(values), exact)

    def _each(self, convert: Callable[[str], Any], table: Array, name: str) -> Array:
        """Convert each distinct text once, and say where one stands that cannot be converted."""
        results = {}
        for text in dict.fromkeys(table.flat):
            try:
                results[text] = convert(text)
            except InvalidFilterError as error:
                index = "".join(f"[{i}]" for i in np.argwhere(table == text)[:1].flat)
                place = self.places.get(text, name.lower() + index)
                raise FileFormatError(f"{place}: {error}") from None
        return np.asarray(each(results.get, table))

    def _with_closed_forms(self, label: str, taps: Coefficients) -> Coefficients:
        table, digits = self.closed_forms[label], self.header.digits
        if table.shape == taps.values.shape:
            closed = self._exact(table, f"exact_{label}")
            # A spreadsheet keeps 15 digits of the floats.
            tolerance = 100 * EPS + (10.0 ** (1 - digits) if digits else 0.0)
            gaps = np.abs(closed.values - taps.values)
            if np.all(gaps <= tolerance * np.abs(closed.values).max(initial=0)):
                return closed if digits else Coefficients(taps.values, closed.exact)
        raise FileFormatError(
            f"The floats of {label} disagree with its closed forms. If you have edited the floats, "
            "delete the closed forms."
        )


def _stored(array: Array) -> Coefficients:
    """Integers are exact, and a type shorter than float64 sets the tol."""
    values = FLOAT.array(array)
    if array.dtype.kind in "iu":
        return Coefficients(values, array)
    unit = float(np.finfo(array.dtype).eps)
    tol = unit / 2 * float(np.abs(values).max(initial=0)) if unit > EPS else None
    return Coefficients(values, tol=tol or None)


def rearranged(taps: Coefficients, move: Callable[[Array], Array]) -> Coefficients:
    """The same numbers in other places."""
    values, exact = move(taps.values), taps.exact
    return Coefficients(
        np.ascontiguousarray(values), exact if exact is None else move(exact), taps.tol
    )
