"""The isotropic GGX distribution of microfacets, with Smith's separable shadowing (Walter et al. 2007)."""

from renderer.jit.language import Lanes, Vec3, dot, inline, sqrt
from renderer.kernel.materials.bsdf import BsdfSample
from renderer.kernel.maths import INVERSE_PI, normalized, reflected, square
from renderer.kernel.warps import cone


@inline
def distribution(alpha: float, sin2: Lanes, cos2: Lanes) -> Lanes:
    """The normal distribution D. It takes sin^2 separately, since 1 - cos^2 cancels at low roughness."""
    return INVERSE_PI * square(alpha / (sin2 + square(alpha) * cos2))


@inline
def smith_g1_over_cosine(alpha: float, w: Vec3) -> float:
    """G1 / |cos|, which stays finite at the horizon."""
    return 2.0 / (abs(w.z) + sqrt(square(alpha) * (square(w.x) + square(w.y)) + square(w.z)))


@inline
def visible_normal(alpha: float, wo: Vec3, u: float, v: float) -> Vec3:
    """Sample the distribution of normals visible from `wo` (Dupuy and Benyoub 2023)."""
    stretch = Vec3(alpha, alpha, 1.0)
    view = normalized(wo * stretch)
    return normalized((cone(u, v, 1.0 + view.z) + view) * stretch)


@inline
def reflection(alpha: float, wo: Vec3, wi: Vec3, bsdf_sample: BsdfSample) -> float:
    """Evaluate microfacet reflection without Fresnel. Returns the cosine at the microfacet, for Fresnel."""
    half = normalized(wo + wi)
    density = 0.25 * distribution(alpha, Lanes(square(half.x) + square(half.y)), Lanes(square(half.z)))
    bsdf_sample.pdf = density * smith_g1_over_cosine(alpha, wo)
    bsdf_sample.reverse_pdf = density * smith_g1_over_cosine(alpha, wi)
    bsdf_sample.value = bsdf_sample.pdf * (smith_g1_over_cosine(alpha, wi) * wi.z)
    bsdf_sample.specular = False
    return dot(wo, half)


@inline
def reflected_direction(alpha: float, wo: Vec3, u: float, v: float) -> Vec3:
    """Sample a reflected direction. It may point below the surface, in which case the sample fails."""
    return reflected(wo, visible_normal(alpha, wo, u, v))
