"""A matte base under a clear coat, smooth or rough.

The base returns `reflectance` of what the coat does not reflect, spread so that the whole is reciprocal
(Kelemen and Szirmay-Kalos 2001). White plastic neither loses nor gains energy.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from renderer.color.spectrum import Floats, Spectrum
from renderer.jit.language import Lanes, Table, Vec3, inline, maximum, minimum
from renderer.jit.library import Library
from renderer.jit.records import Record
from renderer.kernel.materials import ggx
from renderer.kernel.materials.albedo import Albedo, albedo_at, mean_albedo
from renderer.kernel.materials.bsdf import (
    Bsdf,
    BsdfSample,
    PackedMaterial,
    mirrored,
    outer_ior,
    set_nothing,
    set_specular,
)
from renderer.kernel.materials.fresnel import dielectric_reflectance
from renderer.kernel.materials.thin_film import coat_reflectance, has_film
from renderer.kernel.maths import INVERSE_PI, TINY, mean
from renderer.kernel.warps import cosine_hemisphere
from renderer.pack.albedo_tables import Facets, pack_albedo
from renderer.pack.material_records import Glossy, immerse, multiscatter_field, pack_material, with_surface
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.plugins.materials.material_keys import (
    IorKey,
    MaterialKeys,
    MultiscatterKey,
    ReflectanceKey,
    RoughnessKey,
)
from renderer.plugins.materials.textured import build_reflectance, build_roughness
from renderer.scene.build_context import Context
from renderer.scene.maps import Reflectance, Share
from renderer.schema.faults import within
from renderer.schema.ior import build_ior

COAT_SHARE = 0.05  # about what the coat reflects


@dataclass(frozen=True, eq=False)
class Plastic(Glossy):
    reflectance: Reflectance
    ior: Spectrum
    roughness: Share
    multiscatter: bool = multiscatter_field()

    def focusing_share(self) -> float:
        return COAT_SHARE * self.polished_share()


class Keys(MaterialKeys):
    """A matte base under a clear coat."""

    reflectance: ReflectanceKey = 0.5
    ior: IorKey = 1.5
    roughness: RoughnessKey = 0.0
    multiscatter: MultiscatterKey = True

    def build(self, context: Context) -> Plastic:
        with within("ior"):
            ior = build_ior(self.ior, context, lowest=1)
        reflectance = build_reflectance(self.reflectance, context)
        return Plastic(reflectance, ior, build_roughness(self.roughness, context), self.multiscatter)


class _Coat(Record):
    """The coat's albedo tables for one outer IOR."""

    outer_ior_row: int
    once: Albedo
    again: Albedo  # from multiple scattering, which leaves by a diffuse-like lobe


@inline
def _coat_chance(bsdf: Bsdf, once: Lanes, again: Lanes) -> float:
    """The probability of sampling the coat's lobe: its share of the reflected light."""
    coat = max(mean(once), 0.1) if has_film(bsdf) else mean(once)
    return coat / (coat + mean(again) + (1.0 - coat) * mean(bsdf.reflectance) + TINY)


class PackedPlastic(PackedMaterial):
    has_diffuse_lobe = True

    ior: int
    coats: Table[_Coat]
    coat_count: int
    scatters_repeatedly: bool

    @inline
    def _coat(self, bsdf: Bsdf) -> _Coat:
        index = self.coat_count - 1
        while index > 0 and self.coats[index].outer_ior_row != bsdf.near_ior_row:
            index -= 1
        return self.coats[index]

    @inline
    def _albedos(self, coat: _Coat, bsdf: Bsdf, cosine: float) -> tuple[Lanes, Lanes]:
        if bsdf.alpha == 0.0:  # computed exactly, since a table would blur the critical angle
            return dielectric_reflectance(Lanes(cosine), bsdf.spectra[self.ior] / outer_ior(bsdf)), Lanes(0.0)
        again = albedo_at(coat.again, bsdf, cosine) if self.scatters_repeatedly else Lanes(0.0)
        return minimum(albedo_at(coat.once, bsdf, cosine), 1.0), again

    @inline
    def _film_shade(self, bsdf: Bsdf, cosine: float) -> Lanes:
        """The attenuation of the base by the extra reflectance of a thin film."""
        bare = dielectric_reflectance(Lanes(cosine), bsdf.spectra[self.ior] / outer_ior(bsdf))
        return minimum((1.0 - coat_reflectance(bsdf, bsdf.spectra[self.ior], cosine)) / (1.0 - bare), 1.0)

    @inline
    def evaluate(self, bsdf: Bsdf, wi: Vec3, bsdf_sample: BsdfSample) -> None:
        set_nothing(bsdf_sample)
        if wi.z <= 0.0:
            return
        wo, coat = bsdf.wo, self._coat(bsdf)
        if bsdf.alpha > 0.0:
            cosine = ggx.reflection(bsdf.alpha, wo, wi, bsdf_sample)
            bsdf_sample.value *= coat_reflectance(bsdf, bsdf.spectra[self.ior], cosine)

        once_out, again_out = self._albedos(coat, bsdf, wo.z)
        once_in, again_in = self._albedos(coat, bsdf, wi.z)
        mean_passed, multiple = 1.0 - mean_albedo(coat.once, bsdf), Lanes(0.0)
        if self.scatters_repeatedly:
            mean_again = mean_albedo(coat.again, bsdf)
            mean_passed, multiple = mean_passed - mean_again, again_out * again_in / mean_again
        passed = maximum((1.0 - once_out - again_out) * (1.0 - once_in - again_in), 0.0) / mean_passed
        if has_film(bsdf):
            passed *= self._film_shade(bsdf, wo.z) * self._film_shade(bsdf, wi.z)
        bsdf_sample.value += (bsdf.reflectance * passed + multiple) * (wi.z * INVERSE_PI)
        chance, reverse_chance = (
            _coat_chance(bsdf, once_out, again_out),
            _coat_chance(bsdf, once_in, again_in),
        )
        bsdf_sample.pdf = bsdf_sample.pdf * chance + (1.0 - chance) * wi.z * INVERSE_PI
        bsdf_sample.reverse_pdf = (
            bsdf_sample.reverse_pdf * reverse_chance + (1.0 - reverse_chance) * wo.z * INVERSE_PI
        )

    @inline
    def sample(self, bsdf: Bsdf, u: float, v: float, lobe: float, bsdf_sample: BsdfSample) -> None:
        wo = bsdf.wo
        once, again = self._albedos(self._coat(bsdf), bsdf, wo.z)
        chance = _coat_chance(bsdf, once, again)
        if lobe >= chance:
            bsdf_sample.wi = cosine_hemisphere(u, v)
        elif bsdf.alpha > 0.0:
            bsdf_sample.wi = ggx.reflected_direction(bsdf.alpha, wo, u, v)
        else:
            reflectance = coat_reflectance(bsdf, bsdf.spectra[self.ior], wo.z)
            set_specular(bsdf_sample, mirrored(wo), reflectance, Lanes(chance))
            return
        self.evaluate(bsdf, bsdf_sample.wi, bsdf_sample)


def _reflected_again(facets: Facets) -> Floats:
    """As `multiscatter.returned_share`, with the mean reflectance of a facet."""
    mean_loss = facets.mirror_loss[-1]
    reflectance = (facets.reflected[-1] / (1 - mean_loss)).clip(0, 1)
    return facets.mirror_loss * reflectance**2 * (1 - mean_loss) / (1 - reflectance * mean_loss)


def immerse_coat(
    material: Glossy, packed: PackedPlastic, ior_rows: Sequence[int], rows: SpectrumRows, setup: Library
) -> None:
    coats = []
    for row in ior_rows:
        eta = rows.values(packed.ior) / rows.values(row)
        once = pack_albedo(lambda facets: facets.reflected, material.roughness, eta, rows, setup)
        again = pack_albedo(_reflected_again, material.roughness, eta, rows, setup)
        coats.append(_Coat(outer_ior_row=row, once=once, again=again))
    packed.update(coats=coats, coat_count=len(coats), scatters_repeatedly=material.scatters_repeatedly())


immerse.register(Plastic, immerse_coat)


@pack_material.register
def _pack(material: Plastic, rows: SpectrumRows, _: Library) -> PackedMaterial:
    packed = PackedPlastic(ior=rows.add(material.ior))
    return with_surface(packed, material.reflectance, material.roughness, rows)
