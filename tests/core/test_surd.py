"""Exact arithmetic, against SymPy's evaluation and against known identities."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from mwdesign import NoClosedFormError
from mwdesign.exact.arithmetic import EXACT, FLOAT, precision
from mwdesign.exact.expressions import parse_number
from mwdesign.exact.numbers import from_sympy, to_sympy
from mwdesign.exact.recognition import recognize
from mwdesign.exact.surd import Surd, bounded_effort

roots = st.sampled_from(
    ["1", "sqrt(2)", "sqrt(6)", "sqrt(15)", "I", "sqrt(2+sqrt(2))", "sqrt(2-sqrt(2))"]
).map(parse_number)
numbers = st.lists(st.tuples(st.fractions(-9, 9, max_denominator=6), roots), max_size=3).map(
    lambda terms: sum((root * c for c, root in terms), Surd.of(0))
)


@given(numbers, numbers)
def test_arithmetic_agrees_with_sympy(a, b):
    x, y = to_sympy(a), to_sympy(b)
    assert complex(a * b - b.conjugate()) == pytest.approx(complex(x * y - y.conjugate()), abs=1e-9)
    if b:
        assert a / b * b == a


@given(numbers)
def test_roots_and_round_trips(a):
    assert a.sqrt() ** 2 == a
    assert complex(a.sqrt()) == pytest.approx(np.sqrt(complex(a)))
    assert parse_number(repr(a)) == from_sympy(to_sympy(a)) == pickle.loads(pickle.dumps(a)) == a


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("sqrt(5+2*sqrt(6))", "sqrt(2) + sqrt(3)"),
        ("sqrt(4-sqrt(7))", "(-sqrt(2) + sqrt(14))/2"),
        ("sqrt(3+4*I)", "2 + I"),
        ("sqrt(20+8*sqrt(10))", "2*sqrt(5 + 2*sqrt(10))"),
    ],
)
def test_roots_are_denested(text, plain):
    assert repr(parse_number(text)) == plain


def test_zero_and_sign_are_decided_exactly():
    zero = parse_number("sqrt(2+sqrt(2))") * parse_number("sqrt(2-sqrt(2))") - Surd.of(2).sqrt()
    tiny = Fraction(1, 10**200)
    assert [(zero + x).sign() for x in (-tiny, 0, tiny)] == [-1, 0, 1]
    assert float(zero + tiny) == 1e-200
    with pytest.raises(ZeroDivisionError):
        1 / zero


def test_effort_is_bounded():
    with bounded_effort(1000), pytest.raises(NoClosedFormError):
        parse_number("1+sqrt(2)+sqrt(3)+sqrt(5)+sqrt(7)+sqrt(11)") ** 64


@pytest.mark.parametrize(
    "number",
    [
        -sympy.sqrt(105) / 2048,
        sympy.sqrt(2) + sympy.sqrt(3) / 7 - sympy.I / 3,
        sympy.cos(sympy.pi / 10),
        sympy.sqrt(2 + sympy.sqrt(2 + sympy.sqrt(2))),
    ],
)
def test_closed_forms_are_recognised_from_digits(number):
    with precision(150) as fine:
        assert recognize(fine.array([number]), fine)[0] == from_sympy(number)


@pytest.mark.parametrize("number", [sympy.pi, sympy.cbrt(2), sympy.cos(sympy.pi / 7)])
def test_other_numbers_are_not(number):
    with precision(150) as fine, pytest.raises(NoClosedFormError):
        recognize(fine.array([number]), fine)


@pytest.mark.parametrize("kind", ["float", "precise", "exact"])
def test_every_arithmetic_factors_and_solves(kind):
    lower = np.array([[parse_number(x) for x in row] for row in (["2", "0"], ["1+I", "sqrt(3)"])])
    with precision(40) as fine:
        arithmetic = {"float": FLOAT, "precise": fine, "exact": EXACT}[kind]
        root = arithmetic.array(lower)
        a, slack = arithmetic.matmul(root, arithmetic.adjoint(root)), 64 * arithmetic.eps
        assert arithmetic.is_zero(arithmetic.cholesky(a) - root, slack)
        assert arithmetic.is_zero(arithmetic.solve_lower(root, a) - arithmetic.adjoint(root), slack)
        with pytest.raises(np.linalg.LinAlgError):
            arithmetic.cholesky(-a)
