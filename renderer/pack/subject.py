"""Finds how far away the camera's subject is, where `look_at` gives only a direction.

That distance sets scales for sampling, such as the merge radius. Imported cameras look at a point 1 m ahead.
"""

from dataclasses import replace

import numpy as np

from renderer.jit.library import Library
from renderer.jit.records import Placed, allocate
from renderer.kernel.geometry.bvh_layout import Geometry
from renderer.kernel.scouting import DepthJob
from renderer.pack.camera_record import camera_record
from renderer.pack.extent import Extent
from renderer.pack.survey import SCOUTING_MODULE
from renderer.scene import world

_RAYS_A_SIDE = 16
_SUSPECT_SHARE = 0.2  # of the scene's diagonal: `look_at` is trusted from this distance on


def with_subject_found(scene: world.Scene, extent: Extent, geometry: Geometry, setup: Library) -> world.Scene:
    """Move `look_at` to the median depth of the view, if nearly all that is in view is far beyond it."""
    camera, boxes = scene.camera, np.array(list(extent.box_of.values()))
    if not len(boxes) or camera.subject_distance_m > _SUSPECT_SHARE * np.linalg.norm(np.ptp(boxes, (0, 1))):
        return scene
    (kernel,), distances_m = setup.loader.load(SCOUTING_MODULE), allocate(float, _RAYS_A_SIDE**2)
    job = DepthJob(camera=camera_record(camera, scene.film, False), geometry=geometry)
    job.update(side=_RAYS_A_SIDE, distances_m=distances_m)
    kernel.call("measure_depths", Placed(job))
    met_m = distances_m[distances_m > 0]
    if not met_m.size or np.quantile(met_m, 0.05) < 2 * camera.subject_distance_m:
        return scene
    return replace(scene, camera=replace(camera, subject_distance_m=float(np.median(met_m))))
