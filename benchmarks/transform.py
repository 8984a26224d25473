"""Round trips with GHM and its prefilter, against PyWavelets' db4, which does the same work.

Run it as `python benchmarks/transform.py [speed | banks | scaling]`. Times are CPU times on one
thread, taken in turns. The scaling runs to 10⁸ samples, and needs 3 GB.
"""

from timing import best_times  # isort: skip

import sys
import tracemalloc
from functools import partial

import numpy as np
import pywt

import mwdesign as mw
from mwdesign.transform.kernel import compiled

#: What is transformed, its shape, the number of transformed axes, and our wavelet.
CASES = [
    ("2²⁰ samples", (2**20,), 1, "ghm"),
    ("500 signals of 3000", (500, 3000), 1, "ghm"),
    ("500 × 700", (500, 700), 2, "ghm"),
    ("2000 × 2000", (2000, 2000), 2, "ghm"),
    ("120 × 128 × 136", (120, 128, 136), 3, "ghm"),
    ("4096 samples", (4096,), 1, "ghm"),
    ("256 samples", (256,), 1, "ghm"),
    ("2²⁰ samples, `db4` on both sides", (2**20,), 1, "db4"),
]
SETTINGS = [(mode, dtype) for dtype in "df" for mode in ("periodization", "symmetric")]
noise = np.random.default_rng(0).standard_normal


def round_trip(library, wavelet, x, axes=1, mode="periodization"):
    """Through as many levels as PyWavelets takes for the 8 taps of db4."""
    suffix = {1: "", 2: "2"}.get(axes, "n")
    level = pywt.dwt_max_level(min(x.shape[-axes:]), 8)
    coeffs = getattr(library, "wavedec" + suffix)(x, wavelet, mode, level)
    return getattr(library, "waverec" + suffix)(coeffs, wavelet, mode)


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def speed():
    row("Data", *(f"{mode}, {np.dtype(dtype)}" for mode, dtype in SETTINGS), "Copies")
    for label, shape, axes, wavelet in CASES:
        ratios, copies = [], []
        for mode, dtype in SETTINGS:
            x = noise(shape, dtype)
            jobs = {
                "ours": partial(round_trip, mw, wavelet, x, axes, mode),
                "theirs": partial(round_trip, pywt, "db4", x, axes, mode),
                "copy": x.copy,
            }
            assert np.abs(jobs["ours"]() - x).max() < 500 * np.finfo(dtype).eps
            ours, theirs, copy = best_times(jobs, repeats=5).values()
            ratios.append(f"{theirs / ours:.1f}")
            copies.append(ours / copy)
        row(label, *ratios, f"{min(copies):.1f} to {max(copies):.1f}")


def banks():
    """The compiled kernel against the one in NumPy, which goes through BLAS."""
    fastest = compiled.form

    def using(form, *arguments):
        compiled.form = form
        round_trip(mw, *arguments)

    row("Bank", "2¹⁸ samples", "512 × 512")
    for name in ("haar", "ghm", "legendre3", "coif17", "legendre20", "legendre60"):
        ratios = []
        for x in (noise(2**18), noise((512, 512))):
            jobs = {form: partial(using, form, name, x, x.ndim) for form in ("NumPy", fastest)}
            ratios.append(f"{np.divide(*best_times(jobs, repeats=3).values()):.1f}")
        row(name, *ratios)
    compiled.form = fastest


def scaling():
    row("Samples", "ns per sample", "Peak memory over the input")
    for power in range(5, 9):
        job = partial(round_trip, mw, "ghm", x := noise(10**power))
        tracemalloc.start()
        job()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        seconds = best_times({"ours": job}, repeats=3)["ours"]
        row(f"1e{power}", f"{1e9 * seconds / x.size:.1f}", f"{peak / x.nbytes:.2f}")


if __name__ == "__main__":
    print("Kernel:", compiled.kernel_name())
    for table in (speed, banks, scaling):
        if table.__name__ in sys.argv or not sys.argv[1:]:
            table()
