"""The keys that every entry of `objects` has, whatever its shape."""

from abc import abstractmethod
from typing import Annotated, Literal, cast

from renderer.errors import suggest
from renderer.plugins.lights.levels import Emission
from renderer.plugins.materials import MATERIAL_TYPES, diffuse
from renderer.plugins.materials.material_keys import MaterialKeys
from renderer.scene import world
from renderer.scene.build_context import Context
from renderer.scene.geometry.placing import bounds_m, is_singular, placed, without_degenerate
from renderer.scene.transform_keys import TRANSFORM, Step, compose
from renderer.schema.faults import Fault, describe, within
from renderer.schema.key_table import KeyTable, Nested, Tagged, about
from renderer.schema.rules import FARTHEST_M, LENGTH, POINT, Either, Text, Triple

OwnSurface = world.Triangles | world.AnalyticShape
Closure = Literal["closed", "open", "unknown"]
MATERIAL = Either(
    'a table such as { type = "diffuse" }, as under [materials.NAME]',
    table=Tagged("type", MATERIAL_TYPES),
    name="material",
)
MATERIAL_CHOICE = Either("a material's name, or a table", text=Text("a material's name"), table=MATERIAL)

ORIGIN, UP = (0.0, 0.0, 0.0), (0.0, 1.0, 0.0)
Center = Annotated[Triple, POINT, about("The middle: [x, y, z] in metres.")]
Radius = Annotated[float, LENGTH, about("The radius in metres.")]


class ShapeKeys(KeyTable):
    material: Annotated[
        str | MaterialKeys | None,
        MATERIAL_CHOICE,
        about("A name from [materials], or a table. Absent: black on an emitter, 50% grey otherwise."),
    ] = None
    emission: Annotated[Emission | None, Nested(Emission), about("Light emitted from the front.")] = None
    transform: Annotated[tuple[Step, ...], TRANSFORM, about("Steps that apply first to last.")] = ()

    @abstractmethod
    def parts(self, context: Context) -> list[OwnSurface]:
        """The surface before `transform`."""

    def closure(self) -> Closure:
        """Whether the surface is closed. Only an "unknown" one is examined and repaired."""
        return "closed"

    def announce(self, context: Context) -> None:
        """Register resources that other objects may share. It is called before any object is built."""

    def build(self, context: Context) -> list[world.Body]:
        material = self.own_material(context)
        with within("transform"):
            to_world = compose(self.transform)
        parts = tuple(
            _checked(cast(OwnSurface, placed(part, to_world)), context) for part in self.parts(context)
        )
        with within("emission"):
            radiance, emission_map = self.emission.with_map(parts, context) if self.emission else (None, None)
        return [world.Body(parts, material, radiance, emission_map)]

    def own_material(self, context: Context) -> world.Material:
        with within("material"):
            return find_material(
                self.material or diffuse.Keys(reflectance=0.0 if self.emission else 0.5), context
            )


def find_material(chosen: str | MaterialKeys, context: Context) -> world.Material:
    if chosen not in context.materials:
        if isinstance(chosen, str):
            names = [name for name in context.materials if isinstance(name, str)]
            advice = suggest(chosen, names) or "Define it under [materials], or give a table here."
            raise Fault(f"no material is named {describe(chosen)}. {advice}")
        context.materials[chosen] = chosen.build(context)
    return context.materials[chosen]


def check_reach(part: world.Surface) -> None:
    reach_m = abs(bounds_m(part)).max()
    if reach_m > FARTHEST_M:
        raise Fault(f"this object reaches {reach_m:.4g} m from the origin. Valid: up to {FARTHEST_M:g} m.")


def _checked(part: OwnSurface, context: Context) -> OwnSurface:
    check_reach(part)
    if isinstance(part, world.AnalyticShape):
        if is_singular(part.to_world[:3, :3]):
            raise Fault("this object is too small or too thin to render. Give it more even sizes.")
        return part
    kept = without_degenerate(part)
    if not len(kept.faces):
        raise Fault("this object has no area: the corners of each of its triangles lie on a line.")
    if dropped := len(part.faces) - len(kept.faces):
        context.warn(
            f"dropped {dropped:,} of {len(part.faces):,} triangles as degenerate: they have no area."
        )
    return kept
