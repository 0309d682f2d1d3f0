"""Traces the albedo and normal images that guide the denoiser. This always runs on the local machine."""

import numpy as np

from renderer.color.observer import cie_1931
from renderer.film.bands import Bands
from renderer.film.denoise import XYZ_TO_WIDE, Denoiser, require_oidn
from renderer.integrators.guides import RowJob
from renderer.integrators.kernels import KERNELS
from renderer.integrators.workers import Workers, thread_count
from renderer.jit.records import Placed
from renderer.pack.kernel_choice import switches_for
from renderer.run.job import SETUP_MODULE, records_of
from renderer.scene.world import Scene

GUIDES_MODULE = "renderer.integrators.guides"
_SAMPLES = 16


def denoiser_for(scene: Scene, *, threads: int | None = None) -> Denoiser:
    """Trace the scene's albedo and normal images, and return a denoiser for any film of this scene.

    Pass it as `denoiser` to `Film.save_png` or `Film.srgb`. `threads` defaults to every core.
    """
    require_oidn()
    threads = thread_count(threads)
    (setup,) = KERNELS.load(SETUP_MODULE)
    records = records_of(scene, setup)
    (kernel,) = KERNELS.load(GUIDES_MODULE + switches_for(records))
    # The lower bound makes the albedo grey if the film's range is outside the visible.
    responses = np.maximum(Bands(scene.film.nodes_nm).weights(cie_1931()) @ XYZ_TO_WIDE.T, 1e-6)
    shared = {"scene": Placed(records), "responses": np.ascontiguousarray(responses, np.float32)}
    height, width = scene.film.height, scene.film.width
    albedo, normal = np.empty((2, height, width, 3), np.float32)

    def trace(_: int, y: int) -> None:
        sums = np.zeros((width, 3, 3), np.float32)
        kernel.call("trace_row", Placed(RowJob(**shared, sums=sums, y=y, samples=_SAMPLES)))
        albedo[y], normal[y] = sums[:, 0] / sums[:, 1], sums[:, 2] / _SAMPLES

    with Workers(threads) as workers:
        workers.share(range(height), trace)
    return Denoiser(albedo, normal, threads)
