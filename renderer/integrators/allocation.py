"""How many camera walks each pixel gets. It is settled before the render, so it adds no bias."""

from renderer.jit.language import Table, inline
from renderer.jit.records import Record


class SampleAllocation(Record):
    paths: Table[int]  # for square cells of pixels, row by row
    cell_pixels: int  # a side
    columns: int
    light_paths: float  # for each pixel, that connect to the camera; the path tracer has none


@inline
def paths_at(allocation: SampleAllocation, x: int, y: int) -> int:
    return allocation.paths[y // allocation.cell_pixels * allocation.columns + x // allocation.cell_pixels]
