"""An image to integer coefficients and back, and the bits that a simple coder would need for them.

Run it as ``python gallery/lossless.py [FOLDER]``.
"""

import sys
from functools import cache
from pathlib import Path

import numpy as np
import pywt
from matplotlib.figure import Figure

import mwdesign as mw

CLASSICAL = ["ghm", "cl3", "sa4", "kck", "cheung"]
DESIGNS = ["smooth-r2t4p3", "smooth-r2t4p2-bal2"]
SCALAR = ["haar", "db4", "sym4", "bior4.4"]
#: Longer wavelets take more lifts, each with its rounding noise.
SHORT = [name for name in pywt.wavelist(kind="discrete") if pywt.Wavelet(name).dec_len <= 12]


def entropy(values):
    """The bits for all values, if each is coded by its frequency among them."""
    counts = np.unique(values, return_counts=True)[1]
    return -np.sum(counts * np.log2(counts / values.size))


@cache
def rate(name):
    """The bits for each pixel, once the round trip is seen to restore them all."""
    coeffs = mw.integer_wavedec(image, name, level=4)
    assert np.array_equal(mw.integer_waverec(coeffs), image)
    bands = [coeffs[0], *(band for level in coeffs[1:] for band in level)]
    return sum(map(entropy, bands)) / image.size


def labelled(name):
    bank = mw.filter_bank(name)
    return f"{name} (work {bank.multiplicity * bank.taps})"


image = pywt.data.camera()
scalar = dict.fromkeys([*SCALAR, min(SHORT, key=rate)])
rates = {name: rate(name) for name in [*CLASSICAL, *DESIGNS, *scalar]}
colours = ["#0072B2"] * len(CLASSICAL) + ["#009E73"] * len(DESIGNS) + ["#E69F00"] * len(scalar)
bits = {"no transform": entropy(image) / image.size} | {labelled(k): rates[k] for k in rates}
best = min(rates, key=rates.get)
verdict = f"Every round trip restores every pixel. Fewest bits: {best}"
print(*(f"{name:29}{each:.3f} bits per pixel" for name, each in bits.items()), verdict, sep="\n")

figure = Figure(figsize=(10, 3.4), layout="constrained")
figure.suptitle(verdict)
left, middle, right = figure.subplots(1, 3)
coeffs = mw.integer_wavedec(image, best, level=2)
mw.plot_coefficients(coeffs, ax=left)
left.set_title(f"two levels of {best}", fontsize=10)
middle.imshow(mw.integer_waverec(coeffs), cmap="gray")
middle.set_title("restored", fontsize=10)
middle.set_axis_off()
bars = right.barh(list(bits), list(bits.values()), color=["0.6", *colours])
right.bar_label(bars, fmt="%.2f", padding=-30, color="white")
right.set_title("entropy at four levels (bits per pixel)", fontsize=10)
right.invert_yaxis()
folder = sys.argv[1] if sys.argv[1:] else Path(__file__).parent
figure.savefig(Path(folder, "lossless.png"), dpi=80)
