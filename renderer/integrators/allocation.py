"""Sample allocation: the camera subpaths per pixel. It is fixed before the render, so it adds no bias."""

from renderer.integrators.guided import TrailVertex
from renderer.jit.language import Table, inline
from renderer.jit.records import Record, Ref
from renderer.kernel.path_guiding import GuidingField

SAMPLES_COUNTED = 4  # the tile loop's counts are for this many samples, so that a pixel can have fewer


class SampleAllocation(Record):
    paths: Table[int]  # the count for each square cell of pixels, row by row
    cell_pixels: int  # the side of a cell
    columns: int
    branches: Table[int]  # as `paths`, for the tile loop: the subpaths that share each camera ray
    field: Ref[GuidingField]
    leaves_trail: bool  # for training; the film then gets one sample
    trail: Table[TrailVertex]  # `TRAIL_LENGTH` for each pixel
    # These are for bidirectional integrators.
    light_paths: float  # light subpaths per pixel that connect to the camera
    specular_paths: Table[int]  # as `paths`: further subpaths that end at their first non-specular vertex


@inline
def _cell(allocation: SampleAllocation, x: int, y: int) -> int:
    return y // allocation.cell_pixels * allocation.columns + x // allocation.cell_pixels


@inline
def paths_at(allocation: SampleAllocation, x: int, y: int) -> int:
    return allocation.paths[_cell(allocation, x, y)]


@inline
def branches_at(allocation: SampleAllocation, x: int, y: int) -> int:
    return allocation.branches[_cell(allocation, x, y)]


@inline
def specular_paths_at(allocation: SampleAllocation, x: int, y: int) -> int:
    return allocation.specular_paths[_cell(allocation, x, y)]
