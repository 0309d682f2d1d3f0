import json
from pathlib import Path

import numpy as np
import png
import pytest

from renderer import Film
from renderer.run import job, session

TINY = ("render", "cornell", "--size", "12x8", "--samples", "2")
DARK = '[camera]\nposition = [0, 0, 4]\n[film]\nsize = [4, 4]\n[[objects]]\nshape = "sphere"\nradius = 1\n'


@pytest.fixture
def film(command):
    def render(*flags):
        assert command(*TINY, "--film", "a.exr", *flags).returncode == 0
        return Film.load("a.exr")

    return render


def test_default_outputs_and_progress(command, files):
    result = command(*TINY)
    assert (result.returncode, result.stdout) == (0, "")
    assert files() == {"output/cornell.png", "output/cornell.srgb.png"}
    assert "cornell 100%|" in result.stderr
    assert result.stderr.endswith("Wrote output/cornell.png, output/cornell.srgb.png\n")
    for name, depth in (("output/cornell.png", 16), ("output/cornell.srgb.png", 8)):
        width, height, _, info = png.Reader(bytes=Path(name).read_bytes()).read()
        assert (width, height, info["bitdepth"]) == (12, 8, depth)


def test_json_is_all_of_stdout(spawn, files):
    report = json.loads(spawn(*TINY, "--json", "-o", "a/b/c.png", "--film", "d/e.exr").stdout)
    for key in ("render_seconds", "load_seconds", "compile_seconds", "white_luminance"):
        assert report.pop(key) > 0
    outputs = ["a/b/c.png", "a/b/c.srgb.png", "d/e.exr"]
    assert report.pop("outputs") == outputs
    assert report == {"scene": "cornell", "size": [12, 8], "samples": 2, "noise": None, "integrator": "path"}
    assert files() == set(outputs)


def test_set_changes_the_scene_and_flags_win_over_it(film):
    result = film("--set", "film.step_nm=20", "--set", "render.samples=7", "--set", "film.size=[3, 3]")
    assert (result.radiance.shape, result.samples) == ((8, 12, 21), 2)


def test_the_seed_changes_the_film_and_threads_do_not(film):
    first = film("--seed", "5", "--threads", "1").radiance
    assert np.array_equal(first, film("--seed", "5", "--threads", "3").radiance)
    assert not np.array_equal(first, film("--seed", "6").radiance)


def test_threads_sets_the_number_of_workers(film, monkeypatch):
    counts, workers = [], job.Workers
    monkeypatch.setattr(job, "Workers", lambda count: counts.append(count) or workers(count))
    film("--threads", "5")
    assert counts == [5]


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--white A", {"white": "A"}),
        ("--exposure -1.5", {"exposure_stops": -1.5}),
        ("--white-luminance 200", {"white_luminance": 200}),
        ("--tone linear", {"tone": "linear"}),
        ("--dpi 300", {"dpi": 300}),
        ("--interlace", {"interlace": True}),
    ],
)
def test_develop_flags_reach_the_picture(film, flags, keywords):
    plain = film("-o", "plain.png")
    film("-o", "a.png", *flags.split())
    picture = Path("a.png").read_bytes()
    assert picture == plain.save_png("same.png", **keywords)[0].read_bytes()
    assert picture != Path("plain.png").read_bytes()


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("rendr cornell", "Did you mean 'render'?"),
        ("render", "SCENE"),
        ("render cornel", "Did you mean 'cornell'?"),
        ("render cornell --sample 3", "Did you mean '--samples'?"),
        ("render cornell extra.png", "unexpected 'extra.png'"),
        ("render cornell --samples many", "--samples"),
        ("render cornell --samples 0", "samples: 0 is out of range"),
        ("render cornell --seed -1", "seed: -1 is out of range"),
        ("render cornell --size 640", "640x480"),
        ("render cornell --size 0x4", "0 is out of range"),
        ("render cornell --threads 0", "threads must be"),
        ("render cornell --integrator pth", "path"),
        ("render cornell --set film.stepnm=1", "Did you mean 'step_nm'?"),
        ("render cornell --set film.step_nm", "KEY=VALUE"),
        ("render cornell --tone lineer", "Did you mean 'linear'?"),
        ("render cornell --white nonesuch", "nonesuch"),
        ("render cornell --exposure nan", "exposure"),
        ("render cornell --dpi 0", "dpi"),
        ("render cornell -o a.jpg", ".png"),
        ("render cornell --film a.png", ".exr"),
        ("render cornell -o file/a.png", "cannot write in the folder 'file'"),
        ("render cornell -o a.png --film file/b/a.exr", "cannot write in the folder 'file/b'"),
        ("render cornell -o taken.png", "taken.srgb.png: this is a folder"),
    ],
)
def test_bad_input_is_one_message_before_any_tracing(command, folder, monkeypatch, words, advice):
    monkeypatch.setattr(session, "run", lambda *_, **__: pytest.fail("tracing began"))
    Path("file").touch()
    Path("taken.srgb.png").mkdir()
    result = command(*words.split(), "--json")
    assert (result.returncode, result.stdout) == (2, "")
    [message] = result.stderr.splitlines()
    assert message.startswith("error: ") and advice in message
    assert {path.name for path in folder.iterdir()} == {"file", "taken.srgb.png"}


def test_no_command_lists_the_commands(command):
    result = command()
    assert result.returncode == 2 and "render a scene" in result.stderr


def test_a_scene_without_light_renders_after_a_warning(command, files):
    Path("dark.toml").write_text(DARK)
    result = command("render", "dark.toml", "--json")
    assert result.returncode == 0
    first = result.stderr.splitlines()[0]
    assert first.startswith("warning: dark.toml") and "light" in first
    assert set(json.loads(result.stdout)["outputs"]) == {"output/dark.png", "output/dark.srgb.png"} <= files()


def test_a_full_disk_is_exit_1_and_keeps_the_old_picture(command, files, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    Path("a.png").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    result = command(*TINY, "-o", "a.png")
    assert result.returncode == 1 and "No space left" in result.stderr.splitlines()[-1]
    assert files() == {"a.png"} and Path("a.png").read_text() == "old"
