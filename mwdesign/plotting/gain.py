"""A fitted bank in one picture: its functions, and its error beside a scalar wavelet's."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mwdesign.exact.arithmetic import Array
from mwdesign.plotting import style

#: The share of a curve's height that the eye can tell from zero.
_VISIBLE = 0.01


def gain_figure(name: str | None) -> tuple[Figure, list[Axes], list[Axes]]:
    """An empty figure with two axes for φ and ψ, and two for `draw_gain` below them."""
    figure = style.new_figure(width=9, height=6.5)
    style.set_name(figure, name)
    upper, lower = figure.subplots(2, 2)
    return figure, list(upper), list(lower)


def zoom(axes: list[Axes]) -> None:
    """Leave out the tails of the curves, which are long but too small to see."""
    curves = [np.asarray(line.get_xydata()).T for ax in axes for line in ax.lines]
    seen = np.concatenate([x[np.abs(y) > _VISIBLE * np.abs(y).max()] for x, y in curves])
    margin = np.ptp(seen) / 20
    for ax in axes:
        ax.set_xlim(seen.min() - margin, seen.max() + margin)


def draw_gain(axes: list[Axes], shares: Array, snrs: Mapping[str, Array], keep: float) -> None:
    """The error of each bank against the share kept, and how far each is above the last one."""
    errors, gains = axes
    rival, base = list(snrs.items())[-1]
    for n, (name, snr) in enumerate(snrs.items()):
        look = {"color": style.COLOURS[n], "linestyle": style.DASHES[n], "marker": "."}
        errors.loglog(100 * shares, 10 ** (-snr / 20), label=name, **look)
        gains.semilogx(100 * shares, snr - base, **look)
    errors.set(ylabel="relative RMS error", title="On the data that were held back")
    gains.set(ylabel="dB", title=f"SNR above {rival}, the best scalar wavelet")
    errors.legend(frameon=False, fontsize=style.FONT_SIZE)
    for ax in axes:
        ax.axvline(100 * keep, color=style.GUIDE_COLOUR, linewidth=style.LINE_WIDTH, zorder=0)
        ax.set_xticks(100 * shares[::2], [f"{100 * share:.3g}" for share in shares[::2]])
        ax.set_xticks([], minor=True)
        ax.set_xlabel("coefficients kept (%)")
        style.tidy(ax)
        ax.tick_params(which="minor", labelsize=style.FONT_SIZE - 1)
