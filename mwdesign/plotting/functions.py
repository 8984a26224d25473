"""The graphs of φ and ψ."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mwdesign.api.analysis import cascade
from mwdesign.api.coercion import as_lowpass, given_bank
from mwdesign.exact.arithmetic import Array
from mwdesign.plotting.panels import Curve, Panel, chosen_rows, draw_panels, subscript

#: Samples across the support: finer than a printed panel can show.
_LEAST_POINTS = 2000
#: One-sided limits closer than this share of the function's height differ by rounding alone.
_LEAST_JUMP = 1e-6
#: The share of the support drawn as zero on each side, so that jumps at the ends clear the frame.
_OVERHANG = 0.04


def plot(
    bank: Any,
    ax: Any = None,
    *,
    level: int | None = None,
    components: Iterable[int] | None = None,
    tol: float | None = None,
) -> Figure:
    """Draw each scaling function φ_i and each wavelet ψ_i of a bank.

    A jump is a vertical line between the two one-sided limits. A complex function is drawn as
    its real and imaginary parts.

    Parameters
    ----------
    bank : FilterBank, str, pywt.Wavelet or array_like
        An H alone is completed if it is orthogonal. Otherwise only φ is drawn.
    ax : Axes or sequence of Axes, optional
        Where to draw: one for everything, two for φ and ψ, or one for each function.
    level : int, optional
        Sample in steps of ``2**-level``. The default is fine enough for print.
    components : iterable of int, optional
        The i to draw, numbered from 1 as in the labels. All by default.
    tol : float, optional
        As for `cascade`.

    Returns
    -------
    matplotlib.figure.Figure
        pyplot does not track it. To open a window, pass axes from pyplot.

    Examples
    --------
    >>> figure = plot("kck")
    >>> len(figure.axes)
    4
    """
    taps, r, _ = as_lowpass(bank).values.shape
    rows = chosen_rows(components, r)
    level = _fine_level(taps, r) if level is None else level
    *from_right, x = cascade(bank, level, side="right", tol=tol)
    *from_left, _ = cascade(bank, level, side="left", tol=tol)
    groups = [
        [_panel(letter + subscript(r, row), x, left[row], right[row]) for row in rows]
        for letter, left, right in zip((r"\varphi", r"\psi"), from_left, from_right, strict=True)
        if not np.isnan(right).all()
    ]
    name = given.name if (given := given_bank(bank)) else None
    return draw_panels(groups, ax, name, xlabel="$x$", xlim=groups[0][0].curves[0].x[[0, -1]])


def _fine_level(taps: int, r: int) -> int:
    # A polynomial of degree r swings within 1/r² of the ends of its interval.
    per_unit = max(_LEAST_POINTS / max(taps - 1, 1), r**2, 2)
    return math.ceil(math.log2(per_unit))


def _panel(symbol: str, x: Array, left: Array, right: Array) -> Panel:
    """The graph through the right-hand limits, and first through the left-hand ones at jumps."""
    jumps = np.flatnonzero(np.abs(left - right) > _LEAST_JUMP * np.abs(right).max())
    overhang = _OVERHANG * x[-1]
    x = np.concatenate([[-overhang], np.insert(x, jumps, x[jumps]), [x[-1] + overhang]])
    y = np.pad(np.insert(right, jumps, left[jumps]), 1)
    parts = {r"\mathrm{Re}\,": y.real, r"\mathrm{Im}\,": y.imag} if np.iscomplexobj(y) else {"": y}
    return Panel(f"${symbol}$", [Curve(f"${key}{symbol}$", x, part) for key, part in parts.items()])
