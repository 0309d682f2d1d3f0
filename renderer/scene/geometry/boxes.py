"""Containment and overlap tests among many axis-aligned boxes. Boxes are (n, 2, axes): low, then high."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats
from renderer.scene.geometry.polygons import Indices

Mask = NDArray[np.bool_]
_MOST_PAIRS = 1 << 17  # compared at a time
_FEW = 16  # boxes, which are not worth splitting further


def holding(outer: Floats, inner: Floats) -> Iterator[tuple[Indices, Indices, Mask]]:
    """Yield blocks of (inner indices, outer indices, matrix of which inner box lies in which outer box).

    Each inner box appears in exactly one block, together with all the outer boxes that contain it.
    """
    # With the highs negated, one comparison serves every side.
    limits, sides = (np.concatenate([boxes[:, 0].T, -boxes[:, 1].T]) for boxes in (outer, inner))
    waiting = [(np.arange(len(inner)), np.arange(len(outer)))] if len(inner) else []
    while waiting:
        rows, columns = waiting.pop()
        own = sides[:, rows]
        for limit, loosest in zip(limits, own.max(axis=1), strict=True):
            columns = columns[limit[columns] <= loosest]
        if len(rows) * len(columns) > _MOST_PAIRS and len(rows) > _FEW:
            order = np.argsort(own[np.ptp(own, axis=1).argmax()])
            waiting += [(half, columns) for half in np.array_split(rows[order], 2)]
            continue
        is_held = np.ones((len(rows), len(columns)), bool)
        for limit, side in zip(limits, own, strict=True):
            is_held &= limit[columns] <= side[:, None]
        yield rows, columns, is_held


def points_in(boxes: Floats, points: Floats) -> Iterator[tuple[Indices, Indices]]:
    """Blocks of pairs of a point and a box that holds it. Each point is in one block."""
    for rows, columns, is_held in holding(boxes, np.stack([points, points], axis=1)):
        row, column = np.nonzero(is_held)
        yield rows[row], columns[column]


def meets(boxes: Floats, box: Floats) -> Any:
    return ((boxes[..., 0, :] <= box[..., 1, :]) & (boxes[..., 1, :] >= box[..., 0, :])).all(axis=-1)


def any_meet(boxes: Floats) -> bool:
    # Two boxes meet if one holds the other with its low and high exchanged.
    return any((is_met.sum(axis=1) > 1).any() for *_, is_met in holding(boxes, boxes[:, ::-1]))


def grown(boxes: Floats, margin_m: float | Floats) -> Floats:
    return boxes + np.reshape(margin_m, (-1, 1, 1)) * [[-1], [1]]


def placed_boxes(boxes: Floats, to_world: Floats) -> Floats:
    centers = boxes.mean(axis=1) @ to_world[:3, :3].T + to_world[:3, 3]
    halves = (boxes[:, 1] - boxes[:, 0]) / 2 @ np.abs(to_world[:3, :3]).T
    return np.stack([centers - halves, centers + halves], axis=1)


def box_around(boxes: list[Floats]) -> Floats:
    if len(boxes) == 1:
        return boxes[0]
    corners = np.concatenate(boxes)
    return np.array([corners.min(axis=0), corners.max(axis=0)])
