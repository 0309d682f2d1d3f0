"""Which transparent volumes a path is in.

Volumes are numbered by precedence, with 0 for the space around everything. A path carries the numbers of
those that it has entered, one a lane, and is in the highest (Schmidt and Budge 2002). When the lanes are full
it forgets the lowest: n + 1/2 stands for some that are numbered n or less. It looks for those again when it
has left all the others.
"""

from typing import Annotated

from renderer.jit.language import (
    Lanes,
    Table,
    Vec3,
    bits,
    dot,
    floor,
    inline,
    largest,
    lowest_bit,
    outlined,
    smallest,
    sqrt,
    with_lane,
)
from renderer.jit.records import Length, Record, Ref
from renderer.kernel.geometry.bvh_layout import Geometry, SurfacePoint
from renderer.kernel.geometry.crossings import Crossings, next_crossing, start_crossings
from renderer.kernel.maths import INFINITY, exp, square
from renderer.kernel.medium import PackedMedium
from renderer.kernel.switches import EXTRAS

_MOST_PENDING = 1024  # volumes that a ray has been seen to enter and not yet to leave, or the reverse
FAR_M = 1e15  # stands for no end, where infinity would meet a 0


class Volume(Record):
    """Its spectra are rows of the spectrum table, and its coefficients are per metre."""

    ior: int  # volumes of equal index share the row
    attenuates: bool
    extinction: int  # where the medium's density is 1
    scatters: bool  # it has a medium, and the fields below
    medium: Ref[PackedMedium]
    scattering: int
    own_absorption: int  # the glass's part of the extinction, which the medium's density does not scale
    reach_m: float  # the distance within which scattering matters most
    connection_rate: float  # roughly how many connection vertices there are for each real scattering
    ageing: float  # what a scattering adds to a path's age; a bounce on a surface adds 1


@inline
def through_column(volume: Volume, spectra: Table[Lanes], column_m: float, distance_m: float) -> Lanes:
    """The transmittance of a volume that has a medium."""
    return exp(
        spectra[volume.extinction] * -column_m - spectra[volume.own_absorption] * (distance_m - column_m)
    )


@inline
def volume_transmittance(
    volume: Volume, spectra: Table[Lanes], origin: Vec3, direction: Vec3, distance_m: float
) -> Lanes:
    """Of a volume that attenuates. `direction` has unit length."""
    if EXTRAS and volume.scatters:
        return through_column(
            volume, spectra, volume.medium.column_m(origin, direction, distance_m), distance_m
        )
    return exp(spectra[volume.extinction] * -distance_m)


class SceneBounds(Record):
    """How far the scene extends."""

    low: Vec3  # a box around the objects
    high: Vec3
    center: Vec3  # a sphere around those; in haze, around the lights and the camera too
    radius_m: float
    is_bounded: bool  # media end at that sphere, so that light can come from beyond
    attenuates: bool  # the medium around everything does
    subject: Vec3  # a sphere around what the camera looks at
    subject_radius_m: float


class _Pending(Record):
    volumes: Annotated[Table[int], Length(_MOST_PENDING)]  # negative if entered


@inline
def distance_to_leave(space: SceneBounds, origin: Vec3, direction: Vec3) -> float:
    if not space.is_bounded:
        return FAR_M
    closest = dot(space.center - origin, direction)
    miss = origin + direction * closest - space.center
    return max(closest + sqrt(max(square(space.radius_m) - dot(miss, miss), 0.0)), 0.0)


@inline
def innermost(inside: Lanes) -> int:
    return int(largest(inside))


@inline
def _replaced(inside: Lanes, old: float, new: float) -> Lanes:
    slots = bits(inside == old)
    return with_lane(inside, lowest_bit(slots), new) if slots != 0 else inside


@inline
def across(inside: Lanes, volume: int, entering: bool) -> Lanes:
    """The volumes on the other side of `volume`'s surface."""
    if not entering:
        return _replaced(inside, float(volume), 0.0)
    forgotten = smallest(inside)
    inside = _replaced(inside, forgotten, float(volume))
    if forgotten == 0.0:
        return inside
    lowest = smallest(inside)
    return _replaced(inside, lowest, floor(max(lowest, forgotten)) + 0.5)


@inline
def is_forgotten(inside: Lanes) -> bool:
    """Whether the innermost volume must be looked for again."""
    return largest(inside) != floor(largest(inside))


@outlined
def volumes_at(geometry: Geometry, point: Vec3) -> Lanes:
    """Those that a ray from the point leaves more often than it enters them."""
    crossings, surface, pending, count = Crossings(), SurfacePoint(), _Pending().volumes, 0
    start_crossings(geometry, point, geometry.way_out, INFINITY, crossings)
    while next_crossing(geometry, crossings, surface):
        volume = geometry.parts[surface.part].volume
        if volume == 0:
            continue
        # Crossings come in no order, so each cancels an opposite one if it can.
        crossed, index = volume if dot(surface.normal, geometry.way_out) > 0.0 else -volume, count - 1
        while index >= 0 and pending[index] != -crossed:
            index -= 1
        if index >= 0:
            count -= 1
            pending[index] = pending[count]
        elif count < _MOST_PENDING:
            pending[count] = crossed
            count += 1
    inside = Lanes(0.0)
    for index in range(count):
        if pending[index] > 0:
            inside = across(inside, pending[index], True)
    return inside
