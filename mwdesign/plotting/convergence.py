"""How the iterations behind some factorizations converged."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mwdesign.errors import InvalidArgumentError
from mwdesign.exact.arithmetic import EPS, Array
from mwdesign.plotting import style
from mwdesign.spectral.result import Factorization

#: Longer runs get a logarithmic step axis, and no markers.
_MANY_STEPS = 200


def plot_convergence(
    *factorizations: Factorization, labels: Sequence[str] | None = None, ax: Any = None
) -> Figure:
    """Draw the residual, and the error in H_0, of every step of each factorization.

    The error is measured against the most accurate of the given factors of the same P, so pass
    the default method's factorization beside another one to see that one's true error. Values
    below the rounding error are drawn at it.

    Parameters
    ----------
    *factorizations : Factorization
    labels : sequence of str, optional
        One for each factorization. The default is its method.
    ax : Axes or pair of Axes, optional
        Where to draw the residuals and, if there are two, the errors.

    Examples
    --------
    >>> from mwdesign import factorize
    >>> runs = [factorize("example1", method) for method in ("fixed-point", "newton", "auto")]
    >>> [len(panel.lines) for panel in plot_convergence(*runs).axes]
    [3, 3]
    """
    if not factorizations or not all(isinstance(f, Factorization) for f in factorizations):
        raise InvalidArgumentError("Pass one or more results of factorize, as separate arguments.")
    names = [f.method for f in factorizations] if labels is None else list(labels)
    if len(names) != len(factorizations):
        raise InvalidArgumentError(
            f"There are {len(names)} labels for {len(factorizations)} factorizations."
        )
    if ax is None:
        ax = style.new_figure().subplots(1, 2)
    panels = style.callers_axes(ax, 1, 2)
    is_long = max(f.iterations for f in factorizations) > _MANY_STEPS
    for index, (f, name) in enumerate(zip(factorizations, names, strict=True)):
        size, target = np.abs(f.h).max(), _best_h0(f, factorizations)
        curves = (
            [max(step.residual, EPS * size**2 / 2) for step in f.history],
            [max(np.abs(step.h0 - target).max(), EPS * size / 2) for step in f.history],
        )
        for panel, values in zip(panels, curves, strict=False):
            panel.plot(
                range(1, f.iterations + 1),
                values,
                label=name,
                color=style.colour(index, len(names)),
                linestyle=style.DASHES[index % len(style.DASHES)],
                linewidth=style.LINE_WIDTH,
                marker="." if f.iterations <= _MANY_STEPS else "",
                markersize=3,
            )
    for panel, quantity in zip(panels, ("residual of $P$", "error of $H_0$"), strict=False):
        panel.set(xlabel="step", ylabel=quantity, xscale="log" if is_long else "linear")
        panel.set_yscale("log")
        if not is_long:
            panel.locator_params(axis="x", integer=True)
        style.tidy(panel)
    for text in panels[0].legend(fontsize=style.FONT_SIZE - 1, frameon=False).get_texts():
        text.set_parse_math(False)
    return style.figure_of(panels[0])


def _best_h0(f: Factorization, others: Sequence[Factorization]) -> Array:
    """The most accurate H_0 among those that agree with this one, within both their estimates."""
    same = [
        other
        for other in others
        if other.h.shape == f.h.shape
        and np.abs(other.h - f.h).max() <= 2 * (other.error_estimate + f.error_estimate)
    ]
    return min(same, key=lambda other: other.error_estimate).h[0]
