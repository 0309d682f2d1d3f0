"""The AOVs' kernel: the geometry and albedo of the first surface that the camera sees."""

from renderer.integrators.guides import base_color, shading_normal_of
from renderer.jit.language import Lanes, Table, Vec3, bits, dot, entry, inline, outlined, total, with_lane
from renderer.jit.records import Record, Ref
from renderer.kernel.boundaries import meet_surface
from renderer.kernel.dimensions import FILM_X, FILM_Y, HERO, LENS_U, LENS_V, WAVELENGTHS
from renderer.kernel.geometry.bvh_layout import NOTHING, Hit, SurfacePoint
from renderer.kernel.geometry.instances import closest_hit, surface_at
from renderer.kernel.materials.bsdf import Bsdf
from renderer.kernel.maths import INFINITY, square
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.sampler import Sampler, draw, start_stream
from renderer.kernel.subpath import Subpath, get_bsdf, start_camera_subpath
from renderer.kernel.vertex import Vertex, just_beyond
from renderer.kernel.visibility import MOST_CROSSINGS
from renderer.kernel.wavelengths import choose_wavelengths

NO_PART = -1
ALBEDO_SETS = 4  # of eight wavelengths. Every ray takes the same ones, so that colours have no noise

_MOST_LENS_POINTS = 64
_CRACK_PIXELS = 0.01  # a miss with hits this near on both sides is a crack, and not the background
_FIRST_SAMPLES, _MOST_SAMPLES = 16, 256
_SETTLED_VARIANCE = 0.025**2


class PixelHit(Record):
    """The ray through a pixel's centre, and what it finds."""

    origin: Vec3  # on the lens
    direction: Vec3  # left as it was if the camera has no ray here
    position: Vec3  # this and `normal` are set only if it finds a part
    normal: Vec3
    part: int


class HitRowJob(Record):
    scene: Ref[PackedScene]
    hits: Table[PixelHit]
    y: int


class AlbedoRowJob(Record):
    scene: Ref[PackedScene]
    sets: Table[int]  # the numbers of `ALBEDO_SETS` sets of wavelengths
    weights: Table[Lanes]  # for each set: red, green and blue
    albedo: Table[Vec3]
    y: int


@inline
def _is_blocked(path: Subpath) -> bool:
    """Whether the camera itself stopped the ray, as the rim of a lens does."""
    return bits(path.throughput > 0.0) == 0


@inline
def _find_surface(scene: PackedScene, path: Subpath, u: Lanes, surface: SurfacePoint, vertex: Vertex) -> bool:
    """Follow a camera ray to its first surface. Unlike `advance`, it ignores media and stops on holdouts."""
    hit = Hit()
    path.spectra, path.hero = choose_wavelengths(scene.spectra, u[WAVELENGTHS], u[HERO])
    for _ in range(MOST_CROSSINGS):
        if not closest_hit(scene.geometry, path.origin, path.direction, INFINITY, hit):
            return False
        surface_at(scene.geometry, hit, path.origin, path.direction, surface)
        vertex.inside = path.inside
        is_met = meet_surface(scene, path.spectra, surface, path.origin, path.direction, vertex)
        if is_met and scene.geometry.parts[surface.part].camera_meets != NOTHING:
            return True
        path.inside, path.origin = vertex.beyond, just_beyond(vertex)
    return False


@outlined
def _trace_near_centre(scene: PackedScene, x: int, y: int, offset_pixels: float, found: PixelHit) -> None:
    sampler, path, surface, vertex = Sampler(), Subpath(), SurfacePoint(), Vertex()
    u = with_lane(with_lane(Lanes(0.5), FILM_X, 0.5 + offset_pixels), FILM_Y, 0.5 + 0.4 * offset_pixels)
    start_stream(sampler, scene.sequence, scene.seed, 0)
    found.part = NO_PART
    # The ray through the centre of the lens is tried first. Where a lens vignettes, it may not pass.
    for index in range(_MOST_LENS_POINTS):
        origin = start_camera_subpath(scene, path, x, y, u)
        if not _is_blocked(path):
            found.origin, found.direction = origin, path.direction
            if _find_surface(scene, path, u, surface, vertex):
                get_bsdf(scene, path, path.direction, surface, vertex)
                found.position, found.normal = vertex.position, shading_normal_of(vertex)
                found.part = surface.part
            return
        sampler.index = index
        other = draw(sampler, 0)
        u = with_lane(with_lane(u, LENS_U, other[LENS_U]), LENS_V, other[LENS_V])


@inline
def _trace_centre(scene: PackedScene, x: int, y: int, found: PixelHit) -> None:
    """In a symmetric view, a line of pixel centres can fall into the crack between two walls of a room."""
    _trace_near_centre(scene, x, y, 0.0, found)
    if found.part != NO_PART:
        return
    beside = PixelHit()
    _trace_near_centre(scene, x, y, -_CRACK_PIXELS, beside)
    if beside.part != NO_PART:
        _trace_near_centre(scene, x, y, _CRACK_PIXELS, found)


@entry
def trace_hit_row(job: HitRowJob) -> None:
    for x in range(job.scene.camera.width):
        _trace_centre(job.scene, x, job.y, job.hits[x])


@inline
def _spectral_albedo(bsdf: Bsdf) -> Lanes:
    is_metal = not (bsdf.material.has_diffuse_lobe or bsdf.material.transmits)
    return bsdf.material.albedo(bsdf) if is_metal else base_color(bsdf)


@inline
def _albedo_along(job: AlbedoRowJob, path: Subpath, u: Lanes) -> Vec3:
    scene, surface, vertex, rgb = job.scene, SurfacePoint(), Vertex(), Vec3(0.0, 0.0, 0.0)
    if not _find_surface(scene, path, u, surface, vertex):
        return rgb
    for index in range(ALBEDO_SETS):
        path.spectra = scene.spectra.rows + job.sets[index] * scene.spectra.rows_per_set
        get_bsdf(scene, path, path.direction, surface, vertex)
        albedo, weights = _spectral_albedo(vertex.bsdf), job.weights + 3 * index
        rgb += Vec3(total(albedo * weights[0]), total(albedo * weights[1]), total(albedo * weights[2]))
    return rgb


@inline
def _is_settled(sums: Vec3, squares: float, count: int) -> bool:
    """By the variance of the mean of independent samples. Stratified ones do several times better."""
    if count < _FIRST_SAMPLES or count & (count - 1) != 0:
        return False
    return squares - dot(sums, sums) / float(count) < 3.0 * _SETTLED_VARIANCE * square(float(count))


@inline
def _pixel_albedo(job: AlbedoRowJob, x: int) -> Vec3:
    """The mean over the rays that leave the camera, so that vignetting does not darken it."""
    scene, sampler, path = job.scene, Sampler(), Subpath()
    start_stream(sampler, scene.sequence, scene.seed, job.y * scene.camera.width + x)
    sums, squares, count = Vec3(0.0, 0.0, 0.0), 0.0, 0
    for index in range(_MOST_SAMPLES):
        sampler.index = index
        u = draw(sampler, 0)
        start_camera_subpath(scene, path, x, job.y, u)
        if not _is_blocked(path):
            rgb = _albedo_along(job, path, u)
            sums, squares, count = sums + rgb, squares + dot(rgb, rgb), count + 1
            if _is_settled(sums, squares, count):
                break
    return sums / float(max(count, 1))


@entry
def trace_albedo_row(job: AlbedoRowJob) -> None:
    for x in range(job.scene.camera.width):
        job.albedo[x] = _pixel_albedo(job, x)
