"""A matte sheet that scatters light to both sides, as paper, a leaf or a lampshade does."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from renderer.color.spectrum import Spectrum
from renderer.jit.language import Lanes, Vec3, inline, maximum
from renderer.jit.library import Library
from renderer.kernel.materials.bsdf import Bsdf, BsdfSample, PackedMaterial
from renderer.kernel.maths import INVERSE_PI, TINY, mean
from renderer.kernel.warps import cosine_hemisphere
from renderer.pack.material_records import pack_material, with_surface
from renderer.pack.texture_fields import color_field
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.plugins.materials.material_keys import MaterialKeys, ReflectanceKey
from renderer.plugins.textures.textured import REFLECTANCE, ReflectanceValue, build_color, build_reflectance
from renderer.scene.build_context import Context
from renderer.scene.maps import Reflectance
from renderer.scene.world import Material
from renderer.schema.key_table import about


@dataclass(frozen=True, eq=False)
class Translucent(Material):
    reflectance: Reflectance
    transmittance: Reflectance

    def is_sheet(self) -> bool:
        return True


class Keys(MaterialKeys):
    """A matte sheet that also lets light through."""

    reflectance: ReflectanceKey = 0.25
    transmittance: Annotated[
        ReflectanceValue, REFLECTANCE, about("The fraction of light that passes, 0 to 1.")
    ] = 0.25

    def build(self, context: Context) -> Translucent:
        reflected = build_reflectance(self.reflectance, context)
        passed = build_color("transmittance", self.transmittance, context)
        if isinstance(reflected, Spectrum) and isinstance(passed, Spectrum):
            nm = np.clip(np.union1d(reflected.nm, passed.nm), *context.range_nm)
            if (most := (reflected.at(nm) + passed.at(nm)).max()) > 1.001:
                context.warn(
                    f"with the reflectance this adds up to {most:.3g}, so both are scaled down to 1.",
                    "transmittance",
                )
        return Translucent(reflected, passed)


@inline
def _passing_chance(bsdf: Bsdf) -> float:
    return mean(bsdf.tint) / (mean(bsdf.tint + bsdf.reflectance) + TINY)


class PackedTranslucent(PackedMaterial):
    """Its transmittance is `bsdf.tint`."""

    only_with = "rich"
    has_diffuse_lobe = transmits = varies = True

    @inline
    def albedo(self, bsdf: Bsdf) -> Lanes:
        return bsdf.reflectance + bsdf.tint

    @inline
    def evaluate(self, bsdf: Bsdf, wi: Vec3, bsdf_sample: BsdfSample) -> None:
        chance = _passing_chance(bsdf) if wi.z < 0.0 else 1.0 - _passing_chance(bsdf)
        share = (bsdf.tint if wi.z < 0.0 else bsdf.reflectance) / maximum(bsdf.reflectance + bsdf.tint, 1.0)
        bsdf_sample.value = share * (abs(wi.z) * INVERSE_PI)
        bsdf_sample.pdf = Lanes(chance * abs(wi.z) * INVERSE_PI)
        bsdf_sample.reverse_pdf = Lanes(chance * bsdf.wo.z * INVERSE_PI)
        bsdf_sample.specular = False

    @inline
    def sample(self, bsdf: Bsdf, u: float, v: float, lobe: float, bsdf_sample: BsdfSample) -> None:
        bsdf_sample.wi = cosine_hemisphere(u, v) * Vec3(
            1.0, 1.0, -1.0 if lobe < _passing_chance(bsdf) else 1.0
        )
        self.evaluate(bsdf, bsdf_sample.wi, bsdf_sample)


@pack_material.register
def _pack(material: Translucent, rows: SpectrumRows, _: Library) -> PackedMaterial:
    packed = with_surface(PackedTranslucent(), material.reflectance, 1.0, rows)
    packed.maps.update(has_tint=True, tint=color_field(material.transmittance, rows))
    return packed
