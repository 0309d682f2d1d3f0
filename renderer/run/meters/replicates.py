"""Runs the kernels, and keeps their sums.

Every estimate is made `REPLICATES` times, each from its own scrambled quasi-random sequence. Samples within
one are stratified, so only the spread between replicates tells the true error.
"""

import threading
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats
from renderer.integrators.metering.gathering import GatherJob
from renderer.integrators.metering.sensors import CHANNELS
from renderer.integrators.metering.shooting import ShootJob
from renderer.integrators.metering.tallies import OBJECT_TALLIES, SENSOR_TALLIES, Tallies
from renderer.integrators.workers import Workers
from renderer.jit.library import Library
from renderer.jit.records import Placed
from renderer.kernel.path_guiding import GuidingField
from renderer.plugins.materials.diffuse import PackedDiffuse
from renderer.run.meters.bench import Bench

REPLICATES = 32
LUMINOUS, RADIANT = range(2)
_GATHERED_AT_ONCE, _SHOT_AT_ONCE = 512, 4096  # in each replicate; more would round in float32


def standard_error(replicates: Floats) -> Floats:
    """Of the mean over the first axis."""
    return np.asarray(np.std(replicates, axis=0, ddof=1) / np.sqrt(len(replicates)))


def _weights(nodes_nm: Floats) -> Floats:
    """From the kernel's sums to the luminous and the radiant total."""
    return np.array([*[(0, 1)] * nodes_nm.size, (0, 0), (1, 0), (0, 0)], float)


def _pieces(start: int, stop: int, size: int) -> list[range]:
    return [range(first, min(first + size, stop)) for first in range(start, stop, size)]


class Gathered:
    def __init__(self, bench: Bench, scene: Placed, kernel: Library | None, workers: Workers) -> None:
        count, nodes = len(bench.sensors), bench.nodes_nm.size + CHANNELS
        self.samples = np.zeros(count, np.int64)  # of each sensor, in each replicate
        self._totals, self._spectra = np.zeros((REPLICATES, count, 2)), np.zeros((count, nodes))
        self._kernel, self._workers, self._weights = kernel, workers, _weights(bench.nodes_nm)
        self._sums = np.zeros((workers.count, REPLICATES, nodes), np.float32)
        matte = PackedDiffuse(is_non_specular=True, alpha=1.0)
        shared = {"scene": scene, "sensors": bench.sensors, "matte": matte, "field": GuidingField()}
        self._jobs = [Placed(GatherJob(**shared, replicates=REPLICATES, sums=sums)) for sums in self._sums]
        self._lock = threading.Lock()

    @property
    def lost_paths(self) -> int:
        return sum(int(job["lost_paths"]) for job in self._jobs)

    def totals(self) -> Floats:
        """Irradiance, by replicate, sensor, and `LUMINOUS` or `RADIANT`."""
        return self._totals / np.maximum(self.samples, 1)[:, None]

    def spectra(self) -> Floats:
        return self._spectra / np.maximum(self.samples * REPLICATES, 1)[:, None]

    def extend(self, samples: NDArray[np.int64], must_stop: Callable[[], bool]) -> None:
        def gather(worker: int, task: tuple[int, range]) -> None:
            (sensor, piece), job, sums = task, self._jobs[worker], self._sums[worker]
            if self._kernel is None or must_stop():
                return
            sums.fill(0)
            job.update(sensor=sensor, first_sample=piece.start, stop_sample=piece.stop)
            self._kernel.call("gather_at_sensor", job)
            with self._lock:
                self._totals[:, sensor] += np.einsum("rn,nq->rq", sums, self._weights)
                self._spectra[sensor] += sums.sum(axis=0, dtype=np.float64)
                self.samples[sensor] += len(piece)

        spans = enumerate(zip(self.samples.tolist(), samples.tolist(), strict=True))
        tasks = [(sensor, piece) for sensor, span in spans for piece in _pieces(*span, _GATHERED_AT_ONCE)]
        # In this order, a stop leaves every sensor about as far on.
        self._workers.share(sorted(tasks, key=lambda task: task[1].start / samples[task[0]]), gather)


class Shot:
    """The sums of every tally. They stay 0 if nothing is to be shot."""

    def __init__(self, bench: Bench, scene: Placed, kernel: Library | None, workers: Workers) -> None:
        self._sensor_tallies = SENSOR_TALLIES * len(bench.sensors)
        shape = (
            self._sensor_tallies + OBJECT_TALLIES * len(bench.object_names),
            bench.nodes_nm.size + CHANNELS,
        )
        self.is_needed, self._samples = kernel is not None, np.zeros(REPLICATES, np.int64)
        self._totals, self._spectra = np.zeros((REPLICATES, shape[0], 2)), np.zeros(shape)
        self._counts, self._sharp = np.zeros(shape[0], np.int64), np.zeros(2)
        self._kernel, self._workers, self._weights = kernel, workers, _weights(bench.nodes_nm)
        self._lock, self._jobs = threading.Lock(), []
        for _ in range(workers.count if bench.tallies else 0):
            sums, counts = np.zeros(shape, np.float32), np.zeros(shape[0], np.int32)
            tallies = Tallies(**vars(bench.tallies), sums=sums, counts=counts)
            job = ShootJob(scene=scene, tallies=tallies, steering_chances=bench.steering_chances)
            self._jobs.append((Placed(job), sums, counts))

    @property
    def samples(self) -> int:
        return int(self._samples.max())

    @property
    def lost_paths(self) -> int:
        return sum(int(job["tallies"]["lost_paths"]) for job, *_ in self._jobs)

    def _split(self, values: NDArray[np.generic], axis: int) -> tuple[Floats, Floats]:
        """Those of sensors and those of objects, each with an axis for the kind of tally after its own."""
        before, after = values.shape[:axis], values.shape[axis + 1 :]
        parts = zip(
            np.split(values, [self._sensor_tallies], axis), (SENSOR_TALLIES, OBJECT_TALLIES), strict=True
        )
        sensors, objects = (part.reshape(*before, part.shape[axis] // n, n, *after) for part, n in parts)
        return sensors.astype(float, copy=False), objects.astype(float, copy=False)

    def totals(self) -> tuple[Floats, Floats]:
        """By replicate, sensor or object, tally, and `LUMINOUS` or `RADIANT`."""
        return self._split(self._totals / np.maximum(self._samples, 1)[:, None, None], 1)

    def spectra(self) -> tuple[Floats, Floats]:
        return self._split(self._spectra / max(self._samples.sum(), 1), 0)

    def counts(self) -> Floats:
        return self._split(self._counts, 0)[0]

    def typical_watts(self) -> float:
        """What one more subpath from glass or a mirror might add to a tally."""
        return float(self._sharp[1] / self._sharp[0] / self._samples.sum()) if self._sharp[0] else 0.0

    def extend(self, samples: int, must_stop: Callable[[], bool]) -> None:
        def shoot(worker: int, task: tuple[range, int]) -> None:
            (piece, replicate), (job, sums, counts) = task, self._jobs[worker]
            if self._kernel is None or must_stop():
                return
            job.update(replicate=replicate, first_sample=piece.start, stop_sample=piece.stop)
            self._kernel.call("shoot", job)
            rows, tallies = np.flatnonzero(counts), job["tallies"]
            added = sums[rows]
            with self._lock:
                self._totals[replicate, rows] += np.einsum("tn,nq->tq", added, self._weights)
                self._spectra[rows] += added
                self._counts[rows] += counts[rows]
                self._sharp += tallies["sharp_flux"], tallies["sharp_flux_squared"]
                self._samples[replicate] += len(piece)
            sums[rows] = counts[rows] = tallies["sharp_flux"] = tallies["sharp_flux_squared"] = 0

        pieces = _pieces(self.samples, samples, _SHOT_AT_ONCE) if self.is_needed else []
        self._workers.share(
            ((piece, replicate) for piece in pieces for replicate in range(REPLICATES)), shoot
        )
