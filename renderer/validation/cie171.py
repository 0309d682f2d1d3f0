"""Validates the meters with the test cases of CIE 171:2006. As there, z is up, and the room is 4 x 4 x 3 m.

The expected values are computed from closed forms: the standard's own tables are up to 0.26% off them, and
its table for case 5.7 is wrong.
"""

import math
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from renderer.color.spectrum import Floats
from renderer.run.meters.metering import meter
from renderer.validation.results import Check, Section
from renderer.validation.rig import BLACK, SceneKeys, sky

_TOLERANCE, _NOISE = 0.005, 0.001
_ROOM = {"shape": "box", "min": [0, 0, 0], "max": [4, 4, 3], "material": BLACK}
_WALL: list[SceneKeys] = [
    {"position": [2, 0, z], "normal": [0, 1, 0]} for z in np.arange(2.75, 0, -0.5)
]  # A to F
_FLOOR: list[SceneKeys] = [
    {"position": [2, y, 0], "normal": [0, 0, 1]} for y in np.arange(0.25, 2, 0.5)
]  # G to J
_CEILING: list[SceneKeys] = [{"position": [2, y, 3], "normal": [0, 0, -1]} for y in np.arange(0.25, 2, 0.5)]
_IN_THE_ROOF = {"corner": [1.5, 1.5, 3], "u": [0, 1, 0], "v": [1, 0, 0]}  # it faces down


def _form_factor(point: SceneKeys, corner: Sequence[float], u: Sequence[float], v: Sequence[float]) -> float:
    """Lambert's formula, for a parallelogram that lies wholly before the point."""
    rays = np.array(corner) + np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) @ [u, v] - point["position"]
    following = np.roll(rays, 1, axis=0)
    normals = np.cross(rays, following)
    sizes = np.linalg.norm(normals, axis=1)
    angles = np.arctan2(sizes, np.sum(rays * following, axis=1))
    return abs(float(angles / sizes @ normals @ point["normal"])) / (2 * math.pi)


def _factors(points: Sequence[SceneKeys], quad: SceneKeys) -> Floats:
    return np.array([_form_factor(point, **quad) for point in points])


def _read(
    meters: Sequence[SceneKeys], objects: list[SceneKeys], *lights: SceneKeys, key: str = "lux"
) -> Floats:
    result = meter({"meters": meters, "objects": objects, "lights": lights}, noise=_NOISE)
    return np.array([reading[key] for reading in result["meters"]])


def _check(name: str, expected: Floats | float, measured: Floats) -> Check:
    return Check(name, expected, measured, _TOLERANCE, "relative")


def _matte(quad: SceneKeys, reflectance: float) -> SceneKeys:
    return {"shape": "quad", **quad, "material": {"type": "diffuse", "reflectance": reflectance}}


def _point_source() -> Check:
    """A luminaire with an intensity of 1000 cos(theta) cd."""
    angles_deg = np.arange(91)
    numbers = " ".join(map(str, [*angles_deg, 0, *(1000 * np.cos(np.radians(angles_deg))).round(4)]))
    with TemporaryDirectory() as folder:
        profile = Path(folder) / "lambertian.ies"
        profile.write_text(f"IESNA:LM-63-2002\nTILT=NONE\n1 -1 1 91 1 1 2 0 0 0\n1 1 0\n{numbers}\n", "ascii")
        lamp = {"type": "point", "position": [2, 2, 3], "look_at": [2, 2, 0], "spectrum": "D65"}
        measured_lx = _read(_FLOOR, [], lamp | {"profile": profile})
    distances_m = np.array([math.dist(point["position"], [2, 2, 3]) for point in _FLOOR])
    return _check("5.2 point source, G to J, lx", 9000 / distances_m**4, measured_lx)


def _area_source() -> list[Check]:
    lamp = {"shape": "quad", **_IN_THE_ROOF, "emission": {"spectrum": "D65", "luminance": 1000}}
    room = _ROOM | {"name": "room"}
    expected_lx = 1000 * math.pi * _factors(_WALL + _FLOOR, _IN_THE_ROOF)
    flux_lm = _read([{"object": "room"}], [room, lamp], key="absorbed_lumens")
    return [
        _check("5.3 area source, A to J, lx", expected_lx, _read(_WALL + _FLOOR, [room, lamp])),
        _check("5.4 flux on a black room, lm", 1000 * math.pi, flux_lm),
    ]


def _lit_floor() -> Check:
    floor, points = {"corner": [0, 0, 0], "u": [4, 0, 0], "v": [0, 4, 0]}, _WALL[4::-1] + _CEILING
    light = {"type": "distant", "direction": [0, 0, -1], "spectrum": "D65", "lux": 100 / 0.3}
    return _check(
        "5.6 lit floor, %", 100 * _factors(points, floor), _read(points, [_matte(floor, 0.3)], light)
    )


def _obstructed_wall() -> list[Check]:
    wall = {"corner": [0, 4, 0], "u": [4, 0, 0], "v": [0, 0, 3]}
    block = {"shape": "box", "min": [0, 2.5, 0], "max": [4, 2.7, 1], "material": BLACK}
    light: SceneKeys = {
        "type": "beam",
        "position": [2, 3.9, 1.5],
        "look_at": [2, 4, 1.5],
        "size": [4, 3],
        "up": [0, 0, 1],
    }
    light |= {"spectrum": "D65", "lux": 100 / 0.6}
    points, expected = _WALL + _FLOOR[:3], []
    for point in points:
        _, y, z = point["position"]
        lowest_m = max(0, *(z + (1 - z) * (4 - y) / (edge_m - y) for edge_m in (2.5, 2.7)))
        expected.append(100 * _form_factor(point, [0, 4, lowest_m], [4, 0, 0], [0, 0, 3 - lowest_m]))
    measured = _read(points, [_matte(wall, 0.6), block], light)
    return [_check("5.7 wall behind a block, A to I, %", np.array(expected), measured)]


def _interreflection() -> Check:
    reflectances, direct_lx = np.array([0.05, 0.5, 0.95]), 10000 / 96
    lamp = {"type": "point", "position": [0, 0, 0], "spectrum": "D65", "lumens": 10000}
    rooms = [
        {
            "shape": "box",
            "size": 4,
            "name": "room",
            "material": {"type": "diffuse", "reflectance": reflectance},
        }
        for reflectance in reflectances
    ]
    measured_lx = np.concatenate([_read([{"object": "room"}], [room], lamp) for room in rooms]) - direct_lx
    name = "5.8 reflectance 0.05, 0.5 and 0.95, indirect lx"
    return _check(name, direct_lx * reflectances / (1 - reflectances), measured_lx)


def _roof_opening() -> Check:
    spans: list[tuple[list[float], list[float]]] = [
        ([0, 0], [4, 1.5]),
        ([0, 2.5], [4, 4]),
        ([0, 1.5], [1.5, 2.5]),
        ([2.5, 1.5], [4, 2.5]),
    ]
    sides = [([0, 0], [4, 0]), ([4, 0], [0, 4]), ([4, 4], [-4, 0]), ([0, 4], [0, -4])]
    shell = [{"corner": [x, y, 3], "u": [x1 - x, 0, 0], "v": [0, y1 - y, 0]} for (x, y), (x1, y1) in spans]
    shell += [{"corner": [*corner, 0], "u": [*along, 0], "v": [0, 0, 3]} for corner, along in sides]
    measured = _read(_FLOOR, [_matte(quad, 0) for quad in shell], sky("D65", lux=100))
    return _check("5.9 roof opening, G to J, %", 100 * _factors(_FLOOR, _IN_THE_ROOF), measured)


def lighting_cases() -> Section:
    method = (
        "The cases of CIE 171:2006 for lighting programs, read by meters to a standard error of "
        f"{_NOISE:.1%}. The expected values are closed forms."
    )
    checks = [_point_source(), *_area_source(), _lit_floor(), *_obstructed_wall()]
    return Section("Meters, by CIE 171", method, [*checks, _interreflection(), _roof_opening()])
