"""Writing CSV, labelled text and MATLAB scripts. Each begins with the header as comments."""

from __future__ import annotations

import numpy as np

from mwdesign.exact.arithmetic import Array
from mwdesign.io.filters.document import Document
from mwdesign.io.filters.long_form import COLUMNS

#: Wider columns are not lined up, since the padding would outweigh the numbers.
_MAX_ALIGNED_WIDTH = 60


def write_csv(document: Document) -> str:
    """Long form, with rows and columns counted from 1."""
    columns: dict[str, dict[str, Array]] = {}
    for label in document.filters:
        columns[label] = dict(zip(("value", "imag"), document.parts(label), strict=False))
        if (closed := document.closed_forms(label)) is not None:
            # The apostrophe keeps a spreadsheet from making a date of 1/2 or a formula of -sqrt(2).
            columns[label]["exact"] = "'" + closed
    names = [key for key in ("value", "imag", "exact") if any(key in c for c in columns.values())]
    lines = [*_comments(document, "#"), ",".join([*COLUMNS[:-1], *names])]
    for label, arrays in columns.items():
        for tap, row, column in np.ndindex(arrays["value"].shape):
            cells = [arrays[key].item(tap, row, column) if key in arrays else "" for key in names]
            lines.append(",".join([label, str(tap), str(row + 1), str(column + 1), *cells]))
    return "\n".join(lines) + "\n"


def write_labelled(document: Document) -> str:
    lines = _comments(document, "#")
    for label in document.filters:
        for k, tap in enumerate(document.entries(label)):
            lines += ["", f"{label}{k}", *_aligned(tap)]
    return "\n".join(lines) + "\n"


def write_script(document: Document) -> str:
    lines = _comments(document, "%")
    for label in document.filters:
        for k, tap in enumerate(document.entries(label)):
            rows = [f"  {row.replace('I', '1i')}" for row in _aligned(tap)]
            lines += ["", f"{label}{k} = [", *rows, "];"]
    return "\n".join(lines) + "\n"


def _comments(document: Document, mark: str) -> list[str]:
    return [f"{mark} {line}" for line in document.header.lines()]


def _aligned(matrix: Array) -> list[str]:
    signed = [[text if text.startswith("-") else f" {text}" for text in row] for row in matrix]
    widths = [
        min(max(map(len, column)), _MAX_ALIGNED_WIDTH) for column in zip(*signed, strict=True)
    ]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in signed]
