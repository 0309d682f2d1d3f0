"""Paths a second, and time to equal noise."""

import statistics
import time
from dataclasses import dataclass, field, replace
from functools import cache, partial

import mitsuba as mi
import numpy as np

from benchmarks.peer import TO_CD_M2, to_mitsuba
from renderer.run import session
from renderer.run.integrator_choice import CHOICES

PEER_SAMPLERS = ("ldsampler", "multijitter", "independent")
PEER_ROULETTE_DEPTHS = (2, 3, 5, 9)
_TUNING_REPEATS, _TUNING_SAMPLES = 2, 16
_TUNED = {}


@dataclass
class Runs:
    seconds: list = field(default_factory=list)
    images: list = field(default_factory=list)


@dataclass(frozen=True)
class Figures:
    """One renderer's results. In a list of them, spectray comes first."""

    name: str
    seconds: float
    variance: float
    mean_xyz: np.ndarray

    @property
    def cost(self):
        """Proportional to the time to a given noise."""
        return self.seconds * self.variance


def relative_variance(images, reference):
    """Variance between seeds over the squared value, in each pixel and channel, averaged.

    A hundredth of the picture's mean is added to the value, so that black pixels do not decide it.
    """
    floor = 0.01 * reference.mean(axis=0)
    return float(np.mean(np.var(images, axis=0, ddof=1) / (reference + floor) ** 2))


def with_settings(scene, **settings):
    return replace(scene, render=replace(scene.render, **settings))


def ours(scene, seed):
    CHOICES.clear()  # every run pays for its pilot
    outcome = session.run(with_settings(scene, seed=seed))
    return outcome.render_seconds, outcome.film.xyz()


def mitsuba(peer_scene, integrator, samples, seed, unit=TO_CD_M2):
    started = time.perf_counter()
    image = np.array(mi.render(peer_scene, integrator=integrator, spp=samples, seed=seed))
    return time.perf_counter() - started, image * unit


def mitsuba_integrator(scene, roulette_depth, kind="path"):
    bounces = scene.render.max_bounces
    depth = -1 if bounces == "auto" else bounces + 1
    return mi.load_dict({"type": kind, "max_depth": depth, "rr_depth": roulette_depth})


def take_turns(contenders, repeats):
    """Each contender maps a seed to seconds and an image.

    They take turns, so that all meet the same load. First runs, which compile, are dropped.
    """
    runs = {name: Runs() for name in contenders}
    for seed in range(repeats + 1):
        for name, run in contenders.items():
            seconds, image = run(seed)
            if seed:
                runs[name].seconds.append(seconds)
                runs[name].images.append(image.astype(np.float64))
    return runs


def figures_of(runs, pixels=...):
    images = {
        name: np.array([image[pixels].reshape(-1, 3) for image in run.images]) for name, run in runs.items()
    }
    reference = np.mean(list(images.values()), axis=(0, 1))
    return [
        Figures(
            name, statistics.median(runs[name].seconds), relative_variance(own, reference), own.mean((0, 1))
        )
        for name, own in images.items()
    ]


def race(contenders, repeats, pixels=...):
    return figures_of(take_turns(contenders, repeats), pixels)


def best_mitsuba(scene, load, kind, samplers, pixels, unit):
    """Try Mitsuba's roulette depths, and then its samplers. Returns the name and contender of the best.

    `load` maps the name of a sampler to a Mitsuba scene.
    """
    load = cache(load)

    def contender(sampler, depth, samples=scene.render.samples):
        return partial(mitsuba, load(sampler), mitsuba_integrator(scene, depth, kind), samples, unit=unit)

    def best(settings):
        figures = race(
            {each: contender(*each, _TUNING_SAMPLES) for each in settings}, _TUNING_REPEATS, pixels
        )
        return min(figures, key=lambda row: row.cost).name

    if (key := (scene.name, kind)) not in _TUNED:
        sampler, depth = best([(samplers[0], depth) for depth in PEER_ROULETTE_DEPTHS])
        _TUNED[key] = best([(sampler, depth) for sampler in samplers]) if samplers[1:] else (sampler, depth)
    sampler, depth = _TUNED[key]
    return f"Mitsuba {kind}, {sampler}, rr_depth {depth}", contender(sampler, depth)


def require_same_picture(figures, tolerance):
    own, *peers = (row.mean_xyz.mean() for row in figures)
    for row, mean in zip(figures[1:], peers, strict=True):
        if abs(mean / own - 1) > tolerance:
            raise RuntimeError(f"{row.name} renders another picture: mean {mean:.5g}, not {own:.5g}")


def measure(
    scene, repeats, kind="path", samplers=PEER_SAMPLERS, pixels=..., load=None, unit=TO_CD_M2, tolerance=0.02
):
    mi.set_variant("llvm_ad_spectral")
    load = load or (lambda sampler: to_mitsuba(scene, sampler=sampler))
    name, peer = best_mitsuba(scene, load, kind, samplers, pixels, unit)
    figures = race({"spectray": partial(ours, scene), name: peer}, repeats, pixels)
    report(scene, figures)
    require_same_picture(figures, tolerance)
    return figures


def sooner(figures):
    """Our speedup over the best peer, in time to equal noise."""
    own, *peers = figures
    return min(peer.cost for peer in peers) / own.cost


def report(scene, figures):
    print(f"\n{scene.name}, {scene.film.width}x{scene.film.height}, {scene.render.samples} samples")
    print(f"  {'':40}{'seconds':>8}{'rel. variance':>15}{'x seconds':>11}   mean XYZ")
    for row in figures:
        mean = " ".join(f"{value:.5g}" for value in row.mean_xyz)
        print(f"  {row.name:40}{row.seconds:8.2f}{row.variance:15.5f}{row.cost:11.5f}   {mean}")
    print(f"  equal noise: {sooner(figures):.2f}x sooner", flush=True)


def paths_per_second(scene, repeats):
    """Both sides trace one path a sample, and start roulette at the second vertex."""
    mi.set_variant("llvm_ad_spectral")
    contenders = {"spectray": partial(ours, with_settings(scene, adaptive=False, integrator="path"))}
    for sampler in PEER_SAMPLERS:
        peer = to_mitsuba(scene, sampler=sampler), mitsuba_integrator(scene, 2), scene.render.samples
        contenders[f"Mitsuba, {sampler}"] = partial(mitsuba, *peer)
    own, *peers = figures = race(contenders, repeats)
    paths = scene.film.width * scene.film.height * scene.render.samples
    print(f"\n{scene.name}: adaptive = false, beside rr_depth = 2")
    for row in figures:
        print(f"  {row.name:40}{paths / row.seconds / 1e6:8.2f} M paths a second")
    print(f"  {min(peer.seconds for peer in peers) / own.seconds:.2f}x as many", flush=True)
