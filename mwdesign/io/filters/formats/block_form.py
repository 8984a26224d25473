"""Tables in block form: a label such as P1, then the rows of its matrix."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest

import numpy as np

from mwdesign.errors import FileFormatError
from mwdesign.exact.grammar import CONSTANTS, FUNCTIONS
from mwdesign.io.delimited import Row, Sheet, has_words, plain_value
from mwdesign.io.filters.contents import Contents
from mwdesign.io.filters.document import Document
from mwdesign.io.filters.entries import check_entry_count, split_entries, table_entries
from mwdesign.io.filters.labels import INDEX, TEXT_NAMES, UNLABELLED, label_and_tap

#: Between the cells of a worksheet. Unlike tabs, two in a row leave an empty cell.
CELL = "\x1f"
_LABEL = re.compile(
    rf"({'|'.join(sorted(TEXT_NAMES, key=len)[::-1])})"
    rf"(?:_?[({{\[]?({INDEX})[)}}\]]?|\s({INDEX})(?=\s*[=:]|$))?"
    r"(?:\s*[=:]|\s|$)(.*)",
    re.IGNORECASE,
)
_MATRIX_BRACKETS = str.maketrans(dict.fromkeys('[]"⎡⎢⎣⎤⎥⎦', " "))
#: Anything but punctuation before the first bracket of a row, or after a closing one.
_OUTSIDE_BRACKETS = re.compile(
    r"""^[\s=,;"']*[^\s=,;"'\[\]⎡⎢⎣][^\[\]⎡⎢⎣]*[\[⎡⎢⎣]|[\]⎤⎥⎦][\s,;"]*[^\s,;"\[\]⎡⎢⎣⎤⎥⎦]"""
)
_RULE = re.compile(r"[-=_*:]{3,}")
_FIRST_WORD = re.compile(r"[^\W\d]+")
_NOT_TITLES = (*FUNCTIONS, *CONSTANTS, "nan", "inf", "n", "na")


@dataclass
class _Block:
    label: str
    tap: int | None
    line: int
    rows: list[Row] = field(default_factory=list)
    #: What stands before the matrix, as in ``P1 = 1/8 *``.
    factor: Row | None = None


def write_blocks(document: Document) -> str:
    blocks = (line for name, rows in document.matrices() for line in ("", name, *rows))
    return "\n".join([*document.header.comments("# "), *blocks, ""])


def read_blocks(sheet: Sheet, contents: Contents) -> None:
    check_entry_count(sum(len(row.cells) - row.cells.count("") for row in sheet.rows) // 2)
    blocks = _blocks(sheet, contents.notes)
    rows = [row for block in blocks for row in filter(None, [block.factor, *block.rows])]
    pointed = table_entries(sheet, rows, contents.places)
    widths = Counter(len(row.cells) for b in blocks if b.tap is not None for row in b.rows)
    for block in blocks:
        _check_rows(block, widths, sheet.separator == CELL)
        texts = np.array([[pointed[cell] for cell in row.cells] for row in block.rows], object)
        if block.factor is not None:
            texts = f"({pointed[block.factor.cells[0]]})*(" + texts + ")"
            contents.places |= dict.fromkeys(texts.flat, f"Line {block.line}")
        contents.add(block.label, block.tap, texts, f"Line {block.line}")


def _blocks(sheet: Sheet, notes: list[str]) -> list[_Block]:
    rows = [row for row in sheet.rows if not (row.is_comment or _is_rule(row))]
    start = next((i for i, row in enumerate(rows) if _labels(row, first=True)), None)
    titles = next((i for i, row in enumerate(rows) if not _is_title(row)), len(rows))
    blocks: list[_Block] = []
    if start is None:
        start = titles
        blocks = [_Block(UNLABELLED, None, row.line) for row in rows[start : start + 1]]
        if start:
            notes.append(f"The text up to line {rows[start - 1].line} was taken as a title.")
    else:
        for row in rows[:start]:
            if (
                not (_is_title(row) or has_words(" ".join(row.cells)))
                and _entries(row, sheet, True)[1:]
            ):
                raise FileFormatError(
                    f"Line {row.line} holds numbers, but no label stands before them. Add one, "
                    "or make the line a comment with #."
                )
    current = blocks[:]
    for row, following in zip_longest(rows[start:], rows[start + 1 :]):
        # A long filter has one number a line, and none of them needs a closer look.
        if len(current) == len(row.cells) == 1 and plain_value(row.cells[0]) is not None:
            current[0].rows.append(row)
            continue
        if labels := _labels(row):
            current, row = _begin(labels, row, blocks)
        # A heading cannot be a lost row if it ends a block, or if the block's size is checked.
        elif _is_heading(row) and (
            current[0].tap is not None or (following and _labels(following))
        ):
            notes.append(f"Line {row.line} was taken as a heading.")
            continue
        _fill(current, row, sheet)
    # A heading such as "H" above H0, H1, ... has no rows of its own.
    return [block for block in blocks if block.rows or block.tap is not None]


def _labels(row: Row, first: bool = False) -> list[re.Match[str]]:
    """The label that begins a row, or all of them if they head matrices side by side."""
    cells = [cell for cell in row.cells if cell]
    if (match := _LABEL.fullmatch(cells[0])) is None:
        return []
    several = [_LABEL.fullmatch(word) for cell in cells for word in cell.split() if word != "="]
    if len(several) > 1 and all(several):
        return list(filter(None, several))
    # Before the first label, "H of the GHM bank" is a title.
    return [] if first and has_words(" ".join([match[4], *cells[1:]])) else [match]


def _begin(labels: list[re.Match[str]], row: Row, blocks: list[_Block]) -> tuple[list[_Block], Row]:
    """Open a block for each label. Returns them, and what remains of the row."""
    keys = (label_and_tap(m[1] + (m[2] or m[3] or ""), TEXT_NAMES) for m in labels)
    opened = [_Block(*key, row.line) for key in keys if key]
    after = row.cells[next(i for i, cell in enumerate(row.cells) if cell) + 1 :]
    rest = Row(row.line, [] if len(labels) > 1 else [labels[0][4].strip(), *after])
    # A spreadsheet may repeat the label in front of each row.
    names = [(block.label, block.tap) for block in [*blocks[-1:], opened[0]]]
    if names[1:] == names[:1] and any(rest.cells) and opened[0].tap is not None:
        return blocks[-1:], rest
    blocks += opened
    return opened, rest


def _fill(blocks: list[_Block], row: Row, sheet: Sheet) -> None:
    if _OUTSIDE_BRACKETS.search(" ".join(row.cells)):
        raise FileFormatError(
            f"Line {row.line} has something outside the brackets, which would not reach the whole "
            "matrix. Write it as an assignment, such as P1 = [1 2; 3 4] / 8."
        )
    entries = _entries(row, sheet, len(blocks) > 1)
    if len(entries) == len(blocks) == 1 and entries[0].endswith("*") and not blocks[0].rows:
        blocks[0].factor = Row(row.line, [entries[0][:-1]])
    elif len(entries) % len(blocks):
        raise FileFormatError(
            f"Line {row.line} has {len(entries)} entries, which cannot be shared among the "
            f"{len(blocks)} labels above it. Look for a missing entry."
        )
    elif width := len(entries) // len(blocks):
        for i, block in enumerate(blocks):
            block.rows.append(Row(row.line, entries[i * width : (i + 1) * width]))


def _entries(row: Row, sheet: Sheet, gaps_allowed: bool) -> list[str]:
    cells = [cell.translate(_MATRIX_BRACKETS).strip().removeprefix("'") for cell in row.cells]
    filled = [i for i, cell in enumerate(cells) if cell not in ("", "=")]
    # Tabs also serve to line columns up, so several in a row mean nothing.
    gaps_allowed = gaps_allowed or sheet.separator == "\t"
    if filled and filled[-1] - filled[0] >= len(filled) and not gaps_allowed:
        raise FileFormatError(f"Line {row.line} has an empty cell. If it is zero, write 0.")
    entries = (entry.rstrip(",;") for i in filled for entry in split_entries(cells[i]))
    return [entry for entry in entries if entry]


def _is_rule(row: Row) -> bool:
    return all(_RULE.fullmatch(cell) for cell in row.cells if cell)


def _is_title(row: Row) -> bool:
    text = " ".join(row.cells).strip('" ')
    if word := _FIRST_WORD.match(text):
        return word[0].lower() not in _NOT_TITLES
    return has_words(text) and not text[:1].isdigit() and not text.startswith(("-", ".", "#"))


def _is_heading(row: Row) -> bool:
    text = " ".join(row.cells)
    return _is_title(row) and has_words(text) and not any(map(str.isdigit, text))


def _check_rows(block: _Block, widths: Counter[int], is_sheet: bool) -> None:
    """Name the line whose length is the odd one out."""
    name = f"{block.label}{'' if block.tap is None else block.tap}" or "the table"
    if not block.rows:
        raise FileFormatError(f"Line {block.line}: {name} has no numbers. Add its rows.")
    if block.tap is None:
        widths = Counter(len(row.cells) for row in block.rows)
        # A worksheet shows a lost value as nothing at all.
        for above, row in pairwise(block.rows if is_sheet and 1 in widths else []):
            if row.line > above.line + 1:
                raise FileFormatError(f"Line {above.line + 1} is empty. If it is zero, write 0.")
    own = {len(row.cells) for row in block.rows}
    usual = max(
        widths, key=lambda width: (width == len(block.rows) and width in own, widths[width])
    )
    for row in block.rows:
        if (count := len(row.cells)) != usual:
            raise FileFormatError(
                f"The row on line {row.line} has {count} {'entry' if count == 1 else 'entries'}, "
                f"but the rows of {name} need {usual}. Look for a missing entry, a space inside "
                "one, or a label that is not one of P0, P1, ..., H0, ..., G0, ..."
            )
