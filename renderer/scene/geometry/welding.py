"""Finding the vertices that are at one place."""

import numpy as np

from renderer.color.spectrum import Floats
from renderer.scene.geometry.graphs import components
from renderer.scene.geometry.polygons import Indices

TOLERANCE = 1e-6  # of a mesh's diagonal
_BITS = 20  # for each axis: enough for 1 / TOLERANCE cells


def diagonal_m(points: Floats) -> float:
    return float(np.linalg.norm([np.ptp(axis) for axis in points.T]))


def welded(points: Floats) -> Indices:
    """For each point, return the index of the point that represents all those that coincide with it.

    Points within the tolerance along each axis are joined, and so are some up to four times as far apart.
    """
    cell_m = TOLERANCE * diagonal_m(points) or 1.0
    cells = [((axis - axis.min()) / cell_m).astype(np.int64) for axis in points.T]
    keys = _keys(cells)
    order = np.argsort(keys)
    is_new = np.diff(keys[order], prepend=-1) != 0
    chosen = order[is_new]
    cells = [axis[chosen] for axis in cells]
    # Neighbouring cells may be parted by a border along each of three axes. So of four coarser grids that are
    # staggered along the diagonal, at least one holds them together.
    links = [np.zeros((2, 0), np.int64)]
    for shift in range(4):
        keys = _keys([(axis + shift) >> 2 for axis in cells])
        if len(same := np.flatnonzero(np.diff(np.sort(keys)) == 0)):
            links.append(np.argsort(keys)[[same, same + 1]])
    places = components(len(chosen), *np.concatenate(links, axis=1))
    standing_for = np.empty(len(chosen), np.int64)
    standing_for[places] = chosen
    result = np.empty(len(points), np.int64)
    result[order] = standing_for[places][np.cumsum(is_new) - 1]
    return result


def _keys(cells: list[Indices]) -> Indices:
    return cells[0] << 2 * _BITS | cells[1] << _BITS | cells[2]
