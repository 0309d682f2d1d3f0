"""An image laid over a surface."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from renderer.color.spaces import SRGB
from renderer.color.spectrum import Floats
from renderer.images.raster import ImageTexture, Wrap, decoded_codes
from renderer.images.readers import linear_pixels, read_image
from renderer.jit.language import (
    Lanes,
    Table,
    Vec3,
    floor,
    inline,
    maximum,
    minimum,
    outlined,
    prefetch,
    with_lane,
)
from renderer.kernel.textures.texture import PackedTexture, TextureCoordinates
from renderer.pack.texture_fields import pack_texture
from renderer.plugins.textures.pattern_keys import Pattern, ThicknessPair
from renderer.scene.build_context import Context
from renderer.scene.maps import ColorMap, NumberMap
from renderer.schema.faults import within
from renderer.schema.key_table import about
from renderer.schema.rules import FILE, Word

_CHANNELS = ("red", "green", "blue", "alpha")
_GREYS = {"mean": np.full(3, 1 / 3), "luminance": SRGB.to_xyz[1]}

Encoding = Annotated[
    str | None, Word("srgb", "linear"), about("How the image's values are encoded, whatever its file says.")
]


def load_image(name: str, encoding: str | None, context: Context, *, is_color: bool = True) -> ImageTexture:
    """The file under the key `image`, read once however many materials use it."""
    with within("image"):
        path = context.find_file(name)
        key = (path.resolve(), is_color, encoding)
        if key not in context.images:
            context.images[key] = read_image(path, is_color=is_color, encoding=encoding)
        return context.images[key]


class ImageKeys(Pattern):
    image: Annotated[str, FILE, about("The image file, relative to the scene.")]
    wrap: Annotated[Wrap, Word("repeat", "clamp", "mirror"), about("What lies past its edges.")] = "repeat"
    filter: Annotated[str, Word("linear", "nearest"), about("How texels are blended.")] = "linear"
    encoding: Encoding = None

    def texture(self, context: Context, *, is_color: bool) -> ImageTexture:
        texture = load_image(self.image, self.encoding, context, is_color=is_color)
        pixels = texture.pixels
        if pixels.dtype != np.uint8 and (highest := pixels.max()) > 1:
            if highest > 1.001:  # more than a conversion's rounding
                context.warn(f"values above 1 (up to {highest:.3g}) are read as 1.", "image")
            pixels = np.minimum(pixels, 1)
        return replace(
            texture,
            pixels=pixels,
            to_image=self.to_image(),
            wrap=(self.wrap, self.wrap),
            nearest=self.filter == "nearest",
        )


class ReflectanceKeys(ImageKeys):
    """An image laid over the surface."""

    def build(self, context: Context) -> ColorMap:
        return ColorMap(texture=self.texture(context, is_color=True))


def _grey(texture: ImageTexture, weights: Floats) -> NDArray[Any]:
    """The pixels, with a weighted mean of their colours in the first channel."""
    pixels = texture.pixels.copy()
    for row in pixels:
        grey = linear_pixels(replace(texture, pixels=row)) @ weights
        is_bytes = pixels.dtype == np.uint8
        row[:, 0] = (SRGB.encode(grey) if texture.is_srgb else grey) * 255 + 0.5 if is_bytes else grey
    return pixels


class NumberKeys(ImageKeys):
    """A number from an image."""

    channel: Annotated[str, Word(*_CHANNELS, *_GREYS), about("What is read of each texel.")] = "red"

    def build(self, context: Context) -> NumberMap:
        texture = self.texture(context, is_color=False)
        if self.channel in _CHANNELS:
            return NumberMap(0.0, 1.0, texture, _CHANNELS.index(self.channel))
        if (key := (self.image, self.encoding, self.channel)) not in context.images:
            context.images[key] = replace(texture, pixels=_grey(texture, _GREYS[self.channel]))
        return NumberMap(0.0, 1.0, replace(texture, pixels=context.images[key].pixels))


class ThicknessKeys(ImageKeys):
    """A thickness from an image's red channel."""

    range: Annotated[
        ThicknessPair, about("The nanometres that black and white stand for, such as [200, 800].")
    ]

    def build(self, context: Context) -> NumberMap:
        return NumberMap(*self.range, self.texture(context, is_color=False))


FORMS = {"reflectance": ReflectanceKeys, "number": NumberKeys, "thickness": ThicknessKeys}

BYTES, FLOATS, SPECTRA = range(3)
REPEAT, CLAMP, MIRROR = range(3)
_WRAPS = {"repeat": REPEAT, "clamp": CLAMP, "mirror": MIRROR}


class PackedImage(PackedTexture):
    to_x: Vec3  # pixels from the left, by u, v and 1
    to_y: Vec3
    storage: int
    width: int
    height: int
    channel_count: int
    wrap_x: int
    wrap_y: int
    nearest: bool
    second_uvs: bool
    first_nm: float
    channels_per_nm: float
    packed: Table[int]  # R, G, B and alpha, from the lowest byte
    decoded: Table[float]  # the linear value of each byte of colour
    values: Table[float]

    @outlined
    def look_up(self, place: TextureCoordinates, wavelength_nm: Lanes) -> Lanes:
        uv = place.second_uv if self.second_uvs else place.uv
        x = self.to_x.x * uv.x + self.to_x.y * uv.y + self.to_x.z
        y = self.to_y.x * uv.x + self.to_y.y * uv.y + self.to_y.z
        if self.nearest:
            return _texel(self, floor(x), floor(y), wavelength_nm)
        left, top = floor(x - 0.5), floor(y - 0.5)
        across, down = x - 0.5 - left, y - 0.5 - top
        if self.storage == BYTES:  # or the wait for the lower row would start only after that for the upper
            column = _wrapped(left, self.width, self.wrap_x)
            prefetch(self.packed + (_wrapped(top + 1.0, self.height, self.wrap_y) * self.width + column))
        upper = (
            _texel(self, left, top, wavelength_nm) * (1.0 - across)
            + _texel(self, left + 1.0, top, wavelength_nm) * across
        )
        lower = _texel(self, left, top + 1.0, wavelength_nm) * (1.0 - across)
        lower += _texel(self, left + 1.0, top + 1.0, wavelength_nm) * across
        return upper * (1.0 - down) + lower * down


@inline
def _wrapped(place: float, size: int, wrap: int) -> int:
    period = float(2 * size if wrap == MIRROR else size)
    if wrap != CLAMP:
        place -= period * floor((place + 0.5) / period)
    if wrap == MIRROR:
        place = min(place, period - 1.0 - place)
    return int(min(max(place, 0.0), float(size - 1)))


@outlined
def _texel(image: PackedImage, x: float, y: float, wavelength_nm: Lanes) -> Lanes:
    index = _wrapped(y, image.height, image.wrap_y) * image.width + _wrapped(x, image.width, image.wrap_x)
    texel = Lanes(0.0)
    if image.storage == BYTES:
        word = image.packed[index]
        for channel in range(3):
            texel = with_lane(texel, channel, image.decoded[(word >> (8 * channel)) & 255])
        return with_lane(texel, 3, float((word >> 24) & 255) / 255.0)
    values = image.values + index * image.channel_count
    if image.storage == FLOATS:
        for channel in range(4):
            texel = with_lane(texel, channel, values[channel])
        return texel
    last = image.channel_count - 1
    places = minimum(maximum((wavelength_nm - image.first_nm) * image.channels_per_nm, 0.0), float(last))
    for lane in range(8):
        below = int(places[lane])
        step = values[min(below + 1, last)] - values[below]
        texel = with_lane(texel, lane, values[below] + step * (places[lane] - float(below)))
    return texel


@pack_texture.register
def _pack(texture: ImageTexture) -> PackedTexture:
    pixels = np.ascontiguousarray(texture.pixels)
    height, width, channel_count = pixels.shape
    image = PackedImage(
        to_x=texture.to_image[0] * width, to_y=texture.to_image[1] * height, width=width, height=height
    )
    image.update(wrap_x=_WRAPS[texture.wrap[0]], wrap_y=_WRAPS[texture.wrap[1]], channel_count=channel_count)
    image.update(nearest=texture.nearest, second_uvs=texture.uv_set == 1)
    if pixels.dtype == np.uint8:
        decoded = decoded_codes(texture.is_srgb).astype(np.float32)
        image.update(storage=BYTES, packed=pixels.view(np.int32), decoded=decoded)
    elif (nm := texture.wavelengths_nm) is None:
        image.update(storage=FLOATS, values=pixels)
    else:
        image.update(storage=SPECTRA, is_spectral=True, values=pixels, first_nm=nm[0])
        image.update(channels_per_nm=(nm.size - 1) / (np.ptp(nm) or 1))
    return image
