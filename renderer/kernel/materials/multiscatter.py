"""Energy compensation for multiple scattering between microfacets (Kulla and Conty 2017).

The *loss* is the energy that single scattering misses. A diffuse-like lobe returns it, in proportion to the
loss in both directions, so the BSDF stays reciprocal. A single-scattering sample that would be shadowed is
replaced by a sample of this lobe.
"""

from renderer.jit.language import Lanes, Vec3, floats_as_bits, inline, lane_numbers, to_floats
from renderer.kernel.materials import ggx
from renderer.kernel.materials.albedo import Albedo, albedo_at, mean_albedo
from renderer.kernel.materials.bsdf import Bsdf, BsdfSample
from renderer.kernel.maths import INVERSE_PI, square
from renderer.kernel.sampler import mix
from renderer.kernel.warps import cosine_hemisphere


@inline
def spare_numbers(u: float, v: float, lobe: float) -> Lanes:
    """Hash three random numbers into eight more, for a second sample that depends on the first."""
    key = mix(lane_numbers() + floats_as_bits(Lanes(u))) ^ floats_as_bits(Lanes(v))
    return to_floats((mix(mix(key) + floats_as_bits(Lanes(lobe))) >> 8) | 1) * 2.0**-24


@inline
def smith_g1(alpha: float, w: Vec3) -> float:
    """Smith's G1."""
    return ggx.smith_g1_over_cosine(alpha, w) * abs(w.z)


@inline
def returned_share(reflectance: Lanes, mean_loss: Lanes) -> Lanes:
    """The fraction of the loss that escapes, over any number of further bounces with this `reflectance`."""
    return square(reflectance) * (1.0 - mean_loss) / (1.0 - reflectance * mean_loss)


@inline
def add_reflection(loss: Albedo, bsdf: Bsdf, wi: Vec3, bsdf_sample: BsdfSample) -> Lanes:
    """Convert the densities from `ggx.reflection` to those of `reflected_direction`.

    Returns the multiple-scattering lobe times the cosine, without Fresnel.
    """
    outgoing, incoming = albedo_at(loss, bsdf, bsdf.wo.z), albedo_at(loss, bsdf, wi.z)
    bsdf_sample.pdf = bsdf_sample.value + outgoing * (wi.z * INVERSE_PI)
    bsdf_sample.reverse_pdf *= smith_g1(bsdf.alpha, bsdf.wo)
    bsdf_sample.reverse_pdf += incoming * (bsdf.wo.z * INVERSE_PI)
    return outgoing * incoming * (wi.z * INVERSE_PI) / mean_albedo(loss, bsdf)


@inline
def reflected_direction(bsdf: Bsdf, repeatedly: bool, u: float, v: float, lobe: float) -> Vec3:
    """Sample a reflected direction. Without multiple scattering it may point below the surface."""
    wi = ggx.reflected_direction(bsdf.alpha, bsdf.wo, u, v)
    if not repeatedly:
        return wi
    spare = spare_numbers(u, v, lobe)
    if wi.z > 0.0 and spare[2] < smith_g1(bsdf.alpha, wi):
        return wi
    return cosine_hemisphere(spare[0], spare[1])
