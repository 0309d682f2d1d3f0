"""A random walk, segment by segment: look ahead, travel to where it scatters, and turn."""

from renderer.jit.language import Lanes, Table, Vec3, bits, dot, inline, largest
from renderer.jit.records import Record
from renderer.kernel.appearance import Appearance, chance_numbers, settle
from renderer.kernel.boundaries import meet_surface
from renderer.kernel.camera import camera_ray, skip_ahead
from renderer.kernel.geometry.instances import any_hit, closest_hit, surface_at
from renderer.kernel.geometry.records import Hit, Surface
from renderer.kernel.materials.dyes import reradiate
from renderer.kernel.materials.records import GLOSSY_ALPHA, Scatter
from renderer.kernel.maths import INFINITY, exp, length, log, mean, square
from renderer.kernel.scene import PackedScene
from renderer.kernel.switches import EXTRAS
from renderer.kernel.vertex import (
    Vertex,
    is_through,
    just_beyond,
    ray_origin,
    sample_radiance,
    set_shading,
    shades_smoothly,
)
from renderer.kernel.volumes import distance_to_leave, innermost, volumes_at

# How a segment ends.
ESCAPED, CROSSED, SCATTERED = range(3)

MOST_CROSSINGS = 4096  # of hidden faces, by one ray

# Russian roulette spares a path while it carries this share of its light.
_SPARED = 0.4
# A walk that loses nothing may be trapped, as in glass. Past this age half survive each time that it grows by
# the root of 2: the mean length is then finite, and weights rise more slowly than light leaks from any trap.
_OLD_AGE = 256.0
# A walk that comes into glass from outside can always leave it again, so it may follow a long light guide.
_GLOSSY_AGEING_FROM_OUTSIDE = 1 / 64


class Walk(Record):
    """A path so far.

    Any lane could have been the hero, so the path's density is the mean over lanes, and `beta` is divided by
    that mean (Wilkie et al. 2014).
    """

    beta: Lanes
    likelihood: Lanes  # of the path with each lane as hero, scaled to a mean of 1
    inside: Lanes
    origin: Vec3
    direction: Vec3
    spectra: Table[Lanes]
    hero: int
    volume: int  # the innermost of `inside`
    bounces: int
    crossings: int  # since the last bounce
    age: float  # its bounces, with those in a dense medium counting for less
    glossy_ageing: float  # what a glossy or specular bounce adds
    next_cull: float  # the age
    stage: int  # see `materials.dyes`
    compression: float  # undoes the change of radiance with index, which roulette must not take for loss


class Segment(Record):
    """The stretch ahead of a walk, through one volume."""

    hit: Hit
    length_m: float
    ends_on_surface: bool


@inline
def start_walk(scene: PackedScene, walk: Walk, origin: Vec3, direction: Vec3, may_be_inside: bool) -> None:
    """Set all but the wavelengths."""
    walk.origin, walk.direction = origin, direction
    walk.beta = walk.likelihood = Lanes(1.0)
    walk.inside, walk.volume = Lanes(0.0), 0
    walk.bounces, walk.crossings, walk.stage, walk.compression = 0, 0, 0, 1.0
    walk.age, walk.next_cull = 0.0, _OLD_AGE
    if may_be_inside:
        walk.inside = volumes_at(scene.geometry, origin)
        walk.volume = innermost(walk.inside)
    walk.glossy_ageing = _GLOSSY_AGEING_FROM_OUTSIDE if walk.volume == 0 else 1.0


@inline
def start_camera_walk(scene: PackedScene, walk: Walk, column: int, row: int, u: Lanes) -> Vec3:
    """Set all but the wavelengths. Returns the point on the lens. Takes lanes 0 to 3, 6 and 7."""
    camera = scene.camera
    origin, direction = camera_ray(camera, column, row, u)
    start_walk(scene, walk, origin, direction, camera.may_be_inside)
    if camera.is_far and not scene.volumes[walk.volume].attenuates:
        ahead = skip_ahead(camera, column, row, u)
        if not any_hit(scene.geometry, ahead, origin - ahead, 1.0):
            walk.origin = ahead
    return origin


@inline
def may_go_on(scene: PackedScene, walk: Walk) -> bool:
    return walk.crossings < MOST_CROSSINGS and not scene.is_halted


@inline
def look_ahead(scene: PackedScene, walk: Walk, segment: Segment) -> None:
    segment.ends_on_surface = closest_hit(scene.geometry, walk.origin, walk.direction, INFINITY, segment.hit)
    segment.length_m = segment.hit.distance
    if not segment.ends_on_surface and scene.volumes[walk.volume].attenuates:
        segment.length_m = distance_to_leave(scene.space, walk.origin, walk.direction)


@inline
def _weigh(walk: Walk, value: Lanes, pdf: Lanes) -> bool:
    likelihood = walk.likelihood * pdf
    mean_pdf = mean(likelihood)
    walk.beta *= value * (1.0 / mean_pdf)
    walk.likelihood = likelihood * (1.0 / mean_pdf)
    return mean_pdf > 0.0 and bits(value > 0.0) != 0


@inline
def place_in_medium(scene: PackedScene, walk: Walk, distance_m: float, vertex: Vertex) -> None:
    volume = scene.volumes[walk.volume]
    vertex.position, vertex.clearance_m = walk.origin + walk.direction * distance_m, 0.0
    vertex.wo = vertex.normal = vertex.frame.normal = -walk.direction
    vertex.inside, vertex.light = walk.inside, -1
    vertex.in_medium = vertex.has_lobe = True
    vertex.smooth = vertex.glossy = False
    vertex.anisotropy, vertex.boost = volume.anisotropy, volume.boost


@inline
def side_vertex(scene: PackedScene, walk: Walk, segment: Segment, u: float, vertex: Vertex) -> Lanes:
    """A point of the segment for the walk to connect from, but not to go on from. Returns `beta` there.

    In thin haze a walk seldom scatters, yet each segment gets one of these. Its density falls with the square
    of the distance, which is slower than any transmittance.
    """
    volume = scene.volumes[walk.volume]
    reach = volume.reach_m
    whole = segment.length_m / (reach + segment.length_m)
    distance = reach * u * whole / (1.0 - u * whole)
    place_in_medium(scene, walk, distance, vertex)
    scattered = walk.spectra[volume.scattering] * exp(walk.spectra[volume.extinction] * -distance)
    return walk.beta * scattered * (whole * square(reach + distance) / reach)


@inline
def _scatters_on_the_way(scene: PackedScene, walk: Walk, segment: Segment, u: float, vertex: Vertex) -> bool:
    volume = scene.volumes[walk.volume]
    scattering, extinction = walk.spectra[volume.scattering], walk.spectra[volume.extinction]
    free_flight = -log(u) / scattering[walk.hero]
    scatters = free_flight < segment.length_m
    distance = free_flight if scatters else segment.length_m
    density = scattering if scatters else Lanes(1.0)
    _weigh(walk, density * exp(extinction * -distance), density * exp(scattering * -distance))
    if scatters:
        place_in_medium(scene, walk, distance, vertex)
    return scatters


@inline
def _set_material(scene: PackedScene, walk: Walk, surface: Surface, vertex: Vertex) -> None:
    part, bsdf = scene.geometry.parts[surface.part], vertex.bsdf
    material = scene.materials[part.material]
    bsdf.material, bsdf.spectra, bsdf.hero = material, walk.spectra, walk.hero
    bsdf.alpha = material.alpha
    bsdf.reflectance, vertex.glow = walk.spectra[material.reflectance], Lanes(1.0)
    bsdf.film_share, vertex.is_mapped = 0.0, False
    vertex.wo, vertex.smooth, vertex.bulge = -walk.direction, part.normals.given, surface.bulge
    if EXTRAS and part.finish >= 0:
        found = Appearance()
        found.shading_normal = surface.shading_normal
        u = chance_numbers(surface.position, walk.direction, scene.seed)
        settle(scene, surface.part, surface.triangle, surface.weights, u, walk.spectra, surface.normal, found)
        bsdf.material, bsdf.alpha = found.material, found.alpha
        bsdf.reflectance, vertex.glow = found.reflectance, found.glow
        bsdf.film_share, bsdf.thickness_nm = found.film_share, found.thickness_nm
        vertex.unmapped_normal, vertex.is_mapped = (
            vertex.smooth_normal,
            scene.finishes[part.finish].tangents.given,
        )
        vertex.smooth_normal = found.shading_normal * dot(vertex.normal, surface.normal)
        vertex.smooth = vertex.smooth or vertex.is_mapped
    vertex.has_lobe = material.has_lobe
    vertex.glossy = bsdf.alpha < GLOSSY_ALPHA and not bsdf.material.has_matte_lobe
    vertex.in_medium, vertex.boost = False, 1.0
    set_shading(vertex, vertex.smooth and shades_smoothly(vertex, vertex.wo))


@inline
def travel(scene: PackedScene, walk: Walk, segment: Segment, u: float, vertex: Vertex) -> int:
    """Go along the segment. `vertex` is where the walk has `SCATTERED`; `u` is for a medium."""
    volume = scene.volumes[walk.volume]
    if EXTRAS and volume.scatters:
        if _scatters_on_the_way(scene, walk, segment, u, vertex):
            return SCATTERED
    elif volume.attenuates:
        walk.beta *= exp(walk.spectra[volume.extinction] * -segment.length_m)
    if not segment.ends_on_surface:
        return ESCAPED

    surface = Surface()
    surface_at(scene.geometry, segment.hit, walk.origin, walk.direction, surface)
    vertex.inside = walk.inside
    if not meet_surface(scene, walk.spectra, surface, walk.origin, walk.direction, vertex):
        walk.inside, walk.volume = vertex.beyond, innermost(vertex.beyond)
        walk.origin, walk.crossings = just_beyond(vertex), walk.crossings + 1
        return CROSSED

    _set_material(scene, walk, surface, vertex)
    return SCATTERED


@inline
def trace_back_through_dye(walk: Walk, vertex: Vertex, exciting: Table[Lanes]) -> None:
    reradiate(vertex.bsdf, exciting, walk.spectra)
    walk.spectra, walk.stage = exciting, walk.stage + 1


@inline
def turn(scene: PackedScene, walk: Walk, vertex: Vertex, direction: Vec3, scatter: Scatter) -> bool:
    """Leave the vertex in a direction that was drawn for it. False if the draw was lost."""
    walk.origin, walk.direction = ray_origin(scene.geometry, vertex, direction), direction
    walk.bounces, walk.crossings = walk.bounces + 1, 0
    if not _weigh(walk, scatter.value, scatter.pdf):
        return False
    if is_through(vertex, direction):
        walk.inside, walk.volume = vertex.beyond, innermost(vertex.beyond)
        walk.compression *= square(vertex.bsdf.eta[0])
    return True


@inline
def survives_roulette(scene: PackedScene, walk: Walk, vertex: Vertex, worth: Lanes, u: float) -> bool:
    """`worth` turns `beta` into what the walk is still worth, as a share of what it began with."""
    if EXTRAS and vertex.in_medium:
        walk.age += scene.volumes[walk.volume].ageing
        if walk.volume == 0 and not scene.space.is_bounded:
            # Endless haze would keep a walk going far from anything in view.
            worth *= min(scene.space.subject_radius_m / length(vertex.position - scene.space.subject), 1.0)
    else:
        walk.age += walk.glossy_ageing if vertex.glossy else 1.0
    carried, spared = largest(walk.beta * worth), _SPARED * largest(walk.likelihood)
    if walk.age >= walk.next_cull:
        walk.next_cull *= 2.0**0.5
        carried = min(carried, 0.5 * spared)
    walk.beta *= max(spared / carried, 1.0)
    return u * spared < carried


@inline
def camera_walk_goes_on(scene: PackedScene, walk: Walk, vertex: Vertex, u: Lanes, scatter: Scatter) -> bool:
    """Turn at the vertex. Takes lanes 0, 1, 4 and 6."""
    # No roulette at the first surface: a dark one would be the noisier for it.
    if walk.bounces > 0 or vertex.in_medium:
        # Before the direction is drawn: this branch cannot be predicted, so the sooner it is settled the
        # better.
        worth = Lanes(walk.compression)
        if not vertex.in_medium and vertex.bsdf.material.is_lambertian:
            worth *= vertex.bsdf.reflectance
        if not survives_roulette(scene, walk, vertex, worth, u[6]):
            return False
    return turn(scene, walk, vertex, sample_radiance(vertex, u, scatter), scatter)
