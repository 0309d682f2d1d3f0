"""Warnings about a finished film: overflowed paths, or a picture that is too dark."""

import math
from collections.abc import Iterator

import numpy as np

from renderer.film.film import Film
from renderer.run.blackness import likely_cause
from renderer.run.integrator_choice import Choice
from renderer.run.job import Job, node_areas_nm
from renderer.scene.world import Scene


def lacks_light(film: Film, choice: Choice) -> bool:
    """Whether the film is black, or holds far less light than the pilot pass found."""
    spectrum = film.radiance.sum(axis=(0, 1), dtype=np.float64) / math.prod(film.radiance.shape[:2])
    return bool(spectrum @ node_areas_nm(film.wavelengths_nm) <= choice.least_radiance)


def _shows_only_shadows(film: Film, scene: Scene) -> bool:
    """Such a picture is all in its alpha, so it is right that it has no light."""
    met = {body.camera_meets for body in scene.bodies}
    if film.alpha is None or "holdout" not in met:
        return False
    return bool(film.alpha.any() and (None not in met or film.alpha.max() < 1))


def doubts_about(film: Film, scene: Scene, job: Job, choice: Choice, lost_paths: int) -> Iterator[str]:
    if lost_paths:
        paths = scene.film.width * scene.film.height * film.samples
        advice = "If that is many, lower the lights' levels."
        yield f"{lost_paths} of {paths} paths overflowed float32 and were left out. {advice}"
    # Loading has already warned of a scene with no light.
    elif job.records.lights.count and film.history and film.history.is_finished and lacks_light(film, choice):
        if choice.least_radiance > 0:
            is_vcm = choice.integrator == "vcm"
            advice = "Use more samples, or a larger lamp." if is_vcm else "Use 'auto' or 'vcm'."
            yield f"the picture is probably too dark: much of its light has not been found yet. {advice}"
        elif film.alpha is not None and not film.alpha.any():
            yield "the picture is wholly transparent: the camera sees no object, and no caught shadow."
        elif not _shows_only_shadows(film, scene):
            yield f"the picture is black. {likely_cause(scene)}"
