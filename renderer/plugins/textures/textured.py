"""Keys that take either a plain value or a texture."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from typing import cast

from renderer.kernel.textures.fields import DEEPEST
from renderer.plugins.textures.pattern_keys import FRACTION, TEXTURE_FORMS, TextureKeys, TextureUse
from renderer.scene.build_context import Context
from renderer.scene.maps import NumberMap, Reflectance, Share
from renderer.schema.faults import Fault, describe, within
from renderer.schema.rules import Number, Rule, Schema, defined
from renderer.schema.spectrum_grammar import SPECTRUM, SpectrumValue, build_spectrum

_depth: ContextVar[int] = ContextVar("depth", default=0)


@contextmanager
def one_level_deeper() -> Iterator[None]:
    """Read a texture or a material that may hold others."""
    if _depth.get() >= DEEPEST:
        raise Fault(f"textures and materials may nest {DEEPEST} deep. Use fewer levels.")
    token = _depth.set(_depth.get() + 1)
    try:
        yield
    finally:
        _depth.reset(token)


class Textured(Rule):
    """A plain value, or a table that has the name of a kind of texture as a key.

    Within a texture's own keys it is `nested`, and its JSON Schema refers to the outer one's.
    """

    def __init__(self, use: TextureUse, plain: Rule, *, nested: bool = False) -> None:
        self.name, self.plain, self.is_nested = use, plain, nested

    @property
    def forms(self) -> dict[str, type[TextureKeys]]:
        return {name: forms[self.name] for name, forms in TEXTURE_FORMS.items() if self.name in forms}

    def read(self, value: object) -> object:
        if isinstance(value, Mapping):
            forms = self.forms
            for key, form in forms.items():
                if key in value:
                    with one_level_deeper():
                        return form.read(value)
            texture_keys = {key for form in forms.values() for key in form.model_fields}
            for key in map(str, value):
                if key not in texture_keys and (meant := get_close_matches(key, forms, 1, 0.7)):
                    raise Fault(f"unknown key {describe(key)}. Did you mean '{meant[0]}'?", key, at_key=True)
            if isinstance(self.plain, Number) or value.keys() & texture_keys:
                raise Fault(f"a texture needs one of the keys {', '.join(forms)}.")
        return self.plain.read(value)

    def schema(self) -> Schema:
        if self.is_nested:
            return {"anyOf": [self.plain.schema(), {"$same_as": self.name}]}
        return defined(self.name, self._choices)

    def _choices(self) -> Schema:
        return {"anyOf": [self.plain.schema(), *(form.model_json_schema() for form in self.forms.values())]}


ReflectanceValue = SpectrumValue | TextureKeys
NumberValue = float | TextureKeys

REFLECTANCE = Textured("reflectance", SPECTRUM)
SHARE = Textured("number", FRACTION)


def build_color(key: str | int, value: ReflectanceValue, context: Context) -> Reflectance:
    with within(key):
        if isinstance(value, TextureKeys):
            return cast(Reflectance, value.build(context))
        return build_spectrum(value, "fraction", context)


def build_reflectance(value: ReflectanceValue, context: Context) -> Reflectance:
    return build_color("reflectance", value, context)


def build_number(key: str | int, value: NumberValue, context: Context) -> Share:
    with within(key):
        return cast(NumberMap, value.build(context)) if isinstance(value, TextureKeys) else value
