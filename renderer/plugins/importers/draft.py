"""What an importer of another renderer's scenes writes: our own scene tree, and where each part came from."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from renderer.errors import InputError
from renderer.schema.faults import Fault, KeyPath
from renderer.schema.file_context import locate

Tree = dict[str, Any]


class Origin(NamedTuple):
    """A line of a foreign scene file."""

    file: Path
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"

    def error(self, message: str) -> InputError:
        return InputError(f"{self}: {message}")

    def find(self, name: str, folder: Path) -> Path:
        """The file that this line names. In a tree, a file must be a `Path` from here, and never text."""
        try:
            return Path(os.path.abspath(locate(name, folder)))  # noqa: PTH100 - links keep their names
        except Fault as fault:
            raise self.error(fault.message) from None


@dataclass
class SceneDraft:
    tree: Tree = field(default_factory=dict)
    _origins: dict[KeyPath, Origin] = field(default_factory=dict)
    _notes: dict[str, list[Origin]] = field(default_factory=dict)

    def set_table(self, key: str, table: Tree, origin: Origin) -> None:
        """Add keys to a top-level table such as `camera` or `film`."""
        self.tree.setdefault(key, {}).update(table)
        self._origins.setdefault((key,), origin)
        self._origins |= {(key, name): origin for name in table}

    def add_material(self, name: str, table: Tree, origin: Origin) -> str:
        """Returns the name that it got, which differs from `name` only if another material has that."""
        materials, unique, count = self.tree.setdefault("materials", {}), name, 1
        while materials.setdefault(unique, table) != table:
            count += 1
            unique = f"{name}-{count}"
        self._origins.setdefault(("materials", unique), origin)
        return unique

    def add_object(self, table: Tree, origin: Origin) -> None:
        self._append("objects", table, origin)

    def add_light(self, table: Tree, origin: Origin) -> None:
        self._append("lights", table, origin)

    def _append(self, key: str, table: Tree, origin: Origin) -> None:
        tables = self.tree.setdefault(key, [])
        self._origins[key, len(tables)] = origin
        tables.append(table)

    def note(self, message: str, origin: Origin) -> None:
        """Record that something is approximated or left out. Each message is reported once."""
        self._notes.setdefault(message, []).append(origin)

    def notes(self) -> list[str]:
        sentences = []
        for message, origins in self._notes.items():
            others = len(set(origins)) - 1
            more = f" (and at {others:,} more line{'s' * (others > 1)})" * (others > 0)
            sentences.append(f"{origins[0]}{more}: {message}")
        return sentences

    def origin_of(self, path: KeyPath) -> Origin | None:
        return self._origins.get(path[:2]) or self._origins.get(path[:1])
