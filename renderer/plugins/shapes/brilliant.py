"""The round brilliant cut."""

import math
from typing import Annotated

import numpy as np

from renderer.color.spectrum import Floats
from renderer.plugins.shapes.shape_keys import ORIGIN, OwnSurface, ShapeKeys
from renderer.scene.build_context import Context
from renderer.scene.geometry.placing import affine, placed_mesh
from renderer.scene.world import Triangles
from renderer.schema.key_table import about
from renderer.schema.rules import LENGTH, POINT, Number, Triple

_GIRDLE = 0.02  # its thickness, of the diameter
_STAR_LENGTH = 0.5  # of the way from the table's edge to the girdle
_LOWER_LENGTH = 0.77  # the lower girdle facets' reach, of the way from the girdle to the culet
_COS_HALF_SECTOR = math.cos(math.pi / 8)


def _ring(radius: float, y: float, sixteenths: int) -> Floats:
    """Eight points, anticlockwise seen from above, starting that many sixteenths of a turn from +x."""
    angles = (2 * np.arange(8) + sixteenths) * math.pi / 8
    return np.column_stack([radius * np.cos(angles), np.full(8, y), -radius * np.sin(angles)])


def round_brilliant(table: float, crown_deg: float, pavilion_deg: float) -> Triangles:
    """Of radius 1 about the origin, table up. Convex for any slopes while `table` is below 0.8."""
    crown, pavilion = math.tan(math.radians(crown_deg)), math.tan(math.radians(pavilion_deg))
    star_radius = _STAR_LENGTH + (1 - _STAR_LENGTH) * table * _COS_HALF_SECTOR
    lower_radius = 1 - _LOWER_LENGTH
    # Star and lower tips lie where two neighbouring main planes meet, which keeps the kites planar.
    rings = [
        _ring(table, _GIRDLE + (1 - table) * crown, 0),
        _ring(star_radius, _GIRDLE + (1 - star_radius * _COS_HALF_SECTOR) * crown, 1),
        *(_ring(1, y, sixteenths) for y in (_GIRDLE, -_GIRDLE) for sixteenths in (0, 1)),
        _ring(lower_radius, -_GIRDLE - (1 - lower_radius * _COS_HALF_SECTOR) * pavilion, 1),
    ]
    vertices = np.vstack([*rings, (0, -_GIRDLE - pavilion, 0)])
    corner, star, top, top_half, low, low_half, tip = np.arange(56).reshape(7, 8).tolist()
    culet = 56
    facets = [corner]
    for i in range(8):
        before, after = i - 1, (i + 1) % 8
        facets += [
            [corner[i], star[i], corner[after]],  # star
            [corner[i], star[before], top[i], star[i]],  # bezel
            [star[i], top[i], top_half[i]],  # upper girdle
            [star[i], top_half[i], top[after]],
            [top[i], low[i], low_half[i], top_half[i]],  # girdle
            [top_half[i], low_half[i], low[after], top[after]],
            [tip[i], low_half[i], low[i]],  # lower girdle
            [tip[i], low[after], low_half[i]],
            [low[i], tip[before], culet, tip[i]],  # pavilion main
        ]
    faces = [(facet[0], facet[i], facet[i + 1]) for facet in facets for i in range(1, len(facet) - 1)]
    return Triangles(vertices, np.array(faces, np.int32))


class Keys(ShapeKeys):
    """A round brilliant of 57 facets, table up. By default it has Tolkowsky's proportions."""

    center: Annotated[Triple, POINT, about("The middle of the girdle: [x, y, z] in metres.")] = ORIGIN
    diameter: Annotated[float, LENGTH, about("The girdle's diameter in metres.")] = 1.0
    table: Annotated[float, Number(0.2, 0.78), about("The table's width, as a fraction of the diameter.")] = (
        0.53
    )
    crown_angle: Annotated[float, Number(5, 70, "degrees"), about("The slope of the bezels.")] = 34.5
    pavilion_angle: Annotated[float, Number(5, 70, "degrees"), about("The slope of the pavilion mains.")] = (
        40.75
    )

    def parts(self, context: Context) -> list[OwnSurface]:
        stone = round_brilliant(self.table, self.crown_angle, self.pavilion_angle)
        return [placed_mesh(stone, affine(self.diameter / 2 * np.eye(3), self.center))]
