"""Fits rectangles to the openings through which rays were seen to leave a scene.

Each surface that borders an opening proposes a plane, and rectangles of several sizes in it. The few that
best explain the rays' directions are kept, by expectation-maximisation of their weights in a mixture.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats
from renderer.kernel.lights.portals import PORTAL_COUNT, Portals
from renderer.scene.geometry.solids import upright_frame

_FEWEST_RAYS = 6  # through one rectangle
_PLANES = 32
_BSDF_PDF = 0.2  # about how densely BSDF sampling covers a direction, per steradian
_LEAST_WEIGHT = 0.01
_MARGIN = 1.08


@dataclass(frozen=True, eq=False)
class Opening:
    center: Floats
    frame: Floats  # columns: along its two edges, and its normal, which points outward
    half_sizes_m: Floats
    weight: float = 1.0  # how much light it gives, for its solid angle

    @property
    def area_m2(self) -> float:
        return float(4 * self.half_sizes_m.prod())

    def looks_onto(self, box: Floats) -> bool:
        """Whether the box reaches further out than a wall or a sill would."""
        reach_m = np.max((box - self.center) * self.frame[:, 2], axis=0).sum()
        return bool(reach_m > 3 * self.half_sizes_m.min())


def _proposals(
    origins: Floats, directions: Floats, escape: Any, index: int
) -> Iterator[tuple[Opening, Floats]]:
    """Rectangles around one ray's crossing of its border's plane, each with its density for every ray."""
    frame, border = upright_frame(escape["border_normal"][:3]), escape["border"][:3]
    starts, ways = (np.einsum("nk,kc->cn", each, frame) for each in (origins - border, directions))
    is_outward = (starts[2] < 0) & (ways[2] > 1e-3)
    if not is_outward[index]:
        return
    cosines = np.where(is_outward, ways[2], 1)
    distances_m = -starts[2] / cosines
    points = np.where(is_outward, starts[:2] + ways[:2] * distances_m, np.inf)
    apart_m = np.abs(points - points[:, index, None]).max(axis=0)
    order = np.argsort(apart_m, kind="stable")[: is_outward.sum()]
    # An opening ends where the next ray is much further off than the last. Also try fixed counts.
    gaps = np.flatnonzero(apart_m[order[1:]] > 1.3 * apart_m[order[:-1]]) + 1
    for count in {*gaps.tolist(), len(order), len(order) * 19 // 20, len(order) // 2, len(order) // 4}:
        if count >= _FEWEST_RAYS:
            low, high = points[:, order[:count]].min(axis=1), points[:, order[:count]].max(axis=1)
            # A few rays underestimate it, and a sliver that is left out gives fireflies.
            half_m = (high - low) / 2 * (1.06 + 6 / count) + 1e-4 * distances_m[index]
            opening = Opening(border + frame[:, :2] @ (low + high) / 2, frame, half_m)
            is_through = (np.abs(points - ((low + high) / 2)[:, None]) <= half_m[:, None]).all(axis=0)
            yield opening, is_through * distances_m**2 / (opening.area_m2 * cosines)


def _mixture_weights(densities: Floats, weights: Floats) -> Floats:
    for _ in range(12):
        mixed = np.einsum("k,kn->n", weights, densities) + 0.1 * _BSDF_PDF
        weights = weights * np.einsum("kn,n->k", densities, 1 / mixed) / len(mixed)
    return weights


def _inverse_mean(densities: Floats) -> float:
    """A rectangle's typical solid angle."""
    return float(np.mean(1 / densities[densities > 0]))


def _joined(first: Opening, second: Opening) -> Opening | None:
    """The rectangle around two that overlap in one plane, unless that would add much to their area."""
    offset, size_m = (second.center - first.center) @ first.frame, first.half_sizes_m.max()
    if first.frame[:, 2] @ second.frame[:, 2] < 0.999 or abs(offset[2]) > 0.05 * size_m:
        return None
    if not 0.1 < first.area_m2 / second.area_m2 < 10:  # a vague, wide one must not swallow a small window
        return None
    reach_m = np.abs(first.frame[:, :2].T @ second.frame[:, :2]) @ second.half_sizes_m
    low = np.minimum(-first.half_sizes_m, offset[:2] - reach_m)
    high = np.maximum(first.half_sizes_m, offset[:2] + reach_m)
    area_m2 = float(np.prod(high - low))
    if (abs(offset[:2]) > first.half_sizes_m + reach_m).any() or area_m2 > 1.4 * (
        first.area_m2 + second.area_m2
    ):
        return None
    weight = (first.weight * first.area_m2 + second.weight * second.area_m2) / area_m2
    return Opening(
        first.center + first.frame[:, :2] @ (low + high) / 2, first.frame, (high - low) / 2, weight
    )


def _without_gaps(openings: list[Opening]) -> list[Opening]:
    """Join the patches of one window. Any part of it that they left out would give speckles."""
    for first, second in itertools.combinations(openings, 2):
        if joined := _joined(first, second):
            return _without_gaps([joined, *(each for each in openings if each not in (first, second))])
    return [replace(each, half_sizes_m=_MARGIN * each.half_sizes_m) for each in openings]


def fit_openings(escapes: NDArray[Any]) -> list[Opening]:
    return _without_gaps(_patches(escapes))


def _patches(escapes: NDArray[Any]) -> list[Opening]:
    origins, directions = (escapes[name][:, :3].astype(np.float64) for name in ("origin", "direction"))
    chosen = range(0, len(escapes), len(escapes) // _PLANES + 1)
    pool = [found for index in chosen for found in _proposals(origins, directions, escapes[index], index)]
    if not pool:
        return []
    densities, kept = np.array([each for _, each in pool]), np.arange(len(pool))
    weights = _mixture_weights(densities, np.full(len(pool), 1 / len(pool)))
    while len(kept) > PORTAL_COUNT or (len(kept) > 1 and weights.min() < _LEAST_WEIGHT):
        # Drop those that are missed least. Near twins each seem needless, so only a few go at a time.
        mixed = np.einsum("k,kn->n", weights, densities[kept]) + 0.1 * _BSDF_PDF
        shares = weights[:, None] * densities[kept] / mixed
        missed = -np.log1p(-shares.clip(max=1 - 1e-9)).sum(axis=1)
        best = np.sort(np.argsort(missed, kind="stable")[max(len(kept) // 5, 1) :])
        kept, weights = kept[best], _mixture_weights(densities[kept[best]], weights[best])
    return [
        replace(pool[index][0], weight=weight / _inverse_mean(densities[index]))
        for index, weight in zip(kept, weights, strict=True)
    ]


def pack_portals(openings: list[Opening]) -> Portals:
    def lanes(values: list[Any]) -> Floats:
        return np.pad(np.transpose(values), [(0, 0)] * np.ndim(values[0]) + [(0, PORTAL_COUNT - len(values))])

    heaviest = max(opening.weight for opening in openings)
    return Portals(
        center=lanes([opening.center for opening in openings]),
        normal=lanes([opening.frame[:, 2] for opening in openings]),
        half_u=lanes([opening.frame[:, 0] * opening.half_sizes_m[0] for opening in openings]),
        half_v=lanes([opening.frame[:, 1] * opening.half_sizes_m[1] for opening in openings]),
        area_m2=lanes([opening.area_m2 for opening in openings]),
        weight=lanes([opening.weight / heaviest for opening in openings]),
    )
