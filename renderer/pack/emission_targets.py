"""Distributes light subpaths among the lights, and among the glass and mirrors that they are aimed at."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from renderer.color.spectrum import Floats
from renderer.kernel.lights.aiming import TARGET_COUNT, Targets
from renderer.pack.extent import BoundingSphere, Extent, around, body_sphere
from renderer.pack.light_sources import LightSource
from renderer.pack.light_tree import octants
from renderer.pack.openings import Opening
from renderer.pack.wavelength_slots import as_shares
from renderer.scene import world

_FREE_SHARE = 0.1  # of light subpaths: unaimed, for light that camera subpaths find well enough
_FREE_SHARE_IN_A_ROOM = 0.65  # where much of the light is indirect
_EASILY_FOUND_SR = 0.02  # camera subpaths find a light of this solid angle about half of the time
_FIRST_RADIUS_PIXELS = 1.5
_MOST_RINGS, _RING_GROWTH = 4, 4.0
_FEWEST = 1e-3  # a floor, relative to a uniform share, so that every light has a nonzero probability


@dataclass(frozen=True, eq=False)
class Target:
    sphere: BoundingSphere
    share: float  # the fraction of incident light that it may focus


def find_targets(extent: Extent) -> list[Target]:
    """Return a target for each body that can cast a caustic."""
    shares = ((body, body.material.focusing_share()) for body in extent.box_of)
    return [Target(body_sphere(body, extent.box_of[body]), share) for body, share in shares if share]


def opening_targets(openings: Sequence[Opening]) -> list[Target]:
    """A sunbeam through a window lights a room much as a caustic does."""
    return [
        Target(BoundingSphere(each.center, float(np.hypot(*each.half_sizes_m))), 1 / len(openings))
        for each in openings
    ]


def _dwarfs(target: Target, subject: BoundingSphere) -> bool:
    sphere = target.sphere
    return sphere.radius_m > 2 * subject.radius_m and sphere.distance_m(subject.center) < sphere.radius_m


def _merged(targets: Sequence[Target]) -> Target:
    whole = around([target.sphere for target in targets])
    covered = sum(target.share * (target.sphere.radius_m / whole.radius_m) ** 2 for target in targets)
    return Target(whole, min(covered, 1.0))


def _rings(huge: Sequence[Target], subject: BoundingSphere, most: int) -> list[Target]:
    """Nested targets that cover a huge mirror or lake, but favour the part near the subject."""
    if not huge:
        return []
    share, growth = max(target.share for target in huge), _merged(huge).sphere.radius_m / subject.radius_m
    steps = min(math.ceil(math.log(growth, _RING_GROWTH)), most - 1)
    spheres = [BoundingSphere(subject.center, subject.radius_m * _RING_GROWTH**step) for step in range(steps)]
    # Each gets about half as many paths as the one within it.
    return [
        Target(sphere, share * (subject.radius_m / sphere.radius_m) ** 2 / 4**step)
        for step, sphere in enumerate([*spheres, _merged(huge).sphere])
    ]


def grouped(targets: Sequence[Target], subject: BoundingSphere, most: int = TARGET_COUNT) -> list[Target]:
    """Merge targets until there are at most that many."""
    huge = [target for target in targets if _dwarfs(target, subject)]
    rings = _rings(huge, subject, min(_MOST_RINGS, most - 1))
    groups = [target for target in targets if not _dwarfs(target, subject)]
    if len(groups) + len(rings) > most:
        centers = np.array([target.sphere.center for target in groups])
        groups = [
            _merged([groups[m] for m in members]) for members in octants(centers, np.arange(len(groups)))
        ]
    while len(groups) + len(rings) > most:  # neighbours in the list are near one another
        groups = [*groups[2:], _merged(groups[:2])]
    return groups + rings


def _cone_sr(source: LightSource, sphere: BoundingSphere) -> float:
    """The solid angle that the sphere subtends at the source."""
    sin2 = (sphere.radius_m / max(sphere.distance_m(source.place.center), sphere.radius_m)) ** 2
    return 4 * np.pi if sin2 >= 1 else 2 * np.pi * sin2 / (1 + np.sqrt(1 - sin2))


def apparent_size_sr(source: LightSource, sphere: BoundingSphere) -> float:
    """The solid angle that the source subtends at the sphere. It is 0 for a delta light."""
    if source.light.is_far:
        return source.size_sr
    if not source.light.can_be_hit:
        return 0.0
    return source.bounds.intensity / max(sphere.distance_m(source.place.center), sphere.radius_m) ** 2


def _flux(source: LightSource, subject: BoundingSphere) -> float:
    bounds = source.bounds
    if source.light.is_far:
        return bounds.irradiance * np.pi * subject.radius_m**2
    if bounds.beam_sr:
        return bounds.intensity * bounds.beam_sr
    return bounds.intensity * np.pi * (1 if bounds.flat else 2 * bounds.versine)


def flux_on(source: LightSource, sphere: BoundingSphere) -> float:
    """The approximate unoccluded flux on the sphere, per unit of the source's spectrum."""
    bounds = source.bounds
    if source.light.is_far:
        return _flux(source, sphere)
    distance_m = sphere.distance_m(bounds.center)
    if distance_m > sphere.radius_m and bounds.versine < 2:
        off_axis = np.arccos(np.clip((sphere.center - bounds.center) @ bounds.axis / distance_m, -1, 1))
        if off_axis > np.arccos(1 - bounds.versine) + np.arcsin(sphere.radius_m / distance_m):
            return 0.0
    return min(bounds.intensity * _cone_sr(source, sphere), _flux(source, sphere))


def is_already_aimed(source: LightSource, sphere: BoundingSphere) -> bool:
    return source.light.is_point and 2 * np.pi * source.bounds.versine < _cone_sr(source, sphere)


def aim_lights(
    scene: world.Scene,
    subject: BoundingSphere,
    casters: Sequence[Target],
    sources: Sequence[LightSource],
    strengths: Floats,
    is_lamplit_room: bool,
) -> tuple[Targets, Floats]:
    """Set each light's emission probabilities. Returns the targets, and the CDF over lights and targets.

    Probabilities follow the square root of flux. Noise is judged relative to local brightness, so a dim
    caustic needs nearly as many subpaths as a bright one.
    """
    targets = grouped(casters, subject)
    needed, free = np.zeros((2, len(sources), TARGET_COUNT + 1))
    for row, (source, strength) in enumerate(zip(sources, strengths, strict=True)):
        light = source.light
        free[row, -1] = strength * _flux(source, subject)
        if light.is_narrow or (scene.medium and not light.is_far):
            needed[row, -1] = free[row, -1] / (1 + apparent_size_sr(source, subject) / _EASILY_FOUND_SR) ** 2
        for column, target in enumerate(targets if source.can_aim else []):
            flux = strength * target.share * flux_on(source, target.sphere)
            flux /= (1 + apparent_size_sr(source, target.sphere) / _EASILY_FOUND_SR) ** 2
            needed[row, -1 if is_already_aimed(source, target.sphere) else column] += flux

    free_share = _FREE_SHARE_IN_A_ROOM if is_lamplit_room else _FREE_SHARE
    chances = (1 - free_share) * as_shares(np.sqrt(needed)) + free_share * as_shares(np.sqrt(free))
    chances[:, -1] += _FEWEST * _FREE_SHARE / max(len(sources), 1)
    return pack_aims(sources, targets, chances)


def pack_aims(
    sources: Sequence[LightSource], targets: Sequence[Target], chances: Floats
) -> tuple[Targets, Floats]:
    """`chances` has a row for each light, with a column for each target and a last one for no target."""
    chances = as_shares(chances)
    for source, row_chances in zip(sources, chances, strict=True):
        source.light.update(aimed_chances=row_chances[:-1], free_chance=row_chances[-1])
    centers, radii_m = np.zeros((3, TARGET_COUNT)), np.zeros(TARGET_COUNT)
    for column, target in enumerate(targets):
        centers[:, column], radii_m[column] = target.sphere.center, target.sphere.radius_m
    return Targets(center=centers, radius_m=radii_m), np.append(0, np.cumsum(chances))


def first_merge_radius_m(scene: world.Scene, subject: BoundingSphere, targets: Sequence[Target]) -> float:
    """The initial merge radius: from a pixel's footprint at the target nearest the centre of the view.

    It is limited to a tenth of that target's radius.
    """
    camera = scene.camera
    distance_m, largest_m = camera.subject_distance_m, np.inf
    if spheres := [subject if _dwarfs(target, subject) else target.sphere for target in targets]:
        look_at = camera.position + camera.forward * distance_m
        glass = min(spheres, key=lambda sphere: sphere.distance_m(look_at) / sphere.radius_m)
        distance_m, largest_m = max(glass.distance_m(camera.position), glass.radius_m), glass.radius_m / 10
    return min(_FIRST_RADIUS_PIXELS * camera.view_height_m(distance_m) / scene.film.height, largest_m)
