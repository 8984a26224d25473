"""What a saved file says about itself, in every format."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from mwdesign.errors import FileFormatError
from mwdesign.io.source import code_of as code_of
from mwdesign.io.source import escape as escape
from mwdesign.io.source import unescape as unescape

FORMAT = "mwdesign"
VERSION = 1

_KINDS = BANK, PRODUCT, FACTOR = "filter bank", "product filter", "spectral factor"

# No commas or semicolons, so that each stays in one cell of a spreadsheet.
_NORMALIZATIONS = {
    BANK: "phi(x) = sqrt(2) sum_k H_k phi(2x-k) and psi(x) = sqrt(2) sum_k G_k phi(2x-k) "
    "with k from 0. An orthogonal bank has sum_k H_k H_k^* = I.",
    PRODUCT: "P(z) = sum_k P_k z^k for k = -m..m with P_-k = P_k^*. Only P_0..P_m are listed. "
    "An orthogonal bank has P_0 = I.",
    FACTOR: "P(z) = H(z) H(z)^* with H(z) = sum_k H_k z^-k and k from 0.",
}

_FIELD = re.compile(r"""\s*"?[#%]\s*(\w+):(.*)""")


@dataclass(frozen=True)
class Header:
    """`kind` is None for a file that another program wrote."""

    kind: str | None = None
    name: str | None = None
    reference: str | None = None
    notes: tuple[str, ...] = ()
    tol: float | None = None
    digits: int | None = None

    @property
    def is_saved(self) -> bool:
        """Whether `save` wrote the file, so that its numbers are to be taken as they stand."""
        return self.kind is not None

    def fields(self) -> dict[str, Any]:
        """The fields to write, without those that are unset."""
        fields = {"format": FORMAT, "version": VERSION, "kind": self.kind, "name": self.name}
        fields |= {"reference": self.reference, "normalization": _NORMALIZATIONS[self.kind or BANK]}
        fields |= {"tol": self.tol, "digits": self.digits, "notes": list(self.notes) or None}
        return {key: value for key, value in fields.items() if value is not None}

    def lines(self, *, ascii_only: bool = False) -> list[str]:
        """The fields as `key: value`, each safe on one line of a comment."""
        fields = self.fields()
        notes = [("note", note) for note in fields.pop("notes", ())]
        pairs = [*fields.items(), *notes]
        return [f"{key}: {escape(str(value), ascii_only=ascii_only)}" for key, value in pairs]


def header_from_fields(fields: dict[str, Any]) -> Header:
    """Check the fields of a saved file. Of any other, keep the name and the source."""
    stated = str(fields.get("format")).strip().lower()
    if stated != FORMAT:
        # Without the field, the file has been handed over to the user on purpose.
        if "format" in fields and (FORMAT in stated or fields.get("kind") in _KINDS):
            raise _damaged("format")
        name, source = fields.get("name"), fields.get("reference", fields.get("source"))
        name, source = (text if isinstance(text, str) else None for text in (name, source))
        return Header(None, name, source)
    version = _number(fields, "version")
    if version is not None and version > VERSION:
        raise FileFormatError(
            f"The file has format version {version:g}, from a newer mwdesign; this release reads "
            f"up to version {VERSION}. Upgrade mwdesign to open it."
        )
    kind, notes, digits = fields.get("kind"), fields.get("notes") or [], _number(fields, "digits")
    if version != VERSION:
        raise _damaged("version")
    if kind not in _KINDS:
        raise _damaged("kind")
    if not (isinstance(notes, list) and all(isinstance(note, str) for note in notes)):
        raise _damaged("notes")
    for key in ("name", "reference"):
        if not isinstance(fields.get(key), str | None):
            raise _damaged(key)
    name, reference, tol = fields.get("name"), fields.get("reference"), _number(fields, "tol")
    return Header(kind, name, reference, tuple(notes), tol, int(digits) if digits else None)


def header_from_comments(lines: Iterable[str]) -> Header:
    """Read back `Header.lines`, also after a spreadsheet has quoted and padded them."""
    fields: dict[str, Any] = {}
    notes = []
    for match in filter(None, map(_FIELD.match, lines)):
        key, text = match[1].lower(), unescape(match[2].rstrip('",; \t').strip())
        if key == "note":
            notes.append(text)
        fields.setdefault(key, text)
    return header_from_fields(fields | {"notes": notes})


def _number(fields: dict[str, Any], key: str) -> float | None:
    if fields.get(key) is None:
        return None
    try:
        number = float(fields[key])
    except (TypeError, ValueError, OverflowError):
        raise _damaged(key) from None
    if not 0 <= number < math.inf:
        raise _damaged(key)
    return number


def _damaged(key: str) -> FileFormatError:
    return FileFormatError(f"The field {key!r} is missing or damaged. Save the file again.")
