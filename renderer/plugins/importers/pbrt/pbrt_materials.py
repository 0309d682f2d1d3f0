"""A pbrt material as one of ours: the kinds that both versions have, and what any kind may carry."""

from typing import NamedTuple

from renderer.color.spectrum import Floats
from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.pbrt.pbrt_entities import PbrtEntity, PbrtImport, without_defaults
from renderer.plugins.importers.pbrt.pbrt_facets import facet_keys, index_of
from renderer.plugins.importers.pbrt.pbrt_materials_v3 import V3_MATERIALS
from renderer.plugins.importers.pbrt.pbrt_materials_v4 import V4_MATERIALS
from renderer.plugins.importers.pbrt.pbrt_media import MILK, medium_keys
from renderer.plugins.importers.pbrt.pbrt_textures import PbrtTextures
from renderer.plugins.importers.pbrt.pbrt_values import blend, fraction, product, relief
from renderer.schema.faults import describe

INTERFACES = ("", "none", "interface")


class PbrtLook(NamedTuple):
    table: Tree | None  # None for a surface that only parts two media
    uses_uv: bool = False
    plane: Floats | None = None  # from the world to the (u, v) that its textures want


def _subsurface(entity: PbrtEntity, textures: PbrtTextures) -> Tree:
    parameters, job = entity.parameters, textures.job
    job.has_subsurface = True
    job.note("light is traced under the surface, where pbrt uses a diffusion profile.", entity)
    surface = {
        "ior": index_of(entity, textures, default=1.33),
        **facet_keys(entity, textures, is_v4=job.is_v4),
    }
    if entity.kind == "kdsubsurface" or ("reflectance" in parameters and "name sigma_a" not in parameters):
        color = fraction(textures.plain(parameters, "reflectance Kd", 0.5))
        distance = product(parameters.number("scale", 1), textures.plain(parameters, "mfp", 1.0))
        return {"type": "subsurface", "color": color, "distance": distance, **surface}
    return {
        "type": "dielectric",
        **surface,
        "relative": True,
        "medium": medium_keys(entity, textures, "name", MILK),
    }


def glasses_in(material: Tree) -> list[Tree]:
    if material["type"] in ("dielectric", "subsurface"):
        return [material]
    return [glass for member in material.get("materials", ()) for glass in glasses_in(member)]


def _mix(entity: PbrtEntity, textures: PbrtTextures) -> Tree:
    parameters = entity.parameters
    if both := parameters.get("materials"):
        named = [(both, name) for name in both.words(2)]
    else:  # pbrt-v3's amount is the share of its first
        found = (parameters.get(f"namedmaterial{number}") for number in (2, 1))
        named = [(each, each.words(1)[0]) for each in found if each]
    if len(named) != 2:
        raise entity.origin.error('a mix needs two names, in "string materials".')
    members = []
    for parameter, name in named:
        member = textures.job.lookup(("material",), name, parameter.origin, parameter.links)
        if member and member.kind in INTERFACES:
            raise parameter.error(f"names {describe(name)}, which is an interface and cannot be mixed.")
        members.append(_material(member, textures) if member else {"type": "diffuse"})
    amount = fraction(textures.number(parameters, "amount", 0.5))
    table: Tree = {"type": "mix", "materials": members, "amount": amount}
    for glass in (glasses := glasses_in(table))[1:]:
        if glass["ior"] != glasses[0]["ior"]:
            textures.job.note("all the glass in a mix has the index of the first.", entity)
            glass["ior"] = glasses[0]["ior"]
    # These keys belong to the surface, and not to a member.
    opacities = [member.pop("opacity", 1.0) for member in members]
    if opacities[0] != opacities[1]:
        textures.job.note(
            "the opacities of a mix's members are blended apart from their other parts.", entity
        )
    table["opacity"] = (
        opacities[0] if opacities[0] == opacities[1] else blend(opacities[0], opacities[1], amount)
    )
    for key in ("bump", "normal_map"):
        first, second = (member.pop(key, None) for member in members)
        if first != second:
            textures.job.note("the bumps of one member of a mix cover both.", entity)
        table[key] = first or second
    return without_defaults(table, opacity=1)


def _stand_in(entity: PbrtEntity, textures: PbrtTextures) -> Tree:
    usual = {"rgb": [0.2, 0.1, 0.04]} if entity.kind == "hair" else 0.5
    reflectance = fraction(textures.color(entity.parameters, "reflectance color Kd", usual))
    textures.job.excuse(entity, f"the {describe(entity.kind)} material is replaced by a diffuse one.")
    return {"type": "diffuse", "reflectance": reflectance}


_KINDS = V3_MATERIALS | V4_MATERIALS | {"subsurface": _subsurface, "kdsubsurface": _subsurface, "mix": _mix}


def _material(entity: PbrtEntity, textures: PbrtTextures) -> Tree:
    with textures.within(entity) as parameters:
        table = _KINDS.get(entity.kind, _stand_in)(entity, textures)
        height_m, texture = relief(textures.number(parameters, "displacement bumpmap", 0.0))
        if "normalmap" in parameters:  # it wins over a displacement
            table["normal_map"], textures.uses_uv = {"image": textures.job.file(entity, "normalmap")}, True
        elif height_m:
            table["bump"] = {"texture": texture, "height": height_m}
    return table


def look_of(entity: PbrtEntity, job: PbrtImport) -> PbrtLook:
    if entity.kind in INTERFACES:
        return PbrtLook(None)
    textures = PbrtTextures(job)
    table = _material(entity, textures)
    return PbrtLook(table, textures.uses_uv, textures.plane())
