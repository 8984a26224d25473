"""The graphs of φ and ψ."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from mwdesign.analysis.mask import SQRT2, integral, standardize
from mwdesign.analysis.smoothness.sobolev import converges
from mwdesign.analysis.sum_rules.order import sum_rules, why_no_sum_rule
from mwdesign.core.bank import FilterBank
from mwdesign.errors import ConvergenceError, warn_accuracy
from mwdesign.exact.arithmetic import Array
from mwdesign.plotting.panels import Curve, Panel, draw_panels, subscript, symbol

#: Samples across the support: finer than a printed panel can show.
_LEAST_POINTS = 2000
#: One-sided limits closer than this share of the function's height differ by rounding alone.
_LEAST_JUMP = 1e-6
#: The share of the support drawn as zero on each side, so that jumps at the ends clear the frame.
_OVERHANG = 0.04


class Graphs(NamedTuple):
    """The left-hand and the right-hand limits of φ and of ψ. A missing ψ is NaN."""

    x: Array
    left: Sequence[Array]
    right: Sequence[Array]
    remark: str = ""


def draw_functions(sides: Sequence[Graphs], rows: list[int], ax: Any, name: str | None) -> Figure:
    """Draw these components of a bank's functions, and of their duals if there are two sides."""
    groups = [
        [
            _panel(symbol(letter, dual), graphs, kind, row)
            for dual, graphs in enumerate(sides)
            for row in rows
        ]
        for kind, letter in enumerate((r"\varphi", r"\psi"))
        if not np.isnan(sides[0].right[kind]).all()
    ]
    return draw_panels(groups, ax, name, xlabel="$x$", xlim=groups[0][0].curves[0].x[[0, -1]])


def fine_level(taps: int, r: int) -> int:
    """The level of the cascade beyond which print shows no more."""
    # A polynomial of degree r swings within 1/r² of the ends of its interval.
    per_unit = max(_LEAST_POINTS / max(taps - 1, 1), r**2, 2)
    return math.ceil(math.log2(per_unit))


def iterated(bank: FilterBank, level: int) -> Graphs:
    """The step functions that so many steps of the cascade make of a box."""
    mask = standardize(bank.h, bank.tol)
    rules = sum_rules(mask)
    if integral(mask) is None:
        raise ConvergenceError(f"The cascade does not converge. {why_no_sum_rule(mask, rules)}")
    if not converges(rules):
        warn_accuracy(
            f"The cascade of {bank.name or 'one side of this bank'} does not converge. The picture "
            f"shows its step {level}, which grows without bound as the level rises."
        )
    # Row k of `steps` is the value of φ, and below it of ψ, on the k-th interval.
    r, taps = bank.multiplicity, SQRT2 * mask.scale * np.hstack([bank.h, bank.g])
    steps = np.pad(_integral(bank), (0, r))[None]
    for done in range(level):
        coarse, steps = steps, np.zeros((len(steps) + (len(taps) - 1) * 2**done, 2 * r), taps.dtype)
        for k, tap in enumerate(taps):
            steps[k * 2**done :][: len(coarse)] += coarse[:, :r] @ tap.T
    x = np.arange((len(taps) - 1) * 2**level + 1) / 2**level
    missing = len(x) - len(steps)
    values = np.split(np.pad(steps.T, ((0, 0), (missing // 2, missing - missing // 2))), 2)
    return Graphs(x, values, values, f", step {level}")


def as_duals(graphs: Graphs, bank: FilterBank) -> Graphs:
    """The graphs of `bank.dual`, at the size at which they are biorthogonal to the bank's own."""
    size = np.vdot(_integral(bank), _integral(bank.dual)) or 1
    left, right = ([f / size for f in limits] for limits in (graphs.left, graphs.right))
    return graphs._replace(left=left, right=right)


def _integral(bank: FilterBank) -> Array:
    mask = standardize(bank.h, bank.tol)
    return mask.basis @ np.asarray(integral(mask))


def _panel(letter: str, graphs: Graphs, kind: int, row: int) -> Panel:
    """The graph through the right-hand limits, and first through the left-hand ones at jumps."""
    x, left, right = graphs.x, graphs.left[kind][row], graphs.right[kind][row]
    name = letter + subscript(len(graphs.left[kind]), row)
    jumps = np.flatnonzero(np.abs(left - right) > _LEAST_JUMP * np.abs(right).max())
    overhang = _OVERHANG * x[-1]
    x = np.concatenate([[-overhang], np.insert(x, jumps, x[jumps]), [x[-1] + overhang]])
    y = np.pad(np.insert(right, jumps, left[jumps]), 1)
    parts = {r"\mathrm{Re}\,": y.real, r"\mathrm{Im}\,": y.imag} if np.iscomplexobj(y) else {"": y}
    curves = [Curve(f"${key}{name}${graphs.remark}", x, part) for key, part in parts.items()]
    return Panel(f"${name}${graphs.remark}", curves)
