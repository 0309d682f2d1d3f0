"""An interference filter: a sheet that reflects what it does not pass. Tilted, its curve moves to the blue.

A feature's wavelength is proportional to the cosine of the angle within a layer of the effective IOR.
"""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from renderer.color.spectrum import Spectrum
from renderer.jit.language import Lanes, Table, inline, maximum, outlined, select, with_lane
from renderer.jit.library import Library
from renderer.kernel.materials.bsdf import PackedMaterial
from renderer.kernel.materials.fresnel import refracted_cosine
from renderer.kernel.maths import TINY
from renderer.kernel.warps import find_interval
from renderer.pack.material_records import WHITE, pack_material, with_surface
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.plugins.materials.datasheet import DatasheetKeys, DatasheetMaterial, PackedDatasheet
from renderer.scene.build_context import Context
from renderer.schema.faults import Fault
from renderer.schema.key_table import about
from renderer.schema.rules import Number


@dataclass(frozen=True, eq=False)
class Dichroic(DatasheetMaterial):
    transmittance: Spectrum
    effective_ior: float
    design_sine: float  # of the angle within that IOR, at which the curve holds


class Keys(DatasheetKeys):
    """A sheet that passes its curve and reflects the rest, such as a beam splitter or a cold mirror."""

    design_angle: Annotated[
        float, Number(0, 80, "degrees"), about("The angle of incidence for which the curve is given.")
    ] = 0.0
    design_ior: Annotated[
        float, Number(1, 10), about("The index in which that angle is measured: the glass's, for a cube.")
    ] = 1.0
    effective_ior: Annotated[
        float, Number(1, 1000), about("The effective index. The higher, the less the curve moves with angle.")
    ] = 2.0

    def build(self, context: Context) -> Dichroic:
        along = self.design_ior * math.sin(math.radians(self.design_angle))
        if along >= self.effective_ior:
            message = (
                f"at this angle no light would enter the layers. Give an effective_ior above {along:.4g}."
            )
            raise Fault(message, "design_angle", related=["design_ior", "effective_ior"])
        return Dichroic(self.curve(context), self.effective_ior, along / self.effective_ior)


class PackedDichroic(PackedDatasheet):
    effective_ior: float
    design_cosine: float
    interval_count: int
    knots_nm: Table[float]
    transmittances: Table[float]

    @inline
    def _curve_at(self, nm: float) -> float:
        index = find_interval(self.knots_nm, self.interval_count, nm)
        low_nm, high_nm = self.knots_nm[index], self.knots_nm[index + 1]
        share = min(max((nm - low_nm) / (high_nm - low_nm + TINY), 0.0), 1.0)
        return self.transmittances[index] * (1.0 - share) + self.transmittances[index + 1] * share

    @outlined
    def shares(self, spectra: Table[Lanes], outer: Lanes, cosine: float) -> tuple[Lanes, Lanes]:
        within = refracted_cosine(Lanes(cosine), self.effective_ior / outer)
        design_nm = spectra[self.wavelength] * (self.design_cosine / maximum(within, 1e-6))
        passed = Lanes(0.0)
        for lane in range(8):
            passed = with_lane(passed, lane, self._curve_at(design_nm[lane]))
        passed = select(within > 0.0, passed, 0.0)
        return maximum(1.0 - passed, 0.0), passed


@pack_material.register
def _pack(material: Dichroic, rows: SpectrumRows, _: Library) -> PackedMaterial:
    curve = material.transmittance
    packed = PackedDichroic(
        wavelength=rows.add_values(rows.wavelength_nm),
        effective_ior=material.effective_ior,
        design_cosine=math.sqrt(1 - material.design_sine**2),
        interval_count=curve.nm.size - 1,
        knots_nm=curve.nm.astype(np.float32),
        transmittances=curve.values.astype(np.float32),
    )
    return with_surface(packed, WHITE, 0.0, rows)
