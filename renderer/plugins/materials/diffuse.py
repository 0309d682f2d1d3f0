"""A matte surface: Lambertian, or rough by the qualitative model of Oren and Nayar (1994)."""

import math
from dataclasses import dataclass
from typing import Annotated

from renderer.color.spectrum import Spectrum
from renderer.jit.language import Lanes, Vec3, inline
from renderer.jit.library import Library
from renderer.kernel.materials.bsdf import Bsdf, BsdfSample, PackedMaterial
from renderer.kernel.maths import INVERSE_PI
from renderer.kernel.warps import cosine_hemisphere
from renderer.pack.material_records import pack_material, with_surface
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.plugins.materials.material_keys import MaterialKeys, ReflectanceKey
from renderer.plugins.textures.textured import build_reflectance
from renderer.scene.build_context import Context
from renderer.scene.maps import Reflectance
from renderer.scene.world import Material
from renderer.schema.key_table import about
from renderer.schema.rules import Number


@dataclass(frozen=True, eq=False)
class Diffuse(Material):
    reflectance: Reflectance
    sigma_deg: float | None = None

    lies_under_refracting_coat = True


class Keys(MaterialKeys):
    """A matte surface, the same on both sides."""

    reflectance: ReflectanceKey = 0.5
    sigma: Annotated[
        float, Number(0, 90, "degrees"), about("The spread of its facets' slopes. Clay has about 20.")
    ] = 0.0

    def build(self, context: Context) -> Diffuse:
        return Diffuse(build_reflectance(self.reflectance, context), self.sigma or None)


class PackedDiffuse(PackedMaterial):
    has_diffuse_lobe = is_lambertian = True

    @inline
    def evaluate(self, bsdf: Bsdf, wi: Vec3, bsdf_sample: BsdfSample) -> None:
        bsdf_sample.pdf = Lanes(max(wi.z, 0.0) * INVERSE_PI)
        bsdf_sample.reverse_pdf = Lanes(bsdf.wo.z * INVERSE_PI)
        bsdf_sample.value = bsdf.reflectance * bsdf_sample.pdf
        bsdf_sample.specular = False

    @inline
    def sample(self, bsdf: Bsdf, u: float, v: float, lobe: float, bsdf_sample: BsdfSample) -> None:
        bsdf_sample.wi = cosine_hemisphere(u, v)
        self.evaluate(bsdf, bsdf_sample.wi, bsdf_sample)


class PackedRoughDiffuse(PackedMaterial):
    only_with = "rich"
    has_diffuse_lobe = True

    even: float  # Oren and Nayar's A
    backward: float  # and their B

    @inline
    def albedo(self, bsdf: Bsdf) -> Lanes:
        return bsdf.reflectance * self.even

    @inline
    def evaluate(self, bsdf: Bsdf, wi: Vec3, bsdf_sample: BsdfSample) -> None:
        wo = bsdf.wo
        factor = self.even + self.backward * max(wo.x * wi.x + wo.y * wi.y, 0.0) / max(wo.z, wi.z)
        bsdf_sample.pdf = Lanes(max(wi.z, 0.0) * INVERSE_PI)
        bsdf_sample.reverse_pdf = Lanes(wo.z * INVERSE_PI)
        bsdf_sample.value = bsdf.reflectance * bsdf_sample.pdf * factor
        bsdf_sample.specular = False

    @inline
    def sample(self, bsdf: Bsdf, u: float, v: float, lobe: float, bsdf_sample: BsdfSample) -> None:
        bsdf_sample.wi = cosine_hemisphere(u, v)
        self.evaluate(bsdf, bsdf_sample.wi, bsdf_sample)


def _rough(sigma_deg: float) -> PackedMaterial:
    variance = math.radians(sigma_deg) ** 2
    return PackedRoughDiffuse(
        even=1 - 0.5 * variance / (variance + 0.33), backward=0.45 * variance / (variance + 0.09)
    )


@pack_material.register
def _pack(material: Diffuse, rows: SpectrumRows, _: Library) -> PackedMaterial:
    packed = _rough(material.sigma_deg) if material.sigma_deg else PackedDiffuse()
    with_surface(packed, material.reflectance, 1.0, rows)
    packed.is_non_specular = not isinstance(material.reflectance, Spectrum) or bool(
        material.reflectance.values.any()
    )
    return packed
