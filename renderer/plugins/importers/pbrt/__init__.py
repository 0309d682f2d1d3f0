"""Scenes of pbrt-v4 and pbrt-v3. docs/pbrt.md says what is exact, approximated and left out."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from renderer.errors import InputError
from renderer.plugins.importers.draft import SceneDraft
from renderer.plugins.importers.pbrt.pbrt_camera import add_camera
from renderer.plugins.importers.pbrt.pbrt_dialect import is_version_4
from renderer.plugins.importers.pbrt.pbrt_entities import PbrtImport
from renderer.plugins.importers.pbrt.pbrt_lights import add_light
from renderer.plugins.importers.pbrt.pbrt_media import PbrtMedia
from renderer.plugins.importers.pbrt.pbrt_objects import PbrtObjectWriter
from renderer.plugins.importers.pbrt.pbrt_settings import add_settings, exposure_of
from renderer.plugins.importers.pbrt.pbrt_syntax import read_directives
from renderer.plugins.importers.pbrt.pbrt_world import PbrtWorld


def read_scene(path: Path, defines: Mapping[str, str]) -> SceneDraft:
    if defines:
        raise InputError(f"{path}: a pbrt scene has no names to define. Use overrides, as with --set.")
    directives, draft = read_directives(path), SceneDraft()
    job = PbrtImport(draft, path.parent, is_version_4(directives, draft))
    with np.errstate(all="ignore"):  # what overflows is refused by the key that it reaches
        world = PbrtWorld(job, directives, path)
        job.exposure = exposure_of(world, job)
        add_camera(world, job)
        for light in world.lights:
            add_light(light, job)
        writer = PbrtObjectWriter(job, PbrtMedia(world, job))
        for shape in world.shapes:
            writer.add(shape)
        for name, matrices in world.instances.items():
            for shape in world.objects[name]:
                writer.add(shape, matrices)
        add_settings(world, job)
    job.note_unused()
    return draft
