"""The syntax of typed arithmetic, shared by exact numbers, MATLAB's matrices and LaTeX."""

from __future__ import annotations

import re
import unicodedata
from abc import ABC, abstractmethod
from typing import Any

from mwdesign.errors import InvalidFilterError

MAX_LENGTH = 100_000
#: Brackets, signs, powers and functions inside one another.
MAX_NESTING = 50

NUMERAL = re.compile(r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?")
FUNCTIONS = ("sqrt", "cbrt", "conj", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan")
CONSTANTS = ("i", "j", "pi", "π")

_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-") | dict.fromkeys("×·⋅∙∗", "*") | dict.fromkeys("÷⁄∕", "/")
)
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")
_VULGAR_FRACTION = re.compile("(?<![0-9])([0-9]*)([¼-¾⅐-⅞])")


def normalize(text: str) -> str:
    """Spell typographic signs in ASCII. Only √ and π stay."""
    if text.isascii():
        return text
    # Unicode's own normal form would turn 2² into 22, and 1½ into 11/2.
    text = _SUPERSCRIPT.sub(r"^(\g<0>)", text)
    text = _VULGAR_FRACTION.sub(lambda m: f"({m[1]}+{m[2]})", text)
    return unicodedata.normalize("NFKC", text).translate(_SIGNS)


def as_python(numeral: str) -> str:
    """A `NUMERAL` with "e" before its exponent, where Fortran has "D"."""
    return numeral.lower().replace("d", "e")


class ExpressionError(InvalidFilterError):
    """The reason for a refusal, as a clause to which the catcher adds the place."""


class Grammar(ABC):
    """The syntax of arithmetic. A subclass says what the values are."""

    token_pattern = re.compile(rf"{NUMERAL.pattern}|[A-Za-z]+|\*\*|\S")

    def __init__(self, text: str, depth: int = 0) -> None:
        if len(text) > MAX_LENGTH:
            raise ExpressionError(f"it is longer than the limit of {MAX_LENGTH} characters")
        self.pending = ["", *reversed(self.token_pattern.findall(normalize(text)))]
        self.depth = depth

    @abstractmethod
    def leaf(self, token: str) -> Any:
        """The value that begins with a token which is neither an operator nor a function."""

    @abstractmethod
    def apply(self, operation: str, *operands: Any) -> Any:
        """The result of an operator, of "neg" or of one of the `FUNCTIONS`."""

    def parse(self) -> Any:
        value = self.total()
        if self.pending[-1]:
            raise unexpected(self.pending[-1])
        return value

    def take(self, *tokens: str) -> str | None:
        """Consume the next token if it is one of these."""
        return self.pending.pop() if self.pending[-1] in tokens else None

    def total(self) -> Any:
        value = self.product()
        while sign := self.take("+", "-"):
            value = self.apply(sign, value, self.product())
        return value

    def product(self) -> Any:
        value, operation = self.signed(), "*"
        while True:
            if written := self.take("*", "/", ".*", "./"):
                operation = written
            elif not (self.pending[-1] in ("(", "√") or self.pending[-1].isalpha()):
                return value
            elif operation.endswith("/"):
                raise ExpressionError("a/bc is ambiguous; write a/(b*c) or (a/b)*c")
            elif self.pending[-1] in ("i", "j") and self.pending[-2] in ("^", "**"):
                raise ExpressionError("2i^n is ambiguous; write (2i)^n or 2*i^n")
            value = self.apply(operation, value, self.signed())

    def signed(self) -> Any:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise ExpressionError(f"it is nested deeper than the limit of {MAX_NESTING} levels")
        sign = self.take("+", "-")
        value = self.signed() if sign else self.power()
        self.depth -= 1
        return self.apply("neg", value) if sign == "-" else value

    def power(self) -> Any:
        base = self.atom()
        return self.apply("^", base, self.signed()) if self.take("^", "**") else base

    def atom(self) -> Any:
        token = self.pending.pop()
        if token == "(":
            value = self.total()
            if not self.take(")"):
                raise unexpected(self.pending[-1])
            return value
        if token == "√" or token.lower() in FUNCTIONS:
            function = "sqrt" if token == "√" else token.lower()
            bare = function == "sqrt" and NUMERAL.match(self.pending[-1])
            if not (bare or self.pending[-1] == "("):
                raise ExpressionError(f"the argument of {token} needs brackets")
            return self.apply(function, self.atom())
        return self.leaf(token)


def unexpected(token: str) -> ExpressionError:
    """The refusal of a token that has no meaning where it stands."""
    if not token:
        return ExpressionError("it ends where a number or a closing bracket should follow")
    if token.lower() in ("nan", "inf", "infinity"):
        return ExpressionError("coefficients must be finite, with no NaN or infinity")
    return ExpressionError(
        f"{token[:20]!r} is not expected there; use forms such as 0.25, -1/3 or (1+sqrt(7))/8"
    )
