"""MATLAB-style assignments, read without running them."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from mwdesign.errors import FileFormatError, InvalidFilterError
from mwdesign.exact.arithmetic import Array, each
from mwdesign.exact.grammar import normalize
from mwdesign.io.filters.contents import UNLABELLED, Contents
from mwdesign.io.filters.entries import Entry
from mwdesign.io.filters.header import header_from_comments
from mwdesign.io.filters.matrices import CONTINUED, NAME, Workspace, line_count
from mwdesign.io.filters.numbered import INDEX, LETTERS, Collection, tap_index

_SCRIPT = re.compile(
    r"^[ \t]*[A-Za-z][^\n=#%]{0,40}=(?:\s*|[^\n#%]{1,200})(?:[\[{]|\b(?:eye|zeros|ones|cat)\()",
    re.MULTILINE,
)
_BLOCK_COMMENT = re.compile(
    r"^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}[ \t]*$|\Z)", re.MULTILINE | re.DOTALL
)
_STRING = r"""(?<![\w)\]}.'])'[^'\n]*'|"[^"\n]*\""""
_NOISE = re.compile(
    rf"(?P<string>{_STRING})|(?P<continued>\.\.\..*\n?)|[%#].*|^```.*", re.MULTILINE
)
_PUNCTUATION = re.compile(r"[()\[\]{};,\n]")
_ASSIGNMENT = re.compile(
    rf"(?P<name>[A-Za-z]_?-[0-9]+|{NAME})\s*(?P<subscripts>[({{][^=]*[)}}])?\s*=(?P<value>.*)",
    re.DOTALL,
)
#: Statements that cannot change a variable's value.
_HARMLESS = re.compile(
    rf"(?:clear|clearvars|clc|close|format|function|disp|fprintf|printf|save)\b.*|{NAME}", re.DOTALL
)
#: What follows is not run, or belongs to a local function with variables of its own.
_END = re.compile(r"(?:return|function)\b")
_FILTER_NAME = re.compile(rf"([{''.join(LETTERS)}])(?:_?({INDEX}))?", re.IGNORECASE)


def is_script(text: str) -> bool:
    """Whether a text assigns matrices in brackets, instead of listing rows under labels."""
    return _SCRIPT.search(text) is not None


def read_script(text: str, *, strict: bool) -> Contents:
    """Unless `strict`, titles may come first, and Python's nested lists are matrices too."""
    collection = Collection(header_from_comments(text.split("\n")))
    workspace = Workspace(nested_lists=not strict)
    lines: dict[str, int] = {}
    for line, statement in _statements(_without_comments(text)):
        if lines and _END.match(statement):
            break
        assignment = _ASSIGNMENT.fullmatch(statement)
        workspace.line = line
        try:
            if assignment and assignment["value"].strip() != '""':
                workspace.assign(assignment["name"], assignment["subscripts"], assignment["value"])
                lines.pop(assignment["name"], None)
                lines[assignment["name"]] = line
            elif not (assignment or _HARMLESS.fullmatch(statement)) and (strict or lines):
                raise InvalidFilterError(
                    "only assignments such as P1 = [1 2; 3 4] / 8 are read, and nothing is run; "
                    "let MATLAB compute the matrices and save them as .mat"
                )
        except InvalidFilterError as error:
            shown = " ".join(statement[:40].split()) + "..." * (len(statement) > 40)
            reason = str(error).removesuffix(".")
            raise FileFormatError(f"Line {workspace.line}, in {shown!r}: {reason}.") from None
    for (label, tap), name in _filters(list(lines), workspace.variables).items():
        place = f"Line {lines[name]}"
        collection.add(label, tap, _entries(workspace.variables[name], place), place)
    return collection.contents()


def _without_comments(text: str) -> str:
    """Drop comments and the insides of strings, but keep the count of lines."""
    text = _BLOCK_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    kept = {"string": '""', "continued": CONTINUED, None: ""}
    return _NOISE.sub(lambda noise: kept[noise.lastgroup], normalize(text))


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement with the line on which it begins."""
    line, start, depth = 1, 0, 0
    text += "\n"
    for mark in _PUNCTUATION.finditer(text):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if depth > 0 or mark[0] not in ";,\n":
            continue
        statement = text[start : mark.start()]
        if mark[0] == "\n" and statement.rstrip(" \t").endswith(("=", "*")):
            continue
        if statement.strip():
            yield line, statement.strip()
        line, start, depth = line + line_count(text[start : mark.end()]), mark.end(), 0
    if text[start:].strip():
        raise FileFormatError(
            f"Line {line}: the statement does not end. Look for a bracket that is not closed."
        )


def _filters(names: list[str], variables: dict[str, Array]) -> dict[tuple[str, int | None], str]:
    """Which variables are filters or their taps. `names` is in the order of assignment."""
    matches = filter(None, map(_FILTER_NAME.fullmatch, names))
    # A single number called h or c is a constant of the script.
    named = [match for match in matches if match[2] or variables[match[0]].size > 1]
    if any(match[1].lower() in "ph" for match in named):
        named = [match for match in named if match[1].lower() in "phg"]
    filters: dict[tuple[str, int | None], str] = {}
    for match in named:
        label, tap = LETTERS[match[1].lower()], tap_index(match[2]) if match[2] else None
        # After H = cat(3, H0, H1) / 2, it is H that counts.
        for other in (
            [key for key in filters if key[0] == label] if tap is None else [(label, None)]
        ):
            filters.pop(other, None)
        filters[label, tap] = match[0]
    arrays = [name for name in names if variables[name].size > 1]
    return {(UNLABELLED, None): arrays[0]} if not filters and len(arrays) == 1 else filters


def _entries(value: Array, place: str) -> Array:
    texts = value[:, :, 0] if value.shape[2] == 1 else np.moveaxis(value, 2, 0)
    return each(lambda text: Entry(text, place), texts)
