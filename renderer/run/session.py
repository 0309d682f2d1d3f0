"""One render, from a scene to a film, pass by pass."""

import math
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from renderer.errors import InputWarning
from renderer.film.film import Film
from renderer.film.history import REVISION, History
from renderer.kernel.scene import PackedScene
from renderer.run.blackness import likely_cause
from renderer.run.choice import CHOICES, Choice, choose, integrators_to_try
from renderer.run.fingerprint import fingerprint
from renderer.run.interruptible import Interruptible
from renderer.run.job import (
    SETUP_MODULE,
    Job,
    Tracer,
    job_for,
    kernel_name,
    local_tracer,
    node_areas_nm,
    records_of,
)
from renderer.run.kernels import KERNELS
from renderer.run.noise import NoiseMeter
from renderer.run.pilot import Pilot
from renderer.run.progress import Progress, say
from renderer.run.resuming import as_begun, require_same_light, require_same_scene
from renderer.run.workers import Workers, thread_count
from renderer.scene.world import Scene

MOST_SAMPLES = 2**30
# A goal of noise waits for light that has not been found, but for no more than both of these.
_PATIENCE_SAMPLES, _PATIENCE_PATHS = 256, 1 << 24


@dataclass(frozen=True)
class Goal:
    """The render stops at whichever comes first. With `samples` unset, it takes the scene's count."""

    samples: range | None = None
    seconds: float = math.inf
    noise: float = 0.0


@dataclass(frozen=True)
class Hooks:
    """How a caller watches over a render."""

    stop: threading.Event = field(default_factory=threading.Event)
    while_tracing: Callable[[], AbstractContextManager[object]] = nullcontext
    after_pass: Callable[[Film], None] = lambda _: None


@dataclass
class Outcome:
    film: Film
    integrator: str
    compile_seconds: float = 0.0  # or loading the compiled kernel
    pack_seconds: float = 0.0
    render_seconds: float = 0.0
    noise: float | None = None


def _pass_size(tracer: Tracer, goal: Goal, done: int, seconds: float) -> int:
    """Growing from the smallest, up to the tracer's own time for a pass, and no further than the goal's."""
    by_time = min(tracer.pass_seconds, goal.seconds - seconds) * done / seconds if done else 0
    return max(int(min(tracer.growth * done, by_time)) // tracer.smallest_pass, 1) * tracer.smallest_pass


def _lacks_light(film: Film, choice: Choice) -> bool:
    """Whether it is black, or holds far less than the pilot found."""
    spectrum = film.radiance.sum(axis=(0, 1), dtype=np.float64) / math.prod(film.radiance.shape[:2])
    return bool(spectrum @ node_areas_nm(film.wavelengths_nm) <= choice.least_radiance)


def _meets_noise_goal(film: Film, noise: float | None, goal: Goal, choice: Choice) -> bool:
    if not goal.noise or (noise is not None and noise > goal.noise):
        return False
    paths = film.samples * math.prod(film.radiance.shape[:2])
    if film.samples >= _PATIENCE_SAMPLES and paths >= _PATIENCE_PATHS:
        return True
    return noise is not None and not _lacks_light(film, choice)


def _trace(
    outcome: Outcome,
    history: History,
    tracer: Tracer,
    goal: Goal,
    choice: Choice,
    hooks: Hooks,
    bar: Progress,
) -> None:
    film, wanted = outcome.film, goal.samples or range(0)
    meter, before = NoiseMeter(film.radiance, film.wavelengths_nm, film.samples), film.samples
    while not hooks.stop.is_set():
        size = _pass_size(tracer, goal, film.samples - before, outcome.render_seconds)
        samples = history.next_missing(wanted)[: min(size, len(wanted) - film.samples)]
        started = time.perf_counter()
        added = tracer.add_samples(samples, film.samples, bar.add_paths)
        outcome.render_seconds += time.perf_counter() - started
        if not added:
            return
        film.samples += added
        meter.update(film.samples)
        outcome.noise = meter.noise
        is_clean = _meets_noise_goal(film, outcome.noise, goal, choice)
        is_finished = film.samples >= len(wanted) or outcome.render_seconds >= goal.seconds or is_clean
        film.history = history = replace(history.adding(samples[:added]), is_finished=is_finished)
        # Noise falls with the square root of the samples.
        by_noise = (
            film.samples * (outcome.noise / goal.noise) ** 2 if outcome.noise and goal.noise else math.inf
        )
        by_time = before + (film.samples - before) * goal.seconds / outcome.render_seconds
        bar.show(
            film.samples, film.samples if is_finished else min(len(wanted), by_noise, by_time), outcome.noise
        )
        if is_finished:
            return
        hooks.after_pass(film)


def _warn(scene: Scene, message: str) -> None:
    warnings.warn(f"{scene.name}: {message}", InputWarning, stacklevel=4)


def _chosen(scene: Scene, records: PackedScene, threads: int) -> Choice:
    if not integrators_to_try(scene, records):
        return choose(scene, records, None)
    with Workers(threads) as workers:
        return choose(scene, records, Pilot(records, scene.film.nodes_nm, workers))


def _warn_of_faults(scene: Scene, job: Job, film: Film, choice: Choice, lost_paths: int) -> None:
    if lost_paths:
        paths = scene.film.width * scene.film.height * film.samples
        advice = "If that is many, lower the lights' levels."
        _warn(scene, f"{lost_paths} of {paths} paths overflowed float32 and were left out. {advice}")
    # Loading has already warned of a scene with no light.
    elif (
        job.records.lights.count and film.history and film.history.is_finished and _lacks_light(film, choice)
    ):
        if choice.least_radiance > 0:
            advice = (
                "Use more samples, or a larger lamp."
                if choice.integrator == "vcm"
                else "Use 'auto' or 'vcm'."
            )
            _warn(scene, f"the picture is too dark: much of its light has not been found yet. {advice}")
        else:
            _warn(scene, f"the picture is black. {likely_cause(scene)}")


def run(
    scene: Scene,
    *,
    threads: int | None = None,
    progress: bool = False,
    goal: Goal | None = None,
    earlier: Film | None = None,
    cluster: Callable[[Job, Film, threading.Event], AbstractContextManager[Tracer]] | None = None,
    hooks: Hooks | None = None,
) -> Outcome:
    """`earlier` is a film to go on with, in place. `cluster` opens a tracer that is not this process's."""
    can_be_stopped = hooks is not None and cluster is None  # a cluster sees to that itself
    threads, hooks, goal = thread_count(threads), hooks or Hooks(), goal or Goal()
    wanted = goal.samples or range(scene.render.samples)
    history = earlier.history if earlier else None
    if earlier and history:
        scene = as_begun(scene, history)
        require_same_scene(history, scene, goal.samples)
        earlier.output = scene.output
        earlier.history = replace(history, is_finished=earlier.samples >= len(wanted))
        if earlier.history.is_finished:
            return Outcome(earlier, scene.render.integrator)

    @cache
    def announce_compile() -> None:
        if progress:
            say("Compiling the kernel for this processor. It takes some seconds, this once.")

    started = time.perf_counter()
    (setup,) = KERNELS.load(SETUP_MODULE, on_compile=announce_compile)
    packing = time.perf_counter()
    records, digests = records_of(scene, setup), fingerprint(scene)
    pack_seconds = time.perf_counter() - packing
    needed = integrators_to_try(scene, records)
    if not cluster:
        needed += ("path" if scene.render.integrator == "auto" else scene.render.integrator,)
    KERNELS.load(*{kernel_name(name, records) for name in needed}, on_compile=announce_compile)
    opening = time.perf_counter()
    compile_seconds = opening - started - pack_seconds

    choice = CHOICES.recall(digests) or _chosen(scene, records, threads)
    CHOICES.remember(digests, choice)
    job = job_for(scene, records, choice.integrator)
    if earlier and history and history.revision < REVISION:
        require_same_light(earlier, scene, job, threads)
        settings = f"max_bounces = {scene.render.max_bounces} and multiscatter = false"
        if progress:
            say(f"An earlier release began this film, so it goes on with {settings}.")
    if progress:
        say(f"Integrator: {choice.integrator} ({'as the film was begun' if earlier else choice.reason}).")
    for message in choice.warnings:
        _warn(scene, message)
    history = history or History(digests | {"the integrator": f"= {choice.integrator}"})
    film = earlier or Film(job.blank_film(), job.nodes_nm, output=scene.output)
    outcome = Outcome(film, choice.integrator, compile_seconds, pack_seconds)

    pixels = scene.film.width * scene.film.height
    with (
        cluster(job, film, hooks.stop) if cluster else local_tracer(job, film.radiance, threads) as tracer,
        Progress(scene.name, pixels, film.samples, len(wanted), progress) as bar,
        hooks.while_tracing(),
    ):
        outcome.render_seconds = 0.0 if cluster else time.perf_counter() - opening  # the pilot and the survey
        if can_be_stopped:
            tracer = Interruptible(tracer, film.radiance, hooks.stop)
        _trace(outcome, history, tracer, replace(goal, samples=wanted), choice, hooks, bar)
        lost_paths = tracer.lost_paths
    _warn_of_faults(scene, job, film, choice, lost_paths)
    return outcome
