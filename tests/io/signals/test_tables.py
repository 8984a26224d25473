"""Signals in text files and workbooks."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mwdesign import FileFormatError
from mwdesign.io.signals import columns
from mwdesign.io.signals.formats import Signal, read_signal, write_signal

SAMPLES = [1.25, -1234.5, 0.003, 7.0]
TABLE = "time,ecg\n0.0,1.25\n0.5,-1234.5\n1.0,0.003\n1.5,7\n"
GERMAN = TABLE.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize("column", [None, "ECG", 2, "2"])
@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        TABLE.replace(",", "   "),
        TABLE.replace("-", "−").replace("0.003", "3.0D-3"),
        TABLE.replace("-1234.5", '"-1,234.5"'),
        TABLE.replace("ecg\n", "ecg\n(s),(mV)\n"),
        TABLE.replace("0.0,", '"first\nsample",'),
        "# " + TABLE.replace(",", " "),
        "Patient Müller\nRate,360\n\n".encode("cp1252") + TABLE.encode() + b",\n",
        "Device,ABC\nRate,360\nGain,2\n" + TABLE,
        "Run 12\n4\n" + TABLE,
        "2024-01-01\n\n,Lead II\n" + TABLE,
        TABLE.replace("\n", "\r"),
        TABLE.replace("ecg", "ecg,remark").replace("1.25", "1.25,settling, slowly"),
        TABLE.replace("ecg", "ecg,remark").replace("0.003", "0.003,12"),
        TABLE.replace("ecg", "ecg,remark").replace(",", " ").replace("1.25", "1.25 still cold"),
        "probe,ecg,remark\nA,1.25,cold\nA,-1234.5,cold\nB,0.003,\nB,7\n",
        "probe,ecg,remark\nA,1.25,a; b\nA,-1234.5,a; b\nB,0.003,c; d\nB,7\n",
        "Device,ABC\nRate,360\n\nid,ecg\na,1.25\nb,-1234.5\nc,0.003\nd,7\n",
        "time_ms,ecg\n12,1.25\n,-1234.5\n31,0.003\n2,7\n",
        GERMAN,
        GERMAN.replace("1234", "1.234"),
        GERMAN.replace("1234", "1\u00a0234"),
        GERMAN.replace(";", " "),
        "date,ecg\n" + "".join(f"2024-01-0{i + 1} 12:00,{x}\n" for i, x in enumerate(SAMPLES)),
    ],
)
def test_a_table_as_people_save_it(written, text, column):
    assert read_signal(written(text, "s.csv"), column=column).samples.tolist() == SAMPLES


@pytest.mark.parametrize(
    "text",
    [
        "1.25\n-1234.5\n\n0.003\n7",
        "1,25\n-1234,5\n0,003\n7",
        'Lead II\n"1,25"\n"-1234,5"\n"0,003"\n"7"',
        "1.25, -1234.5, 0.003, 7",
        "1.25 -1234.5 0.003 7",
    ],
)
def test_a_signal_by_itself(written, text):
    assert read_signal(written(text)).samples.tolist() == SAMPLES


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("value\n1,5\n2,25", {}, [1.5, 2.25]),
        ("n,value\n1,5\n2,25", {}, [5, 25]),
        ("1,5\n2,25", {"column": 2}, [5, 25]),
        ("1,5\n2,25", {"decimal": ","}, [1.5, 2.25]),
        ("x\ty\n1,234\t1\n5\t2", {"column": "x", "decimal": "."}, [1234, 5]),
        ("n,x\n1,5\n2,25\n" + "".join(f"{n},7\n" for n in range(3, 300)), {}, [5, 25] + [7] * 297),
    ],
)
def test_commas_that_can_be_told_apart(written, text, options, expected):
    assert read_signal(written(text), **options).samples.tolist() == expected


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("1,5\n2,25", None, "Line 1.*ambiguous"),
        ("x\ty\n1,234\t1\n5\t2", "x", "Line 2.*thousands"),
        ("a,b\n1.5,2\n0.5,1\n3,1", None, r"1 \(a\), 2 \(b\)"),
        (TABLE, "eeg", "no column 'eeg'"),
        (TABLE, 0, "number from 1"),
        (TABLE.replace("1.25", ""), "ecg", "Line 2 has an empty cell"),
        (TABLE.replace("1.25", "about 1"), "ecg", "Line 2"),
        (TABLE.replace("0.003", "NaN"), "ecg", "Line 4"),
        (TABLE.replace("1234", "1,234"), "ecg", "Line 3 has 3 cells"),
        ("ecg\n#N/A\n1\n2", None, "Line 2"),
        ("nan\n1\n2", None, "Line 1"),
        ('ecg\n""\n1\n2', None, "Line 2 has an empty cell"),
        ("ecg\nabout 1.5\n1\n2", None, "Line 2"),
        (TABLE + "Total,3", "ecg", "Line 6.*total"),
        ("n;x\n1;12\n2;1.234", "x", "Line 3.*thousands"),
        ("1\nn/a\n2\n3", None, "Line 2"),
        ("1 2 3\n1 3\n1 2 3", 2, "Line 2 has 2 cells"),
        ("time,ecg\n", None, "no numbers"),
        ("time,ecg\n0,\n1,\n2,", None, r"Line 2 has an empty cell in column 2 \(ecg\)"),
        ("time,ecg\n0,NaN\n7,NaN\n9,NaN", None, r"Line 2.*\(ecg\)"),
        ("ecg,time_ms\n1.5,3\n,7\n,9\n,12", None, r"Line 3.*\(ecg\)"),
        ("Zeit;ecg\n0;1,5 V\n7;2,5 V\n9;1,0 V", None, r"Line 2.*\(ecg\)"),
        ("time,ecg\n0,over\n7,over\n9,over", None, "unclear"),
        ("time,ecg,temp\n0,,20\n1,,21\n2,,19", None, r"unclear.*2 \(ecg\)"),
        ("time\n0\n1\n2", None, "unclear"),
        ("time,ecg\n0,1.5\nprobe moved\n2,2.5", None, "Line 3"),
        (TABLE + TABLE, None, "Line 6"),
        ("id,ecg\ns1,0.5\ns2,error\ns3,0.7\ns4,0.1", None, "Line 3"),
        ("probe,ecg\nA,error\nA,0.7\nA,0.1", None, "Line 2"),
        ("probe,ecg\nA,0.5\nA,0.7\nMean,0.6", None, "Line 4.*total"),
        ("date,ecg\n2024-01-01,error\n2024-01-02,0.7\n2024-01-03,0.1", None, "Line 2"),
        ("ecg\n1.5 V\n2\n3", None, "Line 2"),
        ("ecg\n(15)\n2\n3", None, "Line 2"),
    ],
)
def test_refusals_name_the_line_and_the_cause(written, text, column, cause):
    with pytest.raises(FileFormatError, match=cause):
        read_signal(written(text), column=column)


@pytest.mark.parametrize("extension", [".csv", ".txt", ".npy"])
@pytest.mark.parametrize("samples", [[0.1, -0.0, 1e-300], [1 / 3 + 2j, -1e22j]])
def test_floats_come_back_bit_for_bit(tmp_path, extension, samples):
    path = tmp_path / f"s{extension}"
    write_signal(path, Signal(np.array(samples), storage={"name": "=lead 2"}))
    assert read_signal(path).samples.tobytes() == np.array(samples).tobytes()


@pytest.mark.parametrize(
    ("text", "cause"),
    [("x\n1,000\n2,500\n999", "decimals or thousands"), ("T,y\n20,0\n21,1\n19,0", "which column")],
)
def test_guesses_that_the_numbers_speak_against_are_not_made(written, text, cause):
    with pytest.raises(FileFormatError, match=cause):
        read_signal(written(text, "signal.csv"))


def test_the_shared_tables(shared):
    inputs = shared / "inputs"
    remarks = read_signal(inputs / "remarks.csv")
    assert np.array_equal(remarks.samples, pd.read_csv(inputs / "remarks.csv")["volt"])
    with pytest.raises(FileFormatError, match=r"Line 130 .*volt"):
        read_signal(inputs / "gap-at-end.csv")
    blank = read_signal(inputs / "blank-cell.csv")
    assert len(blank.samples) == 39
    assert "line 11." in blank.notes[-1]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("v\n1\n\n2\n3", "line 3."),
        ("v\n\n1\n2\n3", "line 2."),
        ("t,v\n0,1\n,\n# moved\n3,2\n4,3\n\n", "lines 3 to 4, 7."),
        ("t,v\n0,1\nlate,2\n4,3", "line 3."),
        ("v\nerror\n1\n2\n3", "lines 1 to 2."),
    ],
)
def test_every_line_is_a_plain_sample_or_is_named(written, text, named):
    signal = read_signal(written(text, "s.csv"))
    assert signal.samples.tolist() == [1, 2, 3]
    assert signal.notes[-1].endswith(named)


@pytest.mark.parametrize("name", ["v", None])
def test_a_series_from_pandas(tmp_path, name):
    pd.Series(SAMPLES, name=name).to_csv(tmp_path / "s.csv")
    assert read_signal(tmp_path / "s.csv").samples.tolist() == SAMPLES


DIALECTS = {
    "alone": ("v", "{x}"),
    "commas": ("time,v", "{k},{x}"),
    "trailing": ("time,v,", "{k},{x},"),
    "margin": (",time,v", ",{k},{x}"),
    "spaces": ("time v", "  {k}   {x}"),
    "labels": ("probe,v,remark", 'A,{x},"cold, wet"'),
    "german": ("Datum;v", "01.02.2024;{comma}"),
    "quoted": ('"time","v"', '"{k}","{comma}"'),
    "german alone": ("v", "{comma}"),
}


def outcome(path):
    try:
        signal = read_signal(path)
    except FileFormatError as error:
        return str(error)
    return signal.samples.tolist(), signal.notes


@pytest.fixture
def short_blocks(monkeypatch):
    monkeypatch.setattr(columns, "_HEAD_LINES", 8)
    monkeypatch.setattr(columns, "_BLOCK_CHARACTERS", 60)


def lines_of(dialect, values):
    header, row = DIALECTS[dialect]
    spelled = [{"x": x, "comma": str(x).replace(".", ",")} for x in values]
    return [header, *(row.format(k=k, **forms) for k, forms in enumerate(spelled))]


@pytest.mark.usefixtures("short_blocks")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("dialect", DIALECTS)
def test_plain_rows_are_read_in_bulk(written, monkeypatch, dialect, encoding):
    values = np.random.default_rng(0).normal(size=50).tolist()
    monkeypatch.setattr(columns, "cut", pytest.fail)
    path = written("\r\n".join(lines_of(dialect, values)).encode(encoding), "s.csv")
    assert read_signal(path).samples.tolist() == values


@settings(max_examples=250, derandomize=True, deadline=None)
@given(
    dialect=st.sampled_from(list(DIALECTS)),
    line=st.integers(10, 29),
    at=st.integers(0, 12),
    cut=st.sampled_from([0, 1, 99]),
    stray=st.sampled_from(
        ["", *',;.# \t"\n-x%', "nan", "Total", "1e999", " # ok", "1,000", "1.000"]
    ),
)
def test_bulk_and_line_by_line_agree_on_a_flaw(tmp_path_factory, dialect, line, at, cut, stray):
    lines = lines_of(dialect, [round(np.sin(k), 2) for k in range(30)])
    lines[line] = lines[line][:at] + stray + lines[line][at + cut :]
    path = tmp_path_factory.getbasetemp() / "flawed.csv"
    path.write_text("\n".join(lines))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(columns, "_HEAD_LINES", 8)
        patch.setattr(columns, "_BLOCK_CHARACTERS", 60)
        quick = outcome(path)
        patch.setattr(columns._Reader, "_in_bulk", lambda *_: None)
        assert quick == outcome(path)


@pytest.mark.usefixtures("short_blocks")
def test_a_late_mark_between_thousands_is_not_taken_for_a_decimal_point(written):
    with pytest.raises(FileFormatError, match=r"Line 22.*thousands"):
        read_signal(written("n;v\n" + "".join(f"{k};999\n" for k in range(20)) + "20;1.000\n"))


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


ROWS = [["time", "ecg"], *([k / 2, x] for k, x in enumerate(SAMPLES))]


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [["Run 3"], [], *([None, *row] for row in ROWS)],
        [["when", "ecg"], *([datetime.datetime(2024, 1, 1, k), x] for k, x in enumerate(SAMPLES))],
        [[None, str(x).replace(".", ",")] for x in SAMPLES],
        [SAMPLES],
    ],
)
def test_the_one_sheet_with_data(workbook, rows):
    path = workbook(About=[["Rate", 360]], Data=rows, Empty=[])
    assert read_signal(path).samples.tolist() == SAMPLES


def test_several_sheets_are_listed(workbook):
    path = workbook(Before=ROWS, After=[[1.5], [2.5]])
    with pytest.raises(FileFormatError, match=r"--sheet.*1 \(Before\), 2 \(After\)"):
        read_signal(path)
    assert read_signal(path, sheet="after").samples.tolist() == [1.5, 2.5]
    assert read_signal(path, sheet=1).samples.tolist() == SAMPLES


@pytest.mark.parametrize("flaw", [None, "#N/A", "=A1", "about 1"])
def test_a_flawed_cell_is_named_by_its_row(workbook, flaw):
    with pytest.raises(FileFormatError, match=r"Line 6 .*\(ecg\)"):
        read_signal(workbook(Data=[*ROWS, [2, flaw], [2.5, 1]]))


def test_a_far_stray_cell_is_refused_before_the_sheet_is_built(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(FileFormatError, match="XFD1000000"):
        read_signal(tmp_path / "book.xlsx")


@pytest.mark.parametrize("flaw", ["#DIV/0!", "=A1"])
def test_a_last_cell_without_a_value_is_not_the_end_of_the_column(workbook, flaw):
    with pytest.raises(FileFormatError, match="Line 3 has '#"):
        read_signal(workbook(Data=[[1.5], [2.5], [flaw]]))


@pytest.mark.parametrize("count", [4, 9, 3000])
def test_settings_beside_the_first_samples(tmp_path, count):
    volts = np.sin(np.arange(count)).round(4)
    sides = ["Record Length,2.5e+03", "Sample Interval,4e-06", ",", "Source,CH1"][: count - 1]
    sides += [","] * (count - len(sides))
    lines = [f"{side},,  {k * 4e-6:.6f},  {volts[k]},\n" for k, side in enumerate(sides)]
    (tmp_path / "scope.csv").write_text("".join(lines))
    assert np.array_equal(read_signal(tmp_path / "scope.csv", column=5).samples, volts)


def test_the_header_of_an_unnamed_series_is_pointed_out(tmp_path):
    pd.Series(SAMPLES).to_csv(tmp_path / "in.csv", index=False)
    assert "pandas" in read_signal(tmp_path / "in.csv").notes[-1]
