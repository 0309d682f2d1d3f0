"""XML as a tree of elements that know their lines. Entities are refused."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from xml.parsers import expat

from renderer.errors import InputError


@dataclass
class Element:
    tag: str  # without its namespace
    line: int
    attributes: dict[str, str]
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def find(self, *tags: str) -> list["Element"]:
        """The elements with these tags at any depth, in the file's order."""
        found, pending = [], [self]
        while pending:
            element = pending.pop()
            if element.tag in tags:
                found.append(element)
            pending += reversed(element.children)
        return found

    def text_of(self, tag: str) -> str:
        return next((element.text for element in self.find(tag)), "")


@lru_cache(maxsize=1)  # each XML format asks in turn
def parse_xml(text: str, name: str) -> Element | None:
    """The root element, or None if the text is not XML."""
    if not re.match(r"\s*<(\?xml|!DOCTYPE|!--|IESTM|(\w+:)?CxF)", text):
        return None
    if re.match(r"\s*<!DOCTYPE html", text, re.IGNORECASE):
        raise InputError(f"{name}: this is a web page. Download the data file itself, or save it as text.")
    parser = expat.ParserCreate("UTF-8")
    skipped = text[: len(text) - len(text.lstrip())].count("\n")
    path = [Element("", 0, {})]

    def refuse_entities(*_: object) -> None:
        line = parser.CurrentLineNumber + skipped
        raise InputError(f"{name}:{line}: XML entities are not read. Remove the DOCTYPE.")

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], parser.CurrentLineNumber + skipped, attributes)
        path[-1].children.append(element)
        path.append(element)

    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entities
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: path.pop()
    parser.CharacterDataHandler = lambda piece: path[-1].pieces.append(piece)
    try:
        parser.Parse(text.lstrip().encode(), True)
    except expat.ExpatError as error:
        raise InputError(
            f"{name}:{error.lineno + skipped}: this XML is damaged ({expat.ErrorString(error.code)})."
        ) from None
    return path[0].children[0]
