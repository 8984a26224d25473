"""Public functions that draw."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from matplotlib.figure import Figure

from mwdesign.api.analysis import cascade
from mwdesign.api.coercion import as_bank, as_lowpass, given_bank
from mwdesign.api.transforms.recipes import checked_banks
from mwdesign.core.bank import has_dual
from mwdesign.errors import ConvergenceError, held_warnings
from mwdesign.plotting import functions
from mwdesign.plotting.bands import draw_coefficients
from mwdesign.plotting.convergence import plot_convergence as plot_convergence
from mwdesign.plotting.panels import chosen_rows
from mwdesign.plotting.response import draw_response
from mwdesign.transform.layout import layout_of, unpacked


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
    its real and imaginary parts. A biorthogonal bank shows the duals too, under a tilde. Those are
    often too rough to have values. They are then drawn as the cascade has them after `level`
    steps, and their titles say so.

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
    level = functions.fine_level(taps, r) if level is None else level
    given = given_bank(bank)

    def limits(side: Any) -> functions.Graphs:
        *right, x = cascade(side, level, side="right", tol=tol)
        *left, _ = cascade(side, level, side="left", tol=tol)
        return functions.Graphs(x, left, right)

    def graphs(side: Any) -> functions.Graphs:
        with held_warnings() as doubts, suppress(ConvergenceError):
            found = limits(side)
            if not doubts:
                return found
        return functions.iterated(side, level)

    if given is None or not has_dual(given):
        sides = [limits(bank)]
    else:
        sides = [graphs(given), functions.as_duals(graphs(given.dual), given)]
    return functions.draw_functions(sides, rows, ax, given.name if given else None)


def plot_response(
    bank: Any,
    ax: Any = None,
    *,
    decibels: bool = False,
    components: Iterable[int] | None = None,
) -> Figure:
    """Draw the magnitudes of H(z) = Σ H_k z^-k and of G(z) at z = exp(iω).

    There is a panel for each row. Up to multiplicity 3 it shows the row's entries, and beyond
    that the row's Euclidean norm. ω runs from 0 to π, and from -π for a complex bank. A
    biorthogonal bank shows the duals too, under a tilde.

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
    return draw_response(bank, chosen_rows(components, bank.multiplicity), ax, decibels)


def plot_coefficients(coeffs: Sequence[Any], wavelet: Any = None, *, ax: Any = None) -> Figure:
    """Draw the decomposition of a signal or an image.

    A signal gets one row for each band, scaled to its largest coefficient, with a colour for each
    component. An image gets the usual mosaic, in which each band is divided among the components.
    Complex coefficients are drawn by their modulus.

    Parameters
    ----------
    coeffs : list
        From `wavedec`, `wavedec2`, `wavedecn` or `integer_wavedec`, with one or two dimensions.
    wavelet : FilterBank, str or pywt.Wavelet, optional
        Tells the components of a plain list apart, which does not remember its bank.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import pywt
    >>> import mwdesign as mw
    >>> figure = plot_coefficients(mw.wavedec(pywt.data.ecg(), "ghm", level=2))
    >>> [label.get_text() for label in figure.axes[0].get_yticklabels()]
    ['cA2', 'cD2', 'cD1']
    """
    pyramid = unpacked(coeffs, layout_of(coeffs))
    recipe, ndim = getattr(coeffs, "recipe", None), pyramid.arrays()[0].ndim
    if recipe is not None and len(recipe.axes) == ndim:
        along = dict(zip(recipe.axes, recipe.multiplicities, strict=True))
    elif wavelet is not None:
        along = {axis: bank.multiplicity for axis, bank in enumerate(checked_banks(wavelet, ndim))}
    else:
        along = dict.fromkeys(range(ndim), 1)
    return draw_coefficients(pyramid, along, ax)
