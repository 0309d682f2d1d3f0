"""Mitsuba's media, and the dipole's coefficients."""

import numpy as np

from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.mitsuba.mitsuba_indices import relative_index
from renderer.plugins.importers.mitsuba.mitsuba_spectra import (
    SPECTRUM_TAGS,
    Value,
    combined,
    luminance,
    rgb_value,
    spectrum_at,
    spectrum_of,
)
from renderer.plugins.importers.mitsuba.xml_node import XmlNode

VACUUM = {"scattering": 0}
# Jensen et al. 2001: reduced scattering and absorption, per millimetre, of red, green and blue.
_MEASURED = {
    "apple": ([2.29, 2.39, 1.97], [0.003, 0.0034, 0.046]),
    "chicken1": ([0.15, 0.21, 0.38], [0.015, 0.077, 0.19]),
    "chicken2": ([0.19, 0.25, 0.32], [0.018, 0.088, 0.2]),
    "cream": ([7.38, 5.47, 3.15], [0.0002, 0.0028, 0.0163]),
    "ketchup": ([0.18, 0.07, 0.03], [0.061, 0.97, 1.45]),
    "marble": ([2.19, 2.62, 3.0], [0.0021, 0.0041, 0.0071]),
    "potato": ([0.68, 0.7, 0.55], [0.0024, 0.009, 0.12]),
    "skimmilk": ([0.7, 1.22, 1.9], [0.0014, 0.0025, 0.0142]),
    "skin1": ([0.74, 0.88, 1.01], [0.032, 0.17, 0.48]),
    "skin2": ([1.09, 1.59, 1.79], [0.013, 0.07, 0.145]),
    "spectralon": ([11.6, 20.4, 14.9], [0.0, 0.0, 0.0]),
    "wholemilk": ([2.55, 3.21, 3.77], [0.0011, 0.0024, 0.014]),
}
_PRESET_SCALE = 100  # what 0.6 multiplies them by
_GRID_MEAN = 0.5


def _uniform(medium: XmlNode, name: str, default: Value) -> Value:
    element = medium.get(name, *SPECTRUM_TAGS, "volume", "texture")
    if element is None or element.tag != "volume":
        return default if element is None else spectrum_of(element)
    if element.type == "constvolume":
        element.pass_over("to_world")
        return spectrum_at(element, "value", 1.0)
    element.note(f"a grid is left out: its {name} is {_GRID_MEAN} throughout the shape.")
    element.pass_over()
    return _GRID_MEAN


def _asymmetry(medium: XmlNode) -> float:
    phase = medium.one("phase")
    if phase is None or phase.type == "isotropic":
        return 0.0
    if phase.type != "hg":
        phase.note(f"the phase function '{phase.type}' is approximated by an isotropic one.")
        phase.pass_over()
        return 0.0
    return float(np.clip(phase.number("g", 0.8, -1, 1), -0.99, 0.99))


def _split(extinction: Value, albedo: Value) -> tuple[Value, Value]:
    scattering = combined(lambda t, a: t * np.minimum(a, 1), extinction, albedo)
    return scattering, combined(lambda t, a: t * np.maximum(1 - a, 0), extinction, albedo)


def _legacy_coefficients(medium: XmlNode) -> tuple[Value, Value]:
    if (name := medium.text("material", "skin1").lower()) not in _MEASURED:
        medium.note(f"the medium '{name}' is approximated by skimmed milk.")
    preset = _MEASURED.get(name, _MEASURED["skimmilk"])
    scattering, absorption = (rgb_value(np.multiply(rgb, _PRESET_SCALE)) for rgb in preset)
    if medium.get("sigma_t") or medium.get("albedo"):
        extinction = combined(np.add, scattering, absorption)
        albedo = _uniform(medium, "albedo", combined(np.divide, scattering, extinction))
        scattering, absorption = _split(_uniform(medium, "sigma_t", extinction), albedo)
    # A `g` outside the phase function only thins the scattering.
    given = medium.get("g")
    is_number = given is None or given.tag == "float"
    thinning = 1 - (
        medium.number("g", 0, -1, 1) if is_number else min(luminance(_uniform(medium, "g", 0)), 1)
    )
    scattering = combined(np.multiply, _uniform(medium, "sigma_s", scattering), thinning)
    return scattering, _uniform(medium, "sigma_a", absorption)


def medium_of(medium: XmlNode) -> Tree:
    medium.pass_over("has_spectral_extinction", "sample_emitters", "strategy", "method", "step_size")
    medium.pass_over("medium_sampling_weight", "monochromatic", "sampling_density", "channel")
    if medium.tag == "medium" and medium.type not in ("homogeneous", "heterogeneous"):
        medium.note(f"the medium '{medium.type}' is left out.")
        medium.pass_over()
        return VACUUM
    if (medium.is_legacy and medium.type != "heterogeneous") or medium.get("sigma_s"):
        coefficients = _legacy_coefficients(medium)
    else:
        extinction = _uniform(medium, "density" if medium.is_legacy else "sigma_t", 1.0)
        coefficients = _split(extinction, _uniform(medium, "albedo", 0.75))
    scale = medium.number("scale", 1, 0)
    scattering, absorption = (combined(np.multiply, each, scale) for each in coefficients)
    keys = {"scattering": scattering, "absorption": absorption, "g": _asymmetry(medium)}
    return {key: value for key, value in keys.items() if value != 0} or VACUUM


def subsurface_material(subsurface: XmlNode) -> Tree:
    subsurface.note("subsurface scattering is traced through a medium in smooth glass, in place of the BSDF.")
    ior = 1.5 if subsurface.text("material", "").lower() == "marble" else 1.3
    if subsurface.get("int_ior") or subsurface.get("ext_ior"):
        ior = relative_index(subsurface)
    medium = medium_of(subsurface)
    subsurface.pass_over()
    return {"type": "dielectric", "relative": True, "ior": ior, "medium": medium}
