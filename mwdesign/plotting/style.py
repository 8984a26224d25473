"""The look that all figures share, set on each artist so that no global setting changes."""

from __future__ import annotations

from io import BytesIO
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mwdesign.errors import InvalidArgumentError

#: Okabe and Ito's palette, which readers with any colour vision can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
#: Dash patterns, so that curves which share axes also differ in greyscale.
DASHES = ("-", "--", "-.", ":")
#: For zero lines and other guides.
GUIDE_COLOUR = "0.75"
LINE_WIDTH = 1.1
FONT_SIZE = 9
#: Inches across a journal's two columns.
PAGE_WIDTH = 7.0
_DPI = 150


class NotebookFigure(Figure):
    """A figure that pyplot does not track, and that a notebook shows all the same."""

    def show(self, warn: bool = True) -> None:
        """Hand the figure to pyplot, and show it in a window."""
        from matplotlib import pyplot

        if self.canvas.manager is None:
            pyplot.figure(FigureClass=lambda **_: self)  # type: ignore[arg-type]
        pyplot.show()

    def _repr_png_(self) -> bytes:
        picture = BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def new_figure(width: float = PAGE_WIDTH, height: float = 3.0) -> Figure:
    """An empty figure of this size in inches. It needs no display."""
    return NotebookFigure(figsize=(width, height), dpi=_DPI, layout="constrained")


def callers_axes(ax: Any, *counts: int) -> list[Axes]:
    """The axes that a caller passed, as a flat list whose length is one of `counts`."""
    axes = list(np.ravel(np.array(ax, dtype=object)))
    if len(axes) not in counts or not all(isinstance(each, Axes) for each in axes):
        allowed = " or ".join(map(str, sorted(set(counts))))
        kinds = ", ".join(sorted({type(each).__name__ for each in axes}))
        raise InvalidArgumentError(
            f"ax must hold {allowed} Matplotlib axes, but it holds {len(axes)} of type {kinds}."
        )
    return axes


def figure_of(ax: Axes) -> Figure:
    """The whole figure around the axes, also when they sit in a subfigure."""
    assert ax.figure is not None
    return ax.figure.figure


def tidy(ax: Axes) -> None:
    """Give axes the common frame and type size."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=FONT_SIZE - 1, length=3)
    for text in (ax.xaxis.label, ax.yaxis.label, ax.title):
        text.set_fontsize(FONT_SIZE + 1)


def colour(index: int, count: int) -> Any:
    """The colour of one curve among `count`: from the palette, or a gradient if that runs out."""
    if count <= len(COLOURS):
        return COLOURS[index]
    # The yellow end of the map is too pale for thin lines.
    return colormaps["viridis"](0.9 * index / (count - 1))


def set_name(figure: Figure, name: str | None) -> None:
    """Put a user's text above the figure, exactly as it is spelled."""
    if name:
        line = " ".join(name.split())
        shown = line if len(line) <= 70 else line[:67] + "..."
        figure.suptitle(shown, fontsize=FONT_SIZE + 2, parse_math=False, usetex=False)
