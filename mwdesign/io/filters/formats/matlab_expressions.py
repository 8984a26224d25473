"""MATLAB's matrix expressions.

A value is an array (rows, columns, pages) of scalar expressions, still as text. Their decimals
thus stay visible, and they are evaluated like the entries of any other file.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from functools import partial, reduce

import numpy as np

from mwdesign.exact.arithmetic import Array
from mwdesign.exact.expressions import parse_number
from mwdesign.exact.grammar import (
    CONSTANTS,
    MAX_LENGTH,
    MAX_NESTING,
    NUMERAL,
    ExpressionError,
    Grammar,
    unexpected,
)
from mwdesign.exact.surd import Surd
from mwdesign.io.delimited import plain_value
from mwdesign.io.filters.entries import MAX_ENTRIES, check_entry_count, split_entries

NAME = r"[A-Za-z][A-Za-z0-9_]*"
#: Stands for "..." and its line break: a space to the grammar, a line to the messages.
CONTINUED = "\v"

#: Entries and characters that a whole script may produce, since A = [A A] doubles both.
_MAX_PRODUCED = 8 * MAX_ENTRIES
_MAX_CHARACTERS = 50_000_000
#: A statement or a pair of brackets takes about as long as this many entries.
_STEP_COST = 20
_INNERMOST = re.compile(r"\[[^\[\]{}]*\]|\{[^\[\]{}]*\}")
_ROW = re.compile(r"[^;\n]+")
_PUNCTUATION = re.compile(r"[()\[\]{};,\n]")
_FILLS = {"zeros": "0", "ones": "1", "eye": "0"}
_BUILT_IN = (*_FILLS, "cat", "diag")
_EMPTY = np.empty((0, 0, 0), dtype=object)
_MISMATCH = "the sizes of the matrices do not agree"
_OUTSIDE = "a subscript lies outside the matrix"


def line_count(text: str) -> int:
    return text.count("\n") + text.count(CONTINUED)


class Workspace:
    """The variables of a script. `line` follows the reading, for messages."""

    def __init__(self, *, nested_lists: bool) -> None:
        self.variables: dict[str, Array] = {}
        self.line = 1
        self._nested_lists = nested_lists
        self._produced = self._characters = 0

    def assign(self, name: str, subscripts: str | None, text: str) -> None:
        value, old = self.evaluate(text), self.variables.get(name, _EMPTY)
        if subscripts is not None:
            cell = subscripts[0] == "{"
            # A single subscript counts down the columns. Only a row or a column can grow so.
            by_count = not (cell or "," in subscripts or old.size == old.shape[1])
            base = old.reshape(1, -1, 1, order="F") if by_count else old
            value = self._placed(base, self.slices(subscripts[1:-1], cell=cell), value)
            if by_count and value.size > old.size > len(old):
                raise ExpressionError(_OUTSIDE)
            value = value.reshape(-1, *old.shape[1:], order="F") if by_count else value
        self.variables[name] = value

    def evaluate(self, text: str) -> Array:
        """Brackets go first, from the inside, because spaces have a meaning only there."""
        self.reserve(_STEP_COST)
        first = self.line
        for _ in range(MAX_NESTING):
            text, count = _INNERMOST.subn(lambda match: self._literal(match[0], first), text)
            if not count:
                self.line = first
                return _Expression(text, self).parse()
        raise ExpressionError(f"brackets are nested deeper than the limit of {MAX_NESTING}")

    def reserve(self, entries: int) -> None:
        self._produced += entries
        if self._produced > _MAX_PRODUCED or self._characters > _MAX_CHARACTERS:
            raise ExpressionError("the matrices grow past the limit for a script; use a .mat file")

    def entrywise(self, combine: Callable[..., str], *operands: Array) -> Array:
        def counted(*texts: str) -> str:
            text = combine(*texts)
            self._characters += len(text)
            self.reserve(1)
            if len(text) > MAX_LENGTH:
                raise ExpressionError(f"an entry grows past the limit of {MAX_LENGTH} characters")
            return text

        if len({operand.shape for operand in operands if operand.size != 1}) > 1:
            raise ExpressionError(_MISMATCH)
        return np.asarray(np.frompyfunc(counted, len(operands), 1)(*operands))

    def joined(self, parts: list[Array], axis: int) -> Array:
        parts = [part for part in parts if part.size]
        self.reserve(sum(part.size for part in parts))
        try:
            return np.concatenate(parts, axis) if parts else _EMPTY
        except ValueError:
            raise ExpressionError(_MISMATCH) from None

    def filled(self, shape: list[int], text: str) -> Array:
        self.reserve(math.prod(shape))
        return np.full(shape, text, dtype=object)

    def slices(self, text: str, *, cell: bool = False) -> tuple[slice, ...]:
        """The rows, columns and pages that subscripts select."""
        if len(parts := text.split(",")) > (1 if cell else 3):
            raise ExpressionError("there are too many subscripts")
        if len(parts) == 1:
            parts = [":", ":", text] if cell else ["1", text]
        stops = [None if s.strip() == ":" else _count(self.evaluate(s)) for s in [*parts, "1"][:3]]
        return tuple(slice(stop and stop - 1, stop) for stop in stops)

    def _placed(self, old: Array, where: tuple[slice, ...], value: Array) -> Array:
        """`old` with `value` put in, and grown with zeros as far as that needs."""
        sizes = zip(where, old.shape, value.shape, strict=True)
        grown = self.filled([max(n, s.stop) if s.stop else n or new for s, n, new in sizes], "0")
        grown[tuple(map(slice, old.shape))] = old
        if value.size != 1 and value.squeeze().shape != grown[where].squeeze().shape:
            raise ExpressionError(_MISMATCH)
        grown[where] = value if value.size == 1 else value.reshape(grown[where].shape)
        return grown

    def _literal(self, text: str, first_line: int) -> str:
        """Evaluate brackets, and return a name for the result that no script can contain."""
        self.reserve(_STEP_COST)
        check_entry_count(text.count(";"))
        rows: list[Array] = []
        self.line, seen = first_line, 0
        for row in _ROW.finditer(text, 1, len(text) - 1):
            self.line, seen = self.line + line_count(text[seen : row.start()]), row.start()
            if elements := _elements(row[0]):
                rows.append(self._row(elements, cell=text[0] == "{"))
                if text[0] == "[" and rows[-1].shape[1] != rows[0].shape[1]:
                    raise ExpressionError(
                        f"row {len(rows)} has length {rows[-1].shape[1]}, but the first has "
                        f"{rows[0].shape[1]}; look for a missing entry, or a space inside one"
                    )
        name = f"§{len(self.variables)}"
        self.variables[name] = self.joined(rows, 2 if text[0] == "{" else 0)
        return name

    def _row(self, elements: list[str], *, cell: bool) -> Array:
        check_entry_count(len(elements))
        self.reserve(len(elements))
        parts = [
            _Expression(text, self).parse() if plain_value(text) is None else _scalar(text)
            for text in elements
        ]
        if self._nested_lists and all(text.startswith("§") for text in elements):
            return self.joined(parts, 2 if cell or len(parts[0]) > 1 else 0)
        return self.joined(parts, 2 if cell else 1)


class _Expression(Grammar):
    token_pattern = re.compile(
        rf"[0-9]+(?=\.[*/^'])|{NUMERAL.pattern}[ij]?|{NAME}|§[0-9]+|\.[*/^']|\*\*|\S"
    )

    def __init__(self, text: str, workspace: Workspace) -> None:
        super().__init__(text)
        self.workspace = workspace

    def power(self) -> Array:
        """In MATLAB, powers and transposes go from left to right."""
        value = self.atom()
        while operation := self.take("^", "**", ".^", "'", ".'"):
            if operation.endswith("'"):
                value = self.apply("conj", value) if operation == "'" else value
                value = value.swapaxes(0, 1)
            else:
                negative = self.take("+", "-") == "-"
                exponent = self.apply("neg", self.atom()) if negative else self.atom()
                value = self.apply(operation.replace("**", "^"), value, exponent)
        return value

    def leaf(self, token: str) -> Array:
        if token in self.workspace.variables:
            value = self.workspace.variables[token]
            return self._subscripted(value) if self.take("(") else value
        if NUMERAL.match(token) or token.lower() in CONSTANTS:
            return _scalar(token)
        if token.lower() in _BUILT_IN and self.take("("):
            arguments = [self.total()]
            while self.take(","):
                arguments.append(self.total())
            if self.take(")"):
                return self._built_in(token.lower(), arguments)
            raise unexpected(self.pending[-1])
        if re.fullmatch(NAME, token) and token.lower() not in ("nan", "inf"):
            raise ExpressionError(f"{token[:20]!r} is neither a variable nor a known function")
        raise unexpected(token)

    def apply(self, operation: str, *operands: Array) -> Array:
        if operation == "*" and all(operand.size > 1 for operand in operands):
            return self._matrix_product(*operands)
        must_be_scalar = {"/": operands[1:], "^": operands}.get(operation, ())
        if any(operand.size > 1 for operand in must_be_scalar):
            raise ExpressionError(f"{operation} is not read for matrices; use .{operation}")
        return self.workspace.entrywise(partial(_written, operation), *operands)

    def _matrix_product(self, left: Array, right: Array) -> Array:
        if left.shape[1] != len(right) or (left.shape[2], right.shape[2]) != (1, 1):
            raise ExpressionError(_MISMATCH)
        pairs = (np.broadcast_arrays(left[:, [k]], right[[k]]) for k in range(len(right)))
        return reduce(partial(self.apply, "+"), (self.apply(".*", *pair) for pair in pairs))

    def _subscripted(self, value: Array) -> Array:
        subscripts = ""
        while not self.take(")"):
            if self.pending[-1] in ("", "("):
                raise unexpected(self.pending[-1])
            subscripts += self.pending.pop() + " "
        if "," not in subscripts:
            value = value.reshape(1, -1, 1, order="F")
        if not (part := value[self.workspace.slices(subscripts)]).size:
            raise ExpressionError(_OUTSIDE)
        return part

    def _built_in(self, name: str, arguments: list[Array]) -> Array:
        if name == "cat" and (axis := _count(arguments[0])) <= 3:
            return self.workspace.joined(arguments[1:], axis - 1)
        if name == "diag" and len(arguments) == 1 and max(arguments[0].shape) == arguments[0].size:
            matrix = self.workspace.filled([arguments[0].size] * 2 + [1], "0")
            np.fill_diagonal(matrix[:, :, 0], arguments[0].ravel())
            return matrix
        if name not in _FILLS or len(arguments) > 3:
            raise ExpressionError(f"this use of {name} is not read")
        sizes = [_count(argument) for argument in arguments] * (2 if len(arguments) == 1 else 1)
        matrix = self.workspace.filled([*sizes, 1][:3], _FILLS[name])
        if name == "eye":
            np.fill_diagonal(matrix[:, :, 0], "1")
        return matrix


def _scalar(text: str) -> Array:
    return np.full((1, 1, 1), text, dtype=object)


def _count(value: Array) -> int:
    number = parse_number(value.item()) if value.size == 1 else None
    fraction = number.as_fraction() if isinstance(number, Surd) else None
    if fraction is None or fraction.denominator != 1 or fraction < 1:
        raise ExpressionError("sizes and subscripts must be whole numbers from 1 on")
    return int(fraction)


def _written(operation: str, *texts: str) -> str:
    """One operation on scalar expressions, in the syntax of `parse_number`."""
    first, *rest = (text if NUMERAL.fullmatch(text) else f"({text})" for text in texts)
    if operation == "neg":
        return f"-{first}"
    if not rest:
        return f"{operation}({texts[0]})"
    # A long sum must not become a deep one.
    return (texts[0] if operation in "+-" else first) + operation.lstrip(".") + rest[0]


def _elements(row: str) -> list[str]:
    """Cut a row at its commas and spaces, but not inside round brackets."""
    # MATLAB gives the width of a gap no meaning.
    pieces = (" ".join(row[start:end].split()) for start, end in outer_pieces(row, ","))
    return [element for piece in pieces for element in split_entries(piece)]


def outer_pieces(text: str, separators: str) -> Iterator[tuple[int, int]]:
    """Where the pieces between those separators start and end that stand outside all brackets."""
    start = depth = 0
    for mark in _PUNCTUATION.finditer(text):
        depth = max(depth + (mark[0] in "([{") - (mark[0] in ")]}"), 0)
        if mark[0] in separators and not depth:
            yield start, mark.start()
            start = mark.end()
    yield start, len(text)
