"""The default method on a whole array: channels are decorrelated, and tiles cleaned one by one."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from mwdesign.apply.denoising.noise_level import constant_places, noise_level
from mwdesign.apply.denoising.spinning import spun_levels
from mwdesign.apply.denoising.sure import sure_shrunk
from mwdesign.apply.denoising.wiener import tile_noise
from mwdesign.core.bank import FilterBank
from mwdesign.exact.arithmetic import Array
from mwdesign.transform.pyramid import Shape
from mwdesign.transform.samples import MAX_CHANNELS, working_type

#: With more transformed axes than this, the margins of a tile would outweigh it.
MAX_DIMENSIONS = 3
#: Samples in a tile with its margins, for one, two and three axes. Each is held in 64 shifts.
_TILE = {1: 2**15, 2: 2**17, 3: 2**17}
#: Shorter signals and smaller images share one estimate of the noise.
_OWN_ESTIMATE = 1024
#: Data within so many times the noise are cleaned in single precision, at twice the speed.
_SINGLE_RANGE = 500
#: Runs of so many equal samples stay as they are. Clipped noise makes shorter ones.
_KEPT_RUN = 32


class Plan(NamedTuple):
    """The banks of the two stages, and the number of levels."""

    first: FilterBank
    second: FilterBank
    level: int


def wiener_filtered(
    x: Array, plan: Plan, axes: Shape, sigma: Array | None, progress: Callable[[float], None]
) -> Array:
    """x without its noise. `sigma` has the length 1 along `axes`. `progress` gets shares."""
    others = [axis for axis in range(x.ndim) if axis not in axes]
    joint = [axis for axis in others if x.shape[axis] <= MAX_CHANNELS][-1:]
    order = [*(axis for axis in others if axis not in joint), *sorted(axes), *joint]
    result = np.array(x.transpose(order), working_type([x.dtype]), order="C")
    space = [x.shape[axis] for axis in sorted(axes)]
    channels = math.prod(x.shape[axis] for axis in joint)
    # The real and the imaginary part are two channels, with half of the noise's power each.
    parts = 2 if np.iscomplexobj(x) else 1
    items = result.view(result.real.dtype).reshape(-1, *space, channels * parts)
    if sigma is not None:
        sigma = sigma.transpose(order).reshape(-1, channels)
        sigma = sigma.repeat(parts, axis=1) / math.sqrt(parts)
    alike = math.prod(space) < _OWN_ESTIMATE and (sigma is None or (sigma == sigma[0]).all())
    groups = items[None] if alike else items[:, None]
    for number, group in enumerate(groups):
        for share in _clean(group, plan, None if sigma is None else sigma[number]):
            progress((number + share) / len(groups))
    return np.ascontiguousarray(result.transpose(np.argsort(order)))


def _clean(x: Array, plan: Plan, sigma: Array | None) -> Iterator[float]:
    """Clean x of the axes (item, *space, channel) in place, and yield the share that is done."""
    channels = np.moveaxis(x, -1, 0)
    if sigma is None:
        sigma = np.array([noise_level(channel) for channel in channels])
    ends = np.array([(channel.min(), channel.max()) for channel in channels])
    rounding = np.finfo(x.dtype).eps * np.abs(ends).max(axis=1)
    noisy = np.flatnonzero((sigma > rounding) & (ends[:, 0] < ends[:, 1]))
    if not len(noisy) or not plan.level:
        return
    source, sigma = x if len(noisy) == len(sigma) else x[..., noisy], sigma[noisy]
    whiten = _decorrelation(source, sigma)
    colour = np.linalg.inv(whiten)

    # Deeper levels hold under 1% of the noise, and are not worth wider margins.
    dimensions, r = x.ndim - 2, plan.first.multiplicity
    depth = min(plan.level, max(8 // dimensions - max(r.bit_length() - 2, 0), 2))
    axes = tuple(range(1, dimensions + 1))
    constant = constant_places(x, axes, _KEPT_RUN)
    source = sure_shrunk(source, plan.second, plan.level, axes, sigma, spared=depth)
    first = spun_levels(plan.first, depth, dimensions, 2)
    second = spun_levels(plan.second, depth, dimensions, 16 if dimensions == 1 else 2)
    period = math.lcm(first[0].side, second[0].side) << depth
    margin = min(period // 2, 2 ** (8 // dimensions))

    tiles = _tiles(source.shape, period, margin)
    # In a long signal, runs of up to eight tiles take the second stage's share from their first.
    run, share = min(1 + len(tiles) // 32, 8), None
    for done, core in enumerate(tiles):
        tile = _with_margins(source, core, period, margin) / sigma
        tile = (tile - tile.mean(axes, keepdims=True)) @ whiten
        if np.abs(tile).max() < _SINGLE_RANGE:
            tile = tile.astype(np.float32)
        inside = [slice(margin, margin + part.stop - part.start) for part in core[1:]]
        noise, share = tile_noise(tile, first, second, share if done % run else None)
        noise = noise[:, *inside]
        place: Any = (*core, noisy)
        x[place] = np.where(constant[place], x[place], source[core] - noise @ colour * sigma)
        yield (done + 1) / len(tiles)


def _decorrelation(x: Array, sigma: Array) -> Array:
    """The matrix that takes x / sigma to the principal components of its details.

    The channels of a grey picture or a mono recording share their noise, which then gathers in the
    first component. Where that is clearly so, the component is scaled down to unit noise.
    """
    if len(sigma) == 1:
        return np.eye(1)
    rows = x.reshape(-1, len(sigma))
    hop = max(len(rows) // _TILE[1], 1)
    lag = min(8, len(rows) // 2 or 1)
    steps = rows[lag::hop] / sigma - rows[:-lag:hop] / sigma
    matrix = np.linalg.eigh(steps.T @ steps)[1]
    weights = matrix[:, -1] / sigma
    apart = math.hypot(*(weights * [noise_level(channel) for channel in np.moveaxis(x, -1, 0)]))
    if (together := noise_level(x @ weights)) > 1.2 * apart > 0:
        matrix[:, -1] *= apart / together
    return matrix


def _tiles(shape: Shape, period: int, margin: int) -> list[tuple[slice, ...]]:
    """Parts of about equal size, which with their margins fill a whole number of periods."""
    items, *lengths, _ = shape
    room, sizes = _TILE[len(lengths)], list(lengths)
    # What a short axis leaves of the room goes to the longer ones, and then to further items.
    for done, axis in enumerate(np.argsort(lengths)):
        widest = max(room ** (1 / (len(lengths) - done)), 4 * margin, period)
        count = math.ceil(lengths[axis] / (widest - 2 * margin))
        width = math.ceil((lengths[axis] / count + 2 * margin) / period) * period
        room, sizes[axis] = room // width, width - 2 * margin
    cuts = [
        [slice(start, min(start + size, length)) for start in range(0, length, size)]
        for length, size in zip([items, *lengths], [max(room, 1), *sizes], strict=True)
    ]
    return list(product(*cuts))


def _with_margins(x: Array, core: tuple[slice, ...], period: int, margin: int) -> Array:
    """A part of x and its surroundings, which are mirrored at the ends of x."""
    wanted, padding = [core[0]], [(0, 0)]
    for part, length in zip(core[1:], x.shape[1:-1], strict=True):
        start, stop = part.start - margin, part.stop + margin
        stop += (start - stop) % period
        wanted.append(slice(max(start, 0), stop))
        padding.append((max(-start, 0), max(stop - length, 0)))
    return np.pad(x[*wanted], [*padding, (0, 0)], "symmetric")
