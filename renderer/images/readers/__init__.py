"""Image files as textures: linear or sRGB-encoded, with sRGB's primaries, finite and never negative."""

from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from renderer.errors import InputError
from renderer.images.raster import ImageTexture, decoded_codes
from renderer.images.readers.file import DAMAGED, LFS_POINTER, ImageFile, UnknownFormat


class _Format(NamedTuple):
    module: str  # here, with `read_texture(file)`; it is imported when needed
    magic: bytes  # what its files start with. The longest that fits decides.
    names: str


_FORMATS = (
    _Format("bitmap", b"", "PNG, JPEG, WebP, TIFF, BMP, GIF, PPM, TGA"),
    _Format("radiance", b"#?", "Radiance HDR"),
    _Format("pfm", b"PF", "PFM"),
    _Format("pfm", b"Pf", "grey PFM"),
    _Format("openexr", b"v/1\x01", "OpenEXR"),
)
_START_BYTES = 64
# What is often given in an image's place.
_UNREAD = {
    LFS_POINTER: "this is a Git LFS pointer, not the image. Run `git lfs pull`.",
    b"\xabKTX": "this is a KTX texture, which is not read. Convert it to PNG.",
    b"DDS ": "this is a DDS texture, which is not read. Convert it to PNG.",
}


def read_image(path: Path, *, is_color: bool, encoding: str | None = None) -> ImageTexture:
    """`decode_image` of a file."""
    try:
        with path.open("rb") as file:
            start = file.read(_START_BYTES)
    except OSError as error:
        raise InputError(f"{path}: cannot read the image ({error.strerror}).") from None
    return _texture(ImageFile(path, str(path), is_color, encoding), start)


def decode_image(
    data: bytes, name: str, *, is_color: bool, encoding: str | None = None, heeds_tags: bool = True
) -> ImageTexture:
    """Decode an image of colours or of non-colour data. `encoding`, "srgb" or "linear", overrides tags."""
    return _texture(ImageFile(data, name, is_color, encoding, heeds_tags), data)


def linear_pixels(texture: ImageTexture) -> NDArray[np.float32]:
    """The values that a texture's texels stand for, without alpha."""
    if texture.wavelengths_nm is not None:
        return texture.pixels
    if texture.pixels.dtype != np.uint8:
        return texture.pixels[..., :3]
    return decoded_codes(texture.is_srgb).astype(np.float32)[texture.pixels[..., :3]]


def _texture(file: ImageFile, start: bytes) -> ImageTexture:
    for magic, reason in _UNREAD.items():
        if start.startswith(magic):
            raise InputError(f"{file.name}: {reason}")
    fitting = (each for each in _FORMATS if start.startswith(each.magic))
    chosen, name = max(fitting, key=lambda each: len(each.magic)), file.name
    reader = import_module(f"{__name__}.{chosen.module}")
    try:
        with np.errstate(all="ignore"):
            return reader.read_texture(file)
    except UnknownFormat:
        valid = ", ".join(each.names for each in _FORMATS)
        raise InputError(f"{name}: this is not an image of a known format. Valid: {valid}.") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except MemoryError:
        raise InputError(f"{name}: there is not enough memory for this image. Scale it down.") from None
    except (OSError, ValueError, LookupError, RuntimeError, SyntaxError, EOFError, TypeError) as error:
        raise InputError(f"{name}: {DAMAGED}") from error
