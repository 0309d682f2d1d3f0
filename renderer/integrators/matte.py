"""The alpha of a transparent picture: how much of each pixel is covered by an object, or by a caught shadow.

A shadow is the share of a shadow catcher's direct light that other objects take away.
"""

from renderer.jit.language import Lanes, Table, Vec3, dot, entry, inline, total
from renderer.jit.records import Record, Ref
from renderer.kernel.dimensions import BSDF_U, BSDF_V, HERO, WAVELENGTHS
from renderer.kernel.geometry.bvh_layout import HOLDOUT, Hit, SurfacePoint
from renderer.kernel.geometry.instances import closest_hit, surface_at
from renderer.kernel.lights.light import LightSample
from renderer.kernel.lights.light_sampler import sample_light
from renderer.kernel.maths import INFINITY, INVERSE_PI, set_frame, to_world
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.sampler import Sampler, draw, start_stream
from renderer.kernel.subpath import (
    CROSSED,
    HELD_OUT,
    LONGEST_FLIGHT,
    SCATTERED,
    Segment,
    Subpath,
    advance,
    intersect,
    start_camera_subpath,
)
from renderer.kernel.vertex import Vertex, offset_origin
from renderer.kernel.visibility import MOST_CROSSINGS, incident_through_panes
from renderer.kernel.warps import cosine_hemisphere
from renderer.kernel.wavelengths import choose_wavelengths

_FIRST_SAMPLES, _MOST_SAMPLES = 32, 512
_SETTLED_VARIANCE = 0.025**2
_MOST_PANE_FACES = 8


class MatteJob(Record):
    scene: Ref[PackedScene]
    alpha: Table[float]  # of one row
    y: int


class _Tally(Record):
    covered: int
    caught: int
    open_light: float  # on the catcher, if nothing stood in its way
    found_light: float


@inline
def _is_behind_a_catcher(scene: PackedScene, vertex: Vertex, light_sample: LightSample) -> bool:
    """Catchers stand for things in a photograph, which already shows their shadows on each other."""
    hit, surface, origin = Hit(), SurfacePoint(), offset_origin(vertex, light_sample.direction, 0.0)
    if not closest_hit(scene.geometry, origin, light_sample.direction, light_sample.distance_m, hit):
        return False
    surface_at(scene.geometry, hit, origin, light_sample.direction, surface)
    return scene.geometry.parts[surface.part].camera_meets == HOLDOUT


@inline
def _add_light(
    scene: PackedScene, path: Subpath, vertex: Vertex, light_sample: LightSample, tally: _Tally
) -> None:
    cosine = dot(light_sample.direction, vertex.normal)
    if light_sample.pdf > 0.0 and cosine > 0.0 and not _is_behind_a_catcher(scene, vertex, light_sample):
        found = incident_through_panes(scene, path.spectra, vertex, light_sample, _MOST_PANE_FACES)
        tally.open_light += total(light_sample.radiance) * (cosine / light_sample.pdf)
        tally.found_light += total(found) * (cosine / light_sample.pdf)


@inline
def _catch(scene: PackedScene, path: Subpath, vertex: Vertex, u: Lanes, tally: _Tally) -> None:
    light_sample = LightSample()
    set_frame(vertex.frame, vertex.normal)
    vertex.has_shading_normal = vertex.in_medium = False
    sample_light(scene.lights, path.spectra, vertex.position, u, light_sample)
    _add_light(scene, path, vertex, light_sample, tally)
    local = cosine_hemisphere(u[BSDF_U], u[BSDF_V])
    for index in range(scene.lights.sampled_count, scene.lights.count):  # uniform environments
        light_sample.radiance, light_sample.pdf = (
            path.spectra[scene.lights.all[index].spectrum],
            local.z * INVERSE_PI,
        )
        light_sample.direction, light_sample.distance_m = to_world(vertex.frame, local), INFINITY
        light_sample.source = Vec3(0.0, 0.0, 0.0)
        _add_light(scene, path, vertex, light_sample, tally)


@inline
def _trace(scene: PackedScene, sampler: Sampler, x: int, y: int, tally: _Tally) -> None:
    path, segment, vertex, u, event = Subpath(), Segment(), Vertex(), draw(sampler, 0), CROSSED
    start_camera_subpath(scene, path, x, y, u)
    path.spectra, path.hero = choose_wavelengths(scene.spectra, u[WAVELENGTHS], u[HERO])
    while event == CROSSED and path.crossings < MOST_CROSSINGS:
        intersect(scene, path, segment)
        event = advance(scene, path, segment, LONGEST_FLIGHT, vertex)
    if event == SCATTERED:
        tally.covered += 1
    elif event == HELD_OUT:
        tally.caught += 1
        _catch(scene, path, vertex, draw(sampler, 1), tally)


@inline
def _alpha(tally: _Tally, count: int) -> float:
    shade = 1.0 - tally.found_light / tally.open_light if tally.open_light > 0.0 else 0.0
    return (float(tally.covered) + float(tally.caught) * max(shade, 0.0)) / float(count)


@inline
def _is_settled(tally: _Tally, count: int) -> bool:
    """By the variance of a share among independent samples. Stratified ones do several times better."""
    return _alpha(tally, count) * (1.0 - _alpha(tally, count)) < _SETTLED_VARIANCE * float(count)


@entry
def trace_matte_row(job: MatteJob) -> None:
    scene, sampler, tally = job.scene, Sampler(), _Tally()
    for x in range(scene.camera.width):
        start_stream(sampler, scene.sequence, scene.seed, job.y * scene.camera.width + x)
        tally.covered, tally.caught, tally.open_light, tally.found_light, count = 0, 0, 0.0, 0.0, 0
        while count < _MOST_SAMPLES:
            sampler.index, count = count, count + 1
            _trace(scene, sampler, x, job.y, tally)
            if count >= _FIRST_SAMPLES and count & (count - 1) == 0 and _is_settled(tally, count):
                break
        job.alpha[x] = _alpha(tally, count)
