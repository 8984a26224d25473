"""Signals and images as arrays, in NumPy's and MATLAB's files."""

from __future__ import annotations

import io
from collections.abc import Mapping

from mwdesign.errors import FileFormatError
from mwdesign.exact.arithmetic import Array
from mwdesign.io.containers import mat_variables, numpy_variables
from mwdesign.io.sheets import choice, position
from mwdesign.io.signals.heading import names_axis, rises_evenly
from mwdesign.io.signals.recording import MAX_BINARY_BYTES, Signal, floats
from mwdesign.io.source import foreign_reader
from mwdesign.transform.samples import MAX_CHANNELS

_RATE_NAMES = ("fs", "sr", "rate", "samplerate", "sample_rate")


def numpy_arrays(data: bytes) -> Mapping[str, Array]:
    return numpy_variables(data, MAX_BINARY_BYTES)


def mat_arrays(data: bytes) -> Mapping[str, Array]:
    # Version 4, which PhysioNet and many instruments write, begins with a small number.
    if 0 not in data[:4]:
        return mat_variables(data, MAX_BINARY_BYTES)
    from scipy.io import loadmat

    with foreign_reader("a MAT-file"):
        variables = loadmat(io.BytesIO(data))
    return {name: value for name, value in variables.items() if hasattr(value, "flags")}


def write_mat(signal: Signal) -> bytes:
    from scipy.io import savemat

    name = signal.storage.get("variable", "x")
    variables = {name if name[:1].isalpha() and name.isascii() else "x": signal.samples}
    if "sample rate" in signal.extras:
        variables.setdefault(signal.storage.get("rate name", "fs"), signal.extras["sample rate"])
    stream = io.BytesIO()
    savemat(stream, variables, oned_as="row" if signal.storage.get("is row") else "column")
    return stream.getvalue()


def array_signal(
    variables: Mapping[str, Array],
    column: str | int | None,
    variable: str | int | None,
    axis: int | None,
) -> Signal:
    """The signal, image or volume among the variables, or the signals along an `axis` of one."""
    names = list(variables)
    if variable is None and len(names) > 1 and str(column) in names:
        variable, column = column, None
    name = (
        _only_signal(variables)
        if variable is None
        else names[position(variable, names, "variable")]
    )
    stored = variables[name]
    if stored.dtype.kind not in "biufc" or not stored.ndim:
        raise FileFormatError(
            f"{name!r} must be an array of numbers. Save the fields of a MATLAB struct as "
            "variables, with save('file.mat', '-struct', 's')."
        )
    storage = {"dtype": stored.dtype.name, "variable": name, "is row": len(stored) == 1}
    samples, axes = _laid_out(stored, column, axis)
    notes = [f"Read the variable {name}."] * (len(names) > 1)
    if len(axes) == samples.ndim == 2:
        notes.append(
            f"Read an image of {len(samples)} x {samples.shape[1]}. If each column or each row is "
            "a signal, pass --axis 0 or --axis 1."
        )
    elif samples.ndim == 2 and rises_evenly(samples.take(0, 1 - axes[0]).real):
        notes.append("Channel 1 rises like a time axis, but was kept. Choose one with --column.")

    extras = {}
    for other, value in variables.items():
        if other.lower() in _RATE_NAMES and value.size == 1 and value.dtype.kind in "iuf":
            extras["sample rate"], storage["rate name"] = value.item(), other
    if others := [other for other in names if other not in (name, storage.get("rate name"))]:
        extras[f"other variables ({', '.join(others[:20])})"] = True
    return Signal(samples, axes, storage, extras, tuple(notes))


def _laid_out(
    stored: Array, column: str | int | None, axis: int | None
) -> tuple[Array, tuple[int, ...]]:
    """The samples, and the axes to transform."""
    if axis is not None and (stored.ndim > 2 or not -stored.ndim <= axis < stored.ndim):
        raise FileFormatError(
            f"--axis takes 0 or 1, for a matrix of signals. This array's shape is {stored.shape}."
        )
    channel_axis = None
    if stored.size == max(stored.shape):
        stored = stored.ravel()
    elif axis is not None:
        channel_axis = 1 - axis % 2
    elif stored.ndim == 2 and len(stored) <= MAX_CHANNELS < stored.shape[1]:
        channel_axis = 0
    elif column is not None or stored.shape[-1] <= MAX_CHANNELS:
        channel_axis = stored.ndim - 1
    samples = floats(stored, channel_axis, column)
    return samples, tuple(k for k in range(samples.ndim) if column is not None or k != channel_axis)


def _only_signal(variables: Mapping[str, Array]) -> str:
    """The one variable that is neither a single number, nor text, nor a time axis."""
    if not variables:
        raise FileFormatError("There are no variables.")
    signals = [
        name
        for name, array in variables.items()
        if array.dtype.kind == "O"
        or (array.dtype.kind in "biufc" and array.size > 1 and not names_axis(name, array.ravel()))
    ]
    if len(signals) == 1 or len(variables) == 1:
        return next(iter(signals or variables))
    raise FileFormatError(
        f"It is unclear which variable is the signal. {choice(list(variables), 'variable')}"
    )
