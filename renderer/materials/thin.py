"""A transparent wall too thin to bend light, as glTF's transmission has it: what passes is tinted."""

from renderer.jit.language import Lanes, Vec3, dot, inline
from renderer.kernel.materials import ggx, multiscatter
from renderer.kernel.materials.albedo import Albedo
from renderer.kernel.materials.records import (
    Bsdf,
    PackedMaterial,
    Scatter,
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
    def evaluate(self, bsdf: Bsdf, wi: Vec3, scatter: Scatter) -> None:
        if bsdf.alpha == 0.0:
            set_nothing(scatter)
            return
        # The lobe that passes is the mirror image of the one that is reflected.
        above = Vec3(wi.x, wi.y, abs(wi.z))
        reflectance = self._reflectance(bsdf, ggx.reflection(bsdf.alpha, bsdf.wo, above, scatter))
        if self.scatters_repeatedly:
            scatter.value += multiscatter.add_reflection(self.loss, bsdf, above, scatter)
        share = reflectance if wi.z > 0.0 else 1.0 - reflectance
        scatter.value *= share if wi.z > 0.0 else share * bsdf.reflectance
        scatter.pdf *= share
        scatter.reverse_pdf *= share

    @inline
    def sample(self, bsdf: Bsdf, u: float, v: float, lobe: float, scatter: Scatter) -> None:
        wo = bsdf.wo
        if bsdf.alpha == 0.0:
            reflectance = self._reflectance(bsdf, wo.z)
            if lobe < reflectance[bsdf.hero]:
                set_specular(scatter, mirrored(wo), reflectance, reflectance)
            else:
                set_specular(scatter, -wo, (1.0 - reflectance) * bsdf.reflectance, 1.0 - reflectance)
            return
        scatter.wi = wi = multiscatter.reflected_direction(bsdf, self.scatters_repeatedly, u, v, lobe)
        if wi.z <= 0.0:
            set_nothing(scatter)
            return
        if lobe >= self._reflectance(bsdf, dot(wo, normalized(wo + wi)))[bsdf.hero]:
            scatter.wi = Vec3(wi.x, wi.y, -wi.z)
        self.evaluate(bsdf, scatter.wi, scatter)
