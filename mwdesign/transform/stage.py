"""One level of the transform along one axis, with the prefilter folded into the first."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mwdesign.core.bank import FilterBank, allowed_error, has_dual, reconstruction_error
from mwdesign.errors import InvalidFilterError
from mwdesign.exact.arithmetic import FLOAT, Array
from mwdesign.numerics.inverse import DualPair
from mwdesign.numerics.polynomials import convolve, polyphase
from mwdesign.transform.boundary import KEEP_RAMPS, Boundary, Mode
from mwdesign.transform.kernel.band import Band
from mwdesign.transform.prefilter import PrefilterChoice, make_prefilter, sample_basis
from mwdesign.transform.pyramid import Halving

#: A bank that misses its identities by more than this would show it in a round trip of many levels.
_WORTH_CORRECTING = 1e-14


@dataclass(frozen=True, eq=False)
class Stage(Halving):
    """The filters of one level. `analysis` gives, and `synthesis` takes, approximation and detail.

    With a rounded table, one is not quite the other's inverse; `correction` makes up for that.
    """

    analysis: Band
    synthesis: Band
    correction: Band | None
    #: That of the prefilter.
    condition: float

    @property
    def is_complex(self) -> bool:
        return self.analysis.is_complex

    def interior(self, length: int) -> range:
        """The places in a band that depend on no sample beyond the ends, unless it is periodic."""
        r = self.multiplicity
        return range(r * self.growth, r * (length // (2 * r)))

    def split(self, x: Array, axis: int) -> list[Array]:
        return self.analysis.apply([x], axis, self.band_length(x.shape[axis]))

    def merge(self, approximation: Array, detail: Array, axis: int, length: int) -> Array:
        signal = self.synthesis.apply([approximation, detail], axis, length)
        if self.correction is not None:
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


def checked_reconstruction(bank: FilterBank) -> float:
    """The reconstruction error of a bank that a transform can use. Any other is refused."""
    if not (error := reconstruction_error(bank)) <= allowed_error(bank):
        name = "This bank" if bank.name is None else f"The bank {bank.name!r}"
        if has_dual(bank):
            fault = f"does not fit its dual: its reconstruction error is {error:.2g}"
            advice = "Check the four filters, their alignment and their normalisation."
        else:
            fault = f"is not orthogonal: its orthogonality error is {error:.2g}"
            advice = (
                "Check the table and its normalisation (the sum of H_k H_k* must be I). State "
                "tol= if it is rounded, and dual= if the bank is biorthogonal."
            )
        raise InvalidFilterError(f"{name} {fault}, so its transform could not be undone. {advice}")
    return error


def folded(filters: Array, prefilter: Array) -> Array:
    """The polyphase taps, of 2r columns, of the prefilter followed by these filters."""
    return polyphase(convolve(filters, prefilter))


@lru_cache(maxsize=256)
def _stages(scheme: Scheme) -> tuple[Stage, Stage]:
    bank, mode, choice = scheme
    rounded = checked_reconstruction(bank) > _WORTH_CORRECTING
    own = make_prefilter("auto", bank)
    first = own if choice == "auto" else make_prefilter(choice, bank)
    return (
        _stage(bank, mode, first, own, rounded),
        _stage(bank, mode, make_prefilter(None, bank), own, rounded),
    )


def _stage(
    bank: FilterBank, mode: Mode, prefilter: DualPair, own: DualPair, rounded: bool
) -> Stage:
    r = bank.multiplicity
    forward = folded(np.hstack([bank.dual.h, bank.dual.g]), prefilter.taps)
    backward = FLOAT.adjoint(folded(np.hstack([bank.h, bank.g]), prefilter.dual))[::-1]
    overlap = len(forward) - 1
    # How far the first window begins before the signal. These are PyWavelets' two alignments.
    lead = r * overlap * (1 if mode == "periodization" else 2)
    first_pair, skip = divmod(lead, 2 * r)

    signal = Boundary(mode, r, 2, sample_basis(prefilter.taps, own.taps, mode in KEEP_RAMPS))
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
