"""Pictures of the coefficients of a signal or an image."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from mwdesign.errors import InvalidArgumentError
from mwdesign.exact.arithmetic import Array
from mwdesign.plotting import style
from mwdesign.transform.layout import Pyramid

#: The share of the distance between two rows that the largest coefficient of a row takes.
_ROW_HEIGHT = 0.45
#: More stems than this merge on paper, so only the extremes of each run are drawn.
_MOST_STEMS = 4000
#: White is this quantile of a level's details, so that a few edges do not leave the rest black.
_WHITE = 0.995


def draw_coefficients(pyramid: Pyramid, along: Mapping[int, int], ax: Any) -> Figure:
    """Draw a signal's or an image's bands. `along` has each transformed axis' multiplicity."""
    axes, multiplicities = list(along), _checked_multiplicities(pyramid, along)
    if ax is None:
        rows = len(pyramid.details) + 1
        size = (style.PAGE_WIDTH, 0.9 + 0.5 * rows) if len(axes) == 1 else (6.0, 6.0)
        ax = style.new_figure(*size).add_subplot()
    (ax,) = style.callers_axes(ax, 1)
    if len(axes) == 1:
        _draw_signal(ax, pyramid, multiplicities[0])
    else:
        _draw_image(ax, pyramid, axes, multiplicities)
    return style.figure_of(ax)


def _checked_multiplicities(pyramid: Pyramid, along: Mapping[int, int]) -> list[int]:
    ndim = pyramid.arrays()[0].ndim
    counts = {len(key) for bands in pyramid.details for key in bands}
    if ndim > 2 or counts | {band.ndim for band in pyramid.arrays()} != {ndim}:
        raise InvalidArgumentError(
            "plot_coefficients draws one signal or one image, transformed along all its axes. "
            "Decompose a single channel, row or slice."
        )
    multiplicities = [along[axis] if pyramid.details else 1 for axis in sorted(along)]
    if any(np.remainder(band.shape, multiplicities).any() for band in pyramid.arrays()):
        raise InvalidArgumentError(
            f"These coefficients are not made of whole vectors of {multiplicities[0]} components. "
            "Keep each array's shape, and give the wavelet that made them."
        )
    return multiplicities


def _drawable(band: Array) -> Array:
    values = (np.abs(band) if np.iscomplexobj(band) else band).astype(float)
    return np.where(np.isfinite(values), values, 0.0)


def _draw_signal(ax: Axes, pyramid: Pyramid, r: int) -> None:
    level = len(pyramid.details)
    rows = {f"cA{level}": pyramid.approximation}
    rows |= {f"cD{j}": pyramid.details[j - 1].get("d") for j in range(level, 0, -1)}
    for row, band in enumerate(rows.values()):
        ax.axhline(-row, color=style.GUIDE_COLOUR, linewidth=0.5, zorder=0)
        if band is None:
            continue
        values = _drawable(band)
        peak = np.abs(values).max()
        places = (np.arange(len(values)) + 0.5) / len(values)
        heights = _ROW_HEIGHT * (values / (peak or 1))
        width = float(np.clip(200 / len(values), 0.6, 2.0))
        for i in range(r):
            starts = np.arange(0, len(values) // r, -(-len(values) // _MOST_STEMS))
            low = np.minimum.reduceat(heights[i::r], starts).clip(max=0)
            high = np.maximum.reduceat(heights[i::r], starts).clip(min=0)
            colour = style.colour(i, r)
            ax.vlines(places[i::r][starts], low - row, high - row, color=colour, linewidth=width)
        ax.text(1.01, -row, f"±{peak:.3g}", va="center", fontsize=style.FONT_SIZE - 1, color="0.3")
    ax.set(xlim=(0, 1), ylim=(0.5 - len(rows), 0.5), xlabel="position in the band")
    ax.set_yticks(-np.arange(len(rows)), list(rows))
    style.tidy(ax)
    if r > 1:
        shown = range(r) if r <= len(style.COLOURS) else (0, r // 2, r - 1)
        ax.legend(
            [Line2D([], [], color=style.colour(i, r)) for i in shown],
            [f"component {i + 1}" for i in shown],
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=min(len(shown), 4),
            frameon=False,
            handlelength=1,
            columnspacing=1,
            borderaxespad=0,
            fontsize=style.FONT_SIZE - 1,
        )


def _draw_image(
    ax: Axes, pyramid: Pyramid, axes: Sequence[int], multiplicities: Sequence[int]
) -> None:
    """Each band takes its dyadic square of the mosaic, however much the edges made it grow."""
    level = len(pyramid.details)
    height, width = np.multiply(pyramid.arrays()[0].shape, 2 if level else 1)

    def draw(values: Array, depth: int, corner: Sequence[int], norm: PowerNorm) -> None:
        tall, wide = height / 2**depth, width / 2**depth
        top, left = corner[0] * tall, corner[1] * wide
        extent = (left, left + wide, top + tall, top)
        ax.imshow(_by_component(values, multiplicities), "gray", norm, extent=extent)
        ax.add_patch(
            Rectangle((left, top), wide, tall, fill=False, color=style.COLOURS[4], linewidth=0.6)
        )

    if pyramid.approximation is not None:
        values = _drawable(pyramid.approximation)
        draw(values, level, (0, 0), PowerNorm(1, values.min(), values.max()))
    for depth, bands in enumerate(pyramid.details, 1):
        sizes = {key: np.abs(_drawable(band)) for key, band in bands.items()}
        white = max((np.quantile(size, _WHITE) or size.max() for size in sizes.values()), default=0)
        for key, size in sizes.items():
            corner = [key[i] == "d" for i in np.argsort(axes)]
            draw(size, depth, corner, PowerNorm(0.5, 0, white or 1))
    ax.set(xlim=(0, width), ylim=(height, 0))
    ax.set_axis_off()


def _by_component(band: Array, multiplicities: Sequence[int]) -> Array:
    """The band with its interleaved components sorted into separate pictures."""
    down, across = multiplicities
    blocks = band.reshape(len(band) // down, down, -1, across)
    return blocks.transpose(1, 0, 3, 2).reshape(band.shape)
