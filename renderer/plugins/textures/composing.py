"""What the textures that are made of others share."""

from abc import abstractmethod
from typing import Any, ClassVar

from renderer.plugins.textures.pattern_keys import TextureKeys
from renderer.plugins.textures.textured import Textured, build_color, build_number
from renderer.scene.build_context import Context
from renderer.scene.maps import Composed, NumberMap, Reflectance, Share
from renderer.schema.faults import within
from renderer.schema.rules import Either, ListOf, Number, Rule
from renderer.schema.spectrum_grammar import SPECTRUM

_FACTOR = Number(0, 1e6)
COLOR_OPERAND = Textured("reflectance", SPECTRUM, nested=True)
NUMBER_OPERAND = Textured("number", _FACTOR, nested=True)


def two(rule: Rule) -> Rule:
    return Either("two values or textures, as [a, b]", items=ListOf(rule, "two values or textures", 2, 2))


class ComposedKeys(TextureKeys):
    is_color: ClassVar[bool]

    @abstractmethod
    def composed(self, context: Context) -> Composed: ...

    def build(self, context: Context) -> Composed | NumberMap:
        return self.composed(context) if self.is_color else NumberMap(0.0, 1.0, self.composed(context))

    def operand(self, key: str | int, value: Any, context: Context) -> Reflectance | Share:
        """A plain number stays one, also among colours, and so may exceed 1."""
        is_color = self.is_color and not isinstance(value, float)
        return build_color(key, value, context) if is_color else build_number(key, value, context)

    def pair(self, key: str, context: Context) -> list[Reflectance | Share]:
        with within(key):
            return [self.operand(index, value, context) for index, value in enumerate(getattr(self, key))]
