"""Unfolds a square, equal-area map of the sphere (Clarberg 2008) into longitude and latitude."""

from dataclasses import replace

import numpy as np

from renderer.color.spectrum import Floats
from renderer.images.raster import ImageTexture
from renderer.schema.faults import Fault

_FEWEST_ROWS, _MOST_ROWS = 512, 4096


def _on_square(x: Floats, y: Floats, z: Floats) -> tuple[Floats, Floats]:
    """A direction's place in 0..1, across and down. +z is the middle, and +x and +y lie right and below."""
    radius = np.sqrt(1 - np.abs(z))
    down = radius * np.arctan2(np.abs(y), np.abs(x)) * 2 / np.pi
    across, down = np.where(z < 0, [1 - down, 1 - radius + down], [radius - down, down])
    return (1 + np.copysign(across, x)) / 2, (1 + np.copysign(down, y)) / 2


def unfolded(image: ImageTexture) -> ImageTexture:
    """Each texel of the result is the mean of four of the square's, which are taken as flat."""
    side, width = image.pixels.shape[:2]
    if side != width:
        raise Fault(
            f"an equal-area map is square, and this is {width} x {side}.", "image", related=["projection"]
        )
    rows = min(max(3 * side // 2, _FEWEST_ROWS), _MOST_ROWS)
    longitude = (np.arange(4 * rows) + 0.5) * np.pi / (2 * rows) - np.pi
    pixels = np.empty((rows, 2 * rows, image.pixels.shape[2]), np.float32)
    for row, texels in enumerate(pixels):
        polar = (row + np.array([[0.25], [0.75]])) * np.pi / rows
        y = np.cos(polar) + 0 * longitude
        places = _on_square(np.sin(polar) * np.sin(longitude), y, -np.sin(polar) * np.cos(longitude))
        across, down = (np.minimum((place * side).astype(np.intp), side - 1) for place in places)
        found = image.pixels[down, across].sum(axis=0)
        texels[:] = (found[::2] + found[1::2]) / 4
    return replace(image, pixels=pixels)
