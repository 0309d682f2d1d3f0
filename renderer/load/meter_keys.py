"""The `[[meters]]` tables."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np

from renderer.errors import suggest
from renderer.scene.meters import Grid, IrradianceMeter, Meter, PowerMeter
from renderer.schema.faults import Fault, describe, within
from renderer.schema.key_table import KeyTable, about
from renderer.schema.rules import DIRECTION, LENGTH, POINT, ListOf, Text, Triple, Whole

MOST_SENSORS = 50_000
_GRID_KEYS = ("corner", "u", "v", "count", "spacing")


class MeterKeys(KeyTable):
    """Irradiance at a point or on a grid, or the power on an object. It casts no shadow."""

    name: Annotated[str | None, Text("a name"), about("What its reading is called.")] = None
    position: Annotated[Triple | None, POINT, about("Where the meter is: [x, y, z] in metres.")] = None
    normal: Annotated[Triple, DIRECTION, about("The way that it faces.")] = (0.0, 1.0, 0.0)
    corner: Annotated[Triple | None, POINT, about("A corner of a grid: [x, y, z] in metres.")] = None
    u: Annotated[Triple | None, POINT, about("One edge of the grid, from that corner.")] = None
    v: Annotated[Triple | None, POINT, about("Its other edge.")] = None
    count: Annotated[
        tuple[int, int],
        ListOf(Whole(1, MOST_SENSORS), "two numbers [along u, along v]", 2, 2),
        about("The grid's cells along u and v."),
    ] = (10, 10)
    spacing: Annotated[float | None, LENGTH, about("In place of `count`: a cell's greatest side.")] = None
    object: Annotated[str | None, Text("an object's name"), about("The `name` of an object.")] = None

    def build(self, index: int, object_names: Sequence[str]) -> Meter:
        self.one_way(("position",), _GRID_KEYS, ("object",))
        name = self.name or self.object or f"meter {index + 1}"
        if self.object is not None:
            self.one_way(("object",), ("normal",))
            if self.object not in object_names:
                advice = suggest(self.object, object_names) if object_names else 'Give one a name = "...".'
                raise Fault(f"no object is named {describe(self.object)}. {advice}", "object")
            return PowerMeter(name, self.object)
        if self.position is not None:
            return IrradianceMeter(name, np.array([self.position]), np.array(self.normal))
        if not self.given(*_GRID_KEYS):
            raise Fault("a meter needs a 'position', or a grid's 'corner', 'u' and 'v', or an 'object'.")
        grid = self._grid()
        return IrradianceMeter(name, grid.positions(), np.array(self.normal), grid)

    def _grid(self) -> Grid:
        self.together("corner", "u", "v")
        self.one_way(("count",), ("spacing",))
        if self.corner is None:
            raise Fault("a grid needs 'corner', 'u' and 'v'.", self.given("count", "spacing")[0], at_key=True)
        u, v = np.array(self.u), np.array(self.v)
        across, sides_m = np.cross(u, v), np.linalg.norm([u, v], axis=1)
        if not np.linalg.norm(across) > 1e-9 * sides_m.prod():
            raise Fault("the grid has no area: u and v must have lengths, and differ in direction.", "v")
        if not self.given("normal") and abs(across[1]) < 0.9999 * np.linalg.norm(across):
            message = "this grid is not level, so it needs a 'normal': the way that its meters face."
            raise Fault(message, "v", at_key=True, related=["u", "normal"])
        columns, rows = (
            (math.ceil(side_m / self.spacing * (1 - 1e-9)) for side_m in sides_m)
            if self.spacing
            else self.count
        )
        if columns * rows > MOST_SENSORS:
            message = f"this makes {columns:,} x {rows:,} points. Valid: up to {MOST_SENSORS:,} in all."
            raise Fault(message, "spacing" if self.spacing else "count")
        return Grid(np.array(self.corner), u, v, columns, rows)


def build_meters(tables: Sequence[MeterKeys], object_names: Sequence[str | None]) -> tuple[Meter, ...]:
    meters: dict[str, Meter] = {}
    known, sensors = [name for name in dict.fromkeys(object_names) if name], 0
    for index, keys in enumerate(tables):
        with within("meters", index):
            meter = keys.build(index, known)
            if meters.setdefault(meter.name, meter) is not meter:
                raise Fault(f"another meter is named {describe(meter.name)}. Give each its own 'name'.")
            sensors += len(meter.positions) if isinstance(meter, IrradianceMeter) else 0
            if sensors > MOST_SENSORS:
                raise Fault(f"the meters have {sensors:,} points by here. Valid: up to {MOST_SENSORS:,}.")
    return tuple(meters.values())
