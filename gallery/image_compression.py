"""Image quality against the share of coefficients kept, on pictures that no bank was fitted to.

Run it as ``python gallery/image_compression.py [FOLDER] [--quick]``. `--quick` takes small crops.
"""

import sys
from pathlib import Path

import numpy as np
import pywt
from matplotlib.figure import Figure
from skimage import data

import mwdesign as mw

PERCENTAGES, LEVEL = [1, 2, 5, 10, 20], 4
LOOKS = {"adapted": "C3-", "photo": "C0-", "cl3": "C2-", "smooth-r2t6p4": "C4-", "bior4.4": "k--"}
folders = [each for each in sys.argv[1:] if each != "--quick"]
part = np.s_[:32, :64] if "--quick" in sys.argv else np.s_[:]
top, bottom = (half[part] for half in np.split(data.brick(), 2))
images = {"ascent": pywt.data.ascent()[part], "aero": pywt.data.aero()[part]}
images["brick, lower half"] = bottom

figure = Figure(figsize=(12, 8), layout="constrained")
panels = figure.subplots(2, 3, sharex=True)
for (title, image), (upper, lower) in zip(images.items(), panels.T, strict=True):
    best = mw.compare(image, pywt.wavelist(kind="discrete"), level=LEVEL)[0].name
    banks = {name: name for name in [*LOOKS, best] if name != "adapted"}
    if image is bottom:
        banks["adapted"] = mw.adapt(top, level=LEVEL)
    ranking = mw.compare(image, banks, level=LEVEL, bits=True)
    print(f"{title}, where the best scalar wavelet is {best}\n{ranking}\n")

    peak = 10 * np.log10(255**2 / np.mean(np.square(image, dtype=float)))
    psnr = {
        name: peak
        + np.array([mw.compare(image, bank, keep=p / 100, level=LEVEL)[0].snr for p in PERCENTAGES])
        for name, bank in banks.items()
    }
    for row in ranking:
        look = LOOKS.get(row.name, "C1--")
        label = f"{row.name}: work {row.work:.0f}, {row.bits:.3f} bits"
        upper.semilogx(PERCENTAGES, psnr[row.name], look, linewidth=1, label=label)
        lower.semilogx(PERCENTAGES, psnr[row.name] - psnr[best], look, marker=".")
    upper.set_title(f"{title}: {ranking[0].name} is best at 5%", fontsize=10)
    upper.legend(
        fontsize=8, title=f"bits per pixel at {peak + ranking[0].snr:.1f} dB", title_fontsize=8
    )
    lower.set_title(f"above {best}, the best scalar wavelet", fontsize=10)
    lower.set_xticks(PERCENTAGES, map(str, PERCENTAGES))
    lower.set_xlabel("coefficients kept (%)")

panels[0, 0].set_ylabel("PSNR (dB)")
panels[1, 0].set_ylabel("dB")
figure.savefig(Path(*folders or [Path(__file__).parent], "image_compression.png"), dpi=85)
