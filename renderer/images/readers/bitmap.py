"""Reading PNG, JPEG and the like through Pillow: their code values, and what they say those mean."""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from renderer.color.spaces import SRGB
from renderer.color.spectrum import Floats
from renderer.errors import InputError
from renderer.images.raster import ImageTexture
from renderer.images.readers.colors import SAME, convert, is_identity, matrix_to_srgb
from renderer.images.readers.file import DAMAGED, ImageFile, UnknownFormat, check_size
from renderer.images.readers.profiles import profile_decoding

_FORMATS = ("PNG", "JPEG", "WEBP", "TIFF", "BMP", "GIF", "PPM", "TGA")
_SIGNATURES = (b"\x89PNG", b"\xff\xd8", b"RIFF", b"GIF8")
_SRGB_GAMMA = 0.45455  # what PNG writers put in gAMA to mean sRGB


def _opened(data: bytes) -> Any:
    # Pillow's own limit is lower than ours, and is a global.
    limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
    try:
        image = Image.open(io.BytesIO(data), formats=_FORMATS)
    except UnidentifiedImageError:
        raise (InputError(DAMAGED) if data.startswith(_SIGNATURES) else UnknownFormat()) from None
    finally:
        Image.MAX_IMAGE_PIXELS = limit
    check_size(*image.size)
    return image


def _unpacked_as(data: bytes, raw_mode: str) -> NDArray[np.uint8]:
    image = _opened(data)
    image.tile = [tile._replace(args=raw_mode) for tile in image.tile]
    return np.asarray(image)


def _deep_codes(data: bytes, image: Any) -> NDArray[np.uint16] | None:
    """Pillow keeps only the high bytes of 16-bit colour. Told the other byte order, it gives the low."""
    raw_mode = image.tile[0].args if image.format == "PNG" and image.tile else ""
    if raw_mode == "LA;16B":
        return _unpacked_as(data, "RGBA").view(">u2")[..., [0, 0, 0, 1]].astype(np.uint16)
    if raw_mode in ("RGB;16B", "RGBA;16B"):
        codes = np.asarray(image).astype(np.uint16) << 8 | _unpacked_as(data, raw_mode[:-1] + "L")
    elif image.mode.startswith("I"):
        grey = np.asarray(image)
        if grey.min() < 0 or grey.max() > 65535:
            raise InputError(
                f"its values run from {grey.min()} to {grey.max()}. Valid: 0 to 65535, or OpenEXR."
            )
        codes = np.repeat(grey.astype(np.uint16)[..., None], 3, axis=2)
    else:
        return None
    if codes.shape[2] == 3:
        is_opaque = (codes != image.info.get("transparency", -1)).any(axis=2)
        codes = np.dstack([codes, is_opaque * np.uint16(65535)])
    return codes.astype(np.uint16, copy=False)


def _widen_transparent_grey(image: Any) -> None:
    """Pillow widens a PNG's 2- and 4-bit greys to 8 bits, but not the grey that its tRNS names."""
    white = {"L;2": 3, "L;4": 15}.get(image.tile[0].args) if image.format == "PNG" and image.tile else None
    if white and image.info.get("transparency", 255) <= white:
        image.info["transparency"] *= 255 // white


def _without_runs(data: bytes, image: Any) -> bytes:
    """A run-length coded TGA as a plain one."""
    texel_bytes, at = (data[16] + 7) // 8, image.tile[0].offset
    plain = bytearray(data[:2] + bytes([data[2] & 7]) + data[3:at])
    end = at + image.width * image.height * texel_bytes
    while len(plain) < end:
        count, is_run = (data[at] & 127) + 1, data[at] > 127
        stored = texel_bytes * (1 if is_run else count)
        plain += data[at + 1 : at + 1 + stored] * (count if is_run else 1)
        at += 1 + stored
    return bytes(plain)


def _codes(data: bytes) -> tuple[NDArray[Any], dict[str, Any]]:
    """(height, width, 4) uint8 or uint16, and Pillow's record of the file's tags."""
    image = _opened(data)
    if image.mode == "F":
        raise InputError("floating-point pixels are read from OpenEXR and Radiance HDR. Save it as one.")
    if image.format == "TGA" and data[2] & 8:
        try:
            image.load()
        except OSError:  # Pillow refuses a run that crosses rows, which the first TGA standard allows
            image = _opened(_without_runs(data, _opened(data)))
    _widen_transparent_grey(image)
    codes = _deep_codes(data, image)
    return np.asarray(image.convert("RGBA")) if codes is None else codes, image.info


def _tagged_decoding(tags: dict[str, Any], codes: Floats, file: ImageFile) -> tuple[Floats, Floats]:
    """Light at `codes` for each channel, and the matrix to sRGB, by the tag that PNG ranks highest."""
    curve, to_srgb = SRGB.decode(codes), np.eye(3)
    if tags.get("icc_profile"):
        if decoding := profile_decoding(tags["icc_profile"], codes):
            return decoding
        file.warn("its ICC profile is not a matrix and curves, so the image is read as sRGB.")
    elif "srgb" not in tags:
        if tags.get("gamma") and abs(tags["gamma"] - _SRGB_GAMMA) > SAME:
            curve = codes ** (1 / tags["gamma"])
        if white_first := tags.get("chromaticity"):
            to_srgb = matrix_to_srgb(white_first[2:] + white_first[:2], file)
    return np.tile(curve, (3, 1)), to_srgb


def read_texture(file: ImageFile) -> ImageTexture:
    stored, tags = _codes(file.read_bytes())
    codes = np.linspace(0, 1, np.iinfo(stored.dtype).max + 1)
    # Editors tag whatever they save, so a tag on a map of numbers says nothing.
    if file.is_color and not file.encoding:
        curves, to_srgb = _tagged_decoding(tags if file.heeds_tags else {}, codes, file)
    else:
        curves, to_srgb = np.tile(SRGB.decode(codes) if file.encoding == "srgb" else codes, (3, 1)), np.eye(3)
    if stored.dtype == np.uint8 and is_identity(to_srgb):
        for is_srgb, curve in ((True, SRGB.decode(codes)), (False, codes)):
            if np.allclose(curves, curve, atol=SAME):
                return ImageTexture(stored, is_srgb)
    pixels = np.empty(stored.shape, np.float32)
    for channel, curve in enumerate([*curves.clip(0, 1), codes]):
        pixels[..., channel] = curve.astype(np.float32)[stored[..., channel]]
    convert(pixels, to_srgb)
    return ImageTexture(pixels)
