"""Names, wavelet objects and arrays on their way to becoming banks and product filters."""

import contextlib

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import mwdesign as mw
from mwdesign.api.coercion import as_bank, as_lowpass, as_product_filter


@pytest.mark.parametrize("lookup", [mw.filter_bank, mw.product_filter])
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("gmh", "Unknown name 'gmh'.*'ghm'"),
        ("chui_lian", "'chui-lian'"),
        ("chui", "'chui-lian'"),
        ("legendre", "'legendre1'"),
        ("legendr3", "'legendre3'"),
        ("example8", "'example7'"),
        ("bank.json", "use load"),
        ("db0", "from 'db1' to"),
        ("legendre1000000", "to its limit"),
        ("db" + "9" * 5000, "Unknown name"),
        ("bior2.3", "Unknown name.*'bior2.[2468]'"),
        ("chebyshev61", "to its limit"),
        ("morl", "Unknown name"),
        ("", "Unknown name"),
        (4, "must be text"),
        (None, "must be text"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_name_is_refused_with_the_cause(lookup, name, message):
    with pytest.raises(mw.InvalidFilterError, match=message):
        lookup(name)


@pytest.mark.parametrize(
    ("name", "message"),
    [("Chui-Lian", "'cl2'.*'kck'"), ("example4", "product filter.*design"), ("alpert61", "60")],
)
def test_product_filter_asked_for_as_a_bank(name, message):
    with pytest.raises(mw.InvalidFilterError, match=message):
        mw.filter_bank(name)


@given(st.text(max_size=12) | st.from_regex(r"(db|sym|alpert|coif)[-+ .]?\d?", fullmatch=True))
def test_any_text_gives_a_bank_or_our_error(text):
    with contextlib.suppress(mw.InvalidFilterError):
        assert isinstance(mw.filter_bank(text), mw.FilterBank)


def test_wavelist_is_the_callers_own_list():
    mw.wavelist().clear()
    names = mw.wavelist()
    assert len(set(names)) == len(names) > 0
    assert "dmey" not in names


def test_users_own_wavelet_is_judged_by_its_filters():
    own = pywt.Wavelet("Mine", filter_bank=pywt.Wavelet("coif1").filter_bank)
    assert not own.orthogonal
    assert as_bank(own) == mw.filter_bank("coif1")
    assert as_bank(own).name == "Mine"


def test_continuous_wavelet_is_refused():
    with pytest.raises(mw.InvalidFilterError, match="continuous"):
        as_bank(pywt.ContinuousWavelet("mexh"))


def test_plain_h_is_completed():
    wavelet = pywt.Wavelet("db3")
    assert_allclose(as_bank(wavelet.rec_lo).g.ravel(), wavelet.rec_hi, rtol=0, atol=1e-15)


def test_factorization_stands_for_its_h():
    assert as_bank(mw.factorize("chui-lian", exact=True)).exact_h == mw.filter_bank("kck").exact_h


def test_lowpass_need_not_be_orthogonal():
    assert_array_equal(as_lowpass([1, 2, 1]).values.ravel(), [1, 2, 1])


def test_product_filter_is_not_taken_for_a_bank():
    with pytest.raises(mw.InvalidFilterError, match="design"):
        as_bank(mw.product_filter("cheung"))


@pytest.mark.parametrize(
    "source",
    ["DB2", pywt.Wavelet("db2"), mw.filter_bank("db2"), np.array([16, 9, 0, -1]) / 16],
    ids=["name", "wavelet", "bank", "array"],
)
def test_ways_to_give_a_product_filter(source):
    coefficients = as_product_filter(source).coefficients.ravel()
    assert_allclose(coefficients, [1, 9 / 16, 0, -1 / 16], rtol=0, atol=1e-15)
