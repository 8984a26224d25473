"""The cost of `sobolev`, in dense eigenvalue solves of the bank's transfer operator.

Run with ``python benchmarks/sobolev.py``. The target is at most 5 for multiplicity 2 and 6 taps.
"""

from timing import best_times  # isort: skip

from functools import partial

import numpy as np

import mwdesign as mw
from mwdesign.analysis.smoothness.transfer import transfer_matrix
from mwdesign.catalog.designs import DESIGNS
from mwdesign.numerics.polynomials import convolve


def cases() -> dict[str, mw.FilterBank]:
    """The catalogue's banks of multiplicity 2 and 6 taps, and one each of order 1 and 5."""
    banks = {name: make() for name, make in DESIGNS.items()}
    delayed = np.outer([0.6, 0.8], [0.6, 0.8])
    factor = np.stack([np.eye(2) - delayed, 0 * delayed, delayed])
    banks["ghm, lengthened"] = mw.complete(convolve(factor, mw.filter_bank("ghm").h))
    pairs = mw.filter_bank("db5").h.reshape(-1, 2)
    rows = [np.pad(pairs, (ends, (0, 0))) for ends in ((0, 1), (1, 0))]
    banks["db5, in blocks"] = mw.complete(np.stack(rows, axis=1))
    return {name: bank for name, bank in banks.items() if bank.h.shape == (6, 2, 2)}


def main() -> None:
    print(f"{'bank':28}{'rows':>6}{'exponent':>10}{'sobolev':>12}{'eigvals':>12}{'ratio':>7}")
    for label, bank in cases().items():
        operator = transfer_matrix(bank.h)
        times = best_times(
            {"ours": partial(mw.sobolev, bank), "dense": partial(np.linalg.eigvals, operator)}, 15
        )
        print(
            f"{label:28}{len(operator):6}{mw.sobolev(bank):10.4f}{times['ours'] * 1e3:9.3f} ms"
            f"{times['dense'] * 1e3:9.3f} ms{times['ours'] / times['dense']:7.2f}"
        )


if __name__ == "__main__":
    main()
