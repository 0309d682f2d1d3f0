"""Multiple importance sampling over every technique that can make a path, by the power heuristic.

Each subpath carries partial sums of the other techniques' squared densities, so a weight costs the same at any
length (Georgiev 2012). docs/methods.md derives them; the labels W1 to W5 are its equations.

Areas are in units of `scene.unit_m2`, or their squares would not fit float32 in a very large or small scene.
"""

from renderer.jit.language import Vec3, dot, inline, outlined
from renderer.jit.records import Record
from renderer.kernel.lights.light import PackedLight
from renderer.kernel.materials.bsdf import BsdfSample
from renderer.kernel.maths import mean, square
from renderer.kernel.vertex import Vertex, foreshortening, is_through

# A camera vertex connects to one stored light vertex, which is about this many light subpaths' worth.
CONNECTIONS = 0.5

_HUGE = 1e30  # sums stop here, so that infinity never meets a 0
_NEGLIGIBLE = 0.01


class PartialWeights(Record):
    """Squared densities of the other techniques for the subpath so far, over that of its own.

    They lack the factors that the rest of the path decides.
    """

    d_vcm: float  # connecting across the last edge
    d_vc: float  # connecting or merging anywhere before that
    d_merge: float  # merging at the previous vertex, which counts only if this vertex is sharp
    # The terms of `d_vcm` and `d_vc` that are the path tracer's. Only light subpaths in a census keep them.
    d_next_event: float
    d_hit: float
    after_sharp: bool  # the previous vertex is specular or glossy, or a narrow light
    is_first_surface: bool  # the previous vertex is the first of a camera subpath


@inline
def is_left_to_camera(is_only_surface: bool, light: PackedLight) -> bool:
    """Direct light is not traced from the light, since next-event estimation is stratified and far cleaner."""
    return is_only_surface and not light.is_narrow


@inline
def inverse_squared_cosine(vertex: Vertex) -> float:
    """Converts a term from per area across the arriving ray to per area of the surface."""
    return 1.0 if vertex.in_medium else 1.0 / max(square(dot(vertex.wo, vertex.normal)), 1e-12)


@inline
def across_edge(leaving: PartialWeights, edge: Vec3, unit_m2: float) -> float:
    """`d_vcm`, converted from per solid angle to per area across the ray."""
    return leaving.d_vcm * square(dot(edge, edge) / unit_m2)


@inline
def across_first_edge(other_density: float, own_density: float) -> float:
    """W1: `d_vcm` after the first segment, where the other technique samples the light or the lens."""
    return square(other_density / (CONNECTIONS * own_density))


@inline
def update_on_arrival(leaving: PartialWeights, vertex: Vertex, d_vcm: float, weights: PartialWeights) -> None:
    """W2. `d_vcm` is already per area across the ray."""
    to_area = inverse_squared_cosine(vertex)
    weights.d_vcm = min(d_vcm * to_area, _HUGE)
    weights.d_vc = min(leaving.d_vc * to_area, _HUGE)
    weights.d_merge = min(leaving.d_merge * to_area, _HUGE)
    weights.after_sharp = leaving.after_sharp


@inline
def merge_density(weights: PartialWeights, vertex: Vertex, merge_area: float) -> float:
    return merge_area * vertex.connection_rate if weights.after_sharp else 0.0


@inline
def _d_vc_with_merging(weights: PartialWeights, vertex: Vertex) -> float:
    return weights.d_vc + weights.d_merge if vertex.glossy else weights.d_vc


@inline
def techniques_behind(weights: PartialWeights, vertex: Vertex, reverse_pdf: float) -> float:
    """W3: all techniques in which the other subpath reaches this vertex, except merging here."""
    connecting = square(CONNECTIONS * vertex.connection_rate) * weights.d_vcm
    return connecting + square(reverse_pdf) * _d_vc_with_merging(weights, vertex)


@inline
def techniques_at_and_behind(
    weights: PartialWeights, vertex: Vertex, bsdf_sample: BsdfSample, merge_area: float, before_sharp: bool
) -> float:
    """The same with merging here, if the next vertex is sharp too."""
    merging = square(merge_density(weights, vertex, merge_area)) if before_sharp else 0.0
    return min(techniques_behind(weights, vertex, mean(bsdf_sample.reverse_pdf)) + merging, _HUGE)


@inline
def _solid_angle_ratio(vertex: Vertex, direction: Vec3) -> float:
    """Refraction compresses solid angle by eta^2."""
    return square(vertex.bsdf.eta[0]) if is_through(vertex, direction) else 1.0


@inline
def update_on_leaving(
    weights: PartialWeights,
    vertex: Vertex,
    direction: Vec3,
    bsdf_sample: BsdfSample,
    merge_area: float,
    leaving: PartialWeights,
) -> None:
    cosine = foreshortening(vertex, direction)
    leaving.after_sharp = bsdf_sample.specular or vertex.glossy
    if bsdf_sample.specular:  # W5
        leaving.d_vc = square(cosine / _solid_angle_ratio(vertex, direction)) * (
            weights.d_vc + weights.d_merge
        )
        leaving.d_vcm = leaving.d_merge = 0.0
        return
    # W4, with the ratio of densities taken first: a narrow lobe's own may be too large to square.
    inverse_pdf = 1.0 / max(mean(bsdf_sample.pdf), 1e-12)
    d_vc = _d_vc_with_merging(weights, vertex) * square(cosine * inverse_pdf * mean(bsdf_sample.reverse_pdf))
    leaving.d_vc = min(d_vc + square(cosine * inverse_pdf) * techniques_behind(weights, vertex, 0.0), _HUGE)
    leaving.d_merge = square(cosine * inverse_pdf * merge_density(weights, vertex, merge_area))
    leaving.d_vcm = square(vertex.connection_rate * inverse_pdf)


@inline
def path_tracing_behind(weights: PartialWeights, vertex: Vertex, reverse_pdf: float) -> float:
    """The part of `techniques_behind` in which a camera subpath goes all the way to the light."""
    return (
        square(CONNECTIONS * vertex.connection_rate) * weights.d_next_event
        + square(reverse_pdf) * weights.d_hit
    )


@outlined
def d_hit_on_leaving(
    weights: PartialWeights, vertex: Vertex, direction: Vec3, bsdf_sample: BsdfSample
) -> float:
    """W4 and W5, for the path tracer's techniques alone."""
    cosine = foreshortening(vertex, direction)
    if bsdf_sample.specular:
        return square(cosine / _solid_angle_ratio(vertex, direction)) * weights.d_hit
    per_pdf = cosine / max(mean(bsdf_sample.pdf), 1e-12)
    d_hit = square(per_pdf * mean(bsdf_sample.reverse_pdf)) * weights.d_hit
    return min(d_hit + square(per_pdf) * path_tracing_behind(weights, vertex, 0.0), _HUGE)


@inline
def roulette_on_weight(weight: float, u: float) -> float:
    """Russian roulette on a connection whose weight is too small to be worth its shadow ray."""
    if weight >= _NEGLIGIBLE:
        return weight
    return _NEGLIGIBLE if u * _NEGLIGIBLE < weight else 0.0
