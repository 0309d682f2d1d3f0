"""The coarse copy of a picture that automatic exposure reads, so that the picture's size does not count."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats

Plane = NDArray[Any]

_CELLS = 128 * 96
_LINES = ((0, 1), (1, 0), (1, 1), (1, -1))
# To either side: a beam is at least 5 pixels long, and a spot is under 7 cells wide.
_BEAM_REACH, _SPOT_REACH = 2, 3


def _filter_3x3(image: Plane, of_three: Callable[..., Plane]) -> Plane:
    padded = np.pad(image, 1, mode="reflect")
    columns = of_three(padded[:-2], padded[1:-1], padded[2:])
    return of_three(columns[:, :-2], columns[:, 1:-1], columns[:, 2:])


def _along(line: tuple[int, int], reach: int, image: Plane, of_two: np.ufunc) -> Plane:
    """The least or the greatest on a line through each pixel."""
    padded, (height, width) = np.pad(image, reach), image.shape
    result = image.copy()
    for step in (*range(-reach, 0), *range(1, reach + 1)):
        shifted = padded[reach + step * line[0] :, reach + step * line[1] :]
        of_two(result, shifted[:height, :width], out=result)
    return result


def without_fireflies(levels: Plane) -> Plane:
    """A 3 x 3 median that spares straight lines, such as a thin beam."""
    kept = _filter_3x3(levels, lambda a, b, c: np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c)))
    for line in _LINES:
        np.maximum(kept, _along(line, _BEAM_REACH, levels, np.minimum), out=kept)
    return kept if kept.any() else levels


def without_spots(levels: Floats) -> Floats:
    """Level whatever is bright and short in every direction: a morphological opening by lines."""
    eroded = [(line, _along(line, _SPOT_REACH, levels, np.minimum)) for line in _LINES]
    return np.asarray(np.max([_along(line, _SPOT_REACH, each, np.maximum) for line, each in eroded], axis=0))


def coarse(image: Plane) -> Floats:
    """The mean of each cell. A picture that has no more pixels than the grid has cells stays as it is."""
    scale = np.sqrt(_CELLS / (image.shape[0] * image.shape[1]))
    for axis, pixels in enumerate(image.shape[:2]):
        cells = max(1, round(pixels * scale))
        if cells < pixels:
            edges = np.arange(cells + 1) * pixels // cells
            if axis == 0:  # `reduceat` is many times slower across rows
                image = np.stack(
                    [rows.mean(axis=0, dtype=np.float64) for rows in np.split(image, edges[1:-1])]
                )
            else:
                sums = np.add.reduceat(image, edges[:-1], axis=1, dtype=np.float64)
                image = sums / np.diff(edges).reshape(-1, *[1] * (image.ndim - 2))
    return np.asarray(image, np.float64)


def grown(plane: Floats, cells: int) -> Floats:
    """The greatest value within so many cells."""
    for _ in range(cells):
        plane = _filter_3x3(plane, lambda a, b, c: np.maximum(np.maximum(a, b), c))
    return plane


def blurred(plane: Plane) -> Plane:
    return _filter_3x3(plane, lambda a, b, c: (a + b + c) / 3)
