"""Makes the tables of what facets return and lose, for a roughness and a ratio of indices."""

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

_LEVELS = 33  # of roughness, where it is a texture
# From the values at a blend of 0, 1/2 and 1 to a quadratic's terms.
_TO_TERMS = np.array([[1, -3, 2], [0, 4, -4], [0, -1, 2]])


@cache
def _mean_weights() -> Floats:
    """For the mean over the hemisphere of a table as the kernel interpolates it, so that energy balances."""
    cosine, steps = (np.arange(4096) + 0.5) / 4096, np.linspace(0, 1, ALBEDO_STEPS + 1)
    return np.array([np.mean(2 * cosine * np.interp(np.sqrt(cosine), steps, e)) for e in np.eye(steps.size)])


@dataclass(frozen=True)
class Facets:
    """Shares of the light, by step and then its mean, and for the lowest, middle and highest index."""

    reflected: Floats
    mirror_loss: Floats  # of facets that reflect everything
    outer_loss: Floats  # of clear facets, for light from outside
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
    """`eta` is the index within over the index without, on the slots; None if it does not matter."""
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
