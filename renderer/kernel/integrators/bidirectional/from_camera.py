"""Walks from the camera: they meet lights, aim at them, connect to light vertices and merge with photons."""

from renderer.jit.language import Lanes, Vec3, bits, dot, inline, outlined, sqrt, total
from renderer.kernel.camera import ray_density
from renderer.kernel.integrators.bidirectional.census import (
    BEHIND_GLASS,
    FOR_PATH,
    NEAR_MISSES,
    count,
    worth_to_rival,
)
from renderer.kernel.integrators.bidirectional.emission import pdf_emission
from renderer.kernel.integrators.bidirectional.photons import gather_along, gather_on_surface
from renderer.kernel.integrators.bidirectional.records import (
    LAST_LIGHT_STAGE,
    Batch,
    Reached,
)
from renderer.kernel.integrators.bidirectional.weights import (
    CONNECTIONS,
    Rivals,
    arrive,
    at_and_behind,
    by_path_tracing,
    first_edge,
    is_left_to_camera,
    leave,
    spread_over,
    thinned,
)
from renderer.kernel.lights.dispatch import illuminate, pdf_illuminate
from renderer.kernel.lights.records import SHADOW_CLEARANCE, Arrival
from renderer.kernel.materials.dyes import meets_dye
from renderer.kernel.materials.records import Scatter
from renderer.kernel.maths import INFINITY, PI, TINY, length, mean, square, versine_between
from renderer.kernel.sampler import Sampler, draw
from renderer.kernel.scene import PackedScene
from renderer.kernel.switches import EXTRAS
from renderer.kernel.vertex import (
    Vertex,
    clear_of,
    evaluate_power,
    evaluate_radiance,
    foreshortening,
)
from renderer.kernel.visibility import arriving, arriving_through_panes, transmittance
from renderer.kernel.walk import (
    CROSSED,
    ESCAPED,
    Segment,
    Walk,
    camera_walk_goes_on,
    look_ahead,
    may_go_on,
    side_vertex,
    trace_back_through_dye,
    travel,
)
from renderer.kernel.wavelengths import choose_exciting

_BLUR_VERSINE = 0.015  # of a census's blurred lamps: 10 degrees


@outlined
def _emitted(
    scene: PackedScene, walk: Walk, index: int, position: Vec3, normal: Vec3, leaving: Rivals, previous: Vec3
) -> Lanes:
    light = scene.lights.all[index]
    rivals = 0.0
    if leaving.last_edge > 0.0:
        rivals += square(pdf_illuminate(scene.lights, light, previous, position, normal)) * leaving.last_edge
    if (
        leaving.earlier > 0.0
        and walk.stage <= LAST_LIGHT_STAGE
        and not is_left_to_camera(leaving.is_first_surface, light)
    ):
        emission = pdf_emission(scene, light, position, normal, -walk.direction) * scene.unit_m2
        rivals += square(emission) * leaving.earlier
    return walk.beta * walk.spectra[light.spectrum] / (1.0 + rivals)


@inline
def _direct_light(batch: Batch, walk: Walk, vertex: Vertex, reached: Reached, u: Lanes) -> Lanes:
    scene, arrival, scatter = batch.scene, Arrival(), Scatter()
    illuminate(scene.lights, walk.spectra, vertex.position, u, arrival)
    if not arrival.pdf > 0.0:
        return Lanes(0.0)
    evaluate_radiance(vertex, arrival.direction, scatter)
    if bits(scatter.value > 0.0) == 0:
        return Lanes(0.0)

    light = scene.lights.all[arrival.light]
    source = vertex.position if arrival.distance_m == INFINITY else arrival.source
    emission = pdf_emission(scene, light, source, arrival.normal, -arrival.direction) * scene.unit_m2
    if light.is_point:
        emission /= square(arrival.distance_m)
    own = vertex.boost * arrival.pdf
    rivals = 0.0 if arrival.singular else square(mean(scatter.pdf) / own)
    from_light = at_and_behind(reached.rivals, vertex, scatter, batch.merge_area, light.is_narrow)
    if walk.stage <= LAST_LIGHT_STAGE and not is_left_to_camera(
        reached.bounces == 0 and not vertex.in_medium, light
    ):
        rivals += (
            min(square(emission * foreshortening(vertex, arrival.direction) / own), 1.0 / TINY) * from_light
        )
    radiance = arriving(scene, walk.spectra, vertex, arrival)
    if batch.census.is_taken and bits(radiance > 0.0) == 0 and not light.is_narrow:
        hidden = arriving_through_panes(
            scene, walk.spectra, vertex, arrival, scene.max_bounces - reached.bounces - 1
        )
        hidden *= reached.beta * scatter.value
        worth = INFINITY if arrival.singular else total(hidden) / mean(scatter.pdf)
        count(batch.census, batch.census.pixel, BEHIND_GLASS, hidden / arrival.pdf, worth)
    return scatter.value * (1.0 / ((1.0 + rivals) * arrival.pdf)) * radiance


@inline
def _connected_light(batch: Batch, walk: Walk, vertex: Vertex, reached: Reached, pick: float) -> Lanes:
    """From one of the batch's light vertices, which stands for them all (Davidovic et al. 2014)."""
    place = pick * float(batch.vertex_count)
    index = min(int(place), batch.vertex_count - 1)
    other, other_reached = batch.vertices[index].vertex, batch.vertices[index].reached
    if (
        reached.bounces + other_reached.bounces + 2 > batch.scene.max_bounces
        or reached.stage != other_reached.stage
    ):
        return Lanes(0.0)
    offset = other.position - vertex.position
    distance_squared = dot(offset, offset)
    distance = sqrt(distance_squared)
    direction = offset / distance
    here, there = Scatter(), Scatter()
    evaluate_radiance(vertex, direction, here)
    if bits(here.value > 0.0) == 0:
        return Lanes(0.0)
    evaluate_power(other, -direction, there)
    value = here.value * there.value * other_reached.beta
    if bits(value > 0.0) == 0:
        return Lanes(0.0)

    own = CONNECTIONS * vertex.boost * other.boost * distance_squared / batch.scene.unit_m2
    onward = mean(here.pdf) * foreshortening(other, direction) / own
    back = mean(there.pdf) * foreshortening(vertex, direction) / own
    rivals = square(onward) * at_and_behind(
        other_reached.rivals, other, there, batch.merge_area, vertex.glossy
    )
    rivals += square(back) * at_and_behind(reached.rivals, vertex, here, batch.merge_area, other.glossy)
    weight = thinned(1.0 / (1.0 + rivals), place - float(index))
    if not weight > 0.0:
        return Lanes(0.0)
    end = clear_of(other, -direction, 0.0 if other.in_medium else SHADOW_CLEARANCE * distance)
    shared = mean(reached.likelihood * other_reached.likelihood)
    unweighted = value * transmittance(batch.scene, walk.spectra, vertex, direction, end, False)
    unweighted *= 1.0 / (shared * distance_squared)
    stored_per_walk = float(batch.vertex_count) * float(batch.vertex_thinning.stride)
    light = unweighted * (weight * stored_per_walk / float(batch.plan.connecting_paths))
    if batch.census.is_taken:
        rival = square(CONNECTIONS * onward) * by_path_tracing(
            other_reached.rivals, other, mean(there.reverse_pdf)
        )
        worth = worth_to_rival(reached.beta * unweighted, rival)
        count(batch.census, batch.census.pixel, FOR_PATH, reached.beta * light, worth)
    return light


@outlined
def _connect(batch: Batch, walk: Walk, vertex: Vertex, reached: Reached, u: Lanes) -> Lanes:
    light = _direct_light(batch, walk, vertex, reached, u)
    if batch.vertex_count > 0:
        light += _connected_light(batch, walk, vertex, reached, u[6])
    return reached.beta * light


@outlined
def _count_near_miss(batch: Batch, walk: Walk, vertex: Vertex, unfolded_m: float, u: Lanes) -> None:
    """The walk has just left a sharp surface, `unfolded_m` from where it was last scattered widely."""
    scene, arrival = batch.scene, Arrival()
    illuminate(scene.lights, walk.spectra, vertex.position, u, arrival)
    if not (arrival.pdf > 0.0 and versine_between(arrival.direction, walk.direction) < _BLUR_VERSINE):
        return
    if scene.lights.all[arrival.light].is_narrow:
        return
    found = walk.beta * arriving(scene, walk.spectra, vertex, arrival)
    light = found / (arrival.pdf * square(1.0 + unfolded_m / arrival.distance_m))
    # A rough lobe spreads the lamp over about this solid angle by itself.
    by_aiming = total(light) / (4.0 * PI * square(vertex.bsdf.alpha))
    worth = by_aiming if arrival.singular else min(total(found), by_aiming)
    count(batch.census, batch.census.pixel, NEAR_MISSES, light / (2.0 * PI * _BLUR_VERSINE), worth)


@inline
def _reach(
    batch: Batch, walk: Walk, vertex: Vertex, beta: Lanes, leaving: Rivals, previous: Vec3, reached: Reached
) -> None:
    reached.beta, reached.likelihood, reached.bounces = beta, walk.likelihood, walk.bounces
    reached.stage = walk.stage
    travelled = vertex.position - previous
    if walk.bounces > 0:
        last_edge = spread_over(leaving, travelled, batch.scene.unit_m2)
    else:
        last_edge = first_edge(
            batch.splatting_paths_per_walk, ray_density(batch.scene.camera, travelled) * batch.scene.unit_m2
        )
    arrive(leaving, vertex, last_edge, reached.rivals)


@inline
def walk_from_camera(batch: Batch, sampler: Sampler, walk: Walk, lens: Vec3) -> Lanes:
    scene = batch.scene
    segment, vertex, scatter, reached, leaving = Segment(), Vertex(), Scatter(), Reached(), Rivals()
    leaving.last_edge = leaving.earlier = leaving.last_merge = 0.0
    leaving.after_sharp = leaving.is_first_surface = False
    previous, radiance, step = lens, Lanes(0.0), -1
    unfolded_m = -INFINITY  # until it has been scattered widely
    while may_go_on(scene, walk):
        step, batch.segments = step + 2, batch.segments + 1
        u = in_medium = draw(sampler, step)
        look_ahead(scene, walk, segment)
        if EXTRAS and scene.volumes[walk.volume].scatters:
            in_medium = draw(sampler, step + 1)
            if walk.bounces < scene.max_bounces:
                beta = side_vertex(scene, walk, segment, in_medium[0], vertex)
                _reach(batch, walk, vertex, beta, leaving, previous, reached)
                radiance += _connect(batch, walk, vertex, reached, in_medium)
                if leaving.after_sharp and batch.medium_photons.tree.primitive_count > 0:
                    radiance += gather_along(batch, walk, segment, leaving, previous)

        event = travel(scene, walk, segment, in_medium[1], vertex)
        if event == CROSSED:
            continue
        if event == ESCAPED:
            for index in range(scene.lights.first_infinite, scene.lights.count):
                if scene.lights.all[index].is_seen(walk.direction):
                    sky = scene.lights.all[index].tint(-walk.direction, walk.spectra)
                    radiance += sky * _emitted(
                        scene, walk, index, previous, -walk.direction, leaving, previous
                    )
            break
        if vertex.light >= 0:
            radiance += vertex.glow * _emitted(
                scene, walk, vertex.light, vertex.position, vertex.normal, leaving, previous
            )
        if walk.bounces == scene.max_bounces:
            break

        if not vertex.in_medium and meets_dye(vertex.bsdf, u[4]):
            own = choose_exciting(scene.spectra, draw(sampler, step + 1)[6])
            trace_back_through_dye(walk, vertex, batch.exciting if walk.stage == 0 else own)
        _reach(batch, walk, vertex, walk.beta, leaving, previous, reached)
        if vertex.has_lobe and not vertex.in_medium:
            radiance += _connect(batch, walk, vertex, reached, u)
            if leaving.after_sharp and batch.surface_photons.tree.primitive_count > 0:
                radiance += gather_on_surface(batch, vertex, reached)
        if not camera_walk_goes_on(scene, walk, vertex, u, scatter):
            break
        leave(reached.rivals, vertex, walk.direction, scatter, batch.merge_area, leaving)
        if batch.census.is_taken:
            unfolded_m = unfolded_m + length(vertex.position - previous) if leaving.after_sharp else 0.0
            if unfolded_m > 0.0:
                _count_near_miss(batch, walk, vertex, unfolded_m, draw(sampler, step + 1))
        previous, leaving.is_first_surface = vertex.position, walk.bounces == 1 and not vertex.in_medium
    return radiance
