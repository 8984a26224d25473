"""Removal of white noise from signals and images."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from mwdesign.api.coercion import as_progress, as_transform_bank
from mwdesign.apply.denoising.sure import sure_shrunk
from mwdesign.apply.denoising.tiles import MAX_DIMENSIONS, Plan, wiener_filtered
from mwdesign.errors import InvalidArgumentError
from mwdesign.exact.arithmetic import Array
from mwdesign.transform.arguments import checked_axes, checked_level
from mwdesign.transform.samples import MAX_CHANNELS, as_samples
from mwdesign.transform.stage import checked_reconstruction, max_level

#: The banks of the two stages: a short one for spikes and edges, and a smooth one for tones.
_SIGNAL_BANKS, _IMAGE_BANKS = ("cl2", "smooth-r2t6p4"), ("kck", "kck")


def denoise(
    data: ArrayLike,
    wavelet: Any = None,
    *,
    level: int | None = None,
    sigma: ArrayLike | None = None,
    axes: int | tuple[int, ...] | None = None,
    method: Literal["auto", "sure"] = "auto",
    progress: Callable[[int, int], object] | bool | None = None,
) -> Array:
    """Remove white Gaussian noise from a signal, an image or a volume.

    A threshold on each vector of details gives a pilot, and the pilot's local covariance gives a
    Wiener filter. Both are averaged over shifts. Colours and stereo channels are cleaned together.

    Parameters
    ----------
    data : array_like
        Finite numbers, in any number of dimensions.
    wavelet : FilterBank, str or pywt.Wavelet, optional
        The bank of both stages. By default, multiwavelets that suit the number of axes.
    level : int, optional
        As in `wavedec`, but at least 1 by default.
    sigma : float or array_like, optional
        The standard deviation of the noise: one number, or one for each channel. By default it is
        estimated, from the samples outside padding, masks, silence and other constant regions.
    axes : int or tuple of int, optional
        By default every axis longer than 4, so that the others hold colours or channels.
    method : {"auto", "sure"}
        "sure" is the quick one: a single transform, by default with "ghm", and in each band the
        threshold that minimises Stein's unbiased estimate of the error. Over more than three axes,
        "auto" is "sure".
    progress : bool or callable, optional
        True shows the progress on standard error. A callable is called as
        ``progress(done, total)``.

    Returns
    -------
    ndarray
        Of the same shape as `data`, and real if that is.

    Examples
    --------
    >>> import numpy as np
    >>> clean = np.sin(np.linspace(0, 12, 2000))
    >>> noisy = clean + np.random.default_rng(0).normal(scale=0.2, size=2000)
    >>> bool(np.std(denoise(noisy) - clean) < 0.03)
    True
    """
    x = as_samples(data)
    if not isinstance(method, str) or method not in ("auto", "sure"):
        raise InvalidArgumentError(f'method must be "auto" or "sure", not {method!r:.50}.')
    if axes is None:
        axes = tuple(i for i, n in enumerate(x.shape) if n > MAX_CHANNELS or n == max(x.shape))
    axes = checked_axes(axes, x.ndim)
    quick = method == "sure" or len(axes) > MAX_DIMENSIONS
    if wavelet is None and not quick:
        first, second = map(as_transform_bank, _SIGNAL_BANKS if len(axes) == 1 else _IMAGE_BANKS)
    else:
        first = second = as_transform_bank("ghm" if wavelet is None else wavelet)
    checked_reconstruction(first)
    if not np.isfinite(x).all():
        raise InvalidArgumentError("data holds NaN or infinity. Fill in those samples first.")
    deepest = max_level(min(x.shape[axis] for axis in axes), first.multiplicity, first.taps)
    level = checked_level(level, max(deepest, 1))
    channels = tuple(length for axis, length in enumerate(x.shape) if axis not in axes)
    sigmas = None if sigma is None else np.expand_dims(_checked_sigma(sigma, channels), axes)
    report = _reporter(progress)

    if quick:
        cleaned = sure_shrunk(x, first, level, axes, sigmas)
    else:
        cleaned = wiener_filtered(x, Plan(first, second, level), axes, sigmas, report)
    report(1)
    return cleaned


def _checked_sigma(sigma: Any, channels: tuple[int, ...]) -> Array:
    """One value for each place along the axes that are not transformed."""
    with suppress(ValueError):
        values = as_samples([sigma])[0]
        if values.dtype.kind != "c" and np.all((values >= 0) & (values < np.inf)):
            return (
                np.broadcast_to(np.squeeze(values) if values.size == 1 else values, channels) / 1.0
            )
    each = f", or one for each of the {' x '.join(map(str, channels))} channels" if channels else ""
    raise InvalidArgumentError(
        f"sigma must be a finite number of at least 0{each}, not {sigma!r:.50}."
    )


def _reporter(progress: Any) -> Callable[[float], None]:
    """A function of the share that is done, which tells `progress` of each further per cent."""
    tell = as_progress(progress, "Denoising")
    told = 0

    def report(share: float) -> None:
        nonlocal told
        if tell is not None and int(100 * share) > told:
            told = int(100 * share)
            tell(told, 100)

    return report
