"""Paths a second, and time to equal noise."""

import statistics
import time
from dataclasses import dataclass, field, replace

import mitsuba as mi
import numpy as np

from benchmarks.peer import render_xyz, to_mitsuba
from renderer.run import session
from renderer.run.integrator_choice import CHOICES

PEER_SAMPLERS = ("independent", "multijitter", "ldsampler")


@dataclass
class Runs:
    seconds: list = field(default_factory=list)
    images: list = field(default_factory=list)

    @property
    def typical_seconds(self):
        return statistics.median(self.seconds)

    def relative_variance(self, reference):
        """Variance between seeds over the squared value, in each pixel and channel, averaged.

        A hundredth of the picture's mean is added to the value, so that black pixels do not decide it.
        """
        floor = 0.01 * reference.mean(axis=0)
        return float(np.mean(np.var(self.images, axis=0, ddof=1) / (reference + floor) ** 2))


def ours(scene, seed):
    CHOICES.clear()  # every run pays for its pilot
    outcome = session.run(replace(scene, render=replace(scene.render, seed=seed)))
    return outcome.render_seconds, outcome.film.xyz()


def theirs(peer_scene, seed):
    started = time.perf_counter()
    image = render_xyz(peer_scene, seed)
    return time.perf_counter() - started, image


def race(contenders, repeats, pixels):
    """Contenders take turns, so that all meet the same load. First runs, which compile, are dropped."""
    runs = {name: Runs() for name in contenders}
    for seed in range(repeats + 1):
        for name, (run, scene) in contenders.items():
            seconds, image = run(scene, seed)
            if seed:
                runs[name].seconds.append(seconds)
                runs[name].images.append(image[pixels].reshape(-1, 3).astype(np.float64))
    return runs


@dataclass(frozen=True)
class Figures:
    """One renderer's results. In a list of them, spectray comes first."""

    name: str
    seconds: float
    paths_per_second: float
    variance: float
    mean_xyz: np.ndarray


def measure(scene, repeats, peer_integrator="path", samplers=PEER_SAMPLERS, pixels=...):
    mi.set_variant("llvm_ad_spectral")
    contenders = {"spectray": (ours, scene)}
    for sampler in samplers:
        peer_scene = to_mitsuba(scene, sampler=sampler, integrator=peer_integrator)
        contenders[f"Mitsuba {peer_integrator}, {sampler}"] = (theirs, peer_scene)
    runs = race(contenders, repeats, pixels)

    reference = np.mean([run.images for run in runs.values()], axis=(0, 1))
    for name, run in runs.items():
        mean = np.mean(run.images)
        if abs(mean / reference.mean() - 1) > 0.02:
            raise RuntimeError(f"{name} renders another picture: mean {mean:.5g}, not {reference.mean():.5g}")
    paths = scene.film.width * scene.film.height * scene.render.samples
    return [
        Figures(
            name,
            run.typical_seconds,
            paths / run.typical_seconds,
            run.relative_variance(reference),
            np.mean(run.images, axis=(0, 1)),
        )
        for name, run in runs.items()
    ]


def leads(figures):
    """Our speedup over Mitsuba's best sampler: in paths per second, and in time to equal noise."""
    own, *peers = figures
    faster = own.paths_per_second / max(peer.paths_per_second for peer in peers)
    return faster, min(peer.variance * peer.seconds for peer in peers) / (own.variance * own.seconds)


def report(scene, figures):
    print(f"\n{scene.name}, {scene.film.width}x{scene.film.height}, {scene.render.samples} samples")
    print(f"  {'':32}{'M paths/s':>10}{'rel. variance':>15}{'x seconds':>11}   mean XYZ")
    for row in figures:
        mean = " ".join(f"{value:.5g}" for value in row.mean_xyz)
        rate, cost = row.paths_per_second / 1e6, row.variance * row.seconds
        print(f"  {row.name:32}{rate:10.2f}{row.variance:15.5f}{cost:11.5f}   {mean}")
    print("  paths a second: {:.2f}x; equal noise: {:.2f}x sooner".format(*leads(figures)), flush=True)


def compare(scene, repeats, *options):
    report(scene, measure(scene, repeats, *options))
