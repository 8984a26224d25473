"""Getting at a file's bytes and text, whatever program saved it."""

from __future__ import annotations

import codecs
import re
import stat
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mwdesign.errors import FileFormatError, MwdesignError

MEGABYTE = 2**20

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: Byte-order marks of joined files, zero-width and direction marks, and the end mark of DOS.
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x1a"
# A spreadsheet runs a cell that begins with = + - or @, and a separator begins a cell.
_UNSAFE = re.compile(
    r"""[\\\x00-\x1f\x7f-\xa0\u2000-\u200f\u2028-\u202f\u2060\ud800-\udfff\ufeff]"""
    r"""|[,;](?="|[\s"]{0,99}[-=+@])|^\s|[\s,;"]\Z"""
)
_ESCAPE = re.compile(r"\\(?:u[0-9a-f]{4}|U00(?:0[0-9a-f]|10)[0-9a-f]{4})")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Put the file's name before every complaint about its contents."""
    try:
        yield
    except MwdesignError as error:
        raise type(error)(f"{path}: {error}") from None


#: They are global, so two threads that changed them at once could leave them changed.
_WARNING_FILTERS = threading.RLock()


@contextmanager
def foreign_reader(what: str) -> Iterator[None]:
    """Report a failure of another library's reader, which may raise anything on a damaged file.

    Its warnings, about details that we check ourselves, are dropped.
    """
    try:
        with _WARNING_FILTERS, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"numpy|scipy|PIL|tifffile|mwdesign\.io")
            yield
    except MwdesignError:
        raise
    except Exception as error:
        raise FileFormatError(
            f"This is not {what}, or it is damaged ({error!s:.100}). Save it again."
        ) from None


@contextmanager
def _opening() -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise FileFormatError("There is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise FileFormatError(f"The file cannot be read: {error.strerror or error}.") from None


def check_file(path: Path, limit: int) -> None:
    """Refuse all but a regular file that can be read and has from 1 to `limit` bytes."""
    with _opening():
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise FileFormatError("This is a folder. Name one of the files in it.")
        if not stat.S_ISREG(status.st_mode):
            raise FileFormatError("This is not a regular file. Save the data to one first.")
        path.open("rb").close()
    check_size("The file has", status.st_size, limit)
    if not status.st_size:
        raise FileFormatError("The file is empty.")


def read_bytes(path: Path, limit: int) -> bytes:
    check_file(path, limit)
    with _opening():
        return path.read_bytes()


def check_size(subject: str, size: int, limit: int) -> None:
    """Refuse more than `limit` bytes."""
    if size > limit:
        raise FileFormatError(
            f"{subject} {-(-size // MEGABYTE)} MB, which is too large: the limit is "
            f"{limit // MEGABYTE} MB. Keep only the data that are needed."
        )


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if the first bytes of a text show it."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if marked or 0 not in (head := data[:1000]):
        return marked
    # UTF-16 without its mark: digits and spaces have a zero byte on one side.
    return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"


def decode(data: bytes, notes: list[str] | None = None) -> str:
    """Text with plain newlines, from UTF-8, UTF-16, UTF-32 or, with a note, a code page."""
    try:
        text = data.decode(wide_encoding(data) or "utf-8")
    except UnicodeDecodeError:
        # The code pages agree on digits and dashes. They differ in letters, as found in titles.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        if notes is not None:
            notes.append(
                "The text is not UTF-8, and was read in the code page Windows-1252. If letters in "
                "a name look wrong, save the file as UTF-8."
            )
    if "\0" in text:
        raise FileFormatError(
            "This is not a text file. Give it the extension of its format, or save it as CSV."
        )
    for character in _INVISIBLE:
        text = text.replace(character, "")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def escape(text: str, *, ascii_only: bool = False) -> str:
    r"""Spell as \uXXXX whatever could end a comment, be trimmed away or start a formula."""
    text = _UNSAFE.sub(code_of, text)
    return re.sub(r"[^\0-\x7f]", code_of, text) if ascii_only else text


def code_of(character: re.Match[str]) -> str:
    code = ord(character[0])
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"


def unescape(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[0][2:], 16)), text)
