"""Runs the scouting kernel. What it finds depends on the scene alone, so every run samples alike."""

from dataclasses import dataclass

import numpy as np

from renderer.color.spectrum import Floats
from renderer.jit.library import Library
from renderer.jit.records import Placed, allocate
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.scouting import Escape, ScoutJob
from renderer.pack.openings import Opening, fit_openings

SCOUTING_MODULE = f"{ScoutJob.__module__}+extras+rich"  # one build serves every scene

_FIRST_PATHS, _FIRST_SKY_RAYS = 512, 4
_PATHS_PER_LIGHT, _MOST_LIGHT_PATHS = 64, 1 << 15
_SHUT_IN = 0.6  # a scene is indoors if this share of the vertices do not find the sky at first
_LATER_PATHS, _LATER_SKY_RAYS = 512, 16
_ROOM_SKY_SHARE = 0.3  # a box with one side open is still a room
_WANTED_ESCAPES = 600
_RAYS_PER_PIXEL, _FEWEST_RAYS, _MOST_RAYS = 4, 150_000, 2_000_000
_RAYS_IF_SEALED = 60_000
_LEAST_SEEN = 0.01


@dataclass(frozen=True)
class Survey:
    seen_shares: Floats  # for each light: how often the surfaces that the camera's paths meet can see it
    sky_share: float  # how much of those surfaces' view is sky
    openings: list[Opening]

    @property
    def is_room(self) -> bool:
        return self.sky_share < _ROOM_SKY_SHARE


def needs_survey(packed: PackedScene, casts_caustics: bool) -> bool:
    """To choose among lights, to find windows, or to know how many light subpaths to aim."""
    lights = packed.lights
    has_sky = lights.first_infinite < lights.count
    return bool(lights.sampled_count > 1 or has_sky or (casts_caustics and lights.count))


def survey_of(packed: PackedScene, setup: Library) -> Survey:
    (kernel,), lights = setup.loader.load(SCOUTING_MODULE), packed.lights
    tried, seen, escapes = (
        allocate(int, lights.count),
        allocate(int, lights.count),
        allocate(Escape, _WANTED_ESCAPES),
    )
    job = Placed(ScoutJob(scene=Placed(packed), tried=tried, seen=seen, escapes=escapes))
    paths = 0

    def scout(path_count: int, sky_rays: int) -> int:
        """Returns the number of rays to the sky."""
        nonlocal paths
        vertices = int(job["vertex_count"])
        job.update(first_path=paths, path_count=path_count, sky_rays=sky_rays)
        kernel.call("scout", job)
        paths += path_count
        return (int(job["vertex_count"]) - vertices) * sky_rays

    has_sky = lights.first_infinite < lights.count
    rays = scout(_FIRST_PATHS, _FIRST_SKY_RAYS)
    if has_sky and job["shut_in_count"] > _SHUT_IN * job["vertex_count"]:
        budget = np.clip(
            _RAYS_PER_PIXEL * packed.camera.width * packed.camera.height, _FEWEST_RAYS, _MOST_RAYS
        )
        job.update(escape_capacity=_WANTED_ESCAPES)
        while (
            job["escape_count"] < _WANTED_ESCAPES
            and max(rays, paths) < budget
            and job["escaped_count"] < 20 * _WANTED_ESCAPES
            and (job["escaped_count"] or rays < _RAYS_IF_SEALED)
        ):
            rays += scout(_LATER_PATHS, _LATER_SKY_RAYS)
    if lights.sampled_count > 1:
        scout(max(min(_PATHS_PER_LIGHT * lights.sampled_count, _MOST_LIGHT_PATHS) - paths, 0), 0)
    # A light that was seldom tried counts as seen about as often as not.
    shares = np.maximum((seen + 0.5) / (tried + 1), _LEAST_SEEN)
    sky_share = (int(job["escaped_count"]) + 0.5) / (rays + 1)
    return Survey(shares, sky_share, fit_openings(escapes[: job["escape_count"]]))
