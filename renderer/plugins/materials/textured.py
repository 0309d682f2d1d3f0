"""Keys of materials that take either a plain value or a texture."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import cast

from renderer.plugins.textures import TEXTURE_FORMS
from renderer.plugins.textures.pattern_keys import FRACTION, TextureKeys, TextureUse
from renderer.scene.build_context import Context
from renderer.scene.maps import NumberMap, Reflectance, Share
from renderer.schema.faults import Fault, describe, within
from renderer.schema.rules import Number, Rule, Schema
from renderer.schema.spectrum_grammar import SPECTRUM, SpectrumValue, build_spectrum


class Textured(Rule):
    """A plain value, or a table that has the name of a kind of texture as a key."""

    def __init__(self, use: TextureUse, plain: Rule) -> None:
        self.name, self.plain = use, plain
        self.forms = {name: forms[use] for name, forms in TEXTURE_FORMS.items() if use in forms}

    def read(self, value: object) -> object:
        if isinstance(value, Mapping):
            for key, form in self.forms.items():
                if key in value:
                    return form.read(value)
            texture_keys = {key for form in self.forms.values() for key in form.model_fields}
            for key in map(str, value):
                if key not in texture_keys and (meant := get_close_matches(key, self.forms, 1, 0.7)):
                    raise Fault(f"unknown key {describe(key)}. Did you mean '{meant[0]}'?", key, at_key=True)
            if isinstance(self.plain, Number) or value.keys() & texture_keys:
                raise Fault(f"a texture needs one of the keys {', '.join(self.forms)}.")
        return self.plain.read(value)

    def schema(self) -> Schema:
        choices = [self.plain.schema(), *(form.model_json_schema() for form in self.forms.values())]
        return {"allOf": [{"$anchor": self.name, "anyOf": choices}]}


ReflectanceValue = SpectrumValue | TextureKeys
RoughnessValue = float | TextureKeys

REFLECTANCE = Textured("reflectance", SPECTRUM)
ROUGHNESS = Textured("roughness", FRACTION)


def build_reflectance(value: ReflectanceValue, context: Context) -> Reflectance:
    with within("reflectance"):
        if isinstance(value, TextureKeys):
            return cast(Reflectance, value.build(context))
        return build_spectrum(value, "fraction", context)


def build_number(key: str, value: float | TextureKeys, context: Context) -> Share:
    with within(key):
        return cast(NumberMap, value.build(context)) if isinstance(value, TextureKeys) else value


def build_roughness(value: RoughnessValue, context: Context) -> Share:
    return build_number("roughness", value, context)
