"""What the readers of mesh files share."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from renderer.color.spaces import SRGB
from renderer.color.spectrum import Floats
from renderer.errors import InputError
from renderer.files.text import decode
from renderer.schema.faults import describe


class EmptyMeshError(InputError):
    """A mesh with nothing to see, which the importer of a whole scene may pass over."""


def file_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read this file ({error.strerror}).") from None


def linear_colors(encoded: Floats, name: str, full: float | None = None, owner: str = "vertex") -> Floats:
    """Decode sRGB colours whose full scale is `full`: by default 1, or 255 if they go well beyond 1."""
    if not np.isfinite(encoded).all():
        raise InputError(f"{name}: a {owner}'s colour is not finite. Valid: 0 to 1, or 0 to 255.")
    return SRGB.decode(np.clip(encoded / (full or (255 if encoded.max() >= 2 else 1)), 0, 1))


def mesh_text(data: bytes, name: str) -> str:
    if not data.isascii() and b"\0" not in data[:4096]:
        # Only names and comments can be in a legacy code page, and an OBJ and its MTL still agree.
        data = data.decode(errors="replace").encode()
    return decode(data, name)


def read_triples(rows: Sequence[str], line_numbers: Sequence[int], name: str) -> Floats:
    """The first three numbers of each row."""
    if not rows:
        return np.empty((0, 3))
    try:
        if all(rows):  # loadtxt would pass over an empty one
            return np.loadtxt(rows, usecols=(0, 1, 2), ndmin=2, comments=None)
    except ValueError:
        pass
    triples = np.empty((len(rows), 3))
    for index, row in enumerate(rows):
        try:
            x, y, z = map(float, row.split()[:3])
        except ValueError:
            message = f"expected three numbers such as 0.5, not {describe(row)}."
            raise InputError(f"{name}:{line_numbers[index]}: {message}") from None
        triples[index] = x, y, z
    return triples
