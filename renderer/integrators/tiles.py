"""The tile loop and its driver, for integrators that trace only camera subpaths."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from renderer.integrators.allocation import SampleAllocation, paths_at
from renderer.integrators.allocation_plans import allocate_path_samples
from renderer.integrators.integrator import Integrator
from renderer.integrators.radiance_visitor import RadianceVisitor
from renderer.integrators.random_walk import random_walk
from renderer.integrators.workers import Workers
from renderer.jit.language import Table, Words, inline, to_floats, total
from renderer.jit.library import Library
from renderer.jit.records import Placed, Record, Ref, allocate
from renderer.kernel.dimensions import HERO, WAVELENGTHS
from renderer.kernel.maths import INFINITY
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.sampler import Sampler, draw, mix, start_stream
from renderer.kernel.subpath import Subpath, start_camera_subpath
from renderer.kernel.wavelengths import choose_wavelengths, splat

_PATHS_PER_TILE = 1 << 14  # about 10 ms, so that Python's overhead is negligible
_THREADS_PER_TILE_SIZE = 16  # more threads get larger tiles, since they all queue for the GIL between two
_FEWEST_PATHS_PER_TILE = 1 << 9
_PATHS_PER_GROUP = 1 << 18
_LARGEST_GROUP = 1024


AnyRadianceVisitor = TypeVar("AnyRadianceVisitor", bound=RadianceVisitor)


class TileJob(Record):
    """A range of samples for a rectangle of pixels."""

    scene: Ref[PackedScene]
    allocation: SampleAllocation  # in paths per two samples
    film: Table[float]  # means: rows, columns, nodes
    pixel: Table[float]  # scratch space for one pixel's spectrum
    left: int
    top: int
    right: int
    bottom: int
    first_sample: int
    stop_sample: int
    held_samples: int  # in the film already
    group_size: int  # the number of samples summed before each film update
    lost_paths: int  # paths dropped because their value was not finite
    segments: int  # traced so far


@inline
def _trace_pixel(job: TileJob, visitor: AnyRadianceVisitor, x: int, y: int, first: int, stop: int) -> None:
    scene, sampler, path = job.scene, Sampler(), Subpath()
    start_stream(sampler, scene.sequence, scene.seed, y * scene.camera.width + x)
    paths = paths_at(job.allocation, x, y)
    for index in range((first * paths) >> 1, (stop * paths + 1) >> 1):
        # A path may span two samples. Weight it by its overlap with this range, so any split sums alike.
        covered = float(min(2 * index + 2, stop * paths) - max(2 * index, first * paths)) / float(paths)
        sampler.index = index
        u = draw(sampler, 0)
        visitor.start(start_camera_subpath(scene, path, x, y, u))
        spectra, path.hero = choose_wavelengths(scene.spectra, u[WAVELENGTHS], u[HERO])
        path.spectra = spectra
        random_walk(scene, path, sampler, visitor)
        job.segments += path.bounces + 1
        if total(visitor.radiance) < INFINITY:
            splat(job.pixel, spectra, visitor.radiance * covered)
        else:
            job.lost_paths += 1


@inline
def _join_film(job: TileJob, pixel: int, first: int, stop: int) -> None:
    """Fold a group's sums into the pixel's running means, and clear the sums."""
    count, sums, per_node_nm = job.scene.node_count, job.pixel, job.scene.per_node_nm
    means = job.film + pixel * count
    added = float(stop - first)
    share = 1.0 / float(job.held_samples + stop - job.first_sample)
    # Dithering by a few float32 ulps keeps the tiny updates of a long render from being rounded away.
    dither = to_floats(mix(mix(Words(pixel)) + first))[0] * 2.0**-53
    for node in range(count):
        means[node] += (sums[node] * per_node_nm[node] - added * means[node]) * share + dither * means[node]
        sums[node] = 0.0


@inline
def render_tile(job: TileJob, visitor: AnyRadianceVisitor) -> None:
    for y in range(job.top, job.bottom):
        for x in range(job.left, job.right):
            first = job.first_sample
            while first < job.stop_sample:
                stop = min((first // job.group_size + 1) * job.group_size, job.stop_sample)
                _trace_pixel(job, visitor, x, y, first, stop)
                _join_film(job, y * job.scene.camera.width + x, first, stop)
                first = stop


def samples_per_group(pixel_count: int) -> int:
    return min(max(_PATHS_PER_GROUP // pixel_count, 1), _LARGEST_GROUP)


class TileDriver(Integrator):
    """Each pixel is traced by one thread, so the film does not depend on the number of threads.

    The kernel's module must define the entry point `trace_tile(job)`.
    """

    pass_seconds = 1.5
    allocate_samples = staticmethod(allocate_path_samples)

    def __init__(
        self,
        library: Library,
        packed: Placed,
        film: NDArray[np.float32],
        workers: Workers,
        allocation: SampleAllocation,
    ) -> None:
        self._library, self._packed, self._workers = library, packed, workers
        self._height, self._width, nodes = film.shape[-3:]
        # Samples join the film in groups of this many, so its bits do not depend on the length of the passes.
        # It is even, since one path may stand for two samples.
        self.smallest_pass = 2 * math.ceil(samples_per_group(self._width * self._height) / 2)
        shared = {"scene": packed, "allocation": allocation, "film": film, "group_size": self.smallest_pass}
        self._jobs = [Placed(TileJob(**shared, pixel=allocate(float, nodes))) for _ in range(workers.count)]

    @property
    def lost_paths(self) -> int:
        return sum(int(job["lost_paths"]) for job in self._jobs)

    @property
    def work(self) -> float:
        return sum(int(job["segments"]) for job in self._jobs)

    def add_samples(self, samples: range, held: int, on_paths: Callable[[int], None]) -> int:
        width, height = self._width, self._height
        scale = math.ceil(self._workers.count / _THREADS_PER_TILE_SIZE)
        pixels = min(scale * _PATHS_PER_TILE // len(samples), width * height // (16 * self._workers.count))
        side = math.isqrt(max(pixels, scale * _FEWEST_PATHS_PER_TILE // len(samples), 1))
        for job in self._jobs:
            job.update(first_sample=samples.start, stop_sample=samples.stop, held_samples=held)

        def trace(worker: int, corner: tuple[int, int]) -> None:
            job, (left, top) = self._jobs[worker], corner
            right, bottom = min(left + side, width), min(top + side, height)
            job.update(left=left, top=top, right=right, bottom=bottom)
            self._library.call("trace_tile", job)
            on_paths((right - left) * (bottom - top) * len(samples))

        corners = ((x, y) for y in range(0, height, side) for x in range(0, width, side))
        self._workers.share(corners, trace, lambda: on_paths(0), lambda: self._packed.update(is_halted=True))
        return len(samples)
