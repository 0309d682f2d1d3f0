"""A rough surface by quadrature, in numpy alone: GGX with Smith's separable shadowing.

Equation numbers are those of Walter et al. 2007, "Microfacet Models for Refraction through Rough Surfaces".
The normal is +z, on the viewer's side, and `index` is the far side's over the viewer's.
"""

import numpy as np

from renderer.color.spectrum import Floats
from renderer.validation.optics import fresnel_reflectance

_RINGS, _SPOKES = 192, 192


def _direction(angle_deg: float) -> Floats:
    return np.array([np.sin(np.radians(angle_deg)), 0, np.cos(np.radians(angle_deg))])


def _distribution(alpha: float, cosine: Floats) -> Floats:
    """Equation 33."""
    return alpha**2 / (np.pi * (1 + (alpha**2 - 1) * cosine**2) ** 2)


def _unshadowed(alpha: float, cosine: Floats) -> Floats:
    """Equation 34."""
    return 2 / (1 + np.sqrt(1 + alpha**2 * (1 / cosine**2 - 1)))


def _bsdf_times_cosine(index: complex, alpha: float, view: Floats, lights: Floats) -> Floats:
    """Equations 20 and 21, for light that leaves towards `view`."""
    reflects = lights[..., 2] > 0
    halfway = view + np.where(reflects, 1, index.real)[..., None] * lights
    length = np.linalg.norm(halfway, axis=-1)
    facets = halfway / np.copysign(length, halfway[..., 2])[..., None]
    to_view, to_light = facets @ view, np.sum(facets * lights, axis=-1)
    fresnel = fresnel_reflectance(index, np.abs(to_view))
    lobes = np.where(reflects, fresnel / 4, (1 - fresnel) * np.abs(to_view * to_light) / length**2)
    faces_both = (to_view > 0) & (to_light * lights[..., 2] > 0)
    shadowing = faces_both * _unshadowed(alpha, view[2]) * _unshadowed(alpha, lights[..., 2])
    return lobes * _distribution(alpha, facets[..., 2]) * shadowing / view[2]


def radiance_under_cone(
    index: complex, alpha: float, view_deg: float, axis_deg: float, half_angle_deg: float
) -> float:
    """The outgoing radiance when a cone of radiance 1 lights the surface. Angles run from +z towards +x."""
    nodes, weights = np.polynomial.legendre.leggauss(_RINGS)
    half_angle = np.radians(half_angle_deg)
    polar = (nodes[:, None, None] + 1) / 2 * half_angle
    azimuth = (np.arange(_SPOKES)[:, None] + 0.5) / _SPOKES * np.pi  # half the cone: the other mirrors it
    across = np.cos(azimuth) * _direction(axis_deg + 90) + np.sin(azimuth) * [0, 1, 0]
    lights = np.cos(polar) * _direction(axis_deg) + np.sin(polar) * across
    rings = _bsdf_times_cosine(index, alpha, _direction(view_deg), lights).mean(axis=1)
    return float(np.pi * half_angle * (weights * np.sin(polar.ravel())) @ rings)
