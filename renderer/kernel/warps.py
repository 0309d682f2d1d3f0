"""Warps from the unit square to disks and directions. All use the concentric map, for its low distortion."""

from renderer.jit.language import Table, Vec3, inline, select, sqrt
from renderer.kernel.maths import PI, TINY, small_sine_cosine


@inline
def disk(u: float, v: float) -> tuple[float, float, float]:
    """Sample the unit disk uniformly (Shirley and Chiu 1997). Returns x, y and the squared radius."""
    a = 2.0 * u - 1.0
    b = 2.0 * v - 1.0
    wide = abs(a) > abs(b)
    radius = select(wide, a, b)
    angle = (PI / 4.0) * select(wide, b, a) / max(abs(radius), TINY)
    sine, cosine = small_sine_cosine(angle)
    along = radius * cosine
    across = abs(radius) * sine
    return select(wide, along, across), select(wide, across, along), radius * radius


@inline
def cosine_hemisphere(u: float, v: float) -> Vec3:
    """Sample the hemisphere about z, with density z / pi per solid angle."""
    x, y, radius_squared = disk(u, v)
    return Vec3(x, y, sqrt(1.0 - radius_squared))


@inline
def cone(u: float, v: float, versine: float) -> Vec3:
    """Sample uniformly the cone about z with 1 - cos = `versine`; 2 is the sphere.

    The density is `cone_pdf`.
    """
    x, y, radius_squared = disk(u, v)
    drop = radius_squared * versine
    spread = sqrt(versine * (2.0 - drop))
    return Vec3(x * spread, y * spread, 1.0 - drop)


@inline
def cone_pdf(versine: float) -> float:
    return 1.0 / (2.0 * PI * versine)


@inline
def find_interval(cumulative: Table[float], count: int, u: float) -> int:
    """Binary search for the interval of a CDF, with `count` intervals, that contains `u`."""
    low, high = 0, count
    while high - low > 1:
        middle = (low + high) >> 1
        if cumulative[middle] <= u:
            low = middle
        else:
            high = middle
    return low
