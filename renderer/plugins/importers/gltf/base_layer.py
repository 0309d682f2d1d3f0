"""A material's colour, metalness and roughness: as given, or converted from specular-glossiness."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from renderer.color.spaces import SRGB
from renderer.color.spectrum import Floats
from renderer.images.raster import ImageTexture
from renderer.images.readers import linear_pixels
from renderer.plugins.importers.gltf.container import GltfFile
from renderer.plugins.importers.gltf.entry import Entry
from renderer.plugins.importers.gltf.samplers import Textures

_NAME = "KHR_materials_pbrSpecularGlossiness"
_PLASTIC = 0.04  # the reflectance of an index of 1.5, head on
_BLOCK_ROWS = 64


class BaseLayer(NamedTuple):
    rgba: Floats
    color_texture: ImageTexture | None
    metallic: float
    roughness: float
    packed: ImageTexture | None  # its green multiplies the roughness, and its blue the metalness


def base_layer(document: GltfFile, textures: Textures, material: Entry) -> BaseLayer:
    pbr, extensions = material.child("pbrMetallicRoughness"), material.child("extensions")
    is_unlit = "KHR_materials_unlit" in extensions
    # Where the file has both, its author's own conversion is the better one.
    if _NAME in extensions and not is_unlit and (_NAME in document.required or not pbr.fields):
        document.notes.append("converted specular-glossiness to metallic-roughness, which is approximate.")
        return _converted(textures, extensions.child(_NAME))
    rgba = pbr.vector("baseColorFactor", [1, 1, 1, 1], low=0).clip(0, 1)
    texture = textures.read(pbr, "baseColorTexture", is_color=True)
    if is_unlit:
        return BaseLayer(rgba, texture, 0, 1, None)
    packed = textures.read(pbr, "metallicRoughnessTexture", is_color=False)
    return BaseLayer(rgba, texture, pbr.share("metallicFactor", 1), pbr.share("roughnessFactor", 1), packed)


def _converted(textures: Textures, given: Entry) -> BaseLayer:
    diffuse = given.vector("diffuseFactor", [1, 1, 1, 1], low=0).clip(0, 1)
    specular = given.vector("specularFactor", [1, 1, 1], low=0).clip(0, 1)
    spec_gloss = np.append(specular, given.share("glossinessFactor", 1))
    diffuse_map = textures.read(given, "diffuseTexture", is_color=True)
    spec_gloss_map = textures.read(given, "specularGlossinessTexture", is_color=True)
    if spec_gloss_map is None and specular.max() <= _PLASTIC:
        return BaseLayer(diffuse, diffuse_map, 0.0, float(1 - spec_gloss[3]), None)
    maps = [each for each in (diffuse_map, spec_gloss_map) if each]
    if not maps:
        rgba, metallic = _mixed(diffuse, spec_gloss)
        return BaseLayer(rgba, None, float(metallic[0]), float(1 - spec_gloss[3]), None)
    if len({(each.uv_set, each.to_image.tobytes()) for each in maps}) > 1:
        raise given.fault("its two textures are laid out differently. Export it as metallic-roughness.")
    height, width = np.max([each.pixels.shape[:2] for each in maps], axis=0)
    color, packed = np.zeros((2, height, width, 4), np.uint8)
    for start in range(0, height, _BLOCK_ROWS):  # in blocks, since floats take eight times the room
        rows = np.arange(start, min(start + _BLOCK_ROWS, height))
        places = (rows + 0.5) / height, (np.arange(width) + 0.5) / width
        spec_gloss_texels = spec_gloss * _texels(spec_gloss_map, *places)
        rgba, metallic = _mixed(diffuse * _texels(diffuse_map, *places), spec_gloss_texels)
        color[rows] = np.dstack([SRGB.encode(rgba[..., :3]), rgba[..., 3:]]) * 255 + 0.5
        packed[rows, :, 1:3] = np.dstack([1 - spec_gloss_texels[..., 3:], metallic]) * 255 + 0.5
    color_map = replace(maps[0], pixels=color, is_srgb=True)
    return BaseLayer(np.ones(4), color_map, 1.0, 1.0, replace(color_map, pixels=packed, is_srgb=False))


def _texels(texture: ImageTexture | None, ys: Floats, xs: Floats) -> NDArray[Any]:
    """Linear RGB and alpha, nearest to a grid of places in 0..1."""
    if texture is None:
        return np.ones((len(ys), len(xs), 4))
    height, width = texture.pixels.shape[:2]
    pixels = texture.pixels[(ys * height).astype(int)][:, (xs * width).astype(int)]
    alpha = pixels[..., 3] / (255 if pixels.dtype == np.uint8 else 1)
    return np.dstack([linear_pixels(replace(texture, pixels=pixels))[..., :3], alpha]).clip(0, 1)


def _mixed(diffuse: Floats, spec_gloss: Floats) -> tuple[Floats, Floats]:
    """The base colour, with alpha, and the metalness that reflect as much in each lobe.

    With base b, metalness m and the plastic's p, the matte lobe is b (1 - m) (1 - p), and the specular one
    p (1 - m) + b m. Taking b out leaves a quadratic in m.
    """
    specular = spec_gloss[..., :3]
    peak = specular.max(axis=-1, keepdims=True)
    matte = diffuse[..., :3] * (1 - peak) / (1 - _PLASTIC)
    slope = matte.max(axis=-1, keepdims=True) + peak - 2 * _PLASTIC
    root = np.sqrt(np.maximum(slope**2 + 4 * _PLASTIC * (peak - _PLASTIC), 0))
    metallic = np.where(peak > _PLASTIC, (root - slope) / (2 * _PLASTIC), 0).clip(0, 1)
    # b (1 - m) + b m, which needs no division by either share.
    base = matte + np.where(metallic > 0, specular - _PLASTIC * (1 - metallic), 0)
    return np.concatenate([base.clip(0, 1), diffuse[..., 3:]], axis=-1), metallic
