"""Builds the microfacet albedo and energy-loss tables for a roughness and a relative IOR."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from renderer.color.spectrum import Floats
from renderer.jit.language import Lanes
from renderer.jit.library import Library
from renderer.jit.records import Placed, allocate
from renderer.kernel.materials.albedo import ALBEDO_STEPS, Albedo, FacetJob
from renderer.pack.material_records import alpha_of
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.scene.maps import NumberMap, Share

_LEVELS = 33  # roughness levels in a table, where roughness is a texture
# Converts values at blends of 0, 1/2 and 1 to the coefficients of a quadratic.
_TO_TERMS = np.array([[1, -3, 2], [0, 4, -4], [0, -1, 2]])


@cache
def _mean_weights() -> Floats:
    """Weights for a table's hemispherical mean. They match the kernel's interpolation, to conserve energy."""
    cosine, steps = (np.arange(4096) + 0.5) / 4096, np.linspace(0, 1, ALBEDO_STEPS + 1)
    return np.array([np.mean(2 * cosine * np.interp(np.sqrt(cosine), steps, e)) for e in np.eye(steps.size)])


@dataclass(frozen=True)
class Facets:
    """Albedos and losses. Rows are cosine steps, then the mean; columns are the low, middle and high IOR."""

    reflected: Floats
    mirror_loss: Floats  # with a Fresnel reflectance of 1
    outer_loss: Floats  # of a dielectric, for light from outside
    inner_loss: Floats


@lru_cache(maxsize=1024)
def _facets(alpha: float, lowest_eta: float, highest_eta: float, setup: Library) -> Facets:
    etas, count = np.linspace(lowest_eta, highest_eta, 3), ALBEDO_STEPS + 1
    reflected, refracted, mirrored = allocate(Lanes, count), allocate(Lanes, count), allocate(float, count)
    job = FacetJob(alpha=alpha, etas=np.resize([*etas, *1 / etas], 8))
    job.update(reflected=reflected, refracted=refracted, mirrored=mirrored)
    setup.call("tabulate_facets", Placed(job))
    loss = 1 - reflected - refracted
    tables = reflected[:, :3], np.tile(1 - mirrored[:, None], 3), loss[:, :3], loss[:, 3:6]
    return Facets(*(np.vstack([table, _mean_weights() @ table]).clip(0) for table in tables))


def pack_albedo(
    chosen: Callable[[Facets], Floats],
    roughness: Share,
    eta: Floats | None,
    rows: SpectrumRows,
    setup: Library,
) -> Albedo:
    """`eta` is the inner IOR over the outer at each wavelength slot, or None if the table ignores it."""
    eta = np.ones_like(rows.wavelength_nm) if eta is None else eta
    levels = np.linspace(0, 1, _LEVELS).tolist() if isinstance(roughness, NumberMap) else [roughness]
    tables = [chosen(_facets(alpha_of(level), eta.min(), eta.max(), setup)) for level in levels]
    return Albedo(
        terms=(np.array(tables) @ _TO_TERMS).astype(np.float32),
        blend=rows.add_values((eta - eta.min()) / (np.ptp(eta) or 1.0)),
        level_count=len(levels),
    )


def pack_mirror_loss(roughness: Share, rows: SpectrumRows, setup: Library) -> Albedo:
    return pack_albedo(lambda facets: facets.mirror_loss, roughness, None, rows, setup)
