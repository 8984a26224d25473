"""What a saved file says about itself, in every format."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

from mwdesign.errors import FileFormatError
from mwdesign.io.filters.labels import DUAL_H, PREFILTER, G, H, P
from mwdesign.io.source import escape, unescape

FORMAT = "mwdesign"
#: Version 2 is for banks with a dual or a prefilter, which a reader of version 1 would drop.
VERSIONS = (1, 2)
BANK, PRODUCT, FACTOR = "filter bank", "product filter", "spectral factor"
_VERSION1_LABELS = {BANK: (H, G), PRODUCT: (P,), FACTOR: (H,)}

# No commas or semicolons, so that each stays in one cell of a spreadsheet.
_NORMALIZATIONS = {
    BANK: "phi(x) = sqrt(2) sum_k H_k phi(2x-k) and psi(x) = sqrt(2) sum_k G_k phi(2x-k) "
    "with k from 0. An orthogonal bank has sum_k H_k H_k^* = I.",
    PRODUCT: "P(z) = sum_k P_k z^k for k = -m..m with P_-k = P_k^*. Only P_0..P_m are listed. "
    "An orthogonal bank has P_0 = I.",
    FACTOR: "P(z) = H(z) H(z)^* with H(z) = sum_k H_k z^-k and k from 0.",
    DUAL_H: "H and G synthesise and the duals analyse: sum_k H_k dual_H_(k+2j)^* = delta_j I.",
    PREFILTER: "The prefilter Q turns groups x_k of r samples into sum_j Q_j x_(k+j).",
}
_FIELD = re.compile(r"""^[^\S\n]*"?[#%][^\S\n]*(\w+):(.*)""", re.MULTILINE)


@dataclass(frozen=True)
class Header:
    """`kind` is None for a file that `save` did not write."""

    kind: str | None = None
    name: str | None = None
    reference: str | None = None
    notes: tuple[str, ...] = ()
    tol: float | None = None
    digits: int | None = None
    #: The filters that follow.
    labels: tuple[str, ...] = ()

    def normalization(self, sentences: dict[str, str] = _NORMALIZATIONS) -> str:
        return " ".join(sentences[key] for key in (self.kind, *self.labels) if key in sentences)

    def fields(self) -> dict[str, Any]:
        """The fields to write, without those that are unset."""
        filters = None if self.labels in _VERSION1_LABELS.values() else " ".join(self.labels)
        fields = {"format": FORMAT, "version": VERSIONS[bool(filters)], "kind": self.kind}
        fields |= {"filters": filters, "name": self.name, "reference": self.reference}
        fields |= {"normalization": self.normalization(), "tol": self.tol, "digits": self.digits}
        fields |= {"notes": list(self.notes) or None}
        return {key: value for key, value in fields.items() if value is not None}

    def comments(self, mark: str = "", *, ascii_only: bool = False) -> list[str]:
        """The fields as `key: value`, each safe on one line of a comment."""
        fields = self.fields()
        notes = [("note", note) for note in fields.pop("notes", ())]
        pairs = [*fields.items(), *notes]
        return [f"{mark}{key}: {escape(str(text), ascii_only=ascii_only)}" for key, text in pairs]


def header_from_fields(fields: dict[str, Any]) -> Header:
    """Check the fields of a saved file. Of any other, keep the name and the source."""
    stated, kind = str(fields.get("format")).strip().lower(), str(fields.get("kind"))
    name, reference = fields.get("name"), fields.get("reference", fields.get("source"))
    if stated != FORMAT:
        # Without the field, the file has been handed over to the user on purpose.
        _require("format" not in fields or not (FORMAT in stated or kind in _VERSION1_LABELS))
        name, reference = (text if isinstance(text, str) else None for text in (name, reference))
        return Header(None, name, reference)
    version, notes = _number(fields, "version"), fields.get("notes") or []
    if version is not None and version > VERSIONS[-1]:
        raise FileFormatError(
            f"The file has format version {version:g}, from a newer mwdesign; this release reads "
            f"up to version {VERSIONS[-1]}. Upgrade mwdesign to open it."
        )
    _require(version in VERSIONS, "version")
    _require(kind in _VERSION1_LABELS, "kind")
    _require(isinstance(notes, list) and all(isinstance(note, str) for note in notes), "notes")
    for key in ("name", "reference", "filters"):
        _require(isinstance(fields.get(key), str | None), key)
    labels = _VERSION1_LABELS[kind]
    labels = tuple(dict.fromkeys([*labels, *(fields.get("filters") or "").split()]))
    tol, digits = _number(fields, "tol"), int(_number(fields, "digits") or 0) or None
    return Header(kind, name, fields.get("reference"), tuple(notes), tol, digits, labels)


def header_from_comments(text: str) -> Header:
    """Read back `Header.comments`, also after a spreadsheet has quoted and padded them."""
    pairs = [(k.lower(), unescape(v.rstrip('",; \t').strip())) for k, v in _FIELD.findall(text)]
    notes = [note for key, note in pairs if key == "note"]
    return header_from_fields(dict(reversed(pairs)) | {"notes": notes})


def _number(fields: dict[str, Any], key: str) -> float | None:
    try:
        number = None if fields.get(key) is None else float(fields[key])
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    _require(number is None or 0 <= number < math.inf, key)
    return number


def _require(is_sound: bool, key: str = "format") -> None:
    if not is_sound:
        raise FileFormatError(f"The field {key!r} is missing or damaged. Save the file again.")
