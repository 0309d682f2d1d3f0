"""Fluorescence on a diffuse surface: absorbed light is re-emitted at a longer wavelength.

Each vertex is randomly either an ordinary diffuse reflection or a fluorescent event. At a fluorescent event
each of the subpath's wavelengths is replaced by a new one, and the re-radiation matrix replaces the
reflectance. A subpath's *stage* is the number of fluorescent events between it and the camera. Subpaths can
be joined only where their stages agree.
"""

from renderer.jit.language import Lanes, Table, inline, select
from renderer.kernel.materials.bsdf import Bsdf
from renderer.kernel.switches import EXTRAS


@inline
def sample_fluorescence(bsdf: Bsdf, u: float) -> bool:
    """Sample whether this is a fluorescent event. If not, divide the reflectance by that probability."""
    if not (EXTRAS and bsdf.material.fluorescence_probability > 0.0):
        return False
    if u < bsdf.material.fluorescence_probability:
        return True
    bsdf.reflectance /= 1.0 - bsdf.material.fluorescence_probability
    return False


@inline
def reradiate(bsdf: Bsdf, absorbed: Table[Lanes], emitted: Table[Lanes]) -> None:
    material = bsdf.material
    matrix = (
        absorbed[material.fluorescence_absorption]
        * emitted[material.fluorescence_emission]
        / material.fluorescence_probability
    )
    bsdf.reflectance = select(absorbed[material.wavelength] < emitted[material.wavelength], matrix, 0.0)
