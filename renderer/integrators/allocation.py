"""Sample allocation: the camera subpaths per pixel. It is fixed before the render, so it adds no bias."""

from renderer.jit.language import Table, inline
from renderer.jit.records import Record


class SampleAllocation(Record):
    paths: Table[int]  # the count for each square cell of pixels, row by row
    cell_pixels: int  # the side of a cell
    columns: int
    light_paths: float  # light subpaths per pixel that connect to the camera; bidirectional only


@inline
def paths_at(allocation: SampleAllocation, x: int, y: int) -> int:
    return allocation.paths[y // allocation.cell_pixels * allocation.columns + x // allocation.cell_pixels]
