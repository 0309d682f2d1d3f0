"""Aimed emission: light subpaths are directed at up to eight spheres around glass and mirrors.

Each density is summed over all targets, since a ray aimed at one target may also cross another.
"""

from typing import Annotated

from renderer.jit.language import Lanes, Table, Vec3, inline, maximum, select, sqrt, total
from renderer.jit.records import Length, Record
from renderer.kernel.geometry.triangles import gather
from renderer.kernel.maths import PI, TINY, around, length, square
from renderer.kernel.warps import cone, disk

TARGET_COUNT = 8
UNAIMED = TARGET_COUNT  # in place of a target: sample the light's own emission distribution
_RIM = 1.001  # so that rounding cannot put a path outside the target that it was aimed at


class Targets(Record):
    center: Annotated[Table[Lanes], Length(3)]
    radius_m: Lanes


@inline
def _offsets(targets: Targets, point: Vec3) -> tuple[Lanes, Lanes, Lanes]:
    return targets.center[0] - point.x, targets.center[1] - point.y, targets.center[2] - point.z


@inline
def target_versines(targets: Targets, source: Vec3, margin_m: float) -> Lanes:
    """1 - cos of the half-angle that each target subtends; 2 from inside it."""
    x, y, z = _offsets(targets, source)
    sin2 = square(targets.radius_m + margin_m) / (square(x) + square(y) + square(z))
    return select(sin2 < 1.0, sin2 / (1.0 + sqrt(1.0 - sin2)), 2.0)


@inline
def aim_direction(targets: Targets, target: int, source: Vec3, margin_m: float, u: float, v: float) -> Vec3:
    offset = gather(targets.center, target) - source
    versine = target_versines(targets, source, margin_m)[target]
    return around(offset / length(offset) if versine < 2.0 else Vec3(0.0, 0.0, 1.0), cone(u, v, versine))


@inline
def aimed_pdf_direction(
    targets: Targets, chances: Lanes, source: Vec3, margin_m: float, direction: Vec3
) -> float:
    x, y, z = _offsets(targets, source)
    to_unit = 1.0 / sqrt(square(x) + square(y) + square(z) + TINY)
    chord_squared = (
        square(x * to_unit - direction.x)
        + square(y * to_unit - direction.y)
        + square(z * to_unit - direction.z)
    )
    versines = maximum(target_versines(targets, source, margin_m), TINY)
    return total(select(0.5 * chord_squared <= versines * _RIM, chances / versines, 0.0)) / (2.0 * PI)


@inline
def point_across(center: Vec3, radius_m: float, direction: Vec3, u: float, v: float) -> Vec3:
    """Sample uniformly the disk through a sphere's centre that is perpendicular to `direction`."""
    x, y, _ = disk(u, v)
    return center + around(direction, Vec3(x, y, 0.0)) * radius_m


@inline
def aimed_pdf_area(targets: Targets, chances: Lanes, point: Vec3, direction: Vec3) -> float:
    """The density of aimed parallel rays, per m^2 perpendicular to them, for the ray through `point`."""
    x, y, z = _offsets(targets, point)
    along = x * direction.x + y * direction.y + z * direction.z
    miss_squared = (
        square(x - along * direction.x) + square(y - along * direction.y) + square(z - along * direction.z)
    )
    radius_squared = square(targets.radius_m) + TINY
    return total(select(miss_squared <= radius_squared * _RIM, chances / radius_squared, 0.0)) / PI
