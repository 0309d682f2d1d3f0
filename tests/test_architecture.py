"""What docs/architecture.md promises."""

import ast
import json
import math
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from renderer import Film
from renderer.integrators.kernels import PACKAGE, SOURCES

ROOT = Path(__file__).parents[1]
# Each example, the package that it goes in, and the edit to that package's list.
ADDITIONS = [
    ("paper", "materials", "_NAMES = (", '"paper", '),
    ("wire", "lights", "_NAMES = (", '"wire", '),
    ("off", "formats", "READERS = {", '".off": "off", '),
]
SHEET = "OFF\n4 1 0\n-1 -1 0\n1 -1 0\n1 1 0\n-1 1 0\n4 0 1 2 3\n"
SCENE = {
    "camera": {"position": [0, 0, 1], "fov": 0.1},
    "film": {"size": [4, 4]},
    "render": {"samples": 256, "integrator": "path"},
    "objects": [{"shape": "mesh", "file": "sheet.off", "material": {"type": "paper", "translucency": 0.25}}],
    "lights": [{"type": "wire", "position": [0, 0, -1], "span": [2, 0, 0], "spectrum": 1}],
}


def test_a_material_a_light_and_a_format_each_take_a_file_and_a_line(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "renderer")
    for data in ("scenes", "spectra"):
        (tmp_path / data).symlink_to(ROOT / data)
    for name, package, start, addition in ADDITIONS:
        shutil.copy(ROOT / "docs" / "examples" / f"{name}.py", tmp_path / "renderer" / package)
        listing = tmp_path / "renderer" / package / "__init__.py"
        listing.write_text(listing.read_text().replace(start, start + addition))
    (tmp_path / "sheet.off").write_text(SHEET)
    (tmp_path / "scene.json").write_text(json.dumps(SCENE))

    command = [sys.executable, "-m", "renderer", "render", "scene.json", "--film", "film.exr"]
    subprocess.run(command, cwd=tmp_path, check=True)

    irradiance = 1 / math.sqrt(2)  # of a wire of 1 W/sr, from as far away as half its length
    radiance = 0.8 * 0.25 * irradiance / math.pi
    assert Film.load(tmp_path / "film.exr").radiance.mean() == pytest.approx(radiance, rel=0.01)


def names_in_kernel_code(tree):
    for node in ast.walk(tree):
        marks = {getattr(mark, "id", "") for mark in getattr(node, "decorator_list", ())}
        if marks & {"inline", "outlined", "entry"}:
            yield from (name.id for name in ast.walk(node) if isinstance(name, ast.Name))


def test_the_cache_key_covers_every_file_that_kernel_code_is_in_or_takes_a_name_from():
    needed = set()
    for path in PACKAGE.rglob("*.py"):
        if "renderer.jit.language" not in (text := path.read_text("utf-8")):
            continue
        tree = ast.parse(text)
        if used := set(names_in_kernel_code(tree)):
            needed.add(path)
        for node in tree.body:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("renderer."):
                home = PACKAGE.parent.joinpath(*node.module.split("."))
                for alias in (alias for alias in node.names if (alias.asname or alias.name) in used):
                    needed.add((home / alias.name if home.is_dir() else home).with_suffix(".py"))
    assert PACKAGE / "color" / "lifting.py" in needed
    assert not needed - {path for pattern in SOURCES for path in PACKAGE.glob(pattern)}
