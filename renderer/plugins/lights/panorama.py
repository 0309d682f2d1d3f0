"""An environment map in latitude-longitude format, importance sampled by brightness."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from renderer.color.spectrum import Floats, Spectrum
from renderer.images.raster import ImageTexture, brightness
from renderer.jit.language import Lanes, Table, Vec3, inline, outlined, sqrt
from renderer.kernel.maths import INVERSE_PI, PI, Frame, atan2, sine_cosine, square, to_local, to_world
from renderer.kernel.textures.fields import ColorField, color_at
from renderer.kernel.textures.texture import TextureCoordinates
from renderer.kernel.warps import find_interval
from renderer.pack.light_sources import LightSource
from renderer.pack.light_tree import LightBounds
from renderer.pack.texture_fields import color_field
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.plugins.lights.far import FarLight
from renderer.scene.maps import ColorMap

_MOST_ROWS = 1024  # of the grid that is sampled; a larger image is averaged down to it


@inline
def _inverse(cumulative: Table[float], count: int, u: float) -> tuple[int, float]:
    cell = find_interval(cumulative, count, u)
    within = (u - cumulative[cell]) / (cumulative[cell + 1] - cumulative[cell])
    # Stay clear of the cell's edges, so that `pdf_travel` finds the same cell despite rounding.
    return cell, (float(cell) + min(max(within, 0.002), 0.998)) / float(count)


class PackedPanorama(FarLight):
    only_with = "extras"

    colors: ColorField
    frame: Frame
    width: int  # of the grid that is sampled
    height: int
    cumulative_rows: Table[float]  # height + 1, from 0 to 1
    cumulative_columns: Table[float]  # width + 1 for each row

    @inline
    def _image_point(self, to_sky: Vec3) -> Vec3:
        """x and y from 0 to 1, and the sine of the angle from the pole."""
        local = to_local(self.frame, to_sky)
        sine = sqrt(square(local.x) + square(local.z))
        return Vec3(
            0.5 + 0.5 * INVERSE_PI * atan2(local.x, -local.z), INVERSE_PI * atan2(sine, local.y), sine
        )

    @outlined
    def tint(self, travel: Vec3, spectra: Table[Lanes]) -> Lanes:
        place = TextureCoordinates()
        place.uv = self._image_point(-travel)
        return color_at(self.colors, place, spectra)

    @outlined
    def pdf_travel(self, travel: Vec3) -> float:
        point = self._image_point(-travel)
        row = min(int(point.y * float(self.height)), self.height - 1)
        column = min(int(point.x * float(self.width)), self.width - 1)
        rows, columns = (
            self.cumulative_rows + row,
            self.cumulative_columns + (row * (self.width + 1) + column),
        )
        per_cell = (rows[1] - rows[0]) * (columns[1] - columns[0])
        return per_cell * float(self.width * self.height) / (2.0 * PI * PI * max(point.z, 1e-6))

    @outlined
    def sample_travel(self, u: float, v: float) -> Vec3:
        row, y = _inverse(self.cumulative_rows, self.height, v)
        _, x = _inverse(self.cumulative_columns + row * (self.width + 1), self.width, u)
        sine, cosine = sine_cosine(PI * y)
        east, ahead = sine_cosine(2.0 * PI * (x - 0.5))
        return -to_world(self.frame, Vec3(sine * east, cosine, -sine * ahead))


@lru_cache(maxsize=1)
def _cells(texture: ImageTexture) -> tuple[Floats, Floats]:
    """Each cell's mean brightness as the kernel interpolates it, and the solid angle of each row's cells."""
    levels: Any = np.array([brightness(texture, row) for row in texture.pixels], np.float32)
    for axis, most in enumerate((_MOST_ROWS, 2 * _MOST_ROWS)):
        size = levels.shape[axis]
        if size > most:
            starts = np.arange(most) * size // most
            levels = np.add.reduceat(levels, starts, axis) / np.expand_dims(
                np.diff(starts, append=size), 1 - axis
            )
    levels = 0.75 * levels + (np.roll(levels, 1, axis=1) + np.roll(levels, -1, axis=1)) / 8
    padded = np.pad(levels, ((1, 1), (0, 0)), mode="edge").astype(np.float64)
    height, width = levels.shape
    cell_sr = -np.diff(np.cos(np.linspace(0, math.pi, height + 1))) * 2 * math.pi / width
    return 0.75 * padded[1:-1] + (padded[:-2] + padded[2:]) / 8, cell_sr[:, None]


def _extent(texture: ImageTexture) -> tuple[float, float]:
    """The image's integral over the sphere, and the effective solid angle of its light."""
    levels, cell_sr = _cells(texture)
    integral = float(np.sum(levels * cell_sr))
    return integral, integral**2 / float(np.sum(levels**2 * cell_sr)) if integral else 4 * math.pi


def _cumulative(weights: Floats) -> Floats:
    sums = np.cumsum(np.where(weights.any(axis=-1, keepdims=True), weights, 1.0), axis=-1)
    return np.concatenate([np.zeros_like(sums[..., :1]), sums / sums[..., -1:]], axis=-1)


def panorama_source(radiance: Spectrum, texture: ImageTexture, rotation: Floats | None) -> LightSource:
    packed, (integral, effective_sr) = PackedPanorama(), _extent(texture)

    def complete(rows: SpectrumRows) -> None:
        levels, cell_sr = _cells(texture)
        x, y, z = (np.eye(3) if rotation is None else rotation).T
        packed.update(
            colors=color_field(ColorMap(texture=texture), rows, may_exceed_one=True),
            frame=Frame(tangent=x, bitangent=y, normal=z),
            width=levels.shape[1],
            height=levels.shape[0],
            cumulative_rows=_cumulative((levels * cell_sr).sum(axis=1)).astype(np.float32),
            cumulative_columns=_cumulative(levels).astype(np.float32),
        )

    bounds = LightBounds(irradiance=max(integral / 4, 1e-30))
    # A sun in the image is found by its own sampling, and the rest of the sky through portals.
    portal_share = 0.4 if effective_sr < 1 else 0.8
    return LightSource(
        packed, radiance, bounds, size_sr=effective_sr, portal_share=portal_share, complete=complete
    )
