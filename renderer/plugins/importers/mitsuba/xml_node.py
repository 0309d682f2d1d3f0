"""An element of a Mitsuba file, and the typed properties that its children give it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np

from renderer.color.spectrum import Floats
from renderer.errors import InputError
from renderer.plugins.importers.draft import Origin, SceneDraft
from renderer.schema.faults import describe

_LARGEST = 1e30


@cache
def snake_case(name: str) -> str:
    """Version 0.6's `intIOR` is version 3's `int_ior`."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower()


@dataclass(eq=False)
class XmlNode:
    tag: str
    attributes: dict[str, str]
    origin: Origin
    draft: SceneDraft
    is_legacy: bool = False  # of version 0.6 or earlier
    folders: tuple[Path, ...] = ()  # where its files are looked for, best first
    children: list["XmlNode"] = field(default_factory=list)
    # What each child is called here. A reference may call its target something else.
    names: list[str] = field(default_factory=list)
    asked: set[str] = field(default_factory=set)

    @property
    def type(self) -> str:
        return self.attribute("type").strip().lower()

    def error(self, message: str) -> InputError:
        return self.origin.error(message)

    def note(self, message: str) -> None:
        self.draft.note(message, self.origin)

    def attribute(self, name: str) -> str:
        if name not in self.attributes:
            raise self.error(f"<{self.tag}> needs the attribute '{name}'.")
        return self.attributes[name]

    def parse_numbers(self, text: str, *counts: int) -> list[float]:
        """The numbers in a list, which must have one of these lengths if any are given."""
        numbers = []
        for word in text.replace(",", " ").split():
            try:
                numbers.append(float(word))
            except ValueError:
                raise self.error(f"expected a number such as 0.5, not {describe(word)}.") from None
            if not abs(numbers[-1]) < _LARGEST:
                raise self.error(f"{describe(word)} is not finite, or is beyond {_LARGEST:g}.")
        if len(numbers) not in counts if counts else not numbers:
            wanted = "1 number" if counts == (1,) else f"{' or '.join(map(str, counts))} numbers".strip()
            raise self.error(f"expected {wanted}, not {describe(text)}.")
        return numbers

    def xyz(self, default: float) -> Floats:
        """From `value`, or from `x`, `y` and `z`."""
        if "value" in self.attributes:
            return np.resize(self.parse_numbers(self.attributes["value"], 1, 3), 3)
        return np.array([self.parse_numbers(self.attributes.get(a) or str(default), 1)[0] for a in "xyz"])

    def find(self, name: str) -> Path:
        errors = []
        for folder in self.folders:
            try:
                return self.origin.find(name, folder)
            except InputError as error:
                errors.append(error)
        raise errors[0]

    def all(self, *tags: str) -> list["XmlNode"]:
        return [child for child in self.children if child.tag in tags]

    def one(self, tag: str) -> "XmlNode | None":
        found = self.all(tag)
        if len(found) > 1:
            raise found[1].error(f"this is a second <{tag}> in one <{self.tag}>. Keep only one.")
        return found[0] if found else None

    def get(self, name: str, *tags: str) -> "XmlNode | None":
        """The child of this name, which must have one of these tags if any are given."""
        self.asked.add(name)
        pairs = zip(self.names, self.children, strict=True)
        found = [child for given, child in pairs if snake_case(given) == name]
        if len(found) > 1 and not self.is_legacy:  # 0.6 takes the last
            raise found[1].error(f"'{name}' is given twice. Keep only one.")
        if found and tags and found[-1].tag not in tags:
            valid = ", ".join(f"<{tag}>" for tag in tags)
            raise found[-1].error(f"'{name}' cannot be a <{found[-1].tag}>. Valid: {valid}.")
        return found[-1] if found else None

    def number(self, name: str, default: float, low: float = -_LARGEST, high: float = _LARGEST) -> float:
        if (child := self.get(name, "float", "integer")) is None:
            return default
        (value,) = child.parse_numbers(child.attribute("value"), 1)
        if not low <= value <= high:
            valid = f"{low:g} or more" if high == _LARGEST else f"{low:g} to {high:g}"
            raise child.error(f"'{name}' is {value:g}. Valid: {valid}.")
        return value

    def whole(self, name: str, default: int, low: int, high: int = 2**31) -> int:
        value = self.number(name, default, low, high)
        if value != int(value):
            raise (self.get(name) or self).error(f"'{name}' is {value:g}, which is not a whole number.")
        return int(value)

    def text(self, name: str, default: str) -> str:
        child = self.get(name, "string")
        return default if child is None else child.attribute("value")

    def word(self, name: str, default: str, valid: Iterable[str]) -> str:
        word = self.text(name, default).strip().lower()
        if word not in valid:
            raise (self.get(name) or self).error(f"'{name}' is {describe(word)}. Valid: {', '.join(valid)}.")
        return word

    def flag(self, name: str, default: bool = False) -> bool:
        if (child := self.get(name, "boolean")) is None:
            return default
        if (word := child.attribute("value").strip().lower()) not in ("true", "false"):
            raise child.error(f"'{name}' is {describe(word)}. Valid: true, false.")
        return word == "true"

    def triple(self, name: str, default: Iterable[float]) -> Floats:
        child = self.get(name, "point", "vector")
        return np.array(default, np.float64) if child is None else child.xyz(0)

    def file(self) -> Path:
        if (child := self.get("filename", "string")) is None:
            raise self.error(f"this <{self.tag}> needs a 'filename'.")
        return child.find(child.attribute("value"))

    def pass_over(self, *names: str) -> None:
        """These properties do not change the picture. With no names, none of the rest is worth a note."""
        self.asked.update(names or map(snake_case, self.names))
        self.asked.add("")
