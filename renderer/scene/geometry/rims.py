"""Tests whether analytic cylinders and disks together form a closed surface."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from renderer.scene.geometry.placing import unit
from renderer.scene.geometry.welding import welded
from renderer.scene.world import AnalyticShape

# An ellipse is known by its farthest points in a few directions, however it is parametrised.
_PROBES = np.array([[0.83, 0.47, 0.31], [-0.37, 0.79, 0.53], [0.29, -0.59, 0.73]])


def closed_quadrics(quadrics: Sequence[AnalyticShape]) -> list[AnalyticShape] | None:
    """Return the shapes with each disk facing outward, or None unless each rim meets exactly one other."""
    rims = [(i, z) for i, quadric in enumerate(quadrics) for z in quadric.rim_heights()]
    if not rims:
        return list(quadrics)
    maps, heights = np.array([quadrics[i].to_world[:3] for i, _ in rims]), np.array([z for _, z in rims])
    centers, spans = maps[:, :, 3] + heights[:, None] * maps[:, :, 2], maps[:, :, :2]
    marks = centers[:, None] + unit(_PROBES @ spans) @ spans.transpose(0, 2, 1)
    meetings = defaultdict(list)
    for rim, key in zip(rims, welded(marks.reshape(-1, 3)).reshape(-1, 3).tolist(), strict=True):
        meetings[tuple(key)].append(rim)
    closed = list(quadrics)
    for met in meetings.values():
        if len(met) != 2 or not any(z for _, z in met):
            return None
        (other, other_z), (tube, z) = sorted(met, key=lambda rim: abs(rim[1]))
        outward = z * quadrics[tube].to_world[:3, 2]
        if not other_z and np.linalg.solve(quadrics[other].to_world[:3, :3], outward)[2] < 0:
            closed[other] = replace(quadrics[other], to_world=quadrics[other].to_world * [1, 1, -1, 1])
    return closed
