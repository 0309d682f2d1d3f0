"""Loads a scene, and tells when any file that it read has changed."""

import os
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from renderer.files.inputs import inputs_read
from renderer.load.foreign import ForeignDocument
from renderer.load.overrides import in_order
from renderer.load.scenes import ParsedScene, parse_scene
from renderer.load.turntable import pivot_of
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


@dataclass(frozen=True, eq=False)
class LoadedScene:
    parsed: ParsedScene
    overrides: Mapping[str, object]
    scene: Scene

    def camera_table(self) -> object:
        return cast(Mapping[str, object], self.parsed.tree).get("camera")

    def with_overrides(self, more: Mapping[str, object]) -> Scene:
        return self.parsed.load(in_order(self.overrides, more))

    def pivot_distance_m(self) -> float:
        """How far ahead the camera's subject is. An imported camera has only a direction."""
        camera, pivot = (
            self.scene.camera,
            pivot_of(self.scene, isinstance(self.parsed.document, ForeignDocument)),
        )
        ahead_m = float((pivot - camera.position) @ camera.forward)
        return ahead_m if ahead_m > 0 else camera.subject_distance_m


class WatchedScene:
    def __init__(self, source: str, defines: Mapping[str, str], overrides: Mapping[str, object]) -> None:
        self._source, self._defines, self._overrides = source, defines, overrides
        self._folder = os.fspath(Path(source).parent)
        self._seen: Stamps = {}

    def load(self) -> LoadedScene:
        # Stamps from before the reading, so that a save during it counts as a change.
        before = _stamps(self._seen.keys() - {self._folder})
        with inputs_read() as names:
            try:
                parsed = parse_scene(self._source, self._defines)
                loaded = LoadedScene(parsed, self._overrides, parsed.load(self._overrides))
            except BaseException:
                # The mistake may be a file that is not there yet.
                self._seen = _stamps([*filter(_is_the_users, names.copy()), self._folder]) | before
                raise
        self._seen = {n: before.get(n, stamp) for n, stamp in _stamps(filter(_is_the_users, names)).items()}
        return loaded

    def has_changed(self) -> bool:
        if (stamps := _stamps(self._seen)) == self._seen:
            return False
        time.sleep(_SETTLE_SECONDS)
        return _stamps(self._seen) == stamps
