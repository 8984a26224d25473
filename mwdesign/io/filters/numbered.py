"""Stacking matrices that a file gives one by one, each with the index of its tap."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from mwdesign.errors import FileFormatError
from mwdesign.exact.arithmetic import Array
from mwdesign.io.filters.contents import Contents, check_tap_count
from mwdesign.io.filters.entries import Entry, check_entry_count, evaluate
from mwdesign.io.filters.header import FACTOR, Header

#: Papers also call the masks of φ and ψ C and D.
LETTERS = {"p": "P", "h": "H", "g": "G", "c": "H", "d": "G"}
#: The index in a label. MATLAB names cannot hold a minus sign, so P_-1 is Pm1 there.
INDEX = r"[-+m]?[0-9]{1,9}"


def tap_index(text: str) -> int:
    return int(text.lower().replace("m", "-"))


@dataclass
class Collection:
    """The arrays of `Entry` that a text reader has found so far."""

    header: Header
    #: By label, and then by tap. The tap is None for an array that holds the whole filter.
    found: dict[str, dict[int | None, Array]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, label: str, tap: int | None, entries: Array, place: str) -> None:
        taps = self.found.setdefault(label, {})
        name = f"{label or 'tap '}{'' if tap is None else tap}"
        if tap in taps or (taps and (tap is None or None in taps)):
            raise FileFormatError(f"{place}: {name} was given before. Check the labels.")
        shape = next(iter(taps.values()), entries).shape
        square = entries.ndim == 2 and (shape[0] == shape[1] or self.header.kind == FACTOR)
        if tap is not None and (entries.shape != shape or not square):
            wanted = "x".join(map(str, shape)) + " like the first" if taps else "a square matrix"
            raise FileFormatError(
                f"{place}: {name} is {'x'.join(map(str, entries.shape))}, but it must be {wanted}. "
                "Look for a missing or an extra row."
            )
        taps[tap] = entries

    def contents(self) -> Contents:
        if not self.found:
            raise FileFormatError(
                "There are no coefficients. Give matrices labelled P0, P1, ... for a product "
                "filter, or H0, H1, ... for a bank."
            )
        tables, first = {}, {}
        for label, taps in self.found.items():
            numbered = {tap: matrix for tap, matrix in taps.items() if tap is not None}
            if numbered:
                first[label] = min(numbered)
            tables[label] = self._stacked(label, numbered) if numbered else taps[None]
        filters, rounding = evaluate(tables, self.header)
        return Contents(filters, self.header, rounding, first=first, notes=tuple(self.notes))

    def _stacked(self, label: str, taps: dict[int, Array]) -> Array:
        indices = range(min(taps), max(taps) + 1)
        check_tap_count(label, len(indices))
        check_entry_count(len(indices) * taps[indices[0]].size)
        missing = [k for k in indices if k not in taps]
        # The even taps of a halfband P are zero, and tables often leave them out.
        for k in missing:
            if label != "P" or k % 2 or not k or self.header.is_saved:
                raise FileFormatError(
                    f"{label or 'Tap '}{k} is missing. If it is zero, write it with zeros."
                )
        if missing:
            self.notes.append("The even taps that the file leaves out were taken as zero.")
        zero = np.full(taps[indices[0]].shape, Entry("0", ""), dtype=object)
        return np.stack([taps.get(k, zero) for k in indices])
