"""Merging: a camera walk takes up the photons near a vertex, or along a segment in a medium."""

from renderer.jit.language import Lanes, Vec3, dot, inline, outlined, sqrt
from renderer.kernel.geometry.build import build_nodes
from renderer.kernel.geometry.traverse import Search, Stack, next_leaf, start_search
from renderer.kernel.integrators.bidirectional.census import FOR_BDPT, FOR_PATH, count, worth_to_rival
from renderer.kernel.integrators.bidirectional.records import Batch, Photon, PhotonMap, Reached
from renderer.kernel.integrators.bidirectional.thinning import admits, one_in, start_thinning
from renderer.kernel.integrators.bidirectional.weights import (
    Rivals,
    arrive,
    behind,
    by_path_tracing,
    merge_density,
    spread_over,
)
from renderer.kernel.materials.records import Scatter
from renderer.kernel.maths import TINY, exp, mean, square
from renderer.kernel.vertex import Vertex, evaluate_radiance, foreshortening
from renderer.kernel.walk import Segment, Walk, place_in_medium

# A photon on a surface that is turned further from ours than this cosine is on another surface.
_SAME_SURFACE = 0.7


@inline
def store_photon(batch: Batch, vertex: Vertex, reached: Reached, volume: int) -> None:
    found = batch.medium_photons if vertex.in_medium else batch.surface_photons
    if not admits(found.thinning):
        return
    index = found.tree.primitive_count
    photon, box = found.photons[index], found.tree.boxes[index]
    photon.reached, photon.wo, photon.normal, photon.volume = reached, vertex.wo, vertex.normal, volume
    box.low, box.high = vertex.position - batch.radius_m, vertex.position + batch.radius_m
    found.tree.order[index] = index
    found.tree.primitive_count = found.tree.grouped_count = index + 1
    while found.tree.primitive_count == batch.plan.photon_capacity:
        _halve(found)


@outlined
def _halve(found: PhotonMap) -> None:
    kept, found.thinning.stride = 0, 2 * found.thinning.stride
    for index in range(found.tree.primitive_count):
        if one_in(found.thinning, 2):
            found.photons[kept], found.tree.boxes[kept] = found.photons[index], found.tree.boxes[index]
            kept += 1
    found.tree.primitive_count = found.tree.grouped_count = kept


@inline
def clear_photons(found: PhotonMap, key: int) -> None:
    found.tree.primitive_count = found.tree.grouped_count = found.tree.node_count = 0
    start_thinning(found.thinning, key)


@inline
def _start_search(
    found: PhotonMap, search: Search, stack: Stack, origin: Vec3, direction: Vec3, limit: float
) -> None:
    if found.tree.node_count == 0:  # built on first use: many batches never look
        build_nodes(found.tree)
    start_search(search, stack, origin, direction, limit)


@inline
def _position(found: PhotonMap, slot: int) -> Vec3:
    return 0.5 * (found.tree.boxes[slot].low + found.tree.boxes[slot].high)


@inline
def _merged(
    batch: Batch, found: PhotonMap, vertex: Vertex, reached: Reached, photon: Photon, beta: Lanes
) -> Lanes:
    """The photon's light, scattered back along a walk that brings `beta` here."""
    cosine = foreshortening(vertex, photon.wo)
    if (
        reached.bounces + 1 + photon.reached.bounces > batch.scene.max_bounces
        or reached.stage != photon.reached.stage
        or cosine == 0.0
    ):
        return Lanes(0.0)
    scatter = Scatter()
    evaluate_radiance(vertex, photon.wo, scatter)
    rivals = behind(reached.rivals, vertex, mean(scatter.reverse_pdf))
    rivals += behind(photon.reached.rivals, vertex, mean(scatter.pdf))
    weight = 1.0 / (1.0 + rivals / square(merge_density(reached.rivals, vertex, batch.merge_area)))
    shared = mean(reached.likelihood * photon.reached.likelihood)
    unweighted = photon.reached.beta * scatter.value * (beta * (1.0 / max(shared * cosine, TINY)))
    light = unweighted * (weight * float(found.thinning.stride) / (batch.merge_area * batch.scene.unit_m2))
    if batch.census.is_taken:
        unweighted /= batch.scene.unit_m2
        by_camera = by_path_tracing(photon.reached.rivals, vertex, mean(scatter.pdf))
        count(batch.census, batch.census.pixel, FOR_PATH, light, worth_to_rival(unweighted, by_camera))
        count(batch.census, batch.census.pixel, FOR_BDPT, light, worth_to_rival(unweighted, rivals))
    return light


@outlined
def gather_on_surface(batch: Batch, vertex: Vertex, reached: Reached) -> Lanes:
    found, search, stack = batch.surface_photons, Search(), Stack()
    _start_search(found, search, stack, vertex.position, Vec3(1.0, 1.0, 1.0), 0.0)
    light = Lanes(0.0)
    while next_leaf(search, stack, found.tree.nodes):
        span = found.tree.leaf_spans + 2 * (search.child >> 2)
        for slot in range(span[0], span[1]):
            offset = _position(found, slot) - vertex.position
            if dot(offset, offset) < square(batch.radius_m):
                photon = found.photons[found.tree.order[slot]]
                if _is_on(vertex, photon, offset, batch.radius_m):
                    light += _merged(batch, found, vertex, reached, photon, reached.beta)
    return light


@inline
def _is_on(vertex: Vertex, photon: Photon, offset: Vec3, radius_m: float) -> bool:
    """Not on a surface at an angle to ours, nor on one that runs just above or below it."""
    parallel = abs(dot(photon.normal, vertex.normal))
    height = abs(dot(offset, vertex.normal))
    return parallel > _SAME_SURFACE and height <= radius_m * (0.1 + sqrt(max(1.0 - square(parallel), 0.0)))


@outlined
def gather_along(batch: Batch, walk: Walk, segment: Segment, leaving: Rivals, previous: Vec3) -> Lanes:
    """The beam radiance estimate (Jarosz et al. 2008). A point would seldom fall within a thin beam."""
    scene, found, search, stack = batch.scene, batch.medium_photons, Search(), Stack()
    vertex, reached = Vertex(), Reached()
    reached.likelihood, reached.bounces, reached.stage = walk.likelihood, walk.bounces, walk.stage
    extinction = walk.spectra[scene.volumes[walk.volume].extinction]
    _start_search(found, search, stack, walk.origin, walk.direction, segment.length_m)
    light = Lanes(0.0)
    while next_leaf(search, stack, found.tree.nodes):
        span = found.tree.leaf_spans + 2 * (search.child >> 2)
        for slot in range(span[0], span[1]):
            offset = _position(found, slot) - walk.origin
            distance = dot(offset, walk.direction)
            miss = offset - walk.direction * distance
            if dot(miss, miss) < square(batch.radius_m) and 0.0 < distance < segment.length_m:
                photon = found.photons[found.tree.order[slot]]
                if photon.volume == walk.volume:
                    place_in_medium(scene, walk, distance, vertex)
                    arrive(
                        leaving,
                        vertex,
                        spread_over(leaving, vertex.position - previous, scene.unit_m2),
                        reached.rivals,
                    )
                    beta = walk.beta * exp(extinction * -distance)
                    light += _merged(batch, found, vertex, reached, photon, beta)
    return light
