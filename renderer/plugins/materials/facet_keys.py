"""The keys of a surface that is made of microfacets."""

from typing import Annotated, Any

from renderer.pack.material_records import Microfacets
from renderer.plugins.textures.textured import (
    REFLECTANCE,
    SHARE,
    NumberValue,
    ReflectanceValue,
    build_color,
    build_number,
)
from renderer.scene.build_context import Context
from renderer.scene.maps import Reflectance, Share
from renderer.schema.faults import Fault, within
from renderer.schema.key_table import KeyTable, about
from renderer.schema.rules import Flag, ListOf, Number, Rule, Schema, Word, is_list


class _OneOrTwo(Rule):
    pair = ListOf(SHARE, "two roughnesses [along u, along v]", 2, 2)

    def read(self, value: object) -> Any:
        return self.pair.read(value) if is_list(value) else SHARE.read(value)

    def schema(self) -> Schema:
        return {"anyOf": [SHARE.schema(), self.pair.schema()]}


RoughnessKey = Annotated[
    NumberValue | tuple[NumberValue, NumberValue],
    _OneOrTwo(),
    about("0 is polished, and the facets' alpha is its square. [u, v] is rougher one way than the other."),
]
OptionalColor = Annotated[ReflectanceValue | None, REFLECTANCE]


class RoughnessKeys(KeyTable):
    roughness: RoughnessKey = 0.0
    rotation: Annotated[
        float, Number(-1e6, 1e6), about("Degrees by which the first of two roughnesses is turned from u.")
    ] = 0.0

    def facets(self, context: Context, is_beckmann: bool = False) -> tuple[Share, Microfacets | None]:
        if not isinstance(self.roughness, tuple):
            if self.given("rotation"):
                raise Fault("this needs two roughnesses, as in roughness = [0.1, 0.4].", "rotation")
            return build_number("roughness", self.roughness, context), Microfacets(
                True
            ) if is_beckmann else None
        with within("roughness"):
            along_u, along_v = (
                build_number(index, each, context) for index, each in enumerate(self.roughness)
            )
        return along_u, Microfacets(is_beckmann, along_v, rotation_deg=self.rotation)


class FacetKeys(RoughnessKeys):
    distribution: Annotated[str, Word("ggx", "beckmann"), about("How the facets' slopes are spread.")] = "ggx"
    multiscatter: Annotated[
        bool, Flag(), about("Restores the light that scatters between microfacets. If false, it is lost.")
    ] = True
    tint: Annotated[OptionalColor, about("A factor on the specular reflection, 0 to 1.")] = None

    def gloss(self, context: Context) -> dict[str, Any]:
        """The fields of a `Glossy` description."""
        roughness, microfacets = self.facets(context, self.distribution == "beckmann")
        if roughness == 0 and microfacets and microfacets.roughness_v in (None, 0):
            microfacets = None  # polished, whatever the distribution
        fields = {"roughness": roughness, "microfacets": microfacets, "multiscatter": self.multiscatter}
        return fields | {"tint": self.optional_color("tint", context)}

    def optional_color(self, key: str, context: Context) -> Reflectance | None:
        return None if (value := getattr(self, key)) is None else build_color(key, value, context)
