"""Builds a reflectance that matches another under one light and differs from it under a second."""

import numpy as np

from renderer.color.bundled import find_spectrum
from renderer.color.cie import xyz_to_lab
from renderer.color.difference import delta_e_2000
from renderer.color.observer import reflected_tristimulus, tristimulus
from renderer.color.spectrum import Floats, Spectrum
from renderer.errors import InputError

_NODES_NM = np.arange(380.0, 781.0, 5.0)
_WAVES = 11  # the shortest has a period of 80 nm, like the bands of real dyes
_SWING = 0.9  # the share of the headroom that the perturbation uses
_LEAST_DELTA_E = 1e-3


def metamer(reflectance: Spectrum, under: Spectrum | None = None, apart: Spectrum | None = None) -> Spectrum:
    """Another reflectance within 0..1 with the same CIE 1931 XYZ `under` a light, by default D65.

    It differs by a few smooth waves, mixed so as to show most under `apart`: F11, or D65 if `under` is F11.
    """
    d65, f11 = find_spectrum("D65"), find_spectrum("F11")
    under = under or d65
    apart = apart or (d65 if np.array_equal(under.values, f11.values) else f11)
    if not (tristimulus(under)[1] > 0 and tristimulus(apart)[1] > 0):
        raise InputError("a metamer needs visible lights, such as D65 and F11.")
    nm = np.union1d(_NODES_NM, reflectance.nm)
    values = reflectance.at(nm)
    if not np.all((values >= 0) & (values <= 1 + 1e-9)):
        raise InputError("a metamer needs a reflectance from 0 to 1.")
    phases = np.interp(nm, _NODES_NM[[0, -1]], (0, np.pi))
    waves = np.cos(np.arange(_WAVES)[:, None] * phases)
    headroom = values * (1 - values)  # a smooth lower bound on the distance to 0 and to 1

    def colors(light: Spectrum) -> Floats:
        return np.array([reflected_tristimulus(Spectrum(nm, headroom * wave), light) for wave in waves])

    # Find the metameric blacks under the first light, then the mix that moves CIELAB most under the second.
    metameric_blacks = np.linalg.svd(colors(under).T)[2][3:]
    white = np.maximum(tristimulus(apart), 1e-9 * tristimulus(apart)[1])
    xyz, shifts = reflected_tristimulus(reflectance, apart), metameric_blacks @ colors(apart)
    lab = xyz_to_lab(xyz, white)
    mixture = np.linalg.svd((xyz_to_lab(xyz + 1e-3 * shifts, white) - lab).T)[2][0]
    ripple = mixture @ metameric_blacks @ waves
    steps = np.array([_SWING, -_SWING]) / np.abs(ripple).max()
    differences = delta_e_2000(lab, xyz_to_lab(xyz + steps[:, None] * (mixture @ shifts), white))
    if differences.max() < _LEAST_DELTA_E:
        raise InputError(
            "no metamer parts from this reflectance. It must lie between 0 and 1, not at them, "
            "and the two lights must differ."
        )
    return Spectrum(nm, values + steps[differences.argmax()] * headroom * ripple)
