"""The `lens` shape."""

import math
from decimal import ROUND_CEILING, Decimal
from decimal import Context as Rounding
from typing import Annotated

import numpy as np

from renderer.color.spectrum import Floats
from renderer.plugins.shapes.cylinder import Tube
from renderer.plugins.shapes.disk import Disk, sag
from renderer.plugins.shapes.shape_keys import OwnSurface, ShapeKeys
from renderer.scene.build_context import Context
from renderer.scene.geometry.placing import affine, frame_about
from renderer.schema.faults import Fault
from renderer.schema.key_table import about
from renderer.schema.rules import DIRECTION, FARTHEST_M, LENGTH, POINT, ListOf, Number, Triple

_KNIFE_EDGE = 1e-11  # of the diameter: an edge this thin is only rounding


class _FaceRadius(Number):
    def read(self, value: object) -> float:
        if isinstance(value, float) and math.isinf(value):
            raise Fault("write 0 for a flat face, in place of inf.")
        return super().read(value)


class Keys(ShapeKeys):
    """A round lens with exact spherical faces."""

    center: Annotated[Triple, POINT, about("The point midway between the two vertices.")] = (0.0, 0.0, 0.0)
    axis: Annotated[Triple, DIRECTION, about("From the first face to the second.")] = (0.0, 0.0, 1.0)
    diameter: Annotated[float, LENGTH, about("The diameter in metres.")]
    thickness: Annotated[float, LENGTH, about("The thickness on the axis, in metres.")]
    radii: Annotated[
        tuple[float, float],
        ListOf(_FaceRadius(-FARTHEST_M, FARTHEST_M, "m"), "two radii [r1, r2]", 2, 2),
        about("Each face's radius in metres: positive if its centre lies further along the axis, 0 if flat."),
    ]

    def parts(self, context: Context) -> list[OwnSurface]:
        rim_m, half_m = self.diameter / 2, self.thickness / 2
        first, second = self._curvature(0), self._curvature(1)
        first_sag_m, second_sag_m = (rim_m * float(sag(curvature, 1.0)) for curvature in (first, second))
        # The gap is monotonic from axis to rim, so it is enough to test the rim.
        edge_m = self.thickness - first_sag_m + second_sag_m
        if edge_m < -_KNIFE_EDGE * self.diameter:
            least_m = Rounding(4, ROUND_CEILING).plus(Decimal(f"{first_sag_m - second_sag_m:.12g}"))
            message = f"the faces cross before the rim. Give a thickness of at least {float(least_m):g} m"
            raise Fault(f"{message}, or a smaller diameter.", "thickness", related=["radii", "diameter"])
        frame = frame_about(self.axis)

        def on_axis(scale_m: Triple, offset_m: float) -> Floats:
            return affine(frame * scale_m, np.add(self.center, offset_m * frame[:, 2]))

        parts: list[OwnSurface] = [
            Disk(on_axis((rim_m, -rim_m, -rim_m), -half_m), first),
            Disk(on_axis((rim_m, rim_m, rim_m), half_m), -second),
        ]
        if edge_m > _KNIFE_EDGE * self.diameter:
            parts.append(Tube(on_axis((rim_m, rim_m, edge_m / 2), (first_sag_m + second_sag_m) / 2)))
        return parts

    def _curvature(self, face: int) -> float:
        """A face's curvature in units of the rim's radius, as `Disk` takes it."""
        radius_m, rim_m = self.radii[face], self.diameter / 2
        if 0 < abs(radius_m) < rim_m:
            raise Fault(
                f"a face of radius {abs(radius_m):.10g} m cannot span the lens. "
                f"Give at least half the diameter, {rim_m:.10g} m, with either sign, or 0 for a flat face.",
                "radii",
                face,
            )
        return rim_m / radius_m if radius_m else 0.0
