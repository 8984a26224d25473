"""JSON: the package's own versioned format, and plain objects or lists from other programs."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np

from mwdesign.errors import FileFormatError
from mwdesign.exact.arithmetic import Array, each
from mwdesign.io.delimited import complex_text
from mwdesign.io.filters.contents import Contents
from mwdesign.io.filters.document import Document
from mwdesign.io.filters.entries import check_entry_count
from mwdesign.io.filters.header import header_from_fields
from mwdesign.io.filters.labels import UNLABELLED, VARIABLE_NAMES, filter_names, with_duals_named

#: Lines that people put around JSON: a comment, or the fence of a Markdown code block.
_WRAPPING = re.compile(r"^[ \t]*(//|```).*", re.MULTILINE)
_TOO_DEEP = "is nested too deeply: the limit is 3 levels of lists, for taps, rows and columns."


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
    taps = (",\n     ".join(f"[{', '.join(row)}]" for row in tap) for tap in texts.tolist())
    return "[\n" + ",\n".join(f"    [{tap}]" for tap in taps) + "\n  ]"


def read_json(text: str) -> Contents:
    data = _parsed(text)
    fields = data if isinstance(data, dict) else {}
    contents = Contents(header_from_fields(fields))
    if isinstance(data, list):
        contents.add(UNLABELLED, None, _table(data, "the list"), "")
    fields = {key: value for key, value in with_duals_named(fields).items() if value is not None}
    for key, (label, tap) in (named := filter_names(fields)).items():
        taps = (
            fields[key] if tap is None or isinstance(fields[key], list | dict) else [[fields[key]]]
        )
        contents.add(label, tap, _table(taps, key), f"The key {key!r}")
        if contents.header.kind and (closed := fields.get(f"exact_{key}")) is not None:
            contents.closed_forms[label] = _table(closed, f"exact_{key}")
    lists = (key for key, value in fields.items() if isinstance(value, list) and value[1:])
    contents.name_unread(key for key in lists if key not in named and key != "notes")
    return contents.evaluated()


def _parsed(text: str) -> Any:
    """Numbers stay text, which shows how many digits they were given."""
    as_text: dict[str, Any] = dict.fromkeys(["parse_float", "parse_int", "parse_constant"], str)
    try:
        return json.loads(_WRAPPING.sub("", text), object_pairs_hook=_members, **as_text)
    except json.JSONDecodeError as error:
        raise FileFormatError(
            f"This is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}. "
            "Look for a stray comma, a missing bracket or a file that was cut short."
        ) from None
    except RecursionError:
        raise FileFormatError(f"The JSON {_TOO_DEEP}") from None


def _members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for written, value in pairs:
        key = written.strip().lower().replace(" ", "_")
        if key in members and key in VARIABLE_NAMES:
            raise FileFormatError(f"The key {written!r} occurs twice. Keep one.")
        members[key] = value
    return members


def _table(data: Any, key: str) -> Array:
    """Nested lists, or their real and imaginary parts, as an array of text."""
    if isinstance(data, dict) and data.keys() == {"real", "imag"}:
        real, imag = _table(data["real"], key), _table(data["imag"], key)
        if real.shape != imag.shape:
            raise FileFormatError(f"The real and imaginary parts of {key} differ in shape.")
        return np.asarray(np.frompyfunc(complex_text, 2, 1)(real, imag))
    table = np.array(data, dtype=object)
    check_entry_count(table.size)
    if table.ndim > 3:
        raise FileFormatError(f"{key} {_TOO_DEEP}")
    if not (table.ndim and table.size):
        raise FileFormatError(f"{key} holds no coefficients. It must be a list of taps.")
    if any(isinstance(item, list) for item in table.flat):
        raise FileFormatError(f"The lists in {key} are ragged. All taps must have the same shape.")
    # null, true and objects become text that the parser refuses at its place.
    return np.asarray(each(lambda item: "{...}" if isinstance(item, dict) else str(item), table))
