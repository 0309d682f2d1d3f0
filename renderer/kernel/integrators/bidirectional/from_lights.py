"""Walks from the lights: they connect to the camera, or are kept for camera walks to find."""

from renderer.jit.language import Lanes, Table, Vec3, bits, dot, floor, inline, outlined
from renderer.jit.records import Record
from renderer.kernel.camera import project, ray_density
from renderer.kernel.contacts import past_glass_on
from renderer.kernel.effort import walks_at
from renderer.kernel.integrators.bidirectional.census import FOR_PATH, count, worth_to_rival
from renderer.kernel.integrators.bidirectional.emission import emit, pdf_emission
from renderer.kernel.integrators.bidirectional.photons import store_photon
from renderer.kernel.integrators.bidirectional.records import Batch, Reached, splatting_paths_per_sample
from renderer.kernel.integrators.bidirectional.splats import add_splat, halve_splats
from renderer.kernel.integrators.bidirectional.thinning import admits, one_in
from renderer.kernel.integrators.bidirectional.weights import (
    Rivals,
    arrive,
    at_and_behind,
    by_path_tracing,
    first_edge,
    follow_path_tracer,
    is_left_to_camera,
    leave,
    per_area,
    spread_over,
    thinned,
)
from renderer.kernel.lights.dispatch import pdf_illuminate
from renderer.kernel.lights.records import Departure
from renderer.kernel.materials.dyes import meets_dye, reradiate
from renderer.kernel.materials.records import Scatter
from renderer.kernel.maths import mean, normalized, square
from renderer.kernel.sampler import Sampler, draw
from renderer.kernel.scene import PackedScene
from renderer.kernel.switches import EXTRAS
from renderer.kernel.vertex import Vertex, evaluate_power, foreshortening, sample_power
from renderer.kernel.visibility import transmittance
from renderer.kernel.walk import (
    CROSSED,
    ESCAPED,
    Segment,
    Walk,
    look_ahead,
    may_go_on,
    side_vertex,
    start_walk,
    survives_roulette,
    travel,
    turn,
)
from renderer.kernel.wavelengths import choose_exciting

# What a walk is for.
SPLATS, LEAVES_PHOTONS, LEAVES_VERTICES = 1, 2, 3
# For each, what a walk is worth after a wide bounce: camera walks find most of such light more cheaply.
_WORTH_ONCE_SCATTERED = (0.25, 0.1, 1.0)


class _LightWalk(Record):
    walk: Walk
    departure: Departure
    power: Lanes  # that `walk.beta` is a share of
    pdf: float  # of the departure
    leaving: Rivals
    previous: Vec3
    purpose: int
    arrival_stage: int


@inline
def _connect_to_camera(batch: Batch, walk: Walk, vertex: Vertex, reached: Reached, u: Lanes) -> None:
    scene, scatter = batch.scene, Scatter()
    x, y, lens = project(scene.camera, vertex.position, u)
    if x < 0 or not admits(batch.splat_thinning):
        return
    direction = normalized(lens - vertex.position)
    evaluate_power(vertex, direction, scatter)
    if bits(scatter.value > 0.0) == 0:
        return
    density = ray_density(scene.camera, vertex.position - lens) / splatting_paths_per_sample(batch.plan)
    rivals = at_and_behind(reached.rivals, vertex, scatter, batch.merge_area, False)
    from_camera = (
        density * scene.unit_m2 * float(walks_at(batch.plan.effort, x, y)) * foreshortening(vertex, direction)
    )
    weight = thinned(1.0 / (1.0 + square(from_camera / vertex.boost) * rivals), u[6])
    if not weight > 0.0:
        return
    seen = transmittance(scene, walk.spectra, vertex, direction, lens, False)
    unweighted, pixel = reached.beta * scatter.value * seen * density, y * scene.camera.width + x
    radiance = unweighted * (weight * float(batch.splat_thinning.stride))
    add_splat(batch.splats, pixel + batch.plan.splat_offset, walk.spectra, radiance)
    while batch.splats.count - batch.first_light_splat >= batch.plan.splat_capacity:
        halve_splats(batch.splats, batch.first_light_splat, batch.splat_thinning)
    if batch.census.is_taken:
        rival = by_path_tracing(reached.rivals, vertex, mean(scatter.reverse_pdf))
        worth = worth_to_rival(unweighted, square(from_camera / vertex.boost) * rival)
        count(batch.census, pixel, FOR_PATH, radiance, worth)


@inline
def _store_vertex(batch: Batch, vertex: Vertex, reached: Reached) -> None:
    thinning = batch.vertex_thinning
    if not admits(thinning):
        return
    kept = batch.vertices[batch.vertex_count]
    kept.vertex, kept.reached = vertex, reached
    batch.vertex_count += 1
    while batch.vertex_count == batch.plan.vertex_capacity:
        batch.vertex_count, thinning.stride = 0, 2 * thinning.stride
        for index in range(batch.plan.vertex_capacity):
            if one_in(thinning, 2):
                batch.vertices[batch.vertex_count] = batch.vertices[index]
                batch.vertex_count += 1


@inline
def _reach(scene: PackedScene, path: _LightWalk, vertex: Vertex, beta: Lanes, reached: Reached) -> None:
    walk, departure = path.walk, path.departure
    reached.beta, reached.likelihood, reached.bounces = beta * path.power, walk.likelihood, walk.bounces
    reached.stage = path.arrival_stage if path.purpose == LEAVES_PHOTONS else walk.stage
    travelled = vertex.position - path.previous
    if not vertex.has_lobe:
        last_edge = 0.0  # nothing connects to it
    elif walk.bounces > 0:
        last_edge = spread_over(path.leaving, travelled, scene.unit_m2)
    else:
        light = scene.lights.all[departure.light]
        direct = pdf_illuminate(scene.lights, light, vertex.position, departure.position, departure.normal)
        own = path.pdf / dot(travelled, travelled) if light.is_point else path.pdf
        last_edge = first_edge(direct, own * scene.unit_m2)
    arrive(path.leaving, vertex, last_edge, reached.rivals)
    reached.rivals.aiming = 0.0 if walk.bounces > 0 else reached.rivals.last_edge
    reached.rivals.hitting = path.leaving.hitting * per_area(vertex)


@outlined
def _visit(batch: Batch, path: _LightWalk, vertex: Vertex, reached: Reached, u: Lanes) -> None:
    if path.purpose == SPLATS and reached.stage == 0:
        light = batch.scene.lights.all[path.departure.light]
        if not is_left_to_camera(reached.bounces == 0 and not vertex.in_medium, light):
            _connect_to_camera(batch, path.walk, vertex, reached, u)
    elif path.purpose == LEAVES_PHOTONS and reached.rivals.after_sharp:
        store_photon(batch, vertex, reached, path.walk.volume)
    elif path.purpose == LEAVES_VERTICES and reached.bounces + 2 <= batch.scene.max_bounces:
        _store_vertex(batch, vertex, reached)


@inline
def _start(scene: PackedScene, path: _LightWalk, u: Lanes, share: float) -> bool:
    departure, leaving = path.departure, path.leaving
    tint = emit(scene, u[6], u, path.walk.spectra, departure)
    light = scene.lights.all[departure.light]
    path.pdf = pdf_emission(scene, light, departure.position, departure.normal, departure.direction)
    path.power = path.walk.spectra[light.spectrum] * tint * (share / path.pdf)
    if not path.pdf > 0.0 or bits(path.power > 0.0) == 0:
        return False
    origin = past_glass_on(scene, light, departure.position, departure.normal)
    start_walk(scene, path.walk, origin, departure.direction, light.may_be_inside)
    leaving.earlier = leaving.hitting = 1.0 / square(path.pdf * scene.unit_m2) if light.can_be_hit else 0.0
    leaving.last_merge, leaving.after_sharp = 0.0, light.is_narrow
    path.previous = departure.position
    return True


@outlined
def walk_from_light(
    batch: Batch, sampler: Sampler, u: Lanes, spectra: Table[Lanes], hero: int, purpose: int
) -> None:
    """`u` is the sampler's first draw. Where a walk `SPLATS`, its lanes 4 and 5 gave the wavelengths."""
    scene, path = batch.scene, _LightWalk()
    segment, vertex, reached, scatter = Segment(), Vertex(), Reached(), Scatter()
    walk = path.walk
    exciting = batch.exciting
    # Where there are dyes, half of the walks are to excite one.
    has_dyes = EXTRAS and scene.spectra.exciting_set_count > 0
    spare = 8.0 * u[5] - floor(8.0 * u[5])  # what the choice of hero leaves
    stage = int(has_dyes and spare < 0.5)
    if stage == 1 and purpose == SPLATS:
        exciting = choose_exciting(scene.spectra, 2.0 * spare)
    walk.spectra, walk.hero, path.purpose = exciting if stage == 1 else spectra, hero, purpose
    if not _start(scene, path, u, 2.0 if has_dyes else 1.0):
        return

    walk.stage, worth, step = stage, 1.0, -1
    while may_go_on(scene, walk):
        step, batch.segments = step + 2, batch.segments + 1
        u = in_medium = draw(sampler, step)
        path.arrival_stage = walk.stage
        look_ahead(scene, walk, segment)
        if EXTRAS and scene.volumes[walk.volume].scatters:
            in_medium = draw(sampler, step + 1)
            if purpose != LEAVES_PHOTONS or path.leaving.after_sharp:
                beta = side_vertex(scene, walk, segment, in_medium[0], vertex)
                _reach(scene, path, vertex, beta, reached)
                _visit(batch, path, vertex, reached, in_medium)

        event = travel(scene, walk, segment, in_medium[1], vertex)
        if event == CROSSED:
            continue
        if event == ESCAPED:
            return
        if walk.stage == 1 and not vertex.in_medium and meets_dye(vertex.bsdf, draw(sampler, step + 1)[4]):
            reradiate(vertex.bsdf, exciting, spectra)
            walk.spectra, walk.stage = spectra, 0
        _reach(scene, path, vertex, walk.beta, reached)
        if vertex.has_lobe and not vertex.in_medium:
            _visit(batch, path, vertex, reached, u)
        if walk.bounces + 1 >= scene.max_bounces:
            return

        direction = sample_power(vertex, u, scatter)
        if not (scatter.specular or vertex.glossy):
            worth = _WORTH_ONCE_SCATTERED[purpose - 1]
        if not (
            turn(scene, walk, vertex, direction, scatter)
            and survives_roulette(scene, walk, vertex, Lanes(worth), u[6])
        ):
            return
        leave(reached.rivals, vertex, direction, scatter, batch.merge_area, path.leaving)
        if batch.census.is_taken:
            path.leaving.hitting = follow_path_tracer(reached.rivals, vertex, direction, scatter)
        path.previous = vertex.position
