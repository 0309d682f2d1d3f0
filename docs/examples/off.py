"""The Object File Format, in its plainest form: counts, then a line for each vertex and each face."""

import numpy as np

from renderer.errors import InputError
from renderer.plugins.importers.mesh_text import mesh_text
from renderer.scene.geometry.polygons import Polygons


def read_polygons(data: bytes, name: str) -> Polygons:
    try:
        _, counts, *rows = (line.split() for line in mesh_text(data, name).splitlines() if line.strip())
        vertices = np.array(rows[: int(counts[0])], np.float64).reshape(-1, 3)
        faces = [row[1 : 1 + int(row[0])] for row in rows[int(counts[0]) :]]
        corners = np.array([corner for face in faces for corner in face], np.int64)
    except ValueError:
        raise InputError(f"{name}: this is not a plain OFF file.") from None
    return Polygons(vertices, np.array([len(face) for face in faces]), corners)
