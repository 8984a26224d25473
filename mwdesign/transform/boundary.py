"""How a signal goes on beyond its ends."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from mwdesign.exact.arithmetic import Array

Mode: TypeAlias = Literal["symmetric", "periodization", "zero"]


class Gather(NamedTuple):
    """Where the samples of some windows come from, and what is then done to them."""

    #: The index into the signal, of shape (windows, width).
    samples: Array
    #: Places to set to zero, and vectors to multiply by `mirror`, counted through all windows.
    zeros: Array | None = None
    reflected: Array | None = None
    mirror: Array | None = None

    @property
    def is_plain(self) -> bool:
        return self.zeros is None and self.mirror is None

    def read(self, x: Array) -> Array:
        """The windows along the middle one of three axes, which they replace by two."""
        # `take` is the quicker one, but would first copy the whole of a strided array.
        windows = x.take(self.samples, 1) if x.flags.c_contiguous else x[:, self.samples].copy()
        if self.zeros is not None:
            windows.reshape(len(x), -1, x.shape[2])[:, self.zeros] = 0
        if self.mirror is not None:
            vectors = windows.reshape(len(x), -1, len(self.mirror), x.shape[2])
            vectors[:, self.reflected] = self.mirror @ vectors[:, self.reflected]
        return windows


@dataclass(frozen=True, eq=False)
class Boundary:
    """A rule that extends a signal made of vectors of `size` samples.

    Except in "zero" mode, the last sample is repeated to fill an incomplete vector. Then
    "symmetric" reflects the vectors and multiplies each reflected one by `mirror`, and
    "periodization" repeats the last vector until their number is a multiple of `group`, and wraps.
    """

    mode: Mode
    size: int
    group: int = 1
    mirror: Array | None = None

    def gather(self, length: int, places: Array) -> Gather:
        """How to read these places of the extended signal. Each row holds whole vectors."""
        if self.mode == "zero":
            outside = np.flatnonzero((places < 0) | (places >= length))
            return Gather(places.clip(0, length - 1), outside if len(outside) else None)
        count = -(-length // self.size)
        vectors, components = np.divmod(places, self.size)
        period = 2 * count if self.mode == "symmetric" else count + -count % self.group
        vectors %= period
        beyond = vectors >= count
        vectors[beyond] = period - 1 - vectors[beyond] if self.mode == "symmetric" else count - 1
        samples = np.minimum(vectors * self.size + components, length - 1)
        if self.mode == "periodization" or self.size == 1:
            return Gather(samples)
        return Gather(samples, None, np.flatnonzero(beyond[..., :: self.size]), self.mirror)
