"""Paths go where the noise is, and nothing else changes."""

from dataclasses import replace

import numpy as np
import pytest

from renderer import build_scene
from renderer.integrators.allocation import SAMPLES_COUNTED
from renderer.integrators.allocation_plans import allocate_bidirectional_samples, allocate_path_samples
from renderer.integrators.variance_pass import VarianceMap
from renderer.run import session
from tests.render.kit import SEEDS, Estimate, floor, glass, quadrants, scene

BALL = {"shape": "sphere", "center": [0, 0.6, 0], "radius": 0.4, "material": glass("N-SF11")}
CAMERA = {"position": [0, 1.6, 3.2], "look_at": [0.3, 0.2, 0], "fov": 30}


def caustic(integrator, samples, adaptive=True):
    radius = 1.2 if integrator == "path" else 0.1
    lamp = {"shape": "sphere", "center": [-2.5, 2.4, -1], "radius": radius, "emission": {"spectrum": 1}}
    table = scene([floor(8), BALL, lamp], camera=CAMERA, size=(74, 58), samples=samples, bounces=5)
    table["render"] |= {"integrator": integrator, "adaptive": adaptive}
    return build_scene(table)


def traced(built, samples=None, seed=0, threads=2):
    built = replace(built, render=replace(built.render, seed=seed))
    return session.run(built, goal=session.Goal(samples), threads=threads).film


@pytest.mark.thorough
@pytest.mark.parametrize("method", ["path", "vcm"])
def test_it_gives_the_same_picture_with_less_noise(method):
    even, adaptive = (
        np.array([traced(caustic(method, 32, adapts), seed=seed).xyz() for seed in range(SEEDS)])
        for adapts in (False, True)
    )
    expected, found = (
        Estimate.of([quadrants(image)[..., 1].mean(axis=0) for image in images])
        for images in (even, adaptive)
    )
    found.assert_is(expected, 0.1, bias=0.003)
    scale = even.mean(axis=0) + adaptive.mean(axis=0) + 0.1 * even.mean()
    assert np.var(adaptive / scale, axis=0).mean() < 0.7 * np.var(even / scale, axis=0).mean()


@pytest.mark.parametrize("method", ["path", "vcm"])
def test_any_split_and_any_threads_give_the_same_film(method):
    built = caustic(method, 7)
    whole = traced(built).radiance
    assert not np.array_equal(whole, traced(caustic(method, 7, adaptive=False)).radiance)
    np.testing.assert_array_equal(traced(built, threads=3).radiance, whole)
    parts = sum(len(span) * traced(built, span).radiance for span in (range(3), range(3, 4), range(4, 7)))
    # A node's share of a wavelength is a difference, so its rounding is relative to the pixel's peak.
    assert (np.abs(parts / 7 - whole) <= 1e-5 * whole.max(axis=2, keepdims=True) + 1e-4 * whole).all()


def test_camera_rays_go_by_the_noise_and_keep_their_total():
    variance = np.random.default_rng(0).lognormal(sigma=2, size=(50, 50))
    allocation = allocate_path_samples(VarianceMap(np.array([0 * variance, variance]), 2, work=3))
    assert allocation.paths.mean() / SAMPLES_COUNTED == pytest.approx(1.005, abs=0.005)
    assert (np.diff(allocation.paths.flat[np.argsort(variance.ravel())]) >= 0).all()
    assert (allocation.branches == 1).all()


def test_noisy_indirect_light_gets_branches():
    allocation = allocate_path_samples(VarianceMap(np.ones((2, 50, 50)) * [[[1]], [[0]]], 2, work=2))
    assert allocation.branches.min() >= 4


def test_even_noise_gets_even_effort():
    allocation = allocate_path_samples(VarianceMap(np.ones((2, 50, 50)), 2, work=5))
    assert allocation.paths.tolist() == [[SAMPLES_COUNTED]]


@pytest.mark.parametrize(("by_light", "light_paths"), [(0, 0.5), (0.5, 1), (2, 2), (100, 4)])
def test_light_paths_go_by_the_root_of_their_variance_over_their_cost(by_light, light_paths):
    variance = np.ones((3, 50, 50)) * [[[1]], [[by_light]], [[0]]]
    allocation = allocate_bidirectional_samples(VarianceMap(variance, 2))
    assert allocation.light_paths / allocation.paths.mean() <= light_paths <= allocation.light_paths
