"""Choosing a bank for the user's data, and making one."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mwdesign.api.coercion import as_progress, as_transform_bank
from mwdesign.apply.adaptation.selection import MAX_MULTIPLICITY, Adaptation, Progress, adaptation
from mwdesign.apply.compression.ranking import Ranking, rank
from mwdesign.apply.compression.score import snr
from mwdesign.apply.compression.task import Task, checked_task
from mwdesign.catalog.lookup import filter_bank, wavelist
from mwdesign.catalog.scalar import is_wavelet, tabulated_names
from mwdesign.core.bank import FilterBank, allowed_error, changed, reconstruction_error
from mwdesign.errors import ConvergenceError, InvalidArgumentError, InvalidFilterError, whole_number
from mwdesign.transform.stage import checked_reconstruction

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: So many components of φ and of ψ can be told apart in one panel.
_DRAWN = 4
#: BLAS has one count of threads for the whole process, so fits take turns at setting it.
_BLAS = threading.RLock()


def adapt(
    data: Any,
    multiplicity: int | None = None,
    *,
    keep: float = 0.05,
    level: int | None = None,
    axes: Any = None,
    start: Any = None,
    orthogonal: bool = False,
    seed: int = 0,
    progress: Progress | bool | None = False,
) -> FilterBank:
    """Fit a bank to data, so that its largest coefficients leave the least error.

    A quarter of the data is held back. The start and the multiplicity are chosen on it, and the
    gain over the best scalar wavelet is measured on it. If that gain could be chance, the result
    is the best scalar wavelet itself. The bank's `notes` say which.

    Parameters
    ----------
    data : array_like, or list of arrays
        Signals, images or volumes, with 256 samples or more in all. Long data are sampled.
    multiplicity : int, optional
        Up to 32, and a multiple of the start's. By default powers of 2 are tried.
    keep, level, axes
        As for `compare`. Use the bank at the level that its notes name.
    start : FilterBank, str or pywt.Wavelet, optional
        A real bank to begin from, in place of the best scalar wavelets.
    orthogonal : bool
        Whether the bank and its prefilter must be orthogonal. So are then the scalar wavelets that
        it is measured against.
    seed : int
        The same arguments give the same bank on one machine.
    progress : bool or callable
        True shows the progress on standard error. A callable is called as in `optimize`.

    Returns
    -------
    FilterBank
        One for all levels, with its prefilter. It has the approximation order of its start, unless
        learning H at order 2 (or 1, for multiplicities 2 and 3) was better.

    Examples
    --------
    >>> time = np.arange(4096)
    >>> bank = adapt(np.sin(time / 2 + 5 * np.sin(time / 200)), 4, start="sym8", level=2)
    >>> print(bank.notes[0])
    Gain on the part of the data that was held back: ... dB over ...
    """
    if not isinstance(orthogonal, bool | np.bool_):
        raise InvalidArgumentError(f"orthogonal must be True or False, not {orthogonal!r}.")
    show = as_progress(progress, "Fitting")
    task = checked_task(data, keep, level, axes)
    return adapted(task, multiplicity, start, bool(orthogonal), seed, show).bank


def adapted(
    task: Task,
    multiplicity: int | None = None,
    start: Any = None,
    orthogonal: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
) -> Adaptation:
    """`adapt`, with what the command line shows beside the bank."""
    from threadpoolctl import threadpool_limits

    if multiplicity is not None:
        multiplicity = whole_number("multiplicity", multiplicity, 1, MAX_MULTIPLICITY)
    seed = whole_number("seed", seed, 0)
    if start is not None:
        start = _checked_start(as_transform_bank(start), multiplicity, orthogonal)
    names = set(tabulated_names())
    scalars = list(dict.fromkeys(filter_bank(name) for name in wavelist() if name in names))
    # The products are small. Threads would slow them down, and could change their last digits.
    with _BLAS, threadpool_limits(1):
        return adaptation(
            task,
            scalars,
            multiplicity=multiplicity,
            start=start,
            orthogonal=orthogonal,
            seed=seed,
            progress=progress,
        )


def plot_adaptation(found: Adaptation) -> Figure:
    """The first φ and ψ of the bank, and the errors on the part that was held back."""
    from mwdesign.api.plots import plot
    from mwdesign.plotting.gain import draw_gain, gain_figure, zoom

    bank, held, r = found.bank, found.held, found.bank.multiplicity
    shares = held.keep * 2.0 ** np.arange(-3, 2.1, 0.5)
    shares = shares[shares < 1]
    snrs = {
        str(each.name): np.array([snr(replace(held, keep=share), each) for share in shares])
        for each in (found.tested, found.rival)
    }
    figure, upper, lower = gain_figure(f"{bank.name}: multiplicity {r}, level {held.level}")
    components = range(1, min(r, _DRAWN) + 1)
    try:
        # The duals would crowd the panels.
        plot(changed(bank, dual=None), upper, components=components)
    except ConvergenceError:
        plot(bank, upper, components=components)
    zoom(upper)
    draw_gain(lower, shares, snrs, held.keep)
    return figure


def compare(
    data: Any,
    wavelets: Any = None,
    *,
    keep: float = 0.05,
    level: int | None = None,
    axes: Any = None,
    bits: bool = False,
) -> Ranking:
    """Rank banks by the signal-to-noise ratio that their largest coefficients give on the data.

    The transform is that of the mode ``"periodization"``, with each bank's own prefilter.

    Parameters
    ----------
    data : array_like, or list of arrays
        Signals, images or volumes. Each array of a list is compressed alone, and the ratios are
        averaged in dB.
    wavelets : iterable of FilterBank, str or pywt.Wavelet, optional
        By default the catalogue and all of PyWavelets' discrete wavelets. A dict names its banks.
        Those that share a name get their place in the list after it.
    keep : float
        The number of coefficients to keep, as a share of the number of samples.
    level : int, optional
        The same for all banks. By default, the first at which the approximation is at most a
        quarter of what is kept, if the data are long enough.
    axes : int or sequence of int, optional
        Up to three axes to transform. By default those longer than 4, which leaves out colours.
    bits : bool
        Also estimate the bits per sample with which each bank reaches the best one's ratio. It
        takes ten times as long.

    Returns
    -------
    Ranking
        A sequence of rows, the best first, that prints as a table. A row has `name`, `snr` in dB,
        `work` in multiplications per sample, `multiplicity` and `bits`.

    Examples
    --------
    >>> import pywt
    >>> [row.name for row in compare(pywt.data.ecg(), ["haar", "bior4.4"], keep=0.1)]
    ['bior4.4', 'haar']
    """
    return rank(checked_task(data, keep, level, axes), entrants(wavelets), bool(bits))


def entrants(wavelets: Any) -> list[tuple[str, Any]]:
    """The names and the banks that the `wavelets` of `compare` stand for."""
    if wavelets is None:
        wavelets = list(dict.fromkeys([*wavelist(), *tabulated_names()]))
    elif isinstance(wavelets, str | FilterBank) or not np.iterable(wavelets):
        wavelets = [wavelets]
    if isinstance(wavelets, Mapping):
        named = [(str(name), _entrant(wavelet, 0)[1]) for name, wavelet in wavelets.items()]
    else:
        found = [_entrant(wavelet, place) for place, wavelet in enumerate(wavelets, 1)]
        counts = Counter(name for name, _ in found)
        named = [
            (f"{name} ({place})" if counts[name] > 1 else name, bank)
            for place, (name, bank) in enumerate(found, 1)
        ]
    if not named:
        raise InvalidArgumentError("wavelets is empty. Leave it out to compare them all.")
    return named


def _entrant(wavelet: Any, place: int) -> tuple[str, Any]:
    """A name and a bank. PyWavelets runs those of its own that do not reconstruct, such as dmey."""
    import pywt

    bank = as_transform_bank(wavelet)
    name = bank.name or f"bank {place}"
    if reconstruction_error(bank) > allowed_error(bank):
        if is_wavelet(wavelet):
            return name, wavelet
        if isinstance(wavelet, str):
            return name, pywt.Wavelet(name)
    checked_reconstruction(bank)
    return name, bank


def _checked_start(start: FilterBank, multiplicity: int | None, orthogonal: bool) -> FilterBank:
    checked_reconstruction(start)
    size = start.multiplicity
    filters: list[Any] = [start.h, start.g, start.dual.h, start.dual.g, start.prefilter]
    if any(map(np.iscomplexobj, filters)):
        raise InvalidFilterError("The start is complex, but only real banks can be fitted.")
    if size > MAX_MULTIPLICITY or (multiplicity or size) % size:
        raise InvalidArgumentError(
            f"The start has multiplicity {size}. That of the result must be a multiple of it, and "
            f"at most {MAX_MULTIPLICITY}."
        )
    if orthogonal and start.dual is not start:
        raise InvalidArgumentError(
            "The start or its prefilter is not orthogonal, so the result cannot be. Choose another "
            "start, or leave out orthogonal=True."
        )
    return start
