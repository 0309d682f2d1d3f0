"""The excitation wavelengths of a scene's fluorescent materials, and their re-radiation terms."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from renderer.color.spectrum import SHORTEST_NM, Floats, Spectrum
from renderer.pack.wavelength_slots import Slots, plan_slots
from renderer.scene.world import Fluorophore

_STEP_NM = 5.0
_FINE_STEP_NM = 0.1


def exciting_slots(
    fluorophores: Sequence[Fluorophore], lights: Sequence[Spectrum], longest_nm: float
) -> Slots | None:
    """Excitation slots, densest where absorption is high. They start at `SHORTEST_NM` whatever the film."""
    if not fluorophores:
        return None
    nodes_nm = np.linspace(SHORTEST_NM, longest_nm, int((longest_nm - SHORTEST_NM) / _STEP_NM) + 2)
    return plan_slots(
        nodes_nm,
        lights,
        False,
        lambda nm: np.sum([fluorophore.absorption.at(nm) for fluorophore in fluorophores], axis=0),
    )


def unit_emission(fluorophore: Fluorophore) -> Spectrum:
    emission = replace(fluorophore.emission, zero_outside=True)
    return emission.scaled(1 / max(emission.values.max(initial=0), emission.line_integrals.max(initial=0)))


def uptake(fluorophore: Fluorophore, wavelength_nm: Floats) -> Floats:
    """The factor on `unit_emission` at longer wavelengths, per watt that arrives at each of these."""
    emission = unit_emission(fluorophore)
    # Photon count is proportional to power x wavelength. Tail sums start from the long end, for precision.
    ends_nm = emission.nm[[0, -1]] if emission.nm.size else np.array([0.0, 1.0])
    edges_nm = np.union1d(np.arange(ends_nm[0], ends_nm[1], _FINE_STEP_NM), [*emission.nm, *ends_nm])
    photons = emission.integrals(edges_nm) * (edges_nm[:-1] + edges_nm[1:]) / 2
    beyond = np.interp(wavelength_nm, edges_nm, np.append(np.cumsum(photons[::-1])[::-1], 0))
    beyond += (emission.line_nm > wavelength_nm[:, None]) @ (emission.line_integrals * emission.line_nm)
    taken = fluorophore.absorption.at(wavelength_nm) * fluorophore.quantum_yield * wavelength_nm
    return np.divide(taken, beyond, out=np.zeros_like(taken), where=beyond > 1e-12 * beyond.max())
