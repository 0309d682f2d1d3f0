import json
import subprocess
import sys

import numpy as np
import pytest

import renderer
from renderer.analysis.measuring import measure
from renderer.cli.main import main
from renderer.film.film import Film

GREY = "colorchecker/neutral 5"
TWIN = f'{{ metamer = "{GREY}", under = "D65" }}'


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    radiance = np.arange(6, dtype=np.float32).reshape(2, 3, 1) * np.ones(95, np.float32)
    Film(radiance, np.arange(360, 831, 5)).save("film.exr")
    (tmp_path / "two.csv").write_text("nm,dark,light\n400,10,50\n700,10,50\n")

    def command(*words):
        assert main(["measure", *words, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return command


def test_lights(run):
    daylight = run("D65")
    assert daylight["xy"] == pytest.approx([0.3127, 0.3290], abs=1e-4)
    assert (daylight["CCT"], daylight["Duv"]) == (pytest.approx(6504, abs=3), pytest.approx(0.0032, abs=1e-4))
    assert daylight["Lab"] is daylight["status_a"] is None
    assert run("D65", "--observer", "1964")["xy"] == pytest.approx([0.3138, 0.3310], abs=1e-4)
    line = run("{ lines = [[555, 1]] }", "--observer", "1931-rgb")
    assert [line[key] for key in ("luminance", "dominant_nm", "purity")] == pytest.approx([683, 555, 1])
    assert line["CCT"] is None and line["responses"]["R"] == pytest.approx(683 * 0.05514)
    assert run("0")["xy"] is run("0", "0")["dE2000"] is None


@pytest.mark.parametrize("light", ["D65", "A", "FL11"])
def test_reflectances_agree_with_colour_science(colour, light):
    nm, table = np.arange(380, 780.1, 0.25), colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]
    lamp, patches = colour.SDS_ILLUMINANTS[light], colour.SDS_COLOURCHECKERS["ColorChecker N Ohta"]
    weights = np.array([np.interp(nm, table.wavelengths, row) for row in table.values.T])
    weights *= np.interp(nm, lamp.wavelengths, lamp.values)
    white, labs = weights.sum(axis=1), []
    for name in ("red", "cyan"):
        xyz = weights @ np.interp(nm, patches[name].wavelengths, patches[name].values)
        labs.append(colour.XYZ_to_Lab(xyz / white[1], colour.XYZ_to_xy(white)))
    report = measure("colorchecker/red", "colorchecker/cyan", illuminant=light)
    assert report["Lab"] + report["other"]["Lab"] == pytest.approx(np.ravel(labs), abs=0.03)
    assert report["dE2000"] == pytest.approx(colour.delta_E(*labs), abs=0.02)


def test_two_columns_of_one_file(run):
    report = run("two.csv", "--column", "dark", "--other-column", "light", "--percent", "--illuminant", "A")
    assert (report["XYZ"][1], report["other"]["XYZ"][1]) == pytest.approx((10, 50))
    assert report["status_a"] == pytest.approx([1, 1, 1])
    assert report["dE76"] == pytest.approx(116 * (0.5 ** (1 / 3) - 0.1 ** (1 / 3)))


def test_metamerism_and_the_table(run, capsys):
    report = run(GREY, TWIN, "--under", "D65", "--under", "F11")
    daylight, fluorescent = (entry["dE2000"] for entry in report["metamerism"])
    assert daylight < 1e-6 and fluorescent > 10
    assert main(["measure", GREY, TWIN]) == 0
    printed = capsys.readouterr()
    assert "under D65" in printed.err and f"{fluorescent:.2f}" in printed.out.splitlines()[-1]


def test_a_halftone_with_its_own_paper_and_inks(run):
    report = run("{ halftone = [0.5, 0, 0, 1], paper = 0.8, inks = [0.5, 1, 1, 0.25] }")
    assert report["XYZ"][1] == pytest.approx(100 * 0.8 * 0.75 * 0.25)


def test_parts_of_a_film(run):
    flat = run("1")["luminance"]
    assert run("film.exr")["luminance"] == pytest.approx(2.5 * flat)
    assert run("film.exr", "--pixel", "2,1")["luminance"] == pytest.approx(5 * flat)
    report = run("film.exr", "--region", "0,0,2,1", "--other-pixel", "1,1", "--white", "1")
    assert (report["luminance"], report["other"]["luminance"]) == pytest.approx((0.5 * flat, 4 * flat))
    assert report["dE76"] == pytest.approx(58)
    assert measure(Film.load("film.exr"), pixel=(1, 0))["XYZ"] == run("film.exr", "--pixel", "1,0")["XYZ"]


def test_csv(run, tmp_path):
    written = run("F2", "--csv", "f2.csv")
    assert run("f2.csv")["XYZ"] == pytest.approx(written["XYZ"])
    run("{ lines = [[532, 2]] }", "{ nm = [400, 500], values = [1, 3] }", "--csv", "both.csv")
    rows = ["nm,value,line_integral,other_value", "400,0,0,1", "500,0,0,3", "532,0,2,"]
    assert (tmp_path / "both.csv").read_text().splitlines() == rows


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["film.exr", "--pixel", "3,0"], "0,0 to 2,1"),
        (["film.exr", "--pixel", "1.5,0"], "whole numbers"),
        (["film.exr", "--region", "1,0,1,2"], "empty"),
        (["film.exr", "--pixel", "0,0", "--region", "0,0,1,1"], "not both"),
        (["D65", "--pixel", "0,0"], "need a film"),
        (["D65", "--percent"], "need a spectrum file"),
        (["D65", "--under", "A"], "two reflectances"),
        (["D65", GREY], "is a light"),
        (["D65", "--white-luminance", "nan"], "above 0"),
        (["0.5", "--illuminant", GREY], "not a light"),
        (["0.5", "--illuminant", "{ peak = 1000, fwhm = 9 }"], "no visible light"),
        (["two.csv", "--column", "dark", "--csv", "two.csv"], "another name"),
        (["{ halftone = [50, 0, 0, 0] }"], "halftone[0]"),
        (["{ halftone = [1, 0, 0, 0], inks = [1, 1, 'D65', 1] }"], "inks[2]"),
        (["{ metamer = 1 }"], "between 0 and 1"),
        (["{ metamer = 0.5, under = 'A', apart = 'A' }"], "must differ"),
    ],
)
def test_refusals(run, capsys, words, message):
    assert main(["measure", *words]) == 2
    assert message in capsys.readouterr().err


def test_a_file_needs_no_heavy_import(run):
    program = "import sys; from renderer.cli.main import main; main(sys.argv[1:]); print(*sys.modules)"
    words = [sys.executable, "-c", program, "measure", "two.csv", "--column", "dark"]
    printed = subprocess.run(words, capture_output=True, text=True, check=True).stdout.split()
    assert "XYZ" in printed and not {"numba", "pydantic", "matplotlib"} & set(printed)


def test_the_chart_is_true_and_the_metamers_part():
    chart = renderer.render(renderer.load_scene("colorchecker", {"film.size": [59, 40]}))
    red = measure(chart, region=(23, 23, 27, 27), white_luminance=100)
    assert red["Lab"] == pytest.approx(measure("colorchecker/red", illuminant="D65")["Lab"], abs=1)
    pairs = renderer.render(renderer.load_scene("metamers", {"film.size": [80, 40]}))
    left, right = (
        measure(
            pairs, region=(x - 12, 8, x - 3, 32), other_region=(x + 3, 8, x + 12, 32), white_luminance=100
        )
        for x in (20, 60)
    )
    assert left["dE2000"] < 1 and right["dE2000"] > 10
