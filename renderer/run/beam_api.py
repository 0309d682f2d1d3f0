"""Tracing beams from code."""

import os
from collections.abc import Mapping, Sequence

from renderer.beams.optical_bench import beams_of
from renderer.beams.ray_fans import THRESHOLD, Polyline, RayTrace, trace_beams
from renderer.run.api import as_scene
from renderer.scene.world import Scene


def trace(
    scene: Scene | Mapping[str, object] | str | os.PathLike[str],
    *,
    wavelengths_nm: Sequence[float] | float | None = None,
    threshold: float = THRESHOLD,
    rays: int | None = None,
    plane: str | None = None,
) -> RayTrace:
    """Follow the rays of a scene's beams, and return them with each face that they meet.

    `wavelengths_nm` are by default a few of each beam's own. A branch is followed if it has at least
    `threshold` of its ray's first power. `rays` is their number across each beam: by default 1, or 5 if it is
    wide. They fan out in `plane`, "xy", "xz" or "yz": by default, the one in which the beams bend.
    `plot_rays` draws the result. Raises InputError, and warns with InputWarning.
    """
    return trace_beams(as_scene(scene), wavelengths_nm, threshold, rays, plane)


def beam_polylines(scene: Scene) -> list[Polyline]:
    """The rays of a scene's beams as lines in the world, with their wavelengths. Empty if it has no beam."""
    return trace_beams(scene).polylines() if beams_of(scene) else []
