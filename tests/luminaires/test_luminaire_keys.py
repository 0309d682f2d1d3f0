"""A point light's `profile` in a scene: levels, tilt, messages, and what `check` reports."""

import json

import numpy as np
import pytest

from renderer import InputError, InputWarning, build_scene
from renderer.cli.main import main
from renderer.color.observer import tristimulus
from renderer.pack.light_sources import source_of
from renderer.run.fingerprint import fingerprint
from tests.luminaires.luminaire_kit import candela_at, ies, ldt, lopsided_file, towards, written

pytestmark = pytest.mark.filterwarnings("error")

TILTS = "INCLUDE\n{}\n4\n0 45 90 180\n1 0.9 0.8 0.5"


def built(*lights):
    lamp = {"type": "point", "position": [0, 0, 0], "spectrum": "F2"}
    return build_scene({"camera": {"position": [0, 0, 4]}, "lights": [lamp | light for light in lights]})


def peak_cd(folder, text, **keys):
    return tristimulus(built({"profile": written(folder, text), **keys}).lights[0].intensity)[1]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, 1000),
        ({"spectrum": {"lines": [[589, 7]]}}, 1000),
        ({"scale": 0.8}, 800),
        ({"candela": 50}, 50),
        ({"lumens": 100 * np.pi}, 100),
        ({"spectrum": {"lines": [[555, 7]]}, "watts": np.pi}, 683),
    ],
)
def test_levels(tmp_path, keys, expected):
    assert peak_cd(tmp_path, ies(), **keys) == pytest.approx(expected, rel=1e-3)


def test_a_scale_of_zero_turns_it_off(tmp_path):
    with pytest.warns(InputWarning, match="will be black"):
        assert peak_cd(tmp_path, ies(), scale=0) == 0


@pytest.mark.parametrize(
    ("geometry", "keys", "factor"),
    [
        (1, {}, 1),
        (1, {"look_at": [0, -1, 1]}, 0.9),
        (1, {"look_at": [0, 1, 0]}, 0.5),
        (1, {"look_at": [0, 1, 0], "candela": 1000}, 1),
        (2, {"look_at": [0, -1, 1]}, 1),
        (2, {"look_at": [0, -1, 1], "rotate": 90}, 0.9),
        (3, {"look_at": [0, -1, 1]}, 0.9),
        (3, {"look_at": [0, 1, 1]}, 0.65),
        (3, {"look_at": [0, -1, 1], "rotate": 90}, 1),
    ],
)
def test_tilt_follows_the_lamp(tmp_path, geometry, keys, factor):
    assert peak_cd(tmp_path, ies(tilt=TILTS.format(geometry)), **keys) == pytest.approx(1000 * factor)


def test_a_tilt_beyond_the_table_is_warned_of(tmp_path):
    with pytest.warns(InputWarning, match="tilted by 135 degrees.* covers 0 to 90"):
        assert peak_cd(tmp_path, ies(tilt="INCLUDE\n1 2 0 90 1 0.8"), look_at=[1, 1, 0]) == pytest.approx(800)


def test_lamp_sets_are_alternatives(tmp_path):
    text = ldt(sets=[(1, 2000), (2, 3000)])
    assert peak_cd(tmp_path, text, lamp_set=2) == pytest.approx(3000 / np.pi)
    with pytest.warns(InputWarning, match="lamp sets of 2000, 3000 lm"):
        assert peak_cd(tmp_path, text) == pytest.approx(2000 / np.pi)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"look_at": [0, -1, 0]}, r"lights\[0\]\.look_at.*needs a 'profile'"),
        ({"profile": "downligt"}, r"lights\[0\]\.profile.*Did you mean 'downlight'"),
        ({"profile": "lost.ies"}, r"there is no file .*lost\.ies"),
        ({"profile": "downlight", "up": [0, 1, 0]}, "along the luminaire's axis"),
        ({"profile": "downlight", "look_at": [0, 0, 0]}, "looks at itself"),
        ({"profile": "downlight", "lamp_set": 2}, "only one set"),
        ({"profile": "downlight", "scale": 2, "lumens": 1}, "cannot go together"),
        ({"profile": "downlight", "scale": 1e25, "spectrum": {"lines": [[825, 1]]}}, "too bright"),
        ({"profile": "downlight", "spectrum": {"lines": [[254, 1]]}}, "Give watts"),
    ],
)
def test_bad_keys(keys, message):
    with pytest.raises(InputError, match=message):
        built(keys)


def test_a_film_knows_the_profile_by_its_contents(tmp_path):
    def digest(text, name="lamp.ies", **keys):
        return fingerprint(built({"profile": written(tmp_path, text, name), "candela": 1, **keys}))

    assert digest(ies()) == digest(ies(), "renamed.ies")
    assert digest(ies()) != digest(lopsided_file("C")) != digest(lopsided_file("C"), rotate=10)


@pytest.mark.parametrize("seed", range(12))
def test_bounds_reach_wherever_the_light_does(tmp_path, seed):
    random, kind = np.random.default_rng(seed), "CBA"[seed % 3]
    vertical, horizontal = np.linspace(0, 180, 7), np.linspace(0, 300, 7)
    if kind != "C":
        vertical = horizontal = vertical - 90
    candela = np.zeros((7, 7))
    candela[tuple(random.integers(1, 6, (2, 1 + seed // 6)))] = 1
    path = written(tmp_path, ies(vertical, horizontal, candela, kind=kind))
    [light] = built({"profile": path, "look_at": random.normal(size=3), "rotate": 70}).lights
    local = towards(random.uniform(0, 360, 20000), random.uniform(0, 180, 20000))
    bounds = source_of(light, 1.0).bounds
    versines = 1 - local[candela_at(light.table, local) > 0] @ light.frame @ bounds.axis
    assert versines.max() <= bounds.versine < 1.5 * versines.max()


def test_a_cosine_is_chosen_like_a_flat_light_of_its_flux(tmp_path):
    bounds = source_of(built({"profile": written(tmp_path, ies())}).lights[0], 1.0).bounds
    assert (bounds.taper, bounds.intensity) == pytest.approx((1, 1), rel=0.15)
    assert bounds.intensity * bounds.beam_sr == pytest.approx(np.pi, rel=1e-3)


def test_check_reports_flux_and_peak(tmp_path, capsys):
    written(tmp_path, ies(lamps="1 1000 1"))
    lamps = ['"lamp.ies"', '"lamp.ies"', '"Downlight", lumens = 500', '"wall-washer"']
    lights = (f'{{ type = "point", position = [0, 0, 0], spectrum = "A", profile = {p} }}' for p in lamps)
    scene = written(tmp_path, f"camera.position = [0, 0, 4]\nlights = [{', '.join(lights)}]", "scene.toml")
    assert main(["check", str(scene)]) == 0
    printed = capsys.readouterr()
    assert "2 x lamp.ies (IES LM-63-2002, type C): 3,140 lm, peak 1,000 cd\n" in printed.out
    assert "1,000 lm, peak 1,816 cd; set to 500 lm, peak 908" in printed.out
    assert printed.err.count("more than the 1000 lm of its lamps") == 1
    assert main(["check", str(scene), "--json"]) == 0
    fluxes = [
        [each["file_lumens"], each["lumens"]] for each in json.loads(capsys.readouterr().out)["luminaires"]
    ]
    assert np.array(fluxes) == pytest.approx(np.array([[3140] * 2] * 2 + [[1000, 500], [1500] * 2]), rel=1e-3)
