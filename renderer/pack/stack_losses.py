"""Estimates the single-scattering loss of rough glass under a stack of layers.

At each wavelength the surface is taken to be part bare glass and part mirror, by what the stack passes.
"""

import numpy as np

from renderer.color.spectrum import Floats, Spectrum
from renderer.jit.library import Library
from renderer.kernel.materials.stacked_film import GlassLoss
from renderer.pack.albedo_tables import Facets, pack_albedo
from renderer.pack.film_stack import FilmStack
from renderer.pack.material_records import Glossy
from renderer.pack.stack_response import stack_response
from renderer.pack.wavelength_slots import SpectrumRows

_WAVELENGTH_COUNT = 256
_MOST_OPENNESS = 1.2  # an antireflection coat passes more than bare glass
_COSINES = np.sqrt((np.arange(32) + 0.5) / 32)  # each stands for an equal share of even light


def stacked_losses(
    material: Glossy, stack: FilmStack, outer_row: int, inner_row: int, rows: SpectrumRows, setup: Library
) -> tuple[GlassLoss, GlassLoss]:
    """For light from without, and from within. The two rows hold the IORs there."""
    slots_nm, order = np.unique(rows.wavelength_nm, return_index=True)
    outer, inner = (Spectrum(slots_nm, rows.values(row)[order]) for row in (outer_row, inner_row))
    nm, eta = (
        np.linspace(slots_nm[0], slots_nm[-1], _WAVELENGTH_COUNT),
        rows.values(inner_row) / rows.values(outer_row),
    )

    def mean_shares(layers: FilmStack, is_within: bool) -> list[Floats]:
        near, far = (inner, outer) if is_within else (outer, inner)
        response = stack_response(layers, nm, _COSINES, near, far, setup.loader, is_from_within=is_within)
        return [np.interp(rows.wavelength_nm, nm, share.mean(axis=0)) for share in response.shares()]

    # Both sides need the same figure. It is taken on the side that has no total reflection.
    is_rarer_within = bool(eta.mean() < 1)
    openness = mean_shares(stack, is_rarer_within)[1] / mean_shares(FilmStack(()), is_rarer_within)[1]

    def loss(is_within: bool) -> GlassLoss:
        def from_bare_to_mirror(facets: Facets) -> Floats:
            bare = facets.inner_loss if is_within else facets.outer_loss
            return np.linspace(bare[:, 1], facets.mirror_loss[:, 1], 3, axis=1)

        table = pack_albedo(from_bare_to_mirror, material, eta, rows, setup)
        table.blend = rows.add_values(1 - np.minimum(openness, _MOST_OPENNESS))
        unabsorbed = np.minimum(np.add(*mean_shares(stack, is_within)), 1)
        crossing, returning = rows.add_values(np.minimum(openness, 1)), rows.add_values(unabsorbed**2)
        return GlassLoss(**vars(table), crossing=crossing, returning=returning)

    return loss(False), loss(True)
