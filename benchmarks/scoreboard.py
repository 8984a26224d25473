"""Fitted banks beside the best of PyWavelets' wavelets, on data that no fit has seen.

Run it as ``python benchmarks/scoreboard.py [FOLDER]``. FOLDER holds speech.npy and ecg.npy, whose
rows are left out if they are missing. The best scalar wavelet is chosen on the test data, which
favours it. Bits are those per sample with which each bank reaches the SNR of the first.
"""

import sys
import time
from pathlib import Path

import timing  # noqa: F401  (pins BLAS to one thread)

# isort: split
import numpy as np
import pywt
from scipy.fft import dct
from scipy.signal import lfilter
from skimage import color, data

import mwdesign as mw
from mwdesign.apply.compression.rate import record_rate
from mwdesign.apply.compression.score import Expansion, keep_largest

SIGNALS = Path(__file__).resolve().parents[2] / "shared" / "signals"
SETTINGS = {1: {"keep": 0.1, "level": 6}, 2: {"keep": 0.05, "level": 4}}
SCALARS = pywt.wavelist(kind="discrete")


def lapped_cosines(x, size):
    """The orthogonal MDCT with a sine window, as a band for each octave of frequency."""
    angles = np.pi * (np.arange(size // 2) + 0.5) / (2 * size) + np.pi / 4

    def folded(blocks, sign):
        """Rotate the pairs of samples that mirror each other in a block boundary."""
        blocks = blocks.copy()
        after, before = (
            blocks[:, : size // 2].copy(),
            np.roll(blocks, 1, 0)[:, : -size // 2 - 1 : -1],
        )
        cos, sin = np.sin(angles), sign * np.cos(angles)
        blocks[:, : size // 2] = cos * after + sin * before
        blocks[:, : -size // 2 - 1 : -1] = np.roll(cos * before - sin * after, -1, 0)
        return blocks

    c = dct(folded(np.pad(x, (0, -len(x) % size)).reshape(-1, size), 1), 4, norm="ortho")
    bands = np.split(c[None, None], 2 ** np.arange(2, size.bit_length() - 1), axis=-1)
    return Expansion(
        bands, lambda: folded(dct(c, 4, norm="ortho"), -1).reshape(1, 1, -1)[..., : len(x)]
    )


def cosine_snr(x, size, keep):
    bands, inverse = lapped_cosines(x, size)
    keep_largest(bands, round(keep * len(x)))
    return 10 * np.log10(np.sum(x**2) / np.sum((inverse() - x) ** 2))


def cosine_row(test, keep, target):
    """With the block size that is best on the test data, and the work of a fast DCT-IV."""
    size = max((2**n for n in range(4, 13)), key=lambda size: cosine_snr(test, size, keep))
    bits = record_rate(test[None, None], lapped_cosines(test, size), 1, target)
    return f"MDCT of {size}", cosine_snr(test, size, keep), (np.log2(size) + 5) / 2, 1, bits


def report(title, test, bank):
    setting = SETTINGS[test[0].ndim]
    best = mw.compare(test, SCALARS, **setting)[0]
    banks = {bank.name: bank} | {name: name for name in (best.name, "bior4.4", "smooth-r2t6p4")}
    rows = list(mw.compare(test, banks, bits=True, **setting))
    # Blocks of r samples look further than one sample does, and so would more levels.
    levels = range(setting["level"] + 1, setting["level"] + 4)
    deeper = {n: mw.compare(test, SCALARS, keep=setting["keep"], level=n)[0] for n in levels}
    n = max(levels, key=lambda n: deeper[n].snr)
    rows.append(deeper[n]._replace(name=f"{deeper[n].name}, level {n}"))
    if test[0].ndim == 1:
        rows.append(cosine_row(test[0], setting["keep"], rows[0].snr))
    print(f"\n{title:24}   r  SNR (dB)  above {best.name:8}  work   bits")
    for name, snr, work, r, bits in rows:
        rate = "" if bits is None else f" {bits:6.3f}"
        print(f"  {name:22} {r:3} {snr:9.2f} {snr - best.snr:+15.2f} {work:5.0f}{rate}")


def grey(image):
    return color.rgb2gray(image) if image.ndim == 3 else image


def halved(folder):
    """What is fitted on its first half and tested on its second."""
    for name in ("speech", "ecg"):
        if (path := folder / f"{name}.npy").exists():
            yield name, np.load(path).astype(float)
        else:
            print(f"{path} is missing.")
    yield from {"brick": data.brick(), "grass": data.grass(), "page": data.page().T}.items()
    random = np.random.default_rng(0)
    knocks = random.standard_normal(2**16) * (random.random(2**16) < 0.005)
    yield (
        "knocks (synthetic)",
        lfilter([1], [1, -1.2, 0.94], knocks) + random.normal(0, 0.01, 2**16),
    )
    yield "white noise", random.standard_normal(2**16)


def main(folder):
    for title, x in halved(folder):
        train, test = np.array_split(x, 2)
        start = time.process_time()
        bank = mw.adapt(train, **SETTINGS[x.ndim])
        report(f"{title}, {time.process_time() - start:.0f} s", [test], bank)

    photo = mw.filter_bank("photo")
    images = {name: getattr(pywt.data, name)() for name in ("ascent", "aero")}
    images |= {name: grey(getattr(data, name)()) for name in ("chelsea", "rocket", "coins")}
    report("photographs", list(images.values()), photo)
    corners = [(np.array(x.shape) - 256) // 2 for x in images.values()]
    crops = [
        x[a : a + 256, b : b + 256] for x, (a, b) in zip(images.values(), corners, strict=True)
    ]
    report("their central 256 x 256", crops, photo)
    print("\nphoto, above the best scalar wavelet for each photograph alone")
    for name, image in images.items():
        ours, best = (mw.compare(image, each, **SETTINGS[2])[0] for each in (photo, SCALARS))
        print(f"  {name:8} {ours.snr - best.snr:+.2f} over {best.name}")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else SIGNALS)
