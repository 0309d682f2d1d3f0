"""A point of a path, on a surface or in a medium, and how light scatters there.

A walk from the camera carries radiance, and one from a light carries power. The two differ at a change of
index, and wherever the shading normal is not the true one (Veach 1997, chapter 5).

A direction *strays* if it lies on one side of the true surface and on the other of the shading normal's. A
camera's walk may take it, from the shading normal's side: so no light is lost, and the edge of the shadow on
a coarse mesh follows the normals. No walk from a light can come that way.
"""

from renderer.jit.language import Lanes, Vec3, bits, copysign, dot, inline
from renderer.jit.records import Record, Ref
from renderer.kernel.dimensions import BSDF_U, BSDF_V, LOBE
from renderer.kernel.geometry.bvh_layout import Geometry
from renderer.kernel.geometry.instances import any_hit
from renderer.kernel.materials.bsdf import Bsdf, BsdfSample, set_nothing
from renderer.kernel.materials.fresnel import refracted_cosine
from renderer.kernel.maths import (
    BELOW_ONE,
    Frame,
    around,
    normalized,
    reflected,
    set_frame,
    square,
    to_local,
    to_world,
)
from renderer.kernel.medium import PackedMedium
from renderer.kernel.switches import EXTRAS


class Vertex(Record):
    bsdf: Bsdf
    inside: Lanes  # the volumes on the side that the walk came from
    beyond: Lanes  # and on the other
    emission_scale: Lanes  # the factor on its light's radiance
    frame: Frame  # for shading, on the side that the walk came from
    position: Vec3
    normal: Vec3  # the true one, on that side too; in a medium, `wo`
    shading_normal: Vec3  # the interpolated one, if `has_shading_normal`
    unmapped_normal: Vec3  # the same without its normal map, if `is_mapped`
    bulge: Vec3  # to the curved surface that it describes
    wo: Vec3  # back along the walk
    ray_offset_m: float
    light: int  # -1 unless this side emits
    has_shading_normal: bool
    is_mapped: bool
    is_non_specular: bool
    glossy: bool
    in_medium: bool
    medium: Ref[PackedMedium]  # if `in_medium`; of `bsdf`, only `spectra` and `hero` are then set
    connection_rate: float  # its volume's in a medium, else 1


@inline
def offset_origin(vertex: Vertex, direction: Vec3, extra_m: float) -> Vec3:
    """Where a ray in this direction starts, so as not to meet the surface that it leaves."""
    return vertex.position + vertex.normal * copysign(
        vertex.ray_offset_m + extra_m, dot(direction, vertex.frame.normal)
    )


@inline
def just_beyond(vertex: Vertex) -> Vec3:
    return vertex.position - vertex.normal * vertex.ray_offset_m


@inline
def strays(vertex: Vertex, direction: Vec3) -> bool:
    return (
        vertex.has_shading_normal
        and dot(direction, vertex.normal) * dot(direction, vertex.frame.normal) < 0.0
    )


@inline
def ray_origin(geometry: Geometry, vertex: Vertex, direction: Vec3) -> Vec3:
    """A ray that strays behind its own facet starts on the curved surface, unless something covers that."""
    origin = offset_origin(vertex, direction, 0.0)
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
def uses_shading_normal(vertex: Vertex, to_camera: Vec3) -> bool:
    """Whether the interpolated normal serves: not if it faces away, or sends light to the wrong side.

    Only the camera's side of the path decides, so that walks from either end see the same surface.
    """
    side = copysign(1.0, dot(to_camera, vertex.normal))
    normal, has_shading_normal, material = (
        vertex.normal * side,
        vertex.shading_normal * side,
        vertex.bsdf.material,
    )
    cosine = dot(to_camera, has_shading_normal)
    if cosine <= 0.0 or (
        not material.is_lambertian and dot(reflected(to_camera, has_shading_normal), normal) <= 0.0
    ):
        return False
    if not material.refracts:
        return True
    eta = vertex.bsdf.eta if side > 0.0 else 1.0 / vertex.bsdf.eta
    tilt, true_cosine = dot(has_shading_normal, normal), dot(to_camera, normal)
    inner = refracted_cosine(Lanes(cosine), eta)
    turned_back = (inner > 0.0) & ((cosine * tilt - true_cosine) / eta >= inner * tilt)
    # Light that came in by a true normal must be able to leave by one, or it circles for ever.
    trapped = (inner == 0.0) & (refracted_cosine(Lanes(true_cosine), eta) > 0.0)
    return bits(turned_back | trapped) == 0


@inline
def set_shading(vertex: Vertex, smoothly: bool) -> None:
    set_frame(vertex.frame, vertex.shading_normal if smoothly else vertex.normal)
    vertex.bsdf.wo = to_local(vertex.frame, vertex.wo)
    if EXTRAS and vertex.bsdf.material.has_grooves:
        maps = vertex.bsdf.material.maps
        across = to_local(vertex.frame, vertex.position - maps.across if maps.is_circular else maps.across)
        across = across * Vec3(1.0, 1.0, 0.0) + Vec3(1e-18, 0.0, 0.0)  # any way will do where it has none
        vertex.bsdf.across = normalized(across)


@inline
def _correct_for_radiance(vertex: Vertex, direction: Vec3, wi: Vec3, bsdf_sample: BsdfSample) -> None:
    if wi.z < 0.0 and vertex.bsdf.material.refracts:
        bsdf_sample.value /= square(vertex.bsdf.eta)
    # What a normal map alone sends through the surface is lost: it describes no surface to start from.
    is_lost = (
        EXTRAS
        and vertex.is_mapped
        and strays(vertex, direction)
        and wi.z * dot(direction, vertex.unmapped_normal) <= 0.0
    )
    if is_lost or not (wi.z != 0.0 and vertex.bsdf.wo.z > 0.0):
        set_nothing(bsdf_sample)


@inline
def _correct_for_importance(vertex: Vertex, direction: Vec3, wi: Vec3, bsdf_sample: BsdfSample) -> None:
    if vertex.has_shading_normal:
        true_ratio = dot(direction, vertex.normal) / dot(vertex.wo, vertex.normal)
        bsdf_sample.value *= abs(true_ratio * vertex.bsdf.wo.z / wi.z)
    # A shading normal must not let light through the true surface.
    if not (wi.z * dot(direction, vertex.normal) > 0.0 and vertex.bsdf.wo.z > 0.0):
        set_nothing(bsdf_sample)


@inline
def evaluate_bsdf(vertex: Vertex, direction: Vec3, bsdf_sample: BsdfSample) -> None:
    """How radiance that comes from `direction` is scattered back along a camera's walk."""
    if EXTRAS and vertex.in_medium:
        vertex.medium.evaluate_phase(vertex.bsdf.spectra, -dot(vertex.wo, direction), bsdf_sample)
        return
    wi = to_local(vertex.frame, direction)
    vertex.bsdf.material.evaluate(vertex.bsdf, wi, bsdf_sample)
    _correct_for_radiance(vertex, direction, wi, bsdf_sample)


@inline
def evaluate_adjoint(vertex: Vertex, direction: Vec3, bsdf_sample: BsdfSample) -> None:
    """How the power that a light's walk brings is scattered towards `direction`."""
    if EXTRAS and vertex.in_medium:
        vertex.medium.evaluate_phase(vertex.bsdf.spectra, -dot(vertex.wo, direction), bsdf_sample)
        return
    if vertex.has_shading_normal:
        set_shading(vertex, uses_shading_normal(vertex, direction))
    wi = to_local(vertex.frame, direction)
    vertex.bsdf.material.evaluate(vertex.bsdf, wi, bsdf_sample)
    _correct_for_importance(vertex, direction, wi, bsdf_sample)


@inline
def _sample_phase(vertex: Vertex, u: Lanes, bsdf_sample: BsdfSample) -> Vec3:
    vertex.medium.sample_phase(vertex.bsdf.spectra, vertex.bsdf.hero, u[BSDF_U], u[BSDF_V], bsdf_sample)
    return around(-vertex.wo, bsdf_sample.wi)


@inline
def sample_bsdf(vertex: Vertex, u: Lanes, bsdf_sample: BsdfSample) -> Vec3:
    """Draw the next direction of a camera's walk. Takes lanes 0, 1 and 4."""
    if EXTRAS and vertex.in_medium:
        return _sample_phase(vertex, u, bsdf_sample)
    vertex.bsdf.material.sample(vertex.bsdf, u[BSDF_U], u[BSDF_V], u[LOBE], bsdf_sample)
    direction = to_world(vertex.frame, bsdf_sample.wi)
    _correct_for_radiance(vertex, direction, bsdf_sample.wi, bsdf_sample)
    return direction


@inline
def sample_adjoint(vertex: Vertex, u: Lanes, bsdf_sample: BsdfSample) -> Vec3:
    """Draw the next direction of a light's walk. Takes lanes 0, 1 and 4."""
    if EXTRAS and vertex.in_medium:
        return _sample_phase(vertex, u, bsdf_sample)
    lobe, chance, smoothly = u[LOBE], 1.0, False
    if vertex.has_shading_normal:
        # Which normal applies depends on where the light goes: try one, and check afterwards.
        smooth_chance = 0.875 if uses_shading_normal(vertex, vertex.wo) else 0.5
        smoothly = lobe < smooth_chance
        chance = smooth_chance if smoothly else 1.0 - smooth_chance
        lobe = min((lobe if smoothly else 1.0 - lobe) / chance, BELOW_ONE)
        set_shading(vertex, smoothly)
    vertex.bsdf.material.sample(vertex.bsdf, u[BSDF_U], u[BSDF_V], lobe, bsdf_sample)
    direction = to_world(vertex.frame, bsdf_sample.wi)
    _correct_for_importance(vertex, direction, bsdf_sample.wi, bsdf_sample)
    if vertex.has_shading_normal:
        bsdf_sample.value /= chance
        if uses_shading_normal(vertex, direction) != smoothly:
            set_nothing(bsdf_sample)
    return direction
