"""Filters in NumPy and MATLAB files: named arrays, with the header as text beside them."""

from __future__ import annotations

import io
from typing import Any

import numpy as np

from mwdesign.errors import FileFormatError
from mwdesign.exact.arithmetic import Array, each
from mwdesign.io.containers import npy_bytes, npz_bytes
from mwdesign.io.filters.contents import Contents
from mwdesign.io.filters.document import Document
from mwdesign.io.filters.header import Header, header_from_fields
from mwdesign.io.filters.labels import BANK_LABELS, UNLABELLED, filter_names, with_duals_named
from mwdesign.io.source import escape, unescape

_FIELDS = ("format", "version", "kind", "filters", "name", "reference", "source", "tol", "notes")


def write_npz(document: Document) -> bytes:
    return npz_bytes(_variables(document, matlab=False))


def write_npy(document: Document) -> bytes:
    """One record, since a bare array could not state its normalization."""
    arrays = _variables(document, matlab=False)
    layout = [(name, array.dtype, array.shape) for name, array in arrays.items()]
    return npy_bytes(np.array(tuple(arrays.values()), dtype=layout))


def write_mat(document: Document) -> bytes:
    from scipy.io import savemat

    stream = io.BytesIO()
    savemat(stream, _variables(document, matlab=True))
    return stream.getvalue()


def _variables(document: Document, *, matlab: bool) -> dict[str, Array]:
    fields = document.header.fields()
    fields["layout"] = "(row, column, tap)" if matlab else "(tap, row, column)"
    arrays = {key: np.array(_stored(value)) for key, value in fields.items()}
    for label, taps in document.filters.items():
        arrays[label.lower()] = np.moveaxis(taps.values, 0, 2) if matlab else taps.values
        if (closed := document.closed_forms(label)) is not None:
            # In MATLAB, row n of the text belongs to entry n of the array.
            texts = closed.transpose(0, 2, 1).ravel() if matlab else closed
            arrays[f"exact_{label.lower()}"] = texts.astype(str)
    return arrays


def _stored(value: Any) -> Any:
    """Text in ASCII, the one encoding on which MATLAB, Octave and SciPy agree."""
    if isinstance(value, list):
        return [_stored(item) for item in value]
    return escape(value, ascii_only=True) if isinstance(value, str) else value


def read_arrays(variables: dict[str, Array], matlab: bool) -> Contents:
    header = _header(variables)
    contents = Contents(header, tap_axis=0 if header.kind else None)
    named = _filters(variables := with_duals_named(variables))
    numeric = (name for name, a in variables.items() if a.dtype.kind in "iufc" and a.size > 1)
    contents.name_unread(name for name in numeric if name not in named)
    for name, (label, tap) in named.items():
        array, closed = variables[name], variables.get(f"exact_{name}")
        if array.dtype.kind not in "iufc":
            raise FileFormatError(
                f"{name[:40]!r} is not a plain array of numbers. Cell arrays, structs and sparse "
                "matrices are not read: save P = cat(3, C{:}), or use save -struct."
            )
        if label == UNLABELLED and array.ndim == 4 and len(array) in (2, 4):
            for part, taps in zip(BANK_LABELS, array, strict=False):
                contents.add(part, None, taps, name)
            continue
        if header.kind and matlab:
            # MATLAB drops a last axis of length 1.
            array = np.moveaxis(np.atleast_3d(array), 2, 0)
            if closed is not None and closed.size == array.size:
                closed = closed.reshape(array.swapaxes(1, 2).shape).swapaxes(1, 2)
        if header.kind and closed is not None:
            contents.closed_forms[label] = each(str, np.atleast_1d(closed))
        contents.add(label, tap, array if tap is None else np.atleast_2d(array), name)
    return contents.evaluated()


def _header(variables: dict[str, Array]) -> Header:
    fields: dict[str, Any] = {}
    for key in variables.keys() & _FIELDS:
        stored = variables[key].ravel().tolist()
        # MATLAB's empty text is an array without items.
        items = [unescape(x.rstrip(" ")) if isinstance(x, str) else x for x in stored] or [""]
        fields[key] = items if key == "notes" or len(items) > 1 else items[0]
    return header_from_fields(fields)


def _filters(variables: dict[str, Array]) -> dict[str, tuple[str, int | None]]:
    """The variables that are filters or their taps, or else the only one that can be."""
    if named := filter_names(variables):
        return named
    # The filter may be in a cell array, and then no other array must be taken for it.
    hidden = [name for name, array in variables.items() if array.dtype == object]
    numeric = [name for name, array in variables.items() if array.dtype.kind in "iufc"]
    found = hidden[:1] or [name for name in numeric if variables[name].size > 1] or numeric
    if len(found) != 1:
        names = ", ".join(numeric[:10])
        fault = f"It is unclear which of {names} to read" if found else "There are no numbers"
        raise FileFormatError(f"{fault}. Name a product filter P, or a bank's filters H and G.")
    return {found[0]: (UNLABELLED, None)}
