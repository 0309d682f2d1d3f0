"""Builds the eight-wide light BVH, grouping lights by position."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats
from renderer.jit.records import dtype_of
from renderer.kernel.lights.light_bvh import LightNode

_EVERYWHERE = 2.0
_FAINTEST = 1e-20  # keeps every light's probability above 0


@dataclass(frozen=True, eq=False)
class LightBounds:
    """The approximate position and emission of a light or group of lights: one lane of a `LightNode`."""

    center: Floats = field(default_factory=lambda: np.zeros(3))
    radius_m: float = 0.0
    intensity: float = 0.0
    axis: Floats = field(default_factory=lambda: np.zeros(3))
    versine: float = _EVERYWHERE
    flat: bool = False
    irradiance: float = 0.0
    # For a beam that is neither even nor flat: its intensity falls by `taper` x the versine from the axis,
    # and its flux is `intensity` x `beam_sr`.
    taper: float = 0.0
    beam_sr: float = 0.0

    def mean_intensity(self) -> float:
        """Over all directions."""
        if self.beam_sr:
            return self.intensity * self.beam_sr / (4 * np.pi)
        return self.intensity * self.versine / (4 if self.flat else 2)

    def scaled(self, factor: float) -> "LightBounds":
        return replace(self, intensity=self.intensity * factor, irradiance=self.irradiance * factor)


def _merged(all_bounds: Sequence[LightBounds]) -> LightBounds:
    center = np.mean([bounds.center for bounds in all_bounds], axis=0)
    return LightBounds(
        center,
        max(float(np.linalg.norm(bounds.center - center)) + bounds.radius_m for bounds in all_bounds),
        sum(bounds.mean_intensity() for bounds in all_bounds),
        irradiance=sum(bounds.irradiance for bounds in all_bounds),
    )


def octants(centers: Floats, members: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    """Up to eight groups of near-equal count, halved along their widest axis."""
    groups = [members]
    for _ in range(3):
        halves = []
        for group in groups:
            widest = np.ptp(centers[group], axis=0).argmax()
            halves += np.array_split(group[np.argsort(centers[group, widest], kind="stable")], 2)
        groups = [half for half in halves if half.size]
    return groups


def _fill_lane(node: Any, lane: int, bounds: LightBounds) -> None:
    node["center"][:, lane], node["axis"][:, lane] = bounds.center, bounds.axis
    node["radius_squared"][lane] = bounds.radius_m**2
    node["intensity"][lane] = bounds.intensity and max(bounds.intensity, _FAINTEST)
    node["irradiance"][lane] = bounds.irradiance and max(bounds.irradiance, _FAINTEST)
    node["versine"][lane] = bounds.versine * 1.01 + 1e-9  # rounding must not cut off the cone's edge
    node["taper"][lane] = bounds.taper or bounds.flat


def build_tree(all_bounds: Sequence[LightBounds]) -> tuple[NDArray[Any], list[int]]:
    """Return the nodes, root first, and each light's bit trail from the root."""
    centers = np.array([bounds.center for bounds in all_bounds])
    nodes: list[Any] = []
    trails = [0] * len(all_bounds)

    def add_node(members: NDArray[np.intp], trail: int, depth: int) -> int:
        index, node = len(nodes), np.zeros((), dtype_of(LightNode))
        nodes.append(node)
        for lane, group in enumerate(octants(centers, members)):
            onward = trail | lane << 3 * depth
            if group.size == 1:
                _fill_lane(node, lane, all_bounds[group[0]])
                node["children"][lane], trails[group[0]] = ~group[0], onward
            else:
                _fill_lane(node, lane, _merged([all_bounds[member] for member in group]))
                node["children"][lane] = add_node(group, onward, depth + 1)
        return index

    if all_bounds:
        add_node(np.arange(len(all_bounds)), 0, 0)
    return np.array(nodes, dtype_of(LightNode)), trails
