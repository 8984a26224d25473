"""Banks in the order of their scores on one task."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, overload

from mwdesign.analysis.table import as_html, as_text
from mwdesign.apply.compression.rate import rate
from mwdesign.apply.compression.score import compression_errors, decibels, work
from mwdesign.apply.compression.task import Task

#: Samples times banks: about half a minute. Longer data are sampled, but never below the second.
_MOST_WORK, _LEAST_SAMPLE = 2**29, 2**20


class Row(NamedTuple):
    """One bank's result."""

    name: str
    #: In dB, after keeping the largest coefficients.
    snr: float
    #: Multiplications per sample in the forward transform.
    work: float
    multiplicity: int
    #: Bits per sample at the SNR of the first row, if they were asked for.
    bits: float | None = None


@dataclass(frozen=True, repr=False)
class Ranking(Sequence[Row]):
    """Rows with the best first, which print as a table. So does a slice."""

    rows: tuple[Row, ...]
    keep: float
    level: int
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> Ranking: ...
    def __getitem__(self, index: int | slice) -> Row | Ranking:
        if isinstance(index, slice):
            return replace(self, rows=self.rows[index])
        return self.rows[index]

    def __repr__(self) -> str:
        cells = self._cells()
        rows = [(name, "".join(f"{cell:>10}" for cell in rest)) for name, *rest in cells]
        return as_text(self._title(), rows, self.notes)

    def _repr_html_(self) -> str:
        return as_html(self._title(), self._cells(), self.notes)

    def _title(self) -> str:
        return f"Keeping {100 * self.keep:g}% of the coefficients, at level {self.level}"

    def _cells(self) -> list[tuple[str, ...]]:
        columns = 5 if any(row.bits is not None for row in self) else 4
        cells = [("bank", "r", "SNR (dB)", "work", "bits")] + [
            (name, str(r), f"{snr:.2f}", f"{cost:.0f}", f"{bits or 0:.3f}")
            for name, snr, cost, r, bits in self
        ]
        return [row[:columns] for row in cells]


def rank(
    task: Task,
    named: Sequence[tuple[str, Any]],
    with_bits: bool = False,
    progress: Callable[[int, int], object] = lambda done, total: None,
) -> Ranking:
    """Score named banks. Of two that tie, the one with less work is first."""
    # Finding the quantiser's step takes about ten transforms.
    part = task.sample(max(_MOST_WORK // len(named) // (10 if with_bits else 1), _LEAST_SAMPLE))
    scored, total = [], len(named) * (1 + with_bits)
    for name, wavelet in named:
        each = decibels(compression_errors(part, wavelet))
        r = getattr(wavelet, "multiplicity", 1)
        scored.append((Row(name, float(each.mean()), work(part, wavelet), r), wavelet, each))
        progress(len(scored), total)
    scored.sort(key=lambda entry: (-round(entry[0].snr, 9), entry[0].work))

    best, _, targets = scored[0]
    rows = []
    for row, wavelet, _ in scored:
        rows.append(row._replace(bits=rate(part, wavelet, targets)) if with_bits else row)
        progress(min(len(scored) + len(rows), total), total)
    notes = ["Work is the multiplications per sample."]
    if with_bits:
        notes.append(f"Bits are an entropy per sample, for every bank at {best.snr:.2f} dB.")
    if part is not task:
        notes.append(f"The data were sampled: {part.size} of their {task.size} values count.")
    return Ranking(tuple(rows), task.keep, task.level, tuple(notes))
