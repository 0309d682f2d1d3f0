"""The materials that only pbrt-v4 has."""

import math

from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.pbrt.pbrt_entities import PbrtEntity, without_defaults
from renderer.plugins.importers.pbrt.pbrt_facets import facet_keys, index_of, metal_keys
from renderer.plugins.importers.pbrt.pbrt_textures import PbrtTextures
from renderer.plugins.importers.pbrt.pbrt_values import fraction, product, typical


def _diffuse(entity: PbrtEntity, textures: PbrtTextures) -> Tree:
    reflectance = fraction(textures.color(entity.parameters, "reflectance", 0.5))
    return without_defaults({"type": "diffuse", "reflectance": reflectance}, reflectance=0.5)


def _conductor(entity: PbrtEntity, textures: PbrtTextures, prefix: str = "") -> Tree:
    facets = facet_keys(entity, textures, is_v4=True, prefix=prefix)
    return {"type": "conductor", **metal_keys(entity, textures, prefix), **facets}


def _coat(entity: PbrtEntity, textures: PbrtTextures, prefix: str = "") -> Tree:
    parameters = entity.parameters
    thickness = max(typical(textures.plain(parameters, "thickness", 0.01)), 0)
    albedo = typical(fraction(textures.plain(parameters, "albedo", 0.0)))
    parameters.get("g")
    if albedo:
        textures.job.note("a coat absorbs, but does not scatter.", entity)
    coat = {
        "ior": index_of(entity, textures, f"{prefix}eta"),
        **facet_keys(entity, textures, is_v4=True, prefix=prefix),
        "transmittance": math.exp(-thickness * (1 - albedo)),
    }
    return {"coat": without_defaults(coat, transmittance=1)}


def _coated_diffuse(entity: PbrtEntity, textures: PbrtTextures) -> Tree:
    return _diffuse(entity, textures) | _coat(entity, textures)


def _coated_conductor(entity: PbrtEntity, textures: PbrtTextures) -> Tree:
    return _conductor(entity, textures, "conductor.") | _coat(entity, textures, "interface.")


def _dielectric(entity: PbrtEntity, textures: PbrtTextures) -> Tree:
    facets = facet_keys(entity, textures, is_v4=True)
    return {"type": "dielectric", "ior": index_of(entity, textures), "relative": True, **facets}


def _thin_dielectric(entity: PbrtEntity, textures: PbrtTextures) -> Tree:
    return {"type": "thin_glass", "ior": index_of(entity, textures)}


def _diffuse_transmission(entity: PbrtEntity, textures: PbrtTextures) -> Tree:
    scale = entity.parameters.number("scale", 1)
    shares = {
        key: fraction(product(scale, textures.color(entity.parameters, key, 0.25)))
        for key in ("reflectance", "transmittance")
    }
    return without_defaults({"type": "translucent", **shares}, reflectance=0.25, transmittance=0.25)


V4_MATERIALS = {
    "diffuse": _diffuse,
    "conductor": _conductor,
    "coateddiffuse": _coated_diffuse,
    "coatedconductor": _coated_conductor,
    "dielectric": _dielectric,
    "thindielectric": _thin_dielectric,
    "diffusetransmission": _diffuse_transmission,
}
