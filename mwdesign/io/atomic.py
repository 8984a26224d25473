"""Writing a file so that it is either complete or untouched."""

from __future__ import annotations

import os
import secrets
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from mwdesign.errors import FileFormatError
from mwdesign.io.paths import PathLike, as_path


def write_atomically(path: PathLike, data: bytes | Iterable[bytes]) -> None:
    """Write beside `path` and rename, so that a failure leaves an existing file as it was.

    A new file gets the permissions that the umask gives, and a replaced one keeps its own. A
    symbolic link stays, and the file behind it is replaced.
    """
    named = as_path(path)
    try:
        target = Path(os.path.realpath(named))
        _replace(target, data, _mode_to_keep(target, named))
    except FileNotFoundError:
        raise FileFormatError(
            f"Cannot write {named}: the folder {named.parent} does not exist. Create it first."
        ) from None
    except OSError as error:
        raise FileFormatError(f"Cannot write {named}: {error.strerror or error}.") from None


def _mode_to_keep(target: Path, named: Path) -> int | None:
    if not target.exists():
        return None
    if not target.is_file():
        what = "a folder" if target.is_dir() else "not a regular file"
        raise FileFormatError(f"Cannot write {named}: it is {what}. Give a file name.")
    # A rename would go through where an ordinary write is forbidden.
    if not os.access(target, os.W_OK):
        raise FileFormatError(f"Cannot write {named}: it is read-only. Choose another name.")
    return stat.S_IMODE(target.stat().st_mode)


def _replace(target: Path, data: bytes | Iterable[bytes], mode: int | None) -> None:
    # The tempfile module would make the file private to its owner.
    draft = target.with_name(f".mwdesign-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as stream:
            if mode is not None:
                draft.chmod(mode)
            stream.writelines([data] if isinstance(data, bytes) else data)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()
