"""Writing a LaTeX document, with closed forms as a paper would print them."""

from __future__ import annotations

import math
import re
import unicodedata

import numpy as np

from mwdesign.exact.arithmetic import Array, each
from mwdesign.exact.grammar import Grammar
from mwdesign.exact.numbers import Exact, to_sympy
from mwdesign.exact.surd import Surd
from mwdesign.io.filters.document import Document
from mwdesign.io.filters.header import BANK, FACTOR, PRODUCT
from mwdesign.io.filters.labels import DUAL_G, DUAL_H, PREFILTER

#: Characters across a matrix that is still legible when shrunk to the page. Others are listed.
_MAX_MATRIX_WIDTH = 170
#: amsmath's own limit.
_MAX_COLUMNS = 10
#: A common denominator beyond this makes the entries harder to read than they were.
_MAX_COMMON_DENOMINATOR = 1000
#: TeX cannot measure a box of many more characters.
_MAX_FITTED_WIDTH = 2000

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,graphicx}
\usepackage[margin=25mm]{geometry}
\setlength{\parindent}{0pt}
\renewcommand{\arraystretch}{1.6}
% Shrinks a formula that is wider than the page.
\newcommand{\fit}[1]{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{$\displaystyle#1$}}
\begin{document}
\raggedright"""

_NORMALIZATIONS = {
    BANK: r"$\phi(x) = \sqrt{2} \sum_k H_k \phi(2x-k)$ and $\psi(x) = \sqrt{2} \sum_k G_k "
    r"\phi(2x-k)$. An orthogonal bank has $\sum_k H_k H_k^* = I$.",
    PRODUCT: r"$P(z) = \sum_{k=-m}^m P_k z^k$ with $P_{-k} = P_k^*$. An orthogonal bank has "
    r"$P_0 = I$.",
    FACTOR: r"$P(z) = H(z) H(z)^*$ with $H(z) = \sum_k H_k z^{-k}$.",
    DUAL_H: r"$H$ and $G$ synthesise and the duals analyse: $\sum_k H_k \tilde{H}_{k+2j}^* = "
    r"\delta_j I$.",
    PREFILTER: r"The prefilter turns groups $x_k$ of $r$ samples into $\sum_j Q_j x_{k+j}$.",
}
_SYMBOLS = {DUAL_H: r"\tilde{H}", DUAL_G: r"\tilde{G}", PREFILTER: "Q"}

_SPECIAL = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    '"': "''",
    "-": "-{}",
    "–": "--",
    "−": "$-$",
    "×": r"$\times$",
    "√": r"$\surd$",
    "φ": r"$\phi$",
    "ψ": r"$\psi$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_COMMAND = re.compile(r"\\[a-z]+|[{} ]")


def write_latex(document: Document) -> str:
    header = document.header
    title = str(header.kind).capitalize() + (f" {_text(header.name)}" if header.name else "")
    paragraphs = [_PREAMBLE, rf"\section*{{{title}}}"]
    paragraphs += [_text(text) for text in (header.reference, *header.notes) if text]
    paragraphs += [f"Normalization: {header.normalization(_NORMALIZATIONS)}"]
    for label, taps in document.filters.items():
        if taps.exact is None or header.digits:
            forms = [("", tap) for tap in each(_decimal, document.decimals(label))]
        else:
            forms = [_factored(tap) for tap in taps.exact]
        symbol = _SYMBOLS.get(label, label)
        paragraphs += [_display(f"{symbol}_{{{k}}}", *form) for k, form in enumerate(forms)]
    return "\n\n".join([*paragraphs, "\\end{document}\n"])


def _display(name: str, factor: str, entries: Array) -> str:
    width = sum(max(map(_width, column)) + 2 for column in entries.T)
    if width > _MAX_MATRIX_WIDTH or max(entries.shape) > _MAX_COLUMNS:
        return _listed(name, factor, entries)
    if entries.size == 1:
        return rf"\[ \fit{{{name} = {entries.item()}}} \]"
    rows = " \\\\\n".join("  " + " & ".join(row) for row in entries)
    formula = f"{name} = {factor}\\begin{{bmatrix}}\n{rows}\n\\end{{bmatrix}}"
    return f"\\[ \\fit{{{formula}}} \\]"


def _listed(name: str, factor: str, entries: Array) -> str:
    """One entry a line, for a matrix that no page could hold."""
    lines = [rf"\medskip The entries of ${name}$ that are not zero:"]
    for (row, column), entry in np.ndenumerate(entries):
        if entry not in ("0", "0.0", "-0.0"):
            value = rf"{factor} \left({entry}\right)" if factor else entry
            formula = f"({name})_{{{row + 1},{column + 1}}} = {value}"
            if "{" in entry.partition(r" \times")[0] and _width(entry) < _MAX_FITTED_WIDTH:
                lines.append(rf"\smallskip\fit{{{formula}}}")
            else:
                lines.append("$" + re.sub(r"(\d{10})", "\\1\\\\allowbreak\n", formula) + "$")
    return "\n\n".join(lines)


def _width(formula: str) -> int:
    return len(_COMMAND.sub("", formula))


def common_factor(taps: Array) -> tuple[Surd, Array]:
    """Exact entries as a factor √n/q and what remains, if that is shorter to write."""
    forms = [(Surd.of(1), taps)]
    if taps.size > 1 and all(isinstance(x, Surd) for x in taps.flat):
        first = next(filter(None, taps.flat), Surd.of(1))
        for n in sorted({1, 2, *map(abs, first.radicands)}):
            root = Surd.of(n).sqrt()
            reduced = taps / root
            common = math.lcm(*(int(c.q) for x in reduced.flat for c in x.terms.values()))
            if 1 < common <= _MAX_COMMON_DENOMINATOR:
                forms.append((root / common, reduced * common))
    return min(forms, key=lambda form: sum(len(repr(x)) for x in [form[0], *form[1].flat]))


def _factored(tap: Array) -> tuple[str, Array]:
    factor, entries = common_factor(tap) if len(tap) <= _MAX_COLUMNS else (Surd.of(1), tap)
    return "" if factor == 1 else _formula(factor), each(_formula, entries)


def _formula(number: Exact) -> str:
    if not isinstance(number, Surd):
        import sympy

        return sympy.latex(to_sympy(number))
    text, negated = repr(number), repr(-number)
    # The sign stands before the fraction, and the numerator begins without one.
    if "/" in text.rpartition(")")[2] and text.lstrip("(").startswith("-"):
        return "-" + _Typesetter(negated).parse()
    return _Typesetter(text).parse()


class _Typesetter(Grammar):
    """Sets the `repr` of a `Surd`, whose only brackets are those of roots and numerators."""

    def leaf(self, token: str) -> str:
        return token.replace("I", "i")

    def apply(self, operation: str, *operands: str) -> str:
        forms = {"neg": "-{}", "sqrt": r"\sqrt{{{}}}", "/": r"\frac{{{}}}{{{}}}", "*": "{}{}"}
        return forms.get(operation, f"{{}} {operation} {{}}").format(*operands)


def _decimal(text: str) -> str:
    return re.sub(r"e([-+]\d+)", lambda match: rf" \times 10^{{{int(match[1])}}}", text)


def _text(text: str) -> str:
    """A user's text, with nothing left in it that TeX would act on or has no glyph for."""
    text = re.sub(r'(?<!\S)"', "``", " ".join(text.split()))
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if " " <= character <= "~":
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"[U+{ord(character):04X}]"
