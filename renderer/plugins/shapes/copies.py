"""An object's `copies`: a matrix for each instance. They are checked as one array, as there can be many."""

from dataclasses import replace
from typing import Any

import numpy as np

from renderer.color.spectrum import Floats
from renderer.scene import world
from renderer.scene.geometry.placing import placed
from renderer.scene.transform_keys import MATRIX, Matrix
from renderer.schema.faults import within
from renderer.schema.rules import FARTHEST_M, ListOf


def _plain(value: object) -> Floats | None:
    """The matrices, if they are plainly three rows of four numbers each."""
    try:
        rows = np.asarray(value)
    except (ValueError, OverflowError):
        return None
    return rows.astype(float) if rows.dtype.kind in "iuf" and rows.shape[1:] == (3, 4) and len(rows) else None


class _Copies(ListOf):
    def read(self, value: Any) -> Any:
        rows = _plain(value)
        if rows is None or not (np.abs(rows) <= FARTHEST_M).all():
            given = super().read(value)
            rows, suspects = np.array([each[:3] for each in given]), list(range(len(given)))
        else:
            stretches = np.linalg.svd(rows[..., :3], compute_uv=False)
            suspects = np.flatnonzero(stretches[:, 2] <= np.maximum(1e-11 * stretches[:, 0], 1e-14)).tolist()
        for index in suspects:
            with within(index):
                Matrix.read({"matrix": value[index]}).build()
        return np.concatenate([rows, np.tile([[[0.0, 0.0, 0.0, 1.0]]], (len(rows), 1, 1))], axis=1)


COPIES = _Copies(MATRIX, "a list of matrices, each three rows of four numbers", 1)


def copied(body: world.Body, matrices: Floats) -> list[world.Body]:
    """The copies make one body, unless each must be a volume of its own."""
    is_shared = len(matrices) > 1
    parts = [
        world.Instance(part, np.eye(4)) if is_shared and isinstance(part, world.Triangles) else part
        for part in body.parts
    ]
    groups = [tuple(placed(part, matrix) for part in parts) for matrix in matrices]
    if body.material.enclosed():
        return [replace(body, parts=group) for group in groups]
    return [replace(body, parts=tuple(part for group in groups for part in group))]
