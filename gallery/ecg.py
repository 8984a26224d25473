"""A bank is fitted to the first half of an ECG, and compresses the second half beside others.

Run it as ``python gallery/ecg.py [FOLDER [RECORDING.npy]]``. The picture in the gallery shows five
minutes from the MIT-BIH Arrhythmia Database (Moody and Mark; PhysioNet), which
``scipy.datasets.electrocardiogram`` fetches. Without a recording it takes PyWavelets' 1024 samples,
which are too few to gain much from.
"""

import sys
from pathlib import Path

import numpy as np
import pywt
from matplotlib.figure import Figure

import mwdesign as mw

KEEP, LEVEL, SHOWN = 0.1, 6, 1024
PERCENTAGES = [1, 2, 5, 10, 20]
ecg = (np.load(sys.argv[2]) if sys.argv[2:] else pywt.data.ecg()).astype(float)
train, test = np.array_split(ecg, 2)
fitted = mw.adapt(train, keep=KEEP, level=LEVEL)
best = mw.compare(test, pywt.wavelist(kind="discrete"), keep=KEEP, level=LEVEL)[0].name
banks = {"adapted": fitted} | {name: name for name in (best, "bior4.4", "ghm", "smooth-r2t6p4")}
ranking = mw.compare(test, banks, keep=KEEP, level=LEVEL, bits=True)
print(*fitted.notes, f"On the second half the best scalar wavelet is {best}.", ranking, sep="\n")

figure = Figure(figsize=(10, 8), layout="constrained")
figure.suptitle(f"The second half of an ECG: {ranking[0].name} is best at {KEEP:.0%}")
panels = figure.subplot_mosaic([["ecg", "snr"], ["adapted", best]], height_ratios=[2, 3])
panels["ecg"].plot(test[:SHOWN], color="black", linewidth=0.8)
panels["ecg"].set(xlabel="sample", title="Its beginning")
for name in ("adapted", best):
    coeffs = mw.wavedec(test[:SHOWN], banks[name], "periodization", level=LEVEL)
    mw.plot_coefficients(coeffs, ax=panels[name])
    panels[name].set_title(name, loc="left", fontsize=10, pad=18)

snr = {
    name: np.array([mw.compare(test, bank, keep=p / 100, level=LEVEL)[0].snr for p in PERCENTAGES])
    for name, bank in banks.items()
}
for row in ranking:
    label = f"{row.name}: work {row.work:.0f}, {row.bits:.3f} bits"
    panels["snr"].semilogx(PERCENTAGES, snr[row.name] - snr[best], marker=".", label=label)
panels["snr"].set(xlabel="coefficients kept (%)", ylabel="dB")
panels["snr"].set_title(f"SNR above {best}, the best scalar wavelet")
panels["snr"].set_xticks(PERCENTAGES, map(str, PERCENTAGES))
title = f"Multiplications per sample, and bits per sample at {ranking[0].snr:.1f} dB"
lines, labels = panels["snr"].get_legend_handles_labels()
figure.legend(lines, labels, loc="outside lower center", ncols=3, fontsize=9, title=title)
figure.savefig(Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parent, "ecg.png"), dpi=88)
