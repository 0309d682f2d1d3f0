"""What pbrt's materials share: roughness, indices of refraction and metals."""

import math

import numpy as np

from renderer.color.bundled import find_metal
from renderer.color.spectrum import Spectrum
from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.pbrt.pbrt_entities import PbrtEntity
from renderer.plugins.importers.pbrt.pbrt_spectra import (
    METALS,
    Value,
    index_value,
    name_of,
    rgb_of,
    rgb_value,
    tabulated,
)
from renderer.plugins.importers.pbrt.pbrt_textures import PbrtTextures
from renderer.plugins.importers.pbrt.pbrt_values import fraction, is_number, product, typical

_V3_ALPHA = (0.000640711, 0.0171201, 0.1734, 0.819955, 1.62142)  # a polynomial in the roughness's logarithm
_V3_FIT = (1.17, 0.24)  # our roughness is about a r^b of pbrt-v3's
_SMOOTH_ALPHA = 1e-3  # below this pbrt-v4 takes a surface as polished


def _roughness(value: Value, entity: PbrtEntity, textures: PbrtTextures, is_v4: bool) -> Value:
    """Ours, which is the root of alpha."""
    is_remapped = entity.parameters.flag("remaproughness", True)
    if not is_number(value):
        if is_v4 or not is_remapped:
            return {"power": 0.25 if is_remapped else 0.5, "of": fraction(value)}
        textures.job.note("pbrt-v3's remapping of a roughness texture is fitted by a power.", entity)
        return product(_V3_FIT[0], {"power": _V3_FIT[1], "of": fraction(value)})
    alpha = max(value, 0)
    if is_remapped:
        alpha = math.sqrt(alpha) if is_v4 else float(np.polyval(_V3_ALPHA, math.log(max(alpha, 1e-3))))
    if alpha > 1:
        textures.job.note("facets with an alpha above 1 are made as rough as 1.", entity)
    return math.sqrt(min(alpha, 1))


def facet_keys(
    entity: PbrtEntity, textures: PbrtTextures, *, is_v4: bool, default: float = 0.0, prefix: str = ""
) -> Tree:
    parameters = entity.parameters
    both = textures.number(parameters, f"{prefix}roughness", default)
    along_u = textures.number(parameters, f"{prefix}uroughness", both)
    along_v = textures.number(parameters, f"{prefix}vroughness", along_u if entity.kind == "uber" else both)
    u, v = (_roughness(each, entity, textures, is_v4) for each in (along_u, along_v))
    if is_number(u) and is_number(v):
        # pbrt-v3 remaps a roughness of 0 to a slight one, except on what refracts.
        is_polished = along_u == along_v == 0 and entity.kind in ("glass", "subsurface", "kdsubsurface")
        if is_polished or max(u, v) ** 2 <= (0.999 * _SMOOTH_ALPHA if is_v4 else 0):
            return {}
    textures.uses_uv |= u != v
    return {"roughness": u if u == v else [u, v], "multiscatter": False}


def index_of(
    entity: PbrtEntity, textures: PbrtTextures, names: str = "eta index", default: float = 1.5
) -> Value:
    if not (parameter := entity.parameters.get(names)):
        return default
    if parameter.type == "texture":
        return max(typical(textures.plain(entity.parameters, names, default)), 1.0)
    return index_value(parameter, textures.job) or 1.0  # pbrt reads 0 as 1


def metal_keys(entity: PbrtEntity, textures: PbrtTextures, prefix: str = "") -> Tree:
    parameters, job = entity.parameters, textures.job
    if "reflectance" in parameters:
        return {"reflectance": fraction(textures.color(parameters, "reflectance", 1.0))}
    eta, k = parameters.get(f"{prefix}eta"), parameters.get(f"{prefix}k")
    names = [name_of(each) if each else f"metal-Cu-{part}" for each, part in ((eta, "eta"), (k, "k"))]
    for symbol, metal in METALS.items():
        if names == [f"metal-{symbol}-eta", f"metal-{symbol}-k"]:
            if metal == "gold":
                job.note("our gold is from other measurements than pbrt's, and reflects less green.", entity)
            return {"metal": metal}
    if entity.kind == "metal" and eta and k:
        real, imaginary = rgb_of(eta, job), rgb_of(k, job)
        if real is not None and imaginary is not None and (np.ptp(real) or np.ptp(imaginary)):
            # pbrt-v3 works in three channels. Spectra of those colours would make another colour of metal.
            job.note(
                "a metal's eta and k in RGB are replaced by the colour that they reflect head on.", entity
            )
            return {
                "reflectance": rgb_value(((real - 1) ** 2 + imaginary**2) / ((real + 1) ** 2 + imaginary**2))
            }
    nm = np.arange(360.0, 831, 10)
    copper = (tabulated(Spectrum(nm, part.at(nm))) for part in find_metal("copper"))
    return {
        part: textures.plain(parameters, prefix + part, usual)
        for part, usual in zip(("eta", "k"), copper, strict=True)
    }
