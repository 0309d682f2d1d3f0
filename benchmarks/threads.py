"""What would limit 64 threads. It needs no more than one core, since it counts CPU time and tasks."""

import itertools
import time
from collections import defaultdict
from dataclasses import replace

import psutil

from renderer import load_scene
from renderer.integrators import INTEGRATORS
from renderer.integrators.kernels import KERNELS
from renderer.integrators.workers import Workers
from renderer.jit.records import Placed
from renderer.run.job import SETUP_MODULE, allocation_for, job_for, records_of
from renderer.run.progress import Progress

THREADS = 64
SIZE = [640, 480]
SAMPLES = 32
# How much work a call of each entry is given.
AMOUNTS = {
    "trace_batches": lambda job: job["batch_count"],
    "add_to_film": lambda job: job["stop_run"] - job["first_run"],
    "trace_tile": lambda job: (
        (job["right"] - job["left"])
        * (job["bottom"] - job["top"])
        * (job["stop_sample"] - job["first_sample"])
    ),
}


class Recording:
    """Stands for a kernel library, and notes each call's work, CPU time, start and end."""

    def __init__(self, library):
        self.library, self.calls = library, []

    def call(self, name, job):
        started, cpu_s = time.perf_counter(), time.thread_time()
        self.library.call(name, job)
        self.calls.append(
            (name, AMOUNTS[name](job), time.thread_time() - cpu_s, started, time.perf_counter())
        )


class Replay:
    """Stands for a core for each thread: a call sleeps for as long as a recorded one worked."""

    def __init__(self, calls):
        costs_s = defaultdict(list)
        for name, amount, cpu_s, *_ in calls:
            costs_s[name].append(cpu_s / int(amount))
        self.costs_s, self.slept_s = {name: itertools.cycle(each) for name, each in costs_s.items()}, []

    def call(self, name, job):
        self.slept_s.append(seconds := int(AMOUNTS[name](job)) * next(self.costs_s[name]))
        time.sleep(seconds)


def most_in_flight(calls):
    steps = sorted(step for *_, start, end in calls for step in ((start, 1), (end, -1)))
    return max(itertools.accumulate(change for _, change in steps))


def one_pass(job, library, samples):
    """Return the driver; the seconds of the clock, the process and this thread; and the bytes taken."""
    film, bar, process = job.blank_film(), Progress("", 1, 0, 1, False), psutil.Process()
    film.fill(1)
    clocks = (time.perf_counter, time.process_time, time.thread_time)
    with Workers(THREADS) as workers:
        resident = process.memory_info().rss
        driver = INTEGRATORS[job.integrator](library, Placed(job.records), film, workers, job.allocation)
        started = [clock() for clock in clocks]
        driver.add_samples(range(SAMPLES, SAMPLES + samples), SAMPLES, bar.add_paths)
        seconds = [clock() - start for clock, start in zip(clocks, started, strict=True)]
        return driver, *seconds, process.memory_info().rss - resident


def measure(integrator):
    scene = load_scene("cornell", {"film.size": SIZE})
    job = job_for(scene, records_of(scene, *KERNELS.load(SETUP_MODULE)), integrator)
    with Workers(2) as workers:
        job = replace(job, allocation=allocation_for(job, workers))
    recording = Recording(*KERNELS.load(job.kernel_name))
    driver, wall_s, cpu_s, driver_s, memory_bytes = one_pass(job, recording, SAMPLES)
    calls = recording.calls
    kernel_s = sum(call[2] for call in calls)
    serial = 1 - kernel_s / cpu_s
    mean_in_flight = sum(end - start for *_, start, end in calls) / wall_s
    print(f"cornell, {SIZE[0]} x {SIZE[1]}, {integrator}, {THREADS} threads, a pass of {SAMPLES} samples")
    for name in sorted({call[0] for call in calls}):
        each_s = [call[2] for call in calls if call[0] == name]
        print(f"  {name:<24} {len(each_s)} tasks of {1e3 * sum(each_s) / len(each_s):.1f} ms of CPU")
    print(f"  tasks in flight          {most_in_flight(calls)} at most, {mean_in_flight:.0f} on average")
    print(f"  CPU outside the kernel   {serial:.2%}, {1e6 * (cpu_s - kernel_s) / len(calls):.0f} us a task")
    print(f"  of that, the driver's    {driver_s / cpu_s:.2%}")
    print(f"  memory beside the film   {memory_bytes / 1e6:.0f} MB")
    print(f"  speed-up by Amdahl's law {1 / (serial + (1 - serial) / THREADS):.0f}")
    usual = max(round(driver.pass_seconds * THREADS / kernel_s), 1) * SAMPLES
    for samples in (SAMPLES, usual):
        replay = Replay(calls)
        wall_s = one_pass(job, replay, samples)[1]
        print(
            f"  speed-up in replay       {sum(replay.slept_s) / wall_s:.0f}, in a pass of {samples} samples"
        )


def compare(repeats):
    """One run each, whatever `repeats` is: a pass has hundreds of tasks."""
    for integrator in ("vcm", "path"):
        measure(integrator)
