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

    `limit` is for the unpacked bytes. A formula gives its last value, and an error an empty cell.
    """
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with foreign_reader("a workbook"):
        _check_extent(data, limit)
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


def _check_extent(data: bytes, limit: int) -> None:
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        check_size("Unpacked, the file has", sum(member.file_size for member in members), limit)
        for member in (each for each in members if "worksheets/" in each.filename):
            with archive.open(member) as stream:
                corner = _EXTENT.search(stream.read(4096))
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
