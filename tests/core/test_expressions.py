import cmath
import subprocess
import sys
from fractions import Fraction

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from mwdesign import InvalidFilterError
from mwdesign.exact.expressions import parse_number
from mwdesign.exact.numbers import to_complex
from mwdesign.exact.surd import I, Surd

ROOT2, ROOT3 = Surd.of(2).sqrt(), Surd.of(3).sqrt()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.1", Fraction(1, 10)),
        (" .5 ", Fraction(1, 2)),
        ("1./4", Fraction(1, 4)),
        ("1.0D-3", Fraction(1, 1000)),
        ("2e+2", 200),
        ("1-2-3", -4),
        ("8/4/2", 1),
        ("-2^2", -4),
        ("2**3**2", 512),
        ("2^-2", Fraction(1, 4)),
        ("0^0", 1),
        ("−√2/4", -ROOT2 / 4),
        ("2√3", 2 * ROOT3),
        ("√2√3", ROOT2 * ROOT3),
        ("2(1+√3)", 2 + 2 * ROOT3),
        ("3/(5sqrt2)", 3 / (5 * ROOT2)),
        ("SQRT(8)", 2 * ROOT2),
        ("2^0.5", ROOT2),
        ("8^(1/3)", 2),
        ("sqrt(-4)", 2 * I),
        ("0.5-2j", Fraction(1, 2) - 2 * I),
        ("I*i", -1),
        ("conj(1+i)", 1 - I),
        ("2²", 4),
        ("1½", Fraction(3, 2)),
        ("2.5×10⁻¹", Fraction(1, 4)),
        ("１２", 12),
        ("cos(pi/6)", ROOT3 / 2),
        ("exp(iπ/4)", (1 + I) / ROOT2),
    ],
)
def test_values_in_square_roots(text, expected):
    value = parse_number(text)
    assert isinstance(value, Surd)
    assert value == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("pi/2", cmath.pi / 2),
        ("cbrt(2) + √2", 2 ** (1 / 3) + 2**0.5),
        ("exp(2pi*i/7)", cmath.exp(2j * cmath.pi / 7)),
        ("sin(0.3)/cos(1)", cmath.sin(0.3) / cmath.cos(1)),
        ("2^sqrt(2)", 2 ** (2**0.5)),
    ],
)
def test_values_beyond_square_roots(text, expected):
    assert to_complex(parse_number(text)) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "it ends"),
        ("(1+2", "it ends"),
        ("1 2", "not expected"),
        ("1.2.3", "not expected"),
        ("1,5", "not expected"),
        ("1.0E", "not expected"),
        ("nan", "finite"),
        ("3/5√2", "ambiguous"),
        ("1/2i", "ambiguous"),
        ("2j**2", "ambiguous"),
        ("log(2+i)", "must be real"),
        ("(1-pi)^pi", "must be positive"),
        ("cos 1", "brackets"),
        ("1/(√2-2/√2)", "zero"),
        ("0^-1", "zero"),
        ("1/(cos(1)^2+sin(1)^2-1)", "zero"),
        ("log(0)", "finite"),
        ("tan(pi/2)", "finite"),
        ("__import__('os').getcwd()", "not expected"),
        ("sqrt.__class__", "brackets"),
        ("9**9**9", "limit"),
        ("1e999999999", "limit"),
        ("1e-" + "9" * 5000, "limit"),
        ("((9^999)^999)^999", "limit"),
        ("2^(1/99999999)", "limit"),
        ("exp(exp(exp(100)))", "limit"),
        ("((pi^999)^999)^999", "limit"),
        ("*".join(["9^999"] * 100), "limit"),
        ("*".join(f"(1+√{p})" for p in range(2, 200)), "limit"),
        ("1/(" + "+".join(f"√{p}" for p in range(2, 200)) + ")", "limit"),
        ("√(1+" * 20 + "2" + ")" * 20, "limit"),
        ("cos(" * 20 + "1" + ")" * 20, "limit"),
        ("cos(1)-cos(1)+" * 5000 + "1", "limit"),
        ("+".join(f"√{10**25 + n}" for n in range(1000)), "limit"),
        ("√" + "7" * 5000, "limit"),
        ("(" * 5000 + "1" + ")" * 5000, "limit"),
        ("-" * 5000 + "1", "limit"),
        ("7" * 20_000, "limit"),
        ("1+" * 60_000 + "1", "limit"),
    ],
    ids=lambda text: text[:24],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InvalidFilterError, match=cause) as caught:
        parse_number(text)
    assert len(str(caught.value)) < 250


small = st.fractions(-20, 20, max_denominator=12).map(Surd.of)
surds = st.recursive(
    small,
    lambda inner: st.one_of(
        st.builds(lambda a, b: a + b, inner, inner),
        st.builds(lambda a, b: a * b, inner, inner),
        st.builds(lambda a, b: a + b.sqrt(), small, inner),
    ),
    max_leaves=4,
)


@settings(max_examples=150)
@given(surds)
@example(Surd.of(Fraction(7**6000, 3)))
@example(Surd.of(2**521 - 1).sqrt())
def test_reads_back_every_repr(number):
    assert parse_number(repr(number)) == number


PIECES = [*"0129.+-*/^()√ie ", "sqrt(", "pi", "cos(", "exp(", "log(", "**", "99", "1e9", "²"]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=8))
def test_any_text_is_a_number_or_our_error(text):
    try:
        value = parse_number(text)
    except InvalidFilterError:
        return
    assert not cmath.isnan(to_complex(value))


def test_square_roots_do_not_load_sympy():
    code = (
        "import sys; from mwdesign.exact.expressions import parse_number as parse;"
        "parse('(1+2√3 i)^-2 / 2^(1/4)'); sys.exit('sympy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
