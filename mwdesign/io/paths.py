"""File names. Each is resolved once, where it enters, so that guards and writers see one file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TypeAlias

from mwdesign.errors import InvalidArgumentError

PathLike: TypeAlias = str | os.PathLike[str]


def as_path(path: object) -> Path:
    """The file that a user means, with ``~`` for the home folder. A second call changes nothing."""
    if not isinstance(path, str | os.PathLike) or "\0" in (name := os.fsdecode(path)):
        raise InvalidArgumentError(f"The path must be a file name, not {path!r:.60}.")
    resolved = Path(os.path.expanduser(name))
    # Path drops the dot of ./~, which names a folder here and must not become the home folder.
    return resolved.absolute() if str(resolved).startswith("~") else resolved
