"""Microfacets, with Smith's separable shadowing (Walter et al. 2007). Isotropic GGX is the fast case."""

from renderer.jit.language import Lanes, Vec3, dot, inline, sqrt
from renderer.kernel.materials.bsdf import BECKMANN, ISOTROPIC_GGX, Bsdf, BsdfSample
from renderer.kernel.materials.general_facets import (
    general_distribution,
    general_visible_normal,
    projected_area,
)
from renderer.kernel.maths import INVERSE_PI, normalized, reflected, square
from renderer.kernel.switches import RICH
from renderer.kernel.warps import cone


@inline
def is_general(bsdf: Bsdf) -> bool:
    return RICH and bsdf.facet_kind != ISOTROPIC_GGX


@inline
def _stretch(bsdf: Bsdf) -> Vec3:
    return Vec3(bsdf.alpha, bsdf.alpha_v, 1.0)


@inline
def distribution(bsdf: Bsdf, x: Lanes, y: Lanes, z: Lanes) -> Lanes:
    """The normal distribution D. It uses x and y, since 1 - z^2 cancels at low roughness."""
    if RICH and is_general(bsdf):
        return general_distribution(bsdf.facet_kind == BECKMANN, _stretch(bsdf), x, y, z)
    return INVERSE_PI * square(bsdf.alpha / (square(x) + square(y) + square(bsdf.alpha) * square(z)))


@inline
def smith_g1_over_cosine(bsdf: Bsdf, w: Vec3) -> float:
    """G1 / |cos|, which stays finite at the horizon."""
    if RICH and is_general(bsdf):
        is_beckmann = bsdf.facet_kind == BECKMANN
        return 1.0 / projected_area(is_beckmann, _stretch(bsdf), Lanes(w.x), Lanes(w.y), Lanes(w.z))[0]
    return 2.0 / (abs(w.z) + sqrt(square(bsdf.alpha) * (square(w.x) + square(w.y)) + square(w.z)))


@inline
def smith_g1(bsdf: Bsdf, w: Vec3) -> float:
    return smith_g1_over_cosine(bsdf, w) * abs(w.z)


@inline
def visible_normal(bsdf: Bsdf, u: float, v: float) -> Vec3:
    """Sample the distribution of normals visible from `wo` (Dupuy and Benyoub 2023)."""
    if RICH and is_general(bsdf):
        return general_visible_normal(bsdf.facet_kind == BECKMANN, _stretch(bsdf), bsdf.wo, u, v)
    stretch = Vec3(bsdf.alpha, bsdf.alpha, 1.0)
    view = normalized(bsdf.wo * stretch)
    return normalized((cone(u, v, 1.0 + view.z) + view) * stretch)


@inline
def reflection(bsdf: Bsdf, wi: Vec3, bsdf_sample: BsdfSample) -> float:
    """Evaluate microfacet reflection without Fresnel. Returns the cosine at the microfacet, for Fresnel."""
    half = normalized(bsdf.wo + wi)
    density = 0.25 * distribution(bsdf, Lanes(half.x), Lanes(half.y), Lanes(half.z))
    incoming = smith_g1_over_cosine(bsdf, wi)
    bsdf_sample.pdf = density * smith_g1_over_cosine(bsdf, bsdf.wo)
    bsdf_sample.reverse_pdf = density * incoming
    bsdf_sample.value = bsdf_sample.pdf * (incoming * wi.z)
    bsdf_sample.specular = False
    return dot(bsdf.wo, half)


@inline
def reflected_direction(bsdf: Bsdf, u: float, v: float) -> Vec3:
    """Sample a reflected direction. It may point below the surface, in which case the sample fails."""
    return reflected(bsdf.wo, visible_normal(bsdf, u, v))
