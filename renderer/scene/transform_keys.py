"""An object's `transform`: steps that apply first to last."""

import math
from abc import abstractmethod
from typing import Annotated

import numpy as np

from renderer.color.spectrum import Floats
from renderer.scene.geometry.placing import affine, is_singular
from renderer.schema.faults import Fault, within
from renderer.schema.key_table import Forms, KeyTable, about
from renderer.schema.rules import COORDINATE, DIRECTION, POINT, Either, ListOf, Number, Triple


class Step(KeyTable):
    @abstractmethod
    def build(self) -> Floats: ...


class Scale(Step):
    """Scales about the origin. A negative factor mirrors."""

    scale: Annotated[
        float | Triple,
        Either("a number, or three numbers [x, y, z]", number=COORDINATE, items=POINT),
        about("One factor, or one for each axis."),
    ]

    def build(self) -> Floats:
        linear = np.eye(3) * self.scale
        if is_singular(linear):
            raise Fault("this flattens the object. No factor may be 0, or next to it.", "scale")
        return affine(linear)


class Rotate(Step):
    """Turns about an axis through the origin."""

    rotate: Annotated[float, Number(-1e6, 1e6), about("Degrees, anticlockwise seen from the axis's tip.")]
    axis: Annotated[Triple, DIRECTION, about("The axis to turn about, such as [0, 1, 0].")]

    def build(self) -> Floats:
        cosine, sine = math.cos(math.radians(self.rotate)), math.sin(math.radians(self.rotate))
        if self.rotate % 90 == 0:  # so that walls still meet exactly
            cosine, sine = round(cosine), round(sine)
        cross = np.cross(np.eye(3), self.axis)
        return affine(cosine * np.eye(3) + sine * cross + (1 - cosine) * np.outer(self.axis, self.axis))


class Translate(Step):
    """Moves."""

    translate: Annotated[Triple, POINT, about("How far: [x, y, z] in metres.")]

    def build(self) -> Floats:
        return affine(np.eye(3), self.translate)


MATRIX = ListOf(ListOf(COORDINATE, "a row of four numbers", 4, 4), "three or four rows of four numbers", 3, 4)


class Matrix(Step):
    """Any affine map."""

    matrix: Annotated[
        tuple[tuple[float, ...], ...],
        MATRIX,
        about("Rows of four numbers, with the translation in the last column."),
    ]

    def build(self) -> Floats:
        if self.matrix[3:] not in ((), ((0, 0, 0, 1),)):
            message = "the last row must be [0, 0, 0, 1]. The translation goes in the last column."
            raise Fault(message, "matrix", 3)
        rows = np.array(self.matrix[:3])
        if is_singular(rows[:, :3]):
            raise Fault("this matrix is singular: it flattens the object. Give an invertible one.", "matrix")
        return affine(rows[:, :3], rows[:, 3])


_STEP = Either(
    "a step such as { scale = 2 }", table=Forms(Scale, Rotate, Translate, Matrix), name="transform_step"
)
TRANSFORM = ListOf(_STEP, "a list of steps, such as [{ scale = 2 }, { translate = [0, 1, 0] }]")


def compose(steps: tuple[Step, ...]) -> Floats:
    to_world = np.eye(4)
    for index, step in enumerate(steps):
        with within(index):
            to_world = step.build() @ to_world
            if np.abs(to_world).max() > 1e30 or is_singular(to_world[:3, :3]):
                raise Fault(
                    "with the steps before it, this scales the object beyond use. Use milder factors."
                )
    return to_world
