import re
from pathlib import Path

import pytest
from pytest import approx

from renderer.analysis.measuring import measure
from renderer.errors import InputError, InputWarning
from renderer.schema.spectrum_lookup import load_spectrum


@pytest.mark.parametrize(
    "source",
    [0.5, "0.5", ([700, 400], [0.8, 0.2]), "{ nm = [400, 700], values = [0.2, 0.8] }", {"rgb": [0.5] * 3}],
)
def test_every_kind_of_source(source):
    reflectance = load_spectrum(source, use="reflectance")
    assert reflectance.at(550) == approx(0.5)
    assert not reflectance.zero_outside and load_spectrum(source).zero_outside


def test_a_name_keeps_its_kind():
    assert load_spectrum("d65").zero_outside and not load_spectrum("colorchecker/red").zero_outside


def test_a_file_keeps_its_noise_and_must_own_up_to_percent(tmp_path):
    path = tmp_path / "tile.csv"
    path.write_text("400,-1\n700,80\n")
    for source in (path, str(path), {"file": str(path)}):
        assert load_spectrum(source).at(400) == -1
        with pytest.raises(InputError, match=r"--percent.*percent = true"):
            load_spectrum(source, use="reflectance")
    assert load_spectrum(path, use="reflectance", percent=True).at(700) == approx(0.8)
    path.write_text("400,1.3\n700,1.2\n")
    with pytest.warns(InputWarning, match="percentages"):
        load_spectrum(path, use="reflectance")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("lamp.csv", "no such file"),
        ("D66", "not a bundled spectrum"),
        ("D65", "is a light"),
        ("{ blackbody 3200 }", "not an inline TOML table"),
        ("{ blackbody = 3 }", "blackbody"),
        ("nan", "not a spectrum"),
        (([400, 500], [1]), "not a spectrum"),
        (([0.4, 0.7], [1, 1]), "nanometres"),
    ],
)
def test_refusals(source, message):
    with pytest.raises(InputError, match=message):
        load_spectrum(source, use="reflectance")


@pytest.mark.parametrize(
    ("source", "form"),
    [("3200K", "{ blackbody = 3200 }"), ("532 nm", "{ lines = [[532, 1]] }"), ("50%", "the fraction 0.5")],
)
def test_a_quantity_gets_the_form_that_was_meant(source, form):
    with pytest.raises(InputError, match=re.escape(form)):
        load_spectrum(source)


@pytest.mark.parametrize(("heading", "options"), [("R", {"percent": True}), ("R (%)", {})])
def test_a_reflectance_factor_may_pass_1(tmp_path, heading, options):
    (path := tmp_path / "feather.csv").write_text(f"nm,{heading}\n400,15\n700,350\n")
    with pytest.warns(InputWarning) as told:
        assert load_spectrum(path, use="reflectance", **options).at(700) == 3.5
    assert "reflectance factor" in str(told[-1].message) and "--percent" not in str(told[-1].message)


def test_the_home_folder(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    (tmp_path / "lamp").write_text("nm,a,b\n400,1,2\n700,1,2\n")
    for source in ("~/lamp", Path("~/lamp"), {"file": "~/lamp", "column": "b"}):
        assert load_spectrum(source, column="b").at(500) == 2
    measure("~/lamp", column="b", csv="~/out.csv")
    assert load_spectrum(tmp_path / "out.csv").at(500) == 2
    for options in (
        {"illuminant": "~/out.csv"},
        {"white": '{ file = "~/out.csv" }'},
        {"observer": "~/out.csv"},
    ):
        with pytest.raises(InputError, match="another name"):
            measure(0.5, csv=tmp_path / "out.csv", **options)
