import struct
import zlib

import numpy as np
import png
import pytest
from PIL import Image

from renderer.analysis.plots.strip import strip_xyz
from renderer.cli.main import main

GROUND = np.array([0.9642, 1, 0.8249]) / 2


def expected_strip(colour, width, height):
    table_nm = np.arange(380, 781, 5)
    table = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"][table_nm]
    nm = 380 + 400 * (np.arange(width) + 0.5) / width
    xyz = np.tile(GROUND, (height, width, 1))
    for row in range(height):
        if height <= 4 * row < 3 * height:
            xyz[row] += 0.25 * np.transpose([np.interp(nm, table_nm, bar) for bar in table.T])
    return xyz


def test_the_default_strip_and_its_chunks(colour, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["spectrum"]) == 0
    data = (tmp_path / "output/spectrum.png").read_bytes()
    chunks = dict(png.Reader(bytes=data).chunks())
    assert struct.unpack(">IIBBBBB", chunks[b"IHDR"]) == (2700, 300, 16, 2, 0, 0, 1)
    assert struct.unpack(">IIB", chunks[b"pHYs"]) == (23622, 23622, 1)
    assert chunks[b"iCCP"][:9] == b"D50_XYZ\0\0"
    assert zlib.decompress(chunks[b"iCCP"][9:])[16:24] == b"RGB XYZ "
    expected = expected_strip(colour, 2700, 300)
    np.testing.assert_allclose(strip_xyz(), expected, atol=1e-9)
    high_bytes = np.asarray(Image.open(tmp_path / "output/spectrum.png"))
    np.testing.assert_array_equal(high_bytes, np.rint(65535 * expected) // 256)


@pytest.mark.parametrize(("width", "height"), [(1, 1), (333, 7), (80, 10)])
def test_every_code_value(colour, tmp_path, width, height):
    path = tmp_path / "s.png"
    assert main(["spectrum", "-o", str(path), "--size", f"{width}x{height}", "--dpi", "254"]) == 0
    *_, rows, info = png.Reader(bytes=path.read_bytes()).read()
    codes = np.array(list(rows)).reshape(height, width, 3)
    np.testing.assert_array_equal(codes, np.rint(65535 * expected_strip(colour, width, height)))
    assert info["physical"].x == 10000


def test_the_srgb_copy_where_it_is_in_gamut(colour, tmp_path):
    assert main(["spectrum", "-o", str(tmp_path / "s.png"), "--size", "200x4"]) == 0
    expected = colour.XYZ_to_sRGB(expected_strip(colour, 200, 4), colour.XYZ_to_xy(GROUND), "Bradford")
    inside = ((expected >= 0) & (expected <= 1)).all(axis=-1)
    assert inside[1].mean() > 0.5
    actual = np.asarray(Image.open(tmp_path / "s.srgb.png"))
    np.testing.assert_allclose(actual[inside], 255 * expected[inside], atol=0.6)


def test_a_spectrum_weights_the_strip():
    plain = strip_xyz(size=(40, 2))[1] - GROUND
    ramp = strip_xyz(([380, 780], [0, 7]), size=(40, 2))[1] - GROUND
    np.testing.assert_allclose(ramp, plain * ((np.arange(40) + 0.5) / 39.5)[:, None], atol=1e-12)


@pytest.mark.parametrize("width", [100, 2700])
def test_lines_show_in_place_and_in_proportion(width):
    plain = strip_xyz(size=(width, 2))[1] - GROUND
    lines = strip_xyz({"lines": [[450.3, 2], [611, 1]]}, size=(width, 2))[1] - GROUND
    levels = lines.sum(axis=-1) / plain.sum(axis=-1)
    assert levels[[int((nm - 380) / 400 * width) for nm in (450.3, 611)]] == pytest.approx([1, 0.5])
    assert np.count_nonzero(levels) <= 16


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--size", "big"], "2700x300"),
        (["--size", "0x5"], "from 1 to"),
        (["--size", "99999x99999"], "in all"),
        (["--dpi", "nan"], "dpi"),
        (["-o", "s.jpg"], ".png"),
        (["{ lines = [[1064, 1]] }"], "no light"),
    ],
)
def test_bad_input(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["spectrum", *words]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
