"""Tables of the directional albedo of microfacet surfaces, and of their single-scattering energy loss."""

from renderer.jit.language import Lanes, Table, Vec3, dot, entry, inline, maximum, select, sqrt
from renderer.jit.records import Record
from renderer.kernel.materials.bsdf import Bsdf
from renderer.kernel.materials.fresnel import dielectric_reflectance, refracted_cosine
from renderer.kernel.maths import BELOW_ONE, PI, normalized, sine_cosine, square
from renderer.kernel.switches import EXTRAS

ALBEDO_STEPS = 64  # of sqrt(cos)
_LEVEL_SIZE = 3 * (ALBEDO_STEPS + 2)
_LATTICE_POINTS, _LATTICE_STRIDE = 2584, 1597  # consecutive Fibonacci numbers, for a Fibonacci lattice


class Albedo(Record):
    """For each roughness level: three coefficients per cosine step, then three for the hemispherical mean.

    They define a quadratic in the spectrum row `blend`, which runs from 0 at the lowest IOR to 1 at the
    highest.
    """

    terms: Table[float]
    blend: int
    level_count: int  # over 1 where roughness is a texture


@inline
def _quadratic(terms: Table[float], blend: Lanes) -> Lanes:
    return terms[0] + blend * (terms[1] + blend * terms[2])


@inline
def _at_step(table: Albedo, bsdf: Bsdf, step: int) -> Lanes:
    terms, blend = table.terms + 3 * step, bsdf.spectra[table.blend]
    if not (EXTRAS and table.level_count > 1):
        return _quadratic(terms, blend)
    position = min(sqrt(bsdf.alpha), BELOW_ONE) * float(table.level_count - 1)
    terms = terms + int(position) * _LEVEL_SIZE
    below = _quadratic(terms, blend)
    return below + (_quadratic(terms + _LEVEL_SIZE, blend) - below) * (position - float(int(position)))


@inline
def albedo_at(table: Albedo, bsdf: Bsdf, cosine: float) -> Lanes:
    position = min(sqrt(max(cosine, 0.0)), BELOW_ONE) * float(ALBEDO_STEPS)
    step = int(position)
    below = _at_step(table, bsdf, step)
    return maximum(below + (_at_step(table, bsdf, step + 1) - below) * (position - float(step)), 0.0)


@inline
def mean_albedo(table: Albedo, bsdf: Bsdf) -> Lanes:
    """The cosine-weighted hemispherical mean. It is never 0, so it is safe to divide by."""
    return maximum(_at_step(table, bsdf, ALBEDO_STEPS + 1), 1e-9)


class FacetJob(Record):
    """The single-scattering albedos at each cosine step."""

    alpha: float
    etas: Lanes
    reflected: Table[Lanes]
    refracted: Table[Lanes]
    mirrored: Table[float]  # with a Fresnel reflectance of 1


@inline
def _smith_g1(alpha: float, cosine: Lanes) -> Lanes:
    """Smith's G1; 0 on the wrong side of the surface."""
    root = sqrt(square(alpha) + (1.0 - square(alpha)) * square(cosine))
    return select(cosine > 0.0, 2.0 * cosine / (cosine + root), 0.0)


@inline
def _integrate(job: FacetJob, step: int) -> None:
    cosine = max(square(float(step) / float(ALBEDO_STEPS)), 1e-5)
    wo, stretch = Vec3(sqrt(1.0 - square(cosine)), 0.0, cosine), Vec3(job.alpha, job.alpha, 1.0)
    view, count = normalized(wo * stretch), _LATTICE_POINTS if job.alpha > 0.0 else 1
    reflected = refracted = mirrored = weights = Lanes(0.0)
    for point in range(count):
        # As `ggx.visible_normal`, but denser near the rim, where the steep microfacets cause the loss.
        rest = 1.0 - (float(point) + 0.5) / float(count)
        height = 1.0 - (1.0 - square(rest)) * (1.0 + view.z)
        sine, across = sine_cosine(PI * (float(point * _LATTICE_STRIDE % count) + 0.5) / float(count))
        radius = sqrt(max(1.0 - square(height), 0.0))
        facet = normalized((Vec3(radius * across, radius * sine, height) + view) * stretch)
        incidence = Lanes(dot(wo, facet))
        reflectance = dielectric_reflectance(incidence, job.etas)
        above = _smith_g1(job.alpha, 2.0 * incidence * facet.z - cosine)
        downward = (cosine - incidence * facet.z) / job.etas + refracted_cosine(incidence, job.etas) * facet.z
        reflected += rest * reflectance * above
        refracted += rest * (1.0 - reflectance) * _smith_g1(job.alpha, downward)
        mirrored, weights = mirrored + rest * above, weights + rest
    job.reflected[step], job.refracted[step] = reflected / weights, refracted / weights
    job.mirrored[step] = mirrored[0] / weights[0]


@entry
def tabulate_facets(job: FacetJob) -> None:
    for step in range(ALBEDO_STEPS + 1):
        _integrate(job, step)
