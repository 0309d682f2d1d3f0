"""A matte surface with a dye: light that it absorbs leaves at a longer wavelength.

A vertex is either plain matte or a dye's, by chance. At a dye's, the walk goes on with other wavelengths,
lane for lane, and the re-radiation matrix takes the place of the reflectance. A walk's *stage* is how many
dyes lie between it and the camera; walks can be joined only where their stages agree.
"""

from renderer.jit.language import Lanes, Table, inline, select
from renderer.kernel.materials.bsdf import Bsdf
from renderer.kernel.switches import EXTRAS


@inline
def sample_fluorescence(bsdf: Bsdf, u: float) -> bool:
    """If not, the matte reflectance now makes up for the times when it does."""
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
