"""`denoise` beside scikit-image's best, and beside itself with scalar wavelets.

Run it as ``python benchmarks/denoising.py PART [SIGNAL.npy ...]``, where PART is images, colour,
signals, speed or size. It needs the extra "benchmark".
"""

from timing import best_times  # isort: skip

import sys
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pywt
from matplotlib.cbook import get_sample_data
from skimage import color, data, io
from skimage.restoration import cycle_spin, denoise_nl_means, denoise_wavelet

import mwdesign as mw

PHOTOGRAPHS = ["astronaut", "camera", "chelsea", "coffee", "coins", "rocket", "clock", "moon"]
OTHERS = {
    "textures": ["brick", "grass", "gravel"],
    "science": ["cell", "hubble_deep_field", "immunohistochemistry", "retina"],
    "writing": ["page", "text"],
    "drawings": ["checkerboard", "shepp_logan_phantom"],
}
SCALAR = ["haar", "db2", "sym4", "sym8"]
rng = np.random.default_rng(0)


def picture(name, grey=True):
    """The middle 256 x 256 pixels, from 0 to 255."""
    image = getattr(data, name)()
    image = image * (1.0 if image.dtype == np.uint8 else 255.0)
    top, left = (max(length - 256, 0) // 2 for length in image.shape[:2])
    image = image[top : top + 256, left : left + 256]
    return color.rgb2gray(image) if grey and image.ndim == 3 else image


def non_local_means(y, sigma, k):
    channels = -1 if y.ndim == 3 else None
    return denoise_nl_means(y, 5, 6, h=k * sigma, sigma=sigma, channel_axis=channels)


def spun(y, sigma, wavelet):
    """Averaged over 16 shifts."""
    options = {"wavelet": wavelet, "sigma": sigma}
    return cycle_spin(y, denoise_wavelet, 15 if y.ndim == 1 else 3, func_kw=options, workers=1)


def given(y, sigma, wavelet=None, method="auto"):
    return mw.denoise(y, wavelet, sigma=sigma, method=method)


#: Each column has its variants, of which the best on each array counts.
NON_LOCAL = {"Non-local means": [partial(non_local_means, k=k) for k in (0.6, 0.8)]}
SPUN = {"`cycle_spin`": [partial(spun, wavelet=name) for name in ("db1", "sym4", "sym8")]}
OURS = {"Ours": [given], "σ estimated": [lambda y, sigma: mw.denoise(y)]}
LESSER = {
    "With sym4": [partial(given, wavelet="sym4")],
    "Best scalar": [partial(given, wavelet=name) for name in SCALAR],
    '`"sure"`': [partial(given, method="sure")],
}


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def table(columns, cases):
    """Mean decibels of the first column, and what the others add. A case is (clean, σ, peak)."""
    row("Data", *columns)
    print("|---" * (len(columns) + 1) + "|")
    for label, group in cases.items():
        scores = []
        for clean, sigma, peak in group:
            y = clean + sigma * rng.normal(size=clean.shape)
            errors = [
                min(np.mean((variant(y, sigma) - clean) ** 2) for variant in variants)
                for variants in columns.values()
            ]
            scores.append(10 * np.log10(peak**2 / np.array(errors)))
        peer, *others = np.mean(scores, axis=0)
        row(label, f"{peer:.2f}", *(f"{other - peer:+.2f}" for other in others))


def images():
    def group(names, sigmas):
        return [(picture(name), sigma, 255) for name in names for sigma in sigmas]

    cases = {f"8 photographs, σ = {s}": group(PHOTOGRAPHS, [s]) for s in (10, 20, 35)}
    cases |= {f"{len(n)} {kind}": group(n, [10, 35]) for kind, n in OTHERS.items()}
    table(NON_LOCAL | SPUN | OURS | LESSER, cases)


def colour():
    def apart(y, sigma):
        return np.dstack([given(channel, sigma) for channel in np.moveaxis(y, -1, 0)])

    clean = [picture(name, grey=False) for name in ("astronaut", "chelsea", "coffee", "rocket")]
    clean.append(io.imread(get_sample_data("grace_hopper.jpg", False))[100:356, 128:384] * 1.0)
    cases = {f"5 in colour, σ = {s}": [(each, s, 255) for each in clean] for s in (10, 35)}
    table(NON_LOCAL | OURS | {"Channel by channel": [apart]}, cases)


def signals(*files):
    def sample(name, dtype):
        return np.fromfile(get_sample_data(name, False), dtype).astype(float)

    groups = {Path(file).stem: [np.load(file).astype(float)] for file in files}
    groups["4 EEG channels"] = list(sample("eeg.dat", "<f8").reshape(-1, 4).T)
    groups["membrane potential"] = [(x := sample("membrane.dat", "<f4")) - x.mean()]
    for names in ("Blocks Bumps HeaviSine Doppler", "LinChirp MishMash", "Riemann"):
        groups[names.replace(" ", ", ")] = [pywt.data.demo_signal(n, 4096) for n in names.split()]
    cases = {
        label: [(x, (rms := np.sqrt(np.mean(x**2))) / 5, rms) for x in group]
        for label, group in groups.items()
    }
    table(SPUN | OURS | LESSER, cases)


def speed():
    for clean in (data.camera(), data.astronaut(), np.tile(pywt.data.ecg(), 100)):
        peer = SPUN if clean.ndim == 1 else NON_LOCAL
        y = clean + 20 * rng.normal(size=clean.shape)
        jobs = {name: partial(each[-1], y, 20) for name, each in (peer | OURS).items()}
        jobs["sure"] = partial(given, y, 20, method="sure")
        print(y.shape, *(f"{name} {t:.3f} s," for name, t in best_times(jobs, 3).items()))


def size():
    for clean in (np.resize(pywt.data.ecg(), 10**7), np.tile(data.camera(), (7, 7))[:3163, :3163]):
        y = clean + 20 * rng.normal(size=clean.shape)
        for method in ("auto", "sure"):
            tracemalloc.start()
            start = time.process_time()
            mw.denoise(y, method=method)
            seconds, peak = time.process_time() - start, tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(y.shape, f"{method} {seconds:.1f} s, {peak / y.nbytes:.1f} times the input")


PARTS = {part.__name__: part for part in (images, colour, signals, speed, size)}
if not sys.argv[1:] or sys.argv[1] not in PARTS:
    sys.exit(__doc__)
PARTS[sys.argv[1]](*sys.argv[2:])
