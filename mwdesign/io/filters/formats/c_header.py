"""Writing a header for C and C++."""

from __future__ import annotations

import re

from mwdesign.exact.arithmetic import Array
from mwdesign.io.filters.document import Document
from mwdesign.io.filters.labels import PREFILTER
from mwdesign.io.source import code_of

#: Older compilers tell identifiers apart by their first 63 characters only.
_MAX_PREFIX = 40
#: What would end a comment, begin one inside it, or form a trigraph.
_UNSAFE_IN_COMMENT = re.compile(r"(?<=\*)/|/(?=\*)|\?(?=\?)")


def write_c_header(document: Document) -> str:
    """Arrays `static const double name_h[taps][r][r]`, with their sizes as macros."""
    prefix = _identifier(document.header.name or "")
    macro = prefix.upper()
    taps, rows, columns = next(iter(document.filters.values())).values.shape
    comments = [*document.header.comments(ascii_only=True), "layout: [tap][row][column]"]
    lines = ["/*", *(f" * {_UNSAFE_IN_COMMENT.sub(code_of, line)}" for line in comments), " */"]
    lines += [f"#ifndef {macro}_INCLUDED", f"#define {macro}_INCLUDED", ""]
    lines += [f"#define {macro}_NAME {_string(document.header.name or '')}"]
    lines += [f"#define {macro}_TAPS {taps}", f"#define {macro}_MULTIPLICITY {rows}"]
    width = f"{macro}_MULTIPLICITY" if columns == rows else columns
    for label in document.filters:
        parts, count = document.parts(label), f"{macro}_TAPS"
        if label == PREFILTER:
            count = f"{macro}_PREFILTER_TAPS"
            lines += ["", f"#define {count} {len(parts[0])}"]
        for suffix, part in zip(("_real", "_imag") if parts[1:] else ("",), parts, strict=True):
            name = f"{prefix}_{label.lower()}{suffix}"
            lines += ["", "#ifdef __GNUC__", "__attribute__((unused))", "#endif"]
            lines += [f"static const double {name}[{count}][{macro}_MULTIPLICITY][{width}] = {{"]
            lines += [*map(_initializer, part), "};"]
    return "\n".join([*lines, "", "#endif", ""])


def _initializer(matrix: Array) -> str:
    return "    {" + ",\n     ".join(f"{{{', '.join(row)}}}" for row in matrix) + "},"


def _identifier(name: str) -> str:
    words = "_".join(re.findall("[a-z0-9]+", name.lower()))[:_MAX_PREFIX].rstrip("_")
    return words if words[:1].isalpha() else f"filter_{words}".rstrip("_")


def _string(text: str) -> str:
    """A string literal in UTF-8, with all but harmless characters in octal."""
    data = text.encode(errors="replace")
    return '"' + re.sub(rb"[^\w .,:+()=-]", lambda m: b"\\%03o" % m[0][0], data).decode() + '"'
