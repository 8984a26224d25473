"""Reading and writing a filter file in the format that its extension names."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from mwdesign.errors import FileFormatError
from mwdesign.exact.expressions import shared_work
from mwdesign.io.atomic import write_atomically
from mwdesign.io.containers import mat_variables, numpy_variables
from mwdesign.io.delimited import DecimalMark
from mwdesign.io.filters.contents import Contents
from mwdesign.io.filters.document import Document
from mwdesign.io.filters.entries import check_entry_count, check_text_size
from mwdesign.io.filters.formats.array_files import read_arrays, write_mat, write_npy, write_npz
from mwdesign.io.filters.formats.block_form import write_blocks
from mwdesign.io.filters.formats.c_header import write_c_header
from mwdesign.io.filters.formats.json_format import read_json, write_json
from mwdesign.io.filters.formats.latex import write_latex
from mwdesign.io.filters.formats.long_form import write_long_form
from mwdesign.io.filters.formats.matlab import is_script, read_script, write_script
from mwdesign.io.filters.formats.tables import read_table
from mwdesign.io.sheets import WORKBOOK_EXTENSIONS, read_sheet
from mwdesign.io.source import MEGABYTE, check_size, decode, read_bytes, reading

MAX_TEXT_BYTES = 16 * MEGABYTE
#: For a binary file, and for its arrays once they are unpacked.
MAX_BINARY_BYTES = 64 * MEGABYTE

WRITERS: dict[str, Callable[[Document], str | bytes]] = {
    ".json": write_json,
    ".csv": write_long_form,
    ".txt": write_blocks,
    ".m": write_script,
    ".npy": write_npy,
    ".npz": write_npz,
    ".mat": write_mat,
    ".tex": write_latex,
    ".h": write_c_header,
}
_ARRAYS = {".npy": numpy_variables, ".npz": numpy_variables, ".mat": mat_variables}
_TEXTS = (".json", ".csv", ".tsv", ".txt", ".dat", ".m")
#: Elsewhere the syntax says where the taps are.
WITH_TAP_AXIS = (".json", *_ARRAYS)


def read_contents(path: Path, decimal: DecimalMark, sheet: str | int | None) -> Contents:
    """The filters in a file. One that `save` did not write lends them its name."""
    extension = path.suffix.lower()
    data = read_bytes(path, MAX_TEXT_BYTES if extension in _TEXTS else MAX_BINARY_BYTES)
    notes: list[str] = []
    if extension in _ARRAYS:
        contents = read_arrays(_ARRAYS[extension](data, MAX_BINARY_BYTES), extension == ".mat")
    elif extension in WORKBOOK_EXTENSIONS:
        worksheet = read_sheet(data, sheet, MAX_BINARY_BYTES)
        notes += worksheet.notes
        check_text_size(text := worksheet.text)
        contents = read_table(text, decimal, is_sheet=True)
    elif extension == ".json":
        contents = read_json(decode(data, notes))
    elif extension in _TEXTS:
        check_text_size(text := decode(data, notes))
        script = extension == ".m" or is_script(text)
        contents = read_script(text, extension == ".m") if script else read_table(text, decimal)
    else:
        raise FileFormatError(
            f"Files with the extension {extension!r} cannot be read. Use one of "
            f"{', '.join([*_TEXTS, *_ARRAYS, *WORKBOOK_EXTENSIONS])}."
        )
    contents.notes[:0] = [*contents.header.notes, *notes]
    if contents.header.name is None and not contents.header.kind:
        contents.header = replace(contents.header, name=path.stem)
    return contents


def write_document(document: Document, path: Path) -> None:
    """What is saved must load again, so the readers' limits hold here too."""
    extension, digits = path.suffix.lower(), document.header.digits
    if extension not in WRITERS:
        raise FileFormatError(
            f"Cannot write {path}: the extension {extension!r} names no known format. Use one "
            f"of {', '.join(WRITERS)}."
        )
    limit = MAX_BINARY_BYTES if extension in _ARRAYS else MAX_TEXT_BYTES
    with reading(path), shared_work():
        if extension not in _ARRAYS:
            check_entry_count(count := sum(taps.values.size for taps in document.filters.values()))
            check_size("The digits would take", count * (digits or 0), limit)
        elif digits is not None:
            raise FileFormatError(
                "This format holds float64 values, so digits cannot be chosen. Leave "
                "digits out, or write .json, .csv or .txt."
            )
        written = WRITERS[extension](document)
        data = written.encode() if isinstance(written, str) else written
        check_size("The file would have", len(data), limit)
    write_atomically(path, data)
