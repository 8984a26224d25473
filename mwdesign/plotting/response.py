"""The frequency responses of H and G."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mwdesign.core.bank import FilterBank, has_dual
from mwdesign.exact.arithmetic import EPS, Array
from mwdesign.numerics.polynomials import evaluate
from mwdesign.plotting.panels import Curve, Panel, draw_panels, subscript, symbol

#: With more curves than this a panel cannot be read, and the gain of the whole row is drawn.
MAX_ENTRIES_SHOWN = 3
#: Zeros of the response would otherwise stretch the decibel scale down to rounding error.
_LOWEST_DB = -100
_LEAST_POINTS = 256
_POINTS_PER_TAP = 16


def draw_response(bank: FilterBank, rows: list[int], ax: Any, decibels: bool) -> Figure:
    """Draw these rows of H and of G, each followed by its dual if that is another filter."""
    sides = [bank, bank.dual] if has_dual(bank) else [bank]
    filters = {"H": [side.h for side in sides], "G": [side.g for side in sides]}
    start = -1 if np.iscomplexobj([*filters.values()]) else 0
    half_turns = np.linspace(start, 1, max(_LEAST_POINTS, _POINTS_PER_TAP * bank.taps) + 1)
    groups = [
        [
            _panel(symbol(letter, dual), taps, row, half_turns, decibels)
            for dual, taps in enumerate(both)
            for row in rows
        ]
        for letter, both in filters.items()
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
