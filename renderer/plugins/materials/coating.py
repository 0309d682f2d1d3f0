"""The keys of a thin film on glass or metal: one layer, or a stack of them."""

from typing import Annotated

import numpy as np

from renderer.color.bundled import find_metal
from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM, Spectrum
from renderer.pack.film_stack import FilmLayer, FilmStack
from renderer.plugins.textures.pattern_keys import THICKNESS, TextureKeys
from renderer.plugins.textures.textured import Textured, build_number
from renderer.scene.build_context import Context
from renderer.scene.maps import NumberMap
from renderer.scene.world import ThinFilm
from renderer.schema.faults import Fault, within
from renderer.schema.ior import IOR, IorValue, build_ior
from renderer.schema.key_table import Forms, KeyTable, Nested, about
from renderer.schema.rules import Either, ListOf, Number, Text, Whole
from renderer.schema.spectrum_grammar import SPECTRUM, SpectrumValue, build_spectrum

MOST_LAYERS = 1000
_LARGEST_K = 1000.0
_A_LAYER = "a layer such as { ior = 1.38, thickness_nm = 100 }"


class ThinFilmKeys(KeyTable):
    """A layer, thin enough for its two reflections to interfere."""

    ior: Annotated[IorValue | None, IOR, about("The layer's refractive index: 1.33 for soapy water.")] = None
    k: Annotated[SpectrumValue, SPECTRUM, about("The imaginary part of its index, if it absorbs.")] = 0.0
    metal: Annotated[
        str | None, Text("a metal's name"), about("A bundled metal, in place of `ior` and `k`.")
    ] = None
    thickness_nm: Annotated[
        float | TextureKeys | None,
        Textured("thickness", THICKNESS),
        about("The layer's thickness in nanometres: a number or a texture."),
    ] = None
    quarter_wave_nm: Annotated[
        float | None,
        Number(SHORTEST_NM, LONGEST_NM, "nm"),
        about("In place of a thickness: the wavelength at which it is a quarter wave thick, head on."),
    ] = None

    def _missing(self, key: str) -> Fault:
        return Fault(f"this key is missing. {type(self).model_fields[key].description}", key, at_key=True)

    def _index(self, context: Context) -> tuple[Spectrum, Spectrum]:
        if self.metal is not None:
            with within("metal"):
                return find_metal(self.metal)
        if self.ior is None:
            raise self._missing("ior")
        with within("ior"):
            ior = build_ior(self.ior, context)
        with within("k"):
            k = build_spectrum(self.k, "amount", context)
            if (highest := k.at(np.clip(k.nm, *context.range_nm)).max()) > _LARGEST_K:
                raise Fault(f"k reaches {highest:.4g}. Valid: 0 to {_LARGEST_K:g}.")
        return ior, k

    def build(self, context: Context) -> list[FilmLayer]:
        self.one_way(("ior", "k"), ("metal",))
        self.one_way(("thickness_nm",), ("quarter_wave_nm",))
        self.one_way(("metal",), ("quarter_wave_nm",))
        ior, k = self._index(context)
        if self.quarter_wave_nm is not None:
            return [FilmLayer(ior, k, self.quarter_wave_nm / 4 / float(ior.at(self.quarter_wave_nm)))]
        if self.thickness_nm is None:
            raise self._missing("thickness_nm")
        return [FilmLayer(ior, k, build_number("thickness_nm", self.thickness_nm, context))]


class RepeatedLayersKeys(KeyTable):
    """A group of layers, several times over."""

    repeat: Annotated[int, Whole(1, MOST_LAYERS), about("How many times the group occurs.")]
    layers: Annotated[
        tuple[ThinFilmKeys, ...],
        ListOf(Nested(ThinFilmKeys), f"a list of 1 to {MOST_LAYERS} layers", 1, MOST_LAYERS),
        about("The group's layers, outermost first."),
    ]

    def build(self, context: Context) -> list[FilmLayer]:
        _require_room(len(self.layers) * self.repeat)
        return _layers_of(self.layers, context, "layers") * self.repeat


_Item = ThinFilmKeys | RepeatedLayersKeys
FilmValue = _Item | tuple[_Item, ...]

_ITEM = Either(_A_LAYER, table=Forms(ThinFilmKeys, RepeatedLayersKeys), name="layer")
FILM = Either(
    f"{_A_LAYER}, or a list of layers",
    table=_ITEM,
    items=ListOf(_ITEM, f"a list of 1 to {MOST_LAYERS} layers", 1, MOST_LAYERS),
)
Coating = Annotated[
    FilmValue | None, FILM, about("A thin film on the surface: one layer, or a list from the outermost in.")
]


def _require_room(count: int) -> None:
    if count > MOST_LAYERS:
        raise Fault(f"this makes {count} layers. Valid: up to {MOST_LAYERS}.")


def _layers_of(items: tuple[_Item, ...], context: Context, *keys: str) -> list[FilmLayer]:
    layers = []
    for index, item in enumerate(items):
        with within(*keys, index):
            layers += item.build(context)
            _require_room(len(layers))
    return layers


def build_stack(film: FilmValue, context: Context) -> FilmStack:
    layers = _layers_of(film, context) if isinstance(film, tuple) else film.build(context)
    if len({layer for layer in layers if isinstance(layer.thickness_nm, NumberMap)}) > 1:
        raise Fault("only one layer's thickness may be a texture. Give the others as numbers.")
    return FilmStack(tuple(layers))


def build_coating(film: FilmValue | None, context: Context) -> ThinFilm | FilmStack | None:
    if film is None:
        return None
    with within("film"):
        stack = build_stack(film, context)
    first, *others = stack.layers
    # One clear layer has a quicker formula, in a smaller kernel.
    return stack if others or first.k.values.any() else ThinFilm(first.ior, first.thickness_nm)
