"""glTF's material: a mixture of metal, glass and plastic, one of which is chosen at random at each hit."""

from collections.abc import Sequence
from dataclasses import dataclass

from renderer.color.spectrum import Spectrum
from renderer.jit.library import Library
from renderer.kernel.materials.bsdf import PackedMaterial
from renderer.pack.material_records import (
    COAT_SHARE,
    Glossy,
    Microfacets,
    immerse,
    multiscatter_field,
    pack_material,
    typical,
    with_facets,
    with_surface,
)
from renderer.pack.texture_fields import color_field, number_field
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.plugins.materials.conductor import BY_SCHLICK, pack_metal
from renderer.plugins.materials.dielectric import Dielectric, PackedDielectric, immerse_glass
from renderer.plugins.materials.plastic import PackedPlastic, immerse_coat
from renderer.plugins.materials.thin_glass import pack_thin_wall
from renderer.scene.maps import Reflectance, Share
from renderer.scene.world import Interior, ThinFilm


@dataclass(frozen=True, eq=False)
class Principled(Glossy):
    """Metal with weight `metallic`. The rest is tinted glass with weight `transmission`, or else plastic."""

    base_color: Reflectance
    metallic: Share
    roughness: Share
    ior: Spectrum
    transmission: Share = 0.0
    interior: Dielectric | None = None  # fills a closed surface, with the same `ior`; None is a thin wall
    film: ThinFilm | None = None
    multiscatter: bool = multiscatter_field()
    microfacets: Microfacets | None = None
    # The plastic's Fresnel curve may start from another reflectance than its index gives, and be scaled.
    head_on: Reflectance | None = None
    specular: Share | None = None  # it needs `head_on`

    def focusing_share(self) -> float:
        metal, glass = typical(self.metallic), typical(self.transmission)
        return max(metal * super().focusing_share(), (1 - metal) * glass, COAT_SHARE * self.polished_share())

    def is_clear(self) -> bool:
        return self.transmission != 0 and self.metallic != 1 and self.polished_share() > 0

    def is_sheet(self) -> bool:
        return self.interior is None and self.transmission != 0

    def enclosed(self) -> Interior | None:
        return self.interior.enclosed() if self.interior else None


def _glass(material: Principled, rows: SpectrumRows, setup: Library) -> PackedMaterial:
    if material.interior:
        return PackedDielectric(ior=rows.add(material.ior))
    return pack_thin_wall(material, material.ior, rows, setup)


@immerse.register
def _immerse(
    material: Principled, packed: PackedMaterial, ior_rows: Sequence[int], rows: SpectrumRows, setup: Library
) -> None:
    for member in (packed, packed.maps.glass):
        if isinstance(member, PackedPlastic):
            immerse_coat(material, member, ior_rows, rows, setup)
        elif isinstance(member, PackedDielectric):
            immerse_glass(material, member, ior_rows, rows, setup)


@pack_material.register
def _pack(material: Principled, rows: SpectrumRows, setup: Library) -> PackedMaterial:
    def dressed(packed: PackedMaterial) -> PackedMaterial:
        with_surface(packed, material.base_color, material.roughness, rows, material.film)
        return with_facets(packed, material, rows)

    metallic, transmission = material.metallic, material.transmission
    metal, glass = pack_metal(material, BY_SCHLICK, rows, setup), _glass(material, rows, setup)
    if metallic == 1:
        return dressed(metal)
    if metallic == 0 and transmission == 1:
        return dressed(glass)
    plastic = dressed(PackedPlastic(ior=rows.add(material.ior)))
    if material.head_on is not None:
        specular = number_field(1.0 if material.specular is None else material.specular)
        plastic.varies = True
        plastic.maps.update(is_reshaped=True, head_on=color_field(material.head_on, rows), specular=specular)
    if metallic != 0 or transmission != 0:
        plastic.varies = True
        plastic.maps.update(metallic=number_field(metallic), transmission=number_field(transmission))
        plastic.maps.update(metal=metal, glass=glass)
        for member in (metal, glass):
            member.update(film_ior=plastic.film_ior, wavelength=plastic.wavelength)
    return plastic
