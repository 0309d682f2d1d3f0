"""A material's colour, metalness, roughness and specular reflectance, from either of glTF's workflows."""

from typing import NamedTuple

import numpy as np

from renderer.color.spectrum import Floats, Spectrum
from renderer.images.raster import ImageTexture
from renderer.plugins.importers.gltf.entry import Entry
from renderer.plugins.importers.gltf.samplers import Textures, color_of, share_of
from renderer.scene.maps import NumberMap, Reflectance, Share

GLOSSINESS = "KHR_materials_pbrSpecularGlossiness"
_D_LINE_NM = 587.56  # where glTF's index holds


class BaseLayer(NamedTuple):
    rgba: Floats
    color_texture: ImageTexture | None
    metallic: Share
    roughness: Share
    # As in `Principled`. They are None where the index alone gives the same, which needs less kernel code.
    head_on: Reflectance | None = None
    specular: Share | None = None


def base_layer(textures: Textures, material: Entry, ior: Spectrum | None) -> BaseLayer:
    """`ior` is None for an unlit material, which has only a colour."""
    if ior is not None and GLOSSINESS in material.child("extensions"):
        return _from_glossiness(textures, material.extension(GLOSSINESS), ior)
    pbr = material.child("pbrMetallicRoughness")
    rgba = pbr.vector("baseColorFactor", [1, 1, 1, 1], low=0).clip(0, 1)
    texture = textures.read(pbr, "baseColorTexture", is_color=True)
    if ior is None:
        return BaseLayer(rgba, texture, 0, 1)
    packed = textures.read(pbr, "metallicRoughnessTexture", is_color=False)
    metallic = share_of(pbr.share("metallicFactor", 1), packed, 2)
    base = BaseLayer(rgba, texture, metallic, share_of(pbr.share("roughnessFactor", 1), packed, 1))
    if metallic == 1:
        return base
    return _with_specular(base, textures, material.extension("KHR_materials_specular"), ior)


def _head_on(ior: Spectrum) -> float:
    index = float(ior.at(_D_LINE_NM))
    return ((index - 1) / (index + 1)) ** 2


def _with_specular(base: BaseLayer, textures: Textures, given: Entry, ior: Spectrum) -> BaseLayer:
    strength = textures.share(given, "specular", 1, channel=3)
    rgb = given.vector("specularColorFactor", [1, 1, 1], low=0)
    texture = textures.read(given, "specularColorTexture", is_color=True)
    if strength == 1 and texture is None and (rgb == 1).all():
        return base
    return base._replace(head_on=color_of(rgb * _head_on(ior), texture), specular=strength)


def _from_glossiness(textures: Textures, given: Entry, ior: Spectrum) -> BaseLayer:
    diffuse = given.vector("diffuseFactor", [1, 1, 1, 1], low=0).clip(0, 1)
    specular = given.vector("specularFactor", [1, 1, 1], low=0).clip(0, 1)
    gloss = given.share("glossinessFactor", 1)
    shine = textures.read(given, "specularGlossinessTexture", is_color=True)
    is_plain = shine is None and np.allclose(specular, _head_on(ior), rtol=1e-3)
    return BaseLayer(
        diffuse,
        textures.read(given, "diffuseTexture", is_color=True),
        0.0,
        NumberMap(1.0, 1 - gloss, shine, 3) if shine and gloss else 1 - gloss,
        None if is_plain else color_of(specular, shine),
    )
