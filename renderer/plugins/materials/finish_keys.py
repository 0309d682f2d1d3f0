"""The tables that any material may have: a coat, a sheen, a bump map and a normal map."""

from typing import Annotated

from renderer.plugins.materials.facet_keys import FacetKeys, OptionalColor
from renderer.plugins.materials.layered import Coat, CoatModel, Sheen
from renderer.plugins.textures.image import ImageKeys
from renderer.plugins.textures.textured import (
    REFLECTANCE,
    SHARE,
    NumberValue,
    ReflectanceValue,
    build_color,
    build_number,
)
from renderer.scene.build_context import Context
from renderer.scene.maps import Bump, NormalMap
from renderer.schema.faults import Fault, within
from renderer.schema.ior import IOR, IorValue, build_ior
from renderer.schema.key_table import KeyTable, about
from renderer.schema.rules import COORDINATE, Number, Word
from renderer.schema.spectrum_grammar import SPECTRUM, SpectrumValue, build_spectrum


class CoatKeys(FacetKeys):
    """A clear layer, such as varnish or lacquer."""

    ior: Annotated[IorValue, IOR, about("The coat's refractive index.")] = 1.5
    weight: Annotated[NumberValue, SHARE, about("The share of the surface that it covers.")] = 1.0
    transmittance: Annotated[
        SpectrumValue | None, SPECTRUM, about("The fraction of light that crosses it once, head on.")
    ] = None
    model: Annotated[
        CoatModel,
        Word("physical", "undarkened", "overlay", "additive"),
        about("How it meets the base. The last three are other renderers' simplifications."),
    ] = "physical"
    reflectance: Annotated[OptionalColor, about("For an additive coat: Schlick's value, head on.")] = None

    def build(self, context: Context) -> Coat:
        self.one_way(("ior",), ("reflectance",))
        is_additive = self.model == "additive"
        for key in self.given("transmittance" if is_additive else "reflectance"):
            message = f"the model '{self.model}' takes no '{key}'. Leave it out, or change the model."
            raise Fault(message, key, related=["model"])
        with within("ior"):
            ior = build_ior(self.ior, context, lowest=0.1 if is_additive else 1)
        with within("transmittance"):
            passed = (
                None
                if self.transmittance is None
                else build_spectrum(self.transmittance, "fraction", context)
            )
        return Coat(
            ior,
            model=self.model,
            weight=build_number("weight", self.weight, context),
            transmittance=passed,
            head_on=self.optional_color("reflectance", context),
            **self.gloss(context),
        )


class SheenKeys(KeyTable):
    """The soft rim of velvet, satin or dust."""

    color: Annotated[ReflectanceValue, REFLECTANCE, about("The fibres' reflectance, 0 to 1.")] = 1.0
    roughness: Annotated[NumberValue, SHARE, about("Low values keep it to the rim.")] = 0.5

    def build(self, context: Context) -> Sheen:
        return Sheen(
            build_color("color", self.color, context), build_number("roughness", self.roughness, context)
        )


class BumpKeys(KeyTable):
    """Relief that changes the shading, but not the outline."""

    texture: Annotated[NumberValue, SHARE, about('A texture of heights, such as { image = "relief.png" }.')]
    height: Annotated[float, COORDINATE, about("The metres that a value of 1 stands for.")]

    def build(self, context: Context) -> Bump:
        if isinstance(self.texture, float):
            raise Fault(
                'an even height has no relief. Give a texture, such as { image = "relief.png" }.', "texture"
            )
        return Bump(build_number("texture", self.texture, context), self.height)


class NormalMapKeys(ImageKeys):
    """An image of normals: red is to its right, green up it, and blue out of the surface."""

    strength: Annotated[float, Number(-100, 100), about("A factor on the tilt.")] = 1.0
    green: Annotated[str, Word("up", "down"), about("up as in OpenGL, or down as in DirectX.")] = "up"

    def build(self, context: Context) -> NormalMap:  # type: ignore[override]
        return NormalMap(self.texture(context, is_color=False), self.strength, self.green == "down" or None)
