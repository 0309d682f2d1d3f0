"""Warnings about readings that may not be what the user takes them for."""

from collections.abc import Iterator, Sequence

import numpy as np

from renderer.color.observer import tristimulus
from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM, Spectrum
from renderer.pack.light_table import sources_of
from renderer.run.meters.readings import Reading
from renderer.scene.world import Scene

_LOST_LIGHT, _LOST_POWER = 0.002, 0.5


def _luminous_within(light: Spectrum, low_nm: float, high_nm: float) -> float:
    nm, is_within = np.linspace(low_nm, high_nm, 2001), (light.line_nm >= low_nm) & (light.line_nm <= high_nm)
    lines = {"line_nm": light.line_nm[is_within], "line_integrals": light.line_integrals[is_within]}
    return float(tristimulus(Spectrum(nm, light.at(nm), zero_outside=True, **lines))[1])


def _about_the_range(scene: Scene, has_objects: bool) -> Iterator[str]:
    low, high = scene.film.nodes_nm[[0, -1]]
    lights = {source.spectrum for source in sources_of(scene)}
    counted = f"the meters count only {low:g} to {high:g} nm"
    if (low > 400 or high < 720) and any(
        _luminous_within(each, low, high) < (1 - _LOST_LIGHT) * _luminous_within(each, 360, 830)
        for each in lights
    ):
        yield f"{counted}, which leaves out visible light, so lux and XYZ are too low. Widen film.range_nm."
    elif has_objects and any(
        each.integral_within(low, high) < (1 - _LOST_POWER) * each.integral_within(SHORTEST_NM, LONGEST_NM)
        for each in lights
    ):
        yield f"{counted}, and most of a light's power lies outside. Widen film.range_nm."


def cautions_about(scene: Scene, readings: Sequence[Reading], lost_paths: int) -> Iterator[str]:
    yield from _about_the_range(scene, any(reading["kind"] == "object" for reading in readings))
    if scene.render.max_bounces != "auto":
        yield (
            f"max_bounces = {scene.render.max_bounces} leaves out light that scatters more often, and the "
            'errors do not allow for that. "auto" sets no limit.'
        )
    if lost_paths:
        yield f"{lost_paths} paths overflowed float32 and were left out. Lower the lights' levels."
    advice = "faces the light, and is not inside or just under an object."
    for reading in readings:
        if not reading["watts_per_m2"]:
            yield f"no light was found at '{reading['name']}'. Check that it {advice}"
        elif "grid" in reading and (dark := np.count_nonzero(reading["grid"]["watts_per_m2"] == 0)):
            yield f"no light was found at {dark} points of '{reading['name']}', which count in its mean."
