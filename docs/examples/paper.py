"""A matte sheet that also lets light through."""

from dataclasses import dataclass
from typing import Annotated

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
class Paper(Material):
    reflectance: Reflectance
    translucency: float


class Keys(MaterialKeys):
    """A matte sheet that also lets light through."""

    reflectance: ReflectanceKey = 0.8
    translucency: Annotated[float, Number(0, 1), about("The share of that light which passes.")] = 0.3

    def build(self, context: Context) -> Paper:
        return Paper(build_reflectance(self.reflectance, context), self.translucency)


class PackedPaper(PackedMaterial):
    has_diffuse_lobe = True

    translucency: float

    @inline
    def evaluate(self, bsdf: Bsdf, wi: Vec3, bsdf_sample: BsdfSample) -> None:
        share = self.translucency if wi.z < 0.0 else 1.0 - self.translucency
        bsdf_sample.pdf = Lanes(share * abs(wi.z) * INVERSE_PI)
        bsdf_sample.reverse_pdf = Lanes(share * bsdf.wo.z * INVERSE_PI)
        bsdf_sample.value = bsdf.reflectance * bsdf_sample.pdf
        bsdf_sample.specular = False

    @inline
    def sample(self, bsdf: Bsdf, u: float, v: float, lobe: float, bsdf_sample: BsdfSample) -> None:
        bsdf_sample.wi = cosine_hemisphere(u, v) * Vec3(1.0, 1.0, -1.0 if lobe < self.translucency else 1.0)
        self.evaluate(bsdf, bsdf_sample.wi, bsdf_sample)


@pack_material.register
def _pack(material: Paper, rows: SpectrumRows, _: Library) -> PackedMaterial:
    packed = PackedPaper(translucency=material.translucency)
    return with_surface(packed, material.reflectance, roughness=1.0, rows=rows)
