"""Tables of the directional albedo of microfacet surfaces, and of their single-scattering energy loss."""

from renderer.jit.language import Lanes, Table, Vec3, dot, entry, inline, maximum, outlined, select, sqrt
from renderer.jit.records import Record
from renderer.kernel.materials.bsdf import Bsdf
from renderer.kernel.materials.fresnel import dielectric_reflectance, refracted_cosine
from renderer.kernel.maths import BELOW_ONE, PI, TINY, normalized, sine_cosine, square
from renderer.kernel.switches import EXTRAS, RICH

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
    # An anisotropic table has, within each level, levels of the roughness along v, and in those, azimuths.
    level_v_count: int
    azimuth_count: int  # evenly spaced in |cos|; 0 if it is isotropic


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
def _corner(share: float, count: int, side: int) -> tuple[int, float]:
    """The index and the weight of the node below or above a place in 0..1."""
    position = min(share, BELOW_ONE) * float(count - 1)
    above = position - float(int(position))
    return (min(int(position) + 1, count - 1), above) if side == 1 else (int(position), 1.0 - above)


@outlined
def _anisotropic(table: Albedo, bsdf: Bsdf, step: int, onward: float, azimuth_cosine: float) -> Lanes:
    """Interpolate in both roughnesses and the azimuth, and `onward` of the way to the next step."""
    found, blend = Lanes(0.0), bsdf.spectra[table.blend]
    for corner in range(8):
        u, u_weight = _corner(sqrt(bsdf.alpha), table.level_count, corner & 1)
        v, v_weight = _corner(sqrt(bsdf.alpha_v), table.level_v_count, (corner >> 1) & 1)
        azimuth, weight = _corner(azimuth_cosine, table.azimuth_count, corner >> 2)
        weight *= u_weight * v_weight
        if weight > 0.0:
            level = (u * table.level_v_count + v) * table.azimuth_count + azimuth
            terms = table.terms + (level * _LEVEL_SIZE + 3 * step)
            found += _quadratic(terms, blend) * (weight * (1.0 - onward))
            if onward > 0.0:
                found += _quadratic(terms + 3, blend) * (weight * onward)
    return maximum(found, 0.0)


@inline
def albedo_at(table: Albedo, bsdf: Bsdf, w: Vec3) -> Lanes:
    position = min(sqrt(abs(w.z)), BELOW_ONE) * float(ALBEDO_STEPS)
    if RICH and table.azimuth_count > 0:
        azimuth_cosine = abs(w.x) / sqrt(square(w.x) + square(w.y) + TINY)
        return _anisotropic(table, bsdf, int(position), position - float(int(position)), azimuth_cosine)
    step = int(position)
    below = _at_step(table, bsdf, step)
    return maximum(below + (_at_step(table, bsdf, step + 1) - below) * (position - float(step)), 0.0)


@inline
def mean_albedo(table: Albedo, bsdf: Bsdf) -> Lanes:
    """The cosine-weighted hemispherical mean. It is never 0, so it is safe to divide by."""
    if RICH and table.azimuth_count > 0:
        return maximum(_anisotropic(table, bsdf, ALBEDO_STEPS + 1, 0.0, 0.0), 1e-9)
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
        # As `facets.visible_normal`, but denser near the rim, where the steep microfacets cause the loss.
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
