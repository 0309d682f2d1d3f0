"""`spectray trace`, and what `check` and `render` say of beams."""

import json
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from pytest import approx

from renderer.beams import optical_bench
from renderer.beams.sections import section_of
from renderer.cli.main import main
from tests.beams.bench_kit import beam, glass, minimum_deviation_deg, scene_of, sheet, slab, tilted

PRISM = {"shape": "prism", "side": 0.06, "length": 0.05, "material": glass(1.6), "minimum_deviation": True}
CARD = sheet({"type": "diffuse"}, name="card", radius=0.1)
CAMERA = {"position": [0, 1, 1], "fov": 20}


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(name, *words, light=None, objects=(), **others):
        tree = {"lights": [light or beam()], "objects": list(objects)} | others
        (tmp_path / "bench.json").write_text(json.dumps(tree))
        return main([name, "bench.json", *words]), *capsys.readouterr()

    return run


def test_the_table_and_the_json_give_the_deviation_with_no_camera(command):
    objects = [PRISM, {"shape": "screen", "distance": 0.3}]
    status, table, warnings = command("trace", "--wavelengths", "500,600", objects=objects)
    assert (status, warnings) == (0, "")
    landings = [line.split() for line in table.splitlines() if "lands" in line]
    assert [(row[0], row[4]) for row in landings] == [("screen", f"{minimum_deviation_deg(1.6):.2f}")] * 2
    assert "reflected" not in table and "reflected" in command("trace", "--all", objects=objects)[1]
    ray = json.loads(command("trace", "--json", objects=objects)[1])["rays"][0]
    assert [face["event"] for face in ray["faces"]] == ["refracted", "refracted", "lands"]
    assert (ray["deviation_deg"], len(ray["points_m"])) == (approx(minimum_deviation_deg(1.6), abs=1e-3), 4)
    assert "spectray trace" in command("render", objects=objects)[2]


@pytest.mark.thorough
def test_the_diagram_keeps_names_as_text(command):
    name = "<b>$x$ &\x01"
    assert command("trace", "-o", "x.svg", "--wavelengths", "633", objects=[PRISM | {"name": name}])[0] == 0
    texts = [each.text for each in ET.parse("x.svg").iter("{http://www.w3.org/2000/svg}text")]
    assert {"<b>$x$ &", "633 nm", "turns 46.3°", "53.1°", "beam"} <= set(texts)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--wavelengths", "red"], "write numbers in nm"),
        (["--wavelengths", "0.55"], "Valid: 200 to 2500 nm"),
        (["--wavelengths", "nan"], "not a wavelength"),
        (["--threshold", "0"], "Valid: 0.0001 to 1"),
        (["--threshold", "x%"], "write a share"),
        (["--rays", "0"], "Valid: 1 to 51"),
        (["-o", "x.gif"], "must end in"),
        (["-o", "x.svg", "--zoom", "prsm"], "Did you mean 'prism'"),
        (["--zoom", "prism"], "-o rays.svg"),
    ],
)
def test_bad_options_are_refused(command, words, message):
    status, _, error = command("trace", *words, objects=[PRISM])
    assert status == 2 and message in error


@pytest.mark.parametrize(
    ("shape", "areas"),
    [
        ({"shape": "sphere", "radius": 1, "center": [0, 0, 0.6]}, [0.64 * np.pi]),
        ({"shape": "torus", "radius": 2, "tube_radius": 0.5}, [np.pi / 4] * 2),
        ({"shape": "cylinder", "start": [0, 0, 0], "end": [3, 0, 0], "radius": 1}, [6]),
        (
            {"shape": "lens", "axis": [1, 0, 0], "diameter": 2, "thickness": 2, "radii": [1, 0]},
            [2 + np.pi / 2],
        ),
        ({"shape": "box", "min": [0, 0, -1], "max": [2, 3, 1]}, [6]),
        ({"shape": "sphere", "center": [0, 0, 2]}, []),
    ],
)
def test_outlines_are_closed_and_have_the_area_of_the_section(shape, areas):
    lines = section_of(scene_of(beam(), shape).bodies[0], np.zeros(3), np.eye(3))
    assert all((line[0] == line[-1]).all() for line in lines)
    assert [abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 for x, y in (line.T for line in lines)] == approx(
        areas, rel=3e-3
    )


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({}, ""),
        ({"light": beam((0, 1, 0), (0, 2, 0))}, "hits nothing: it goes from [0, 1, 0] along [0, 1, 0]"),
        ({"camera": CAMERA | {"look_at": [1, 0, 0]}}, "card at [0, 0, 0], out of view: to the left of"),
        ({"camera": CAMERA | {"look_at": [0, 2, 2]}}, "behind the camera"),
        ({"camera": {"position": [0, -1, 1]}}, "on a side that the camera does not see"),
        (
            {"objects": [CARD, {"shape": "sphere", "center": [0, 0.5, 0.5], "radius": 0.1}]},
            "hidden behind sphere",
        ),
        ({"objects": [CARD, slab(glass(1.5), top=0.5)], "light": tilted(0)}, ""),
        ({"objects": [sheet({"type": "diffuse", "reflectance": 0})]}, "is absorbed by disk"),
        ({"objects": [slab(glass(1.5))]}, "meets box, then hits nothing more"),
        ({"objects": [], "medium": {"scattering": 0.1}}, ""),
        ({"objects": [CARD | {"radius": 0.001}], "light": beam((0.2, 1, 0), (0.2, 0, 0), radius=0.5)}, ""),
        ({"camera": CAMERA | {"type": "fisheye", "fov": 170, "look_at": [1, 0, 0]}}, ""),
    ],
)
def test_check_says_when_a_beam_will_not_show(command, changes, warning):
    status, report, _ = command(
        "check", "--json", **{"light": tilted(30), "objects": [CARD], "camera": CAMERA} | changes
    )
    report = json.loads(report)
    assert (status, report["beams"][0]["in_view"]) == (0, not warning)
    assert [warning in each for each in report["warnings"]] == [True] * bool(warning)


def test_check_says_where_the_middle_lands_if_only_the_edge_is_in_view(command):
    light, wall = beam((0.5, 1, 0), (0.5, 0, 0), radius=0.5), sheet({"type": "diffuse"}, radius=2)
    _, report, warnings = command("check", light=light, objects=[wall], camera=CAMERA)
    assert "[0.5, 0, 0], out of view: to the right of the picture; some of it is in view, on disk" in report
    assert not warnings


def test_check_loads_no_kernel_for_a_scene_without_beams(monkeypatch):
    monkeypatch.delattr(optical_bench, "KERNELS")
    assert main(["check", "cornell"]) == 0


def test_render_warns_of_a_beam_that_it_will_not_show(command):
    words = ("render", "--size", "8x8", "--samples", "1", "--integrator", "path")
    assert "the beam" not in command(*words, light=tilted(30), objects=[CARD], camera=CAMERA)[2]
    assert (
        "the beam hits nothing"
        in command(*words, light=beam((0, 1, 0), (1, 1, 0)), objects=[CARD], camera=CAMERA)[2]
    )


@pytest.mark.parametrize("name", ["prism", "newton", "spectroscope", "lens", "metamers"])
def test_the_beams_of_the_bundled_scenes_are_in_view(name, capsys):
    assert main(["check", name, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["warnings"] == []
