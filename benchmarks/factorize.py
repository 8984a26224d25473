"""`factorize` beside the Riccati solvers of SciPy and QuantEcon: times and errors, one thread.

pip install ".[benchmark]" && python benchmarks/factorize.py
"""

from timing import best_times  # isort: skip

import warnings

import numpy as np
from quantecon import solve_discrete_riccati
from scipy.linalg import solve_discrete_are

import mwdesign as mw
from mwdesign.spectral.paper.doubling import block_form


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


def main():
    warnings.simplefilter("ignore")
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


if __name__ == "__main__":
    main()
