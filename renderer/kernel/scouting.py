"""Scouting: a few rough paths from the camera, which find what lights are seen and where the sky comes in.

Every opaque surface is taken as matte, and glass as not there. This is a kernel module of its own.
"""

from renderer.jit.language import Lanes, Table, Vec3, copysign, dot, entry, inline, outlined
from renderer.jit.records import Record, Ref
from renderer.kernel.camera import PackedCamera, clipped, generate_ray, is_no_ray
from renderer.kernel.dimensions import BSDF_U, BSDF_V, LENS_U, LENS_V, ROULETTE
from renderer.kernel.geometry.bvh_layout import Geometry, Hit, SurfacePoint
from renderer.kernel.geometry.instances import closest_hit, surface_at
from renderer.kernel.lights.light import LightSample
from renderer.kernel.lights.light_sampler import sample_light
from renderer.kernel.maths import INFINITY, Frame, around, length, normalized, set_frame
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.sampler import Sampler, draw, start_stream
from renderer.kernel.warps import cosine_hemisphere

_MOST_VERTICES, _SURVIVAL = 4, 0.6
_MOST_PASSED = 16  # faces of glass, by one ray
_FIRST_PROBE_TANGENT, _PROBES = 0.02, 6  # each probe is twice as far from the escaping ray as the last


class Escape(Record):
    """A ray that left the scene through a narrow opening, and a surface that borders that opening."""

    origin: Vec3
    direction: Vec3
    border: Vec3
    border_normal: Vec3


class ScoutJob(Record):
    scene: Ref[PackedScene]
    first_path: int
    path_count: int
    sky_rays: int  # from each vertex
    tried: Table[int]  # for each light: samples of it that a vertex faced
    seen: Table[int]  # and those that nothing opaque hid
    vertex_count: int
    shut_in_count: int  # of vertices, none of whose rays escaped
    escaped_count: int  # of rays
    escapes: Table[Escape]
    escape_count: int
    escape_capacity: int


class DepthJob(Record):
    camera: Ref[PackedCamera]
    geometry: Geometry
    side: int  # of a grid of camera rays
    distances_m: Table[float]  # to what each ray meets, or 0


@entry
def measure_depths(job: DepthJob) -> None:
    camera, hit = job.camera, Hit()
    for ray in range(job.side * job.side):
        column = (2 * (ray % job.side) + 1) * camera.width // (2 * job.side)
        row = (2 * (ray // job.side) + 1) * camera.height // (2 * job.side)
        lens, direction = generate_ray(camera, column, row, Lanes(0.5))
        origin = clipped(camera, lens, direction)
        if not is_no_ray(direction) and closest_hit(job.geometry, origin, direction, INFINITY, hit):
            job.distances_m[ray] = length(origin - lens) + hit.distance


@outlined
def _first_opaque(
    scene: PackedScene, origin: Vec3, direction: Vec3, limit: float, surface: SurfacePoint
) -> bool:
    hit = Hit()
    for _ in range(_MOST_PASSED):
        if not closest_hit(scene.geometry, origin, direction, limit, hit):
            return False
        surface_at(scene.geometry, hit, origin, direction, surface)
        surface.normal *= copysign(1.0, -dot(direction, surface.normal))
        part = scene.geometry.parts[surface.part]
        has_holes = part.surface_maps >= 0 and scene.surface_maps_table[part.surface_maps].has_holes
        if not (part.volume > 0 or scene.materials[part.material].transmits or has_holes):
            return True
        origin, limit = surface.position - surface.normal * surface.ray_offset_m, limit - hit.distance
    return True


@inline
def _try_a_light(job: ScoutJob, origin: Vec3, normal: Vec3, sampler: Sampler, step: int) -> None:
    scene, light_sample, blocker = job.scene, LightSample(), SurfacePoint()
    sample_light(scene.lights, scene.spectra.rows, origin, draw(sampler, step), light_sample)
    if light_sample.pdf > 0.0 and dot(light_sample.direction, normal) > 0.0:
        limit = (
            INFINITY if light_sample.distance_m == INFINITY else 0.9999 * length(light_sample.source - origin)
        )
        job.tried[light_sample.light] += 1
        job.seen[light_sample.light] += int(
            not _first_opaque(scene, origin, light_sample.direction, limit, blocker)
        )


@inline
def _record_if_narrow(job: ScoutJob, origin: Vec3, direction: Vec3) -> None:
    """Probe to four sides of an escaping ray. Of what they meet, keep the surface that best faces it."""
    frame, surface, escape, open_sides, best = Frame(), SurfacePoint(), job.escapes[job.escape_count], 0, 0.0
    set_frame(frame, direction)
    for side in range(4):
        aside = (frame.tangent if side < 2 else frame.bitangent) * (
            _FIRST_PROBE_TANGENT * float(2 * (side & 1) - 1)
        )
        for probe in range(_PROBES + 1):
            if probe == _PROBES:
                open_sides += 1
            elif _first_opaque(job.scene, origin, normalized(direction + aside), INFINITY, surface):
                if -dot(direction, surface.normal) > best:
                    best = -dot(direction, surface.normal)
                    escape.border, escape.border_normal = surface.position, -surface.normal
                break
            aside *= 2.0
    if open_sides <= 1 and best > 0.0:
        escape.origin, escape.direction, job.escape_count = origin, direction, job.escape_count + 1


@inline
def _look_for_sky(job: ScoutJob, origin: Vec3, normal: Vec3) -> None:
    scene, sampler, surface, before = job.scene, Sampler(), SurfacePoint(), job.escaped_count
    start_stream(sampler, scene.sequence, 1, job.vertex_count)
    for index in range(job.sky_rays):
        sampler.index = index
        u = draw(sampler, 0)
        direction = around(normal, cosine_hemisphere(u[BSDF_U], u[BSDF_V]))
        if not _first_opaque(scene, origin, direction, INFINITY, surface):
            job.escaped_count += 1
            if job.escape_count < job.escape_capacity:
                _record_if_narrow(job, origin, direction)
    job.vertex_count += 1
    job.shut_in_count += int(job.escaped_count == before)


@entry
def scout(job: ScoutJob) -> None:
    scene, sampler, surface = job.scene, Sampler(), SurfacePoint()
    start_stream(sampler, scene.sequence, 0, 0)
    for index in range(job.first_path, job.first_path + job.path_count):
        sampler.index = index
        u, camera = draw(sampler, 2 * _MOST_VERTICES + 1), scene.camera
        column, row = int(u[LENS_U] * float(camera.width)), int(u[LENS_V] * float(camera.height))
        origin, direction = generate_ray(camera, column, row, draw(sampler, 0))
        origin = clipped(camera, origin, direction)
        for vertex in range(0 if is_no_ray(direction) else _MOST_VERTICES):
            if not _first_opaque(scene, origin, direction, INFINITY, surface):
                break
            origin, u = (
                surface.position + surface.normal * surface.ray_offset_m,
                draw(sampler, 2 * vertex + 1),
            )
            if scene.lights.sampled_count > 1:
                _try_a_light(job, origin, surface.normal, sampler, 2 * vertex + 2)
            _look_for_sky(job, origin, surface.normal)
            if u[ROULETTE] > _SURVIVAL:
                break
            direction = around(surface.normal, cosine_hemisphere(u[BSDF_U], u[BSDF_V]))
