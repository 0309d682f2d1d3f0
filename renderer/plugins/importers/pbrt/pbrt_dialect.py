"""Telling pbrt-v4 from pbrt-v3. The files do not say, and some have parts of both."""

from renderer.plugins.importers.draft import Origin, SceneDraft
from renderer.plugins.importers.pbrt.pbrt_syntax import PbrtDirective

_MATERIALS = {
    3: "matte plastic metal mirror glass uber substrate translucent disney fourier kdsubsurface",
    4: "diffuse coateddiffuse conductor coatedconductor dielectric thindielectric diffusetransmission "
    "measured interface",
}
_OF_MATERIAL = {name: version for version, names in _MATERIALS.items() for name in names.split()}
_OF_FILM = {"image": 3, "rgb": 4, "gbuffer": 4, "spectral": 4}
_OF_DIRECTIVE = {"WorldEnd": 3, "ColorSpace": 4, "Option": 4, "Attribute": 4}
_OF_PARAMETER = {"mapname": 3, "xwidth": 3, "bumpmap": 3, "xradius": 4, "displacement": 4, "illuminance": 4}
_WEIGHTS = {"material": 3, "film": 3}  # a file that has these wrong does not render at all


def _signs(directive: PbrtDirective) -> dict[str, int | None]:
    """The version that each part of a directive belongs to, if only one has it."""
    signs = {directive.name: _OF_DIRECTIVE.get(directive.name)}
    if directive.name == "Film":
        signs["film"] = _OF_FILM.get(directive.words[0])
    if directive.name == "Material":
        signs["material"] = _OF_MATERIAL.get(directive.words[0])
    for each in directive.parameters:
        if each.name == "type" and directive.name == "MakeNamedMaterial":
            signs["material"] = _OF_MATERIAL.get(each.words(1)[0])
        elif each.type == "blackbody":
            signs["blackbody"] = 3 if len(each.values) == 2 else 4
        elif each.type in ("color", "xyz", "point", "vector"):
            signs["type"] = 3
        elif each.name in _OF_PARAMETER:
            signs[each.name] = _OF_PARAMETER[each.name]
    return signs


def is_version_4(directives: list[PbrtDirective], draft: SceneDraft) -> bool:
    """Each kind of sign counts once. With none, or a tie, the file is pbrt-v4's."""
    found: dict[int, dict[str, Origin]] = {3: {}, 4: {}}
    for directive in directives:
        for kind, version in _signs(directive).items():
            if version:
                found[version].setdefault(kind, directive.origin)
    version = max((4, 3), key=lambda each: sum(_WEIGHTS.get(kind, 1) for kind in found[each]))
    for origin in list(found[7 - version].values())[:1]:
        draft.note(
            f"this is pbrt-v{7 - version}'s, but most of the file is v{version}'s, "
            "whose light levels and defaults are used.",
            origin,
        )
    return version == 4
