"""The product of two values or textures."""

from typing import Annotated, Any

from renderer.plugins.textures.composing import COLOR_OPERAND, NUMBER_OPERAND, ComposedKeys, two
from renderer.scene.build_context import Context
from renderer.scene.maps import Composed
from renderer.schema.key_table import about

_HELP = about("Two values or textures. A plain number may exceed 1, and the product stops at 1.")


class _ProductKeys(ComposedKeys):
    def composed(self, context: Context) -> Composed:
        return Composed("multiply", tuple(self.pair("multiply", context)))


class _ColorProduct(_ProductKeys):
    """The product of two spectra or textures."""

    is_color = True
    multiply: Annotated[tuple[Any, Any], two(COLOR_OPERAND), _HELP]


class _NumberProduct(_ProductKeys):
    """The product of two numbers or textures."""

    is_color = False
    multiply: Annotated[tuple[Any, Any], two(NUMBER_OPERAND), _HELP]


FORMS = {"reflectance": _ColorProduct, "number": _NumberProduct}
