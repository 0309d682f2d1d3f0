"""Types and helpers for packing lights."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import singledispatch

import numpy as np

from renderer.color.spectrum import Spectrum
from renderer.kernel.lights.light import PackedLight
from renderer.pack.extent import BoundingSphere
from renderer.pack.light_tree import LightBounds
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.scene.world import AnalyticShape, Body, Light, Triangles

ANY_AXIS = np.array([0.0, 0.0, 1.0])
_NARROWEST_VERSINE = 1e-11  # float32 directions cannot resolve a narrower cone
_NOWHERE = BoundingSphere(np.zeros(3), 0.0)


@dataclass(frozen=True, eq=False)
class Emitter(Light):
    """An area light: the front of one part of an emitting body."""

    body: Body
    shape: Triangles | AnalyticShape
    part: int  # an index into the parts of all bodies


@dataclass(frozen=True, eq=False)
class LightSource:
    """A packed light whose spectrum has no row yet. `bounds` is per unit of `spectrum`."""

    light: PackedLight
    spectrum: Spectrum
    bounds: LightBounds
    place: BoundingSphere = _NOWHERE  # bounds the emitting points of a finite light
    part: int | None = None  # the emitting part, for an area light
    size_sr: float = 0.0  # the solid angle of an infinite light
    portal_share: float = 0.0  # of its next-event estimation, if the scene is lit through openings
    can_aim: bool = True  # its `sample_le` uses the target
    # Fills in any fields that need further rows of the spectrum table.
    complete: Callable[[SpectrumRows], None] = lambda _: None


@singledispatch
def source_of(light: Light, scene_size_m: float) -> LightSource:
    """Pack a light. Each light's module registers an implementation."""
    raise TypeError(f"{type(light).__name__} has no @source_of.register")


def versine(angle_deg: float) -> float:
    return 2 * math.sin(math.radians(angle_deg) / 2) ** 2


def as_radiance(irradiance: Spectrum, angle_deg: float) -> tuple[float, float, Spectrum]:
    """A cone's versine, projected solid angle and radiance. Parallel light keeps its irradiance instead."""
    if versine(angle_deg) < _NARROWEST_VERSINE:
        return 0.0, 1.0, irradiance
    projected_sr = math.pi * math.sin(math.radians(angle_deg)) ** 2
    return versine(angle_deg), projected_sr, irradiance.scaled(1 / projected_sr)
