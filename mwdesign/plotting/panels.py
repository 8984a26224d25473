"""The layout that pictures of a bank share: a panel for each row of H, then for each row of G."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mwdesign.errors import InvalidArgumentError, whole_number
from mwdesign.exact.arithmetic import Array
from mwdesign.plotting import style

_MAX_COLUMNS = 4
_PANEL_HEIGHT = 1.75
#: Inches for the name above the panels and the axis label below them.
_MARGIN = 0.6
_LEGEND_COLUMNS = 4
#: The share of the curves' height that is left free above them for each row of a legend.
_LEGEND_ROOM = 0.17


@dataclass(frozen=True)
class Curve:
    label: str
    x: Array
    y: Array


@dataclass(frozen=True)
class Panel:
    title: str
    curves: Sequence[Curve]


def chosen_rows(components: Iterable[int] | int | None, multiplicity: int) -> list[int]:
    """Row indices from the component numbers that a user gave, which count from 1."""
    if components is None:
        return list(range(multiplicity))
    numbers = list(components) if isinstance(components, Iterable) else [components]
    if not numbers:
        raise InvalidArgumentError("components is empty. Leave it out to draw them all.")
    return [whole_number("Each component", number, 1, multiplicity) - 1 for number in numbers]


def symbol(letter: str, dual: int) -> str:
    """Mathtext for a function or a filter, or for its dual."""
    return rf"\tilde{{{letter}}}" if dual else letter


def subscript(multiplicity: int, *indices: int) -> str:
    """Mathtext for the subscript of a component or an entry. A scalar bank needs none."""
    separator = "," if multiplicity > 9 else ""
    return "" if multiplicity == 1 else f"_{{{separator.join(str(i + 1) for i in indices)}}}"


def draw_panels(
    groups: Sequence[Sequence[Panel]], ax: Any, name: str | None, **settings: Any
) -> Figure:
    """Draw the lowpass and the highpass panels into a new figure, or over the caller's axes.

    `settings` go to `Axes.set`. A new figure shows the axis labels along its edges only.
    """
    panels = [panel for group in groups for panel in group]
    if ax is None:
        figure = _new_figure(len(groups), len(groups[0]))
        style.set_name(figure, name)
        axes = figure.axes
    else:
        axes = style.callers_axes(ax, 1, len(groups), len(panels))
    share = len(panels) // len(axes)
    for first, target in zip(range(0, len(panels), share), axes, strict=True):
        _draw(target, panels[first : first + share], first // len(groups[0]), settings)
        style.tidy(target)
        if ax is None and (place := target.get_subplotspec()) is not None:
            target.xaxis.label.set_visible(place.is_last_row())
            target.yaxis.label.set_visible(place.is_first_col())
    return style.figure_of(axes[0])


def _new_figure(groups: int, count: int) -> Figure:
    """Axes for groups of `count` panels. Each group starts a row, unless it is a single panel."""
    rows = math.ceil(count / _MAX_COLUMNS)
    columns = math.ceil(count / rows)
    shape = (1, groups) if count == 1 else (groups * rows, columns)
    figure = style.new_figure(height=_MARGIN + _PANEL_HEIGHT * shape[0])
    grid = figure.add_gridspec(*shape)
    for place in np.arange(groups * rows * columns).reshape(groups, -1)[:, :count].flat:
        figure.add_subplot(grid[int(place)])
    return figure


def _draw(ax: Axes, panels: Sequence[Panel], group: int, settings: dict[str, Any]) -> None:
    curves = [curve for panel in panels for curve in panel.curves]
    ax.grid(color=style.GUIDE_COLOUR, linewidth=0.4, alpha=0.5)
    for index, curve in enumerate(curves):
        ax.plot(
            curve.x,
            curve.y,
            label=curve.label,
            color=style.colour(index if len(curves) > 1 else group, len(curves)),
            linestyle=style.DASHES[index % len(style.DASHES)],
            linewidth=style.LINE_WIDTH,
        )
    ax.set(**settings)
    if len(panels) == 1:
        ax.set_title(panels[0].title)
    if len(curves) > 1:
        _add_legend(ax, len(curves))


def _add_legend(ax: Axes, entries: int) -> None:
    columns = min(entries, _LEGEND_COLUMNS)
    bottom, top = ax.get_ylim()
    room = _LEGEND_ROOM * math.ceil(entries / columns)
    ax.set_ylim(bottom, top + (top - bottom) * min(room, 1))
    ax.legend(
        loc="upper center",
        ncols=columns,
        frameon=False,
        fontsize=style.FONT_SIZE - 1,
        borderaxespad=0,
        columnspacing=0.8,
        handlelength=1.6,
        handletextpad=0.3,
    )
