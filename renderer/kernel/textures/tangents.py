"""The directions of u and v on a surface, and what needs them: bump maps and anisotropy."""

from renderer.jit.language import Lanes, Vec3, copysign, dot, inline, outlined
from renderer.kernel.geometry.analytic import to_object_vector
from renderer.kernel.geometry.bvh_layout import PackedShape
from renderer.kernel.maths import Frame, cross, length, normalized, set_frame
from renderer.kernel.textures.fields import number_at
from renderer.kernel.textures.surface_maps import SurfaceMaps
from renderer.kernel.textures.texture import TextureCoordinates

_SHAPE_STEP = 1e-3  # on the unit shape


@inline
def _uv_slope(shape: PackedShape, point: Vec3, direction: Vec3) -> Vec3:
    """How fast u and v change, per metre along a world direction."""
    own = to_object_vector(shape.placement, direction)
    step_m = _SHAPE_STEP / length(own)
    u0, v0 = shape.uv(point - own * step_m)
    u1, v1 = shape.uv(point + own * step_m)
    du, dv = u1 - u0, v1 - v0
    du -= copysign(1.0, du) if abs(du) > 0.5 else 0.0  # across a seam
    dv -= copysign(1.0, dv) if abs(dv) > 0.5 else 0.0
    return Vec3(du, dv, 0.0) / (2.0 * step_m)


@outlined
def shape_derivatives(shape: PackedShape, point: Vec3, normal: Vec3) -> tuple[Vec3, Vec3]:
    """dP/du and dP/dv in the world, by differences, so that a shape needs only its `uv`."""
    frame = Frame()
    set_frame(frame, normal)
    first, second = _uv_slope(shape, point, frame.tangent), _uv_slope(shape, point, frame.bitangent)
    inverse = 1.0 / (first.x * second.y - first.y * second.x)
    along_u = frame.tangent * second.y - frame.bitangent * first.y
    return along_u * inverse, (frame.bitangent * first.x - frame.tangent * second.x) * inverse


@inline
def default_derivatives(normal: Vec3) -> tuple[Vec3, Vec3]:
    """Where a surface has no coordinates, u runs around the y axis, and along x where it is level."""
    along_u = cross(Vec3(0.0, 1.0, 0.0), normal)
    along_u = normalized(along_u) if dot(along_u, along_u) > 1e-8 else Vec3(1.0, 0.0, 0.0)
    return along_u, cross(normal, along_u)


@inline
def _slope(
    surface_maps: SurfaceMaps, place: TextureCoordinates, height: float, uv: Vec3, along: Vec3
) -> float:
    """The bump's rise in metres, for each unit of the coordinate that `uv` selects."""
    step, moved = min(surface_maps.bump_step, surface_maps.bump_step_m / length(along)), TextureCoordinates()
    moved.uv, moved.second_uv, moved.color = place.uv + uv * step, place.second_uv, place.color
    moved.position = place.position + along * step
    return (number_at(surface_maps.bump, moved) - height) * (surface_maps.bump_height_m / step)


@outlined
def bumped_normal(
    surface_maps: SurfaceMaps, place: TextureCoordinates, along_u: Vec3, along_v: Vec3, normal: Vec3
) -> Vec3:
    """The normal of the surface, if it were raised along `normal` by the bump map (Blinn 1978)."""
    height = number_at(surface_maps.bump, place)
    rise_u = _slope(surface_maps, place, height, Vec3(1.0, 0.0, 0.0), along_u) - dot(along_u, normal)
    rise_v = _slope(surface_maps, place, height, Vec3(0.0, 1.0, 0.0), along_v) - dot(along_v, normal)
    tilted = cross(along_u + normal * rise_u, along_v + normal * rise_v)
    return normalized(tilted) * copysign(1.0, dot(tilted, normal))


@inline
def brush_direction(turn: Vec3, texel: Lanes, tangent: Vec3, bitangent: Vec3, normal: Vec3) -> Vec3:
    """The direction that a texel's red and green give, turned by the cosine and sine in `turn`."""
    x, y = 2.0 * texel[0] - 1.0, 2.0 * texel[1] - 1.0
    tangent = normalized(tangent - normal * dot(tangent, normal))
    across = cross(normal, tangent)
    across *= copysign(1.0, dot(across, bitangent))
    return tangent * (turn.x * x - turn.y * y) + across * (turn.y * x + turn.x * y)
