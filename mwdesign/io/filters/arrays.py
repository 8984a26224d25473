"""Filters in NumPy and MATLAB files: named arrays, with the header as text beside them."""

from __future__ import annotations

import io
import re
from typing import Any

import numpy as np

from mwdesign.errors import FileFormatError
from mwdesign.exact.arithmetic import FLOAT, Array, each
from mwdesign.io.containers import mat_variables, npy_bytes, npz_bytes, numpy_variables
from mwdesign.io.filters.contents import UNLABELLED, Contents, Taps, check_tap_count, label_of
from mwdesign.io.filters.document import Document
from mwdesign.io.filters.entries import Entry, with_closed_forms
from mwdesign.io.filters.header import Header, escape, header_from_fields, unescape
from mwdesign.io.filters.numbered import INDEX, tap_index

_NUMBERED = re.compile(rf"([phg])_?({INDEX})", re.IGNORECASE)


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
    document.check_floats_suffice()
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


def read_numpy(data: bytes, limit: int) -> Contents:
    return _contents(numpy_variables(data, limit), matlab=False)


def read_mat(data: bytes, limit: int) -> Contents:
    return _contents(mat_variables(data, limit), matlab=True)


def _contents(variables: dict[str, Array], *, matlab: bool) -> Contents:
    header = _header(variables)
    arrays = {name: array for name, array in variables.items() if array.dtype.kind in "iufc"}
    if header.is_saved:
        labels = {name: label for name in arrays if (label := label_of(name))}
        filters = {
            label: _saved(label, arrays[name], variables.get(f"exact_{name}"), header, matlab)
            for name, label in labels.items()
        }
        return Contents(filters, header)
    _check_nothing_is_hidden(variables)
    found, first = _filters(arrays)
    filters = {
        label: Taps(FLOAT.array(array), array if array.dtype.kind in "iu" else None)
        for label, array in found.items()
    }
    rounding = max(map(_rounding, found.values())) or None
    return Contents(filters, header, rounding, tap_axis=0 if first else None, first=first)


def _check_nothing_is_hidden(variables: dict[str, Array]) -> None:
    """Refuse to read some other array when the filter may be in one that is not numeric."""
    named = [name for name in variables if label_of(name) or _NUMBERED.fullmatch(name)]
    for name in named or variables:
        if variables[name].dtype == object:
            raise FileFormatError(
                f"{name[:40]!r} is not a plain array. Cell arrays, structs and sparse matrices "
                "are not read: save P = cat(3, C{:}), or use save -struct."
            )
        if named and variables[name].dtype.kind not in "iufc":
            raise FileFormatError(f"{name!r} must be an array of numbers, such as floats.")


def _header(variables: dict[str, Array]) -> Header:
    fields: dict[str, Any] = {}
    for key in ("format", "version", "kind", "name", "reference", "source", "tol", "notes"):
        if key in variables:
            array = variables[key].ravel()
            items = [unescape(x.rstrip(" ")) if isinstance(x, str) else x for x in array.tolist()]
            # MATLAB's empty text is an array without items.
            items = items or [""]
            fields[key] = items if key == "notes" or len(items) > 1 else items[0]
    return header_from_fields(fields)


def _saved(label: str, array: Array, closed: Array | None, header: Header, matlab: bool) -> Taps:
    values = FLOAT.array(array)
    # MATLAB drops a last axis of length 1.
    taps = Taps(np.moveaxis(np.atleast_3d(values), 2, 0) if matlab else values)
    if closed is None:
        return taps
    if matlab and closed.size == values.size:
        closed = np.moveaxis(closed.reshape(np.atleast_3d(values).shape, order="F"), 2, 0)
    table = each(lambda text: Entry(str(text), f"exact_{label.lower()}"), np.atleast_1d(closed))
    return with_closed_forms(label, taps, table, header)


def _filters(arrays: dict[str, Array]) -> tuple[dict[str, Array], dict[str, int]]:
    """The arrays by label, and the first index of those that come tap by tap."""
    filters: dict[str, Array] = {}
    first = {}
    numbered: dict[str, dict[int, Array]] = {}
    for name, array in arrays.items():
        if match := _NUMBERED.fullmatch(name):
            numbered.setdefault(match[1].upper(), {})[tap_index(match[2])] = np.atleast_2d(array)
        elif label := label_of(name):
            if label in filters:
                raise FileFormatError(f"Two variables are named after {label}. Keep one.")
            filters[label] = array
    if not filters:
        for label, taps in numbered.items():
            first[label], filters[label] = min(taps), _stacked(label, taps)
    if filters:
        return filters, first
    large = [array for array in arrays.values() if array.size > 1] or list(arrays.values())
    if len(large) != 1:
        names = ", ".join(list(arrays)[:10])
        fault = f"It is unclear which of {names} to read" if large else "There are no numbers"
        raise FileFormatError(f"{fault}. Name a product filter P, or a bank's filters H and G.")
    if large[0].ndim == 4 and len(large[0]) == 2:
        return {"H": large[0][0], "G": large[0][1]}, {}
    return {UNLABELLED: large[0]}, {}


def _stacked(label: str, taps: dict[int, Array]) -> Array:
    indices = range(min(taps), max(taps) + 1)
    check_tap_count(label, len(indices))
    for k in indices:
        if k not in taps or taps[k].shape != (len(taps[indices[0]]),) * 2:
            raise FileFormatError(
                f"{label}{k} is missing, or is not a square matrix like the rest."
            )
    return np.stack([taps[k] for k in indices])


def _rounding(array: Array) -> float:
    """Half a unit in the last place of the largest entry, for types shorter than float64."""
    if array.dtype.kind in "iu" or not array.size or np.finfo(array.dtype).bits >= 64:
        return 0.0
    largest = np.abs(array[np.isfinite(array)]).max(initial=0)
    return float(largest) * float(np.finfo(array.dtype).eps) / 2
