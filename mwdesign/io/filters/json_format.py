"""JSON: the package's own versioned format, and plain objects or lists from other programs."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np

from mwdesign.errors import FileFormatError
from mwdesign.exact.arithmetic import Array
from mwdesign.io.filters.contents import UNLABELLED, Contents, label_of
from mwdesign.io.filters.document import Document
from mwdesign.io.filters.entries import (
    Entry,
    check_entry_count,
    complex_text,
    evaluate,
    with_closed_forms,
)
from mwdesign.io.filters.header import header_from_fields

_MAX_NESTING = 3
#: Lines that people put around JSON: a comment, or the fence of a Markdown code block.
_WRAPPING = re.compile(r"^[ \t]*(//|```).*", re.MULTILINE)


def write_json(document: Document) -> str:
    """One matrix row a line, so that the file reads well and changes show in a diff."""
    members = {key: json.dumps(value) for key, value in document.header.fields().items()}
    for label in document.filters:
        real, *imag = map(_nested, document.parts(label))
        members[label.lower()] = f'{{"real": {real}, "imag": {imag[0]}}}' if imag else real
    for label in document.filters:
        if (closed := document.closed_forms(label)) is not None:
            members[f"exact_{label.lower()}"] = _nested('"' + closed + '"')
    return "{\n" + ",\n".join(f'  "{key}": {text}' for key, text in members.items()) + "\n}\n"


def _nested(texts: Array) -> str:
    taps = (",\n     ".join(f"[{', '.join(row)}]" for row in tap) for tap in texts)
    return "[\n" + ",\n".join(f"    [{tap}]" for tap in taps) + "\n  ]"


def read_json(text: str) -> Contents:
    data = _parsed(text)
    fields = data if isinstance(data, dict) else {}
    header = header_from_fields(fields)
    keys = {label: key for key in fields if (label := label_of(key)) and fields[key] is not None}
    if isinstance(data, list):
        tables = {UNLABELLED: _table(data, "the list")}
    elif keys:
        tables = {label: _table(fields[key], key) for label, key in keys.items()}
    else:
        raise FileFormatError(
            'There are no coefficients. Put a bank under the keys "h" and "g", or a product '
            'filter under "p".'
        )
    filters, rounding = evaluate(tables, header)
    for label, key in keys.items():
        if header.is_saved and (closed := fields.get(f"exact_{key}")) is not None:
            table = _table(closed, f"exact_{key}")
            filters[label] = with_closed_forms(label, filters[label], table, header)
    return Contents(filters, header, rounding)


def _parsed(text: str) -> Any:
    """Numbers stay text, which shows how many digits they were given."""
    try:
        return json.loads(
            _WRAPPING.sub("", text),
            parse_float=str,
            parse_int=str,
            parse_constant=str,
            object_pairs_hook=_members,
        )
    except json.JSONDecodeError as error:
        raise FileFormatError(
            f"This is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}. "
            "Look for a stray comma, a missing bracket or a file that was cut short."
        ) from None
    except RecursionError:
        raise _too_deep("The JSON") from None


def _members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key.lower() in members and label_of(key):
            raise FileFormatError(f"The key {key!r} occurs twice. Keep one.")
        members[key.lower()] = value
    return members


def _too_deep(what: str) -> FileFormatError:
    return FileFormatError(
        f"{what} is nested too deeply: the limit is {_MAX_NESTING} levels of lists, for taps, "
        "rows and columns."
    )


def _table(data: Any, key: str) -> Array:
    """Nested lists, or their real and imaginary parts, as an array of `Entry`."""
    if not (isinstance(data, dict) and data.keys() == {"real", "imag"}):
        shape, texts = _flattened(data, key)
    else:
        (shape, real), (other, imag) = _flattened(data["real"], key), _flattened(data["imag"], key)
        if shape != other:
            raise FileFormatError(f"The real and imaginary parts of {key} differ in shape.")
        texts = [complex_text(x, y) for x, y in zip(real, imag, strict=True)]
    places = (key + "".join(f"[{i}]" for i in index) for index in np.ndindex(shape))
    return np.array(list(map(Entry, texts, places)), dtype=object).reshape(shape)


def _flattened(data: Any, key: str) -> tuple[tuple[int, ...], list[str]]:
    shape: tuple[int, ...] = ()
    level = [data]
    while any(isinstance(item, list) for item in level):
        if len(shape) == _MAX_NESTING:
            raise _too_deep(key)
        if not all(isinstance(item, list) and len(item) == len(level[0]) for item in level):
            raise FileFormatError(
                f"The lists in {key} are ragged. Every tap must be a matrix of the same shape."
            )
        shape += (len(level[0]),)
        check_entry_count(len(level) * shape[-1])
        level = [part for item in level for part in item]
    if not (shape and level):
        raise FileFormatError(f"{key} holds no coefficients. It must be a list of taps.")
    return shape, [item if isinstance(item, str) else _other(item) for item in level]


def _other(item: Any) -> str:
    """null, true and objects, spelled so that the parser refuses them at their place."""
    return "{...}" if isinstance(item, dict) else json.dumps(item)
