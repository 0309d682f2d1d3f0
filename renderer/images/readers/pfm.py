"""Reading PFM: three lines of text, then rows of 32-bit floats from the bottom up."""

import re

import numpy as np

from renderer.errors import InputError
from renderer.images.raster import ImageTexture
from renderer.images.readers.colors import from_floats
from renderer.images.readers.file import DAMAGED, ImageFile, check_size

_HEADER = re.compile(rb"P([Ff])\s+(\d{1,9})\s+(\d{1,9})\s+(\S{1,40})[ \t]*(\r?\n|\s)")


def read_texture(file: ImageFile) -> ImageTexture:
    data = file.read_bytes()
    if not (header := _HEADER.match(data)) or not 0 < abs(scale := float(header[4])) < np.inf:
        raise InputError(DAMAGED)
    width, height, channels = int(header[2]), int(header[3]), 3 if header[1] == b"F" else 1
    check_size(width, height)
    # The scale's sign gives the byte order, and its size multiplies the values.
    values = np.frombuffer(data, "<f4" if scale < 0 else ">f4", width * height * channels, header.end())
    pixels = np.ones((height, width, 4), np.float32)
    pixels[..., :3] = values.reshape(height, width, channels)[::-1] * abs(scale)
    return from_floats(pixels, None, file)
