"""The path tracer: walks from the camera, aims at a light from each vertex, and weighs the two by MIS."""

from renderer.jit.language import Lanes, Table, Vec3, Words, bits, entry, inline, maximum, to_floats, total
from renderer.jit.records import Record, Ref
from renderer.kernel.effort import Effort, walks_at
from renderer.kernel.lights.dispatch import illuminate, pdf_illuminate
from renderer.kernel.lights.records import Arrival
from renderer.kernel.materials.dyes import meets_dye
from renderer.kernel.materials.records import Scatter
from renderer.kernel.maths import INFINITY, TINY, square
from renderer.kernel.sampler import Sampler, draw, mix, start_stream
from renderer.kernel.scene import PackedScene
from renderer.kernel.switches import EXTRAS
from renderer.kernel.vertex import Vertex, evaluate_radiance
from renderer.kernel.visibility import arriving
from renderer.kernel.walk import (
    CROSSED,
    ESCAPED,
    Segment,
    Walk,
    camera_walk_goes_on,
    look_ahead,
    may_go_on,
    side_vertex,
    start_camera_walk,
    trace_back_through_dye,
    travel,
)
from renderer.kernel.wavelengths import choose_exciting, choose_wavelengths, splat


class TileJob(Record):
    """A range of samples for a rectangle of pixels."""

    scene: Ref[PackedScene]
    effort: Effort  # in walks for two samples
    film: Table[float]  # means: rows, columns, nodes
    pixel: Table[float]  # room for one pixel's nodes
    left: int
    top: int
    right: int
    bottom: int
    first_sample: int
    stop_sample: int
    held_samples: int  # in the film already
    group_size: int  # samples that are summed before they join the film
    lost_paths: int  # whose arithmetic overflowed
    segments: int  # traced so far: a measure of time that every machine agrees on


@inline
def _power_heuristic(other_over_own_pdf: Lanes) -> Lanes:
    return 1.0 / (1.0 + square(other_over_own_pdf))


@inline
def _direct_light(scene: PackedScene, walk: Walk, vertex: Vertex, u: Lanes) -> Lanes:
    arrival, scatter = Arrival(), Scatter()
    illuminate(scene.lights, walk.spectra, vertex.position, u, arrival)
    if not arrival.pdf > 0.0:
        return Lanes(0.0)
    evaluate_radiance(vertex, arrival.direction, scatter)
    if bits(scatter.value > 0.0) == 0:
        return Lanes(0.0)
    weight = Lanes(1.0) if arrival.singular else _power_heuristic(scatter.pdf / (vertex.boost * arrival.pdf))
    return scatter.value * (weight / arrival.pdf) * arriving(scene, walk.spectra, vertex, arrival)


@inline
def _emitted(
    scene: PackedScene, walk: Walk, index: int, position: Vec3, normal: Vec3, previous: Vec3, rival: Lanes
) -> Lanes:
    """Light that the walk has run into. `rival` is 1 / the walk's last density, or 0 if nothing competes."""
    light = scene.lights.all[index]
    pdf = pdf_illuminate(scene.lights, light, previous, position, normal)
    return walk.spectra[light.spectrum] * _power_heuristic(min(pdf, 1.0 / TINY) * rival)


@inline
def _radiance(scene: PackedScene, walk: Walk, sampler: Sampler) -> Lanes:
    segment, vertex, scatter = Segment(), Vertex(), Scatter()
    radiance = rival = Lanes(0.0)
    previous, step = walk.origin, -1
    while may_go_on(scene, walk):
        step += 2
        u = in_medium = draw(sampler, step)  # early, so that the processor overlaps it with the ray
        look_ahead(scene, walk, segment)
        if EXTRAS and scene.volumes[walk.volume].scatters:
            in_medium = draw(sampler, step + 1)
            if walk.bounces < scene.max_bounces:
                beta = side_vertex(scene, walk, segment, in_medium[0], vertex)
                radiance += beta * _direct_light(scene, walk, vertex, in_medium)

        event = travel(scene, walk, segment, in_medium[1], vertex)
        if event == CROSSED:
            continue
        if event == ESCAPED:
            for index in range(scene.lights.first_infinite, scene.lights.count):
                if scene.lights.all[index].is_seen(walk.direction):
                    sky = walk.beta * scene.lights.all[index].tint(-walk.direction, walk.spectra)
                    radiance += sky * _emitted(scene, walk, index, previous, -walk.direction, previous, rival)
            break
        if vertex.light >= 0:
            glow = walk.beta * vertex.glow
            radiance += glow * _emitted(
                scene, walk, vertex.light, vertex.position, vertex.normal, previous, rival
            )
        if walk.bounces == scene.max_bounces:
            break

        if vertex.has_lobe and not vertex.in_medium:
            if meets_dye(vertex.bsdf, u[4]):
                trace_back_through_dye(
                    walk, vertex, choose_exciting(scene.spectra, draw(sampler, step + 1)[6])
                )
            radiance += walk.beta * _direct_light(scene, walk, vertex, u)
        if not camera_walk_goes_on(scene, walk, vertex, u, scatter):
            break
        rival = Lanes(0.0) if scatter.specular else vertex.boost / maximum(scatter.pdf, TINY)
        previous = vertex.position
    return radiance


@inline
def _trace_pixel(job: TileJob, x: int, y: int, first: int, stop: int) -> None:
    scene, sampler, walk = job.scene, Sampler(), Walk()
    start_stream(sampler, scene.sequence, scene.seed, y * scene.camera.width + x)
    walks = walks_at(job.effort, x, y)
    for index in range((first * walks) >> 1, (stop * walks + 1) >> 1):
        # A walk may stand for two samples. It weighs what it covers of these, so any split sums alike.
        covered = float(min(2 * index + 2, stop * walks) - max(2 * index, first * walks)) / float(walks)
        sampler.index = index
        u = draw(sampler, 0)
        start_camera_walk(scene, walk, x, y, u)
        spectra, walk.hero = choose_wavelengths(scene.spectra, u[4], u[5])
        walk.spectra = spectra
        radiance = _radiance(scene, walk, sampler)
        job.segments += walk.bounces + 1
        if total(radiance) < INFINITY:
            splat(job.pixel, spectra, radiance * covered)
        else:
            job.lost_paths += 1


@inline
def _join_film(job: TileJob, pixel: int, first: int, stop: int) -> None:
    """Move the pixel's means towards those of a group, whose sums are then cleared."""
    count, sums, per_node_nm = job.scene.node_count, job.pixel, job.scene.per_node_nm
    means = job.film + pixel * count
    added = float(stop - first)
    share = 1.0 / float(job.held_samples + stop - job.first_sample)
    # Dithering by a few float32 steps rounds the small changes of a long render fairly.
    dither = to_floats(mix(mix(Words(pixel)) + first))[0] * 2.0**-53
    for node in range(count):
        means[node] += (sums[node] * per_node_nm[node] - added * means[node]) * share + dither * means[node]
        sums[node] = 0.0


@entry
def trace_tile(job: TileJob) -> None:
    for y in range(job.top, job.bottom):
        for x in range(job.left, job.right):
            first = job.first_sample
            while first < job.stop_sample:
                stop = min((first // job.group_size + 1) * job.group_size, job.stop_sample)
                _trace_pixel(job, x, y, first, stop)
                _join_film(job, y * job.scene.camera.width + x, first, stop)
                first = stop
