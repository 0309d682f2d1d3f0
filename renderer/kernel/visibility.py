"""Shadow rays, and the transmittance between two points."""

from renderer.jit.language import Lanes, Table, Vec3, bits, dot, inline, maximum, outlined
from renderer.kernel.boundaries import meet_surface
from renderer.kernel.contacts import past_glass_on
from renderer.kernel.geometry.bvh_layout import NOTHING, TIE_BREAK, Hit, SurfacePoint
from renderer.kernel.geometry.instances import any_hit, closest_hit, surface_at
from renderer.kernel.lights.light import LightSample
from renderer.kernel.materials.bsdf import GLOSSY_ALPHA
from renderer.kernel.materials.fresnel import dielectric_reflectance
from renderer.kernel.maths import INFINITY, length, normalized
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.switches import EXTRAS, RICH
from renderer.kernel.vertex import Vertex, is_through, just_beyond, ray_origin
from renderer.kernel.volumes import distance_to_leave, innermost, volume_transmittance

TO_POINT, TO_INFINITY, TO_CAMERA = range(3)  # where a shadow ray goes
MOST_CROSSINGS = 4096  # of hidden faces, by one ray
_PARALLEL = 0.999  # faces whose normals agree to this cosine count as one flat pane


@inline
def attenuation(
    scene: PackedScene, spectra: Table[Lanes], inside: Lanes, origin: Vec3, span: Vec3, reach: float
) -> Lanes:
    volume = scene.volumes[innermost(inside)]
    if not volume.attenuates:
        return Lanes(1.0)
    distance_m = distance_to_leave(scene.space, origin, span) if reach == INFINITY else reach * length(span)
    return volume_transmittance(volume, spectra, origin, normalized(span), distance_m)


@inline
def _pane_transmittance(
    scene: PackedScene, spectra: Table[Lanes], surface: SurfacePoint, vertex: Vertex, span: Vec3
) -> Lanes:
    """The approximate transmittance of one face of a pane of glass."""
    material = scene.materials[scene.geometry.parts[surface.part].material]
    if not (material.transmits and material.alpha < GLOSSY_ALPHA):
        return Lanes(0.0)
    cosine, eta = abs(dot(span, vertex.normal)) / length(span), vertex.bsdf.eta
    if EXTRAS and not material.refracts:
        return spectra[material.reflectance] * material.sheet_transmittance(spectra, cosine)
    reflectance = dielectric_reflectance(Lanes(cosine), maximum(eta, 1.0 / eta))
    return spectra[material.reflectance] * (1.0 - reflectance)


@outlined
def _through_faces(
    scene: PackedScene,
    spectra: Table[Lanes],
    inside: Lanes,
    origin: Vec3,
    span: Vec3,
    limit: float,
    most_bends: int,
    to_camera: bool,
) -> Lanes:
    """Transmittance through hidden faces, and straight through up to `most_bends` parallel glass faces."""
    hit, surface, crossing = Hit(), SurfacePoint(), Vertex()
    end, pane_normal, bends = origin + span, span, 0
    passed = Lanes(1.0)
    for _ in range(MOST_CROSSINGS):
        # `TIE_BREAK` makes emitters seem nearer. Shorten the ray so that it cannot hit the sampled light.
        found = closest_hit(scene.geometry, origin, span, limit * (1.0 - 2.0 * TIE_BREAK), hit)
        passed *= attenuation(scene, spectra, inside, origin, span, hit.distance)
        if not found:
            return passed
        surface_at(scene.geometry, hit, origin, span, surface)
        crossing.inside = inside
        is_met = meet_surface(scene, spectra, surface, origin, span, crossing)
        if RICH and to_camera and scene.geometry.parts[surface.part].camera_meets == NOTHING:
            is_met = False
        if is_met:
            if bends >= most_bends or (bends > 0 and dot(crossing.normal, pane_normal) < _PARALLEL):
                break
            passed *= _pane_transmittance(scene, spectra, surface, crossing, span)
            pane_normal, bends = crossing.normal, bends + 1
            if bits(passed > 0.0) == 0:
                break
        inside, origin = crossing.beyond, just_beyond(crossing)
        if limit < INFINITY:
            if dot(end - origin, span) <= 0.0:
                return passed
            span = end - origin
    return Lanes(0.0)


@inline
def _shadow_ray(
    scene: PackedScene, vertex: Vertex, direction: Vec3, end: Vec3, is_far: bool
) -> tuple[Lanes, Vec3, Vec3, float]:
    """The volumes that it starts in, its origin, its span and its limit."""
    origin = ray_origin(scene.geometry, vertex, direction)
    span, limit = (direction, INFINITY) if is_far else (end - origin, 1.0)
    return vertex.beyond if is_through(vertex, direction) else vertex.inside, origin, span, limit


@inline
def transmittance(
    scene: PackedScene, spectra: Table[Lanes], vertex: Vertex, direction: Vec3, end: Vec3, goal: int
) -> Lanes:
    """The transmittance from the vertex along `direction` to `end`, or out of the scene."""
    inside, origin, span, limit = _shadow_ray(scene, vertex, direction, end, goal == TO_INFINITY)
    if not any_hit(scene.geometry, origin, span, limit):
        return attenuation(scene, spectra, inside, origin, span, limit)
    if scene.has_hidden_faces:
        return _through_faces(scene, spectra, inside, origin, span, limit, 0, goal == TO_CAMERA)
    return Lanes(0.0)


@inline
def incident_radiance(
    scene: PackedScene, spectra: Table[Lanes], vertex: Vertex, light_sample: LightSample
) -> Lanes:
    goal = TO_INFINITY if light_sample.distance_m == INFINITY else TO_POINT
    source = past_glass_on(
        scene, scene.lights.all[light_sample.light], light_sample.source, light_sample.normal
    )
    return light_sample.radiance * transmittance(scene, spectra, vertex, light_sample.direction, source, goal)


@outlined
def incident_through_panes(
    scene: PackedScene, spectra: Table[Lanes], vertex: Vertex, light_sample: LightSample, most_bends: int
) -> Lanes:
    """The incident radiance if parallel glass faces did not refract. For the census and the alpha."""
    is_far = light_sample.distance_m == INFINITY
    inside, origin, span, limit = _shadow_ray(
        scene, vertex, light_sample.direction, light_sample.source, is_far
    )
    return light_sample.radiance * _through_faces(
        scene, spectra, inside, origin, span, limit, most_bends, False
    )
