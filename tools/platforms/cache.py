"""The folder, outside the repository, that keeps what these checks install."""

import os
import shutil
from collections.abc import Callable
from pathlib import Path

import platformdirs

REPOSITORY = Path(__file__).resolve().parents[2]
CACHE = Path(
    os.environ.get("SPECTRAY_PLATFORMS_DIR") or platformdirs.user_cache_dir("spectray-platforms")
).resolve()


def emptied(folder: Path) -> Path:
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    return folder


def kept(name: str, recipe: object, fill: Callable[[Path], None]) -> Path:
    """A folder of the cache. It is filled anew if its recipe has changed, or if the last try broke off."""
    folder = CACHE / name
    stamp = folder / ".recipe"
    if not stamp.exists() or stamp.read_text() != repr(recipe):
        print(f"installing {folder}", flush=True)
        fill(emptied(folder))
        stamp.write_text(repr(recipe))
    return folder
