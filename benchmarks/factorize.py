"""`factorize` beside its peers: times and errors, on one thread.

pip install ".[benchmark]" && python benchmarks/factorize.py [riccati fir cepstrum wilson honesty]
"""

from timing import best_times  # isort: skip

import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from quantecon import solve_discrete_riccati
from scipy import signal
from scipy.linalg import solve_discrete_are

import mwdesign as mw
from mwdesign.spectral.paper.doubling import block_form

sys.path.append(str(Path(__file__).parents[1] / "tests" / "spectral"))
from fir_designs import design, minimum_phase


def by_riccati(solver, p):
    """H from a solver of X = P̂_0 - P̂_1* X⁻¹ P̂_1. Building the blocks is not timed."""
    q, a = block_form(p)
    zero, identity, r = np.zeros_like(q), np.eye(len(q)), p.shape[1]

    def job():
        try:
            x = solver(zero, identity, q, a)
            h0 = np.linalg.cholesky(x[:r, :r])
        except (ValueError, np.linalg.LinAlgError):
            return None
        rest = np.linalg.solve(h0, np.hstack([x[:r, r:], p[-1]]))
        return np.concatenate([h0, rest.T]).reshape(p.shape)

    return job


def compare(label, p, h, repeats=5):
    jobs = {
        "mwdesign": lambda: mw.factorize(p).h,
        "SciPy": by_riccati(lambda z, i, q, a: solve_discrete_are(z, i, q, z, s=a.T), p),
        "QuantEcon": by_riccati(lambda z, i, q, a: solve_discrete_riccati(z, i, q, z, N=a), p),
    }
    times = best_times(jobs, repeats)
    cells = []
    for name, job in jobs.items():
        error = "failed " if (found := job()) is None else f"{np.abs(found - h).max():.1e}"
        ratio = times[name] / times["mwdesign"]
        cells.append(f"{name} {1e3 * times[name]:8.2f} ms {ratio:6.2f}x  error {error}")
    print(f"{label:15}", " | ".join(cells), flush=True)
    return times["SciPy"]


def random_problem(r, m, rng):
    """A factor whose later taps add up to less than its first, so that it is minimum phase."""
    h = rng.standard_normal((m + 1, r, r))
    h *= 0.95 / np.linalg.norm(np.fft.fft(h[1:], 64 * m, axis=0), 2, axis=(1, 2)).max()
    h[0] = np.eye(r)
    return mw.ProductFilter.from_factor(h).coefficients, h


def riccati():
    print("Each time is followed by its ratio to mwdesign's.")
    for number in range(1, 8):
        p = mw.product_filter(f"example{number}")
        compare(f"example {number}", p.coefficients, mw.factorize(p, exact=True).h)
    rng = np.random.default_rng(0)
    for r, m in [(2, 4), (4, 8), (8, 8), (16, 16)]:
        unit = compare(f"r = {r}, m = {m}", *random_problem(r, m, rng), repeats=3)
    db38, legendre20 = mw.product_filter("db38"), mw.product_filter("legendre20")
    jobs = {
        "exact db38": lambda: mw.factorize(db38),
        "exact legendre20": lambda: mw.factorize(legendre20),
        "the same, proved": lambda: mw.factorize(legendre20, exact=True),
    }
    for label, seconds in best_times(jobs, 2).items():
        print(f"{label:17}{seconds:6.2f} s, or {seconds / unit:.2f} SciPy solves at r = m = 16")


def residual(h, p):
    return np.abs(signal.correlate(h, h) - p).max()


def fir():
    """Window designs beside SciPy's `minimum_phase`. The truth comes from certified roots."""
    designs = [(61, 0.31, ("kaiser", 8)), (31, 0.31, ("kaiser", 12))]
    designs += [(101, 0.31, "hamming"), (301, 0.31, "hamming"), (1001, 0.3137, "hamming")]
    for taps, cutoff, window in designs:
        h = signal.firwin(taps, cutoff, window=window)
        p, truth = np.correlate(h, h, "full"), minimum_phase(h)
        jobs = {"mwdesign": partial(mw.factorize, p), "SciPy": partial(signal.minimum_phase, p)}
        times, ours, theirs = best_times(jobs), *(job() for job in jobs.values())
        print(
            f"{taps:5} taps {window!s:15}{1e3 * times['mwdesign']:6.0f} ms, "
            f"{times['mwdesign'] / times['SciPy']:4.1f}x SciPy's | "
            f"error {np.abs(ours.h.ravel() - truth).max():.0e}, "
            f"estimate {ours.error_estimate:.0e}, residual {residual(ours.h.ravel(), p):.0e} | "
            f"SciPy's error {np.abs(theirs - truth).max():.0e}",
            flush=True,
        )


def plain_cepstrum(p, count):
    """The factor of a two-sided P in the order of `correlate`."""
    fft, ifft = (np.fft.fft, np.fft.ifft) if np.iscomplexobj(p) else (np.fft.rfft, np.fft.irfft)
    lags = ifft(np.log(np.abs(fft(p, count))))[: count // 2]
    lags[0] /= 2
    return ifft(np.exp(fft(lags, count)))[: len(p) // 2 + 1]


def plain_wilson(p, count):
    """Wilson's iteration for a real P, until its step is at the level of rounding."""
    taps, r, _ = p.shape
    half = np.fft.rfft(p.swapaxes(1, 2), count, axis=0)
    spectrum = half + half.conj().swapaxes(1, 2) - p[0]
    values = np.linalg.cholesky(p[0]) + 0 * half
    for _ in range(50):
        inverse = np.linalg.inv(values)
        whitened = inverse @ spectrum @ inverse.conj().swapaxes(1, 2)
        lags = np.fft.irfft(whitened + np.eye(r), axis=0)[: count // 2]
        lags[0] *= np.tri(r) - np.eye(r) / 2
        before, values = values, values @ np.fft.rfft(lags, count, axis=0)
        if np.abs(values - before).max() < 1e-7:
            break
    return np.fft.irfft(values, axis=0)[:taps]


def on_a_grid(label, p, peer, misfit, goal):
    """The peer gets the coarsest grid, a power of two, on which it reaches the goal."""
    count = next(2**k for k in range(len(p).bit_length(), 25) if misfit(peer(p, 2**k)) <= goal)
    times = best_times({"ours": partial(mw.factorize, p), "peer": partial(peer, p, count)}, 3)
    print(
        f"{label:26}{1e3 * times['ours']:6.0f} ms, {times['ours'] / times['peer']:.2f}x that of "
        f"{peer.__name__} on {count} points | off by {misfit(mw.factorize(p).h):.0e}, "
        f"the peer by {misfit(peer(p, count)):.0e}",
        flush=True,
    )


def cepstrum():
    """Residuals for 1 - |a|² with sup |a| = 0.9, as in quantum signal processing."""
    rng = np.random.default_rng(0)
    for degree in (2000, 10_000, 100_000):
        for kind, unit in [("real", 1), ("complex", 1j)]:
            a = rng.standard_normal(degree + 1) + unit * rng.standard_normal(degree + 1)
            a *= 0.9 / np.abs(np.fft.fft(a, 32 * degree)).max()
            p = -signal.correlate(a, a)
            p[degree] = 1 + p[degree].real
            label = f"degree {degree}, {kind}"
            on_a_grid(label, p, plain_cepstrum, lambda h, p=p: residual(h.ravel(), p), 1e-13)


def wilson():
    """Errors for many channels and lags, as in Granger causality."""
    _, truth = random_problem(16, 256, np.random.default_rng(0))
    for label, h in [("", truth), (", taps like 0.9^k", truth * 0.9 ** np.r_[:257][:, None, None])]:
        p = mw.ProductFilter.from_factor(h).coefficients
        on_a_grid(f"16 x 256{label}", p, plain_wilson, lambda x, h=h: np.abs(x - h).max(), 1e-12)


def honesty():
    """Errors and their estimates on seeded FIR designs of every kind, against certified roots."""
    for seeds, longest in [(range(50_000, 50_500), 64), (range(60_000, 60_300), 260)]:
        rows = []
        for h in (design(seed, longest) for seed in seeds):
            p, truth = np.correlate(h, h, "full"), minimum_phase(h)
            result = mw.factorize(p)
            errors = [np.abs(x - truth).max() for x in (result.h.ravel(), signal.minimum_phase(p))]
            rows.append([*errors, errors[0] / result.error_estimate])
        ours, theirs, ratios = np.transpose(rows)
        print(f"{len(seeds)} designs of up to {longest} taps: median, 90%, 99% and worst")
        for label, values in [("error", ours), ("SciPy's", theirs), ("error/estimate", ratios)]:
            print(f"  {label:15}", *(f"{x:.1e}" for x in np.quantile(values, [0.5, 0.9, 0.99, 1])))
        print(f"  SciPy is the more accurate on {np.count_nonzero(theirs < ours)}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (riccati, fir, cepstrum, wilson, honesty)}
    for name in sys.argv[1:] or parts:
        parts[name]()
