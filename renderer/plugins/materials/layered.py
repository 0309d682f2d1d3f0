"""A clear coat and a sheen, which may lie over any material. Their kernel code is in `kernel.materials`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from renderer.color.spectrum import Spectrum
from renderer.jit.library import Library
from renderer.kernel.materials.bsdf import Maps, PackedMaterial
from renderer.kernel.materials.coat import CoatTables, PackedCoat
from renderer.kernel.materials.layers import CoatAndSheen
from renderer.kernel.materials.sheen import PackedSheen
from renderer.pack.albedo_tables import mean_mirror_loss
from renderer.pack.coat_tables import pack_coat_tables, round_trip
from renderer.pack.material_records import (
    COAT_SHARE,
    WHITE,
    Glossy,
    Microfacets,
    add_facets,
    immerse,
    pack_material,
)
from renderer.pack.sheen_table import sheen_table
from renderer.pack.texture_fields import color_field, number_field
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.plugins.materials.compound import Compound
from renderer.scene.maps import Reflectance, Share
from renderer.scene.world import Material

CoatModel = Literal["physical", "undarkened", "overlay", "additive"]
MIDDLE_NM = 550.0


@dataclass(frozen=True, eq=False)
class Coat(Glossy):
    ior: Spectrum
    roughness: Share
    model: CoatModel = "physical"
    weight: Share = 1.0
    transmittance: Spectrum | None = None  # one way, head on
    head_on: Reflectance | None = None  # Schlick's, in place of `ior`; an additive coat only
    multiscatter: bool = True
    microfacets: Microfacets | None = None
    tint: Reflectance | None = None


@dataclass(frozen=True, eq=False)
class Sheen:
    color: Reflectance
    roughness: Share


@dataclass(frozen=True, eq=False)
class Layered(Compound):
    """`base` is a simple material. `layered` makes these."""

    base: Material
    coat: Coat | None
    sheen: Sheen | None

    def inner(self) -> dict[str, Material]:
        return {"base": self.base}

    def focusing_share(self) -> float:
        return max(self.base.focusing_share(), COAT_SHARE * self.coat.polished_share() if self.coat else 0)

    def polished_share(self) -> float:
        return max(self.base.polished_share(), self.coat.polished_share() if self.coat else 0)

    def refracts(self) -> bool:
        is_physical = self.coat is not None and self.coat.model in ("physical", "undarkened")
        return is_physical and self.base.lies_under_refracting_coat


def _blurred(base: Material, coat: Coat) -> Material:
    """A base as rough as it looks through the coat, whose facets bend light on its way in and out."""
    if not (isinstance(base, Glossy) and isinstance(base.roughness, float)):
        return base
    slopes = [each**2 if isinstance(each, float) else 0.0 for each in coat.roughnesses()]
    blur = np.mean(slopes) * (1 - 1 / float(coat.ior.at(MIDDLE_NM))) / 2**0.5

    def widened(roughness: Share | None) -> Share | None:
        return (
            min(float(np.hypot(roughness**2, blur)), 1.0) ** 0.5
            if isinstance(roughness, float)
            else roughness
        )

    facets = base.microfacets and replace(base.microfacets, roughness_v=widened(base.microfacets.roughness_v))
    return replace(base, roughness=widened(base.roughness), microfacets=facets)  # type: ignore[type-var]


def layered(base: Material, coat: Coat | None, sheen: Sheen | None) -> Material:
    """Lay a coat and a sheen over a material, or over each that it is made of."""
    if not (coat or sheen):
        return base
    if isinstance(base, Layered):
        inner = Layered(base.base, base.coat, sheen or base.sheen)
        return inner if coat is None else layered(base.base, coat, inner.sheen)
    if isinstance(base, Compound):
        return replace(base, **{key: layered(each, coat, sheen) for key, each in base.inner().items()})  # type: ignore[type-var]
    whole = Layered(base, coat, sheen)
    return replace(whole, base=_blurred(base, coat)) if coat and whole.refracts() else whole


def _pack_coat(material: Layered, coat: Coat, base: PackedMaterial, rows: SpectrumRows) -> PackedCoat:
    maps = Maps(roughness=number_field(coat.roughness), reflectance=color_field(coat.head_on or WHITE, rows))
    add_facets(maps, coat, rows)
    if maps.is_brushed and not base.maps.is_brushed:
        base.maps.update(is_brushed=True, turn=maps.turn)
    depth = -np.log((coat.transmittance or WHITE).at(rows.wavelength_nm).clip(1e-12, 1))
    return PackedCoat(
        maps=maps,
        ior=rows.add(coat.ior),
        by_schlick=coat.head_on is not None,
        refracts=material.refracts(),
        darkens=coat.model == "physical",
        is_additive=coat.model == "additive",
        scatters_repeatedly=coat.scatters_repeatedly() and coat.model != "additive",
        is_over_lambertian=base.is_lambertian,
        absorbs=bool(depth.any()),
        depth=rows.add_values(depth),
        round_trip=rows.add_values(round_trip(depth, float(coat.ior.at(MIDDLE_NM)))),
    )


@pack_material.register
def _pack(material: Layered, rows: SpectrumRows, setup: Library) -> PackedMaterial:
    packed, layers = pack_material(material.base, rows, setup), CoatAndSheen()
    if coat := material.coat:
        layers.coat = _pack_coat(material, coat, packed, rows)
        packed.maps.update(coat_share=number_field(coat.weight), coat_is_all_or_none=material.refracts())
        packed.is_non_specular = packed.is_non_specular or coat.is_rough() or material.refracts()
    if sheen := material.sheen:
        color, roughness = color_field(sheen.color, rows), number_field(sheen.roughness)
        layers.update(
            has_sheen=True, sheen=PackedSheen(color=color, roughness=roughness, table=sheen_table())
        )
        packed.is_non_specular = True
    packed.maps.update(has_layers=True, layers=layers)
    packed.update(varies=True, is_lambertian=False)
    return packed


@immerse.register
def _immerse(
    material: Layered, packed: PackedMaterial, ior_rows: Sequence[int], rows: SpectrumRows, setup: Library
) -> None:
    if (coat := material.coat) is None:
        immerse(material.base, packed, ior_rows, rows, setup)
        return
    record, base = vars(packed.maps.layers)["coat"], material.base
    immerse(base, packed, [*ior_rows, record.ior] if record.refracts else ior_rows, rows, setup)
    metal = base if record.refracts and isinstance(base, Glossy) and not packed.has_diffuse_lobe else None
    if metal and not metal.multiscatter:  # its facets lose light at each inner reflection too
        record.round_trip = rows.add_values(
            rows.values(record.round_trip) * (1 - mean_mirror_loss(metal, setup))
        )
    middle = np.abs(rows.wavelength_nm - MIDDLE_NM).argmin()
    tables = []
    # Glass has a volume on each side, and its coat meets air from both, to stay reciprocal.
    for row in ior_rows if base.is_opaque() or base.is_sheet() else ior_rows[:1]:
        eta = rows.values(record.ior) / rows.values(row)
        tables.append(CoatTables() if record.is_additive else pack_coat_tables(coat, eta, metal, rows, setup))
        tables[-1].update(outer_ior_row=row, eta=eta[middle])
    record.update(tables=tables, table_count=len(tables))
