"""Chooses the integrator from a pilot pass, and warns if the user's settings lose light."""

import threading
from dataclasses import dataclass

import numpy as np

from renderer.integrators.bidirectional.census import BEHIND_GLASS, FOR_BDPT, FOR_PATH, NEAR_MISSES
from renderer.kernel.packed_scene import PackedScene
from renderer.run.pilot import PIXELS, REPEATS, Pilot, PilotRenders
from renderer.scene.world import Scene

_ROUNDS = (2, 8, 32)  # samples per pixel in each pilot render, raised while the choice is unclear
_MOST_WORK_PER_PIXEL = 2.0  # the pilot's budget, in `path` samples per film pixel: 3% of a default render
_MOST_WORK_IN_THE_DARK = 2e7  # the budget in path segments while no light has been found
_UNCERTAIN_RATIO = 2.0  # a speedup within this factor of the threshold may be the pilot's own noise
_MIN_VCM_SPEEDUP = 1.25  # `vcm` must be this much faster, since merging blurs a little
_MIN_REPORTED_SHARE = 0.01  # a smaller loss of light gives no warning
_MOST_REMEMBERED = 16
_ESTIMATES = (BEHIND_GLASS, NEAR_MISSES)
NO_LIGHT_FOUND = "a pilot render found no light, and this looks hardest"


@dataclass(frozen=True)
class Choice:
    integrator: str
    reason: str
    warnings: tuple[str, ...] = ()
    least_radiance: float = 0.0  # a lower bound on the mean radiance over all wavelengths, in W/m2/sr


def percent(share: float) -> str:
    return f"{min(100 * share, 99):.0f}%" if share >= 0.095 else f"{100 * share:.1f}%"


def _missed_by_path(vcm: PilotRenders) -> float:
    return max(map(vcm.speckled_share, (FOR_PATH, *_ESTIMATES)))


def _is_dark(vcm: PilotRenders) -> bool:
    return not vcm.radiance.any() and not any(map(vcm.speckled_radiance, _ESTIMATES))


def _vcm_speedup(path: PilotRenders, vcm: PilotRenders) -> float:
    """How many times faster `vcm` reaches the same noise as `path`."""
    picture = (path.brightness.mean(axis=0) + vcm.brightness.mean(axis=0)) / 2
    if not picture.any():
        return np.inf
    rare_variance = max(map(vcm.rare_variance, (FOR_PATH, *_ESTIMATES)))
    exact = 0.01  # so that where neither has noise to speak of, time decides
    path_cost = (path.variance(picture) + rare_variance + exact) * path.work
    return path_cost / ((vcm.variance(picture) + exact) * vcm.work)


def _can_afford_more(pilot: Pilot, path: PilotRenders, vcm: PilotRenders, is_dark: bool) -> bool:
    work = 4 * REPEATS * PIXELS * vcm.samples * (path.work + vcm.work)
    return work < (
        _MOST_WORK_IN_THE_DARK if is_dark else _MOST_WORK_PER_PIXEL * pilot.film_pixels * path.work
    )


def _automatic(pilot: Pilot) -> tuple[str, str, PilotRenders, PilotRenders]:
    """Return the chosen integrator, the reason, its pilot renders and those of `vcm`."""
    for samples in _ROUNDS:
        path, vcm = pilot.trace("path", samples), pilot.trace("vcm", samples)
        is_dark = _is_dark(vcm) and not path.radiance.any()
        missed, speedup = _missed_by_path(vcm), _vcm_speedup(path, vcm)
        is_in_doubt = is_dark or (
            missed < _MIN_REPORTED_SHARE
            and 1 / _UNCERTAIN_RATIO < speedup / _MIN_VCM_SPEEDUP < _UNCERTAIN_RATIO
        )
        if not (is_in_doubt and _can_afford_more(pilot, path, vcm, is_dark)):
            break
    if is_dark:
        return "vcm", NO_LIGHT_FOUND, vcm, vcm
    if missed >= _MIN_REPORTED_SHARE:
        reason = f"paths from the camera alone would seldom find about {percent(missed)} of the light"
        return "vcm", reason, vcm, vcm
    if speedup > _MIN_VCM_SPEEDUP:
        return "vcm", "it cleared sooner than path in a pilot render", vcm, vcm
    return "path", "in a pilot render, vcm was no quicker and found no other light to speak of", path, vcm


def _loss_warnings(integrator: str, vcm: PilotRenders) -> list[str]:
    if integrator == "path":
        missed, what = _missed_by_path(vcm), "caustics and rainbows, or lamps behind glass"
    else:
        missed, what = vcm.speckled_share(FOR_BDPT), "caustics that are seen through glass or in mirrors"
    advice = "or show it only as speckles. Use 'auto' or 'vcm'."
    message = (
        f"the '{integrator}' integrator will miss about {percent(missed)} of the light ({what}), {advice}"
    )
    return [message] if missed >= _MIN_REPORTED_SHARE else []


def _cut_off_warnings(pilot: Pilot, integrator: str, limited: PilotRenders, max_bounces: object) -> list[str]:
    for samples in (samples for samples in _ROUNDS if samples >= limited.samples):
        if samples > limited.samples:
            limited = pilot.trace(integrator, samples)
        whole = pilot.trace(integrator, samples, is_unlimited=True).brightness.mean(axis=(1, 2))
        if not whole.any():
            return []
        shares = (whole - limited.brightness.mean(axis=(1, 2))) / whole.mean()
        share, error = shares.mean(), shares.std(ddof=1) / np.sqrt(REPEATS)
        if error < max(0.2 * share, 0.5 * _MIN_REPORTED_SHARE) or samples == _ROUNDS[1]:
            break
    advice = 'Raise it, or leave it at "auto", which sets no limit.'
    message = f"max_bounces = {max_bounces} cuts off about {percent(share)} of the light. {advice}"
    return [message] if share > max(_MIN_REPORTED_SHARE, 2 * error) else []


def _least_radiance(vcm: PilotRenders) -> float:
    means = vcm.radiance.mean(axis=(1, 2))
    least = max(means.mean() - 4 * means.std(ddof=1), 0)
    # The estimates are rough, and count only where the pilot's light paths found next to nothing.
    estimated = max(map(vcm.speckled_radiance, _ESTIMATES))
    if estimated > 0.5 * means.mean() and vcm.speckled_radiance(FOR_PATH) < 0.1 * estimated:
        return float(least + 0.35 * estimated)
    return float(0.7 * least)


def integrators_to_try(scene: Scene, records: PackedScene) -> tuple[str, ...]:
    """The integrators that the pilot pass will run for this scene."""
    asked, is_limited = scene.render.integrator, scene.render.max_bounces != "auto"
    if not records.lights.count:
        return ()
    if asked == "auto":
        return ("path", "vcm") if records.max_bounces else ("path",)
    may_miss_light = any(body.material.focusing_share() for body in scene.bodies) or any(
        light.is_narrow for light in vars(records.lights)["all"]
    )
    return (asked,) * is_limited + ("vcm",) * (asked in ("path", "bdpt") and may_miss_light)


def choose(scene: Scene, records: PackedScene, pilot: Pilot | None) -> Choice:
    """`pilot` is None if there are no `integrators_to_try`."""
    asked, tried = scene.render.integrator, integrators_to_try(scene, records)
    integrator, reason = ("path", "no light is scattered") if asked == "auto" else (asked, "as asked")
    if pilot is None:
        return Choice(integrator, reason)
    own, vcm, warnings = None, None, []
    if asked == "auto" and "vcm" in tried:
        integrator, reason, own, vcm = _automatic(pilot)
    elif asked != "vcm" and "vcm" in tried:
        vcm = pilot.trace("vcm", _ROUNDS[0])
        warnings += _loss_warnings(integrator, vcm)
    if scene.render.max_bounces != "auto":
        own = own or pilot.trace(integrator, _ROUNDS[0])
        warnings += _cut_off_warnings(pilot, integrator, own, scene.render.max_bounces)
    return Choice(integrator, reason, tuple(warnings), _least_radiance(vcm) if vcm else 0.0)


class ChoiceCache:
    """Caches recent choices, so that a new seed or sample count does not repeat the pilot pass."""

    def __init__(self) -> None:
        self._known: dict[frozenset[tuple[str, str]], Choice] = {}
        self._lock = threading.Lock()

    @staticmethod
    def _key(fingerprint: dict[str, str]) -> frozenset[tuple[str, str]]:
        return frozenset(item for item in fingerprint.items() if item[0] != "the seed")

    def recall(self, fingerprint: dict[str, str]) -> Choice | None:
        return self._known.get(self._key(fingerprint))

    def remember(self, fingerprint: dict[str, str], choice: Choice) -> None:
        with self._lock:
            self._known[self._key(fingerprint)] = choice
            if len(self._known) > _MOST_REMEMBERED:
                del self._known[next(iter(self._known))]

    def clear(self) -> None:
        self._known.clear()


CHOICES = ChoiceCache()
