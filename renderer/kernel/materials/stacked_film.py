"""A stack of thin layers on a material. Only the `RICH` kernel has these."""

from renderer.jit.language import Lanes, inline, maximum, minimum, outlined, select
from renderer.kernel.materials.albedo import Albedo
from renderer.kernel.materials.bsdf import Bsdf, outer_ior
from renderer.kernel.materials.fresnel import dielectric_reflectance, refracted_cosine
from renderer.kernel.materials.transfer_matrix import Incidence, stack_shares
from renderer.kernel.maths import square
from renderer.kernel.switches import RICH


class GlassLoss(Albedo):
    """The single-scattering loss on one side of rough glass.

    Under a stack, two rows scale the light that it gives back, so that a mirror does not leak and a dark
    layer stays dark.
    """

    crossing: int
    returning: int


@inline
def has_stack(bsdf: Bsdf) -> bool:
    return RICH and bsdf.material.has_stack


@inline
def facet_reflection_chance(bsdf: Bsdf, reflectance: Lanes, transmittance: Lanes) -> Lanes:
    """Where layers absorb, only the transmittance is the same from both sides, as reverse densities need."""
    return 1.0 - transmittance if has_stack(bsdf) else reflectance


@outlined
def _shares(
    bsdf: Bsdf, cosine: Lanes, near_ior: Lanes, far_n: Lanes, far_k: Lanes, is_from_within: bool
) -> tuple[Lanes, Lanes]:
    incidence = Incidence()
    incidence.cosine, incidence.near_ior, incidence.far_n, incidence.far_k = cosine, near_ior, far_n, far_k
    incidence.is_from_within, incidence.textured_nm = is_from_within, bsdf.thickness_nm
    return stack_shares(bsdf.material.stack, bsdf.spectra, incidence)


@inline
def stack_on_metal(bsdf: Bsdf, cosine: float, eta: Lanes, k: Lanes) -> Lanes:
    """The reflectance. Both sides of a metal have the stack."""
    return _shares(bsdf, Lanes(cosine), outer_ior(bsdf), eta, k, False)[0]


@outlined
def stack_on_glass(bsdf: Bsdf, cosine: Lanes) -> tuple[Lanes, Lanes]:
    """The reflectance and transmittance of an interface."""
    near_ior = outer_ior(bsdf)
    reflected, passed = _shares(bsdf, cosine, near_ior, near_ior * bsdf.eta, Lanes(0.0), bsdf.is_back)
    # Nothing passes where there is no refracted ray, whatever the rounding.
    return reflected, select(refracted_cosine(cosine, bsdf.eta) > 0.0, passed, 0.0)


@outlined
def stack_on_sheet(bsdf: Bsdf, ior: Lanes, cosine: float) -> tuple[Lanes, Lanes]:
    """The same for a sheet whose front has the stack, with all the reflections between its two faces."""
    outer = outer_ior(bsdf)
    front, passed = _shares(bsdf, Lanes(cosine), outer, ior, Lanes(0.0), False)
    within = front
    if bsdf.material.stack.absorbs:  # it then reflects differently from its two sides
        within = _shares(bsdf, refracted_cosine(Lanes(cosine), ior / outer), ior, outer, Lanes(0.0), True)[0]
    bare = dielectric_reflectance(Lanes(cosine), ior / outer)
    gain = 1.0 / maximum(1.0 - within * bare, 1e-6)
    reflected = front + square(passed) * bare * gain
    if bsdf.is_back:
        reflected = bare + square(1.0 - bare) * within * gain
    return minimum(reflected, 1.0), passed * (1.0 - bare) * gain
