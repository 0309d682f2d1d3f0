"""The pilot pass: small renders that measure each integrator's radiance, variance and cost.

It depends only on the scene, and counts rays instead of seconds, so every machine gets the same result.
"""

import math
from dataclasses import dataclass

import numpy as np

from renderer.color.observer import node_weights
from renderer.color.spectrum import Floats
from renderer.integrators import INTEGRATORS
from renderer.integrators.bidirectional.census import BLOCK_BITS, KINDS, WORTH_BINS
from renderer.integrators.bidirectional.driver import BatchDriver
from renderer.integrators.kernels import KERNELS
from renderer.integrators.variance_pass import blurred, coarsened
from renderer.integrators.workers import Workers
from renderer.jit.records import Placed
from renderer.kernel.packed_scene import UNLIMITED, PackedScene
from renderer.run.job import kernel_name, node_areas_nm

PIXELS = 1024
REPEATS = 4
_SEED = 0x11107000
_FLOOR = 0.03  # of the picture's mean: darker parts are judged as if this bright
_INVISIBLE_WEIGHT = 0.01  # the weight of radiance at any wavelength, so that invisible light counts too
_BIN_VALUES = 2.0 ** (2 * np.arange(WORTH_BINS) - 126)  # the sample value at the middle of each census bin
# Sample values, as multiples of the local brightness. The pilot takes too few samples to see those above
# `_RARE`. Those above `_SPECKLE` are fireflies at any usual sample count. `_WORST` caps the value assumed for
# light that sampling cannot find.
_RARE, _SPECKLE, _WORST = 64, 1024, 16384


@dataclass(frozen=True)
class PilotRenders:
    """Several independent pilot renders with one integrator."""

    brightness: Floats  # roughly luminance, as (render, row, column)
    radiance: Floats  # integrated over wavelength, with the same shape
    samples: int  # per pixel, in each render
    work: float  # the cost of one sample of one pixel
    census: Floats | None  # a histogram of radiance, as (pixel block, category, sample value bin)

    def variance(self, picture: Floats) -> float:
        """The mean variance of one sample, relative to the local brightness of `picture`."""
        scale = blurred(picture[None], 2) + _FLOOR * picture.mean()
        return float(np.var(self.brightness / scale, axis=0, ddof=1).mean()) * self.samples

    def _by_sample_value(self, category: int) -> tuple[Floats, Floats]:
        """Return each bin's share of its block's light, and its sample value over the block's brightness."""
        assert self.census is not None
        side, picture = 2**BLOCK_BITS, self.radiance.mean(axis=0)
        starts = [np.arange(0, length, side) for length in picture.shape]
        found, pixels = (
            np.add.reduceat(np.add.reduceat(image, starts[0], 0), starts[1], 1).reshape(-1, 1)
            for image in (picture, np.ones_like(picture))
        )
        light = self.census[:, category]
        whole = np.maximum(found, light.sum(axis=1, keepdims=True))
        whole = whole + _FLOOR * pixels * whole.sum() / pixels.sum() + 1e-200
        return light / whole, _BIN_VALUES / (whole / pixels)

    def rare_variance(self, category: int) -> float:
        """What the rare samples that the census counted would add to `variance`."""
        shares, values = self._by_sample_value(category)
        return float((shares * np.minimum(values, _WORST) * (values > _RARE)).sum(axis=1).mean())

    def speckled_share(self, category: int) -> float:
        """The mean share of the light that would be missed, or appear only as fireflies."""
        shares, values = self._by_sample_value(category)
        return float((shares * (values > _SPECKLE)).sum(axis=1).mean())

    def speckled_radiance(self, category: int) -> float:
        """The light that `speckled_share` counts, as mean radiance in W/m2/sr."""
        assert self.census is not None
        _, values = self._by_sample_value(category)
        return float(self.census[:, category][values > _SPECKLE].sum()) / self.radiance[0].size


class Pilot:
    def __init__(self, records: PackedScene, nodes_nm: Floats, workers: Workers) -> None:
        self._records, self._workers = records, workers
        self.film_pixels = records.camera.width * records.camera.height
        coarse = coarsened(records, math.sqrt(self.film_pixels / PIXELS))
        self._placed, self._shape = Placed(coarse), (coarse.camera.height, coarse.camera.width, nodes_nm.size)
        areas_nm, luminance = node_areas_nm(nodes_nm), node_weights(nodes_nm)[:, 1]
        brightness = luminance / 683 + _INVISIBLE_WEIGHT * areas_nm
        self._weights = np.array([brightness, areas_nm], np.float32)

    def trace(self, integrator: str, samples: int, *, is_unlimited: bool = False) -> PilotRenders:
        """Run the pilot renders. `is_unlimited` ignores `max_bounces` and keeps the same random numbers."""
        (kernel,), kind = KERNELS.load(kernel_name(integrator, self._records)), INTEGRATORS[integrator]
        self._placed.update(max_bounces=UNLIMITED if is_unlimited else self._records.max_bounces)
        film, images = np.empty(self._shape, np.float32), np.empty((2, REPEATS, *self._shape[:2]))
        tracer = kind(kernel, self._placed, film, self._workers, kind.allocate_samples(None))
        sums = tracer.start_census() if isinstance(tracer, BatchDriver) and not is_unlimited else None
        for repeat in range(REPEATS):
            film.fill(0)
            self._placed.update(seed=_SEED + 16 * repeat)
            tracer.add_samples(range(samples), 0, lambda _: None)
            images[:, repeat] = np.einsum("yxn,cn->cyx", film, self._weights)
        census = None if sums is None else sums.sum(axis=0, dtype=np.float64).reshape(-1, KINDS, WORTH_BINS)
        count = REPEATS * samples
        work = tracer.work / (count * math.prod(self._shape[:2]))
        images = np.nan_to_num(images, posinf=0)
        return PilotRenders(images[0], images[1], samples, work, None if census is None else census / count)
