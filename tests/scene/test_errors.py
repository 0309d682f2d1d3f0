import json
import re
import tomllib
from pathlib import Path

import pytest

from renderer.errors import InputError, InputWarning
from renderer.load.positions import entries
from renderer.load.scenes import load_scene
from renderer.schema.faults import spell

TEXT = Path(__file__).with_name("everything.toml").read_text()
TREE = tomllib.loads(TEXT)

# The text replaced, its replacement with | where the caret belongs, the key, and part of the advice.
SLIPS = [
    ("radius = 0.5", "|raduis = 0.5", "objects[0].raduis", "Did you mean 'radius'?"),
    ("[film]", "[|flim]", "flim", "Did you mean 'film'?"),
    ('shape = "disk"', 'shape = |"disc"', "objects[2].shape", "Did you mean 'disk'?"),
    ('shape = "disk"', '|shpae = "disk"', "objects[2].shpae", "Did you mean 'shape'?"),
    ('shape = "disk"', '|type = "disk"', "objects[2].type", "Did you mean 'shape'?"),
    ('"plastic"', '|"plastik"', "objects[2].material.type", "Did you mean 'plastic'?"),
    ('material = "glass"', 'material = |"glas"', "objects[0].material", "Did you mean 'glass'?"),
    ('spectrum = "D65"', 'spectrum = |"D56"', "lights[2].spectrum", "Did you mean"),
    ('"gold"', '|"glod"', "materials.gold.metal", "Did you mean 'gold'?"),
    ("{ blackbody", "{ |blackbdy", "objects[1].emission.spectrum.blackbdy", "Did you mean 'blackbody'?"),
    ('"colorchecker/red"', "|60", 'materials.\'matte.red\'.reflectance', "write 0.6"),
    ('"colorchecker/red"', '|"D65"', 'materials.\'matte.red\'.reflectance', "is a light"),
    ('"#808080"', "{ rgb = [|255, 128, 0] }", "objects[2].material.reflectance.rgb[0]", '"#ff8000"'),
    ('"#808080"', "|{ lines = [[500, 1]] }", "objects[2].material.reflectance", "only light"),
    ("[0.2, 1]", "[0.2, |90]", "materials.mirror.reflectance.values[1]", "write 0.9"),
    ("[0.2, 1]", "|[0.2]", "materials.mirror.reflectance.values", "1 values for 2"),
    ("700], values = [2", "|300], values = [2", "materials.alloy.k.nm[1]", "must rise"),
    ("translate = [0, 1, 0]", "translate = [0, |nan, 0]", "objects[0].transform[2].translate[1]", "finite"),
    ("103.56", "|inf", "materials.glass.ior.sellmeier.c[2]", "finite"),
    ("[0, 0, 1]]", "[0, |-inf, 1]]", "objects[6].vertices[4][1]", "finite"),
    ("[0, 0, 1]]", "[0, |true, 1]]", "objects[6].vertices[4][1]", "expected a number, not true"),
    ("[0, 0, 1]]", "|[0, 1]]", "objects[6].vertices[4]", "three numbers"),
    ("[0, 4, 1]", "|[0, 5, 1]", "objects[6].faces[1]", "Valid: 0 to 4"),
    ("[0, 4, 1]", "[0, |1.5, 1]", "objects[6].faces[1][1]", "whole number"),
    ("samples = 8", "samples = |true", "render.samples", "not true"),
    ("seed = 3", "seed = |4294967296", "render.seed", "0 to 4294967295"),
    ("fov = 40.5", 'fov = |"40"', "camera.fov", "no quotes"),
    ("watts = 60", "|lux = 60", "objects[1].emission.lux", "Valid: scale, watts, lumens, luminance."),
    ("lux = 1e5", "scale = 2\n|lux = 1e5", "lights[2].lux", "cannot go together"),
    ("630, fwhm = 20 }, lumens = 5", "950, fwhm = 20 }, lumens = |5", "objects[4].emission.lumens", "watts"),
    ("look_at = [0, 0, 0]", "look_at = |[0, 1, 4]", "camera.look_at", "looks at itself"),
    ("up = [0, 1, 0]", "up = |[0, 1, 4]", "camera.up", "along the view"),
    ("step_nm = 10", "step_nm = |7", "film.step_nm", "step_nm = 7.5, or range_nm = [400, 701]"),
    ("[400, 700]\nstep", "|[700, 400]\nstep", "film.range_nm", "must rise"),
    ("{ daylight = 5500 }", "|{ peak = 1000, fwhm = 10 }", "output.white", "cannot see"),
    ("{ daylight = 5500 }", "|{ lines = [[680, 1]] }", "output.white", "too strongly coloured"),
    ("[1, 2, 1]", "|[1, 0, 1]", "objects[0].transform[0].scale", "flattens"),
    ("version = 1", "version = |2\nnew_key = 1", "version", "Upgrade"),
    ("falloff = 2", "falloff = |20", "lights[1].falloff", "at most"),
    ("transmittance = 0.5\nat_distance = 0.1", "|transmittance = 0.5",
     "materials.glass.transmittance", "needs 'at_distance'"),
    ('[[lights]]\ntype = "point"\nposition = [0, 5, 0]', '[[|lights]]\ntype = "point"',
     "lights[0].position", "missing"),
    ("v = [0, 0, 2]", "v = |[4, 0, 0]", "objects[1].v", "no area"),
    ("fov = 40.5", "fov = |\N{MINUS SIGN}4", "not valid TOML", "a minus sign (U+2212)"),
    ("fov = 40.5", "fov = 40|,5", "not valid TOML", "0.5"),
    ('filter = "box"', "filter = |box", "not valid TOML", "quotes"),
]  # fmt: skip


def caret_text(message):
    *_, source, caret = message.split("\n")
    return source[caret.index("^") :]


@pytest.mark.parametrize(("old", "new", "key", "advice"), SLIPS)
def test_a_slip_gets_its_line_key_caret_and_advice(refusal, old, new, key, advice):
    assert TEXT.count(old) == 1
    before, after = TEXT.replace(old, new).split("|")
    message = refusal(before + after)
    assert message.startswith(f"s.toml:{before.count(chr(10)) + 1}: {key}: ")
    assert advice in message.split("\n")[0]
    assert caret_text(message)[:4] == after.split("\n")[0][:4]


def walk(node, path=()):
    yield path, node
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield from walk(node[key], (*path, key))


@pytest.mark.parametrize("text", [TEXT, json.dumps(TREE), json.dumps(TREE, indent="\t")], ids=len)
def test_the_index_finds_every_value(text):
    found = {entry.path: entry.value_offset for entry in entries(text, text[0] == "{")}
    for path, value in list(walk(TREE))[1:]:
        assert path in found, spell(path)
        if not isinstance(value, dict | list):
            word = re.match(r"[^,\]}\n]+", text[found[path] :])[0]
            assert tomllib.loads(f"x = {word}")["x"] == value


def test_strings_that_look_like_keys_do_not_mislead_the_index(refusal):
    text = "'$schema' = '''\n[camera]\nfov = 1\n'''\n[camera]\nposition = [0, 0, 1]\n\"f\\u006fv\" = 0\n"
    assert refusal(text).startswith("s.toml:7: camera.fov: 0 is out of range")


def test_a_long_json_line_is_cropped_around_the_caret(refusal):
    message = refusal(json.dumps(TREE).replace('"angle": 45', '"angle": NaN'), "s.json")
    assert message.startswith("s.json:1: objects[5].angle: nan is not a finite number")
    assert caret_text(message).startswith("NaN")
    assert len(message) < 300


@pytest.mark.parametrize(
    ("name", "text", "start"),
    [
        (
            "s.json",
            '{"camera": {\n"fov": 1,\n"fov": 2}, ???',
            "s.json:3: camera.fov: this key is given twice",
        ),
        ("s.json", '{"camera": {\n"fov": 1,}\n}', "s.json:2: not valid JSON"),
        ("s.json", '{"camera": {"position": [0, 0, 1], "fov": null}}', "s.json:1: camera.fov: expected a"),
        ("s.json", "[]", "s.json:1: expected a table"),
        ("s.json", "[" * 50_000, "s.json:1: this is nested"),
        ("s.toml", "\nx = " + "[" * 50_000, "s.toml:2: this is nested"),
        ("s.toml", "a." * 50_000 + "a = 1", "s.toml:1: this is nested"),
        ("s.toml", "\nversion = " + "9" * 5000, "s.toml:2: this number has too many digits"),
        ("s.toml", "[camera]\nposition = [1, 2,\n\n", "s.toml:2: not valid TOML"),
        ("s.toml", " \n", "s.toml: the file is empty"),
        ("s.toml", "# to do", "s.toml: camera: this key is missing"),
        ("s.obj", "v 0 0 0", "s.obj: the file has no faces"),
    ],
    ids=range(12),
)
def test_broken_files(refusal, name, text, start):
    assert refusal(text, name).startswith(start)


def test_a_missing_file_gets_its_neighbours_name(refusal, tmp_path):
    (tmp_path / "bunny.obj").touch()
    text = '[camera]\nposition = [0, 0, 1]\n[[objects]]\nshape = "mesh"\nfile = "%s"'
    assert re.match(r"s.toml:5: objects\[0\].file: .*Did you mean 'bunny.obj'", refusal(text % "buny.obj"))
    assert "network address" in refusal(text % "scheme://bunny.obj")
    assert "no file" in refusal(text % ("x" * 5000))
    with pytest.raises(InputError, match="Did you mean 'cornell'"):
        load_scene("cornel")


def test_a_film_is_refused_only_if_it_cannot_fit(refusal, monkeypatch):
    monkeypatch.setattr("renderer.load.settings_keys.memory_limit_bytes", lambda: 1000 * 1000 * 31 * 4)
    message = refusal(TEXT.replace("[32, 24]", "[2000, 1000]"))
    assert re.search(
        r"film.size: .* takes 248.0 MB, .* has 124.0 MB .* step_nm", message.replace("film.step", "step")
    )
    assert load_scene("s.toml", {"film.size": (1000, 1000)}).film.width == 1000


@pytest.mark.parametrize(
    ("key", "value", "start"),
    [
        ("film.step_nm", 7, "film.step_nm: a step of 7"),
        ("film.range_nm", [400, 705], "film.range_nm: film.step_nm: a step of 10"),
        ("objects.0.radius", -1, "objects[0].radius: -1 is out of range"),
        ("flim.size", 1, "flim.size: flim: unknown key"),
        ("camera.position", [0, 0, 0], "camera.position: camera.look_at: the camera looks at itself"),
        ("objects[9].radius", 1, "objects[9].radius: objects is a list of 9"),
        ("camera.fov.x", 1, "camera.fov.x: camera.fov is 40.5"),
        ("film..size", 1, "film..size: 'film..size' is not a key"),
    ],
)
def test_an_override_takes_the_blame_for_its_own_mistakes(refusal, key, value, start):
    message = refusal(TEXT, overrides={key: value})
    assert message.startswith(f"s.toml: override {start}")
    assert "^" not in message


def test_an_override_takes_no_blame_for_the_file(refusal):
    message = refusal(TEXT.replace("render.seed", "render.sed"), overrides={"render.samples": 4})
    assert message.startswith("s.toml:4: render.sed")


def test_dark_scenes_get_a_warning(scene):
    with pytest.warns(InputWarning, match="no light, so"):
        scene(lights=[], objects=[{"shape": "sphere"}])
    infrared = [{"type": "environment", "spectrum": {"lines": [[900, 1]]}}]
    with pytest.warns(InputWarning, match="inside the film's range, 380 to 780"):
        scene(lights=infrared)
    scene(lights=infrared, film={"range_nm": [380, 1000]})
