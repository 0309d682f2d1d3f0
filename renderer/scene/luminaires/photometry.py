"""What a photometric file says of a luminaire."""

import math
from dataclasses import dataclass

import numpy as np

from renderer.color.spectrum import Floats
from renderer.scene.luminaires.intensity_table import IntensityTable

FLUX_TOLERANCE = 0.05  # between a flux that a file states and the integral of its intensities


@dataclass(frozen=True, eq=False)
class LampTilt:
    """How a discharge lamp's output depends on its burning position: the TILT table of LM-63."""

    geometry: int  # the lamp lies along the luminaire's axis (1), along C90 (2) or along C0 (3)
    angles_deg: Floats
    factors: Floats

    def angle_deg(self, frame: Floats) -> float:
        """How far the lamp is tilted. `frame` has the luminaire's C0, C90 and zenith as rows; y is up."""
        c0_rise, c90_rise, zenith_rise = np.clip(frame[:, 1], -1, 1)
        if self.geometry == 1:
            return math.degrees(math.acos(zenith_rise))
        slope_deg = math.degrees(math.asin(abs(c90_rise if self.geometry == 2 else c0_rise)))
        is_past_upright = self.geometry == 3 and zenith_rise < 0 and self.angles_deg[-1] > 90
        return 180 - slope_deg if is_past_upright else slope_deg

    def factor(self, angle_deg: float) -> float:
        return float(np.interp(angle_deg, self.angles_deg, self.factors))


@dataclass(frozen=True, eq=False)
class Photometry:
    format: str  # such as "IES LM-63-2002, type C"
    table: IntensityTable  # with the file's factors applied; for EULUMDAT, with its first set of lamps
    doubts: tuple[str, ...]  # where the file contradicts itself, or something had to be inferred
    tilt: LampTilt | None = None
    lamp_sets_lm: tuple[float, ...] = ()  # EULUMDAT's alternative sets of lamps
