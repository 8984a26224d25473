"""The paper's methods, and its rates of convergence."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import mwdesign as mw
from tests.spectral import known_factors as known
from tests.spectral.paper import FACTORS, floats

METHODS = ["bauer", "fixed-point", "newton", "riccati", "doubling"]
stalls = pytest.mark.filterwarnings("ignore::mwdesign.AccuracyWarning")


def errors(number, method, steps=None):
    """The error of H_0 after each step."""
    history = mw.factorize(f"example{number}", method, max_iter=steps).history
    truth = floats(FACTORS[number])[0]
    return np.array([np.abs(step.h0 - truth).max() for step in history])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("r", "degree"), [(1, 0), (1, 3), (3, 1), (2, 4)])
@pytest.mark.parametrize("is_complex", [False, True])
def test_every_method_solves_a_regular_problem(method, r, degree, is_complex):
    h = known.regular_factor(np.random.default_rng(degree), r, degree, is_complex)
    result = mw.factorize(known.product_of(h), method)
    assert np.abs(result.h - h).max() <= 1e-12
    assert (result.method, result.iterations) == (method, len(result.history))
    assert result.history[-1].residual <= 1e-12


@stalls
def test_bauer_is_the_cholesky_factor_of_the_toeplitz_matrix():
    p = mw.product_filter("example1")
    blocks = {k: p.coefficients[k] for k in range(3)} | {-k: p.coefficients[k].T for k in (1, 2)}
    toeplitz = np.block([[blocks.get(j - i, np.zeros((2, 2))) for j in range(6)] for i in range(6)])
    lower = np.linalg.cholesky(toeplitz)
    history = mw.factorize(p, "bauer", max_iter=5).history
    assert np.allclose(
        [s.h0 for s in history], [lower[k : k + 2, k : k + 2] for k in range(2, 12, 2)]
    )


@stalls
def test_doubling_skips_through_the_fixed_point_iterates():
    assert np.allclose(
        errors(5, "doubling", 6), errors(5, "fixed-point", 63)[[0, 2, 6, 14, 30, 62]]
    )


@stalls
@pytest.mark.parametrize("method", ["bauer", "fixed-point"])
@pytest.mark.parametrize("number", range(2, 7))
def test_fixed_point_errors_fall_like_one_over_n(method, number):
    found = errors(number, method, 800)
    assert found[399] / found[799] == pytest.approx(2, rel=0.03)


@stalls
def test_steps_that_grow_for_a_while_are_no_stall():
    # Rounding makes example 7 regular, so the iteration settles, though on another factor.
    assert mw.factorize("example7", "fixed-point").residual <= 1e-9


def test_newton_is_quadratic_on_example_1():
    found = errors(1, "newton")
    assert found[1] <= found[0] ** 2
    assert found[2] <= found[1] ** 2
    assert found[3] <= 1e-15


@stalls
@pytest.mark.parametrize(
    ("number", "factor"), [(3, 0.5), (4, 2**-0.5), (5, 2**-0.5), (6, 2**-0.5), (7, 2**-0.2)]
)
def test_newton_is_linear_on_singular_examples(number, factor):
    found = errors(number, "newton")
    # The last steps before rounding errors take over. Example 7 is still approaching its limit.
    assert (found[15] / found[12]) ** (1 / 3) == pytest.approx(factor, rel=0.05)


@pytest.mark.parametrize("method", ["bauer", "fixed-point", "newton", "doubling"])
@pytest.mark.parametrize("number", [5, 7])
def test_a_stalled_method_warns_and_owns_up(method, number):
    with pytest.warns(mw.AccuracyWarning, match="'auto'") as caught:
        result = mw.factorize(f"example{number}", method, max_iter=300)
    assert caught[0].filename == __file__
    error = np.abs(result.h - floats(FACTORS[number])).max()
    assert error == pytest.approx(result.error_estimate, rel=0.01)


@stalls
@pytest.mark.parametrize("scale", [1, 0.3, 0.7, 1.9, 13])
@pytest.mark.parametrize("number", range(2, 8))
def test_riccati_is_never_silently_wrong(number, scale):
    p = mw.product_filter(f"example{number}").coefficients * scale
    try:
        result = mw.factorize(p, "riccati")
    except mw.ConvergenceError:
        return
    error = np.abs(result.h - floats(FACTORS[number]) * scale**0.5).max()
    assert error <= 2 * result.error_estimate


@stalls
@pytest.mark.parametrize("method", METHODS)
def test_a_method_runs_the_same_without_the_default_factor(method, monkeypatch):
    def refuse(*_):
        raise mw.ConvergenceError("no factor")

    informed = mw.factorize("example5", method, max_iter=100)
    monkeypatch.setattr("mwdesign.spectral.solver._solve", refuse)
    alone = mw.factorize("example5", method, max_iter=100)
    assert np.array_equal(alone.h, informed.h)
    assert alone.error_estimate >= informed.error_estimate


@stalls
def test_a_method_runs_on_exact_data_that_are_too_large_for_the_default():
    p = np.multiply.outer([2, *[0] * 150, 1], np.eye(2, dtype=int))
    with pytest.raises(mw.InvalidFilterError, match="limit is 300"):
        mw.factorize(p)
    # Each channel is 1 + z^-151, so step k of the fixed point has H_0² = (k + 2) / (k + 1).
    assert np.allclose(mw.factorize(p, "fixed-point", max_iter=3).h[0], np.eye(2) * 1.25**0.5)


def test_a_rank_deficient_problem_needs_the_default_method():
    with pytest.raises(mw.ConvergenceError, match="rank 1 of 2"):
        mw.factorize(np.multiply.outer([5, 2], np.ones((2, 2))), "newton")


def test_max_iter_cuts_the_default_method_short():
    with pytest.warns(mw.AccuracyWarning, match="max_iter"):
        result = mw.factorize([5.0, 2.0], max_iter=2)
    assert result.iterations == 2
    assert np.abs(result.h.ravel() - [2, 1]).max() == pytest.approx(result.error_estimate)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "qz"}, "Choose from auto, bauer"),
        ({"max_iter": 0}, "max_iter"),
        ({"digits": 10**6}, "from 1 to 2000"),
        ({"digits": 2.5}, "whole number"),
        ({"digits": 20, "exact": True}, "not for both"),
        ({"method": "newton", "exact": True}, "'auto'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(mw.MwdesignError, match=message):
        mw.factorize([5, 2], **options)


@stalls
def test_the_plot_shows_the_true_error_beside_the_default_method():
    panels = Figure().subplots(1, 2)
    runs = [mw.factorize("example5", method) for method in ("newton", "auto")]
    figure = mw.plot_convergence(*runs, labels=["$\\bad{$", "ours"], ax=panels)
    figure.draw_without_rendering()
    assert np.allclose(panels[1].lines[0].get_ydata(), errors(5, "newton"), rtol=1e-9, atol=1e-15)


def test_the_gallery_script_draws_both_pictures(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["convergence.py", str(tmp_path)])
    runpy.run_path(str(Path(__file__).parents[2] / "gallery" / "convergence.py"))
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "convergence.png",
        "eigenvalues.png",
    ]
