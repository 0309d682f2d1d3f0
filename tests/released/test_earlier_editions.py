"""Films of bundled scenes that have changed since a release."""

import json
import pickle
import warnings

import numpy as np
import pytest

from renderer import Film, InputError, InputWarning, load_scene, render
from renderer.cli.main import main
from renderer.files import data_folder
from renderer.film.history import History
from renderer.run.fingerprint import fingerprint
from renderer.run.resuming import edition_to_resume

EARLIER = sorted(data_folder("scenes").glob("earlier/*/*.toml"))
OLD_DISC = data_folder("scenes") / "earlier/347a0a9/compact-disc.toml"
OLD_PRISM = OLD_DISC.with_name("prism.toml")
TINY = {"film.size": [16, 9]}
NOTICE = "as an earlier release had it"


@pytest.mark.parametrize("path", EARLIER, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_every_earlier_edition_is_found_by_its_film(path):
    film, old = Film(np.zeros((9, 16, 2), np.float32), np.array([400.0, 700.0])), load_scene(path, TINY)
    film.history = History(fingerprint(old))
    with pytest.warns(InputWarning, match=NOTICE):
        found = edition_to_resume(load_scene(path.stem, TINY), film, lambda scene: scene)
    assert (found.name, fingerprint(found)) == (path.stem, fingerprint(old))


def test_the_command_goes_on_with_the_earlier_scene_its_samples_and_its_exposure(tmp_path, capfd):
    def run(scene, name, *flags):
        words = [scene, "--size", "16x9", "--film", tmp_path / f"{name}.exr", "-o", tmp_path / f"{name}.png"]
        code = main(["render", *map(str, words), "--set", "materials.tracks.lines_per_mm=700", *flags])
        return code, *capfd.readouterr()

    assert run(OLD_DISC, "whole")[0] == run(OLD_DISC, "part", "--samples", "8")[0] == 0
    code, report, said = run("compact-disc", "part", "--resume", "--json", "--exposure", "1")
    assert code == 0 and NOTICE in said and json.loads(report)["samples"] == 192
    whole, part = (Film.load(tmp_path / f"{name}.exr") for name in ("whole", "part"))
    np.testing.assert_allclose(part.radiance, whole.radiance, rtol=1e-3, atol=1e-9)
    assert part.output.exposure_stops == 1


def test_render_goes_on_with_the_earlier_scene_and_its_own_keywords():
    old, new = load_scene(OLD_PRISM, TINY), load_scene("prism", TINY)
    keywords = {"seed": 5, "integrator": "vcm"}
    begun = render(old, samples=2, **keywords)
    with pytest.warns(InputWarning, match=NOTICE):
        resumed = render(pickle.loads(pickle.dumps(new)), samples=4, resume=begun, **keywords)
    assert resumed.output.white_luminance_cd_m2 == 150
    whole = render(old, samples=4, **keywords)
    np.testing.assert_allclose(resumed.radiance, whole.radiance, rtol=1e-3, atol=1e-6)


def test_a_film_of_the_present_scene_goes_on_in_silence():
    scene = load_scene("compact-disc", TINY)
    with warnings.catch_warnings(action="error"):
        assert render(scene, samples=8, resume=render(scene, samples=4)).samples == 8


def test_a_refusal_names_only_what_the_user_changed():
    begun = render(load_scene(OLD_DISC, TINY), samples=4)
    with pytest.raises(InputError, match=r"What differs: the seed \(0, not 1\)\. Undo"):
        render(load_scene("compact-disc", TINY), seed=1, resume=begun)


def test_a_users_file_of_the_same_name_has_no_earlier_edition(tmp_path):
    path = tmp_path / "compact-disc.toml"
    path.write_bytes((data_folder("scenes") / path.name).read_bytes())
    with pytest.raises(InputError, match="another scene"):
        render(load_scene(path, TINY), resume=render(load_scene(OLD_DISC, TINY), samples=4))


def test_an_override_that_fits_only_the_earlier_edition_names_its_file():
    with pytest.raises(InputError) as refusal:
        load_scene("prism", {"objects.3.radius": 0.1})
    assert str(refusal.value).endswith(str(OLD_PRISM))
    with pytest.raises(InputError) as refusal:
        load_scene("prism", {"objects.3.raduis": 0.1})
    assert NOTICE not in str(refusal.value)
