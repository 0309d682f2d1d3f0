"""Perceived lightness and hue, by two models that were fitted to judgements of constant hue.

They are IPT (Ebner and Fairchild 1998) and Oklab (Ottosson 2020). Spectral colours lie beyond the data of
both, and there they err in opposite ways: Oklab makes 436 nm purple, and IPT makes 460 nm azure.
"""

import numpy as np

from renderer.color.spectrum import Floats

# Each is a matrix from D65 XYZ to cones, a power, and a matrix to lightness and two opponent signals.
_IPT = (
    np.array([[0.4002, 0.7075, -0.0807], [-0.2280, 1.1500, 0.0612], [0.0, 0.0, 0.9184]]),
    0.43,
    np.array([[0.4, 0.4, 0.2], [4.4550, -4.8510, 0.3960], [0.8056, 0.3572, -1.1628]]),
)
_OKLAB = (
    np.array(
        [[0.818933, 0.361867, -0.128860], [0.032985, 0.929312, 0.036146], [0.048200, 0.264366, 0.633852]]
    ),
    1 / 3,
    np.array(
        [[0.210454, 0.793618, -0.004072], [1.977998, -2.428592, 0.450594], [0.025904, 0.782772, -0.808676]]
    ),
)
_IPT_SHARE = 2 / 3


def _opponents(xyz: Floats, to_cones: Floats, power: float, to_opponents: Floats) -> Floats:
    cones = xyz @ to_cones.T
    return np.asarray(np.sign(cones) * np.abs(cones) ** power @ to_opponents.T)


def lightness(xyz: Floats) -> Floats:
    """Oklab's, which goes as the cube root of the level. Unlike luminance, it leaves violet visible."""
    return _opponents(xyz, *_OKLAB)[..., 0]


def hue_rad(xyz: Floats) -> Floats:
    """A weighted mean of the two models' hue angles. It does not depend on the level."""
    ipt, oklab = (_opponents(xyz, *model) @ np.array([0, 1, 1j]) for model in (_IPT, _OKLAB))
    return np.asarray(np.angle(oklab) + _IPT_SHARE * np.angle(ipt * np.conj(oklab)))
