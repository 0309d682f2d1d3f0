"""Which of an OpenEXR's channels hold its picture, and making three planes of them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from renderer.color.spaces import SRGB
from renderer.errors import InputError
from renderer.images.readers.colors import matrix_to_xyz

XYZ, LUMINANCE_CHROMA = ["X", "Y", "Z"], ["Y", "RY", "BY"]


def color_channels(names: list[str]) -> list[str]:
    """Three names: R, G and B of the image or of its only colour layer; XYZ; luminance-chroma; or grey."""
    layers = [name[:-1] for name in names if name.rpartition(".")[2] == "R"]
    choices = [list("RGB"), XYZ, LUMINANCE_CHROMA]
    if len(layers) == 1:
        choices.append([layers[0] + letter for letter in "RGB"])
    for wanted in choices:
        if set(wanted) <= set(names):
            return wanted
    if len(grey := [name for name in names if name != "A"]) == 1:
        return grey * 3
    if "Y" in names and not {"X", "RY", "BY", "R", "G", "B"} & set(names):  # beside a depth or other views
        return ["Y"] * 3
    raise InputError(
        f"it has the channels {', '.join(names[:8])}. "
        "Valid: R, G and B; X, Y and Z; Y, RY and BY; one alone; or spectra."
    )


def full_plane(channel: Any, shape: tuple[int, int]) -> NDArray[np.float32]:
    """A channel at every pixel. A subsampled one is stored at the first pixel of each block."""
    plane = channel.pixels.astype(np.float32, copy=False)
    for axis, step in enumerate((channel.ySampling, channel.xSampling)):
        if step > 1:
            before, offset = np.divmod(np.arange(shape[axis]), step)
            share = np.expand_dims(offset / step, 1 - axis).astype(np.float32)
            plane = plane.take(before, axis) * (1 - share) + plane.take(before + 1, axis, mode="clip") * share
    return np.asarray(plane)


def rgb_from_chroma(
    planes: Mapping[str, NDArray[np.float32]], chromaticities: Sequence[float] | None
) -> list[NDArray[np.float32]]:
    """RY is (R - Y) / Y and BY is (B - Y) / Y, where Y weighs the file's own primaries."""
    to_xyz = matrix_to_xyz(chromaticities or ())
    of_red, of_green, of_blue = (np.linalg.inv(SRGB.from_xyz) if to_xyz is None else to_xyz)[1].tolist()
    luminance = planes["Y"]
    # Chroma is filtered and luminance is not, so at a sharp edge a colour can fall just below 0.
    red, blue = (np.maximum(planes[name] + 1, 0) * luminance for name in ("RY", "BY"))
    return [red, np.maximum((luminance - of_red * red - of_blue * blue) / of_green, 0), blue]
