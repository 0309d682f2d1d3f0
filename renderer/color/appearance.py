"""CAM02-UCS (Luo, Cui and Li 2006), the uniform colour space of CIECAM02, as TM-30 views its samples."""

import numpy as np

from renderer.color.spectrum import Floats

_CAT02 = np.array([[0.7328, 0.4296, -0.1624], [-0.7036, 1.6975, 0.0061], [0.0030, 0.0136, 0.9834]])
_HUNT_POINTER_ESTEVEZ = np.array([[0.38971, 0.68898, -0.07868], [-0.22981, 1.18340, 0.04641], [0, 0, 1]])
_CAT02_TO_CONES = _HUNT_POINTER_ESTEVEZ @ np.linalg.inv(_CAT02)

# An adapting field of 100 cd/m2, a background of 20%, and an average surround.
_ADAPTING_CD_M2, _BACKGROUND, _SURROUND = 100.0, 0.2, 0.69
_K4 = (5 * _ADAPTING_CD_M2 + 1) ** -4
_LUMINANCE_ADAPTATION = _K4 * _ADAPTING_CD_M2 + 0.1 * (1 - _K4) ** 2 * (5 * _ADAPTING_CD_M2) ** (1 / 3)  # F_L
_INDUCTION = 0.725 * _BACKGROUND**-0.2  # N_bb and N_cb


def _cone_responses(xyz: Floats, white: Floats) -> Floats:
    """Fully adapted to the white, and compressed."""
    cones = (xyz @ _CAT02.T / (_CAT02 @ white)) @ _CAT02_TO_CONES.T
    powered = (_LUMINANCE_ADAPTATION * np.abs(cones)) ** 0.42
    return np.asarray(400 * np.sign(cones) * powered / (powered + 27.13) + 0.1)


def xyz_to_cam02_ucs(xyz: Floats, white: Floats) -> Floats:
    """J', a' and b' of colours (n, 3), on the scale of `white`."""
    cones = _cone_responses(xyz, white)
    achromatic, of_white = (each @ (2, 1, 1 / 20) - 0.305 for each in (cones, _cone_responses(white, white)))
    lightness = 100 * (achromatic / of_white) ** (_SURROUND * (1.48 + np.sqrt(_BACKGROUND)))
    a, b = cones @ (1, -12 / 11, 1 / 11), cones @ (1 / 9, 1 / 9, -2 / 9)
    hue = np.arctan2(b, a)
    eccentricity = (np.cos(hue + 2) + 3.8) / 4
    t = 50000 / 13 * _INDUCTION * eccentricity * np.hypot(a, b) / (cones @ (1, 1, 21 / 20))
    chroma = t**0.9 * np.sqrt(lightness / 100) * (1.64 - 0.29**_BACKGROUND) ** 0.73
    colourfulness = np.log1p(0.0228 * chroma * _LUMINANCE_ADAPTATION**0.25) / 0.0228
    return np.column_stack(
        [1.7 * lightness / (1 + 0.007 * lightness), colourfulness * np.cos(hue), colourfulness * np.sin(hue)]
    )
