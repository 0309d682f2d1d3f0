"""Traces the alpha of a transparent picture. This always runs on the local machine."""

import copy

import numpy as np
from numpy.typing import NDArray

from renderer.integrators.kernels import KERNELS
from renderer.integrators.matte import MatteJob
from renderer.integrators.workers import Workers
from renderer.jit.records import Placed
from renderer.kernel.packed_scene import PackedScene

MATTE_KERNEL = "renderer.integrators.matte+extras+rich"


def trace_alpha(records: PackedScene, threads: int) -> NDArray[np.float32]:
    """It ignores the scene's seed, so all films of one scene have the same alpha."""
    (kernel,) = KERNELS.load(MATTE_KERNEL)
    records = copy.copy(records)
    records.seed = 0
    scene = Placed(records)
    alpha = np.zeros((records.camera.height, records.camera.width), np.float32)

    def trace(_: int, y: int) -> None:
        kernel.call("trace_matte_row", Placed(MatteJob(scene=scene, alpha=alpha[y], y=y)))

    with Workers(threads) as workers:
        workers.share(range(len(alpha)), trace)
    return np.nan_to_num(alpha).clip(0, 1)
