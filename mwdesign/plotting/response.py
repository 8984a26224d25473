"""The frequency responses of H and G."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mwdesign.api.coercion import as_bank
from mwdesign.exact.arithmetic import EPS, Array
from mwdesign.numerics.polynomials import evaluate
from mwdesign.plotting.panels import Curve, Panel, chosen_rows, draw_panels, subscript

#: With more curves than this a panel cannot be read, and the gain of the whole row is drawn.
MAX_ENTRIES_SHOWN = 3
#: Zeros of the response would otherwise stretch the decibel scale down to rounding error.
_LOWEST_DB = -100
_LEAST_POINTS = 256
_POINTS_PER_TAP = 16


def plot_response(
    bank: Any,
    ax: Any = None,
    *,
    decibels: bool = False,
    components: Iterable[int] | None = None,
) -> Figure:
    """Draw the magnitudes of H(z) = Σ H_k z^-k and of G(z) at z = exp(iω).

    There is a panel for each row. Up to multiplicity 3 it shows the row's entries, and beyond
    that the row's Euclidean norm. ω runs from 0 to π, and from -π for a complex bank.

    Parameters
    ----------
    bank : FilterBank, str, pywt.Wavelet or array_like
        An H alone is completed.
    ax : Axes or sequence of Axes, optional
        Where to draw: one for everything, two for H and G, or one for each panel.
    decibels : bool
        Show 20 log10 of the magnitude, down to -100.
    components : iterable of int, optional
        The rows to draw, numbered from 1 as in the labels. All by default.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = plot_response("ghm")
    >>> [line.get_label() for line in figure.axes[0].lines]
    ['$|H_{11}|$', '$|H_{12}|$']
    """
    bank = as_bank(bank)
    rows = chosen_rows(components, bank.multiplicity)
    start = -1 if np.iscomplexobj(bank.h) or np.iscomplexobj(bank.g) else 0
    half_turns = np.linspace(start, 1, max(_LEAST_POINTS, _POINTS_PER_TAP * bank.taps) + 1)
    groups = [
        [_panel(letter, taps, row, half_turns, decibels) for row in rows]
        for letter, taps in (("H", bank.h), ("G", bank.g))
    ]
    top = max(curve.y.max() for group in groups for panel in group for curve in panel.curves)
    return draw_panels(
        groups,
        ax,
        bank.name,
        xlabel=r"$\omega/\pi$",
        xlim=(start, 1),
        xticks=np.arange(start, 1.1, 0.5),
        ylabel="magnitude (dB)" if decibels else "magnitude",
        ylim=(_LOWEST_DB, max(top, 0) + 5) if decibels else (-0.04 * top, 1.04 * top or 1),
    )


def _panel(letter: str, taps: Array, row: int, half_turns: Array, decibels: bool) -> Panel:
    r = taps.shape[1]
    entries = np.abs(evaluate(taps[:, row], np.exp(-1j * np.pi * half_turns)))
    if r <= MAX_ENTRIES_SHOWN:
        gains = {f"$|{letter}{subscript(r, row, j)}|$": entries[:, j] for j in range(r)}
    else:
        gains = {f"${letter}$, norm of row {row + 1}": np.linalg.norm(entries, axis=1)}
    curves = [
        Curve(label, half_turns, _in_decibels(gain) if decibels else gain)
        for label, gain in gains.items()
    ]
    return Panel(curves[0].label if len(curves) == 1 else f"${letter}$, row {row + 1}", curves)


def _in_decibels(gain: Array) -> Array:
    return 20 * np.log10(np.maximum(gain, EPS))
