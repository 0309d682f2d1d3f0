"""A point of a path, on a surface or in a medium, and how light scatters there.

A walk from the camera carries radiance, and one from a light carries power. The two differ at a change of
index, and wherever the shading normal is not the true one (Veach 1997, chapter 5).

A direction *strays* if it lies on one side of the true surface and on the other of the shading normal's. A
camera's walk may take it, from the shading normal's side: so no light is lost, and the edge of the shadow on
a coarse mesh follows the normals. No walk from a light can come that way.
"""

from renderer.jit.language import Lanes, Vec3, bits, copysign, dot, inline
from renderer.jit.records import Record
from renderer.kernel.geometry.instances import any_hit
from renderer.kernel.geometry.records import Geometry
from renderer.kernel.materials import phase
from renderer.kernel.materials.fresnel import refracted_cosine
from renderer.kernel.materials.records import Bsdf, Scatter, set_nothing
from renderer.kernel.maths import (
    BELOW_ONE,
    Frame,
    normalized,
    reflected,
    set_frame,
    square,
    to_local,
    to_world,
)
from renderer.kernel.switches import EXTRAS


class Vertex(Record):
    bsdf: Bsdf
    inside: Lanes  # the volumes on the side that the walk came from
    beyond: Lanes  # and on the other
    glow: Lanes  # the factor on its light's radiance
    frame: Frame  # for shading, on the side that the walk came from
    position: Vec3
    normal: Vec3  # the true one, on that side too; in a medium, `wo`
    smooth_normal: Vec3  # the interpolated one, if `smooth`
    unmapped_normal: Vec3  # the same without its normal map, if `is_mapped`
    bulge: Vec3  # to the curved surface that it describes
    wo: Vec3  # back along the walk
    clearance_m: float
    light: int  # -1 unless this side emits
    smooth: bool
    is_mapped: bool
    has_lobe: bool
    glossy: bool
    in_medium: bool
    anisotropy: float
    boost: float  # its volume's in a medium, else 1


@inline
def clear_of(vertex: Vertex, direction: Vec3, extra_m: float) -> Vec3:
    """Where a ray in this direction starts, so as not to meet the surface that it leaves."""
    return vertex.position + vertex.normal * copysign(
        vertex.clearance_m + extra_m, dot(direction, vertex.frame.normal)
    )


@inline
def just_beyond(vertex: Vertex) -> Vec3:
    return vertex.position - vertex.normal * vertex.clearance_m


@inline
def strays(vertex: Vertex, direction: Vec3) -> bool:
    return vertex.smooth and dot(direction, vertex.normal) * dot(direction, vertex.frame.normal) < 0.0


@inline
def ray_origin(geometry: Geometry, vertex: Vertex, direction: Vec3) -> Vec3:
    """A ray that strays behind its own facet starts on the curved surface, unless something covers that."""
    origin = clear_of(vertex, direction, 0.0)
    if not (
        strays(vertex, direction) and dot(direction, vertex.normal) < 0.0 < dot(vertex.bulge, vertex.normal)
    ):
        return origin
    return origin if any_hit(geometry, origin, vertex.bulge, 1.0) else origin + vertex.bulge


@inline
def is_through(vertex: Vertex, direction: Vec3) -> bool:
    return not vertex.in_medium and dot(direction, vertex.frame.normal) < 0.0


@inline
def foreshortening(vertex: Vertex, direction: Vec3) -> float:
    """Of the surface, to a ray that arrives from `direction`."""
    if vertex.in_medium:
        return 1.0
    return 0.0 if strays(vertex, direction) else abs(dot(direction, vertex.normal))


@inline
def shades_smoothly(vertex: Vertex, to_camera: Vec3) -> bool:
    """Whether the interpolated normal serves: not if it faces away, or sends light to the wrong side.

    Only the camera's side of the path decides, so that walks from either end see the same surface.
    """
    side = copysign(1.0, dot(to_camera, vertex.normal))
    normal, smooth, material = vertex.normal * side, vertex.smooth_normal * side, vertex.bsdf.material
    cosine = dot(to_camera, smooth)
    if cosine <= 0.0 or (not material.is_lambertian and dot(reflected(to_camera, smooth), normal) <= 0.0):
        return False
    if not material.refracts:
        return True
    eta = vertex.bsdf.eta if side > 0.0 else 1.0 / vertex.bsdf.eta
    tilt, true_cosine = dot(smooth, normal), dot(to_camera, normal)
    inner = refracted_cosine(Lanes(cosine), eta)
    turned_back = (inner > 0.0) & ((cosine * tilt - true_cosine) / eta >= inner * tilt)
    # Light that came in by a true normal must be able to leave by one, or it circles for ever.
    trapped = (inner == 0.0) & (refracted_cosine(Lanes(true_cosine), eta) > 0.0)
    return bits(turned_back | trapped) == 0


@inline
def set_shading(vertex: Vertex, smoothly: bool) -> None:
    set_frame(vertex.frame, vertex.smooth_normal if smoothly else vertex.normal)
    vertex.bsdf.wo = to_local(vertex.frame, vertex.wo)
    if EXTRAS and vertex.bsdf.material.has_grooves:
        maps = vertex.bsdf.material.maps
        across = to_local(vertex.frame, vertex.position - maps.across if maps.is_circular else maps.across)
        across = across * Vec3(1.0, 1.0, 0.0) + Vec3(1e-18, 0.0, 0.0)  # any way will do where it has none
        vertex.bsdf.across = normalized(across)


@inline
def _to_radiance(vertex: Vertex, direction: Vec3, wi: Vec3, scatter: Scatter) -> None:
    if wi.z < 0.0 and vertex.bsdf.material.refracts:
        scatter.value /= square(vertex.bsdf.eta)
    # What a normal map alone sends through the surface is lost: it describes no surface to start from.
    is_lost = (
        EXTRAS
        and vertex.is_mapped
        and strays(vertex, direction)
        and wi.z * dot(direction, vertex.unmapped_normal) <= 0.0
    )
    if is_lost or not (wi.z != 0.0 and vertex.bsdf.wo.z > 0.0):
        set_nothing(scatter)


@inline
def _to_power(vertex: Vertex, direction: Vec3, wi: Vec3, scatter: Scatter) -> None:
    if vertex.smooth:
        true_ratio = dot(direction, vertex.normal) / dot(vertex.wo, vertex.normal)
        scatter.value *= abs(true_ratio * vertex.bsdf.wo.z / wi.z)
    # A shading normal must not let light through the true surface.
    if not (wi.z * dot(direction, vertex.normal) > 0.0 and vertex.bsdf.wo.z > 0.0):
        set_nothing(scatter)


@inline
def evaluate_radiance(vertex: Vertex, direction: Vec3, scatter: Scatter) -> None:
    """How radiance that comes from `direction` is scattered back along a camera's walk."""
    if EXTRAS and vertex.in_medium:
        phase.evaluate(vertex.anisotropy, -dot(vertex.wo, direction), scatter)
        return
    wi = to_local(vertex.frame, direction)
    vertex.bsdf.material.evaluate(vertex.bsdf, wi, scatter)
    _to_radiance(vertex, direction, wi, scatter)


@inline
def evaluate_power(vertex: Vertex, direction: Vec3, scatter: Scatter) -> None:
    """How the power that a light's walk brings is scattered towards `direction`."""
    if EXTRAS and vertex.in_medium:
        phase.evaluate(vertex.anisotropy, -dot(vertex.wo, direction), scatter)
        return
    if vertex.smooth:
        set_shading(vertex, shades_smoothly(vertex, direction))
    wi = to_local(vertex.frame, direction)
    vertex.bsdf.material.evaluate(vertex.bsdf, wi, scatter)
    _to_power(vertex, direction, wi, scatter)


@inline
def sample_radiance(vertex: Vertex, u: Lanes, scatter: Scatter) -> Vec3:
    """Draw the next direction of a camera's walk. Takes lanes 0, 1 and 4."""
    if EXTRAS and vertex.in_medium:
        return phase.sample(vertex.anisotropy, -vertex.wo, u[0], u[1], scatter)
    vertex.bsdf.material.sample(vertex.bsdf, u[0], u[1], u[4], scatter)
    direction = to_world(vertex.frame, scatter.wi)
    _to_radiance(vertex, direction, scatter.wi, scatter)
    return direction


@inline
def sample_power(vertex: Vertex, u: Lanes, scatter: Scatter) -> Vec3:
    """Draw the next direction of a light's walk. Takes lanes 0, 1 and 4."""
    if EXTRAS and vertex.in_medium:
        return phase.sample(vertex.anisotropy, -vertex.wo, u[0], u[1], scatter)
    lobe, chance, smoothly = u[4], 1.0, False
    if vertex.smooth:
        # Which normal applies depends on where the light goes: try one, and check afterwards.
        smooth_chance = 0.875 if shades_smoothly(vertex, vertex.wo) else 0.5
        smoothly = lobe < smooth_chance
        chance = smooth_chance if smoothly else 1.0 - smooth_chance
        lobe = min((lobe if smoothly else 1.0 - lobe) / chance, BELOW_ONE)
        set_shading(vertex, smoothly)
    vertex.bsdf.material.sample(vertex.bsdf, u[0], u[1], lobe, scatter)
    direction = to_world(vertex.frame, scatter.wi)
    _to_power(vertex, direction, scatter.wi, scatter)
    if vertex.smooth:
        scatter.value /= chance
        if shades_smoothly(vertex, direction) != smoothly:
            set_nothing(scatter)
    return direction
