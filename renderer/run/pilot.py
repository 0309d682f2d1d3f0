"""A small render that measures what each integrator finds, how noisy it is, and how long it takes.

It depends on the scene alone, and counts rays in place of seconds, so every run and machine judges alike.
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
TRIALS = 4
_SEED = 0x11107000
_FLOOR = 0.03  # of the picture's mean: darker parts are judged as if this bright
_BLIND_SHARE = 0.01  # what light that the eye cannot see counts for
_WORTHS = 2.0 ** (2 * np.arange(WORTH_BINS) - 126)  # in the middle of each bin of a census
# In brightnesses of the picture there. A pilot draws too few samples to meet those that are worth over the
# first; those over the second are speckles at any usual count; the third bounds what no sample can find.
_UNMET, _SPECKLE, _WORST = 64, 1024, 16384


@dataclass(frozen=True)
class Trials:
    """Independent renders of one integrator."""

    brightness: Floats  # luminance, nearly: by trial, row and column
    radiance: Floats  # over all wavelengths, likewise
    samples: int  # in each
    work: float  # for one sample of one pixel
    census: Floats | None  # radiance, summed over each block: by block, whose it is, and worth

    def variance(self, picture: Floats) -> float:
        """Relative to `picture`, of one sample, on average."""
        scale = blurred(picture[None], 1) + _FLOOR * picture.mean()
        return float(np.var(self.brightness / scale, axis=0, ddof=1).mean()) * self.samples

    def _by_worth(self, whose: int) -> tuple[Floats, Floats]:
        """Each block's share of light in each bin; and each bin's worth against the block's brightness."""
        assert self.census is not None
        side, picture = 2**BLOCK_BITS, self.radiance.mean(axis=0)
        starts = [np.arange(0, length, side) for length in picture.shape]
        found, pixels = (
            np.add.reduceat(np.add.reduceat(image, starts[0], 0), starts[1], 1).reshape(-1, 1)
            for image in (picture, np.ones_like(picture))
        )
        light = self.census[:, whose]
        whole = np.maximum(found, light.sum(axis=1, keepdims=True))
        whole = whole + _FLOOR * pixels * whole.sum() / pixels.sum() + 1e-200
        return light / whole, _WORTHS / (whole / pixels)

    def rare_variance(self, whose: int) -> float:
        """What the rare samples that the census counted would add to `variance`."""
        shares, worths = self._by_worth(whose)
        return float((shares * np.minimum(worths, _WORST) * (worths > _UNMET)).sum(axis=1).mean())

    def speckled_share(self, whose: int) -> float:
        """Of the light, on average over the picture, that would be missed or come only as speckles."""
        shares, worths = self._by_worth(whose)
        return float((shares * (worths > _SPECKLE)).sum(axis=1).mean())

    def speckled_radiance(self, whose: int) -> float:
        """The same light, as the picture's mean radiance."""
        assert self.census is not None
        return float(self.census[:, whose][self._by_worth(whose)[1] > _SPECKLE].sum()) / self.radiance[0].size


class Pilot:
    def __init__(self, records: PackedScene, nodes_nm: Floats, workers: Workers) -> None:
        self._records, self._workers = records, workers
        self.film_pixels = records.camera.width * records.camera.height
        coarse = coarsened(records, math.sqrt(self.film_pixels / PIXELS))
        self._placed, self._shape = Placed(coarse), (coarse.camera.height, coarse.camera.width, nodes_nm.size)
        areas_nm, luminance = node_areas_nm(nodes_nm), node_weights(nodes_nm)[:, 1]
        brightness = luminance / 683 + _BLIND_SHARE * areas_nm
        self._weights = np.array([brightness, areas_nm], np.float32)

    def trace(self, integrator: str, samples: int, *, is_unlimited: bool = False) -> Trials:
        """With the scene's `max_bounces`, unless it `is_unlimited`. The random numbers are the same."""
        (kernel,), kind = KERNELS.load(kernel_name(integrator, self._records)), INTEGRATORS[integrator]
        self._placed.update(max_bounces=UNLIMITED if is_unlimited else self._records.max_bounces)
        film, images = np.empty(self._shape, np.float32), np.empty((2, TRIALS, *self._shape[:2]))
        tracer = kind(kernel, self._placed, film, self._workers, kind.allocate_samples(None))
        sums = tracer.start_census() if isinstance(tracer, BatchDriver) and not is_unlimited else None
        for trial in range(TRIALS):
            film.fill(0)
            self._placed.update(seed=_SEED + 16 * trial)
            tracer.add_samples(range(samples), 0, lambda _: None)
            images[:, trial] = np.einsum("yxn,cn->cyx", film, self._weights)
        census = None if sums is None else sums.sum(axis=0, dtype=np.float64).reshape(-1, KINDS, WORTH_BINS)
        count = TRIALS * samples
        work = tracer.work / (count * math.prod(self._shape[:2]))
        images = np.nan_to_num(images, posinf=0)
        return Trials(images[0], images[1], samples, work, None if census is None else census / count)
