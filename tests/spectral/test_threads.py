"""FLINT's precision is global, yet results depend neither on other threads nor on the caller's."""

import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import flint
import numpy as np
import pytest

import mwdesign as mw

SIGNAL = np.sin(np.arange(400.0))
JOBS = [
    lambda: mw.factorize("db10", digits=300).exact_h,
    lambda: mw.factorize("db4", digits=15).exact_h,
    lambda: mw.factorize("example5", exact=True).exact_h,
    lambda: mw.factorize(mw.product_filter("db6").coefficients).h.tolist(),
    lambda: mw.factorize("example1", "riccati").h.tolist(),
    lambda: mw.design(["1", "9/16", 0, "-1/16"]).exact_g,
    lambda: mw.ProductFilter(["sqrt(2) + pi", "sqrt(3)/7"]).coefficients.tolist(),
    lambda: mw.wavedec(SIGNAL, mw.design("db39"), level=1)[0].tolist(),
]


@pytest.fixture(scope="module")
def serial():
    return [job() for job in JOBS]


def test_threads_give_the_serial_results(serial):
    interval, filters, bits = sys.getswitchinterval(), list(warnings.filters), flint.ctx.prec
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(lambda job: job(), JOBS * 2)) == serial * 2
    finally:
        sys.setswitchinterval(interval)
    assert (warnings.filters, flint.ctx.prec) == (filters, bits)


def test_the_callers_precision_is_neither_used_nor_changed(serial):
    with flint.ctx.workprec(7):
        assert [job() for job in JOBS] == serial
        with pytest.raises(mw.InvalidFilterError, match="negative"):
            mw.factorize(["2 - 1e-40", 1])
        assert flint.ctx.prec == 7


def test_threads_may_meet_in_the_first_import_of_a_library():
    script = """
import sys, types, mwdesign as mw
sys.modules["sympy"] = sys.modules["pywt"] = types.ModuleType("half imported")
assert mw.factorize([2, 1]).h.shape == (2, 1, 1)
assert mw.approximation_order([0.5, 1, 0.5]) == 2
"""
    assert (
        subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2]).returncode
        == 0
    )
