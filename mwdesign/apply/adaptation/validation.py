"""Scores on data that no fit has seen, and whether a gain there is more than chance."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mwdesign.apply.compression.score import compression_errors, decibels, snr
from mwdesign.apply.compression.task import Task
from mwdesign.core.bank import FilterBank
from mwdesign.exact.arithmetic import Array

#: A score depends on where the data begin, so it is the mean over circular shifts. Short data get
#: more of them, up to the second number, while all together stay within the samples of the third.
_FEWEST_SHIFTS, _MOST_SHIFTS, _SAMPLES = 4, 8, 2**17
#: The stretches of the data whose gains are taken as independent.
_STRETCHES = 64
#: A gain counts from this many standard errors on.
_SIGNIFICANT = 2


class Gain(NamedTuple):
    """In dB."""

    mean: float
    standard_error: float

    @property
    def is_significant(self) -> bool:
        return self.mean > _SIGNIFICANT * self.standard_error


class Validation:
    """A task at several shifts."""

    def __init__(self, task: Task, random: np.random.Generator) -> None:
        count = min(max(_SAMPLES // task.size, _FEWEST_SHIFTS), _MOST_SHIFTS)
        self._shifts = random.integers(2**20, size=(count, task.dimension))
        self._tasks = [task.shifted(shift) for shift in self._shifts]

    def score(self, bank: FilterBank) -> float:
        return float(np.mean([snr(task, bank) for task in self._tasks]))

    def gain(self, bank: FilterBank, rival: FilterBank) -> Gain:
        """How far the bank is above the rival, with the standard error of paired differences."""
        gains, parts = [], []
        for task, shift in zip(self._tasks, self._shifts, strict=True):
            ours, theirs = (compression_errors(task, each) for each in (bank, rival))
            gains.append(decibels(ours) - decibels(theirs))
            stacks = zip(task.stacks, ours, theirs, strict=True)
            parts.append(np.concatenate([_parts(a, b, x.shape, shift) for x, a, b in stacks]))
        each_sample = np.mean(parts, axis=0) * 10 / math.log(10) / len(gains[0])
        stretches = [part.sum() for part in np.array_split(each_sample, _STRETCHES)]
        error = np.std(stretches, ddof=1) * math.sqrt(_STRETCHES)
        return Gain(float(np.mean(gains)), float(error))


def _parts(ours: Array, theirs: Array, shape: tuple[int, ...], shift: Array) -> Array:
    """What each sample, back in its own place, adds to the logarithm of the ratio of the errors."""
    parts = 2 * (theirs - ours) / (theirs + ours).sum(axis=1, keepdims=True)
    return np.roll(parts.reshape(shape), -shift, range(2, len(shape))).ravel()
