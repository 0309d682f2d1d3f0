"""MIS weights over all techniques that can sample a path, by the power heuristic.

Each subpath carries partial sums of the other techniques' squared densities, so a weight costs the same at
any path length (Georgiev 2012). docs/methods.md derives them; the labels W1 to W5 are its equations.

Areas are in units of `scene.unit_m2`. Otherwise their squares would leave the range of float32 in a very
large or very small scene.
"""

from renderer.jit.language import Vec3, dot, inline, outlined
from renderer.jit.records import Record
from renderer.kernel.haze import HAZE_RATE
from renderer.kernel.lights.light import PackedLight
from renderer.kernel.materials.bsdf import BsdfSample
from renderer.kernel.maths import mean, square
from renderer.kernel.switches import EXTRAS
from renderer.kernel.vertex import Vertex, foreshortening, is_through

# The sample count that the weights assume for vertex connection. A camera vertex connects to one cached light
# vertex, which is roughly this many light subpaths.
CONNECTIONS = 0.5

_HAZE_GAIN = 8.0  # from sampling those vertices within the view
_HUGE = 1e30  # sums are clamped to this, to avoid infinity times 0
_NEGLIGIBLE = 0.01


class PartialWeights(Record):
    """Partial MIS weights: the other techniques' squared densities for the subpath, over its own.

    They omit the factors that depend on the rest of the path.
    """

    d_vcm: float  # connecting across the last edge
    d_vc: float  # connecting or merging anywhere before that
    d_merge: float  # merging at the previous vertex; counts only if this one is specular or glossy
    # The path tracer's terms of `d_vcm` and `d_vc`. Light subpaths keep them for the census. A camera subpath
    # keeps the first from its last receiver, while it crosses panes.
    d_next_event: float
    d_hit: float
    after_glossy: bool  # the previous vertex is specular or glossy, or a narrow light
    is_first_surface: bool  # that receiver is the first vertex of a camera subpath


@inline
def is_left_to_camera(is_only_surface: bool, light: PackedLight) -> bool:
    """Whether light tracing skips this path: direct lighting is cleaner by next-event estimation."""
    return is_only_surface and not light.is_narrow


@inline
def haze_boost(first: Vertex) -> float:
    """The factor on light tracing's sample count, where the camera's first two vertices are both in media.

    In a haze, light subpaths scatter at every segment for the sake of these paths.
    """
    is_haze = EXTRAS and first.in_medium and first.connection_rate >= HAZE_RATE
    return _HAZE_GAIN * first.connection_rate if is_haze else 1.0


@inline
def inverse_squared_cosine(vertex: Vertex) -> float:
    """The factor that converts a term from area perpendicular to the arriving ray to surface area."""
    return 1.0 if vertex.in_medium else 1.0 / max(square(dot(vertex.wo, vertex.normal)), 1e-12)


@inline
def across_edge(leaving: PartialWeights, edge: Vec3, unit_m2: float) -> float:
    """Convert `d_vcm` from solid angle to area perpendicular to the ray (the first half of W2)."""
    return leaving.d_vcm * square(dot(edge, edge) / unit_m2)


@inline
def across_first_edge(other_density: float, own_density: float) -> float:
    """W1: `d_vcm` after the first segment, where the other technique samples the light or the lens."""
    return square(other_density / (CONNECTIONS * own_density))


@inline
def update_on_arrival(leaving: PartialWeights, vertex: Vertex, d_vcm: float, weights: PartialWeights) -> None:
    """W2: arrival at a vertex. `d_vcm` is already in terms of area perpendicular to the ray."""
    to_area = inverse_squared_cosine(vertex)
    weights.d_vcm = min(d_vcm * to_area, _HUGE)
    weights.d_vc = min(leaving.d_vc * to_area, _HUGE)
    weights.d_merge = min(leaving.d_merge * to_area, _HUGE)
    weights.after_glossy = leaving.after_glossy


@inline
def merge_density(weights: PartialWeights, vertex: Vertex, merge_area: float) -> float:
    return merge_area * vertex.connection_rate if weights.after_glossy else 0.0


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
    weights: PartialWeights, vertex: Vertex, bsdf_sample: BsdfSample, merge_area: float, before_glossy: bool
) -> float:
    """W3 plus merging at this vertex, which requires the next vertex to be specular or glossy too."""
    merging = square(merge_density(weights, vertex, merge_area)) if before_glossy else 0.0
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
    leaving.after_glossy = bsdf_sample.specular or vertex.glossy
    if bsdf_sample.specular:  # W5
        leaving.d_vc = square(cosine / _solid_angle_ratio(vertex, direction)) * (
            weights.d_vc + weights.d_merge
        )
        leaving.d_vcm = leaving.d_merge = 0.0
        return
    # W4. Divide the densities before squaring: a glossy BSDF's density may be too large to square.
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
    """Apply Russian roulette to a connection whose MIS weight is too small to justify a shadow ray."""
    if weight >= _NEGLIGIBLE:
        return weight
    return _NEGLIGIBLE if u * _NEGLIGIBLE < weight else 0.0
