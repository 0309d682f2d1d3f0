"""From an image's own values and primaries to linear sRGB."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from renderer.color.spaces import SRGB, bradford
from renderer.color.spectrum import Floats
from renderer.images.raster import ImageTexture
from renderer.images.readers.file import ImageFile

SAME = 2e-3  # profiles of sRGB differ by this much among themselves
XYZ_CHROMATICITIES = (1, 0, 0, 1, 0, 0, 1 / 3, 1 / 3)


def clean(pixels: NDArray[np.float32], file: ImageFile) -> None:
    is_bad = ~((pixels >= 0) & (pixels < np.inf))
    if is_bad.any():
        count = np.count_nonzero(is_bad.any(axis=2))
        file.warn(f"negative or non-finite values, in {count:,} of its texels, are read as 0.")
        pixels[is_bad] = 0


def matrix_to_xyz(chromaticities: Sequence[float]) -> Floats | None:
    """From the xy of red, green, blue and white; None if they span no colour space."""
    if len(chromaticities) != 8 or not np.isfinite(chromaticities).all():
        return None
    x, y = np.reshape(chromaticities, (4, 2)).T
    directions = np.array([x, y, 1 - x - y])
    if y[3] <= 0 or abs(np.linalg.det(directions[:, :3])) < 1e-6:
        return None
    shares = np.linalg.solve(directions[:, :3], directions[:, 3] / y[3])
    return directions[:, :3] * shares if (shares > 0).all() else None


def matrix_to_srgb(chromaticities: Sequence[float], file: ImageFile) -> Floats:
    """From the xy of red, green, blue and white. White stays white, unless the image holds XYZ."""
    if len(chromaticities) == 8 and np.allclose(chromaticities[:6], XYZ_CHROMATICITIES[:6]):
        return SRGB.from_xyz
    if (to_xyz := matrix_to_xyz(chromaticities)) is not None:
        return SRGB.from_xyz @ bradford(to_xyz.sum(axis=1), SRGB.white_xyz) @ to_xyz
    if any(chromaticities):  # zeros are how many writers say that they know of none
        given = " ".join(f"{value:g}" for value in chromaticities[:12])
        file.warn(f"its primaries and white ({given}) make no colour space, so sRGB's are used.")
    return np.eye(3)


def is_identity(matrix: Floats) -> bool:
    return np.allclose(matrix, np.eye(3), atol=SAME)


def convert(pixels: NDArray[np.float32], to_srgb: Floats) -> None:
    if not is_identity(to_srgb):
        for row in pixels:  # colours beyond sRGB are clipped to it
            row[:, :3] = np.clip(row[:, :3] @ to_srgb.T, 0, np.finfo(np.float32).max)


def from_floats(
    pixels: NDArray[np.float32], chromaticities: Sequence[float] | None, file: ImageFile
) -> ImageTexture:
    """Make a texture from (height, width, 4) floats, given the xy of any stated primaries and white."""
    if file.encoding == "srgb":
        pixels[..., :3] = SRGB.decode(pixels[..., :3])
    clean(pixels, file)
    if file.is_color and chromaticities is not None:
        convert(pixels, matrix_to_srgb(chromaticities, file))
    return ImageTexture(pixels)
