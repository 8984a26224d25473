"""A titled table of labels and values, as plain text and as HTML."""

from __future__ import annotations

import html
import sys
import textwrap
from collections.abc import Sequence

Row = tuple[str, str]

_WIDTH = 79


def as_text(title: str, rows: Sequence[Row], notes: Sequence[str]) -> str:
    """Aligned columns. Characters that standard output cannot show are escaped."""
    margin = max(len(label) for label, _ in rows) + 4
    lines = [_printable(title)]
    for label, value in rows:
        lines += _wrapped(f"  {label}".ljust(margin), value)
    for note in notes:
        lines += _wrapped("Note: ", _printable(note))
    return "\n".join(lines)


def as_html(title: str, rows: Sequence[Sequence[str]], notes: Sequence[str]) -> str:
    """A table for notebooks, in which all text stays text. Each row starts with its label."""
    left = 'style="text-align: left"'
    body = ""
    for label, *values in rows:
        body += f"<tr><th {left}>{_escaped(label)}</th>"
        body += "".join(f"<td {left}>{_escaped(value)}</td>" for value in values) + "</tr>"
    wide = f'colspan="{len(rows[0])}" {left}'
    body += "".join(f"<tr><td {wide}>{_escaped(note)}</td></tr>" for note in notes)
    # The two classes keep MathJax, old and new, from reading dollar signs in a name.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<caption>{_escaped(title)}</caption>{body}</table>"
    )


def _wrapped(head: str, text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent=head, subsequent_indent=" " * len(head))


def _visible(text: str) -> str:
    """Spell out control characters, which could otherwise redraw the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _printable(text: str) -> str:
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return _visible(text).encode(encoding, "backslashreplace").decode(encoding)


def _escaped(text: str) -> str:
    return html.escape(_visible(text))
