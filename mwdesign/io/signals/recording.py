"""The samples of a file, with all that is needed to write such a file again."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mwdesign.errors import FileFormatError
from mwdesign.exact.arithmetic import Array
from mwdesign.io.sheets import position
from mwdesign.io.source import MEGABYTE, foreign_reader

MAX_BINARY_BYTES = 512 * MEGABYTE
#: In all channels together: a colour image of 4600 x 4600 pixels.
MAX_SAMPLES = 64_000_000


@dataclass(frozen=True, eq=False)
class Signal:
    """A signal, a sound, an image or a volume, in the units of its file."""

    samples: Array
    #: The axes to transform. Any others hold channels, colours or frames.
    axes: tuple[int, ...] = (0,)
    #: How the file held the samples: "dtype", and whatever else its own writer needs.
    storage: Mapping[str, Any] = field(default_factory=dict)
    #: What else the file held, under the words with which a note would say that it was lost.
    extras: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one channel."""
        return tuple(self.samples.shape[axis] for axis in self.axes)

    @property
    def frames(self) -> list[Array]:
        """A view of each frame, with the channels along a last axis. Most files have one frame."""
        count = len(self.axes)
        moved = np.moveaxis(self.samples, self.axes, range(count))
        if len(self.axes) == 2 and self.axes[0] > 0:
            stack = moved.reshape(*self.shape, len(self.samples), -1)
            return list(np.moveaxis(stack, count, 0))
        return [moved.reshape(*self.shape, -1)]

    @property
    def channels(self) -> tuple[Array, ...]:
        """A view of each channel or colour, frame by frame."""
        return tuple(channel for frame in self.frames for channel in np.moveaxis(frame, -1, 0))

    def form(self) -> dict[str, Array]:
        """All but the samples and the notes, as arrays: a JSON text, and what it refers to."""
        parts: dict[str, Array] = {}

        def set_aside(value: Array | bytes) -> dict[str, str]:
            name, is_bytes = f"part{len(parts)}", isinstance(value, bytes)
            parts[name] = np.frombuffer(value, np.uint8) if is_bytes else np.asarray(value)
            return {"bytes" if is_bytes else "array": name}

        text = json.dumps([self.axes, self.storage, self.extras], default=set_aside)
        return {"form": np.array(text), **parts}

    @classmethod
    def in_form(cls, samples: Array, form: Mapping[str, Array]) -> Signal:
        """The signal with these samples, in the `form` of another."""

        def fetched(value: dict[str, Any]) -> Any:
            if "bytes" in value:
                return form[value["bytes"]].tobytes()
            return form[value["array"]] if "array" in value else value

        with foreign_reader("a file of coefficients"):
            axes, storage, extras = json.loads(form["form"].item(), object_hook=fetched)
            signal = cls(samples, tuple(axes), dict(storage), dict(extras))
            check_sample_count(math.prod(signal.shape))
        return signal


def check_sample_count(count: int) -> None:
    if not count:
        raise FileFormatError("There are no samples.")
    if count > MAX_SAMPLES:
        raise FileFormatError(f"There are {count} samples; the limit is {MAX_SAMPLES}. Use a part.")


def floats(stored: Array, channel_axis: int | None, column: str | int | None) -> Array:
    """Finite samples in double precision: all of them, or the channel that `column` numbers."""
    check_sample_count(stored.size)
    if column is not None:
        channels = stored[None] if channel_axis is None else np.moveaxis(stored, channel_axis, 0)
        stored = channels[position(column, [""] * len(channels), "column")]
    if not (finite := np.isfinite(stored)).all():
        index = np.unravel_index(finite.argmin(), stored.shape)
        raise FileFormatError(
            f"The sample at index {', '.join(map(str, index))} is {stored[index]}. "
            "Samples must be finite: fill in the gaps."
        )
    return stored.astype(complex if stored.dtype.kind == "c" else float, copy=False)


def quantized(samples: Array, dtype: Any, notes: list[str], bits: int | None = None) -> Array:
    """The nearest numbers of this type, or of its lowest `bits`. A note counts those clipped."""
    dtype = np.dtype(dtype)
    if dtype.kind == "f":
        return samples.clip(np.finfo(dtype).min, np.finfo(dtype).max).astype(dtype)
    bits = bits or 8 * dtype.itemsize
    least = -(2 ** (bits - 1)) if dtype.kind == "i" else 0
    # The largest integer of 64 bits is no float, but the one after it is.
    beyond = least + 2**bits
    rounded = np.rint(samples)
    high, low = rounded >= float(beyond), rounded < least
    rounded[high | low] = 0
    whole = rounded.astype(dtype)
    whole[high], whole[low] = beyond - 1, least
    if count := np.count_nonzero(high | low):
        notes.append(f"Clipped {count} of the samples to the range from {least} to {beyond - 1}.")
    return whole
