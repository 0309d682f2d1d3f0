"""Scenes that were written for pbrt or Mitsuba."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from renderer.errors import InputError
from renderer.plugins.importers import SCENE_READERS
from renderer.plugins.importers.draft import SceneDraft
from renderer.schema.faults import Fault


def importer_of(path: Path) -> str | None:
    return SCENE_READERS.get(Path(path.name.lower().removesuffix(".gz")).suffix)


@dataclass(frozen=True)
class ForeignDocument:
    """As a `Document`, but its messages point to the lines that each table was made from."""

    label: str
    draft: SceneDraft

    @staticmethod
    def read(path: Path, defines: Mapping[str, str]) -> "ForeignDocument":
        importer = import_module(f"renderer.plugins.importers.{importer_of(path)}")
        return ForeignDocument(str(path), importer.read_scene(path, defines))

    def place_of(self, fault: Fault) -> str:
        return str(self.draft.origin_of(fault.path) or self.label)

    def explain(self, fault: Fault, message: str) -> InputError:
        return InputError(f"{self.place_of(fault)}: {message}")
