"""Filters and banks as text for people and as fields for programs."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from mwdesign.analysis.report import Analysis
from mwdesign.api.files import Mask
from mwdesign.cli.terminal import shows_symbols, table
from mwdesign.core.bank import FilterBank, filters_of
from mwdesign.core.coefficients import Coefficients
from mwdesign.exact.arithmetic import Array, each
from mwdesign.io.filters.formats.latex import common_factor

#: Closed forms with more characters in an entry are left to the files, and floats are printed.
_LONGEST_FORMULA = 100


def closed_forms(taps: Coefficients) -> Array | None:
    """The exact entries as text that the package reads back, or None for rounded data."""
    return None if taps.exact is None else each(str, taps.exact)


def _filters(bank: FilterBank | Mask) -> tuple[Coefficients, ...]:
    """H, then G if there is one, then the duals if there are any."""
    return (bank.h,) if isinstance(bank, Mask) else filters_of(bank)


def bank_fields(bank: FilterBank | Mask, analysis: Analysis) -> dict[str, Any]:
    """A bank and its analysis, under their attribute names. A mask's G is null."""
    filters = _filters(bank)
    fields = analysis.as_dict() | _filter_fields(filters[:2])
    fields["reference"] = bank.reference
    if filters[2:]:
        fields["dual"] = (fields["dual"] or {}) | _filter_fields(filters[2:])
    is_bank = isinstance(bank, FilterBank)
    fields["is_orthogonal"] = isinstance(bank, FilterBank) and bank.is_orthogonal
    return fields | {"prefilter": bank.prefilter if is_bank else None}


def _filter_fields(filters: tuple[Coefficients, ...]) -> dict[str, Any]:
    fields = dict.fromkeys(["h", "g", "exact_h", "exact_g"])
    for letter, taps in zip("hg", filters, strict=False):
        fields |= {letter: taps.values, f"exact_{letter}": closed_forms(taps)}
    return fields


def bank_lines(bank: FilterBank | Mask, analysis: Analysis) -> Iterator[str]:
    """The filters, the prefilter if the bank carries one, and the analysis."""
    filters = _filters(bank)
    yield "φ(x) = √2 Σ H_k φ(2x-k),  ψ(x) = √2 Σ G_k φ(2x-k)"
    yield from ["H and G synthesise; their duals H~ and G~ analyse."] * (len(filters) > 2)
    yield ""
    for letter, taps in zip(["H", "G", "H~", "G~"], filters, strict=False):
        yield from filter_lines(letter, taps)
    if isinstance(bank, FilterBank) and bank.prefilter is not None:
        yield "The prefilter turns groups g_k of samples into the vectors Σ Q_j g_(k+j).\n"
        yield from filter_lines("Q", Coefficients(bank.prefilter))
    yield str(analysis)


def filter_lines(letter: str, taps: Coefficients) -> Iterator[str]:
    """Each tap in closed form with the common factor in front, or else in floats."""
    formulas = closed_forms(taps)
    if formulas is not None and max(map(len, formulas.flat)) <= _LONGEST_FORMULA:
        factor, entries = common_factor(taps.best)
        yield from matrix_lines(letter, each(_formula, entries), _formula(factor))
        return
    if formulas is not None:
        yield f"The closed form of {letter} is too long to print; --json and --out have it."
    # Adding zero turns -0.0 into 0.0.
    yield from matrix_lines(letter, each(lambda x: repr(x + 0).strip("()"), taps.values))


def matrix_lines(letter: str, entries: Array, factor: str = "1") -> Iterator[str]:
    """Taps whose entries are text already, with the columns aligned across all of them."""
    taps, rows, columns = entries.shape
    times = "" if factor == "1" else f"{factor} {'·' if shows_symbols() else '*'} "
    opening, closing = ("[ ", " ]") if rows * columns > 1 else ("( ", " )") if times else ("", "")
    body = table(entries.reshape(-1, columns), ">" * columns)
    for (tap, row), line in zip(np.ndindex(taps, rows), body, strict=True):
        label = f"{letter}_{tap:<{len(str(taps - 1))}} = {times}"
        yield f"{' ' * len(label) if row else label}{opening}{line}{closing}"
        if row == rows - 1 and (rows > 1 or tap == taps - 1):
            yield ""


def _formula(number: Any) -> str:
    """Without spaces, which part the entries, and on a terminal with root signs."""
    # A paper writes √7-1, not -1+√7.
    text = re.sub(r"^(-\d+)\+(.*)", r"\2\1", str(number).replace(" ", ""))
    if shows_symbols():
        text = re.sub(r"√\((\d+)\)", r"√\1", re.sub(r"\*?sqrt", "√", text))
    return text
