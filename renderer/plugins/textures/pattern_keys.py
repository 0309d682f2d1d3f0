"""The keys that textures share."""

from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import create_model

from renderer.color.spectrum import Floats
from renderer.scene.build_context import Context
from renderer.scene.maps import Blend, NumberMap, Reflectance, Texture
from renderer.schema.faults import within
from renderer.schema.key_table import KeyTable, about
from renderer.schema.rules import Either, ListOf, Number, Rule
from renderer.schema.spectrum_grammar import SPECTRUM, build_spectrum

# The parameters that a texture can drive. A kind's `FORMS` has a table of keys for each that it supports.
TextureUse = Literal["reflectance", "number", "thickness"]
TEXTURE_FORMS: dict[str, Any] = {}  # each kind's `FORMS`, by name; the package fills it

FRACTION = Number(0, 1)
THICKNESS = Number(0, 1e5, "nm")
ThicknessPair = Annotated[
    tuple[float, float], ListOf(THICKNESS, "two thicknesses in nm, such as [200, 800]", 2, 2)
]
_FACTOR = Number(-1e6, 1e6)
_PAIR = ListOf(_FACTOR, "two numbers [u, v]", 2, 2)


def image_map(scale: float | tuple[float, float] = 1.0, offset: tuple[float, float] = (0.0, 0.0)) -> Floats:
    """A texture's `to_image` for surfaces whose v runs up the image."""
    along_u, along_v = np.broadcast_to(scale, 2)
    return np.array([[along_u, 0, offset[0]], [0, -along_v, 1 - offset[1]]])


class TextureKeys(KeyTable):
    @abstractmethod
    def build(self, context: Context) -> Reflectance | NumberMap: ...


class Pattern(TextureKeys):
    scale: Annotated[
        float | tuple[float, float],
        Either("a number, or two numbers [u, v]", number=_FACTOR, items=_PAIR),
        about("How many times the pattern repeats over 0..1 of u and v."),
    ] = 1.0
    offset: Annotated[tuple[float, float], _PAIR, about("Added to u and v after `scale`.")] = (0.0, 0.0)
    matrix: Annotated[
        tuple[tuple[float, ...], ...] | None,
        ListOf(ListOf(_FACTOR, "a row of three numbers", 3, 3), "two rows of three numbers", 2, 2),
        about("In place of those two: the rows that take (u, v, 1) to the pattern's u and v."),
    ] = None

    def to_image(self) -> Floats:
        self.one_way(("scale", "offset"), ("matrix",))
        if self.matrix is None:
            return image_map(self.scale, self.offset)
        return image_map() @ np.array([*self.matrix, (0, 0, 1)])


class TwoValued(Pattern):
    """A pattern that runs between two reflectances, numbers or thicknesses. See `forms_of`."""

    values_key: ClassVar[str]

    @abstractmethod
    def mask(self, context: Context) -> Texture:
        """Its first channel is 0 where the first value lies, and 1 where the second does."""

    def build(self, context: Context) -> Blend | NumberMap:
        first, second = getattr(self, self.values_key)
        return NumberMap(first, second, self.mask(context))


def forms_of(pattern: type[TwoValued]) -> dict[TextureUse, type[TextureKeys]]:
    """Make the pattern's table of keys for each use, with its two values under `values_key`."""

    class OfSpectra(pattern):  # type: ignore[valid-type, misc]
        def build(self, context: Context) -> Blend:
            spectra = []
            for index, value in enumerate(getattr(self, self.values_key)):
                with within(self.values_key, index):
                    spectra.append(build_spectrum(value, "fraction", context))
            return Blend(spectra[0], spectra[1], self.mask(context))

    def form(base: type[TwoValued], rule: Rule, what: str, example: str) -> type[TextureKeys]:
        pair = ListOf(rule, f"two {what}, such as {example}", 2, 2)
        help_text = about(f"The two {what}. The first lies where u and v start.")
        keys: dict[str, Any] = {pattern.values_key: Annotated[tuple[Any, Any], pair, help_text]}
        return create_model(pattern.__name__, __base__=base, __doc__=pattern.__doc__, **keys)

    return {
        "reflectance": form(OfSpectra, SPECTRUM, "spectra", "[0.2, 0.8]"),
        "number": form(pattern, FRACTION, "numbers", "[0.1, 0.5]"),
        "thickness": form(pattern, THICKNESS, "thicknesses in nm", "[200, 800]"),
    }
