"""CSV, labelled text and worksheets, in long form or in blocks."""

from __future__ import annotations

import re

from mwdesign.errors import FileFormatError
from mwdesign.io.delimited import DecimalMark, Sheet, ambiguous_commas, cut, sheets
from mwdesign.io.filters.contents import Contents
from mwdesign.io.filters.formats.block_form import CELL, read_blocks
from mwdesign.io.filters.formats.long_form import column_roles, read_long_form
from mwdesign.io.filters.header import header_from_comments

#: How MATLAB heads the pages of an array that it prints. It counts them from 1.
_PAGE = re.compile(r"\b(\w{1,9})\(:,:,([0-9]{1,9})\)")
_SPACE_IN_LABEL = re.compile(
    r"(?<=\bdual) (?=[hg](?![a-z]))|(?<=\b[hg])[- ](?=tilde)|(?<=\b[dr]ec) (?=(lo|hi)\b)",
    re.IGNORECASE,
)


def read_table(text: str, decimal: DecimalMark, *, is_sheet: bool = False) -> Contents:
    header = header_from_comments(text)
    text = _PAGE.sub(lambda page: f"{page[1]}{int(page[2]) - 1}", _SPACE_IN_LABEL.sub("_", text))
    if is_sheet:
        readings = [Sheet(cut(text.replace("\t", CELL), CELL), CELL, decimal)]
    else:
        readings = sheets(text, decimal)
    results, errors = [], []
    for sheet in readings:
        contents, roles = Contents(header), column_roles(sheet)
        try:
            read_long_form(sheet, contents, *roles) if roles else read_blocks(sheet, contents)
            results.append(contents.evaluated())
        except FileFormatError as error:
            errors.append(error)
        # A header such as tap,value shows what the commas below it are.
        if roles:
            break
    if len(results) > 1:
        raise ambiguous_commas(readings[-1])
    if not results:
        raise errors[0]
    return results[0]
