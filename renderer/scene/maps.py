"""Surface maps as plain data: colours, numbers, cutouts and normals that vary over a surface."""

from collections.abc import Iterator
from dataclasses import dataclass, field, is_dataclass
from typing import Literal, Protocol, cast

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
    is_green_down: Literal[True] | None = None  # as DirectX has it


@dataclass(frozen=True, eq=False)
class Bump:
    """The surface is shaded as if it were raised by `height_m` times the texture."""

    texture: "Share"
    height_m: float


@dataclass(frozen=True, eq=False)
class Composed:
    """A product of two operands, a mix of two by a third, or the first to the power of the second.

    It is a colour, or the texture of a `NumberMap` from 0 to 1. Only the outermost is limited to 1.
    """

    operation: Literal["multiply", "mix", "power"]
    operands: tuple["Reflectance | Share", ...]

    def some_values(self, channel: int) -> Floats:
        first, second, *amount = (np.resize(some_of(cast(Share, each)), 1021) for each in self.operands)
        if self.operation == "mix":
            return np.minimum(first + (second - first) * amount[0], 1)
        return np.minimum(first * second if self.operation == "multiply" else first**second, 1)


Reflectance = Spectrum | ColorMap | Blend | Composed
Share = float | NumberMap  # within 0..1


def some_of(share: Share) -> Floats:
    """Representative values of a number or texture."""
    if not isinstance(share, NumberMap):
        return np.array([share])
    if share.texture is None:
        return np.array([share.high])
    return share.low + (share.high - share.low) * share.texture.some_values(share.channel)


def parts_of(value: object) -> Iterator[object]:
    """A description, such as a material or a map, and all the descriptions within it."""
    if isinstance(value, tuple):
        for each in value:
            yield from parts_of(each)
    elif is_dataclass(value):
        yield value
        yield from parts_of(tuple(vars(value).values()))
