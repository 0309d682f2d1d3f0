import threading
from dataclasses import replace

import numpy as np
import pytest

from renderer import InputWarning, build_scene, load_scene, render
from renderer.integrators.allocation import SampleAllocation
from renderer.integrators.bidirectional.pipeline import SplatPipeline, list_count, region_bits
from renderer.integrators.kernels import KERNELS
from renderer.integrators.workers import Workers
from renderer.kernel.path_guiding import GuidingField
from renderer.run.job import SETUP_MODULE, job_for, local_tracer, records_of
from tests.render.kit import floor, level, scene


def test_the_film_depends_on_the_seed_and_not_on_the_threads(integrator):
    cornell = load_scene(
        "cornell", {"film.size": [37, 23], "render.samples": 9, "render.integrator": integrator}
    )
    one, *others = (render(cornell, threads=threads).radiance for threads in (1, 2, 7, 64))
    for other in others:
        np.testing.assert_array_equal(other, one)
    assert not np.array_equal(render(cornell, seed=2**32 - 1).radiance, one)


def cornell_job(integrator):
    built = load_scene("cornell", {"film.size": [37, 23]})
    return job_for(built, records_of(built, *KERNELS.load(SETUP_MODULE)), integrator)


@pytest.fixture
def short_groups(monkeypatch):
    """The film is rescaled every two samples, as a large one is."""
    monkeypatch.setattr("renderer.integrators.tiles._LARGEST_GROUP", 2)


@pytest.mark.usefixtures("short_groups")
def test_the_film_does_not_depend_on_the_passes(integrator):
    job = cornell_job(integrator)

    def traced(threads, pass_samples):
        with local_tracer(job, film := job.blank_film(), threads) as tracer:
            for held in range(0, 41, pass_samples):
                tracer.add_samples(range(41)[held : held + pass_samples], held, lambda _: None)
        return film

    whole = traced(1, 41)
    for threads, pass_samples in ((1, 2), (3, 6), (64, 16), (64, 41)):
        np.testing.assert_array_equal(traced(threads, pass_samples), whole)


@pytest.mark.usefixtures("short_groups")
@pytest.mark.parametrize("threads", [1, 64])
def test_every_region_is_rescaled_once(threads):
    job = cornell_job("vcm")
    blank, bright = job.blank_film(), job.blank_film() + 1
    for film in (blank, bright):
        with local_tracer(job, film, threads) as tracer:
            tracer.add_samples(range(2, 8), 2, lambda _: None)
    np.testing.assert_allclose(bright - blank, 2 / 8, rtol=1e-3)


def test_an_error_in_one_thread_ends_the_pass_in_all():
    job, counts = cornell_job("vcm"), []

    def fail_once(paths):
        counts.append(paths)
        if paths and len(counts) >= 3 and first.acquire(blocking=False):
            raise KeyError

    first = threading.Lock()
    with local_tracer(job, job.blank_film(), 8) as tracer, pytest.raises(KeyError):
        tracer.add_samples(range(10**5), 0, fail_once)
    assert sum(map(bool, counts)) <= 3 + list_count(8)


def run_pipeline(run_count, threads, trace, add):
    pipeline = SplatPipeline(run_count, threads, trace, add)
    with Workers(threads) as workers:
        workers.share(range(threads), lambda worker, _: pipeline.work(worker), halt=pipeline.abandon)


@pytest.mark.parametrize("threads", [2, 5, 64])
def test_a_slow_run_holds_no_one_up_until_the_lists_run_out(threads):
    lists, run_count = list_count(threads), 3 * list_count(threads) + 1
    run_in_list, list_of_run, begun = {}, {}, threading.Semaphore(0)
    added = [[] for _ in range(2 ** region_bits(threads))]

    def trace(_worker, run, which_list):
        run_in_list[which_list], list_of_run[run] = run, which_list
        begun.release()
        if run == 0:
            assert all(begun.acquire(timeout=60) for _ in range(lists))
            assert len(list_of_run) == lists and not any(added)

    def add(region, runs):
        added[region] += [run_in_list[list_of_run[run]] for run in runs]

    run_pipeline(run_count, threads, trace, add)
    assert added == [list(range(run_count))] * len(added)
    assert len(run_in_list) == lists


def test_64_threads_trace_at_once():
    together = threading.Barrier(64, timeout=60)
    run_pipeline(4 * 64, 64, lambda *_: together.wait(), lambda *_: None)


@pytest.mark.parametrize("radiance", [1e-20, 1e20])
def test_nothing_is_clamped(integrator, radiance):
    view = scene([floor(y=-1)], [{"type": "environment", "spectrum": radiance}], samples=512)
    assert level(render(view, integrator=integrator)) == pytest.approx(radiance, rel=0.01, abs=0)


def test_overflow_is_reported_and_leaves_the_film_finite():
    bulb = {"type": "point", "position": [0, 1e-6, 0], "spectrum": 1e30}
    camera = {"type": "orthographic", "position": [0, 1, 0], "height": 1e-7}
    with pytest.warns(InputWarning, match="overflowed"):
        assert np.isfinite(render(scene([floor()], [bulb], camera=camera)).radiance).all()


def test_camera_walks_do_not_repeat_past_the_samplers_32_bits():
    edge = {
        "shape": "disk",
        "normal": [0, 0, 1],
        "radius": 0.5,
        "emission": {"spectrum": {"lines": [[550, 1]]}},
    }
    built = build_scene(scene([edge], size=(16, 16), bounces=0))
    job = job_for(built, records_of(built, *KERNELS.load(SETUP_MODULE)), "vcm")
    paths = np.array([[8]], np.int32)
    eight_walks = SampleAllocation(paths=paths, specular_paths=0 * paths, cell_pixels=16, columns=1)
    eight_walks.update(field=GuidingField())

    def traced(sample):
        with local_tracer(replace(job, allocation=eight_walks), film := job.blank_film(), 1) as tracer:
            tracer.add_samples(range(sample, sample + 1), 0, lambda _: None)
        return film.sum(axis=2)

    assert np.abs(traced(2**29) - traced(0)).max() > 0.1 * traced(0).max()
