"""Finding the files that a mesh file names."""

import os
from pathlib import Path

from renderer.errors import InputError
from renderer.schema.faults import describe


def find_beside(name: str, folder: Path, where: str) -> Path | None:
    """Find a file that a mesh names. Exporters write their own paths, so try the bare name and any case."""
    spelling = name.strip('"').replace("\\", "/")
    if "://" in spelling or spelling.startswith("//"):
        raise InputError(f"{where}: {describe(name)} is a network address. Download it, and give its path.")
    for path in (folder / spelling, folder / spelling.rpartition("/")[2]):
        if os.path.isfile(path):  # noqa: PTH113 - unlike Path's, it does not raise on an impossible name
            return path
        try:
            for entry in sorted(path.parent.iterdir()):
                if entry.name.casefold() == path.name.casefold() and entry.is_file():
                    return entry
        except (OSError, ValueError):
            continue
    return None
