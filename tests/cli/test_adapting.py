"""The commands compare and adapt."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import mwdesign as mw


@pytest.fixture
def tone():
    time = np.arange(3000)
    x = np.sin(2 * time + 5 * np.sin(time / 200))
    np.save("a.npy", x[:1500])
    np.savetxt("b.csv", x[1500:])
    return np.split(x, 2)


def test_compare_ranks_as_the_function_does(run, run_json):
    image = np.random.default_rng(0).integers(255, size=(40, 30, 3), dtype=np.uint8)
    Image.fromarray(image).save("a.png")
    mw.save("ghm", "mine.json")
    rows = run_json("compare a.png -w mine.json -w dmey --keep 0.2 --bits")["rows"]
    expected = mw.compare(image, {"mine.json": "ghm", "dmey": "dmey"}, keep=0.2, bits=True)
    assert rows == [pytest.approx(row._asdict()) for row in expected]
    assert mw.compare(image)[0].name in run("compare a.png --top 1").stdout


def test_adapt_writes_the_bank_and_one_picture(run_json, tone):
    report = run_json("adapt a.npy b.csv --start sym8 --multiplicity 8 --level 1 --out out")
    bank = mw.load("out/adapted.json")
    assert sorted(path.name for path in Path("out").iterdir()) == ["adapted.json", "adapted.png"]
    assert np.array_equal(report["h"], bank.h)
    assert f"{report['gain']:.2f} dB over {report['rival']}" in report["notes"][0]
    assert mw.compare(tone, [bank, report["rival"]], level=1)[0].name == "adapted"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("adapt a.npy flat.npy", "flat.npy is constant"),
        ("adapt a.npy adapted.png", "all signals, all images"),
        ("adapt adapted.png --out .", "is the input file"),
        ("compare a.npy --keep 5", "0.05 for 5%"),
        ("compare a.npy -w nonesuch", "Unknown name"),
    ],
)
def test_refusals(run, tone, line, cause):
    np.save("flat.npy", np.ones(500))
    Image.fromarray(np.eye(32, dtype=np.uint8)).save("adapted.png")
    assert cause in run(line, status=1).stderr
