"""The shipped designs, judged from their coefficients, and what the manual says about them."""

import json
import re
import shlex

import numpy as np
import pytest
from click.testing import CliRunner

import mwdesign as mw
from mwdesign.catalog.designs import DESIGNS
from mwdesign.cli import main
from tests.fourier_decay import decay_exponent

NAME = re.compile(r"(smooth|gain)-r(\d+)t(\d+)p(\d+)(-sym)?(?:-bal(\d+))?")
each_design = pytest.mark.parametrize("name", DESIGNS)


@each_design
def test_is_what_its_name_says(name):
    _, r, taps, order, symmetric, balanced = NAME.fullmatch(name).groups()
    analysis = mw.analyze(name)
    assert (analysis.multiplicity, analysis.taps) == (int(r), int(taps))
    assert analysis.approximation_order == int(order)
    assert analysis.balancing_order == int(balanced or not symmetric)
    assert all(analysis.symmetry.phi + analysis.symmetry.psi) == bool(symmetric)
    assert analysis.cascade_converges


@each_design
def test_shifted_rows_are_orthonormal(name):
    bank = mw.filter_bank(name)
    rows = np.hstack(list(np.concatenate([bank.h, bank.g], axis=1)))
    step, width = 2 * bank.multiplicity, rows.shape[1]
    shifts = np.vstack([np.pad(rows, ((0, 0), (n, width - n))) for n in range(0, width, step)])
    assert np.abs(shifts @ shifts.T - np.eye(len(shifts))).max() <= 1e-14


@each_design
def test_fourier_decay_confirms_the_exponent(name):
    # At an optimum, up to three eigenvalues nearly meet. The energy of octave J is then like
    # J² 4^(-sJ) at worst, and the decay approaches the exponent from below, slowly.
    h, exponent = mw.filter_bank(name).h, mw.sobolev(name)
    early, late = (exponent - decay_exponent(h, first, first + 4) for first in (5, 9))
    assert -0.01 < late < 2 * np.log(13 / 9) / np.log(4) / 4
    assert late < max(0.75 * early, 0.01)


@pytest.mark.parametrize("name", ["smooth-r2t3p2", "smooth-r2t4p2-sym"])
def test_its_command_finds_it_again(name):
    words = shlex.split(mw.filter_bank(name).reference)
    found = json.loads(CliRunner().invoke(main, [*words[1:], "--json"]).stdout)
    assert found["name"] == name
    assert found["sobolev"] == pytest.approx(mw.sobolev(name), abs=1e-5)


@pytest.mark.parametrize(("ours", "scalar"), [("smooth-r2t3p2", 6), ("smooth-r2t4p3", 8)])
def test_it_is_smoother_than_the_best_scalar_filter_of_its_work(ours, scalar):
    assert mw.sobolev(ours) > mw.sobolev(mw.optimize(1, scalar)) + 0.1
