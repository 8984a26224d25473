"""Whatever a file holds, it is read and written again, or refused with one of our errors."""

import os
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mwdesign import MwdesignError
from mwdesign.io.signals.formats import Signal, read_signal, write_signal

N = int(os.environ.get("N", 1))
PIECES = [
    *'0129.,,;\t\n\n\n  -"#%i|',
    "0.5",
    "1e308",
    "sep=",
    "nan",
    "time,x\n",
    "A",
    "Total",
    "\r",
]
texts = st.lists(st.sampled_from(PIECES), max_size=25).map("".join)
edits = st.lists(st.tuples(st.floats(0, 1), st.binary(max_size=3)), max_size=3)


def check(path):
    with suppress(MwdesignError):
        signal = read_signal(path)
        assert np.isfinite(signal.samples).all()
        write_signal(path, signal)


@settings(max_examples=300 * N, derandomize=True, deadline=None)
@given(texts | st.text(max_size=20))
def test_any_text(tmp_path_factory, text):
    (path := tmp_path_factory.getbasetemp() / "any.csv").write_bytes(text.encode())
    check(path)


@pytest.mark.parametrize(
    "kind",
    [
        "u1.npy",
        "f8.mat",
        "i2.wav",
        "f4.wav",
        "i2.flac",
        "u1.png",
        "u2.png",
        "u1.jpg",
        "u1.tif",
        "u2.tif",
    ],
)
@settings(max_examples=25 * N, derandomize=True, deadline=None)
@given(edits)
def test_damaged_files(tmp_path_factory, kind, changes):
    path = tmp_path_factory.getbasetemp() / kind
    axes = (0,) if path.suffix in (".wav", ".flac") else (0, 1)
    samples = np.arange(36.0).reshape((6, 6) if axes[1:] else -1)
    write_signal(
        path,
        Signal(samples, axes, {"dtype": path.stem}, {"sample rate": 8000, "resolution": [72, 72]}),
    )
    data = bytearray(path.read_bytes())
    for where, new in changes:
        start = int(where * len(data))
        data[start : start + max(len(new), 1)] = new
    path.write_bytes(data)
    check(path)
