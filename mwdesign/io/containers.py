"""The arrays in .npy, .npz and .mat files. Sizes are checked first, and nothing is unpickled."""

from __future__ import annotations

import io
import math
import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np

from mwdesign.errors import FileFormatError
from mwdesign.exact.arithmetic import Array
from mwdesign.io.source import check_size, foreign_reader

MAX_VARIABLES = 10_000

_MAT_HEADER_BYTES = 128
_MAT_MATRIX, _MAT_COMPRESSED = 14, 15
#: MATLAB's classes from char to uint64, but for sparse. The others hold further variables.
_MAT_PLAIN_CLASSES = frozenset([4, *range(6, 16)])
_MAT_DATA_TYPES = frozenset([1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18])
_MAT_COMPLEX_FLAG = 0x800


def npy_bytes(array: Array) -> bytes:
    stream = io.BytesIO()
    np.save(stream, array, allow_pickle=False)
    return stream.getvalue()


def npz_bytes(arrays: Mapping[str, Array]) -> bytes:
    """As `numpy.savez` writes them, but undated, so that equal data give equal files."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, array in arrays.items():
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), npy_bytes(array))
    return stream.getvalue()


def npy_array(data: bytes, limit: int) -> Array:
    """The array in a .npy file."""
    with foreign_reader("a NumPy file"):
        stream = io.BytesIO(data)
        old = np.lib.format.read_magic(stream) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, _, dtype = read(stream)
        if dtype.hasobject:
            raise FileFormatError(
                "It holds pickled Python objects, which are never loaded because they can run "
                "code. Save an array of numbers, such as numpy.array(taps, dtype=float)."
            )
        check_size("The array has", math.prod(shape) * max(dtype.itemsize, 1), limit)
        array = np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)
        for part in [array[name] for name in dtype.names] if dtype.names else [array]:
            # Damaged text would fail later, deep inside Python.
            if part.dtype.kind == "U":
                part.tobytes().decode(f"utf-32-{'be' if part.dtype.str[0] == '>' else 'le'}")
        return array


def numpy_variables(data: bytes, limit: int) -> dict[str, Array]:
    """The members of a .npz file, the fields of a record, or the one array of a .npy file."""
    if not data.startswith(b"PK"):
        array = npy_array(data, limit)
        names = array.dtype.names
        return {name: array[name] for name in names} if names else {"array": array}
    with foreign_reader("a NumPy archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        _check_variable_count(len(members))
        check_size("Unpacked, the file has", sum(member.file_size for member in members), limit)
        variables = {}
        for member in members:
            # Only deflate can be unpacked piece by piece, in case the stated size is false.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("unknown compression")
            with archive.open(member) as stream:
                variables[member.filename[:-4]] = npy_array(stream.read(member.file_size), limit)
        return variables


def mat_variables(data: bytes, limit: int) -> dict[str, Array]:
    """The variables of a version 5 to 7 file. Cells and structs become empty object arrays."""
    from scipy.io import loadmat

    order = {b"\0\1IM": "<", b"\1\0MI": ">"}.get(data[_MAT_HEADER_BYTES - 4 : _MAT_HEADER_BYTES])
    if order is None:
        raise FileFormatError(
            "This is not a MAT-file of version 5 to 7. Version 7.3 and Octave's own text format "
            "are not read: save it again with save('-v7', 'file.mat', 'P')."
        )
    with foreign_reader("a MAT-file"):
        plain, nested = [data[:_MAT_HEADER_BYTES]], {}
        for body in _unpacked(memoryview(data)[_MAT_HEADER_BYTES:], order, limit):
            flags, sizes, name, *numbers = islice(_elements(body, order), 6)
            if _is_plain(flags[1], sizes[1], [kind for kind, _ in numbers], order, limit):
                plain.append(struct.pack(f"{order}II", _MAT_MATRIX, len(body)) + body)
            else:
                nested[str(name[1], "latin-1")] = np.empty(0, dtype=object)
        loaded = loadmat(io.BytesIO(b"".join(plain)))
    return nested | {name: array for name, array in loaded.items() if not name.startswith("__")}


def _check_variable_count(count: int) -> None:
    if count > MAX_VARIABLES:
        raise FileFormatError(f"There are more variables than the limit of {MAX_VARIABLES}.")


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the body of each tagged element."""
    while len(data) >= 8:
        kind, size = struct.unpack_from(f"{order}II", data)
        if kind >> 16:
            # Up to four bytes share the eight of their tag.
            kind, body, data = kind & 0xFFFF, data[4 : 4 + (kind >> 16)], data[8:]
        else:
            padding = 0 if kind == _MAT_COMPRESSED else -size % 8
            body, data = data[8 : 8 + size], data[8 + size + padding :]
            if len(body) < size:
                raise ValueError("it was cut short")
        yield kind, body


def _unpacked(data: memoryview, order: str, limit: int) -> Iterator[memoryview]:
    """The body of each variable. SciPy's own unpacking cannot be stopped at a size."""
    total = 0
    for count, (kind, body) in enumerate(_elements(data, order), 1):
        _check_variable_count(count)
        if kind == _MAT_COMPRESSED:
            unpacked = zlib.decompressobj().decompress(body, limit - total + 1)
            check_size("Unpacked, the file has at least", total + len(unpacked), limit)
            kind, body = next(_elements(memoryview(unpacked), order))
        if kind != _MAT_MATRIX:
            raise ValueError("it holds something other than variables")
        total += len(body)
        yield body


def _is_plain(
    flags: memoryview, sizes: memoryview, kinds: list[int], order: str, limit: int
) -> bool:
    """Whether a variable is an array of numbers or text. SciPy crashes on some damaged ones."""
    bits, _ = struct.unpack(f"{order}II", flags)
    if bits & 0xFF not in _MAT_PLAIN_CLASSES:
        return False
    check_size("An array has", math.prod(np.frombuffer(sizes, f"{order}i4").tolist()), limit)
    if len(kinds) != 1 + bool(bits & _MAT_COMPLEX_FLAG) or not _MAT_DATA_TYPES.issuperset(kinds):
        raise ValueError("an array is malformed")
    return True
