"""What a camera's `look_at` may be: a point, or the names of objects."""

from dataclasses import dataclass

from renderer.schema.rules import POINT, ListOf, Rule, Schema, Text, Triple, is_list, unexpected

_NAME = Text("an object's name")
_NAMES = ListOf(_NAME, "objects' names", 1)


@dataclass(frozen=True)
class NamedObjects:
    """Loading puts a point in its place before the camera is built."""

    names: tuple[str, ...]


class _Target(Rule):
    def read(self, value: object) -> Triple | NamedObjects:
        if isinstance(value, str):
            return NamedObjects((_NAME.read(value),))
        if not is_list(value):
            raise unexpected("three numbers [x, y, z], or an object's name", value)
        # Quoted numbers are a mistake in a point, and get that message.
        if len(value) and all(isinstance(item, str) and item.strip(" +-.0123456789") for item in value):
            return NamedObjects(_NAMES.read(value))
        return POINT.read(value)

    def schema(self) -> Schema:
        return {"anyOf": [rule.schema() for rule in (POINT, _NAME, _NAMES)]}


TARGET = _Target()
