"""Tabulates the albedos of anisotropic and Beckmann microfacets, and of microfacets under a coat.

This is a kernel module of its own, so that it is compiled only for the scenes that need it.
"""

from renderer.jit.language import Lanes, Table, Vec3, dot, entry, inline, select, sqrt
from renderer.kernel.materials.albedo import ALBEDO_STEPS, FacetJob
from renderer.kernel.materials.fresnel import dielectric_reflectance, refracted_cosine
from renderer.kernel.materials.general_facets import general_visible_normal, projected_area
from renderer.kernel.maths import reflected, square


class GeneralFacetJob(FacetJob):
    alpha_v: float
    is_beckmann: bool
    azimuth_cosine: float
    point_count: int  # with the stride, two consecutive Fibonacci numbers
    point_stride: int
    escaped: Table[Lanes]  # the part of `mirrored` that then crosses a smooth interface of each eta


@inline
def _smith_g1(job: GeneralFacetJob, stretch: Vec3, x: Lanes, y: Lanes, z: Lanes) -> Lanes:
    return select(z > 0.0, z / projected_area(job.is_beckmann, stretch, x, y, z), 0.0)


@inline
def _integrate(job: GeneralFacetJob, step: int) -> None:
    cosine = max(square(float(step) / float(ALBEDO_STEPS)), 1e-5)
    sine, stretch = sqrt(1.0 - square(cosine)), Vec3(job.alpha, job.alpha_v, 1.0)
    wo = Vec3(sine * job.azimuth_cosine, sine * sqrt(1.0 - square(job.azimuth_cosine)), cosine)
    reflections = refractions = mirrored = escaped = Lanes(0.0)
    count = float(job.point_count)
    for point in range(job.point_count):
        u, v = (float(point) + 0.5) / count, (float(point * job.point_stride % job.point_count) + 0.5) / count
        facet = general_visible_normal(job.is_beckmann, stretch, wo, u, v)
        incidence, wi = Lanes(dot(wo, facet)), reflected(wo, facet)
        reflectance = dielectric_reflectance(incidence, job.etas)
        above = _smith_g1(job, stretch, Lanes(wi.x), Lanes(wi.y), Lanes(wi.z))
        depth = refracted_cosine(incidence, job.etas) - incidence / job.etas
        x, y = wo.x / job.etas + depth * facet.x, wo.y / job.etas + depth * facet.y
        reflections += reflectance * above
        refractions += (1.0 - reflectance) * _smith_g1(job, stretch, x, y, wo.z / job.etas + depth * facet.z)
        mirrored += above
        escaped += above * (1.0 - dielectric_reflectance(Lanes(abs(wi.z)), job.etas))
    job.reflected[step], job.refracted[step] = reflections / count, refractions / count
    job.mirrored[step], job.escaped[step] = mirrored[0] / count, escaped / count


@entry
def tabulate_general_facets(job: GeneralFacetJob) -> None:
    for step in range(ALBEDO_STEPS + 1):
        _integrate(job, step)
