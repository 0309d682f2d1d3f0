"""Surface maps as plain data: colours, numbers, cutouts and normals that vary over a surface."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from renderer.color.spectrum import Floats, Spectrum
from renderer.images.raster import ImageTexture


class Texture(Protocol):
    """A frozen dataclass of one of the kinds in `plugins.textures`."""

    def some_values(self, channel: int) -> Floats:
        """Return values in 0..1 from across the texture, for rough estimates."""


@dataclass(frozen=True, eq=False)
class ColorMap:
    """Linear sRGB, `rgb` x the texture x the vertex colours, upsampled to a spectrum at each point.

    A spectral texture is used as it is, times the mean of `rgb`.
    """

    rgb: Floats = field(default_factory=lambda: np.ones(3))
    texture: ImageTexture | None = None
    vertex_colors: bool = False


@dataclass(frozen=True, eq=False)
class Blend:
    """`first` where the mask's red channel is 0, and `second` where it is 1."""

    first: Spectrum
    second: Spectrum
    mask: Texture


@dataclass(frozen=True, eq=False)
class NumberMap:
    """`low` where the texture's channel is 0, and `high` where it is 1. With no texture, `high`."""

    low: float
    high: float
    texture: Texture | None
    channel: int = 0  # 3 is alpha, which is never encoded


@dataclass(frozen=True, eq=False)
class Cutout:
    """Alpha masking: a ray passes through with probability 1 - `opacity` x the vertex alpha."""

    opacity: float | NumberMap
    cutoff: float | None = None  # if given, the surface is whole at this opacity or more, and absent below it


@dataclass(frozen=True, eq=False)
class NormalMap:
    """In tangent space, as glTF has it: red along the tangent, green along the bitangent, up the image."""

    texture: ImageTexture
    scale: float = 1.0


Reflectance = Spectrum | ColorMap | Blend
Share = float | NumberMap  # within 0..1
