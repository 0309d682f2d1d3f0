"""The typed parameters of a pbrt directive, such as `"float radius" [2]`."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from renderer.color.spectrum import Floats
from renderer.errors import InputError, suggest
from renderer.plugins.importers.draft import Origin
from renderer.schema.faults import describe

Values = Floats | tuple[str, ...]

_TEXT_TYPES = ("string", "texture", "bool")
SPECTRUM_TYPES = ("rgb", "color", "xyz", "spectrum", "blackbody")
_NUMBER_TYPES = ("integer", "float", "point", "point2", "point3", "vector", "vector2", "vector3", "normal")
_TYPES = (*_TEXT_TYPES, *SPECTRUM_TYPES, *_NUMBER_TYPES, "normal3")


@dataclass(eq=False)
class PbrtParameter:
    type: str
    name: str
    values: Values
    origin: Origin
    color_space: str = "srgb"
    # The textures and materials that its words named when it was written, by (namespace, name).
    links: dict[tuple[str, str], Any] = field(default_factory=dict)
    is_used: bool = False

    def error(self, message: str) -> InputError:
        return self.origin.error(f"{describe(f'{self.type} {self.name}')} {message}")

    def numbers(self, count: int | None = None) -> Floats:
        if isinstance(self.values, tuple):
            raise self.error("must be given as numbers.")
        if count is not None and len(self.values) != count:
            raise self.error(f"takes {count} number{'s' * (count > 1)}, not {len(self.values):,}.")
        return self.values

    def words(self, count: int) -> tuple[str, ...]:
        if not isinstance(self.values, tuple) or len(self.values) != count:
            raise self.error(f"takes {count} name{'s' * (count > 1)} in quotes.")
        return self.values


def declared(declaration: Values, origin: Origin, values: Values | None) -> PbrtParameter:
    parts = declaration[0].split() if isinstance(declaration, tuple) and len(declaration) == 1 else []
    if len(parts) != 2:
        found = describe(" ".join(declaration)) if isinstance(declaration, tuple) else "a number"
        raise origin.error(f'expected a type and a name, such as "float radius", not {found}.')
    if parts[0] not in _TYPES:
        raise origin.error(f"{describe(parts[0])} is no type of parameter. {suggest(parts[0], _TYPES, 20)}")
    parameter = PbrtParameter(parts[0], parts[1], () if values is None else values, origin)
    if values is None:
        raise parameter.error("has no value.")
    if (
        len(values)
        and parameter.type != "spectrum"
        and isinstance(values, tuple) != (parts[0] in _TEXT_TYPES)
    ):
        raise parameter.error(f"must be given {'as numbers' if isinstance(values, tuple) else 'in quotes'}.")
    return parameter


class PbrtParameters:
    """`names` are parted by spaces. A getter takes the first of them that is there, and marks it used."""

    def __init__(self, by_name: dict[str, PbrtParameter]) -> None:
        self.by_name = by_name

    def __contains__(self, names: str) -> bool:
        return any(name in self.by_name for name in names.split())

    def get(self, names: str) -> PbrtParameter | None:
        found = [self.by_name[name] for name in names.split() if name in self.by_name]
        for parameter in found:
            parameter.is_used = True
        return found[0] if found else None

    def unused(self) -> dict[str, PbrtParameter]:
        return {name: each for name, each in self.by_name.items() if not each.is_used}

    def number(self, names: str, default: float) -> float:
        return float(found.numbers(1)[0]) if (found := self.get(names)) else default

    def whole(self, names: str, default: int, least: int, most: int) -> int:
        value = self.number(names, default)
        if (found := self.get(names)) and not (value == int(value) and least <= value <= most):
            raise found.error(f"must be a whole number from {least:,} to {most:,}, not {value:g}.")
        return int(value)

    def vector(self, names: str, default: tuple[float, ...]) -> Floats:
        return found.numbers(len(default)) if (found := self.get(names)) else np.array(default, np.float64)

    def rows(self, names: str, width: int) -> Floats | None:
        if not (found := self.get(names)) or not len(found.values):
            return None
        if len(numbers := found.numbers()) % width:
            raise found.error(f"has {len(numbers):,} numbers, which is no multiple of {width}.")
        return numbers.reshape(-1, width)

    def word(self, names: str, default: str = "") -> str:
        return found.words(1)[0] if (found := self.get(names)) else default

    def flag(self, names: str, default: bool) -> bool:
        if (found := self.get(names)) and found.words(1)[0] not in ("true", "false"):
            raise found.error("must be true or false.")
        return found.values[0] == "true" if found else default
