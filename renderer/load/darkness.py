"""Warns of a scene whose picture will be black."""

import numpy as np

from renderer.color.spectrum import SHORTEST_NM, Spectrum
from renderer.scene import world
from renderer.scene.build_context import Context


def _excites(light: Spectrum, fluorophore: world.Fluorophore, high_nm: float) -> bool:
    """Whether the fluorophore absorbs any of the light at or below `high_nm`."""
    knots_nm = np.unique(
        np.clip([SHORTEST_NM, *light.nm, *fluorophore.absorption.nm, high_nm], SHORTEST_NM, high_nm)
    )
    middles_nm = (knots_nm[:-1] + knots_nm[1:]) / 2
    lines_nm = light.line_nm[(light.line_integrals > 0) & (light.line_nm <= high_nm)]
    return bool(fluorophore.absorption.at(np.append(middles_nm[light.at(middles_nm) > 0], lines_nm)).any())


def _reaches_film(
    light: Spectrum, fluorophores: set[world.Fluorophore], low_nm: float, high_nm: float
) -> bool:
    """Whether the light reaches the film's range, directly or through a chain of fluorescence."""
    pending, waiting = [light], {fluorophore for fluorophore in fluorophores if fluorophore.quantum_yield}
    while pending:
        source_spectrum = pending.pop()
        if source_spectrum.integral_within(low_nm, high_nm) > 0:
            return True
        excited = {fluorophore for fluorophore in waiting if _excites(source_spectrum, fluorophore, high_nm)}
        waiting -= excited
        pending += [fluorophore.emission for fluorophore in excited]
    return False


def warn_if_dark(scene: world.Scene, context: Context) -> None:
    low, high = context.range_nm

    sources = (*(member for light in scene.lights for member in light.members()), *scene.bodies)
    spectra = [value for source in sources for value in vars(source).values() if isinstance(value, Spectrum)]
    fluorophores = {
        fluorophore
        for material in {body.material for body in scene.bodies}
        for member in material.members()
        if (fluorophore := member.fluorophore())
    }
    if scene.lights and not spectra:  # a sky at night, which has given its own warning
        return
    if not spectra:
        context.warn("the scene has no light, so it will be black. Add [[lights]], or an object's emission.")
    elif not any(_reaches_film(light, fluorophores, low, high) for light in spectra):
        context.warn(
            f"no light falls inside the film's range, {low:g} to {high:g} nm, so the picture will be black. "
            "Check the lights' spectra and levels, or widen film.range_nm."
        )
