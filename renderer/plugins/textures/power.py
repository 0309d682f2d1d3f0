"""A texture raised to a power."""

from typing import Annotated, Any

from renderer.plugins.textures.composing import COLOR_OPERAND, NUMBER_OPERAND, ComposedKeys
from renderer.scene.build_context import Context
from renderer.scene.maps import Composed
from renderer.schema.key_table import about
from renderer.schema.rules import Number

_HELP = about("The texture that is raised.")


class _PowerKeys(ComposedKeys):
    power: Annotated[float, Number(0.01, 100), about("The exponent: 0.5 takes the square root.")]
    of: Any

    def composed(self, context: Context) -> Composed:
        return Composed("power", (self.operand("of", self.of, context), self.power))


class _ColorPower(_PowerKeys):
    """A colour raised to a power, at each wavelength."""

    is_color = True
    of: Annotated[Any, COLOR_OPERAND, _HELP]


class _NumberPower(_PowerKeys):
    """A number raised to a power."""

    is_color = False
    of: Annotated[Any, NUMBER_OPERAND, _HELP]


FORMS = {"reflectance": _ColorPower, "number": _NumberPower}
