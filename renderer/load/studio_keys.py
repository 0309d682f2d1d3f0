"""The `[studio]` table."""

from contextlib import suppress
from typing import Annotated, Any, Literal

from renderer.plugins.shapes.mesh import Keys as MeshKeys
from renderer.scene.transform_keys import Rotate, Scale, Step
from renderer.schema.faults import Fault
from renderer.schema.key_table import KeyTable, about
from renderer.schema.rules import LENGTH, Flag, Number, Rule, Schema, Word, unexpected


class _FlagOrWord(Rule):
    def __init__(self, word: str) -> None:
        self.flag, self.word, self._valid = Flag(), Word(word), f'true, false or "{word}"'

    def read(self, value: object) -> Any:
        for rule in (self.flag, self.word):
            with suppress(Fault):
                return rule.read(value)
        raise unexpected(self._valid, value)

    def schema(self) -> Schema:
        return {"anyOf": [self.flag.schema(), self.word.schema()]}


class Studio(KeyTable):
    """Frames the objects, and adds lamps and a floor."""

    up: Annotated[
        str | None, Word("y", "z"), about("The upward axis of mesh files: z for a lone STL, else y.")
    ] = None
    unit: Annotated[
        float | None, LENGTH, about("The unit of mesh files in metres: 0.001 for a lone STL, else 1.")
    ] = None
    azimuth: Annotated[float | None, Number(-360, 360, "degrees"), about("0 looks from +z, 90 from +x.")] = (
        None
    )
    elevation: Annotated[float | None, Number(-90, 90, "degrees"), about("How far the view looks down.")] = (
        None
    )
    lights: Annotated[
        bool | Literal["only"] | None,
        _FlagOrWord("only"),
        about('By default, if there are no others. "only" also leaves out those of a model file.'),
    ] = None
    floor: Annotated[
        bool | Literal["shadow"] | None,
        _FlagOrWord("shadow"),
        about('By default, with the studio\'s lights. "shadow" makes it a shadow catcher.'),
    ] = None

    def upright(self, mesh: MeshKeys) -> MeshKeys:
        steps: list[Step] = [Scale(scale=self.unit or 1.0)]
        if self.up == "z":
            steps.append(Rotate.read({"rotate": -90, "axis": [1, 0, 0]}))
        return mesh.model_copy(update={"transform": (*steps, *mesh.transform)})
