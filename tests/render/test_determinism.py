from dataclasses import replace

import numpy as np
import pytest

from renderer import InputWarning, build_scene, load_scene, render
from renderer.integrators.allocation import SampleAllocation
from renderer.integrators.kernels import KERNELS
from renderer.run.job import SETUP_MODULE, job_for, local_tracer, records_of
from tests.render.kit import floor, level, scene


def test_the_film_depends_on_the_seed_and_not_on_the_threads(integrator):
    cornell = load_scene(
        "cornell", {"film.size": [37, 23], "render.samples": 9, "render.integrator": integrator}
    )
    one, *others = (render(cornell, threads=threads).radiance for threads in (1, 2, 7))
    for other in others:
        np.testing.assert_array_equal(other, one)
    assert not np.array_equal(render(cornell, seed=2**32 - 1).radiance, one)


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
    eight_walks = SampleAllocation(paths=np.array([[8]], np.int32), cell_pixels=16, columns=1)

    def traced(sample):
        with local_tracer(replace(job, allocation=eight_walks), film := job.blank_film(), 1) as tracer:
            tracer.add_samples(range(sample, sample + 1), 0, lambda _: None)
        return film.sum(axis=2)

    assert np.abs(traced(2**29) - traced(0)).max() > 0.1 * traced(0).max()
