"""A thin dielectric wall, as in glTF's transmission: it tints transmitted light but does not refract it."""

from renderer.jit.language import Lanes, Vec3, dot, inline
from renderer.kernel.materials import ggx, multiscatter
from renderer.kernel.materials.albedo import Albedo
from renderer.kernel.materials.bsdf import (
    Bsdf,
    BsdfSample,
    PackedMaterial,
    mirrored,
    set_nothing,
    set_specular,
)
from renderer.kernel.materials.thin_film import coat_reflectance
from renderer.kernel.maths import normalized


class PackedThinWall(PackedMaterial):
    transmits = True

    ior: int
    scatters_repeatedly: bool
    loss: Albedo

    @inline
    def _reflectance(self, bsdf: Bsdf, cosine: float) -> Lanes:
        return coat_reflectance(bsdf, bsdf.spectra[self.ior], cosine)

    @inline
    def evaluate(self, bsdf: Bsdf, wi: Vec3, bsdf_sample: BsdfSample) -> None:
        if bsdf.alpha == 0.0:
            set_nothing(bsdf_sample)
            return
        # The transmitted lobe is the mirror image of the reflected lobe.
        above = Vec3(wi.x, wi.y, abs(wi.z))
        reflectance = self._reflectance(bsdf, ggx.reflection(bsdf.alpha, bsdf.wo, above, bsdf_sample))
        if self.scatters_repeatedly:
            bsdf_sample.value += multiscatter.add_reflection(self.loss, bsdf, above, bsdf_sample)
        share = reflectance if wi.z > 0.0 else 1.0 - reflectance
        bsdf_sample.value *= share if wi.z > 0.0 else share * bsdf.reflectance
        bsdf_sample.pdf *= share
        bsdf_sample.reverse_pdf *= share

    @inline
    def sample(self, bsdf: Bsdf, u: float, v: float, lobe: float, bsdf_sample: BsdfSample) -> None:
        wo = bsdf.wo
        if bsdf.alpha == 0.0:
            reflectance = self._reflectance(bsdf, wo.z)
            if lobe < reflectance[bsdf.hero]:
                set_specular(bsdf_sample, mirrored(wo), reflectance, reflectance)
            else:
                set_specular(bsdf_sample, -wo, (1.0 - reflectance) * bsdf.reflectance, 1.0 - reflectance)
            return
        bsdf_sample.wi = wi = multiscatter.reflected_direction(bsdf, self.scatters_repeatedly, u, v, lobe)
        if wi.z <= 0.0:
            set_nothing(bsdf_sample)
            return
        if lobe >= self._reflectance(bsdf, dot(wo, normalized(wo + wi)))[bsdf.hero]:
            bsdf_sample.wi = Vec3(wi.x, wi.y, -wi.z)
        self.evaluate(bsdf, bsdf_sample.wi, bsdf_sample)
