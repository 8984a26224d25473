"""MATLAB-style assignments, read without running them."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from mwdesign.errors import FileFormatError, InvalidFilterError
from mwdesign.exact.arithmetic import Array
from mwdesign.exact.grammar import normalize
from mwdesign.io.filters.contents import Contents
from mwdesign.io.filters.document import Document
from mwdesign.io.filters.formats.matlab_expressions import (
    CONTINUED,
    NAME,
    Workspace,
    line_count,
    outer_pieces,
)
from mwdesign.io.filters.header import header_from_comments
from mwdesign.io.filters.labels import NAMES, TEXT_NAMES, UNLABELLED, H, P, label_and_tap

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
_ASSIGNMENT = re.compile(
    rf"(?P<name>{NAME}(?:-[0-9]+)?)\s*(?P<subscripts>[({{][^=]*[)}}])?\s*=(?P<value>.*)",
    re.DOTALL,
)
#: Statements that cannot change a variable's value.
_HARMLESS = re.compile(
    rf"(?:clear|clearvars|clc|close|format|function|disp|fprintf|printf|save)\b.*|{NAME}", re.DOTALL
)
#: What follows is not run, or belongs to a local function with variables of its own.
_END = re.compile(r"(?:return|function)\b")


def write_script(document: Document) -> str:
    lines = document.header.comments("% ")
    for name, rows in document.matrices():
        lines += ["", f"{name} = [", *(f"  {row.replace('I', '1i')}" for row in rows), "];"]
    return "\n".join(lines) + "\n"


def is_script(text: str) -> bool:
    """Whether a text assigns matrices in brackets, instead of listing rows under labels."""
    return _SCRIPT.search(text) is not None


def read_script(text: str, strict: bool) -> Contents:
    """Unless `strict`, titles may come first, and Python's nested lists are matrices too."""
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
    contents = Contents(header_from_comments(text))
    for (label, tap), name in _filters(list(lines), workspace.variables).items():
        value, place = workspace.variables[name], f"Line {lines[name]}"
        contents.places |= dict.fromkeys(value.flat, place)
        texts = value[:, :, 0] if value.shape[2] == 1 else np.moveaxis(value, 2, 0)
        contents.add(label, tap, texts, place)
    return contents.evaluated()


def _without_comments(text: str) -> str:
    """Drop comments and the insides of strings, but keep the count of lines."""
    text = _BLOCK_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    kept = {"string": '""', "continued": CONTINUED, None: ""}
    return _NOISE.sub(lambda noise: kept[noise.lastgroup], normalize(text))


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement with the line on which it begins."""
    line, begin = 1, 0
    for _, end in outer_pieces(text + "\n", ";,\n"):
        statement = text[begin:end]
        if end > len(text) and statement.strip():
            raise FileFormatError(
                f"Line {line}: the statement does not end. Look for a bracket that is not closed."
            )
        if text[end : end + 1] in "\n" and statement.rstrip(" \t").endswith(("=", "*")):
            continue
        if statement.strip():
            yield line, statement.strip()
        line, begin = line + line_count(text[begin : end + 1]), end + 1


def _filters(names: list[str], variables: dict[str, Array]) -> dict[tuple[str, int | None], str]:
    """Which variables are filters or their taps. `names` is in the order of assignment."""
    for spellings in (NAMES, TEXT_NAMES):
        keys = {name: key for name in names if (key := label_and_tap(name, spellings))}
        # A single number called h or c is a constant of the script.
        keys = {n: key for n, key in keys.items() if key[1] is not None or variables[n].size > 1}
        if any(label in (P, H) for label, _ in keys.values()):
            break
    filters: dict[tuple[str, int | None], str] = {}
    for name, (label, tap) in keys.items():
        # After H = cat(3, H0, H1) / 2, it is H that counts.
        if tap is None or (label, None) in filters:
            filters = {key: other for key, other in filters.items() if key[0] != label}
        filters[label, tap] = name
    arrays = [name for name in names if variables[name].size > 1]
    return {(UNLABELLED, None): arrays[0]} if not filters and len(arrays) == 1 else filters
