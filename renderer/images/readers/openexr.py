"""Reading OpenEXR: colours, grey, or spectra."""

from pathlib import Path
from typing import Any

import numpy as np
import OpenEXR
from numpy.typing import NDArray

from renderer.errors import InputError
from renderer.film.film import Film
from renderer.images.raster import ImageTexture
from renderer.images.readers.colors import XYZ_CHROMATICITIES, clean, convert, from_floats, matrix_to_srgb
from renderer.images.readers.exr_channels import (
    LUMINANCE_CHROMA,
    XYZ,
    color_channels,
    full_plane,
    rgb_from_chroma,
)
from renderer.images.readers.file import DAMAGED, ImageFile, check_size
from renderer.images.writers import exr_scanlines

_MOST_WAVELENGTHS = 512


def read_texture(file: ImageFile) -> ImageTexture:
    with file.on_disk() as path:
        try:
            return _from_path(path, file)
        except InputError as error:
            raise InputError(str(error).removeprefix(f"{path}: ")) from None


def _from_path(path: Path, file: ImageFile) -> ImageTexture:
    with path.open("rb") as stream:
        is_cut_short = exr_scanlines.is_cut_short(stream)
    if is_cut_short:
        raise InputError(DAMAGED)
    header = OpenEXR.File(str(path), header_only=True).parts[0].header
    if header.get("type") in (OpenEXR.deepscanline, OpenEXR.deeptile):
        raise InputError("this is a deep image, with many samples in each pixel. Flatten it.")
    shape = _shape(header["dataWindow"])
    if "spectralLayoutVersion" in header or any(c.name.startswith(("S0.", "T.")) for c in header["channels"]):
        if not file.is_color:
            raise InputError("this image holds spectra, and a number is needed here. Give a grey image.")
        return _from_film(Film.load(path), file)
    if header.get("envmap") == OpenEXR.ENVMAP_CUBE:
        file.warn(
            "this is a cube map, read as a strip of six faces. An environment needs longitude and latitude."
        )
    names = color_channels([channel.name for channel in header["channels"]])
    channels = OpenEXR.File(str(path), separate_channels=True).parts[0].channels
    pixels = _framed(_stacked(channels, names, shape, header), header, file)
    if names != XYZ:
        return from_floats(pixels, header.get("chromaticities"), file)
    texture = from_floats(pixels, None, file)
    # For non-colour data too, since X is not red.
    convert(texture.pixels, matrix_to_srgb(XYZ_CHROMATICITIES, file))
    return texture


def _shape(window: Any) -> tuple[int, int]:
    (left, top), (right, bottom) = window
    width, height = int(right) - int(left) + 1, int(bottom) - int(top) + 1
    check_size(width, height)
    return height, width


def _stacked(
    channels: dict[str, Any], names: list[str], shape: tuple[int, int], header: dict[str, Any]
) -> NDArray[np.float32]:
    planes = {name: full_plane(channels[name], shape) for name in (*names, "A") if name in channels}
    if names == LUMINANCE_CHROMA:
        colors = rgb_from_chroma(planes, header.get("chromaticities"))
    else:
        colors = [planes[name] for name in names]
    return np.stack([*colors, planes["A"] if "A" in planes else np.ones(shape, np.float32)], axis=2)


def _framed(pixels: NDArray[np.float32], header: dict[str, Any], file: ImageFile) -> NDArray[np.float32]:
    """Crop or pad the stored pixels to the display window, which defines the image."""
    stored, shown = (np.array(header[key], np.int64)[:, ::-1] for key in ("dataWindow", "displayWindow"))
    if np.array_equal(stored, shown):
        return pixels
    first, end = np.maximum(stored[0], shown[0]), np.minimum(stored[1], shown[1]) + 1
    if (end <= first).any():
        raise InputError("all its pixels lie outside its display window. Set that to its data window.")
    framed = np.zeros((*_shape(header["displayWindow"]), 4), np.float32)
    source, target = (tuple(map(slice, first - corner, end - corner)) for corner in (stored[0], shown[0]))
    framed[target] = pixels[source]
    file.warn(
        f"its {pixels.shape[1]} x {pixels.shape[0]} stored pixels are cropped, or padded with 0, "
        f"to its display window of {framed.shape[1]} x {framed.shape[0]}."
    )
    return framed


def _from_film(film: Film, file: ImageFile) -> ImageTexture:
    pixels, nm = film.radiance, film.wavelengths_nm
    clean(pixels, file)
    steps_nm = np.diff(nm)
    if np.ptp(steps_nm) > 1e-3 * steps_nm.min():
        count = min(round((nm[-1] - nm[0]) / steps_nm.min()) + 1, max(_MOST_WAVELENGTHS, len(nm)))
        even_nm = np.linspace(nm[0], nm[-1], count)
        weights = np.array([np.interp(even_nm, nm, node) for node in np.eye(len(nm))], np.float32)
        pixels, nm = pixels @ weights, even_nm
    return ImageTexture(pixels, wavelengths_nm=nm)
