"""Public functions that find new banks and change the basis of known ones."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from mwdesign.api.coercion import as_bank, as_progress
from mwdesign.construct import balancing
from mwdesign.construct.restoration import restored_bank
from mwdesign.core.bank import FilterBank

if TYPE_CHECKING:
    from mwdesign.construct.search.objectives import Objective
    from mwdesign.construct.search.restarts import Progress
    from mwdesign.construct.search.workers import MapLike


def optimize(
    multiplicity: int,
    taps: int,
    *,
    order: int = 1,
    objective: Objective = "sobolev",
    symmetric: bool = False,
    balanced: int = 0,
    seed: int = 0,
    workers: int | MapLike = 1,
    effort: int = 1,
    progress: Progress | bool | None = None,
) -> FilterBank:
    """Search the real orthogonal banks of one size for the best that meets the constraints.

    Many local searches run from random starts, so the result is the best found, not a proven
    optimum. It is orthogonal to 1e-14, its cascade converges, and `analyze` has confirmed each
    constraint. The same arguments give the same bank, whatever `workers` and `progress` are.

    Parameters
    ----------
    multiplicity : int
        The number r of scaling functions.
    taps : int
        The number of coefficient matrices: at most 24, with taps * r * r at most 128.
    order : int
        The least approximation order, at most 10. The result may have a higher one.
    objective : {"sobolev", "coding-gain", "stopband"} or callable
        What to make best: the Sobolev exponent, the coding gain of `analyze`, or the energy that
        H passes from the top third of the spectrum. A callable takes a `FilterBank` and returns a
        number to maximise; NaN rules a bank out. All but "sobolev" keep an exponent of 0.4.
    symmetric : bool
        Whether each φ_i and ψ_i must be symmetric or antisymmetric, about a centre of its own.
    balanced : int
        The least balancing order.
    seed : int
        Chooses the random starts.
    workers : int or map-like callable
        A number of processes, -1 for one per core, or a function such as `Pool.map` that is
        called as ``workers(function, tasks)``. Processes need an objective that can be pickled.
    effort : int
        Multiplies the number of starts, from 1 to 100.
    progress : bool or callable, optional
        True shows the progress on standard error. A callable is called as
        ``progress(done, total, best)`` with the best bank so far, or None before the first.

    Returns
    -------
    FilterBank
        Its `reference` is the command that repeats the search.

    Raises
    ------
    ValueError
        If an argument is unusable, past a limit, or known to be impossible.
    ConvergenceError
        If no bank that meets the constraints is found.

    Examples
    --------
    >>> import mwdesign as mw
    >>> bank = mw.optimize(2, 3, order=2)
    >>> round(mw.sobolev(bank), 3)
    1.574
    """
    # SciPy's optimisers are slow to import, and `balance` does not need them.
    from mwdesign.construct.search.request import Request
    from mwdesign.construct.search.restarts import search

    request = Request(multiplicity, taps, order, objective, symmetric, balanced, seed, effort)
    return search(request, workers, as_progress(progress, "Searching"))


def balance(bank: Any) -> FilterBank:
    """The same bank in a basis in which constants pass without a prefilter.

    φ becomes Qφ for a unitary Q, so H becomes Q H Q* and G becomes G Q*. The wavelets, the
    approximation order and the exponent stay as they are. Of all such bases this one has the
    highest balancing order, which is 1 for most banks. A bank that already has that order is
    returned as it is.

    Parameters
    ----------
    bank : FilterBank, str or array_like
        An orthogonal bank of approximation order 1 or more, its name, or its H.

    Returns
    -------
    FilterBank
        In closed form if the bank is, and the effort allows.

    Raises
    ------
    InvalidFilterError
        If the bank is not orthogonal, or passes constants in no basis.

    Examples
    --------
    >>> import mwdesign as mw
    >>> balanced = mw.balance("cl2")
    >>> mw.analyze("cl2").balancing_order, mw.analyze(balanced).balancing_order
    (0, 1)
    >>> balanced.exact_h[1]
    Matrix([
    [3*sqrt(2)/8,   sqrt(2)/8],
    [  sqrt(2)/8, 3*sqrt(2)/8]])
    """
    return balancing.balance(restored_bank(as_bank(bank)))
