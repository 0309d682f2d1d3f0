"""Finds the text that a bundled scene had in earlier releases, which their films need in order to resume."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from renderer.errors import InputError, InputWarning
from renderer.files import data_folder
from renderer.scene.world import Scene


def _earlier_files(path: Path) -> list[Path]:
    bundled = data_folder("scenes")
    if path.parent.resolve() != bundled.resolve():
        return []
    return sorted(file for file in bundled.glob("earlier/*/*.toml") if file.name == path.name)


def _loads(path: Path, load: Callable[[Path], Scene]) -> bool:
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            load(path)
    except InputError:
        return False
    return True


def with_earlier_editions(path: Path, load: Callable[[Path], Scene]) -> Scene:
    """Load `path`. If it is bundled, the scene can also load its earlier editions in the same way."""
    files = _earlier_files(path)
    try:
        scene = load(path)
    except InputError as error:
        if fitting := next((file for file in files if _loads(file, load)), None):
            raise InputError(
                f"{error}\nThe overrides fit this scene as an earlier release had it. "
                f"To render that, or to resume a film of it, give this file as the scene: {fitting}"
            ) from None
        raise
    return replace(scene, earlier_editions=tuple(partial(load, file) for file in files))
