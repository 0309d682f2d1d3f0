"""Portals: up to eight rectangles, such as windows, through which next-event estimation looks for the sky."""

from typing import Annotated

from renderer.jit.language import Lanes, Table, Vec3, inline, maximum, outlined, select, sqrt, total
from renderer.jit.records import Length, Record
from renderer.kernel.geometry.triangles import gather
from renderer.kernel.maths import TINY, normalized, square

PORTAL_COUNT = 8


class Portals(Record):
    center: Annotated[Table[Lanes], Length(3)]
    normal: Annotated[Table[Lanes], Length(3)]  # towards the sky
    half_u: Annotated[Table[Lanes], Length(3)]  # from the middle to an edge
    half_v: Annotated[Table[Lanes], Length(3)]
    area_m2: Lanes
    weight: Lanes  # the light that it was seen to give, for its solid angle; 0 in an unused lane


@inline
def _dot(vectors: Table[Lanes], x: Lanes, y: Lanes, z: Lanes) -> Lanes:
    return vectors[0] * x + vectors[1] * y + vectors[2] * z


@inline
def _offsets(portals: Portals, receiver: Vec3) -> tuple[Lanes, Lanes, Lanes]:
    return portals.center[0] - receiver.x, portals.center[1] - receiver.y, portals.center[2] - receiver.z


@inline
def portal_chances(portals: Portals, receiver: Vec3) -> Lanes:
    """They follow each one's solid angle, and sum to 1, or to 0 if the receiver is outside them all."""
    x, y, z = _offsets(portals, receiver)
    distance_squared = square(x) + square(y) + square(z) + 0.25 * portals.area_m2 + TINY
    slant = maximum(_dot(portals.normal, x, y, z), 0.0) / sqrt(distance_squared)
    worth = portals.weight * slant * (portals.area_m2 / distance_squared)
    return worth / (total(worth) + TINY)


@inline
def sample_portal(portals: Portals, chances: Lanes, receiver: Vec3, u: float, v: float, pick: float) -> Vec3:
    """Sample the direction to a point of a portal."""
    chosen = 0
    for lane in range(PORTAL_COUNT):
        chosen = select((pick >= 0.0) & (chances[lane] > 0.0), lane, chosen)
        pick -= chances[lane]
    across = gather(portals.half_u, chosen) * (2.0 * u - 1.0) + gather(portals.half_v, chosen) * (
        2.0 * v - 1.0
    )
    return normalized(gather(portals.center, chosen) - receiver + across)


@inline
def _is_within(half: Table[Lanes], x: Lanes, y: Lanes, z: Lanes) -> Lanes:
    # The margin keeps a sampled point within its portal, in spite of rounding.
    return select(abs(_dot(half, x, y, z)) <= 1.0001 * _dot(half, half[0], half[1], half[2]), Lanes(1.0), 0.0)


@outlined
def pdf_portals(portals: Portals, chances: Lanes, receiver: Vec3, direction: Vec3) -> float:
    """The density of `sample_portal`, per solid angle."""
    x, y, z = _offsets(portals, receiver)
    cosine = _dot(portals.normal, Lanes(direction.x), Lanes(direction.y), Lanes(direction.z))
    distance = _dot(portals.normal, x, y, z) / cosine
    x, y, z = distance * direction.x - x, distance * direction.y - y, distance * direction.z - z
    chances *= _is_within(portals.half_u, x, y, z) * _is_within(portals.half_v, x, y, z)
    return total(
        select((chances > 0.0) & (cosine > 0.0), chances * square(distance) / (portals.area_m2 * cosine), 0.0)
    )
