"""Text as people type it. The expected filters are built from arrays, never by a reader."""

import codecs

import numpy as np
import pytest

import mwdesign as mw

EYE = [[1, 0], [0, 1]]
P = mw.ProductFilter([EYE, [["1/2", "-sqrt(3)/4"], ["sqrt(3)/4", "-1/4"]]])
ROUNDED = mw.ProductFilter([EYE, [[0.5, -0.433013], [0.433013, -0.25]]], tol=5e-7)
DB2_PRODUCT = mw.ProductFilter([1, "9/16", 0, "-1/16"])

ROWS = "1/2 -sqrt(3)/4\nsqrt(3)/4 -1/4\n"
LABELLED = f"# Légendre – two functions\nP0\n1 0\n0 1\n\nP1\n{ROWS}"
BLOCKS = "P0,\n1,0\n0,1\nP1,\n0.5,-0.433013\n0.433013,-0.25\n"
RECORDS = [
    ("P", k, i + 1, j + 1, f"{x:.6f}") for (k, i, j), x in np.ndenumerate(ROUNDED.coefficients)
]


def long_form(header="filter,tap,row,column,value", row="{0},{1},{2},{3},{4}", records=RECORDS):
    return "\n".join([header, *(row.format(*record) for record in records)])


LONG = long_form()


@pytest.mark.parametrize(
    "text",
    [
        LABELLED,
        LABELLED.lower(),
        LABELLED.upper(),
        LABELLED.replace(" ", "\t\t"),
        LABELLED.replace(" ", "\u00a0"),
        LABELLED.replace("P0", "P_0 =").replace("P1", "P_{1}:"),
        LABELLED.replace("P0", "P(0)").replace("P1", "P 1"),
        LABELLED.replace("P0", "P₀").replace("P1", "P[1] ="),
        LABELLED.replace("sqrt(3)", "√3").replace("-", "−"),
        LABELLED.replace("1/2", "0.5").replace("1/4", "2.5D-1"),
        LABELLED.replace("/", " / "),
        LABELLED.replace("1 0\n", "1 0  % first row\n"),
        f"P for two functions\n2-tap version\n2024\n-----\n{LABELLED}",
        f"```\n{LABELLED}```\n",
        f"Tap values for index 0 and 1\n{LABELLED}",
        LABELLED.replace("P0", "P(:,:,1) =").replace("P1", "P(:,:,2) ="),
        LABELLED.replace("P1", "The outer tap\nP1") + "Typed from the paper",
        f"P1\n{ROWS}P0 = 1 0\n     0 1",
        "P0\n[1 0]\n[0 1]\nP1 = 1/4 *\n[2, -√3]\n[√3, -1]",
        "P0 P1\n1 0 1/2 -√3/4\n0 1 √3/4 -1/4",
        "P0;;;P1\n1;0;;1/2;-√3/4\n0;1;;√3/4;-1/4",
        "P0;1;0\n;0;1\nP1;1/2;-√3/4\nP1;√3/4;-1/4",
        "P_-1\n1/2 √3/4\n-√3/4 -1/4\nP_0\n1 0\n0 1",
        f"P_-1 =\n1/2 √3/4\n−√3/4 −1/4\n{LABELLED}",
        f"1 0\n0 1\n\n{ROWS}",
        "A title\n1, 0, 1/2, -√3/4\n0, 1, √3/4, -1/4",
        "A title\nP0 = [1 0; 0 1]\nP1 =\n[2 -√3\n √3 -1] / 4",
        "P0 = [[1, 0], [0, 1]]\nP1 = [[1/2, -√3/4],\n [√3/4, -1/4]]",
        "P = [[[1, 0], [0, 1]], [[1/2, -√3/4], [√3/4, -1/4]]]",
    ],
)
def test_ways_to_type_an_exact_filter(read, text):
    assert read(text).exact == P.exact


@pytest.mark.parametrize(
    "text",
    [
        BLOCKS,
        BLOCKS.replace(",", ";").replace(".", ","),
        BLOCKS.replace(",", "\t").replace(".", ","),
        BLOCKS.replace(",", " ").replace(".", ","),
        BLOCKS.replace(",", ", "),
        BLOCKS.replace("0.433013", "4.33013E-01"),
        "Filter für Tests;\n;\n" + BLOCKS.replace(",", ";") + ";\n;\n",
        "sep=|\n" + BLOCKS.replace(",", "|"),
        'P0,\n1,0\n0,1\nP1,\n"0,5","-0,433013"\n"0,433013","-0,25"\n',
        LONG,
        LONG.upper(),
        LONG.replace(",", " "),
        LONG.replace(",", ";").replace(".", ","),
        "Exported on,2024-01-02\n\n" + LONG.replace("\n", ",\n"),
        long_form(""),
        long_form("filter,tap,row,column,value,remark", '{0},{1},{2},{3},{4},"two\nlines"'),
        long_form(records=RECORDS[::-1]),
        long_form("k,i,j,P", "{1},{2},{3},{4}"),
        long_form("Value,Remark,Col,Row,Tap", '{4},"fine, really",{3},{2},{1}.0'),
        long_form("tap,row,col,real,imag\n(-),(-),(-),(-),(-)", "{1},{2},{3},{4},0"),
        long_form(records=[(f, k, i - 1, j - 1, x) for f, k, i, j, x in RECORDS]),
    ],
)
def test_ways_to_save_a_rounded_filter(read, text):
    assert read(text, "filter.CSV") == ROUNDED


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1250"]
)
def test_encodings(read, encoding, newline):
    text = LABELLED.replace("-", "–").replace("\n", newline)
    assert read(text.encode(encoding)) == P


def test_a_code_page_is_noted(read):
    text = '{"p": [2, 1], "name": "Müller"}'
    p = read(text.encode("cp1252"), "filter.json")
    assert p.name == "Müller"
    assert "Windows-1252" in p.notes[0]
    assert read(text.encode("utf-16"), "filter.json").notes == ()


def test_the_index_that_pandas_writes_is_no_coefficient(read):
    assert read(",p\n0,1\n1,0.5625\n2,0\n3,-0.0625\n", "p.csv") == DB2_PRODUCT


def test_json_with_a_mark_a_comment_and_capitals(read):
    text = '// typed in\n{"P": [1, "9/16", 0, -0.0625], "name": "mine"}'
    p = read(codecs.BOM_UTF8 + text.encode(), "filter.json")
    assert (p, p.name) == (DB2_PRODUCT, "mine")


@pytest.mark.parametrize(
    "text",
    [
        "-1/16 0 9/16 1 9/16 0 -1/16",
        "-0.0625,0,0.5625,1.0,0.5625,0,-0.0625",
        "Halfband\n-0,0625\n0\n0,5625\n1\n0,5625\n0\n-0,0625",
        "P0\n1\nP1\n0,5625\nP2\n0\nP3\n-1/16",
        "P: 1 9/16 0 -1/16",
        "P0 = 1\nP1 = 9/16\nP3 = -1/16",
        "P0,P1,P2,P3\n1,9/16,0,-1/16",
        "p = [-1 0 9 16 9 0 -1] / 16;",
        "k p\n0 1\n1 9/16\n2 0\n3 -1/16",
    ],
)
def test_scalar_product_filters(read, text):
    assert read(text) == DB2_PRODUCT


def test_complex_entries(read):
    assert read("P0 3\nP1 0.5 + 1i\nP2 -j/4") == mw.ProductFilter([3, "1/2+i", "-i/4"])


@pytest.mark.parametrize(
    ("entries", "tol"),
    [
        ("1 0.5 0.455719", 5e-7),
        ("1.0 0.455719", 5e-7),
        ("1.000000 0.500000", 5e-7),
        ("1 0.5 0.455718913883074", 5e-16),
        ("1 0.455719 0.0123457", 5e-7),
        ("1 0.45572 0.0123457", 5e-7),
        ("1 0.455719 0.000012", 5e-7),
        ("1.2346D+02 4.5572D-01", 5e-3),
        ("1 3.645751/8", 6.2e-8),
        ("1 0.4557189138830738", None),
        ("1 0.6", None),
        ("1.0 0.25 0.33", None),
        ("1 1/3", None),
    ],
)
def test_digits_set_tol(read, entries, tol):
    assert read(f"P = {entries}").tol == tol


def test_tol_can_be_stated(read):
    assert read("P = 1 0.46", tol=5e-3).tol == 5e-3


def test_short_decimals_are_not_moved_to_make_a_filter_valid(read):
    with pytest.raises(mw.InvalidFilterError, match=r"-0\.2"):
        mw.factorize(read("P0\n1\nP1\n0.6"))


@pytest.mark.filterwarnings("ignore::mwdesign.AccuracyWarning")
def test_rounded_table_factors_to_its_precision(read):
    assert np.abs(mw.factorize(read(LONG, "p.csv")).h - mw.factorize(P).h).max() < 1e-5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("P0\n1 0\n0 1\nP1\n1/2 1/4\n1/4", "line 6 has 1 entry"),
        ("P0\n1\n0 1\nP1\n1/2 1/4\n1/4 0", "line 2 has 1 entry"),
        ("P0\n1 0\n0 1\nP1\n1/2 1/4", "Line 4: P1 is 1x2"),
        ("P0\n1 0\n0 1\nP1", "Line 4: P1 has no numbers"),
        ("P0\n1\nP0\n2", "Line 3: P0 was given before"),
        ("P0\n1\nP2\n0.25", "P1 is missing"),
        ("P1\n1\nP2\n0.25", "P_0 is missing"),
        ("H0\n1\nH999999999\n1", "limit"),
        ("1 0\n0 1\nP1\n1 0\n0 1", "Line 1 holds numbers"),
        ("G0 1\nG1 -1", "no H"),
        ("P = 2 1\nH = 1 1", "kind='product'"),
        ("Nothing here", "no coefficients"),
        ("1,,0.25", "Line 1 has an empty cell"),
        ("1\n#N/A\n0.25", "Line 2"),
        ("NaN\n1\n0.25", "Line 1.*finite"),
        ("P0\n1\nP1\n1e400", "Line 4.*too large"),
        ("P0\n1\nP1\n9**9**9", "Line 4.*limit"),
        ("P0\n1\nP1\n(0.25)", "Line 4.*accountants"),
        ("P0\n1\nP1\n01/02/2024", "Line 4.*date"),
        ("P0\n1\nP1\n0.1234-100", "Line 4.*Fortran"),
        ("P0\t1,234\nP1\t1", "Line 1.*thousands"),
        ("2,1\n1,2", "Line 1.*decimal comma"),
        ("1 2\n3 4\n5 6", "square matrices"),
        ("1 2\n3 4", "label the taps"),
        (LONG + "\nP,1,2,2,0.1", "Line 10 repeats"),
        (LONG.rpartition("\n")[0], "tap 1, row 2, column 2"),
        (LONG.replace(".", ","), "Line 2 has 6 cells"),
        (LONG.replace("0.500000", ""), "Line 6.*empty"),
        (LONG.replace("P,1,1,1", "Q,1,1,1"), "Line 6.*P, H or G"),
        (LONG.replace("P,1,1,1", "P,1.5,1,1"), "Line 6.*whole number"),
        (b"\x00\x01\x00\x00\x02", "not a text file"),
    ],
)
def test_refusals_name_the_line_and_the_cause(read, text, cause):
    with pytest.raises(mw.FileFormatError, match=cause):
        read(text)


def test_the_decimal_mark_can_be_stated(read):
    assert read("2,1\n1,2", decimal=".").coefficients.tolist() == [[[2, 1], [1, 2]]]
    assert read("2,1\n1,2", decimal=",").coefficients.ravel().tolist() == [2.1, 1.2]


def test_sides_that_disagree_are_refused(read):
    with pytest.raises(mw.InvalidFilterError, match="P_-1 must be the conjugate transpose"):
        read(f"P_-1\n{ROWS}{LABELLED}")


@pytest.mark.parametrize(
    "script",
    [
        "% title\nP0 = eye(2);\nP1 = 1/4 * [2, -sqrt(3); sqrt(3), -1];",
        "clear all; s3 = sqrt(3); name = 'it; 50% done';\nP0 = [1 0;0 1], P1 = [2 -s3; s3 -1]./4",
        "P0 = diag([1 1]);\nP1 = [ 1 - 1/2, ... half\n -3^.5/4\n  sqrt(3)/4  -2^-2 ];",
        "%{\nP2 = 5;\n%}\nP0 = eye(2); Pm1 = [2 sqrt(3); -sqrt(3) -1]/4; P1 = Pm1';",
        "P(:,:,1) = eye(2);\nP(:,:,2) = [2 -sqrt(3); sqrt(3) -1]/4;",
        "P{1} = eye(2); P{2} = [2 -sqrt(3); sqrt(3) -1]/4;",
        "function P = mine()\nh = 1/4;\nP = cat(3, eye(2), h*[2 -sqrt(3); sqrt(3) -1]);\nend",
        "P = {eye(2), [[2; sqrt(3)], [-sqrt(3); -1]]/4};",
        "P0 = zeros(2); P0(1,1) = 1; P0(2,2) = P0(1,1); P1 = [2 -sqrt(3); sqrt(3) -1]/4;",
        "S = [1 0; 0 -1]; P0 = S*S; P1 = S*[2 sqrt(3); -sqrt(3) -1]*S/(2^1^2);",
    ],
)
def test_matlab_assignments(read, script):
    assert read(script, "filter.m").exact == P.exact


def test_saying_that_a_script_has_matlab_s_layout_changes_nothing(read):
    script = "P = cat(3, eye(2), [2 -sqrt(3); sqrt(3) -1]/4);"
    assert read(script, "filter.m", tap_axis="last") == P


def test_matlab_transposes_conjugate_and_scales_tol(read):
    p = read("P0 = 30; P1 = 10 * (0.123-1i^3)';", "filter.m")
    assert (p.coefficients[1].item(), p.tol) == (1.23 - 10j, 5e-3)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("P0 = eye(2);\nP1 = [1 2\n3];", "Line 3.*row 2 has length 1"),
        ("P0 = 2;\nsystem('ls');", "Line 2.*nothing is run"),
        ("P0 = 2;\nif 0\nP1 = 1;\nend", "Line 2.*nothing is run"),
        ("P0 = rand(2);", "'rand' is neither"),
        ("P0 = [1 2; 3 4", "not closed"),
        ("P0 = eye(2) + [1 2 3];", "do not agree"),
        ("P0 = eye(2) / eye(2);", "not read for matrices"),
        ("P0 = eye(99999);", "limit"),
        ("P0(99999,99999) = 1;", "limit"),
        ("a = [1 1];" + "a = [a a];" * 60, "limit"),
        ("a = 3;" + "a = a*a;" * 60, "limit"),
        ("P0 = 9**9**9**9**9;", "limit"),
        ("P0 = " + "[" * 500 + "1" + "]" * 500, "limit"),
    ],
    ids=lambda text: text[:30],
)
def test_matlab_refusals(read, script, cause):
    with pytest.raises(mw.FileFormatError, match=cause):
        read(script, "filter.m")


@pytest.mark.parametrize(
    "matrix", ["[1 1]\n[0 1] / 2", "1/2 * [1 1\n0 1]", "-[[1 1]\n [0 1]]", "⎡1 1⎤\n⎣0 1⎦/2"]
)
def test_a_factor_outside_brackets_never_reaches_one_entry_alone(read, matrix):
    with pytest.raises(mw.FileFormatError, match=r"Line [56] has something outside the brackets"):
        read(f"P0\n4 0\n0 4\nP1\n{matrix}")


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("P0 = 9*eye(2); P1 = [1 2; 0 0]; P1(2) = 3;", [9, 0, 0, 9, 1, 2, 3, 0]),
        ("P0 = 9*eye(2); P1 = eye(2); P1(:) = [1 2 3 4];", [9, 0, 0, 9, 1, 3, 2, 4]),
        ("P = [9; 2]; P(2) = 1; P(4) = 2;", [9, 1, 0, 2]),
        ("P(1) = 9; P(2) = 1;", [9, 1]),
        ("P = [9 2]; return\nP = [3 1];", [9, 2]),
        ("P = [9 2];\nfunction P = other()\nP = [3 1];\nend", [9, 2]),
    ],
)
def test_scripts_mean_what_they_mean_in_matlab(read, script, expected):
    assert read(script, "p.m").coefficients.ravel().tolist() == expected


def test_a_header_settles_what_the_commas_are(read):
    assert read("tap,value\n0,5\n1,2", "p.csv").coefficients.ravel().tolist() == [5, 2]


def test_skipped_prose_is_noted(read):
    assert read("P0 = 5\nP1 = 2\nall divided by two").notes == ("Line 3 was taken as a heading.",)


def test_a_cosine_whose_roots_would_fill_pages(read):
    p = read("P0 = 5\nP1 = 2*cos(pi/120)")
    assert p.coefficients[1].item() == pytest.approx(2 * np.cos(np.pi / 120), rel=1e-15)


def test_a_table_of_autocorrelations(tmp_path):
    (tmp_path / "acf.csv").write_text("lag,acf\n0,1.25\n1,0.5\n")
    assert mw.load(tmp_path / "acf.csv").coefficients.ravel().tolist() == [1.25, 0.5]
