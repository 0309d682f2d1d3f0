"""Each example in docs/examples takes one file and one entry in a list, and then gives the right light."""

import json
import math
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from renderer import Film
from renderer.integrators.kernels import PACKAGE

pytestmark = pytest.mark.thorough  # the changed package has to compile kernels of its own

ROOT = Path(__file__).parents[1]
FOLDER_OF = {
    "cylindrical": "plugins/cameras",
    "funnel": "plugins/shapes",
    "paper": "plugins/materials",
    "ripples": "plugins/textures",
    "ground_fog": "plugins/media",
    "wire": "plugins/lights",
    "off": "plugins/importers",
    "next_event": "integrators",
    "numpy_array": "film/outputs",
}
SHEET = "OFF\n4 1 0\n-1 -1 0\n1 -1 0\n1 1 0\n-1 1 0\n4 0 1 2 3\n"
SKY = {"type": "environment", "spectrum": 1}
RIPPLED = {"type": "diffuse", "reflectance": {"ripples": [0.2, 0.8], "scale": 2}}
# Too small to matter. Its texture makes every scene use the same kernel, which is then compiled only once.
SPECK = {"shape": "sphere", "center": [0.3, 0.7, 2], "radius": 1e-4, "material": RIPPLED}


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extended")
    shutil.copytree(PACKAGE, folder / "renderer")
    for data in ("scenes", "spectra"):
        shutil.copytree(ROOT / data, folder / data)
    for name, family in FOLDER_OF.items():
        shutil.copy(ROOT / "docs" / "examples" / f"{name}.py", folder / "renderer" / family)
        listing = folder / "renderer" / family / "__init__.py"
        start, entry = ("READERS = {", '".off": "off", ') if name == "off" else ("_NAMES = (", f'"{name}", ')
        listing.write_text(listing.read_text().replace(start, start + entry))
    return folder


def spectray(folder, *words):
    subprocess.run([sys.executable, "-m", "renderer", *words], cwd=folder, check=True)


def radiance(folder, camera, objects=(), integrator="next_event", **tables):
    scene = {"camera": camera, "objects": [*objects, SPECK], "film": {"size": [16, 16], "filter": "box"}}
    scene["render"] = {"samples": 1024, "integrator": integrator}
    (folder / "scene.json").write_text(json.dumps(scene | tables))
    (folder / "film.exr").unlink(missing_ok=True)
    spectray(folder, "render", "scene.json", "--film", "film.exr")
    return Film.load(folder / "film.exr").radiance.mean(axis=2)


def floor(height_m, size_m=2, **keys):
    half = size_m / 2
    corner = [-half, height_m, half]
    return {"shape": "quad", "corner": corner, "u": [size_m, 0, 0], "v": [0, 0, -size_m], **keys}


def test_a_material_a_light_an_importer_an_integrator_and_an_output(copy):
    (copy / "sheet.off").write_text(SHEET)
    sheet = {"shape": "mesh", "file": "sheet.off", "material": {"type": "paper", "translucency": 0.25}}
    wire = {"type": "wire", "position": [0, 0, -1], "span": [2, 0, 0], "spectrum": 1}
    radiance(copy, {"position": [0, 0, 1], "fov": 0.1}, [sheet], lights=[wire])
    spectray(copy, "develop", "film.exr", "-o", "film.npy")
    irradiance = 1 / math.sqrt(2)  # of a wire of 1 W/sr, from as far away as half its length
    assert np.load(copy / "film.npy").mean() == approx(0.8 * 0.25 * irradiance / math.pi, rel=0.01)


def test_a_shape(copy):
    camera = {"position": [1, -0.5, 0], "look_at": [0, -1, 0], "fov": 0.1}
    funnel = {"shape": "funnel", "radius": 1.5, "emission": {"spectrum": 1}}
    seen = radiance(copy, camera, [funnel, floor(-1)])
    # From below its tip, it fills the same cone as its mouth does.
    assert seen.mean() == approx(0.5 * 1.5**2 / (1.5**2 + 2**2), rel=0.01)


def test_a_texture(copy):
    camera = {"type": "orthographic", "position": [0, 1, 0], "height": 2}
    columns = radiance(copy, camera, [floor(0, material=RIPPLED)], lights=[SKY]).mean(axis=0)
    edges = np.linspace(0, 1, 9)
    arch = 8 * np.diff(2 * edges**2 - 4 / 3 * edges**3)  # the mean of 4 t (1 - t) over each column
    assert columns == approx(0.2 + 0.6 * np.tile(arch, 2), rel=0.03)


def test_a_medium(copy):
    camera = {"position": [0, 0, 0], "look_at": [0, 1, 0], "fov": 0.1}
    lamp = {"shape": "sphere", "center": [0, 3, 0], "emission": {"spectrum": 1}}
    smoke = {"type": "ground_fog", "absorption": 1.5, "scale_height": 0.8}
    optical_depth = 1.5 * 0.8 * (1 - math.exp(-2 / 0.8))
    assert radiance(copy, camera, [lamp], medium=smoke).mean() == approx(math.exp(-optical_depth), rel=0.01)

    mist = {"type": "ground_fog", "scattering": 0.5, "scale_height": 1}
    clear_ball = {"shape": "sphere", "material": {"type": "dielectric", "ior": 1, "medium": mist}}
    camera = {"position": [0, 0, 3], "fov": 20}
    assert radiance(copy, camera, [clear_ball], lights=[SKY]).mean() == approx(1, rel=0.01)


@pytest.mark.parametrize("integrator", ["next_event", "bdpt"])
def test_a_camera(copy, integrator):
    camera = {"type": "cylindrical", "position": [0, 1, 0], "fov": 80}
    lamp = {"type": "point", "position": [0, 1, 0], "spectrum": 1}
    seen = radiance(copy, camera, [floor(0, size_m=20)], integrator, lights=[lamp])
    across = 2 * math.tan(math.radians(40)) * ((np.arange(160) + 0.5) / 160 - 0.5)
    cosine = np.cos(across) / np.hypot(1, across[:, None])
    expected = (0.5 / math.pi * cosine**3).reshape(4, 40, 4, 40).mean(axis=(1, 3))
    assert seen.reshape(4, 4, 4, 4).mean(axis=(1, 3)) == approx(expected, rel=0.02)
