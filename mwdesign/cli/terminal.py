"""Text that arrives whole on any terminal, pipe or locale."""

from __future__ import annotations

import codecs
import locale
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TextIO

import click

_CONTROL = re.compile(r"[\0-\t\v-\x1f\x7f-\x9f\ud800-\udfff]")
_ASCII = str.maketrans(
    {
        "φ": "phi",
        "ψ": "psi",
        "ω": "omega",
        "π": "pi",
        "ρ": "rho",
        "σ": "sigma",
        "λ": "lambda",
        "δ": "delta",
        "θ": "theta",
        "Σ": "sum",
        "√": "sqrt",
        "≥": ">=",
        "≤": "<=",
        "≈": "~",
        "±": "+/-",
        "×": "x",
        "·": "*",
        "²": "^2",
        "−": "-",
        "–": "-",
        "…": "...",
        "∞": "inf",
        "\u0303": "~",
        "°": " degrees",
    }
)


def say(text: str, *, err: bool = False) -> None:
    """Print text without wrapping it, in characters that the stream can show."""
    # A name from a file must not be able to move the cursor or recolour the terminal.
    text = _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)
    encoding = _encoding(sys.stderr if err else sys.stdout)
    if not encoding.startswith("utf"):
        text = re.sub(r"√(\d+)", r"sqrt(\1)", text).translate(_ASCII)
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding), err=err)


def shows_symbols() -> bool:
    """Whether a person reads the output, on a terminal with signs such as √."""
    return sys.stdout.isatty() and _encoding(sys.stdout).startswith("utf")


def _encoding(stream: TextIO) -> str:
    # Python writes UTF-8 even under LC_ALL=C, where the reader has asked for ASCII.
    names = (locale.getencoding(), getattr(stream, "encoding", None) or "ascii")
    local, own = (codecs.lookup(name).name for name in names)
    return local if local == "ascii" else own


def table(rows: Iterable[Sequence[object]], align: str) -> Iterator[str]:
    """Lines with the cells in columns. `align` has a < or a > for each column."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        columns = zip(row, align, widths, strict=True)
        yield "  ".join(f"{cell:{side}{width}}" for cell, side, width in columns).rstrip()
