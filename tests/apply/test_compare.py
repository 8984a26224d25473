"""`compare` against scores that are worked out here with PyWavelets."""

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

import mwdesign as mw


def pywt_snr(x, name, keep, level):
    c, slices = pywt.coeffs_to_array(pywt.wavedecn(x, name, "periodization", level))
    c.flat[np.argsort(-np.abs(c), axis=None)[round(keep * x.size) :]] = 0
    y = pywt.waverecn(pywt.array_to_coeffs(c, slices), name, "periodization")
    return 20 * np.log10(np.linalg.norm(x) / np.linalg.norm(y[tuple(map(slice, x.shape))] - x))


def walk(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape).cumsum(axis=0)


@pytest.mark.filterwarnings("ignore:Level value")
@given(
    st.lists(st.integers(9, 40), min_size=1, max_size=3),
    st.sampled_from(["db3", "sym5", "bior4.4", "rbio2.4", "dmey"]),
    st.sampled_from([0.1, 0.3]),
    st.integers(1, 2),
)
def test_the_score_is_that_of_pywavelets(shape, name, keep, level):
    x = walk(*shape)
    (row,) = mw.compare(x, name, keep=keep, level=level)
    assert row.snr == pytest.approx(pywt_snr(x, name, keep, level), abs=1e-6)


def test_by_default_every_bank_is_ranked_once():
    ranking = mw.compare(walk(256))
    assert sorted(row.name for row in ranking) == sorted(
        {*mw.wavelist(), *pywt.wavelist(kind="discrete")}
    )
    assert np.diff([row.snr for row in ranking]).max() < 1e-8


def test_several_arrays_are_averaged_in_decibels():
    arrays = [walk(200), 1e-6 * walk(333, seed=1)]
    expected = np.mean([pywt_snr(x, "db2", 0.1, 3) for x in arrays])
    assert mw.compare(arrays, "db2", keep=0.1, level=3)[0].snr == pytest.approx(expected)


@pytest.mark.parametrize("scale", [1e-200, 1e200, 1j])
def test_the_unit_does_not_matter(scale):
    x = walk(300)
    assert mw.compare(scale * x, "ghm")[0].snr == pytest.approx(mw.compare(x, "ghm")[0].snr)


def test_colours_are_not_transformed():
    grey = walk(32, 48)
    alone, tripled = (mw.compare(x, "db2", keep=0.125)[0] for x in (grey, np.dstack([grey] * 3)))
    assert tripled.snr == pytest.approx(alone.snr)


def test_work_counts_the_multiplications():
    assert mw.compare(walk(64), "db4", level=3)[0].work == 8 + 4 + 2
    assert mw.compare(walk(64, 64), "bior4.4", level=1)[0].work == 2 * (9 + 7) / 2


def test_bits_are_near_the_rate_of_a_gaussian_source():
    """An entropy-coded scalar quantiser is 0.25 bits above Shannon's bound. Rounding up from
    5/8 raises its error from 1/12 to 1/12 + 1/64, which is 0.12 bits more."""
    x = np.random.default_rng(0).standard_normal(2**14)
    (row,) = mw.compare(x, "db2", keep=0.7, level=1, bits=True)
    assert row.bits - row.snr / (20 * np.log10(2)) == pytest.approx(0.25 + 0.12, abs=0.06)


def test_tables_show_names_as_text():
    ranking = mw.compare(walk(64), {"<b>mine</b>": "ghm", "haar": pywt.Wavelet("haar")})
    assert all(f"{row.snr:.2f}" in str(ranking) and row.name in str(ranking) for row in ranking)
    assert "&lt;b&gt;mine" in ranking._repr_html_()
    assert ranking[1].name not in str(ranking[:1])


@pytest.mark.parametrize("function", [mw.compare, mw.adapt])
@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (np.r_[walk(500), np.nan], {}, r"NaN or infinity, first at \[500\]"),
        ([walk(500), np.r_[np.inf, walk(500)]], {}, r"data\[1\] holds NaN"),
        (np.full(500, 3), {}, "constant"),
        (np.zeros((40, 40)), {}, "constant"),
        ([1.0, 2.0], {}, "too little data"),
        ([walk(500), walk(40, 40)], {}, "all signals, all images"),
        (walk(5, 5, 5, 5), {}, "Choose up to 3"),
        (walk(500), {"keep": 5}, "0.05 for 5%"),
        (walk(500), {"level": 0}, "level"),
    ],
)
def test_bad_data_are_refused_with_the_cause(function, data, options, cause):
    with pytest.raises(mw.MwdesignError, match=cause):
        function(data, **options)


@pytest.mark.parametrize("image", [pywt.data.ascent(), pywt.data.aero()], ids=["ascent", "aero"])
def test_photo_beats_the_wavelet_of_jpeg_2000_on_pictures_it_never_saw(image):
    ours = mw.compare(image, "photo", level=4)[0].snr
    assert ours > pywt_snr(image.astype(float), "bior4.4", 0.05, 4) + 0.1


def test_banks_of_one_name_are_told_apart():
    banks = [mw.FilterBank(b.h, b.g, name="mine") for b in map(mw.filter_bank, ["haar", "db4"])]
    assert [row.name for row in mw.compare(pywt.data.ecg(), banks)] == ["mine (2)", "mine (1)"]
