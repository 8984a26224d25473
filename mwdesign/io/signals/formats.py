"""`read_signal` and `write_signal`: the format follows the extension."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from mwdesign.errors import FileFormatError
from mwdesign.io.atomic import write_atomically
from mwdesign.io.containers import npy_bytes
from mwdesign.io.delimited import DecimalMark, check_decimal_mark
from mwdesign.io.paths import PathLike, as_path
from mwdesign.io.sheets import WORKBOOK_EXTENSIONS, read_sheet
from mwdesign.io.signals.columns import read_column, sheet_blocks, text_blocks, write_columns
from mwdesign.io.signals.images import IMAGE_FORMATS, image_fault, read_image, write_image
from mwdesign.io.signals.recording import MAX_BINARY_BYTES, Signal
from mwdesign.io.signals.sound import SOUND_FORMATS, read_sound, write_sound
from mwdesign.io.signals.variables import array_signal, mat_arrays, numpy_arrays, write_mat
from mwdesign.io.source import read_bytes, reading

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": " ", ".dat": " "}
_ARRAY_READERS = {".npy": numpy_arrays, ".npz": numpy_arrays, ".mat": mat_arrays}
_WRITTEN = (*_SEPARATORS, ".npy", ".mat", *SOUND_FORMATS, *IMAGE_FORMATS)
_READ = (*_WRITTEN, ".npz", *WORKBOOK_EXTENSIONS)


def read_signal(
    path: PathLike,
    *,
    column: str | int | None = None,
    decimal: DecimalMark = None,
    sheet: str | int | None = None,
    variable: str | int | None = None,
    axis: int | None = None,
) -> Signal:
    """Read a signal or an image. Columns, sheets and variables go by name or by number from 1."""
    path = as_path(path)
    extension = path.suffix.lower()
    check_decimal_mark(decimal)
    with reading(path):
        _check_extension(extension, _READ, "read from")
        if sheet is not None and extension not in WORKBOOK_EXTENSIONS:
            raise FileFormatError("Only a workbook has sheets. Leave out --sheet.")
        if variable is not None and extension not in _ARRAY_READERS:
            raise FileFormatError("Only .mat and NumPy files have variables. Leave out --variable.")
        if axis is not None and extension not in _ARRAY_READERS:
            raise FileFormatError("Only .mat and NumPy files take --axis. Leave it out.")
        if extension in _SEPARATORS:
            notes: list[str] = []
            signal = read_column(text_blocks(path, notes), column, decimal, None)
            return replace(signal, notes=(*notes[:1], *signal.notes))
        data = read_bytes(path, MAX_BINARY_BYTES)
        if extension in WORKBOOK_EXTENSIONS:
            found = read_sheet(data, sheet, MAX_BINARY_BYTES)
            signal = read_column(sheet_blocks(found.rows), column, decimal, "\t")
            return replace(signal, notes=(*found.notes, *signal.notes))
        if extension in _ARRAY_READERS:
            return array_signal(_ARRAY_READERS[extension](data), column, variable, axis)
        return (read_sound if extension in SOUND_FORMATS else read_image)(data, column)


def check_writable(path: Path, signal: Signal) -> None:
    """Refuse a format that cannot hold the signal, before any work is spent on it."""
    extension, fault = path.suffix.lower(), None
    with reading(path):
        _check_extension(extension, _WRITTEN, "written to")
        if extension in IMAGE_FORMATS:
            fault = image_fault(signal, extension)
        elif extension in _SEPARATORS and signal.samples.ndim > 2:
            fault = "A text file cannot hold more than two dimensions"
        elif extension in SOUND_FORMATS:
            if not 1 <= signal.extras.get("sample rate", 0) < 2**31:
                fault = f"A {extension} file needs a sample rate, and the input has none"
            elif len(signal.axes) > 1 or signal.samples.dtype.kind == "c":
                fault = f"A {extension} file holds a sound, which the input is not"
        if fault:
            raise FileFormatError(f"{fault}. A .npy file holds any array.")


def write_signal(path: PathLike, signal: Signal) -> list[str]:
    """Write the file, and return notes on all that it does not hold as it was.

    Sounds and images are rounded and clipped to the type of the input; the rest keep their floats.
    """
    path = as_path(path)
    check_writable(path, signal)
    extension = path.suffix.lower()
    notes: list[str] = []
    held: set[str] = set()
    data: bytes | Iterable[bytes]
    with reading(path):
        if extension in _SEPARATORS:
            data = write_columns(signal, _SEPARATORS[extension])
        elif extension == ".npy":
            data = npy_bytes(signal.samples)
        elif extension == ".mat":
            data, held = write_mat(signal), {"sample rate"}
        else:
            write = write_sound if extension in SOUND_FORMATS else write_image
            try:
                data, held = write(signal, extension, notes)
            except MemoryError:
                raise
            except Exception as error:  # The libraries raise many kinds, for odd tags as well.
                raise FileFormatError(
                    f"This format cannot hold the input ({error!s:.100}). A .npy file can."
                ) from None
    write_atomically(path, data)
    if lost := [name for name in signal.extras if name not in held]:
        lost = [name.replace("EXIF data", "orientation and other EXIF data") for name in lost]
        notes.append(f"{path.name} does not keep the input's {', '.join(lost)}.")
    return notes


def _check_extension(extension: str, known: tuple[str, ...], action: str) -> None:
    if extension not in known:
        raise FileFormatError(
            f"The extension {extension!r} names no format that signals or images can be {action}. "
            f"Use one of {', '.join(known)}."
        )
