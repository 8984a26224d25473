"""Seeded FIR designs, and their minimum-phase factors from certified roots."""

import numpy as np
from flint import fmpz_poly
from scipy import signal

WINDOWS = ["hamming", "hann", "blackman", "boxcar", "kaiser", "kaiser", "chebwin", "remez", "firls"]


def design(seed, longest=64):
    """A low-pass, high-pass, band-pass or band-stop filter, by a window or by optimisation."""
    rng = np.random.default_rng(seed)
    window, bands, pass_zero = rng.choice(WINDOWS), rng.integers(1, 3), rng.random() < 0.5
    # A filter that passes the highest frequency has an odd length, and so has any from firls.
    taps = int(rng.integers(12, longest)) | int(pass_zero == (bands == 2) or window == "firls")
    cutoffs = rng.uniform(0.15, 0.4) + np.arange(bands) * rng.uniform(0.3, 0.4)
    if window in ("remez", "firls"):
        width = min(rng.uniform(2, 6) / taps, 0.12)
        edges = [0, *np.add.outer(cutoffs, [-width, width]).ravel(), 1]
        gains = (np.arange(bands + 1) + pass_zero) % 2
        if window == "remez":
            return signal.remez(taps, edges, gains, fs=2)
        return signal.firls(taps, edges, gains.repeat(2))
    shapes = {"kaiser": ("kaiser", rng.uniform(2, 12)), "chebwin": ("chebwin", rng.uniform(50, 90))}
    return signal.firwin(taps, cutoffs, window=shapes.get(window, str(window)), pass_zero=pass_zero)


def minimum_phase(h):
    """The filter with its outer roots reflected into the disc. FLINT isolates them exactly."""
    polynomial = fmpz_poly([int(tap * 2.0**70) for tap in h[::-1]])
    roots = [complex(z) for z, count in polynomial.complex_roots() for _ in range(count)]
    outside = np.array([z for z in roots if abs(z) > 1 + 1e-13])
    w = np.exp(-2j * np.pi * np.arange(len(h)) / len(h))[:, None]
    allpass = ((w - outside.conj()) / (1 - outside * w)).prod(axis=1)
    # Leading zeros are roots at infinity.
    shifted = np.roll(h, polynomial.degree() + 1 - len(h))
    factor = np.fft.ifft(np.fft.fft(shifted) * allpass).real
    return factor * np.sign(factor[np.abs(factor) > 1e-12][0])
