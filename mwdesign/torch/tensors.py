"""The bands and boundaries of `mwdesign.transform`, applied to tensors."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from mwdesign.torch.constants import constant, tensor
from mwdesign.transform.kernel.band import Band
from mwdesign.transform.pyramid import Halving
from mwdesign.transform.stage import Stage

#: The samples from one window to the next. Fewer starve BLAS; more multiply zeros beside the band.
_HOP = 32


@dataclass(frozen=True, eq=False)
class TensorStage(Halving):
    """One level along one axis."""

    stage: Stage
    #: Learned taps that replace the stage's own.
    analysis: Tensor | None
    synthesis: Tensor | None

    def split(self, x: Any, axis: int) -> list[Any]:
        length = self.band_length(x.shape[axis])
        return _product(self.stage.analysis, self.analysis, [x], axis, length)

    def merge(self, approximation: Any, detail: Any, axis: int, length: int) -> Any:
        x = _product(self.stage.synthesis, self.synthesis, [approximation, detail], axis, length)
        if self.stage.correction is not None and self.synthesis is None:
            x = _product(self.stage.correction, None, x, axis, length)
        return x[0]


class _Windows:
    """A band's product as dense ones: a window of each source yields several successive y_k."""

    def __init__(self, band: Band, n: int, length: int) -> None:
        count, targets, made, sources, taken = band.taps.shape
        total = -(-(length + band.skip) // made)
        windows = -(-total // max(_HOP // taken, count))
        steps = -(-total // windows)
        self.hop, self.width = steps * taken, (steps + count - 1) * taken
        extension = band.extension(n, length)
        self.before = extension.before
        self.first = self.before + band.start
        self.stop = self.first + (windows - 1) * self.hop + self.width
        self.samples, columns = np.unique(extension.samples % n, return_inverse=True)
        # The last window may need more than the extension, but only for what is left out.
        size = max(self.stop - n, extension.before + extension.after)
        self.weights = np.zeros((len(self.samples), size), extension.weights.dtype)
        self.weights[columns, extension.rows] = extension.weights
        #: Which tap each entry of each target's matrix is, counted from 1, or 0 beside the band.
        places = np.zeros((targets, sources, steps + count - 1, taken, steps, made), int)
        numbers = np.arange(1, band.taps.size + 1).reshape(band.taps.shape)
        for k in range(steps):
            places[:, :, k : k + count, :, k] = numbers.transpose(1, 3, 0, 4, 2)
        self.places = places.reshape(targets, -1, steps * made)
        self.matrices = np.append(0, band.taps)[self.places]


_windows = lru_cache(maxsize=256)(_Windows)


def _product(
    band: Band, learned: Tensor | None, sources: list[Tensor], axis: int, length: int
) -> list[Tensor]:
    """`Band.apply` in operations that have gradients."""
    like, shape = sources[0], sources[0].shape
    plan = constant(_planned, band, shape[axis], length)
    samples, weights = (tensor(getattr, like, plan, key) for key in ("samples", "weights"))
    if learned is None:
        matrices = tensor(getattr, like, plan, "matrices")
    else:
        matrices = pad(learned.flatten(), (1, 0))[tensor(getattr, like, plan, "places")]
    parts = []
    for x in sources:
        outside = (x.index_select(axis, samples).movedim(axis, -1) @ weights).movedim(-1, axis)
        head, tail = outside.tensor_split([plan.before], axis)
        used = torch.cat([head, x, tail], axis).narrow(axis, plan.first, plan.stop - plan.first)
        parts.append(used.unfold(axis, plan.width, plan.hop).movedim(-1, axis + 1))
    windows = torch.cat(parts, axis + 1)
    if axis == like.ndim - 1:
        targets = [windows @ matrix for matrix in matrices]
    else:
        targets = [matrix.mT @ windows.flatten(axis + 2) for matrix in matrices]
    results = [y.reshape(*shape[:axis], -1, *shape[axis + 1 :]) for y in targets]
    return [y.narrow(axis, band.skip, length).contiguous() for y in results]


def _planned(band: Band, n: int, length: int) -> _Windows:
    return _windows(band, n, length)
