"""Decides which light the meters leave to light subpaths, and where those are aimed."""

from collections.abc import Sequence

import numpy as np

from renderer.color.spectrum import Floats
from renderer.kernel.lights.aiming import TARGET_COUNT
from renderer.kernel.lights.light import GATHERED, SHOT_CAUSTICS, SHOT_INDIRECT, SHOT_INDOORS
from renderer.pack.emission_targets import (
    Target,
    apparent_size_sr,
    flux_on,
    grouped,
    is_already_aimed,
    opening_targets,
    pack_aims,
)
from renderer.pack.extent import BoundingSphere
from renderer.pack.light_sources import LightSource, versine
from renderer.pack.openings import pack_portals
from renderer.pack.packing import Packing
from renderer.pack.wavelength_slots import as_shares

_SMALL_LIGHT_SR = 0.003  # gathering finds a larger light often enough, whatever glass is in the way
_TIGHT_DEG = 10.0  # it would seldom find the pool of light under a tighter spot
_SMALL_WINDOWS = 0.02  # nor a patch of sun, in a room whose surfaces see less sky than this
_FREE_SHARE, _FREE_SHARE_FOR_OBJECTS = 0.2, 1.0  # relative to each kind of target


def _metering(packing: Packing, source: LightSource, sensors: Sequence[Target]) -> int:
    light, survey = source.light, packing.survey
    if light.is_narrow or (light.is_point and source.bounds.versine < versine(_TIGHT_DEG)):
        return SHOT_INDIRECT
    if min(apparent_size_sr(source, each.sphere) for each in sensors) > _SMALL_LIGHT_SR:
        return GATHERED
    if light.is_far and survey and survey.openings and survey.sky_share < _SMALL_WINDOWS:
        packing.records.portals = pack_portals(survey.openings)
        return SHOT_INDOORS
    return SHOT_CAUSTICS if packing.casters else GATHERED


def _chances(source: LightSource, kinds: Sequence[Sequence[Target]], free_share: float) -> Floats:
    """Each kind of target gets an equal share, which it divides by the square root of flux."""
    row, column = np.append(np.zeros(TARGET_COUNT), free_share), 0
    for targets in kinds if source.can_aim else ():
        shares = as_shares(np.array([(each.share * flux_on(source, each.sphere)) ** 0.5 for each in targets]))
        for target, share in zip(targets, shares, strict=True):
            row[-1 if is_already_aimed(source, target.sphere) else column] += share
            column += 1
    return as_shares(row)


def aim_for_meters(packing: Packing, discs: Sequence[Target], objects: Sequence[Target]) -> Floats | None:
    """Returns the chance of steering a subpath to each target, or None if nothing is to be shot."""
    records, subject, sources = packing.records, packing.extent.subject, packing.sources
    most = 2 if discs and objects else 3
    discs, objects = grouped(discs, subject, most), grouped(objects, subject, most)
    for source in sources if discs else ():
        source.light.metering = _metering(packing, source, discs)
    is_shot = np.array([bool(objects or source.light.metering) for source in sources])
    if not is_shot.any():
        return None

    others = [*packing.casters, *opening_targets(packing.survey.openings if packing.survey else [])]
    if objects and records.space.radius_m > 2 * subject.radius_m:  # the ground near them matters most
        others.append(Target(BoundingSphere(np.asarray(records.space.center), records.space.radius_m), 1.0))
    discs = discs if packing.casters else []
    kinds = [objects, discs, grouped(others, subject, TARGET_COUNT - len(objects) - len(discs))]
    free_share = _FREE_SHARE_FOR_OBJECTS if objects else _FREE_SHARE
    fluxes: Floats = packing.strengths * np.array([flux_on(source, subject) for source in sources], float)
    by_light = as_shares(np.where(is_shot, np.sqrt(fluxes), 0.0)) + 0.25 * is_shot / is_shot.sum()
    chances = by_light[:, None] * [_chances(source, kinds, free_share) for source in sources]
    targets, starts = pack_aims(sources, [target for kind in kinds for target in kind], chances)
    records.lights.update(targets=targets, cumulative_starts=starts.astype(np.float32))
    return as_shares((np.arange(TARGET_COUNT) < len(objects)).astype(float))
