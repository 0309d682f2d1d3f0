"""Energy compensation for multiple scattering between microfacets (Kulla and Conty 2017).

The *loss* is the energy that single scattering misses. A diffuse-like lobe returns it, in proportion to the
loss in both directions, so the BSDF stays reciprocal. A single-scattering sample that would be shadowed is
replaced by a sample of this lobe. Where the table of losses is coarser, it chooses the lobe instead, so that
the density stays exact.
"""

from renderer.jit.language import Lanes, Vec3, floats_as_bits, inline, lane_numbers, to_floats
from renderer.kernel.materials import facets
from renderer.kernel.materials.albedo import Albedo, albedo_at, mean_albedo
from renderer.kernel.materials.bsdf import Bsdf, BsdfSample
from renderer.kernel.maths import INVERSE_PI, square
from renderer.kernel.sampler import mix
from renderer.kernel.switches import RICH
from renderer.kernel.warps import cosine_hemisphere


@inline
def spare_numbers(u: float, v: float, lobe: float) -> Lanes:
    """Hash three random numbers into eight more, for a second sample that depends on the first."""
    key = mix(lane_numbers() + floats_as_bits(Lanes(u))) ^ floats_as_bits(Lanes(v))
    return to_floats((mix(mix(key) + floats_as_bits(Lanes(lobe))) >> 8) | 1) * 2.0**-24


@inline
def returned_share(reflectance: Lanes, mean_loss: Lanes) -> Lanes:
    """The fraction of the loss that escapes, over any number of further bounces with this `reflectance`."""
    return square(reflectance) * (1.0 - mean_loss) / (1.0 - reflectance * mean_loss)


@inline
def add_reflection(loss: Albedo, bsdf: Bsdf, wi: Vec3, bsdf_sample: BsdfSample) -> Lanes:
    """Convert the densities from `facets.reflection` to those of `reflected_direction`.

    Returns the multiple-scattering lobe times the cosine, without Fresnel.
    """
    outgoing, incoming = albedo_at(loss, bsdf, bsdf.wo), albedo_at(loss, bsdf, wi)
    if facets.is_general(bsdf):
        bsdf_sample.pdf *= 1.0 - outgoing
        bsdf_sample.reverse_pdf *= 1.0 - incoming
    else:
        bsdf_sample.pdf = bsdf_sample.value
        bsdf_sample.reverse_pdf *= facets.smith_g1(bsdf, bsdf.wo)
    bsdf_sample.pdf += outgoing * (wi.z * INVERSE_PI)
    bsdf_sample.reverse_pdf += incoming * (bsdf.wo.z * INVERSE_PI)
    return outgoing * incoming * (wi.z * INVERSE_PI) / mean_albedo(loss, bsdf)


@inline
def reflected_direction(loss: Albedo, bsdf: Bsdf, repeatedly: bool, u: float, v: float, lobe: float) -> Vec3:
    """Sample a reflected direction. It may point below the surface, in which case the sample fails."""
    wi = facets.reflected_direction(bsdf, u, v)
    if not repeatedly:
        return wi
    spare = spare_numbers(u, v, lobe)
    if RICH and facets.is_general(bsdf):
        is_single = spare[2] >= albedo_at(loss, bsdf, bsdf.wo)[0]
    else:
        is_single = wi.z > 0.0 and spare[2] < facets.smith_g1(bsdf, wi)
    return wi if is_single else cosine_hemisphere(spare[0], spare[1])
