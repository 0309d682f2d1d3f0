"""Mitsuba's XML: its two dialects, its notes and its errors."""

import random
import re
import warnings

import numpy as np
import pytest

from renderer import load_scene, render
from renderer.cli.main import main
from renderer.errors import InputError
from renderer.plugins.importers.mitsuba import read_scene
from tests.importers.mitsuba_kit import (
    SENSOR,
    bsdf,
    emitter,
    imported,
    look,
    named,
    shape,
    spectrum,
    steps,
    tag,
    texture,
    write,
    write_assets,
)

ONE_SIDED = {"back": {"type": "diffuse", "reflectance": 0}}


def legacy_material(folder, plugin):
    return imported(folder, shape("sphere", plugin), version="0.6.0").tree["objects"][0]["material"]


def test_defines_win_over_defaults_and_reach_into_includes(tmp_path):
    (tmp_path / "parts").mkdir()
    ball = shape("sphere", '<float name="radius" value="$r.5"/><point name="center" x="$r_x"/>')
    write(tmp_path / "parts", '<default name="r" value="9"/>', ball, name="ball.xml")
    parts = '<default name="r" value="1"/><default name="r_x" value="7"/><include filename="parts/ball.xml"/>'
    draft = imported(tmp_path, parts, defines={"r": "2"})
    assert (draft.tree["objects"][0]["radius"], draft.tree["objects"][0]["center"]) == (2.5, [7, 0, 0])
    assert str(draft.origin_of(("objects", 0))) == f"{tmp_path / 'parts' / 'ball.xml'}:3"
    with pytest.raises(InputError, match=r"scene.xml:1: the scene does not use \$rr. Did you mean 'r'"):
        imported(tmp_path, parts, defines={"rr": "2"})


def test_paths_aliases_and_later_definitions_are_found(tmp_path):
    (tmp_path / "assets").mkdir()
    write_assets(tmp_path / "assets")
    mesh = shape("obj", '<ref id="other"/>', filename="roof.obj")
    glass = named("glass", bsdf("dielectric", int_ior="water", ext_ior="vacuum"))
    tree = imported(tmp_path, '<path value="assets"/>', mesh, glass, '<alias id="glass" as="other"/>').tree
    assert tree["objects"][0]["file"] == tmp_path / "assets" / "roof.obj"
    assert tree["objects"][0]["material"] == "glass"
    assert tree["materials"] == {"glass": {"type": "dielectric", "relative": True, "ior": 1.333}}


def test_a_real_glass_can_be_set_into_a_scene(tmp_path):
    path = write(tmp_path, SENSOR, emitter("constant"), shape("sphere", named("gem", bsdf("dielectric"))))
    assert not load_scene(path).bodies[0].material.disperses()
    assert load_scene(path, {"materials.gem.ior": "N-SF11"}).bodies[0].material.disperses()


def test_the_dialects_differ_in_their_defaults(tmp_path):
    parts = shape("sphere", bsdf("conductor")), emitter("constant", radiance=spectrum(2))
    old, new = (imported(tmp_path, *parts, version=version).tree for version in ("0.5.0", "3.0.0"))
    assert old["objects"][0]["material"]["eta"]["values"][-1] < 0.3  # copper
    assert new["objects"][0]["material"] == {"type": "conductor", "reflectance": 1, **ONE_SIDED}
    assert (old["lights"][0]["spectrum"], new["lights"][0]["spectrum"]) == ({"rgb": [2, 2, 2]}, 2)
    assert (old["render"], new.get("render")) == ({"max_bounces": 1}, None)


def test_a_legacy_shape_with_only_a_medium_is_its_invisible_boundary(tmp_path):
    medium = tag("medium", "homogeneous", sigmaS=spectrum(2), sigmaA=spectrum(1), g=0.25, scale=2.0)
    (cloud,) = imported(tmp_path, shape("cube", interior=medium), version="0.6.0").tree["objects"]
    assert cloud["material"] == {"type": "dielectric", "ior": 1, "medium": {"scattering": 3, "absorption": 2}}


def test_the_sensors_medium_fills_space_unless_a_shape_bounds_it(tmp_path):
    fog = named("fog", tag("medium", "homogeneous", sigma_t=2.0, albedo=0.25))
    parts = [tag("integrator", "volpath"), fog, tag("sensor", "perspective", '<ref id="fog"/>')]
    bubble = shape("sphere", bsdf("null"), '<ref id="fog" name="exterior"/>')
    tree = read_scene(write(tmp_path, *parts, bubble), {}).tree
    assert tree["medium"] == {"scattering": 0.5, "absorption": 1.5}
    assert tree["objects"][0]["material"]["medium"] == {"scattering": 0}
    assert (
        "medium" not in read_scene(write(tmp_path, *parts, bubble.replace("exterior", "interior")), {}).tree
    )


def test_a_mixture_that_sums_to_less_than_one_is_dimmed(tmp_path):
    greys = (bsdf("twosided", bsdf("diffuse", reflectance=spectrum(value))) for value in (0.2, 0.8))
    outer = legacy_material(tmp_path, bsdf("mixturebsdf", *greys, weights="0.1, 0.3"))
    inner, black = outer["materials"]
    assert (outer["amount"], inner["amount"], black["reflectance"]) == pytest.approx((0.6, 0.75, 0))


def test_a_scale_around_a_bump_map_becomes_its_height(tmp_path):
    write_assets(tmp_path)
    heights = texture("scale", texture("bitmap", filename="grey.png", gamma=1.0, uscale=2.0), scale=5.0)
    bump = legacy_material(tmp_path, bsdf("bumpmap", heights, bsdf("diffuse")))["bump"]
    assert bump["height"] == 5
    assert bump["texture"] == {"image": tmp_path / "grey.png", "scale": [2, 1], "channel": "luminance"}


def test_a_legacy_obj_takes_bsdfs_by_the_names_of_its_materials(tmp_path):
    (tmp_path / "two.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl Lid\nf 1 2 3\nusemtl Pot\nf 3 2 1\n")
    pot = shape("obj", filename="two.obj", Lid=bsdf("conductor", material="Al"), Spout=bsdf("phong"))
    draft = imported(tmp_path, pot, version="0.6.0")
    assert draft.tree["objects"][0]["materials"] == {
        "Lid": {"type": "conductor", "metal": "aluminium", **ONE_SIDED}
    }
    assert draft.tree["objects"][0]["material"] == {"type": "diffuse", **ONE_SIDED}
    assert "no material named 'Spout'" in draft.notes()[0]


@pytest.mark.parametrize(("half_width", "share"), [(0.1, 0.36), (0.3, 0.84)])
def test_a_grids_lines_cover_their_share(half_width, share, tmp_path):
    grid = texture("gridtexture", color0=spectrum(0), color1=spectrum(1), lineWidth=half_width)
    film = tag("film", "hdrfilm", tag("rfilter", "box"), width=20, height=20)
    camera = tag("sensor", "orthographic", film, toWorld=steps(look("0 0 4")))
    sheet = shape("rectangle", bsdf("diffuse", reflectance=grid))
    picture = render(load_scene(write(tmp_path, camera, sheet, emitter("constant"), version="0.6.0"))).xyz()[
        ..., 1
    ]
    assert picture.mean() == pytest.approx(share, rel=0.02)
    assert picture[10, 10] == 0


def test_what_is_left_out_is_named_once_with_its_line(tmp_path):
    parts = [
        '<mode type="final"/>',
        '<shape type="hair"/>',
        '<shape type="hair"/>',
        shape("sphere", subdiv=9),
    ]
    draft = imported(tmp_path, *parts)
    assert [note.removeprefix(str(tmp_path / "scene.xml")) for note in draft.notes()] == [
        ":2: <mode> is not one of Mitsuba's tags, and is left out.",
        ":3 (and at 1 more line): the shape 'hair' is left out.",
        ":6: the property 'subdiv' of 'sphere' is not known, and is left out.",
    ]
    assert len(draft.tree["objects"]) == 1


@pytest.mark.parametrize(
    ("part", "message"),
    [
        ('<include filename="scene.xml"/>', "includes itself"),
        ('<include filename="http://127.0.0.1/a.xml"/>', "network address"),
        ('<path value="ftp://127.0.0.1/a"/>', "network address"),
        ('<shape type="ply"><string name="filename" value="lost.ply"/></shape>', "no file"),
        ('<emitter type="envmap"><string name="filename" value="lost.exr"/></emitter>', "no file"),
        ('<shape type="$kind"/>', r"\$kind has no value"),
        ('<shape type="cube"><ref id="lost"/></shape>', "nothing has the id 'lost'"),
        ('<bsdf type="twosided" id="a"><ref id="a"/></bsdf>', "refers to itself"),
        ('<shape type="sphere"><float name="radius" value="1,5"/></shape>', "expected 1 number"),
        ('<shape type="sphere"><float name="radius" value="nan"/></shape>', "not finite"),
        ('<shape type="sphere"><string name="radius" value="1"/></shape>', "cannot be a <string>"),
        ('<shape type="cube"><transform name="to_world"><scale x="0"/></transform></shape>', "transform"),
        ('<shape type="cube"><bsdf type="twosided"/></shape>', "holds 0 BSDFs"),
        ('<shape type="cube"></bsdf>', "not valid XML"),
        ('<shape type="cube" id="&secret;"/>', "undefined entity"),
        ('<bsdf type="mask">' * 99 + "</bsdf>" * 99, "nest more than"),
    ],
    ids=lambda text: text[:30],
)
def test_errors_have_the_file_and_line(part, message, tmp_path):
    with pytest.raises(InputError, match=rf"scene\.xml:2: .*{message}"):
        load_scene(write(tmp_path, part, SENSOR))


@pytest.mark.parametrize("rest", ['[<!ENTITY a "b">]', 'SYSTEM "other.dtd"'])
def test_entities_are_refused(rest, tmp_path):
    path = write(tmp_path, SENSOR)
    path.write_text(f"\n<!DOCTYPE scene {rest}>\n{path.read_text()}")
    with pytest.raises(InputError, match=r"scene\.xml:2: a DOCTYPE"):
        load_scene(path)


def test_references_cannot_blow_up(tmp_path):
    levels = [named(f"b{n + 1}", bsdf("blendbsdf", f'<ref id="b{n}"/>' * 2)) for n in range(40)]
    with pytest.raises(InputError, match="more than 1,000 parts"):
        imported(tmp_path, named("b0", bsdf("diffuse")), *levels, shape("cube", '<ref id="b40"/>'))


@pytest.mark.parametrize(
    ("encoding", "declared"), [("utf-8-sig", "utf-8"), ("utf-16", "utf-8"), ("latin-1",) * 2]
)
def test_any_encoding_and_line_end_reads(encoding, declared, tmp_path):
    path = write(tmp_path, "<!-- a -- b\n-->", SENSOR, shape("cube", named("grün", bsdf("diffuse"))))
    text = f'<?xml version="1.0" encoding="{declared}"?>\n{path.read_text("utf-8")}'
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_scene(path, {}).origin_of(("materials", "grün")).line == 10


def busy_scene(folder):
    write_assets(folder)
    ramp = texture("bitmap", filename="ramp.png", uscale=2.0, gamma=2.2)
    paint = bsdf("coating", bsdf("ward", diffuseReflectance=ramp, alphaU=0.2), sigmaA=(0.1, 0.2, 0.3))
    blend = bsdf("mixturebsdf", bsdf("difftrans"), bsdf("roughdiffuse"), bsdf("phong"), weights="0.2 0.3 0.4")
    moved = steps('<rotate y="1" angle="20"/><translate x="1"/><matrix value="1 0 0 0 1 0 0 0 2"/>')
    film = tag("film", "hdrfilm", width=8, height=8, cropWidth=6)
    return write(
        folder,
        tag("integrator", "volpath", maxDepth=4),
        tag("sensor", "thinlens", film, focalLength="30mm", focusDistance=4.0, toWorld=steps(look("0 1 4"))),
        named("paint", bsdf("twosided", paint)),
        shape("serialized", '<ref id="paint"/>', filename="roof.serialized", shapeIndex=1),
        named("group", shape("shapegroup", shape("disk", '<ref id="paint"/>'), shape("cylinder", blend))),
        shape("instance", '<ref id="group"/>', toWorld=moved),
        shape(
            "sphere", tag("subsurface", "dipole", material="marble", scale=0.01), radius=0.3, center=[0, 1, 1]
        ),
        shape(
            "cube", emitter("area", radiance='<blackbody temperature="3000K" scale="0.01"/>'), toWorld=moved
        ),
        emitter("spot", cutoffAngle=30.0, intensity=spectrum("400:1, 700:2"), toWorld=steps(look("0 3 3"))),
        emitter("sunsky", hour=12.0, turbidity=4.0),
        version="0.6.0",
    )


@pytest.mark.filterwarnings("ignore::renderer.errors.InputWarning")
def test_the_imported_file_renders_the_same(tmp_path):
    path = busy_scene(tmp_path)
    assert main(["import", str(path), "-o", str(tmp_path / "out.toml")]) == 0
    direct, written = (
        render(load_scene(each), integrator="path").xyz() for each in (path, tmp_path / "out.toml")
    )
    assert direct.mean() > 0.1
    np.testing.assert_allclose(written, direct, rtol=1e-3)


@pytest.mark.thorough
def test_a_damaged_scene_loads_or_gives_one_error_with_its_line(tmp_path):
    path, chance = busy_scene(tmp_path), random.Random(1)
    text = path.read_text()
    spans = [match.span() for match in re.finditer(r'(?<==")[^"]*|(?<=<)\w+(?= name)|<[^<>]*/>', text)]
    words = ["", "0", "-1", "1e29", "1e-40", "0 0 0", "x", "$y", *(text[a:b] for a, b in spans[::3])]
    refused = 0
    for _ in range(150):
        start, end = chance.choice(spans)
        path.write_text(text[:start] + chance.choice(words[: chance.choice([8, None])]) + text[end:])
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                warnings.simplefilter("error", RuntimeWarning)
                load_scene(path)
        except InputError as error:
            assert re.match(rf"{re.escape(str(path))}:\d+: ", str(error)), error
            refused += 1
    assert 30 < refused < 140


@pytest.mark.parametrize("faces", ["f 1 2 2", ""])
def test_a_mesh_with_no_area_is_passed_over(faces, tmp_path):
    (tmp_path / "sliver.obj").write_text(f"v 0 0 0\nv 1 0 0\n{faces}\n")
    draft = imported(tmp_path, shape("obj", filename="sliver.obj"), shape("cube"))
    assert [table["shape"] for table in draft.tree["objects"]] == ["box"]
    assert "scene.xml:2: this shape has no area" in draft.notes()[0]
