import itertools
import json
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from renderer.analysis.plots.chromaticity import plot_chromaticity
from renderer.analysis.plots.figure import VERMILION, save_figure
from renderer.analysis.plots.spectral_curves import plot_observer, plot_spectra
from renderer.cli.main import main
from renderer.film.film import Film


def curves(figure):
    return [line.get_xydata() for line in figure.axes[0].lines]


def curve(figure, gid):
    return next(line.get_xydata() for line in figure.axes[0].lines if line.get_gid() == gid)


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.fixture
def plot(monkeypatch, tmp_path):
    """Runs the command, and returns the figure that it would save."""
    figures = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("renderer.cli.plot.save_figure", lambda figure, *_, **__: figures.append(figure))

    def run(*words):
        assert main(["plot", *words]) == 0
        return figures.pop()

    return run


def test_spectra_and_every_column_of_a_file(plot, colour, tmp_path):
    (tmp_path / "two.csv").write_text("nm,warm,cool\n400,1,4\n500,2,3\n900,4,1\n")
    figure = plot("F11", "two.csv", "--all-columns", "--normalise")
    lamp, warm, cool = curves(figure)
    published = colour.SDS_ILLUMINANTS["FL11"]
    np.testing.assert_allclose(lamp[:, 1], published[lamp[:, 0]] / published.values.max(), atol=1e-9)
    np.testing.assert_allclose(warm, [[400, 0.25], [500, 0.5], [900, 1]])
    np.testing.assert_allclose(cool[:, 1], [1, 0.75, 0.25])
    assert legend(figure) == ["F11", "two.csv: warm", "two.csv: cool"]
    assert figure.axes[0].get_xlim() == (380, 900)


def test_lines_are_stems_normalised_within_the_range():
    laser = {"lines": [[450, 1], [532, 4], [1064, 9]]}
    figure = plot_spectra({"laser": laser}, normalise=True, range_nm=(400, 700))
    stems = figure.axes[0].collections[0].get_segments()
    np.testing.assert_allclose(stems, [[[450, 0], [450, 0.25]], [[532, 0], [532, 1]]])


def test_an_observer_with_red_drawn_red(colour):
    figure = plot_observer("1964")
    table = colour.MSDS_CMFS["CIE 1964 10 Degree Standard Observer"]
    for drawn, published in zip(curves(figure), table.values.T, strict=True):
        np.testing.assert_allclose(drawn, np.transpose([table.wavelengths, published]), atol=1e-6)
    assert figure.axes[0].lines[0].get_color() == figure.legends[0].get_lines()[0].get_color() == VERMILION


def test_a_glass(plot):
    (index,) = curves(plot("--glass", "N-BK7"))
    assert np.interp(587.56, *index.T) == pytest.approx(1.5168, abs=2e-5)


@pytest.mark.parametrize("diagram", ["xy", "uv"])
def test_the_diagram(colour, diagram):
    place = np.asarray if diagram == "xy" else colour.xy_to_Luv_uv
    figure = plot_chromaticity(points={"p": (0.2, 0.6)}, gamuts=["Rec.2020"], diagram=diagram)
    table = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]
    locus = place(colour.XYZ_to_xy(table[np.arange(380, 701)]))
    np.testing.assert_allclose(curve(figure, "spectral-locus"), locus, atol=1e-6)
    np.testing.assert_allclose(curve(figure, "line-of-purples"), locus[[0, -1]], atol=1e-6)
    ember = colour.UCS_uv_to_xy(colour.temperature.CCT_to_uv_Planck1900(1000, table))
    np.testing.assert_allclose(curve(figure, "planckian")[0], place(ember), atol=1e-4)
    *_, gamut, point = curves(figure)
    np.testing.assert_allclose(gamut[:3], place(colour.RGB_COLOURSPACES["ITU-R BT.2020"].primaries))
    np.testing.assert_allclose(point[0], place([0.2, 0.6]))

    boxes = [(text.get_text(), text.get_window_extent()) for text in figure.axes[0].texts]
    assert {"520", "6500"} <= dict(boxes).keys()
    assert not [(a, b) for (a, one), (b, other) in itertools.combinations(boxes, 2) if one.overlaps(other)]


def test_lights_and_reflectances_as_points(plot):
    white = curves(plot("A", "--chromaticity"))[-1]
    np.testing.assert_allclose(white, [[0.44757, 0.40745]], atol=1e-4)
    grey = curves(plot("0.5", "--chromaticity", "--illuminant", "D50"))[-1]
    np.testing.assert_allclose(grey, [[0.3457, 0.3585]], atol=2e-4)


def test_a_film(plot):
    radiance = np.zeros((2, 3, 81), np.float32)
    radiance[0, 1], radiance[1, 2] = 2, 4
    Film(radiance, np.linspace(380, 780, 81)).save("f.exr")
    pixel, region = curves(plot("f.exr", "--pixel", "1,0", "--region", "1,0,3,2"))
    assert set(pixel[:, 1]) == {2} and set(region[:, 1]) == {1.5}
    np.testing.assert_allclose(curves(plot("f.exr", "--chromaticity"))[-1], np.full((2, 2), 1 / 3), atol=1e-4)


def test_labels_stay_text(tmp_path, capsys):
    label, path = r"_$\frac$ <b>&", tmp_path / "p.svg"
    assert main(["plot", "D65", "--label", label, "--title", label + "\x01", "-o", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {"outputs": [str(path)]}
    assert list(ElementTree.parse(path).getroot().itertext()).count(label) == 2


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_files_repeat_whatever_the_settings_and_leave_them_alone(tmp_path, suffix, start):
    first = save_figure(plot_spectra(["A"]), tmp_path / f"a.{suffix}", dpi=50).read_bytes()
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True}):
        second = save_figure(plot_spectra(["A"]), tmp_path / f"b.{suffix}", dpi=50).read_bytes()
        assert matplotlib.rcParams["font.size"] == 30
    assert first == second and first.startswith(start)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "nothing to plot"),
        (["D65", "-o", "p.gif"], ".svg"),
        (["D65", "--range", "700,400"], "rising"),
        (["D65", "--range", "1000,2000"], "Widen"),
        (["D65", "--observer", "1931"], "does not apply"),
        (["D65", "--pixel", "1,1"], ".exr"),
        (["D65", "A", "--label", "one"], "one each"),
        (["--point", "0.3"], "2 numbers"),
        (["--point", "nan,0.3"], "a point is"),
        (["0", "--chromaticity"], "black"),
    ],
)
def test_bad_input(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["plot", *words]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
