"""The extensions that go beyond glTF's plain material: anisotropy, diffuse transmission, clearcoat, sheen."""

import math
from dataclasses import replace

import numpy as np

from renderer.color.spectrum import Spectrum
from renderer.images.raster import ImageTexture
from renderer.pack.material_records import Microfacets
from renderer.plugins.importers.gltf.base_layer import GLOSSINESS
from renderer.plugins.importers.gltf.entry import Entry
from renderer.plugins.importers.gltf.samplers import Textures, color_of, share_of
from renderer.plugins.materials.layered import Coat, Sheen, layered
from renderer.plugins.materials.mixture import Mixture
from renderer.plugins.materials.principled import Principled
from renderer.plugins.materials.translucent import Translucent
from renderer.scene.maps import Share
from renderer.scene.world import Material

_CLEARCOAT_IOR = Spectrum.flat(1.5)
# Without an image to follow, a rotation on a mesh with no tangents would turn toward v, which runs down.
_ALONG_TANGENT = ImageTexture(np.array([[[1, 0.5, 1, 1]]], np.float32), is_srgb=False)


def anisotropy(textures: Textures, material: Entry) -> Microfacets | None:
    given = material.extension("KHR_materials_anisotropy")
    if not (strength := given.share("anisotropyStrength", 0)):
        return None
    texture = textures.read(given, "anisotropyTexture", is_color=False)
    rotation_deg = math.degrees(given.number("anisotropyRotation", 0))
    return Microfacets(
        stretch=share_of(strength, texture, 2),
        rotation_deg=rotation_deg,
        direction=texture or (_ALONG_TANGENT if rotation_deg else None),
    )


def with_finishes(surface: Principled, textures: Textures, material: Entry, notes: list[str]) -> Material:
    """`surface` itself, if the material has none. What cannot be honoured is added to `notes`."""
    whole = _with_diffuse_transmission(surface, textures, material)
    clearcoat = material.extension("KHR_materials_clearcoat")
    coat = _clearcoat(textures, clearcoat)
    is_translucent = whole is not surface
    has_volume = is_translucent and "KHR_materials_volume" in material.child("extensions")
    shortfalls = {
        "ignored clearcoatNormalTexture: a clearcoat follows the normals of its base.": (
            coat and "clearcoatNormalTexture" in clearcoat
        ),
        "ignored specular factors and colours where a material is glass: its ior sets what it reflects.": (
            surface.head_on is not None and surface.transmission != 0
        ),
        "ignored KHR_materials_volume for diffuse transmission, which is that of a thin sheet.": (
            has_volume and surface.interior is None
        ),
        "the diffusely transmitted share of a material with a clearcoat has only that coat's highlight.": (
            is_translucent and coat
        ),
    }
    notes += [note for note, applies in shortfalls.items() if applies]
    return layered(whole, coat, _sheen(textures, material.extension("KHR_materials_sheen")))


def has_finishes(made: Material, material: Entry) -> bool:
    """Whether one of these extensions, a specular one or specular-glossiness has had an effect."""
    if isinstance(made, Principled):
        return bool(made.microfacets or made.head_on) or GLOSSINESS in material.child("extensions")
    return "KHR_materials_unlit" not in material.child("extensions")


def _clearcoat(textures: Textures, given: Entry) -> Coat | None:
    if not (weight := textures.share(given, "clearcoat", 0, channel=0)):
        return None
    return Coat(_CLEARCOAT_IOR, textures.share(given, "clearcoatRoughness", 0, channel=1), "overlay", weight)


def _sheen(textures: Textures, given: Entry) -> Sheen | None:
    if not (rgb := given.vector("sheenColorFactor", [0, 0, 0], low=0).clip(0, 1)).any():
        return None
    color = color_of(rgb, textures.read(given, "sheenColorTexture", is_color=True))
    return Sheen(color, textures.share(given, "sheenRoughness", 0, channel=3))


def _mixed(first: Material, second: Material, second_share: Share) -> Material:
    if second_share in (0, 1):
        return second if second_share else first
    return Mixture(first, second, second_share)


def _with_diffuse_transmission(surface: Principled, textures: Textures, material: Entry) -> Material:
    """It replaces a share of the matte lobe alone: the highlight, the metal and the glass stay."""
    given = material.extension("KHR_materials_diffuse_transmission")
    share = textures.share(given, "diffuseTransmission", 0, channel=3)
    if not share or surface.metallic == 1 or surface.transmission == 1:
        return surface
    rgb = given.vector("diffuseTransmissionColorFactor", [1, 1, 1], low=0).clip(0, 1)
    color = color_of(rgb, textures.read(given, "diffuseTransmissionColorTexture", is_color=True))
    weight = 1.0 if surface.specular is None else surface.specular
    gloss = Coat(surface.ior, surface.roughness, "overlay", weight, microfacets=surface.microfacets)
    is_glossy = weight != 0 and surface.ior.values.max() > 1
    sheet = layered(Translucent(Spectrum.flat(0), color), gloss if is_glossy else None, None)
    sheet = _mixed(sheet, replace(surface, metallic=0.0, transmission=1.0), surface.transmission)
    return _mixed(surface, _mixed(sheet, replace(surface, metallic=1.0), surface.metallic), share)
