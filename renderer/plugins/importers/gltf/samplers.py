"""A material's references to textures."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from renderer.color.spectrum import Floats
from renderer.color.upsampling import upsample_reflectance
from renderer.images.raster import ImageTexture, Wrap
from renderer.images.readers import decode_image
from renderer.plugins.importers.gltf.container import GltfFile
from renderer.plugins.importers.gltf.entry import Entry
from renderer.scene.maps import ColorMap, NumberMap, Reflectance, Share

_WRAPS: dict[int, Wrap] = {10497: "repeat", 33071: "clamp", 33648: "mirror"}
_REPEAT, _NEAREST = 10497, 9728


def share_of(factor: float, texture: ImageTexture | None, channel: int) -> Share:
    return NumberMap(0.0, factor, texture, channel) if texture and factor else factor


def color_of(rgb: Floats, texture: ImageTexture | None) -> Reflectance:
    """`rgb` may exceed 1. The product stops there."""
    return ColorMap(rgb, texture) if texture else upsample_reflectance(rgb.clip(0, 1))


class Textures:
    """Decodes each image when it is first used."""

    def __init__(self, document: GltfFile) -> None:
        self._document = document
        self._decoded: dict[tuple[Entry, bool], ImageTexture] = {}

    def read(self, owner: Entry, key: str, *, is_color: bool) -> ImageTexture | None:
        if key not in owner:
            return None
        document, reference = self._document, owner.child(key)
        texture = document.follow(reference, "index", "textures")
        webp = texture.extension("EXT_texture_webp")
        image = document.follow(webp if "source" in webp else texture, "source", "images")
        sampler = document.follow(texture, "sampler", "samplers") if "sampler" in texture else Entry("", {})
        transform = reference.extension("KHR_texture_transform")
        number = transform.integer("texCoord", reference.integer("texCoord", 0))
        if number > 1:
            document.notes.append(f"used TEXCOORD_0 in place of TEXCOORD_{number}, which is not read.")
        uv_set: Literal[0, 1] = 1 if number == 1 else 0
        angle = transform.number("rotation", 0)
        cos, sin = math.cos(angle), math.sin(angle)
        linear = np.array([[cos, sin], [-sin, cos]]) * transform.vector("scale", [1, 1])
        return replace(
            self._image(image, is_color),
            to_image=np.column_stack([linear, transform.vector("offset", [0, 0])]),
            wrap=(sampler.choice("wrapS", _WRAPS, _REPEAT), sampler.choice("wrapT", _WRAPS, _REPEAT)),
            nearest=sampler.fields.get("magFilter") == _NEAREST,
            uv_set=uv_set,
        )

    def share(self, owner: Entry, stem: str, default: float, *, channel: int) -> Share:
        """`<stem>Factor` times one channel of `<stem>Texture`."""
        if not (factor := owner.share(f"{stem}Factor", default)):
            return factor
        return share_of(factor, self.read(owner, f"{stem}Texture", is_color=False), channel)

    def _image(self, image: Entry, is_color: bool) -> ImageTexture:
        if (image, is_color) not in self._decoded:
            other = self._decoded.get((image, not is_color))
            if other is not None and other.pixels.dtype == np.uint8:  # these are stored still encoded
                return replace(other, is_srgb=is_color)
            document, label = self._document, image.name
            if "bufferView" in image:
                data = bytes(document.view_bytes(document.follow(image, "bufferView", "bufferViews")))
            else:
                data, uri = document.uri_bytes(image), image.fields["uri"]
                label = label if uri.startswith("data:") else uri
            name = f"{image.place} ({label!r:.200})" if label else image.place
            # glTF says what an image's codes mean, and that its own tags must be ignored.
            self._decoded[image, is_color] = decode_image(data, name, is_color=is_color, heeds_tags=False)
        return self._decoded[image, is_color]
