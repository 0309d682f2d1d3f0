"""The materials that only pbrt-v3 has."""

from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.pbrt.pbrt_entities import PbrtEntity, without_defaults
from renderer.plugins.importers.pbrt.pbrt_facets import facet_keys, index_of, metal_keys
from renderer.plugins.importers.pbrt.pbrt_spectra import Value
from renderer.plugins.importers.pbrt.pbrt_textures import PbrtTextures
from renderer.plugins.importers.pbrt.pbrt_values import fraction, is_plain, peak, product, typical

# Our key, pbrt's name and pbrt's default.
_DISNEY = (
    ("roughness", "roughness", 0.5),
    ("metallic", "metallic", 0.0),
    ("specular_tint", "speculartint", 0.0),
    ("anisotropic", "anisotropic", 0.0),
    ("fuzz", "sheen", 0.0),
    ("fuzz_tint", "sheentint", 0.5),
    ("clearcoat", "clearcoat", 0.0),
    ("clearcoat_gloss", "clearcoatgloss", 1.0),
)


def _share(entity: PbrtEntity, textures: PbrtTextures, name: str, default: float) -> Value:
    return fraction(textures.color(entity.parameters, name, default))


def _added_gloss(tint: Value, ior: Value, facets: Tree) -> Tree:
    coat = without_defaults({"model": "additive", "ior": ior, "tint": tint, **facets}, tint=1)
    return {"coat": coat} if tint else {}


def _matte(entity: PbrtEntity, textures: PbrtTextures) -> Tree:
    sigma = min(max(typical(textures.plain(entity.parameters, "sigma", 0.0)), 0), 90)
    table = {"type": "diffuse", "reflectance": _share(entity, textures, "Kd", 0.5), "sigma": sigma}
    return without_defaults(table, reflectance=0.5, sigma=0)


def _plastic(entity: PbrtEntity, textures: PbrtTextures) -> Tree:
    facets = facet_keys(entity, textures, is_v4=False, default=0.1)
    # pbrt-v3 has this Fresnel term the wrong way round, and its scenes were tuned to that.
    gloss = _added_gloss(_share(entity, textures, "Ks", 0.25), 1 / 1.5, facets)
    return {"type": "diffuse", "reflectance": _share(entity, textures, "Kd", 0.25), **gloss}


def _metal(entity: PbrtEntity, textures: PbrtTextures) -> Tree:
    facets = facet_keys(entity, textures, is_v4=False, default=0.01)
    return {"type": "conductor", **metal_keys(entity, textures), **facets}


def _mirror(entity: PbrtEntity, textures: PbrtTextures) -> Tree:
    table = {"type": "conductor", "reflectance": 1, "tint": _share(entity, textures, "Kr", 0.9)}
    return without_defaults(table, tint=1)


def _tinted_glass(ior: Value, reflected: Value, transmitted: Value) -> Tree:
    table = {
        "type": "dielectric",
        "ior": ior,
        "relative": True,
        "tint": reflected,
        "transmission_tint": transmitted,
    }
    return without_defaults(table, tint=1, transmission_tint=1)


def _glass(entity: PbrtEntity, textures: PbrtTextures) -> Tree:
    tints = (_share(entity, textures, name, 1.0) for name in ("Kr", "Kt"))
    return _tinted_glass(index_of(entity, textures), *tints) | facet_keys(entity, textures, is_v4=False)


def _glazed(diffuse: Value, glossy: Value, mirrored: Value, ior: Value, facets: Tree) -> Tree:
    """A diffuse base with a rough and a polished lobe added."""
    base = {"type": "diffuse", "reflectance": fraction(diffuse)}
    if not (glossy and mirrored):
        return base | (
            _added_gloss(fraction(glossy), ior, facets) or _added_gloss(fraction(mirrored), ior, {})
        )
    # A share of each of two coats, made stronger to match, is their sum.
    amount = _second_share(glossy, mirrored)
    rough = _added_gloss(fraction(product(1 / (1 - amount), glossy)), ior, facets)
    polished = _added_gloss(fraction(product(1 / amount, mirrored)), ior, {})
    return {"type": "mix", "materials": [base | rough, base | polished], "amount": amount}


def _highest(value: Value) -> float:
    return peak(value) if is_plain(value) else 1.0


def _second_share(first: Value, second: Value) -> float:
    return min(max(_highest(second) / ((_highest(first) + _highest(second)) or 1), 0.01), 0.99)


def _uber(entity: PbrtEntity, textures: PbrtTextures) -> Tree:
    diffuse, glossy = (_share(entity, textures, name, 0.25) for name in ("Kd", "Ks"))
    mirrored, transmitted = (_share(entity, textures, name, 0.0) for name in ("Kr", "Kt"))
    ior, facets = index_of(entity, textures), facet_keys(entity, textures, is_v4=False, default=0.1)
    if max(_highest(glossy) + _highest(mirrored), _highest(diffuse) + _highest(transmitted)) > 1:
        textures.job.note("an uber material's Ks + Kr, and its Kd + Kt, are each kept within 1.", entity)
    if transmitted and (diffuse or glossy):
        amount = _second_share(diffuse or glossy, transmitted)
        if _highest(glossy) > 1 - amount or _highest(mirrored) > amount:
            textures.job.note("an uber material with Kt has less gloss than in pbrt.", entity)
        opaque = _glazed(
            product(1 / (1 - amount), diffuse), product(1 / (1 - amount), glossy), 0, ior, facets
        )
        glass = _tinted_glass(ior, *(fraction(product(1 / amount, each)) for each in (mirrored, transmitted)))
        table: Tree = {"type": "mix", "materials": [opaque, glass], "amount": amount}
    elif transmitted:
        table = _tinted_glass(ior, mirrored, transmitted)
    else:
        table = _glazed(diffuse, glossy, mirrored, ior, facets)
    opacity = fraction(textures.number(entity.parameters, "opacity", 1.0))
    return without_defaults(table | {"opacity": opacity}, opacity=1)


def _substrate(entity: PbrtEntity, textures: PbrtTextures) -> Tree:
    return {
        "type": "substrate",
        "reflectance": _share(entity, textures, "Kd", 0.5),
        "specular": _share(entity, textures, "Ks", 0.5),
        "roughness": facet_keys(entity, textures, is_v4=False, default=0.1).get("roughness", 0),
    }


def _translucent(entity: PbrtEntity, textures: PbrtTextures) -> Tree:
    diffuse, glossy = (_share(entity, textures, name, 0.25) for name in ("Kd", "Ks"))
    reflected, transmitted = (_share(entity, textures, name, 0.5) for name in ("reflect", "transmit"))
    if glossy and transmitted:
        textures.job.note("a translucent material's glossy transmission is left out.", entity)
    facets = facet_keys(entity, textures, is_v4=False, default=0.1)
    table = {"reflectance": product(diffuse, reflected), "transmittance": product(diffuse, transmitted)}
    return {"type": "translucent", **table, **_added_gloss(product(glossy, reflected), 1.5, facets)}


def _disney(entity: PbrtEntity, textures: PbrtTextures) -> Tree:
    parameters, color, ior = (
        entity.parameters,
        _share(entity, textures, "color", 0.5),
        index_of(entity, textures),
    )
    textures.job.note(
        "the disney material follows Burley's model, from which pbrt-v3's differs a little.", entity
    )
    keys = {ours: fraction(textures.number(parameters, theirs, usual)) for ours, theirs, usual in _DISNEY}
    textures.uses_uv |= bool(keys["anisotropic"])
    table = {"type": "disney", "color": color, "ior": ior} | {
        k: v for k, v in keys.items() if v or k == "roughness"
    }
    metallic = typical(keys["metallic"])
    if not (share := (1 - metallic) * typical(fraction(textures.plain(parameters, "spectrans", 0.0)))):
        return table
    glass = _tinted_glass(ior, 1, {"power": 0.5, "of": color}) | {
        "roughness": keys["roughness"],
        "multiscatter": False,
    }
    if share == 1:
        return glass
    return {
        "type": "mix",
        "materials": [table | {"metallic": fraction(metallic / (1 - share))}, glass],
        "amount": share,
    }


V3_MATERIALS = {
    "matte": _matte,
    "plastic": _plastic,
    "metal": _metal,
    "mirror": _mirror,
    "glass": _glass,
    "uber": _uber,
    "substrate": _substrate,
    "translucent": _translucent,
    "disney": _disney,
}
