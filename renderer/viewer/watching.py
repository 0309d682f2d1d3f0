"""Loads a scene, and tells when any file that it read has changed."""

import os
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from renderer.files.inputs import inputs_read
from renderer.scene.world import Scene

SAVING_PREFIX = "spectray-view-"  # of the folders in which the server makes its downloads
_SETTLE_SECONDS = 0.05  # an editor may empty or remove a file before it writes it

Stamps = dict[str, tuple[int, int] | None]


def _stamps(names: Iterable[str]) -> Stamps:
    stamps: Stamps = dict.fromkeys(names)
    for name in stamps:
        with suppress(OSError, ValueError):
            status = Path(name).stat()
            stamps[name] = status.st_mtime_ns, status.st_size
    return stamps


def _is_the_users(name: str) -> bool:
    return not (name.endswith(".py") or name.startswith(("/proc/", "/sys/")) or SAVING_PREFIX in name)


class WatchedScene:
    def __init__(self, load: Callable[[], Scene], folder: Path) -> None:
        self._load, self._folder = load, os.fspath(folder)
        self._seen: Stamps = {}

    def load(self) -> Scene:
        # Stamps from before the reading, so that a save during it counts as a change.
        before = _stamps(self._seen.keys() - {self._folder})
        with inputs_read() as names:
            try:
                scene = self._load()
            except BaseException:
                # The mistake may be a file that is not there yet.
                self._seen = _stamps([*filter(_is_the_users, names.copy()), self._folder]) | before
                raise
        self._seen = {n: before.get(n, stamp) for n, stamp in _stamps(filter(_is_the_users, names)).items()}
        return scene

    def has_changed(self) -> bool:
        if (stamps := _stamps(self._seen)) == self._seen:
            return False
        time.sleep(_SETTLE_SECONDS)
        return _stamps(self._seen) == stamps
