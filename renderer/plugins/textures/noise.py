"""Gradient noise (Perlin 2002), summed over octaves: in u and v, or solid, as if the object were carved."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from renderer.color.spectrum import Floats
from renderer.jit.language import (
    Lanes,
    Vec3,
    Words,
    dot,
    floor,
    inline,
    lane_numbers,
    outlined,
    to_floats,
    total,
)
from renderer.kernel.sampler import mix
from renderer.kernel.textures.texture import PackedTexture, TextureCoordinates
from renderer.pack.texture_fields import pack_texture
from renderer.plugins.textures.pattern_keys import TwoValued, forms_of
from renderer.scene.build_context import Context
from renderer.schema.key_table import about
from renderer.schema.rules import LENGTH, Flag, Number, Whole

_SPREAD = 0.19  # the standard deviation of one octave
_CONTRAST = 0.2  # and of the whole pattern, which leaves about 1% of it clipped at 0 or 1


@dataclass(frozen=True, eq=False)
class Noise:
    to_cells: Floats  # (2, 3), from (u, v, 1); unused if it is solid
    size_m: float | None  # of the coarsest cells of a solid one
    octaves: int
    gain: float
    is_turbulent: bool

    @property
    def is_solid(self) -> bool:
        return self.size_m is not None

    def amplitudes(self) -> Floats:
        amplitudes = self.gain ** np.arange(self.octaves)
        if self.is_turbulent:
            return np.asarray(amplitudes * 0.45 / (_SPREAD * amplitudes.sum()))
        return np.asarray(amplitudes * _CONTRAST / (_SPREAD * np.linalg.norm(amplitudes)))

    def some_values(self, channel: int) -> Floats:
        octaves = np.random.default_rng(0).normal(0, _SPREAD, (1024, self.octaves))
        sums = np.abs(octaves) @ self.amplitudes() if self.is_turbulent else 0.5 + octaves @ self.amplitudes()
        return np.asarray(sums.clip(0, 1))

    def finest_steps(self) -> tuple[float, float]:
        step = 2.0**-self.octaves / 8
        if self.size_m is not None:
            return math.inf, step * self.size_m
        return step / max(float(np.abs(self.to_cells[:, :2]).max()), 1e-6), math.inf


class Keys(TwoValued):
    """Cloud-like noise between two values."""

    values_key = "noise"

    size: Annotated[
        float | None, LENGTH, about("The size of its coarsest blotches in metres. This makes it solid.")
    ] = None
    octaves: Annotated[int, Whole(1, 12), about("Layers of detail, each half the size of the last.")] = 4
    gain: Annotated[float, Number(0, 1), about("The strength of each layer, relative to the last.")] = 0.5
    turbulence: Annotated[bool, Flag(), about("Folds each layer, which gives veins.")] = False

    def mask(self, context: Context) -> Noise:
        self.one_way(("size",), ("scale", "offset", "matrix"))
        return Noise(self.to_image(), self.size, self.octaves, self.gain, self.turbulence)


FORMS = forms_of(Keys)


@inline
def _along(share: float, is_far: Words) -> tuple[Lanes, Lanes]:
    """For each corner of a cell: the offset from it along one axis, and its weight."""
    far, eased = to_floats(is_far), share * share * share * (10.0 + share * (6.0 * share - 15.0))
    return share - far, (1.0 - eased) + far * (2.0 * eased - 1.0)


@inline
def _octave(point: Vec3, seed: int) -> float:
    cell, corners = floor(point), lane_numbers()
    far_x, far_y, far_z = corners & 1, (corners >> 1) & 1, corners >> 2
    key = mix(mix(mix(far_x + (int(cell.x) + (seed << 24))) + far_y + int(cell.y)) + far_z + int(cell.z))
    x, x_weight = _along(point.x - cell.x, far_x)
    y, y_weight = _along(point.y - cell.y, far_y)
    z, z_weight = _along(point.z - cell.z, far_z)
    # Ten bits of the key give each component of a corner's gradient.
    rise = x * (to_floats(key & 1023) - 511.5) + y * (to_floats((key >> 10) & 1023) - 511.5)
    rise += z * (to_floats((key >> 20) & 1023) - 511.5)
    return total(rise * x_weight * y_weight * z_weight) / 511.5


class PackedNoise(PackedTexture):
    only_with = "rich"

    is_solid: bool
    cells_per_m: float
    to_x: Vec3
    to_y: Vec3
    octaves: int
    amplitude: float  # of the first octave
    gain: float
    is_turbulent: bool

    @outlined
    def look_up(self, place: TextureCoordinates, wavelength_nm: Lanes) -> Lanes:
        uv = Vec3(place.uv.x, place.uv.y, 1.0)
        point = Vec3(dot(self.to_x, uv), dot(self.to_y, uv), 0.0)
        if self.is_solid:
            point = place.position * self.cells_per_m
        value, amplitude = 0.0 if self.is_turbulent else 0.5, self.amplitude
        for octave in range(self.octaves):
            point += Vec3(0.37, 0.61, 0.23)  # noise is 0 at each lattice point, so the lattices must differ
            found = _octave(point, octave)
            value += amplitude * (abs(found) if self.is_turbulent else found)
            point, amplitude = 2.0 * point, amplitude * self.gain
        return Lanes(min(max(value, 0.0), 1.0))


@pack_texture.register
def _pack(noise: Noise) -> PackedTexture:
    packed = PackedNoise(to_x=noise.to_cells[0], to_y=noise.to_cells[1], is_solid=noise.is_solid)
    packed.update(cells_per_m=1 / (noise.size_m or 1), octaves=noise.octaves, is_turbulent=noise.is_turbulent)
    packed.update(amplitude=noise.amplitudes()[0], gain=noise.gain)
    return packed
