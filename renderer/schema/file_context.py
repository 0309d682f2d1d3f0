"""What a table needs while it is built: the scene's folder, the film's range and a list of warnings."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from renderer.errors import suggest
from renderer.files import expanded
from renderer.files.inputs import note_input
from renderer.schema.faults import Fault, describe

_from_outside: ContextVar[frozenset[str]] = ContextVar("from_outside", default=frozenset())


@contextmanager
def also_from_current_folder(names: Iterable[str]) -> Iterator[None]:
    """Also look for these files in the current folder, since they were given outside the scene file."""
    token = _from_outside.set(frozenset(names))
    try:
        yield
    finally:
        _from_outside.reset(token)


def near_files(path: Path) -> str:
    """Return a hint for a missing file: similar names, or what is wrong with its folder."""
    if os.path.isdir(path):  # noqa: PTH112 - unlike Path's, it does not raise on an impossible name
        return "That is a folder."
    try:
        names = sorted(entry.name for entry in path.parent.iterdir())
    except (OSError, ValueError):
        return f"There is no readable folder {describe(str(path.parent))}."
    return suggest(path.name, names, most_listed=0)


def _candidates(name: str, folder: Path) -> list[Path]:
    """The files that `name` may mean, best first. There is at least one."""
    if "://" in name or name.startswith("\\\\"):
        raise Fault(f"{describe(name)} is a network address. Download the file, and give its path.")
    is_from_outside = name in _from_outside.get()
    # A scene written on Windows should load elsewhere.
    spellings = (name, name.replace("\\", "/"))
    homes = [path for path in map(expanded, spellings) if path.is_absolute()]
    nearby = [Path(spelling) for spelling in spellings if is_from_outside]
    places = [*(folder / spelling for spelling in spellings), *homes, *nearby]
    if not (found := list(filter(os.path.isfile, places))):  # unlike Path's, as above
        path = homes[0] if homes else places[0]
        if nearby and not homes:
            where = f"beside the scene, in {str(folder)!r}, or in the current folder"
            advice = near_files(nearby[0]) or near_files(path)
            raise Fault(f"there is no file {name!r} {where}. {advice}")
        rule = "" if homes else " (paths are relative to the scene)"
        raise Fault(f"there is no file {str(path)!r}{rule}. {near_files(path)}")
    note_input(found[0])  # protect it from being overwritten, whichever library opens it
    return found


def locate(name: str, folder: Path) -> Path:
    return _candidates(name, folder)[0]


@dataclass
class FileContext:
    folder: Path
    range_nm: tuple[float, float]
    warnings: list[Fault] = field(default_factory=list)

    def warn(self, message: str, *keys: str | int) -> None:
        self.warnings.append(Fault(message, *keys))

    def find_file(self, name: str) -> Path:
        found = _candidates(name, self.folder)
        if not found[0].samefile(found[-1]):
            other = str(found[-1].absolute())
            message = f"{name!r} is taken from the scene's folder. For the other, give {other!r}."
            if all(warning.message != message for warning in self.warnings):
                self.warn(message)
        return found[0]
