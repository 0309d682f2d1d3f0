"""A fluorescent diffuse surface. The change of wavelengths is in `kernel.materials.fluorescence`."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM, Spectrum
from renderer.jit.library import Library
from renderer.kernel.materials.bsdf import PackedMaterial
from renderer.pack.excitation import unit_emission, uptake
from renderer.pack.material_records import WHITE, pack_material, with_surface
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.plugins.materials.diffuse import PackedDiffuse
from renderer.plugins.materials.material_keys import MaterialKeys
from renderer.scene.build_context import Context
from renderer.scene.world import Fluorophore, Material
from renderer.schema.faults import Fault
from renderer.schema.key_table import about
from renderer.schema.rules import Number
from renderer.schema.spectrum_grammar import SPECTRUM, SpectrumValue


@dataclass(frozen=True, eq=False)
class Fluorescent(Material):
    """`reflectance` applies to the light that the fluorophore does not absorb."""

    reflectance: Spectrum
    absorption: Spectrum
    emission: Spectrum
    quantum_yield: float

    def fluorophore(self) -> Fluorophore:
        return Fluorophore(self.absorption, self.emission, self.quantum_yield)


class Keys(MaterialKeys):
    """A fluorescent matte surface, which re-emits absorbed light at longer wavelengths."""

    reflectance: Annotated[
        SpectrumValue, SPECTRUM, about("The reflectance for light that is not absorbed.")
    ] = 0.5
    absorption: Annotated[SpectrumValue, SPECTRUM, about("The fraction of light absorbed, 0 to 1.")]
    emission: Annotated[
        SpectrumValue, SPECTRUM, about("The emission spectrum's shape, such as { peak = 520, fwhm = 40 }.")
    ]
    quantum_yield: Annotated[float, Number(0, 1), about("Photons emitted per photon absorbed.")] = 0.9

    def build(self, context: Context) -> Fluorescent:
        emission = self.spectrum("emission", "light", context)
        if emission.line_nm.size:
            message = "a dye cannot emit `lines`. For a narrow band, write { peak = 532, fwhm = 2 }."
            raise Fault(message, "emission")
        if not emission.integrals(np.array([SHORTEST_NM, LONGEST_NM])).any():
            message = f"this is 0 from {SHORTEST_NM:g} to {LONGEST_NM:g} nm, so it has no shape."
            raise Fault(f"{message} For a dye that does not glow, write quantum_yield = 0.", "emission")
        return Fluorescent(
            self.spectrum("reflectance", "fraction", context),
            self.spectrum("absorption", "absorbed", context),
            emission,
            self.quantum_yield,
        )


@pack_material.register
def _pack(material: Fluorescent, rows: SpectrumRows, _: Library) -> PackedMaterial:
    nm = rows.wavelength_nm
    matte = (1 - material.absorption.at(nm)) * material.reflectance.at(nm)
    packed = with_surface(PackedDiffuse(), WHITE, 1.0, rows)
    packed.reflectance = packed.maps.reflectance.row = rows.add_values(matte)
    packed.update(
        varies=True, wavelength=rows.add_values(nm), fluorescence_probability=0.5 if matte.any() else 1.0
    )
    # A light's row carries a factor of 1/8, but here one lane estimates the whole excitation integral.
    packed.update(
        fluorescence_absorption=rows.add_values(8 * uptake(material.fluorophore(), nm)),
        fluorescence_emission=rows.add_light(unit_emission(material.fluorophore())),
    )
    return packed
