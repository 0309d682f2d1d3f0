"""Scenes and films that a release wrote. Each folder is named for its commit, and is never changed."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from renderer import Film, load_scene, render
from renderer.cli.main import main

FOLDER = Path(__file__).with_name("347a0a9")


@pytest.fixture
def resume(tmp_path, capfd):
    def run(name, samples=1024):
        film = tmp_path / "film.exr"
        if not film.exists():
            shutil.copy(FOLDER / f"{name}.exr", film)
        words = [FOLDER / f"{name}.toml", "--film", film, "-o", tmp_path / "a.png", "--samples", samples]
        return main(["render", *map(str, words), "--resume"]), film, capfd.readouterr().err

    return run


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.exr")), ids=lambda path: path.stem)
def test_a_film_opens_whole_and_develops(path, tmp_path):
    film = Film.load(path)
    assert (film.radiance.shape, film.samples) == ((16, 24, 11), 256)
    assert main(["develop", str(path), "-o", str(tmp_path / "a.png")]) == 0


@pytest.mark.parametrize("name", ["rough-metal", "caustic"])
def test_a_film_goes_on_with_the_settings_that_it_was_begun_with(resume, name):
    for samples in (512, 1024):  # a second time too, once this release has written it
        code, path, said = resume(name, samples)
        assert code == 0 and "max_bounces = 16 and multiscatter = false" in said
    before, after = Film.load(FOLDER / f"{name}.exr"), Film.load(path)
    assert after.samples == 1024
    assert after.history.fingerprint == before.history.fingerprint
    assert after.xyz().mean() == pytest.approx(before.xyz().mean(), rel=0.01)


def test_todays_defaults_would_have_changed_that_film():
    before = Film.load(FOLDER / "rough-metal.exr")
    assert render(load_scene(FOLDER / "rough-metal.toml")).xyz().mean() > 1.1 * before.xyz().mean()


@pytest.mark.parametrize(
    ("name", "reason"), [("under-water", "too bright"), ("inside-out", "faces of a mesh")]
)
def test_a_film_whose_light_was_wrong_is_refused_and_untouched(resume, name, reason):
    code, path, said = resume(name)
    assert code == 2 and "this one corrects" in said and reason in said
    np.testing.assert_array_equal(np.fromfile(path, np.uint8), np.fromfile(FOLDER / f"{name}.exr", np.uint8))
