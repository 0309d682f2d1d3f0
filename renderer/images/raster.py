"""An image in memory, as a texture."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from renderer.color.spaces import SRGB
from renderer.color.spectrum import Floats

Wrap = Literal["repeat", "clamp", "mirror"]


@dataclass(frozen=True, eq=False)
class ImageTexture:
    """An image, and how a surface's (u, v) finds its place in it.

    `to_image` takes (u, v, 1) to (x, y), where (0, 0) is the image's top left corner and (1, 1) its bottom
    right. Textures that share a `pixels` array share its memory in the kernel too.
    """

    # Either uint8 (height, width, 4) RGBA, or finite linear float32 (height, width, n), which is RGBA or has
    # a channel for each of `wavelengths_nm`.
    pixels: NDArray[Any]
    is_srgb: bool = False  # uint8 colours are encoded; otherwise they are divided by 255 and no more
    wavelengths_nm: Floats | None = None  # evenly spaced; beyond them the end values hold
    to_image: Floats = field(default_factory=lambda: np.eye(2, 3))
    wrap: tuple[Wrap, Wrap] = ("repeat", "repeat")
    nearest: bool = False
    uv_set: Literal[0, 1] = 0

    def some_values(self, channel: int) -> Floats:
        """Return one channel's values on a coarse grid across the image, for rough estimates."""
        height, width, _ = self.pixels.shape
        texels = self.pixels[:: height // 64 + 1, :: width // 64 + 1, channel].astype(np.float64)
        return texels.ravel() / (255 if self.pixels.dtype == np.uint8 else 1)

    def finest_steps(self) -> tuple[float, float]:
        """A step in u or v, and one in metres, over which it is nearly linear. They are for bump maps."""
        texels_per_unit = np.abs(self.to_image[:, :2]).max(axis=1) * self.pixels.shape[1::-1]
        return 0.125 / max(float(texels_per_unit.max()), 1e-6), np.inf


@cache
def decoded_codes(is_srgb: bool) -> Floats:
    """The linear value of each 8-bit code."""
    codes = np.arange(256) / 255
    return SRGB.decode(codes) if is_srgb else codes


def brightness(texture: ImageTexture, texels: Floats) -> Floats:
    """The mean linear value of each texel's colour channels, as a weight for importance sampling."""
    if texels.dtype == np.uint8:
        texels = decoded_codes(texture.is_srgb)[texels]
    return (texels[..., :3] if texture.wavelengths_nm is None else texels).mean(axis=-1, dtype=np.float64)


def brightness_at(texture: ImageTexture, uvs: Floats) -> Floats:
    """The `brightness` of the texel nearest to each (u, v)."""
    size = np.array(texture.pixels.shape[1::-1])
    place = uvs[..., :2] @ texture.to_image[:, :2].T + texture.to_image[:, 2]
    for axis, wrap in enumerate(texture.wrap):
        if wrap != "clamp":
            place[..., axis] = (
                place[..., axis] % 1 if wrap == "repeat" else 1 - np.abs(place[..., axis] % 2 - 1)
            )
    x, y = np.moveaxis(np.clip(np.nan_to_num(place) * size, 0, size - 1).astype(np.intp), -1, 0)
    return brightness(texture, texture.pixels[y, x])
