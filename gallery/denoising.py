"""`denoise` on a photograph and an ECG, beside scikit-image and beside itself with sym4.

Run it as ``python gallery/denoising.py [FOLDER]``. It needs the extra "gallery".
"""

import sys
from pathlib import Path

import numpy as np
import pywt
from matplotlib.figure import Figure
from skimage.restoration import cycle_spin, denoise_nl_means, denoise_wavelet

import mwdesign as mw

rng = np.random.default_rng(0)
figure = Figure(figsize=(13, 8.6), layout="constrained")
top, bottom = figure.subfigures(2, 1, height_ratios=[1, 1.9])


def results(clean, sigma, peak):
    """Each method's result under its name and score. All are told σ; a peer has its best option."""
    noisy = clean + sigma * rng.normal(size=clean.shape)

    def decibels(x):
        return 10 * np.log10(peak**2 / np.mean((x - clean) ** 2))

    def spun(wavelet):
        options, shifts = {"wavelet": wavelet, "sigma": sigma}, 15 if clean.ndim == 1 else 3
        return cycle_spin(noisy, denoise_wavelet, shifts, func_kw=options, workers=1)

    found = {"noisy": noisy, "cycle_spin": max(map(spun, ["db1", "sym4", "sym8"]), key=decibels)}
    if clean.ndim == 2:
        means = [denoise_nl_means(noisy, 5, 6, h=k * sigma, sigma=sigma) for k in (0.6, 0.8)]
        found["non-local means"] = max(means, key=decibels)
    found["denoise with sym4"] = mw.denoise(noisy, "sym4", sigma=sigma)
    found["denoise"] = mw.denoise(noisy, sigma=sigma)
    titled = {f"{name}: {decibels(x):.2f} dB": x for name, x in found.items()}
    print(*titled, sep=", ")
    return titled


image = pywt.data.camera()[80:240, 170:330].astype(float)
top.suptitle("A photograph in noise of σ = 25, and its PSNR")
for axes, (title, x) in zip(top.subplots(1, 5), results(image, 25, 255).items(), strict=True):
    axes.imshow(x, cmap="gray", vmin=0, vmax=255, interpolation="nearest")
    axes.set_title(title, fontsize=11)
    axes.set_axis_off()

ecg = pywt.data.ecg().astype(float)
rms = np.sqrt(np.mean(ecg**2))
bottom.suptitle("An ECG (orange) in noise of a fifth of its RMS, and its SNR")
grid = bottom.subplots(2, 2, sharex=True, sharey=True).flat
for axes, (title, x) in zip(grid, results(ecg, rms / 5, rms).items(), strict=True):
    axes.plot(ecg, color="#E69F00", linewidth=1.5)
    axes.plot(x, color="#0072B2", linewidth=0.8)
    axes.set_title(title, fontsize=11)

folder = sys.argv[1] if sys.argv[1:] else Path(__file__).parent
figure.savefig(Path(folder, "denoising.png"), dpi=80)
