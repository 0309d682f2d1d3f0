"""The figures of one sample, and the difference of two, under stated conditions."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from renderer.analysis.measuring.samples import Sample
from renderer.color.cie import lab_to_lch, xyz_to_lab, xyz_to_uv_prime, xyz_to_xy
from renderer.color.density import status_a_density
from renderer.color.difference import delta_e_76, delta_e_2000
from renderer.color.dominant import dominant_wavelength
from renderer.color.observer import Observer, cie_1931, tristimulus
from renderer.color.observer_lookup import find_observer
from renderer.color.spectrum import Floats, Spectrum
from renderer.color.temperature import cct_duv

Report = dict[str, Any]


@dataclass(frozen=True)
class Viewing:
    observer: Observer  # of XYZ
    illuminant: Spectrum | None  # None when the samples are lights
    lab_white: Floats  # NaN when there is none
    neutral_xy: Floats  # where purity is 0

    @staticmethod
    def lit_by(illuminant: Spectrum, observer: Observer) -> "Viewing":
        white = tristimulus(illuminant, observer)
        return Viewing(observer, illuminant, 100 * white / white[1], xyz_to_xy(white))

    def responses(self, sample: Sample, observer: Observer | None = None) -> Floats:
        """All observers share one scale: 683 x the integral, or that on which a perfect white has Y = 100."""
        scale = 1 if self.illuminant is None else 100 / tristimulus(self.illuminant, self.observer)[1]
        return scale * sample.integrate(observer or self.observer, self.illuminant)

    def lab(self, sample: Sample) -> Floats:
        if not np.all(self.lab_white > 0):
            return np.full(3, np.nan)
        return xyz_to_lab(self.responses(sample), self.lab_white)


def figures(sample: Sample, viewing: Viewing, observer: Observer) -> Report:
    reflects = viewing.illuminant is not None
    xyz, xyz_1931, lab = viewing.responses(sample), viewing.responses(sample, cie_1931()), viewing.lab(sample)
    xy = xyz_to_xy(xyz) if xyz.sum() > 0 else np.full(2, np.nan)
    kelvin, duv = cct_duv(xyz_1931)
    nm, is_complementary, purity = None, False, np.nan
    if np.isfinite(xy).all():
        nm, is_complementary, purity = dominant_wavelength(xy, viewing.neutral_xy, viewing.observer)
    densities = status_a_density(sample.spectrum) if reflects else None
    responses = viewing.responses(sample, observer)
    return {
        "source": sample.name,
        "region": sample.region,
        "XYZ": plain(xyz),
        "xy": plain(xy),
        "uv_prime": plain(xyz_to_uv_prime(xyz)) if xyz.sum() > 0 else None,
        "Lab": plain(lab),
        "LCh": plain(lab_to_lch(lab)),
        "luminance": None if reflects else plain(xyz_1931[1]),
        "CCT": plain(kelvin),
        "Duv": plain(duv),
        "dominant_nm": None if is_complementary else nm,
        "complementary_nm": nm if is_complementary else None,
        "purity": plain(purity),
        "LMS": plain(viewing.responses(sample, find_observer("cones"))),
        "status_a": None if densities is None else [plain(density) for density in densities],
        "responses": dict(zip(observer.channels, map(plain, responses), strict=True)),
    }


def difference(first: Sample, second: Sample, viewing: Viewing) -> Report:
    labs = viewing.lab(first), viewing.lab(second)
    return {"dE76": plain(delta_e_76(*labs)), "dE2000": plain(delta_e_2000(*labs))}


def plain(values: Floats | float) -> Any:
    """As JSON takes it: a float or a list, or None if any of it is undefined."""
    return np.asarray(values).tolist() if np.isfinite(values).all() else None
