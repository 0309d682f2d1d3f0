"""Chooses one integrator and one white for all frames, from small renders of some of them."""

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from renderer.film.developing import white_level
from renderer.film.exposure import auto_white_level
from renderer.film.film import Film
from renderer.film.view import view_of
from renderer.run import session
from renderer.run.animation.frame_warnings import no_input_warnings
from renderer.run.integrator_choice import NO_LIGHT_FOUND, Choice
from renderer.run.preparing import prepare
from renderer.run.progress import say
from renderer.scene.world import Scene

_MOST_PROBES = 24
_DECISIVE = 2
_PROBE_PIXELS = 320 * 240  # with fewer, a thin beam would pass for fireflies
_PROBE_SHARE, _FEWEST_SAMPLES, _MOST_SAMPLES = 16, 8, 32
_SOFT_HEADROOM = 2.0  # the soft tone curve holds a frame that is this much brighter than it would be alone


@dataclass(frozen=True)
class SharedSettings:
    integrator: str
    white_luminance_cd_m2: float | None  # before any exposure in stops; None where the scene sets it

    def applied(self, scene: Scene) -> Scene:
        white = self.white_luminance_cd_m2 or scene.output.white_luminance_cd_m2
        return replace(
            scene,
            render=replace(scene.render, integrator=self.integrator),
            output=replace(scene.output, white_luminance_cd_m2=white),
        )


def own_white_cd_m2(film: Film) -> float | None:
    """What automatic exposure would choose for this frame alone, or None if it is black."""
    settings = replace(film.output, white_luminance_cd_m2=None, exposure_stops=0.0)
    with no_input_warnings():
        white = white_level(film.radiance, film.bands, view_of(film.bands, settings), settings, film.alpha)
    return None if white == auto_white_level(np.zeros((1, 1), np.float32)) else white


def _mean_light(film: Film) -> float:
    spectrum = film.radiance.mean(axis=(0, 1), dtype=np.float64)
    return float((spectrum @ view_of(film.bands, film.output).weights).sum())


def shared_white_cd_m2(metered: list[tuple[float, float]], is_soft: bool) -> float:
    """Takes each frame's mean light and own white. The result has four digits, so that it can be typed.

    Only the frames with the most light count: one that shows nothing but a lamp would darken all the rest.
    Of those it takes the typical white, unless that would burn one of them.
    """
    whites_cd_m2 = [white for _, white in sorted(metered)[len(metered) // 2 :]]
    if not whites_cd_m2:
        return 1.0
    least = max(whites_cd_m2) / (_SOFT_HEADROOM if is_soft else 1)
    return float(f"{max(statistics.median(whites_cd_m2), least):.4g}")


def _probe(scene: Scene, integrator: str) -> Scene:
    film, samples = scene.film, scene.render.samples
    scale = min(1.0, math.sqrt(_PROBE_PIXELS / (film.width * film.height)))
    width, height = (max(1, round(side * scale)) for side in (film.width, film.height))
    samples = min(max(samples // _PROBE_SHARE, _FEWEST_SAMPLES), _MOST_SAMPLES, samples)
    render = replace(scene.render, samples=samples, integrator=integrator, adaptive=False)
    return replace(scene, film=replace(film, width=width, height=height), render=render)


def _weight(choice: Choice) -> int:
    """A frame that needs `vcm` decides for all. A black one decides only if all are black."""
    return 0 if choice.reason == NO_LIGHT_FOUND else 1 if choice.integrator == "path" else _DECISIVE


def choose_shared(
    scene_of: Callable[[int], Scene], frames: int, needs_white: bool, threads: int
) -> tuple[SharedSettings, float]:
    """Also returns the seconds that went on compiling."""
    numbers = np.linspace(1, frames, min(frames, _MOST_PROBES)).round().astype(int).tolist()
    scene = scene_of(1)
    prepared = prepare(scene, threads, progress=True, traces_here=False)
    choice, where, metered = prepared.choice, "", []
    if needs_white:
        say(f"Metering {len(numbers)} of the {frames} frames, for one exposure.")
    for number in numbers:
        is_open = scene.render.integrator == "auto" and _weight(choice) < _DECISIVE
        if not (is_open or needs_white):
            break
        if number > 1:
            scene = scene_of(number)
            own = prepare(scene, threads, progress=False, traces_here=False).choice if is_open else choice
            if _weight(own) > _weight(choice):
                choice, where = own, f"in frame {number}, " * (_weight(own) == _DECISIVE)
        if needs_white:
            with no_input_warnings():
                film = session.run(_probe(scene, choice.integrator), threads=threads).film
            if white := own_white_cd_m2(film):
                metered.append((_mean_light(film), white))
    say(f"Integrator: {choice.integrator} ({where}{choice.reason}).")
    white = shared_white_cd_m2(metered, scene.output.tone == "soft") if needs_white else None
    return SharedSettings(choice.integrator, white), prepared.compile_seconds
