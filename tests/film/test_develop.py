"""`spectray develop`, with its files read back by other programs."""

import json
import re

import numpy as np
import OpenEXR
import pytest
import spectral
from PIL import Image

from renderer.cli.main import main
from renderer.color.bundled import find_spectrum
from renderer.film.film import Film
from renderer.film.settings import DevelopSettings
from renderer.schema.spectrum_lookup import load_spectrum
from tests.film.synthetic import NODES_NM, film_of, grey_film, light
from tests.image.littlecms import read_codes, srgb_by_littlecms


@pytest.fixture
def film(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    patches = [find_spectrum(f"colorchecker/{name}").at(NODES_NM) for name in ("red", "foliage", "blue sky")]
    film = film_of(np.array([patches, np.ones((3, 81)) * 0.18]) * 100 * light())
    film.output = DevelopSettings(white_luminance_cd_m2=100, tone="linear")
    film.save("f.exr")
    return film


def develop(words):
    return main(["develop", "f.exr", *words.split()])


def responses(tmp_path, *peaks_nm):
    columns = [np.exp(-(((NODES_NM - peak) / 45) ** 2)) for peak in peaks_nm]
    header = ",".join(["nm", *"pqrs"[: len(columns)]])
    table = np.column_stack([NODES_NM, *columns])
    np.savetxt(tmp_path / "c.csv", table, "%.6f", ",", header=header, comments="")
    return np.transpose(columns)


def read_exr(name):
    file = OpenEXR.File(name, separate_channels=True)
    return file.header(), {name: channel.pixels for name, channel in file.channels().items()}


def test_no_flags_give_the_films_own_pictures(film, tmp_path):
    film.output = DevelopSettings(load_spectrum({"blackbody": 3200}), "tungsten")
    film.save("f.exr")
    for flags, keywords in [("", {}), ("--observer 1964", {"observer": "1964"})]:
        assert develop(flags) == 0
        for path, name in zip(film.save_png("a.png", **keywords), ["f.png", "f.srgb.png"], strict=True):
            assert path.read_bytes() == (tmp_path / "output" / name).read_bytes()


@pytest.mark.parametrize("space", ["srgb", "display-p3", "rec2020", "ntsc", "ebu", "adobe-rgb:linear"])
def test_every_space_shows_the_same_colours_through_its_profile(film, tmp_path, space):
    assert develop(f"-o a.png --space {space}") == 0
    np.testing.assert_allclose(srgb_by_littlecms(tmp_path / "a.png"), 255 * film.srgb(), atol=0.15)
    assert not (tmp_path / "a.srgb.png").exists()


# Daylight is a tenth brighter to the 1964 observer, which alone is 5 codes.
@pytest.mark.parametrize(("observer", "codes"), [("1964", 10), ("1931-rgb", 1), ("cones", 8), ("c.csv", 10)])
def test_other_observers_keep_grey_and_come_near_in_colour(film, tmp_path, observer, codes):
    responses(tmp_path, 600, 540, 450)
    picture = 255 * film.srgb(observer=observer)
    assert np.ptp(picture[1]) < 0.4
    assert 0 < abs(picture - 255 * film.srgb()).max() < codes


def test_one_channel_is_grey_and_four_need_a_choice(film, tmp_path, capsys):
    table = responses(tmp_path, 450, 540, 620, 700)
    assert develop("--observer c.csv") == 2
    assert "--channels" in capsys.readouterr().err
    grey = film.srgb(observer="c.csv", channels="r")
    false = film.srgb(observer="c.csv", channels=["r", 2, "p"])
    assert np.ptp(grey, axis=-1).max() < 1e-4
    np.testing.assert_allclose(255 * false[1], 117.6, atol=0.4)
    assert false[0].argmax(axis=-1).tolist() == [0, 1, 2]

    assert develop("--observer c.csv -o a.exr") == develop("--observer c.csv -o a.hdr") == 0
    expected = 683 * np.trapezoid(film.radiance[..., None] * table, NODES_NM, axis=2)
    np.testing.assert_allclose(np.dstack([read_exr("a.exr")[1][c] for c in "pqrs"]), expected, rtol=5e-3)
    np.testing.assert_allclose(spectral.open_image("a.hdr")[:, :, :], expected, rtol=5e-3)


def test_clipping_differs_only_outside_the_gamut(film):
    film.radiance[0, 0] = 0.03 * (NODES_NM == 500)
    clipped, moved = film.srgb(gamut="clip"), film.srgb()
    assert clipped[0, 0, 0] == 0
    assert moved[0, 0, 2] > clipped[0, 0, 2] + 0.1
    np.testing.assert_array_equal(clipped[1], moved[1])


def test_linear_exr_is_absolute_unless_told(film, colour):
    assert develop("-o x.exr") == develop("-o r.exr --space rec2020 --exposure 1") == 0
    header, planes = read_exr("x.exr")
    np.testing.assert_allclose(header["chromaticities"], [1, 0, 0, 1, 0, 0, 1 / 3, 1 / 3])
    np.testing.assert_allclose(np.dstack([planes[c] for c in "RGB"]), film.xyz(), rtol=1e-5)
    header, planes = read_exr("r.exr")
    space = colour.RGB_COLOURSPACES["ITU-R BT.2020"]
    np.testing.assert_allclose(header["chromaticities"], [*space.primaries.flat, *space.whitepoint])
    expected = 2 * film.xyz() @ space.matrix_XYZ_to_RGB.T
    np.testing.assert_allclose(np.dstack([planes[c] for c in "RGB"]), expected, rtol=1e-4)
    film_of([[50 * light("A")]]).save_exr("w.exr", space="srgb", white="A", white_luminance=100)
    np.testing.assert_allclose(list(read_exr("w.exr")[1].values()), 0.5, rtol=2e-3)


def test_a_band(film, tmp_path):
    assert develop("--band 552 -o a.exr") == develop("--band 650 -o a.png") == 0
    expected = 0.6 * film.radiance[..., 34] + 0.4 * film.radiance[..., 35]
    np.testing.assert_allclose(read_exr("a.exr")[1]["Y"], expected, rtol=1e-6)
    with Image.open("a.png") as image:
        assert image.mode == "I;16"
        assert np.asarray(image)[0].argmax() == 0
    grey_film([18], output=film.output).save_png("e.png", band_nm=560, space="srgb")
    np.testing.assert_allclose(read_codes(tmp_path / "e.png") / 257, 118, atol=1)


def test_spectral_python_opens_the_cube(film):
    assert develop("-o a.hdr") == 0
    cube = spectral.open_image("a.hdr")
    assert cube.bands.centers == NODES_NM.tolist()
    np.testing.assert_array_equal(cube[:, :, :], film.radiance)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-o ./f.exr", "the film itself"),
        ("-o a.jpg", ".hdr"),
        ("--space srbg", "'srgb'"),
        ("--gamut no", "toward-white"),
        ("--band 900", "380..780"),
        ("--band 500 --observer cones", "--band"),
        ("--observer cones --channels L,Q,S", "no channel 'Q'"),
        ("--illuminant A", "holds light"),
        ("-o a.exr --tone soft", "--tone"),
        ("-o a.exr --dpi 300", "--dpi"),
        ("-o a.hdr --exposure 1", "--exposure"),
    ],
)
def test_bad_flags_write_nothing(film, tmp_path, capsys, words, message):
    assert develop(words) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["f.exr"]
    np.testing.assert_array_equal(Film.load("f.exr").radiance, film.radiance)


def test_render_refuses_before_tracing(film, capsys, monkeypatch):
    monkeypatch.delattr("renderer.run.session.run")
    assert main(["render", "cornell", "--band", "2400"]) == 2
    assert "outside the film" in capsys.readouterr().err


def test_it_prints_a_white_that_gives_the_same_picture(film, capsys):
    assert develop("--white-luminance auto --exposure 1 -o a.png --json") == 0
    out, err = capsys.readouterr()
    shown, advised = re.search(r"White: (\S+) cd/m2 \(automatic.* --white-luminance (\S+)\.\n", err).groups()
    assert json.loads(out)["white_luminance"] == pytest.approx(float(shown), rel=1e-3)
    assert develop(f"--white-luminance {advised} --exposure 1 -o b.png") == 0
    assert f"White: {shown} cd/m2 (as asked, with exposure +1)" in capsys.readouterr().err
    np.testing.assert_allclose(*(np.asarray(Image.open(f"{name}.srgb.png"), int) for name in "ab"), atol=1)
    assert develop("") == 0
    assert "White: 100 cd/m2 (kept in the film)" in capsys.readouterr().err
