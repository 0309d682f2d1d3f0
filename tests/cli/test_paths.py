"""The paths that a user gives."""

from pathlib import Path

import pytest

import renderer

SCENE = """
camera = { position = [0, 0, 4] }
film = { size = [2, 2] }
render = { samples = 2 }
lights = [{ type = "environment", spectrum = { file = "~/lamp.csv" } }]
"""
LAMP = "300,{0}\n900,{0}\n"


@pytest.fixture
def home(tmp_path, monkeypatch):
    home = tmp_path / "home"
    home.mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    (home / "s.toml").write_text(SCENE)
    (home / "lamp.csv").write_text(LAMP.format(1))
    return home


def test_every_command_expands_the_home_folder(command, home, files):
    for words in (
        "render ~/s.toml -o ~/a.png --film=~/a.exr --white ~/lamp.csv",
        "develop ~/a.exr -o ~/b.hdr",
        "merge ~/a.exr -o ~/c.exr",
        "measure ~/lamp.csv --csv ~/d.csv",
        "plot ~/a.exr ~/lamp.csv -o ~/e.svg --title ~",
        "schema -o ~/f.json",
    ):
        assert command(*words.split()).returncode == 0
    assert {file.name[0] for file in home.iterdir()} == set("abcdefls") and not files()
    assert ">~<" in (home / "e.svg").read_text(encoding="utf-8")


def test_so_does_python(kernels, home, files):
    renderer.render("~/s.toml", film="~/a.exr")
    film = renderer.Film.load("~/a.exr")
    film.save("~/b.exr"), film.save_png("~/c.png"), film.save_exr("~/d.exr"), film.save_envi("~/e.hdr")
    renderer.save_strip("~/f.png", size=(8, 4))
    assert {file.name[0] for file in home.iterdir()} == set("abcdefls") and not files()


def test_a_name_that_only_begins_with_a_tilde_stays(command, home, files):
    assert command("render", "~/s.toml", "-o", "~draft.png").returncode == 0
    assert "~draft.png" in files()


def test_a_path_in_set_is_found_beside_the_scene_and_then_from_here(command, home):
    def level(name):
        result = command("render", "~/s.toml", "--set", f"lights.0.spectrum.file={name}", "--film", "a.exr")
        return round(float(renderer.Film.load("a.exr").radiance.mean())), result.stderr.count("warning")

    for name in ("mine.csv", "lamp.csv"):
        Path(name).write_text(LAMP.format(5))
    assert level("mine.csv") == (5, 0) and level("lamp.csv") == (1, 1)
    said = command("check", "~/s.toml", "--set", 'lights.0.spectrum={ file = "mien.csv" }').stderr
    assert "or in the current folder" in said and "Did you mean 'mine.csv'?" in said


def test_a_path_in_the_scene_file_is_not(command, home):
    Path("mine.csv").write_text(LAMP.format(5))
    (home / "s.toml").write_text(SCENE.replace("~/lamp", "mine"))
    assert "relative to the scene" in command("check", "~/s.toml").stderr
