"""One level of the transform along one axis, with the prefilter folded into the first."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mwdesign.core.bank import FilterBank
from mwdesign.errors import InvalidFilterError
from mwdesign.exact.arithmetic import FLOAT, Array
from mwdesign.numerics.inverse import DualPair
from mwdesign.numerics.polynomials import convolve, orthogonality_error, polyphase
from mwdesign.transform.boundary import Boundary, Mode
from mwdesign.transform.kernel import Band
from mwdesign.transform.prefilter import PrefilterChoice, make_prefilter
from mwdesign.transform.pyramid import Halving

#: Cutting a table off after 8 digits changes its products by up to half this, times √(r taps).
_ROUNDED_TABLE = 4e-8
#: A bank further than this from orthogonal would show it in a round trip of many levels.
_WORTH_CORRECTING = 1e-14


@dataclass(frozen=True, eq=False)
class Stage(Halving):
    """The filters of one level. `analysis` gives, and `synthesis` takes, approximation and detail.

    The adjoint of a rounded table is not quite its inverse; `correction` then makes up for that.
    """

    analysis: Band
    synthesis: Band
    correction: Band | None
    #: That of the prefilter.
    condition: float
    #: Whether to take the slow way that keeps NaN and infinity from spreading.
    narrow: bool = False

    @property
    def is_complex(self) -> bool:
        return self.analysis.taps.dtype.kind == "c"

    def interior(self, length: int) -> range:
        """The places in a band that depend on no sample beyond the ends, unless it is periodic."""
        r = self.multiplicity
        return range(r * self.growth, r * (length // (2 * r)))

    def split(self, x: Array, axis: int) -> list[Array]:
        return self.analysis.apply([x], axis, self.band_length(x.shape[axis]), self.narrow)

    def merge(self, approximation: Array, detail: Array, axis: int, length: int) -> Array:
        signal = self.synthesis.apply([approximation, detail], axis, length, self.narrow)
        if self.correction is not None and not self.narrow:
            del approximation, detail  # They may be the size of the signal.
            signal = self.correction.apply(signal, axis, length)
        return signal[0]


class Scheme(NamedTuple):
    """How one axis is transformed."""

    bank: FilterBank
    mode: Mode
    prefilter: PrefilterChoice

    def stages(self, level: int) -> list[Stage]:
        """The stages of so many levels, the finest first."""
        first, deeper = _stages(self)
        return [first, *[deeper] * (level - 1)][:level]

    def max_level(self, length: int) -> int:
        """The default number of levels for a signal of this length."""
        return max_level(length, self.bank.multiplicity, self.bank.taps)


def max_level(length: int, multiplicity: int, taps: int) -> int:
    """The deepest level at which the signal still spans the filter, by PyWavelets' rule."""
    return max((length // (multiplicity * max(taps - 1, 1))).bit_length() - 1, 0)


@lru_cache(maxsize=64)
def _stages(scheme: Scheme) -> tuple[Stage, Stage]:
    bank, mode, choice = scheme
    error = checked_orthogonality(bank)
    # This reflects a vector as reversal reflects its samples. It leaves a constant alone and turns
    # a ramp around, whether or not the scaling functions are symmetric.
    basis = make_prefilter("auto", bank.h).taps.sum(axis=0)
    mirror = basis[:, ::-1] @ FLOAT.adjoint(basis)
    first, deeper = (
        _stage(bank, mode, make_prefilter(each, bank.h), mirror, error > _WORTH_CORRECTING)
        for each in (choice, None)
    )
    return first, deeper


def checked_orthogonality(bank: FilterBank) -> float:
    """The orthogonality error of a bank that a transform can use. Any other is refused."""
    with np.errstate(over="ignore", invalid="ignore"):
        error = orthogonality_error(bank.h, bank.g)
    if not error <= _ROUNDED_TABLE * math.sqrt(bank.multiplicity * bank.taps):
        name = "This bank" if bank.name is None else f"The bank {bank.name!r}"
        raise InvalidFilterError(
            f"{name} is not orthogonal: its orthogonality error is {error:.2g}, so its transform "
            "could not be undone. Check the table and its normalisation (the sum of H_k H_k* must "
            "be I), and give at least 8 digits."
        )
    return error


def _stage(
    bank: FilterBank, mode: Mode, prefilter: DualPair, mirror: Array, rounded: bool
) -> Stage:
    r = bank.multiplicity
    filters = np.concatenate([bank.h, bank.g], axis=1)
    forward = polyphase(convolve(filters, prefilter.taps))
    backward = FLOAT.adjoint(polyphase(convolve(filters, prefilter.dual)))[::-1]
    overlap = len(forward) - 1
    # How far the first window begins before the signal. These are PyWavelets' two alignments.
    lead = r * overlap * (1 if mode == "periodization" else 2)
    first_pair, skip = divmod(lead, 2 * r)

    gain = prefilter.taps.sum(axis=0)
    signal = Boundary(mode, r, 2, np.linalg.solve(gain, mirror @ gain))
    # In the other modes the bands hold all that the signal depends on, so any extension will do.
    bands = Boundary("periodization", r)
    correction = None
    if rounded:
        # One step of Newton's iteration for the inverse, which squares the error.
        newton = -convolve(backward, forward)
        newton[overlap] += 2 * np.eye(2 * r)
        start = -skip - 2 * r * overlap
        correction = Band(newton.reshape(-1, 1, 2 * r, 1, 2 * r), signal, start, skip)
    return Stage(
        analysis=Band(forward.reshape(-1, 2, r, 1, 2 * r), signal, -lead),
        synthesis=Band(
            backward.reshape(-1, 1, 2 * r, 2, r), bands, r * (first_pair - overlap), skip
        ),
        correction=correction,
        multiplicity=r,
        growth=0 if mode == "periodization" else overlap,
        condition=prefilter.condition,
    )
