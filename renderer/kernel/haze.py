"""Places light vertices in a medium where the camera can use them: within its view, and near its subject."""

from typing import Annotated

from renderer.jit.language import Lanes, Table, Vec3, dot, inline, largest, select, smallest, sqrt
from renderer.jit.records import Length, Record
from renderer.kernel.maths import INFINITY, atan2, sine_cosine, square

# A medium is a *haze* if its connection rate is at least this: few segments scatter in it.
HAZE_RATE = 4.0


class Frustum(Record):
    """Up to eight half-spaces that hold all that the camera sees: normal . point <= limit. Zeros hold all."""

    normals: Annotated[Table[Lanes], Length(3)]
    limits_m: Lanes
    subject: Vec3  # the point that it looks at
    subject_radius_m: float  # half the width of the view there


@inline
def part_in_view(view: Frustum, origin: Vec3, direction: Vec3, length_m: float) -> tuple[float, float]:
    """The distances between which a segment is in the frustum. If it never is, the first is not the less."""
    x, y, z = view.normals[0], view.normals[1], view.normals[2]
    room = view.limits_m - (x * origin.x + y * origin.y + z * origin.z)
    rate = x * direction.x + y * direction.y + z * direction.z
    start = select(rate < 0.0, room / rate, select(room < 0.0, Lanes(INFINITY), 0.0))
    return max(largest(start), 0.0), min(smallest(select(rate > 0.0, room / rate, INFINITY)), length_m)


@inline
def sample_near_subject(
    view: Frustum, origin: Vec3, direction: Vec3, length_m: float, u: float
) -> tuple[float, float]:
    """Sample equi-angularly about the subject (Kulla and Fajardo 2012): a distance, and 1 / its density."""
    closest_m = dot(view.subject - origin, direction)
    miss = origin + direction * closest_m - view.subject
    height_m = sqrt(dot(miss, miss) + square(view.subject_radius_m))
    first, last = atan2(-closest_m, height_m), atan2(length_m - closest_m, height_m)
    sine, cosine = sine_cosine(first + (last - first) * u)
    beyond_m = height_m * sine / max(cosine, 1e-6)
    inverse_pdf = (last - first) * (square(height_m) + square(beyond_m)) / height_m
    return min(max(closest_m + beyond_m, 0.0), length_m), inverse_pdf
