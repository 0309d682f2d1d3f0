"""Path guiding: histograms of where light comes from, for each region of space and side of a surface.

A surface belongs to the *side* (+x, -x, ... -z) that is nearest its normal. A histogram covers the
hemisphere around that axis, in rows of equal height. Its columns are equal steps around a square, which
needs no trigonometry.
"""

from typing import Annotated

from renderer.jit.language import (
    Lanes,
    Table,
    Vec3,
    bits,
    count_bits,
    inline,
    largest,
    maximum,
    minimum,
    select,
    smallest,
    sqrt,
)
from renderer.jit.records import Length, Record
from renderer.kernel.maths import BELOW_ONE, square

GRID_BITS, SIDES = 5, 6
ROWS, COLUMNS = 8, 32
BINS = ROWS * COLUMNS


class Histogram(Record):
    row_ends: Annotated[Table[Lanes], Length(1)]  # cumulative
    column_ends: Annotated[Table[Lanes], Length(BINS // 8)]  # cumulative within each row
    chances: Annotated[Table[float], Length(BINS)]


class GuidingField(Record):
    is_trained: bool
    low: Vec3  # the grid's corner
    cells_per_m: float
    histogram_of: Table[int]  # by side, z, y and x; -1 where nothing was learnt
    histograms: Table[Histogram]


@inline
def side_of(normal: Vec3) -> int:
    size = abs(normal)
    axis = select(size.x >= max(size.y, size.z), 0, select(size.y >= size.z, 1, 2))
    return 2 * axis + int(select(axis == 0, normal.x, select(axis == 1, normal.y, normal.z)) < 0.0)


@inline
def histogram_at(field: GuidingField, position: Vec3, side: int) -> int:
    cell = minimum(maximum((position - field.low) * field.cells_per_m, 0.0), float(1 << GRID_BITS) - 0.5)
    index = (((side << GRID_BITS | int(cell.z)) << GRID_BITS | int(cell.y)) << GRID_BITS) | int(cell.x)
    return field.histogram_of[index]


@inline
def _turned(direction: Vec3, turns: int) -> Vec3:
    """Cycle the components to the left."""
    once = Vec3(direction.y, direction.z, direction.x)
    return direction if turns == 0 else once if turns == 1 else Vec3(direction.z, direction.x, direction.y)


@inline
def direction_bin(side: int, direction: Vec3) -> tuple[int, float]:
    """The direction's bin, and the density per solid angle if that bin is certain. That is 0 behind."""
    local = _turned(direction, side >> 1)
    height = local.x * float(1 - 2 * (side & 1))
    along = abs(local.z) / (abs(local.y) + abs(local.z) + 1e-30)
    quadrant = 2 * int(local.z < 0.0) + int(local.y < 0.0)
    row = int(min(max(height, 0.0), BELOW_ONE) * float(ROWS))
    column = quadrant * (COLUMNS // 4) + int(min(along, BELOW_ONE) * float(COLUMNS // 4))
    return row * COLUMNS + column, select(
        height > 0.0, 0.25 * float(BINS) * (square(1.0 - along) + square(along)), 0.0
    )


@inline
def guided_pdf(histogram: Histogram, side: int, direction: Vec3) -> float:
    index, density = direction_bin(side, direction)
    return histogram.chances[index] * density


@inline
def _place_among(ends: Table[Lanes], groups: int, u: float) -> float:
    """Invert a cumulative distribution: the number of the interval, plus the fraction of it."""
    passed, start, end = 0, Lanes(0.0), Lanes(1.0)
    for group in range(groups):
        is_passed = ends[group] <= u
        passed += count_bits(bits(is_passed))
        start = select(is_passed, ends[group], start)
        end = minimum(end, select(is_passed, 1.0, ends[group]))
    fraction = (u - largest(start)) / (smallest(end) - largest(start))
    return float(passed) + min(max(fraction, 1e-4), 1.0 - 1e-4)


@inline
def sample_guided(histogram: Histogram, side: int, u: float, v: float) -> Vec3:
    row = _place_among(histogram.row_ends, 1, u)
    column = _place_among(histogram.column_ends + int(row) * (COLUMNS // 8), COLUMNS // 8, v)
    height, quadrant = row / float(ROWS), int(column) // (COLUMNS // 4)
    along = column / float(COLUMNS // 4) - float(quadrant)
    scale = sqrt((1.0 - square(height)) / (square(1.0 - along) + square(along)))
    local = Vec3(
        height * float(1 - 2 * (side & 1)),
        (1.0 - along) * scale * float(1 - 2 * (quadrant & 1)),
        along * scale * float(1 - (quadrant & 2)),
    )
    return _turned(local, (3 - (side >> 1)) % 3)
