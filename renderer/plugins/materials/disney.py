"""The opaque principled BRDF of Burley (2012, 2015), which scenes from Blender and Mitsuba use."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from renderer.color.observer import cie_1931
from renderer.color.spectrum import Spectrum
from renderer.jit.language import Lanes, Vec3, dot, inline, minimum, outlined, sqrt, total
from renderer.jit.library import Library
from renderer.kernel.materials import facets
from renderer.kernel.materials.bsdf import (
    ANISOTROPIC_GGX,
    Bsdf,
    BsdfSample,
    PackedMaterial,
    outer_ior,
    set_nothing,
)
from renderer.kernel.materials.fresnel import (
    dielectric_reflectance,
    head_on_reflectance,
    schlick,
    schlick_weight,
)
from renderer.kernel.maths import INVERSE_PI, PI, TINY, log, mean, normalized, power, reflected, square
from renderer.kernel.textures.fields import NumberField, number_at
from renderer.kernel.warps import cosine_hemisphere, disk
from renderer.pack.material_records import Glossy, Microfacets, pack_material, with_surface
from renderer.pack.texture_fields import number_field
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.plugins.materials.material_keys import IorKey, MaterialKeys
from renderer.plugins.textures.textured import (
    REFLECTANCE,
    SHARE,
    NumberValue,
    ReflectanceValue,
    build_color,
    build_number,
)
from renderer.scene.build_context import Context
from renderer.scene.maps import Reflectance, Share
from renderer.schema.faults import within
from renderer.schema.ior import build_ior
from renderer.schema.key_table import about

_LEAST_ALPHA = 1e-3
_SHARES = (
    "metallic",
    "specular_tint",
    "anisotropic",
    "flatness",
    "fuzz",
    "fuzz_tint",
    "clearcoat",
    "clearcoat_gloss",
)


@dataclass(frozen=True, eq=False)
class Disney(Glossy):
    color: Reflectance
    roughness: Share
    ior: Spectrum
    shares: tuple[Share, ...]  # of the keys in `_SHARES`
    microfacets: Microfacets | None  # only to say that it needs tangents
    multiscatter = False

    def focusing_share(self) -> float:
        return super().focusing_share() * (self.shares[0] != 0)


class Keys(MaterialKeys):
    """Disney's artist-friendly model. It is not bound to conserve energy."""

    color: Annotated[ReflectanceValue, REFLECTANCE, about("The base colour.")] = 0.5
    roughness: Annotated[NumberValue, SHARE, about("Of the highlight, and of the matte lobe's rim.")] = 0.5
    ior: IorKey = 1.5
    metallic: Annotated[NumberValue, SHARE, about("1 is a metal.")] = 0.0
    specular_tint: Annotated[NumberValue, SHARE, about("Gives the highlight the base's hue.")] = 0.0
    anisotropic: Annotated[NumberValue, SHARE, about("Stretches the highlight along u.")] = 0.0
    flatness: Annotated[NumberValue, SHARE, about("Flattens the shading, as scattering within does.")] = 0.0
    fuzz: Annotated[NumberValue, SHARE, about("Disney's sheen.")] = 0.0
    fuzz_tint: Annotated[NumberValue, SHARE, about("Gives the fuzz the base's hue.")] = 0.0
    clearcoat: Annotated[NumberValue, SHARE, about("A second, white highlight.")] = 0.0
    clearcoat_gloss: Annotated[NumberValue, SHARE, about("How sharp that is.")] = 0.0

    def build(self, context: Context) -> Disney:
        with within("ior"):
            ior = build_ior(self.ior, context, lowest=1)
        roughness = build_number("roughness", self.roughness, context)
        shares = tuple(build_number(key, getattr(self, key), context) for key in _SHARES)
        brushed = Microfacets(roughness_v=roughness) if self.anisotropic != 0 else None
        return Disney(build_color("color", self.color, context), roughness, ior, shares, brushed)


@inline
def _mix(first: float, second: float, share: float) -> float:
    return first + (second - first) * share


@inline
def _coat_g1(cosine: float) -> float:
    return 2.0 * cosine / (cosine + sqrt(0.0625 + 0.9375 * square(cosine)))


class PackedDisney(PackedMaterial):
    only_with = "rich"
    varies = is_non_specular = True

    ior: int
    luminosity: int  # the row of the eye's sensitivity
    metallic: NumberField
    specular_tint: NumberField
    anisotropic: NumberField
    flatness: NumberField
    fuzz: NumberField
    fuzz_tint: NumberField
    clearcoat: NumberField
    clearcoat_gloss: NumberField

    @outlined
    def _set_highlight(self, bsdf: Bsdf, highlight: Bsdf) -> None:
        aspect = sqrt(1.0 - 0.9 * number_at(self.anisotropic, bsdf.place))
        highlight.alpha = max(bsdf.alpha / aspect, _LEAST_ALPHA)
        highlight.alpha_v = max(bsdf.alpha * aspect, _LEAST_ALPHA)
        highlight.facet_kind, highlight.wo = ANISOTROPIC_GGX, bsdf.wo

    @outlined
    def _chances(self, bsdf: Bsdf, cosine: float) -> tuple[float, float]:
        """Of sampling the matte lobe, and the clear coat. The highlight has the rest."""
        metallic, color, rim = (
            number_at(self.metallic, bsdf.place),
            mean(bsdf.reflectance),
            schlick_weight(cosine),
        )
        matte = (1.0 - metallic) * (color + 0.1 * number_at(self.fuzz, bsdf.place))
        coat = 0.03 * number_at(self.clearcoat, bsdf.place)
        whole = matte + coat + _mix(_mix(0.08, color, metallic), 1.0, rim) + 1e-3
        return matte / whole, coat / whole

    @inline
    def _coat_alpha(self, bsdf: Bsdf) -> float:
        return _mix(0.1, 0.001, number_at(self.clearcoat_gloss, bsdf.place))

    @inline
    def _matte(self, bsdf: Bsdf, wi: Vec3, cosine: float, hue: Lanes) -> Lanes:
        rim_out, rim_in = schlick_weight(bsdf.wo.z), schlick_weight(wi.z)
        retro = 2.0 * sqrt(bsdf.alpha) * square(cosine)
        rounded = (1.0 - 0.5 * rim_out) * (1.0 - 0.5 * rim_in)
        rounded += retro * (rim_out + rim_in + rim_out * rim_in * (retro - 1.0))
        within_rims = _mix(1.0, 0.5 * retro, rim_out) * _mix(1.0, 0.5 * retro, rim_in)
        flat = 1.25 * (within_rims * (1.0 / (bsdf.wo.z + wi.z) - 0.5) + 0.5)
        fuzz = 1.0 + (hue - 1.0) * number_at(self.fuzz_tint, bsdf.place)
        fuzz *= number_at(self.fuzz, bsdf.place) * schlick_weight(cosine)
        return (
            bsdf.reflectance * (INVERSE_PI * _mix(rounded, flat, number_at(self.flatness, bsdf.place))) + fuzz
        )

    @outlined
    def evaluate(self, bsdf: Bsdf, wi: Vec3, bsdf_sample: BsdfSample) -> None:
        if wi.z <= 0.0:
            set_nothing(bsdf_sample)
            return
        highlight, wo, metallic = Bsdf(), bsdf.wo, number_at(self.metallic, bsdf.place)
        self._set_highlight(bsdf, highlight)
        cosine, eta = facets.reflection(highlight, wi, bsdf_sample), bsdf.spectra[self.ior] / outer_ior(bsdf)
        weights = bsdf.spectra[self.luminosity] + TINY
        luminance = total(bsdf.reflectance * weights) / total(weights)
        hue = (bsdf.reflectance + TINY) / (luminance + TINY)
        fresnel, hued = (
            dielectric_reflectance(Lanes(cosine), eta),
            minimum(hue * head_on_reflectance(eta), 1.0),
        )
        fresnel += (schlick(hued, cosine) - fresnel) * number_at(self.specular_tint, bsdf.place)
        bsdf_sample.value *= fresnel + (schlick(bsdf.reflectance, cosine) - fresnel) * metallic
        bsdf_sample.value += self._matte(bsdf, wi, cosine, hue) * ((1.0 - metallic) * wi.z)

        half, alpha2 = normalized(wo + wi), square(self._coat_alpha(bsdf))
        spread = square(half.x) + square(half.y) + alpha2 * square(half.z)
        coat = (alpha2 - 1.0) / (PI * log(alpha2) * spread)  # Burley's GTR1
        shadowed = coat * _coat_g1(wo.z) * _coat_g1(wi.z) * wi.z
        bsdf_sample.value += schlick(Lanes(0.04), cosine) * (
            0.25 * number_at(self.clearcoat, bsdf.place) * shadowed
        )

        coat_pdf = coat * half.z / (4.0 * dot(wo, half))
        matte, by_coat = self._chances(bsdf, wo.z)
        bsdf_sample.pdf *= 1.0 - matte - by_coat
        bsdf_sample.pdf += matte * wi.z * INVERSE_PI + by_coat * coat_pdf
        matte, by_coat = self._chances(bsdf, wi.z)
        bsdf_sample.reverse_pdf *= 1.0 - matte - by_coat
        bsdf_sample.reverse_pdf += matte * wo.z * INVERSE_PI + by_coat * coat_pdf

    @outlined
    def sample(self, bsdf: Bsdf, u: float, v: float, lobe: float, bsdf_sample: BsdfSample) -> None:
        matte, by_coat = self._chances(bsdf, bsdf.wo.z)
        if lobe < matte:
            bsdf_sample.wi = cosine_hemisphere(u, v)
        elif lobe < matte + by_coat:
            (x, y, share), alpha2 = disk(u, v), square(self._coat_alpha(bsdf))
            sin2 = max(power(alpha2, 1.0 - share) - alpha2, 0.0) / (1.0 - alpha2)
            lean = sqrt(sin2 / max(share, TINY))
            bsdf_sample.wi = reflected(bsdf.wo, Vec3(x * lean, y * lean, sqrt(max(1.0 - sin2, 0.0))))
        else:
            highlight = Bsdf()
            self._set_highlight(bsdf, highlight)
            bsdf_sample.wi = facets.reflected_direction(highlight, u, v)
        self.evaluate(bsdf, bsdf_sample.wi, bsdf_sample)


@pack_material.register
def _pack(material: Disney, rows: SpectrumRows, _: Library) -> PackedMaterial:
    fields = dict(zip(_SHARES, map(number_field, material.shares), strict=True))
    packed = PackedDisney(ior=rows.add(material.ior), has_diffuse_lobe=material.shares[0] != 1, **fields)
    nm = np.arange(360.0, 831.0, 5)
    packed.luminosity = rows.add_light(Spectrum(nm, cie_1931().at(nm)[:, 1], zero_outside=True))
    with_surface(packed, material.color, material.roughness, rows).is_non_specular = True
    packed.maps.update(is_brushed=material.microfacets is not None, turn=(1, 0, 0))
    return packed
