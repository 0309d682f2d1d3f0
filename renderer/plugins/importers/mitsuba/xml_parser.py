"""From Mitsuba's XML to one tree of elements, with its includes, `$names` and references resolved."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from xml.parsers import expat

from renderer.errors import InputError, suggest
from renderer.files.text import decode, read_bytes
from renderer.plugins.importers.draft import Origin, SceneDraft
from renderer.plugins.importers.mitsuba.xml_node import XmlNode
from renderer.schema.faults import describe

PROPERTY_TAGS = {"float", "integer", "boolean", "string", "point", "vector", "transform", "animation"}
PROPERTY_TAGS |= {"rgb", "srgb", "spectrum", "blackbody", "texture", "volume"}
_TAGS = PROPERTY_TAGS | {"translate", "rotate", "scale", "matrix", "lookat", "ref", "integrator", "sensor"}
_TAGS |= {"film", "rfilter", "sampler", "shape", "bsdf", "emitter", "medium", "phase", "subsurface"}
_DEEPEST = 64  # of elements, through includes and references too
_MOST_INCLUDES = 20_000  # files that include each other twice grow as a power of two
# Mitsuba's parser allows "--" in a comment, and a declaration that is not first. Expat does not.
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)|<\?xml\s[^>]*>", re.DOTALL)
_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)""")


def _text_of(path: Path) -> str:
    data = read_bytes(path)
    if declared := _ENCODING.match(data):
        with suppress(LookupError, ValueError):  # editors change the encoding and leave the declaration
            if "utf" not in (encoding := declared[1].decode().lower()):
                data = data.decode(encoding).encode()
    return _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), decode(data, str(path)))


def _parse(path: Path, draft: SceneDraft) -> XmlNode:
    parser = expat.ParserCreate()
    stack = [XmlNode("", {}, Origin(path, 1), draft)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = XmlNode(tag.lower(), attributes, Origin(path, parser.CurrentLineNumber), draft)
        stack[-1].children.append(element)
        stack.append(element)

    def doctype(name: str, system_id: str | None, public_id: str | None, has_subset: int) -> None:
        if system_id or public_id or has_subset:
            message = "a DOCTYPE may not declare entities or name another file. Use <default> and <include>."
            raise Origin(path, parser.CurrentLineNumber).error(message)

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, doctype
    parser.EndElementHandler = lambda _: stack.pop()
    try:
        parser.Parse(_text_of(path), True)
    except expat.ExpatError as error:
        message = f"this is not valid XML: {expat.ErrorString(error.code)}."
        raise Origin(path, error.lineno).error(message) from None
    return stack[0].children[0]


class _Expander:
    def __init__(self, path: Path, defines: Mapping[str, str]) -> None:
        self.values, self.used = dict(defines), set[str]()
        self.folders: tuple[Path, ...] = (path.parent,)
        self.open_files, self.includes = [path.resolve()], 0
        self.by_id: dict[str, list[XmlNode]] = {}
        self.aliases: list[XmlNode] = []

    def substitute(self, element: XmlNode) -> None:
        def value_of(match: re.Match[str]) -> str:
            if match[1] is None:
                return "$"
            # As in Mitsuba, `$res_x` may be `$res` and then "_x".
            if not (name := max(filter(match[1].startswith, self.values), key=len, default="")):
                raise element.error(
                    f"${match[1]} has no value. Add a <default>, or give -D {match[1]}=VALUE."
                )
            self.used.add(name)
            return self.values[name] + match[1][len(name) :]

        for key, text in element.attributes.items():
            if "$" in text:
                element.attributes[key] = re.sub(r"\\\$|\$(\w[\w.-]*)", value_of, text)

    def expand(self, element: XmlNode, is_legacy: bool, depth: int) -> list[XmlNode]:
        """The elements that this one stands for."""
        if depth > _DEEPEST:
            raise element.error(f"elements and includes nest more than {_DEEPEST} deep here.")
        self.substitute(element)
        if "version" in element.attributes:
            is_legacy = _is_legacy(element)
        element.is_legacy = is_legacy
        element.folders = tuple(dict.fromkeys((*self.folders, element.origin.file.parent)))
        match element.tag:
            case "default":
                self.values.setdefault(element.attribute("name"), element.attribute("value"))
            case "path":
                self.add_folder(element)
            case "alias":
                self.aliases.append(element)
            case "include":
                return self.include(element, depth)
            case tag if tag in _TAGS or tag == "scene":
                inner = [each for c in element.children for each in self.expand(c, is_legacy, depth + 1)]
                element.children, element.names = inner, [c.attributes.get("name", "") for c in inner]
                if tag != "ref" and "id" in element.attributes:
                    self.by_id.setdefault(element.attributes["id"], []).append(element)
                return inner if tag == "scene" else [element]
            case tag:
                element.note(f"<{tag}> is not one of Mitsuba's tags, and is left out.")
        return []

    def add_folder(self, element: XmlNode) -> None:
        name = element.attribute("value")
        if "://" in name or name.startswith(("\\\\", "//")):
            raise element.error(f"{describe(name)} is a network address. Give the path of a folder.")
        self.folders = (element.origin.file.parent / name.replace("\\", "/"), *self.folders)

    def include(self, element: XmlNode, depth: int) -> list[XmlNode]:
        element.folders = (element.origin.file.parent, *element.folders)
        path = element.find(element.attribute("filename"))
        if path.resolve() in self.open_files:
            raise element.error(f"{path.name} includes itself, directly or through other files.")
        self.includes += 1
        if self.includes > _MOST_INCLUDES:
            raise element.error(f"the scene has more than {_MOST_INCLUDES:,} includes. Use instances.")
        self.open_files.append(path.resolve())
        elements = self.expand(_parse(path, element.draft), element.is_legacy, depth + 1)
        self.open_files.pop()
        return elements

    def target(self, reference: XmlNode) -> XmlNode:
        found = self.by_id.get(name := reference.attribute("id"))
        if not found:
            advice = suggest(name, self.by_id, most_listed=0)
            raise reference.error(f"nothing has the id {describe(name)}. {advice}".strip())
        if len(found) > 1:
            raise found[1].error(f"the id {describe(name)} is already taken, at {found[0].origin}.")
        return found[0]

    def link(self, element: XmlNode, heights: dict[XmlNode, int], trail: tuple[XmlNode, ...]) -> int:
        """Replace references by their targets. Returns how deep the element then is."""
        if element in trail:
            raise element.error(f"this <{element.tag}> refers to itself, directly or through others.")
        if element not in heights and len(trail) <= _DEEPEST:
            element.children = [self.target(c) if c.tag == "ref" else c for c in element.children]
            below = (self.link(child, heights, (*trail, element)) for child in element.children)
            heights[element] = 1 + max(below, default=0)
        if len(trail) + heights.get(element, 1) > _DEEPEST:
            raise element.error(f"references nest more than {_DEEPEST} deep here.")
        return heights[element]


def _is_legacy(element: XmlNode) -> bool:
    version = re.fullmatch(r"\s*([0-9]{1,3})(?:\.([0-9]{1,3}))?[0-9.]*\s*", element.attributes["version"])
    if not version or (int(version[1]), int(version[2] or 0)) < (0, 4):
        given = describe(element.attributes["version"])
        raise element.error(f"the version is {given}. Valid: 0.4.0 and later, such as 0.6.0 or 3.0.0.")
    return int(version[1]) < 2


def read_elements(path: Path, defines: Mapping[str, str], draft: SceneDraft) -> XmlNode:
    scene, expander = _parse(path, draft), _Expander(path, defines)
    if scene.tag != "scene" or "version" not in scene.attributes:
        raise scene.error('this is not a Mitsuba scene, which starts like <scene version="3.0.0">.')
    expander.expand(scene, False, 0)
    for name in sorted(defines.keys() - expander.used):
        advice = suggest(name, expander.used) or "It has no names to define."
        raise InputError(f"{scene.origin}: the scene does not use ${name}. {advice}")
    for alias in expander.aliases:
        expander.by_id.setdefault(alias.attribute("as"), []).append(expander.target(alias))
    expander.link(scene, {}, ())
    return scene
