"""Multiple importance sampling over every way of making a path, by the power heuristic.

As in Georgiev 2012 (Implementing vertex connection and merging), each walk carries running sums of its
rivals' squared densities, so weighing a path costs the same at any length. Four things differ here:

- A connection counts `boost` times over for each end in a medium, where side vertices are dense.
- Merging is for light that connections cannot find: it needs a *sharp* neighbour on both sides, which is a
  specular or glossy bounce, or a narrow light. All else stays free of its blur.
- A light walk's first surface does not connect to the camera, unless the light is narrow. Aiming at the light
  from there is stratified, and so far cleaner than its density says.
- Densities are means over the eight wavelengths, which makes the weights the same whichever is the hero.

Areas are in units of `scene.unit_m2`, or their squares would not fit float32 in a very large or small scene.
"""

from renderer.jit.language import Vec3, dot, inline, outlined
from renderer.jit.records import Record
from renderer.kernel.lights.records import PackedLight
from renderer.kernel.materials.records import Scatter
from renderer.kernel.maths import mean, square
from renderer.kernel.vertex import Vertex, foreshortening, is_through

# A camera vertex connects to one stored vertex, which is about this many light walks' worth.
CONNECTIONS = 0.5

_HUGE = 1e30  # sums stop here, so that infinity never meets a 0
_NEGLIGIBLE = 0.01


class Rivals(Record):
    """Squared densities of other ways to make the walk so far, over the walk's own.

    They lack the factors that the rest of the path decides.
    """

    last_edge: float  # connecting across the last edge: dVCM
    earlier: float  # connecting or merging before that: dVC
    last_merge: float  # merging at the last vertex, which needs this one to be sharp
    # The path tracer's part of `last_edge` and of `earlier`, on light walks that a census counts.
    aiming: float
    hitting: float
    after_sharp: bool
    is_first_surface: bool  # of a camera walk: the vertex that it leaves


@inline
def is_left_to_camera(is_only_surface: bool, light: PackedLight) -> bool:
    return is_only_surface and not light.is_narrow


@inline
def per_area(vertex: Vertex) -> float:
    """Turns a rival from per area across the arriving ray to per area of the surface."""
    return 1.0 if vertex.in_medium else 1.0 / max(square(dot(vertex.wo, vertex.normal)), 1e-12)


@inline
def arrive(leaving: Rivals, vertex: Vertex, last_edge: float, rivals: Rivals) -> None:
    """`last_edge` is already per area across the ray."""
    to_area = per_area(vertex)
    rivals.last_edge = min(last_edge * to_area, _HUGE)
    rivals.earlier = min(leaving.earlier * to_area, _HUGE)
    rivals.last_merge = min(leaving.last_merge * to_area, _HUGE)
    rivals.after_sharp = leaving.after_sharp


@inline
def spread_over(leaving: Rivals, travel: Vec3, unit_m2: float) -> float:
    """`last_edge`, from per solid angle to per area."""
    return leaving.last_edge * square(dot(travel, travel) / unit_m2)


@inline
def first_edge(rival_density: float, own_density: float) -> float:
    """`last_edge` after a walk's first segment, where the rival is not an ordinary connection."""
    return square(rival_density / (CONNECTIONS * own_density))


@inline
def merge_density(rivals: Rivals, vertex: Vertex, merge_area: float) -> float:
    return merge_area * vertex.boost if rivals.after_sharp else 0.0


@inline
def behind(rivals: Rivals, vertex: Vertex, reverse_pdf: float) -> float:
    """All rivals in which the other end reaches this vertex, but for merging here."""
    earlier = rivals.earlier + rivals.last_merge if vertex.glossy else rivals.earlier
    return square(CONNECTIONS * vertex.boost) * rivals.last_edge + square(reverse_pdf) * earlier


@inline
def at_and_behind(
    rivals: Rivals, vertex: Vertex, scatter: Scatter, merge_area: float, before_sharp: bool
) -> float:
    merging = square(merge_density(rivals, vertex, merge_area)) if before_sharp else 0.0
    return min(behind(rivals, vertex, mean(scatter.reverse_pdf)) + merging, _HUGE)


@inline
def _squeeze(vertex: Vertex, direction: Vec3) -> float:
    """Of solid angle, by refraction."""
    return square(vertex.bsdf.eta[0]) if is_through(vertex, direction) else 1.0


@inline
def leave(
    rivals: Rivals, vertex: Vertex, direction: Vec3, scatter: Scatter, merge_area: float, leaving: Rivals
) -> None:
    cosine = foreshortening(vertex, direction)
    leaving.after_sharp = scatter.specular or vertex.glossy
    if scatter.specular:
        leaving.earlier = square(cosine / _squeeze(vertex, direction)) * (rivals.earlier + rivals.last_merge)
        leaving.last_edge = leaving.last_merge = 0.0
    else:
        inverse_pdf = 1.0 / max(mean(scatter.pdf), 1e-12)
        # The ratio first: a narrow lobe's density may be too large to square.
        earlier = rivals.earlier + rivals.last_merge if vertex.glossy else rivals.earlier
        earlier *= square(cosine * inverse_pdf * mean(scatter.reverse_pdf))
        leaving.earlier = min(earlier + square(cosine * inverse_pdf) * behind(rivals, vertex, 0.0), _HUGE)
        leaving.last_merge = square(cosine * inverse_pdf * merge_density(rivals, vertex, merge_area))
        leaving.last_edge = square(vertex.boost * inverse_pdf)


@inline
def by_path_tracing(rivals: Rivals, vertex: Vertex, reverse_pdf: float) -> float:
    """The part of `behind` in which a camera walk goes all the way to the light."""
    return square(CONNECTIONS * vertex.boost) * rivals.aiming + square(reverse_pdf) * rivals.hitting


@outlined
def follow_path_tracer(rivals: Rivals, vertex: Vertex, direction: Vec3, scatter: Scatter) -> float:
    """As `leave` does for `earlier`. Returns `hitting`."""
    cosine = foreshortening(vertex, direction)
    if scatter.specular:
        return square(cosine / _squeeze(vertex, direction)) * rivals.hitting
    per_pdf = cosine / max(mean(scatter.pdf), 1e-12)
    hitting = square(per_pdf * mean(scatter.reverse_pdf)) * rivals.hitting
    return min(hitting + square(per_pdf) * by_path_tracing(rivals, vertex, 0.0), _HUGE)


@inline
def thinned(weight: float, u: float) -> float:
    """Roulette on a weight too small to be worth its shadow ray."""
    if weight >= _NEGLIGIBLE:
        return weight
    return _NEGLIGIBLE if u * _NEGLIGIBLE < weight else 0.0
