"""Writes the arrays of an inline mesh as a binary PLY file."""

from collections.abc import Mapping
from typing import Any

import numpy as np

ARRAY_KEYS = ("vertices", "faces", "normals", "uvs")
_COLUMNS = {"vertices": ("x", "y", "z"), "normals": ("nx", "ny", "nz"), "uvs": ("u", "v")}


def as_ply(mesh: Mapping[str, Any]) -> bytes:
    """`mesh` is an entry of `objects`, whose faces are all of one size."""
    given = [key for key in _COLUMNS if key in mesh]
    points, faces = np.hstack([mesh[key] for key in given]), np.asarray(mesh["faces"])
    rows = np.empty(len(faces), [("size", "u1"), ("corners", "<i4", faces.shape[1:])])
    rows["size"], rows["corners"] = faces.shape[1], faces
    header = [
        "ply",
        "format binary_little_endian 1.0",
        f"element vertex {len(points)}",
        *(f"property double {name}" for key in given for name in _COLUMNS[key]),
        f"element face {len(faces)}",
        "property list uchar int vertex_indices",
        "end_header\n",
    ]
    return "\n".join(header).encode() + points.astype("<f8").tobytes() + rows.tobytes()
