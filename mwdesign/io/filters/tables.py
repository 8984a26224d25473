"""CSV and labelled text, in long form or in blocks."""

from __future__ import annotations

import re

from mwdesign.errors import FileFormatError
from mwdesign.io.delimited import DecimalMark, Sheet, ambiguous_commas, sheets
from mwdesign.io.filters.blocks import read_blocks
from mwdesign.io.filters.contents import Contents
from mwdesign.io.filters.header import Header, header_from_comments
from mwdesign.io.filters.long_form import is_long_form, read_long_form

#: How MATLAB heads the pages of an array that it prints. It counts them from 1.
_PAGE = re.compile(r"\b([PHGphg])\(:,:,([0-9]{1,9})\)")


def read_table(text: str, decimal: DecimalMark) -> Contents:
    header = header_from_comments(text.split("\n"))
    readings = sheets(_PAGE.sub(lambda page: f"{page[1]}{int(page[2]) - 1}", text), decimal)
    # A header such as tap,value shows what the commas below it are.
    if readings[1:] and is_long_form(readings[0]):
        del readings[1:]
    results, errors = [], []
    for sheet in readings:
        try:
            results.append(_read_sheet(sheet, header))
        except FileFormatError as error:
            errors.append(error)
    if len(results) > 1:
        raise ambiguous_commas(readings[-1])
    if not results:
        raise errors[0]
    return results[0]


def _read_sheet(sheet: Sheet, header: Header) -> Contents:
    return read_long_form(sheet, header) if is_long_form(sheet) else read_blocks(sheet, header)
