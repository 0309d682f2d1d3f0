"""What every reader of images is given, and what it refuses."""

import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from renderer.errors import InputError, InputWarning

LONGEST_SIDE = 16384
LFS_POINTER = b"version https://git-lfs"
DAMAGED = "this image is cut short or damaged. Export it again, or restore a copy."


class UnknownFormat(Exception):
    pass


@dataclass(frozen=True)
class ImageFile:
    source: bytes | Path
    name: str  # for messages
    is_color: bool  # False for non-colour data, such as roughness
    encoding: str | None  # "srgb" or "linear" overrules its tags
    heeds_tags: bool = True  # if not, 8- and 16-bit colours are sRGB whatever the file says

    def read_bytes(self) -> bytes:
        return self.source.read_bytes() if isinstance(self.source, Path) else self.source

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """For a library that reads only files."""
        if isinstance(self.source, Path):
            yield self.source
            return
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "image"
            path.write_bytes(self.source)
            yield path

    def warn(self, message: str) -> None:
        warnings.warn(f"{self.name}: {message}", InputWarning, stacklevel=2)


def check_size(width: int, height: int) -> None:
    if not (0 < width <= LONGEST_SIDE and 0 < height <= LONGEST_SIDE):
        raise InputError(f"this image is {width} x {height} pixels. Valid: 1 to {LONGEST_SIDE} a side.")
