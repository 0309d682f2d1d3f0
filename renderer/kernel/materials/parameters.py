"""Sets the parameters of a BSDF that only the `RICH` kernel has. `bsdf.place` must be set first."""

from renderer.jit.language import Lanes, inline, outlined
from renderer.kernel.materials.bsdf import ISOTROPIC_GGX, SMOOTHEST_ALPHA, Bsdf, Maps
from renderer.kernel.maths import square
from renderer.kernel.textures.fields import color_at, number_at


@inline
def set_plain_parameters(bsdf: Bsdf) -> None:
    bsdf.alpha_v, bsdf.facet_kind, bsdf.tint = bsdf.alpha, ISOTROPIC_GGX, Lanes(1.0)
    bsdf.has_layers = bsdf.is_reshaped = False


@outlined
def set_facets(maps: Maps, bsdf: Bsdf) -> None:
    alpha_u = alpha_v = square(number_at(maps.roughness, bsdf.place))
    if maps.is_anisotropic:
        second = square(number_at(maps.second_roughness, bsdf.place))
        if maps.is_stretched:
            alpha_u += (1.0 - alpha_u) * second
        else:
            alpha_v = second
    least = SMOOTHEST_ALPHA if max(alpha_u, alpha_v) >= SMOOTHEST_ALPHA else 0.0
    bsdf.alpha = max(alpha_u, least) if least > 0.0 else 0.0
    bsdf.alpha_v, bsdf.facet_kind = max(alpha_v, least), maps.facet_kind


@outlined
def set_rich_parameters(maps: Maps, u: float, bsdf: Bsdf) -> None:
    """`u` decides whether a coat that covers part of the surface lies here."""
    set_plain_parameters(bsdf)
    if maps.facet_kind != ISOTROPIC_GGX:
        set_facets(maps, bsdf)
    if maps.has_tint:
        bsdf.tint = color_at(maps.tint, bsdf.place, bsdf.spectra)
    if maps.is_reshaped:
        bsdf.is_reshaped, bsdf.specular = True, number_at(maps.specular, bsdf.place)
        bsdf.head_on = color_at(maps.head_on, bsdf.place, bsdf.spectra)
    if maps.has_layers:
        share = number_at(maps.coat_share, bsdf.place)
        bsdf.has_layers, bsdf.layers = True, maps.layers
        bsdf.coat_share = float(u < share) if maps.coat_is_all_or_none else share
