"""A Lambertian surface."""

from dataclasses import dataclass

from renderer.color.spectrum import Spectrum
from renderer.jit.language import Lanes, Vec3, inline
from renderer.jit.library import Library
from renderer.kernel.materials.bsdf import Bsdf, BsdfSample, PackedMaterial
from renderer.kernel.maths import INVERSE_PI
from renderer.kernel.warps import cosine_hemisphere
from renderer.pack.material_records import pack_material, with_surface
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.plugins.materials.material_keys import MaterialKeys, ReflectanceKey
from renderer.plugins.materials.textured import build_reflectance
from renderer.scene.build_context import Context
from renderer.scene.maps import Reflectance
from renderer.scene.world import Material


@dataclass(frozen=True, eq=False)
class Diffuse(Material):
    reflectance: Reflectance


class Keys(MaterialKeys):
    """A matte surface, the same on both sides."""

    reflectance: ReflectanceKey = 0.5

    def build(self, context: Context) -> Diffuse:
        return Diffuse(build_reflectance(self.reflectance, context))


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


@pack_material.register
def _pack(material: Diffuse, rows: SpectrumRows, _: Library) -> PackedMaterial:
    packed = with_surface(PackedDiffuse(), material.reflectance, 1.0, rows)
    packed.is_non_specular = not isinstance(material.reflectance, Spectrum) or bool(
        material.reflectance.values.any()
    )
    return packed
