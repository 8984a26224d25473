"""One sheet of a workbook, as rows of text for the readers of tables."""

from __future__ import annotations

import io
import re
import zipfile
from dataclasses import dataclass
from typing import Any

from mwdesign.errors import FileFormatError
from mwdesign.io.source import check_size, foreign_reader

WORKBOOK_EXTENSIONS = (".xlsx", ".xlsm", ".xls", ".ods")
#: A sheet is held as a full rectangle, however few of its cells are filled.
_MAX_CELLS = 30_000_000
_EXTENT = re.compile(rb'dimension ref="(?:\w+:)?([A-Z]{1,3})(\d{1,7})"')
#: A formula that a program has written, and that no spreadsheet has worked out yet.
_UNCALCULATED = re.compile(rb'(<c r="\w+")(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


@dataclass(frozen=True)
class Worksheet:
    """Cells as text, with floats in full. Row k of the sheet is ``rows[k - 1]``."""

    name: str
    rows: list[list[str]]
    notes: tuple[str, ...]

    @property
    def text(self) -> str:
        """The rows as lines, with tabs between the cells. No cell holds a tab or a line break."""
        return "\n".join(map("\t".join, self.rows)) + "\n"


def read_sheet(data: bytes, sheet: str | int | None, limit: int) -> Worksheet:
    """The sheet of this name, or of this number from 1, or else the only one that holds numbers.

    `limit` is for the unpacked bytes. A formula gives its last value, which may be an error.
    """
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with foreign_reader("a workbook"):
        data = _prepared(data, limit) if data.startswith(b"PK") else data
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        filled = {}
        for name in names if sheet is None else [names[position(sheet, names, "sheet")]]:
            cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            if rows := [list(map(_text, row)) for row in cells]:
                filled[name] = rows
    if not filled:
        raise FileFormatError("The workbook is empty." if sheet is None else "The sheet is empty.")
    numeric = [name for name, rows in filled.items() if _has_numbers(rows)] or list(filled)
    if numeric[1:]:
        raise FileFormatError(f"Several sheets hold data. {choice(names, 'sheet')}")
    name = numeric[0]
    return Worksheet(name, filled[name], (f"Read the sheet {name!r}.",) * (len(names) > 1))


def position(wanted: str | int, names: list[str], what: str) -> int:
    """The index of the sheet, column or variable with this name, or with this number from 1."""
    key = str(wanted).strip()
    named = [i for i, name in enumerate(names) if name == key] or [
        i for i, name in enumerate(names) if name.casefold() == key.casefold()
    ]
    if len(named) == 1:
        return named[0]
    if not named and key in map(str, range(1, len(names) + 1)):
        return int(key) - 1
    fault = f"Several {what}s are called" if named else f"There is no {what}"
    raise FileFormatError(f"{fault} {wanted!r}. {choice(names, what)}")


def choice(names: list[str], what: str) -> str:
    """The sentence that lists what can be chosen."""
    listed = [f"{i} ({name[:30]})" if name else str(i) for i, name in enumerate(names[:20], 1)]
    return (
        f"Choose one with {what}= (--{what}), by name or by number from 1: "
        f"{', '.join(listed)}{', ...' * (len(names) > 20)}."
    )


def _prepared(data: bytes, limit: int) -> bytes:
    """Check the size, and turn errors into text: calamine would show them as empty cells."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        check_size("Unpacked, the file has", sum(member.file_size for member in members), limit)
        parts = {member.filename: archive.read(member) for member in members}
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, part in parts.items():
            if "worksheets/" in name:
                _check_extent(part)
                part = (
                    _UNCALCULATED.sub(rb'\1 t="e"><v>#FORMULA!</v></c>', part)
                    if b"<f>" in part
                    else part
                )
                part = part.replace(b' t="e"', b' t="str"')
            archive.writestr(name, part)
    return stream.getvalue()


def _check_extent(sheet: bytes) -> None:
    corner = _EXTENT.search(sheet[:4096])
    letters, row = corner.groups() if corner else (b"A", b"1")
    columns = sum((letter - 64) * 26**k for k, letter in enumerate(letters[::-1]))
    if columns * int(row) > _MAX_CELLS:
        raise FileFormatError(
            f"A sheet reaches to the cell {(letters + row).decode()}, and the limit is "
            f"{_MAX_CELLS} cells. Copy the table into a new workbook."
        )


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return re.sub(r"[\t\r\n]+", " ", str(cell)).strip()


def _has_numbers(rows: list[list[str]]) -> bool:
    """Whether this is more than a page of remarks, in which a date or a rate may stand."""
    numbers = (cell for row in rows for cell in row if re.fullmatch(r"[-+−(√]*\d[^\s:]*", cell))
    return next(numbers, None) is not None and next(numbers, None) is not None
