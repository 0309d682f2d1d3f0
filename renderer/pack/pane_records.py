"""Packs what next-event estimation needs to cross panes."""

from collections.abc import Mapping

import numpy as np

from renderer.kernel.packed_scene import PackedScene
from renderer.pack.contact_zones import zones_around
from renderer.pack.extent import Extent
from renderer.pack.flat_glass import FlatFaces
from renderer.pack.volume_table import Volumes
from renderer.scene import world

_UNRESOLVED_PIXELS = 0.05


def add_panes(
    packed: PackedScene,
    scene: world.Scene,
    panes: Mapping[world.Body, FlatFaces | None],
    extent: Extent,
    volumes: Volumes,
) -> None:
    packed.has_sheets = None in panes.values()
    # Only next-event estimation crosses panes, and it leaves a uniform sky to BSDF sampling.
    packed.has_panes = packed.has_sheets or (
        bool(panes) and packed.lights.sampled_count > packed.lights.first_infinite
    )
    if not packed.has_panes:
        return
    boxes = np.array([extent.box_of[body] for body in panes])
    packed.pane_boxes = zones_around(boxes + 1e-5 * np.abs(boxes).max() * np.array([[-1], [1]]))
    camera = scene.camera
    packed.unresolved_m = (
        _UNRESOLVED_PIXELS * camera.view_height_m(camera.subject_distance_m) / scene.film.height
    )
    for body, faces in panes.items():
        volume = volumes.records[volumes.number_of.get(body, 0)]
        if faces and volume.ior != volumes.records[0].ior:
            spare = (0, 8 - len(faces.areas_m2))
            volume.update(has_flat_faces=True, face_normals=np.pad(faces.normals.T, ((0, 0), spare)))
            volume.update(face_areas=np.pad(faces.areas_m2 / faces.areas_m2[0], spare))
