"""Runs a quick part of the tests on the lowest versions that pyproject.toml allows. Words go to pytest."""

import os
import re
import subprocess
import sys
import tomllib
import venv
from importlib.metadata import distributions
from pathlib import Path

from tools.platforms.cache import REPOSITORY, kept
from tools.platforms.wheels import uv

_PROJECT = REPOSITORY / "pyproject.toml"
# Between them they use every dependency. What is left out mostly exercises the kernel.
_FOLDERS = ("cli", "cluster", "color", "denoise", "film", "gltf", "image", "jit", "plots", "scene")
_SLOW = ("cli/test_stopping.py", "gltf/test_gltf_render.py")  # they compile further kernels


def _name(text: str) -> str:
    return re.sub(r"[-_.]+", "-", text).lower()


def _release(version: str) -> str:
    return re.sub(r"(\.0)+$", "", version)


def _report_bounds(site: Path) -> None:
    """Prints what users' dependencies came to. A bound that was not reached has not been tested."""
    project = tomllib.loads(_PROJECT.read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    installed = {_name(found.name): found.version for found in distributions(path=[str(site)])}
    for requirement in (*project["dependencies"], *extras["cluster"], *extras["denoise"]):
        name, bound = re.split(r"[^\w.-]", requirement)[0], re.search(r">=\s*([\w.]+)", requirement)
        version = installed.get(_name(name), "none")
        reached = bound and _release(bound[1]) == _release(version)
        print(
            f"{requirement.partition(';')[0]:32} {version}{'' if reached else ', which is not its bound'}",
            flush=True,
        )


def main(words: list[str]) -> int:
    home = kept("lowest", sys.version, lambda folder: venv.create(folder, symlinks=True))
    python = home / "bin/python"
    pins = home / "requirements.txt"
    lowest = ["--resolution", "lowest-direct", "--only-binary", ":all:"]
    try:
        pins.write_text(uv("pip", "compile", *lowest, "--extra", "test", _PROJECT))
        uv("pip", "install", "--exact", "--requirements", pins, "--editable", REPOSITORY, python=python)
    except subprocess.CalledProcessError as error:
        print(f"error: the lowest versions do not install:\n{error.stderr}", file=sys.stderr)
        return 1
    _report_bounds(next(home.glob("lib/*/site-packages")))
    quick = [*(f"tests/{folder}" for folder in _FOLDERS), *(f"--ignore=tests/{name}" for name in _SLOW)]
    chosen = words or ["-m", "not thorough", *quick]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [str(python), "-m", "pytest", "-q", *chosen]
    return subprocess.run(command, cwd=REPOSITORY, env=environment, check=False).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
