"""An eight-wide light BVH, which selects a light by its estimated contribution at a point."""

from typing import Annotated

from renderer.jit.language import Lanes, Table, Vec3, bits, count_bits, inline, maximum, select, sqrt, total
from renderer.jit.records import Length, Record
from renderer.kernel.maths import BELOW_ONE, TINY, square

# The estimate knows only how often a light is hidden overall, so this fraction is spread uniformly.
_EVEN_SHARE = 0.1
LEAST_SLANT = 0.01  # of the intensity on the axis: the estimate anywhere in the cone is at least this


class LightNode(Record):
    """Eight lights, or groups of lights."""

    center: Annotated[Table[Lanes], Length(3)]
    axis: Annotated[Table[Lanes], Length(3)]
    radius_squared: Lanes
    intensity: Lanes  # on the axis; 0 in an unused lane
    versine: Lanes  # 1 - cos of the half-angle of the emission cone
    taper: Lanes  # intensity falls by this x the versine: 1 is the cosine of a flat light
    irradiance: Lanes  # of distant light, which is the same everywhere
    children: Annotated[Table[int], Length(8)]  # a node index, or the bitwise complement of a light index


@inline
def _chances(node: LightNode, receiver: Vec3) -> Lanes:
    x, y, z = receiver.x - node.center[0], receiver.y - node.center[1], receiver.z - node.center[2]
    distance_squared = square(x) + square(y) + square(z) + TINY
    to_unit = 1.0 / sqrt(distance_squared)
    versine = 0.5 * (
        square(x * to_unit - node.axis[0])
        + square(y * to_unit - node.axis[1])
        + square(z * to_unit - node.axis[2])
    )
    slant = maximum(1.0 - node.taper * versine, LEAST_SLANT)
    estimate = node.intensity * slant / maximum(distance_squared, node.radius_squared)
    estimate = select(versine <= node.versine, estimate, 0.0) + node.irradiance
    lit = estimate > 0.0
    by_estimate = estimate * ((1.0 - _EVEN_SHARE) / total(estimate))
    return select(lit, by_estimate + _EVEN_SHARE / float(count_bits(bits(lit))), 0.0)


@inline
def choose_light(nodes: Table[LightNode], receiver: Vec3, u: float) -> tuple[int, float]:
    """Sample a light. Returns its index and probability, which is 0 if no light reaches `receiver`."""
    index, chance = 0, 1.0
    while index >= 0:
        chances = _chances(nodes[index], receiver)
        lane, below, running = 0, 0.0, 0.0
        for candidate in range(8):
            reached = (u >= running) & (chances[candidate] > 0.0)
            lane, below = select(reached, candidate, lane), select(reached, running, below)
            running += chances[candidate]
        if not running > 0.0:
            return 0, 0.0
        chance *= chances[lane]
        u = min((u - below) / chances[lane], BELOW_ONE)
        index = nodes[index].children[lane]
    return ~index, chance


@inline
def chance_along(nodes: Table[LightNode], receiver: Vec3, trail: int) -> float:
    """The probability that `choose_light` selects the light with this trail."""
    index, chance = 0, 1.0
    while index >= 0:
        chance *= _chances(nodes[index], receiver)[trail & 7]
        index = nodes[index].children[trail & 7]
        trail >>= 3
    return chance
