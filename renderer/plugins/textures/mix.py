"""A mix of two values or textures, by a third."""

from typing import Annotated, Any

from renderer.plugins.textures.composing import COLOR_OPERAND, NUMBER_OPERAND, ComposedKeys, two
from renderer.plugins.textures.pattern_keys import FRACTION
from renderer.plugins.textures.textured import NumberValue, Textured, build_number
from renderer.scene.build_context import Context
from renderer.scene.maps import Composed
from renderer.schema.key_table import about

_HELP = about("The two values or textures.")


class _MixKeys(ComposedKeys):
    amount: Annotated[
        NumberValue, Textured("number", FRACTION, nested=True), about("The share of the second.")
    ] = 0.5

    def composed(self, context: Context) -> Composed:
        return Composed("mix", (*self.pair("mix", context), build_number("amount", self.amount, context)))


class _ColorMix(_MixKeys):
    """A mix of two spectra or textures."""

    is_color = True
    mix: Annotated[tuple[Any, Any], two(COLOR_OPERAND), _HELP]


class _NumberMix(_MixKeys):
    """A mix of two numbers or textures."""

    is_color = False
    mix: Annotated[tuple[Any, Any], two(NUMBER_OPERAND), _HELP]


FORMS = {"reflectance": _ColorMix, "number": _NumberMix}
