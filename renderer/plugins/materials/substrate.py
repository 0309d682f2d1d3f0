"""The glossy paint of Ashikhmin and Shirley (2000), with GGX facets, which pbrt-v3 scenes use."""

from dataclasses import dataclass
from typing import Annotated

from renderer.jit.language import Lanes, Vec3, dot, inline, outlined
from renderer.jit.library import Library
from renderer.kernel.materials import facets
from renderer.kernel.materials.bsdf import (
    Bsdf,
    BsdfSample,
    PackedMaterial,
    mirrored,
    set_nothing,
    set_specular,
)
from renderer.kernel.materials.fresnel import schlick, schlick_weight
from renderer.kernel.maths import INVERSE_PI, TINY, mean, normalized
from renderer.kernel.warps import cosine_hemisphere
from renderer.pack.material_records import (
    COAT_SHARE,
    Glossy,
    Microfacets,
    pack_material,
    with_facets,
    with_surface,
)
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.plugins.materials.facet_keys import RoughnessKeys
from renderer.plugins.materials.material_keys import MaterialKeys, ReflectanceKey
from renderer.plugins.textures.textured import REFLECTANCE, ReflectanceValue, build_color, build_reflectance
from renderer.scene.build_context import Context
from renderer.scene.maps import Reflectance, Share
from renderer.schema.key_table import about


@dataclass(frozen=True, eq=False)
class Substrate(Glossy):
    reflectance: Reflectance
    roughness: Share
    microfacets: Microfacets | None
    tint: Reflectance  # here, the specular reflectance head on
    multiscatter = False

    def focusing_share(self) -> float:
        return COAT_SHARE * self.polished_share()


class Keys(MaterialKeys, RoughnessKeys):
    """A matte base under a gloss that may have a colour of its own."""

    reflectance: ReflectanceKey = 0.5
    specular: Annotated[ReflectanceValue, REFLECTANCE, about("What the gloss reflects head on.")] = 0.04

    def build(self, context: Context) -> Substrate:
        base, gloss = (
            build_reflectance(self.reflectance, context),
            build_color("specular", self.specular, context),
        )
        return Substrate(base, *self.facets(context), gloss)


@inline
def _gloss_chance(bsdf: Bsdf, cosine: float) -> float:
    gloss = mean(schlick(bsdf.tint, cosine))
    return max(gloss / (gloss + (1.0 - gloss) * mean(bsdf.reflectance) + TINY), 0.1)


class PackedSubstrate(PackedMaterial):
    only_with = "rich"
    has_diffuse_lobe = True

    @outlined
    def evaluate(self, bsdf: Bsdf, wi: Vec3, bsdf_sample: BsdfSample) -> None:
        set_nothing(bsdf_sample)
        wo = bsdf.wo
        if wi.z <= 0.0:
            return
        if bsdf.alpha > 0.0:
            half, cosine = normalized(wo + wi), facets.reflection(bsdf, wi, bsdf_sample)
            density = facets.distribution(bsdf, Lanes(half.x), Lanes(half.y), Lanes(half.z))
            bsdf_sample.value = (
                schlick(bsdf.tint, cosine) * density * (wi.z / (4.0 * dot(wi, half) * max(wi.z, wo.z)))
            )
        passed = (1.0 - schlick_weight(0.5 * wi.z)) * (1.0 - schlick_weight(0.5 * wo.z))
        bsdf_sample.value += bsdf.reflectance * (1.0 - bsdf.tint) * (28 / 23 * INVERSE_PI * passed * wi.z)
        chance, reverse_chance = _gloss_chance(bsdf, wo.z), _gloss_chance(bsdf, wi.z)
        bsdf_sample.pdf = bsdf_sample.pdf * chance + (1.0 - chance) * wi.z * INVERSE_PI
        bsdf_sample.reverse_pdf *= reverse_chance
        bsdf_sample.reverse_pdf += (1.0 - reverse_chance) * wo.z * INVERSE_PI

    @outlined
    def sample(self, bsdf: Bsdf, u: float, v: float, lobe: float, bsdf_sample: BsdfSample) -> None:
        chance = _gloss_chance(bsdf, bsdf.wo.z)
        if lobe < chance and bsdf.alpha == 0.0:
            set_specular(bsdf_sample, mirrored(bsdf.wo), schlick(bsdf.tint, bsdf.wo.z), Lanes(chance))
            return
        bsdf_sample.wi = facets.reflected_direction(bsdf, u, v) if lobe < chance else cosine_hemisphere(u, v)
        self.evaluate(bsdf, bsdf_sample.wi, bsdf_sample)


@pack_material.register
def _pack(material: Substrate, rows: SpectrumRows, _: Library) -> PackedMaterial:
    packed = with_surface(PackedSubstrate(), material.reflectance, material.roughness, rows)
    return with_facets(packed, material, rows)
