import json
import warnings

import numpy as np
import pytest

from renderer import Film, InputError, load_spectrum, measure
from renderer.analysis.plots.color_vectors import plot_color_vectors
from renderer.cli.main import main
from renderer.color.bundled import catalogue, find_spectrum
from renderer.color.observer import bundled_observer
from renderer.validation.lamps_table import colour_rendition

NM = np.arange(380.0, 781.0)


def theirs(colour, values):
    """colour-science's figures for a table at 1 nm, where its sums and our integrals are all but the same."""
    table = colour.SpectralDistribution(values, NM)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return (
            colour.colour_rendering_index(table.copy(), additional_data=True),
            colour.colour_fidelity_index(table.copy(), additional_data=True, method="ANSI/IES TM-30-18"),
        )


@pytest.mark.thorough
@pytest.mark.parametrize("name", [name for name in catalogue()["lights"] if find_spectrum(name).nm.size])
def test_every_bundled_lamp_agrees_with_colour_science(colour, name):
    values = find_spectrum(name).at(NM)
    (cri, tm30), report = theirs(colour, values), measure((NM, values))
    assert [report["Rf"], report["Rg"]] == pytest.approx([tm30.R_f, tm30.R_g], abs=0.03)
    # It finds the temperature by Robertson's table, and interpolates the samples by Sprague's method.
    assert report["Ra"] == pytest.approx(cri.Q_a, abs=0.15)
    assert report["Ri"] == pytest.approx([sample.Q_a for sample in cri.Q_as.values()], abs=0.6)
    assert report["R9"] == report["Ri"][8]
    bins = report["hue_bins"]
    assert bins["Rf"] == pytest.approx(tm30.R_fs, abs=0.1)
    assert bins["chroma_shift"] == pytest.approx(tm30.R_cs / 100, abs=1e-3)
    assert bins["hue_shift"] == pytest.approx(tm30.R_hs, abs=1e-3)


def test_the_lamps_table():
    checks = colour_rendition().checks
    assert len(checks) == 16 and [check.name for check in checks if not check.passed] == []


@pytest.mark.parametrize("source", [{"blackbody": 1500}, {"blackbody": 3900}, {"daylight": 12000}])
def test_a_reference_light_renders_perfectly(source):
    report = measure(source)
    assert [report[key] for key in ("Ra", "R9", "Rf", "Rg")] == pytest.approx([100] * 4, abs=0.1)
    assert report["notes"] == []


def test_the_alpha_opic_quantities():
    """The efficacies of D65 are those of CIE S 026, and the sums are in the metadata of the CIE's table."""
    report = measure("D65")
    efficacies = [receptor["efficacy_mw_per_lm"] for receptor in report["alpha_opic"].values()]
    assert efficacies == pytest.approx([0.8173, 1.4558, 1.6289, 1.4497, 1.3262], abs=2e-4)
    assert (report["melanopic_edi"], report["melanopic_der"]) == pytest.approx((report["luminance"], 1))
    sums = [55.20481795993, 101.93985505123, 119.6121622561, 97.0733041, 87.6753991157421]
    assert bundled_observer("alpha-opic").values.sum(axis=0) == pytest.approx(sums, rel=1e-9)
    line = measure({"lines": [[499, 2]]})
    assert line["alpha_opic"]["melanopic"]["weighted"] == pytest.approx(2 * 0.972451)
    assert line["melanopic_edi"] == pytest.approx(2 * 0.972451 / 1.3262e-3, rel=1e-4)


def flat_film(nm):
    return Film(np.ones((1, 1, len(nm)), np.float32), nm)


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("sodium", "one line"),
        ({"lines": [[532, 1]]}, "one line"),
        ({"peak": 590, "fwhm": 18}, "narrow band"),
        ({"peak": 520, "fwhm": 80}, "Planckian locus"),
        ({"blackbody": 40000}, "25000 K"),
        (([450, 455, 700], [1, 1, 1]), "covers 450..700 nm"),
        (flat_film(np.arange(400, 651, 5)), "covers 400..650 nm"),
        (0, "no visible light"),
    ],
)
def test_what_is_not_valid_is_left_out_with_the_reason(source, reason):
    report = measure(source)
    assert [report[key] for key in ("Ra", "R9", "Rf", "Rg", "hue_bins")] == [None] * 5
    assert reason in " ".join(report["notes"])
    json.dumps(report, allow_nan=False)
    with pytest.raises(InputError, match=reason):
        plot_color_vectors(report)


@pytest.mark.parametrize(
    ("source", "doubt"),
    [
        ((NM, 0.5 + np.exp(-(((NM - 540) / 50) ** 2))), "tinted"),
        ((NM, 2.0 + np.exp(-(((NM - 540) / 50) ** 2))), "CIE 13.3 allows"),
        (flat_film(np.arange(380, 781, 20)), "steps of 20 nm"),
    ],
)
def test_what_is_doubtful_is_given_with_a_note(source, doubt):
    report = measure(source)
    assert 0 < report["Rf"] < 100 and doubt in " ".join(report["notes"])


def test_a_reflectance_has_no_rendition():
    report = measure("colorchecker/white", illuminant="A")
    assert report["Ra"] is report["melanopic_edi"] is None and report["notes"] == []


def test_the_colour_vectors_and_the_table(tmp_path, capsys):
    report = measure("F2")
    (curve,) = plot_color_vectors("F2").axes[0].lines
    radii = np.hypot(*curve.get_xydata()[:16].T)
    assert radii == pytest.approx(1 + np.array(report["hue_bins"]["chroma_shift"]), abs=0.05)
    assert radii[0] < 0.8  # halophosphate lamps dull reds

    assert main(["measure", "F2", "--plot", str(tmp_path / "a.svg")]) == 0
    assert "Rf 70, Rg 86" in (tmp_path / "a.svg").read_text()
    rows = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"CIE Ra 64.3", "TM-30 Rg 86.4"} <= set(rows)

    film = flat_film(np.arange(380, 781, 5))
    film.radiance[:] = load_spectrum("F11").at(film.wavelengths_nm)
    path = film.save(tmp_path / "a.exr")
    assert main(["plot", "--tm30", str(path), "LED-B3", "--pixel", "0,0", "-o", str(tmp_path / "b.svg")]) == 0
    assert "LED-B3: Rf 85, Rg 98" in (tmp_path / "b.svg").read_text()
    assert main(["plot", "--tm30", "colorchecker/red", "-o", str(tmp_path / "c.svg")]) == 2
    assert "reflectance" in capsys.readouterr().err
