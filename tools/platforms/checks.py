"""The checks that run on another platform. Each returns a summary, or raises if it fails."""

import shutil
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from renderer import Film
from tools.platforms.cache import REPOSITORY
from tools.platforms.guest import Guest

Check = Callable[[Guest, Path], str]

_NATIVE = Guest([sys.executable], {"PYTHONPATH": f"{REPOSITORY}:{REPOSITORY}/tools/alias"})
_TOLERANCE = 1e-5  # of the film's largest value: rounding, and far less than one path's worth
_IMPORT_ALL = """
import importlib, pkgutil, renderer
for module in pkgutil.walk_packages(renderer.__path__, "renderer."):
    try:
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
    except ModuleNotFoundError as error:
        if error.name not in ("dask", "distributed"):
            raise
"""


class Mismatch(Exception):
    pass


def _spectray(guest: Guest, folder: Path, *words: str) -> str:
    return guest.run(["-m", "spectray", *words], folder)


def _render(scene: str, integrator: str, film: str, samples: int = 8) -> list[str]:
    return f"render {scene} --integrator {integrator} --size 48x32 --samples {samples} --film {film}".split()


def _compared(ours: Path, theirs: Path) -> str:
    expected, found = Film.load(ours).radiance, Film.load(theirs).radiance
    if expected.shape != found.shape or not expected.any():
        raise Mismatch(f"{ours} is black, or {theirs} has another shape")
    difference = np.abs(found - expected).max() / expected.max()
    verdict = f"differs by {difference:.1e} of the largest value"
    if not difference <= _TOLERANCE:
        raise Mismatch(f"{theirs.name} {verdict}")
    return verdict if difference else "equal bit for bit"


def _film(scene: str, integrator: str, guest: Guest, folder: Path) -> str:
    _spectray(guest, folder, *_render(scene, integrator, f"{scene}.exr"))
    _spectray(_NATIVE, folder, *_render(scene, integrator, f"{scene}-native.exr"), "-o", "native.png")
    return _compared(folder / f"{scene}-native.exr", folder / f"{scene}.exr")


def _resume(guest: Guest, folder: Path) -> str:
    for samples in (4, 8):
        _spectray(guest, folder, *_render("cornell", "path", "resumed.exr", samples), "--resume")
        _spectray(_NATIVE, folder, *_render("cornell", "path", "resumed-native.exr", samples), "--resume")
    return _compared(folder / "resumed-native.exr", folder / "resumed.exr")


def _commands(guest: Guest, folder: Path) -> str:
    """Run the commands that trace nothing, on the first check's film and with non-ASCII file names."""
    shutil.copy(REPOSITORY / "scenes/cornell.toml", folder / "größe 光.toml")
    shutil.copy(folder / "cornell.exr", folder / "größe 光.exr")
    commands = [
        ["check", "größe 光.toml"],
        ["develop", "größe 光.exr", "-o", "é/光.png"],
        ["plot", "D65", "-o", "plot.png"],
    ]
    for words in commands:
        _spectray(guest, folder, *words)
    if missing := [name for name in ("é/光.png", "plot.png") if not (folder / name).exists()]:
        raise Mismatch(f"{', '.join(missing)} was not written")
    return ", ".join(words[0] for words in commands)


def _imports(guest: Guest, folder: Path) -> str:
    guest.run(["-c", _IMPORT_ALL], folder)
    return "every module"


CHECKS: dict[str, Check] = {
    "path": partial(_film, "cornell", "path"),
    "vcm": partial(_film, "prism", "vcm"),
    "resume": _resume,
    "commands": _commands,
    "imports": _imports,
}
