import os
import signal
import sys
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import denoising
from renderer import Film, InputError, build_scene, load_scene
from renderer.cli.main import main
from renderer.color.spaces import SRGB
from renderer.film import denoise
from renderer.film.denoise import XYZ_TO_WIDE, Denoiser
from renderer.run import session
from renderer.run.denoiser_guides import denoiser_for

SIDE = 48
CORNELL = ["render", "cornell", "--size", "32x32", "--samples", "4", "--integrator", "path"]


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def wall():
    albedo, normal = (np.tile(np.float32(pixel), (SIDE, SIDE, 1)) for pixel in ([0.5] * 3, [0, 0, 1]))
    return Denoiser(albedo, normal, threads=1)


def speckled(xyz):
    return (np.random.default_rng(1).gamma(8, 1 / 8, (SIDE, SIDE, 1)) * xyz).astype(np.float32)


def test_no_real_colour_is_negative_in_the_wide_space(colour):
    assert (colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"].values @ XYZ_TO_WIDE.T).min() > -1e-4


def test_a_500_nm_line_stays_outside_srgb(wall):
    line = np.array([0.0049, 0.323, 0.272])
    noisy = speckled(line)
    clean = wall(noisy)
    mean = clean.mean(axis=(0, 1))
    assert clean[..., 1].std() < noisy[..., 1].std() / 5
    assert mean / mean.sum() == pytest.approx(line / line.sum(), abs=0.01)
    assert mean[1] == pytest.approx(line[1], rel=0.05)
    assert (clean @ np.linalg.inv(SRGB.to_xyz)[0]).max() < 0  # sRGB's red, in every pixel


@pytest.mark.parametrize("level", [1e-6, 1e6])
def test_the_absolute_level_does_not_count(wall, level):
    noisy = speckled([0.9, 1, 1.1])
    assert wall(noisy * np.float32(level)) / level == pytest.approx(wall(noisy), rel=2e-3)


def test_black_stays_black_and_another_size_is_refused(wall):
    assert not wall(np.zeros((SIDE, SIDE, 3), np.float32)).any()
    with pytest.raises(InputError, match="48x48 pixels, not 3x2"):
        wall(np.ones((2, 3, 3), np.float32))


def test_guides_show_the_floor_in_a_mirror():
    mirror = {"corner": [-1, -1, -1], "u": [2, 0, 0], "v": [0, 2, 2], "material": {"type": "conductor"}}
    grey = {"type": "diffuse", "reflectance": 0.3}
    floor = {"corner": [-9, -2, 9], "u": [18, 0, 0], "v": [0, 0, -18], "material": grey}
    scene = {
        "camera": {"position": [0, 0, 4], "fov": 5},
        "film": {"size": [3, 2]},
        "objects": [{"shape": "quad", **quad} for quad in (mirror, floor)],
        "lights": [{"type": "point", "position": [0, 3, 3], "spectrum": "D65"}],
    }
    guides = denoiser_for(build_scene(scene))
    assert guides.albedo == pytest.approx(np.full((2, 3, 3), 0.3), abs=1e-4)
    assert guides.normal == pytest.approx(np.tile([0, 1, 0], (2, 3, 1)), abs=1e-4)


def test_the_flag_changes_the_picture_alone_even_of_a_complete_film(tmp_path):
    assert main([*CORNELL, "-o", "plain.png", "--film", "plain.exr"]) == 0
    assert main([*CORNELL, "-o", "clean.png", "--film", "clean.exr", "--denoise"]) == 0
    assert main([*CORNELL, "-o", "later.png", "--film", "plain.exr", "--denoise", "--resume"]) == 0
    written = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert written["plain.exr"] == written["clean.exr"]
    assert written["plain.png"] != written["clean.png"] == written["later.png"]


def test_without_the_extra_the_flag_says_how_to_install_it_before_tracing(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "pyoidn", None)
    monkeypatch.setattr(session, "run", lambda *_, **__: pytest.fail("it traced"))
    assert main([*CORNELL, "--denoise"]) == 2
    assert 'pip install ".[denoise]"' in capsys.readouterr().err


def test_the_librarys_error_is_reported_and_the_samples_are_kept(monkeypatch, capsys, tmp_path):
    import pyoidn

    with monkeypatch.context() as patch:
        patch.setattr(pyoidn.Filter, "set_image", lambda *_: None)
        assert main([*CORNELL, "-o", "a.png", "--denoise"]) == 1
    said = capsys.readouterr().err.splitlines()[-1]
    assert "Denoise failed" in said and "not denoised" in said and "a.checkpoint.exr holds all 4" in said
    plain = (tmp_path / "a.png").read_bytes()
    assert main([*CORNELL, "-o", "a.png", "--denoise", "--resume"]) == 0
    assert (tmp_path / "a.png").read_bytes() != plain


@pytest.mark.skipif(sys.platform == "win32", reason="sends itself a signal")
def test_ctrl_c_cancels_the_network(monkeypatch, capsys):
    import pyoidn

    execute, let_cancel, events, errors = pyoidn.Filter.execute, denoise._let_cancel, [], []

    def interrupted(network):
        os.kill(os.getpid(), signal.SIGINT)
        assert events[0].wait(60)
        execute(network)

    monkeypatch.setattr(denoise, "_let_cancel", lambda *given: events.append(given[1]) or let_cancel(*given))
    monkeypatch.setattr(denoise, "_check", lambda device: errors.append(device.get_error()))
    monkeypatch.setattr(pyoidn.Filter, "execute", interrupted)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert main([*CORNELL, "-o", "a.png", "--denoise"]) == 130
    finally:
        signal.signal(signal.SIGINT, handler)
    assert "cancel" in errors[-1] and "not denoised" in capsys.readouterr().err
    assert Film.load("a.checkpoint.exr").samples == 4


def test_the_prism_loses_error_and_keeps_its_hues():
    scene = load_scene(denoising.PRISM)
    scene = replace(scene, film=replace(scene.film, width=80, height=60))
    ((before, after),) = denoising.measure(scene, [4], converged=64)
    assert after.rms < before.rms
    assert after.band_hue_degrees < 5
