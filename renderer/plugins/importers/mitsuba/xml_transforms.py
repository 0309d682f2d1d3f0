"""Mitsuba's <transform>, as a 4 by 4 matrix."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from renderer.color.spectrum import Floats
from renderer.plugins.importers.mitsuba.xml_node import XmlNode
from renderer.scene.geometry.placing import affine


def plain(values: ArrayLike) -> Any:
    """Numbers as lists, without the rounding error that would clutter a scene file."""
    array = np.asarray(values, np.float64)
    return np.where(np.abs(array) < 1e-14 * np.abs(array).max(), 0.0, array).tolist()


def normalised(vector: Floats, element: XmlNode, what: str) -> Floats:
    if not 1e-30 < (length := math.hypot(*vector)) < math.inf:
        raise element.error(f"{what} has no length, so it points nowhere.")
    return vector / length


def frame_along(z: Floats) -> Floats:
    """The axes that Mitsuba 3 puts around a unit vector (Duff et al. 2017), as columns."""
    sign = math.copysign(1, z[2])
    a = -1 / (sign + z[2])
    x = np.array([1 + sign * a * z[0] ** 2, sign * a * z[0] * z[1], -sign * z[0]])
    return np.column_stack([x, np.cross(z, x), z])


def _rotation(step: XmlNode) -> Floats:
    angle = math.radians(step.parse_numbers(step.attribute("angle"), 1)[0])
    if angle == 0:
        return np.eye(4)
    cross = np.cross(np.eye(3), normalised(step.xyz(0), step, "the axis"))
    return affine(np.eye(3) + math.sin(angle) * cross + (1 - math.cos(angle)) * cross @ cross)


def _look_at(step: XmlNode) -> Floats:
    origin, target = (np.array(step.parse_numbers(step.attribute(key), 3)) for key in ("origin", "target"))
    forward = normalised(target - origin, step, "the line from origin to target")
    up = np.array(step.parse_numbers(step.attributes.get("up") or "0 0 0", 3))
    left = np.cross(up if up.any() else frame_along(forward)[:, 0], forward)
    left = normalised(left, step, "the part of 'up' that lies across the view")
    return affine(np.column_stack([left, np.cross(forward, left), forward]), origin)


def _step(step: XmlNode) -> Floats:
    match step.tag:
        case "translate":
            return affine(np.eye(3), step.xyz(0))
        case "scale":
            return affine(np.diag(step.xyz(1)))
        case "rotate":
            return _rotation(step)
        case "lookat":
            return _look_at(step)
        case "matrix":
            numbers = np.array(step.parse_numbers(step.attribute("value"), 16, 9))
            if len(numbers) == 9:
                return affine(numbers.reshape(3, 3))
            if not np.allclose(numbers[12:], [0, 0, 0, 1], atol=1e-5):
                raise step.error("a matrix is given by rows, and its last row must be 0 0 0 1.")
            return affine(numbers.reshape(4, 4)[:3, :3], numbers[3:12:4])
    raise step.error(
        f"<{step.tag}> is no step of a transform. Valid: translate, rotate, scale, matrix, lookat."
    )


def transform_of(owner: XmlNode, name: str = "to_world") -> Floats:
    element = owner.get(name, "transform", "animation")
    if element and element.tag == "animation":
        element.note("motion is left out: things stay where their first keyframe puts them.")
        element = next(iter(element.all("transform")), None)
    matrix = np.eye(4)
    for step in element.children if element else ():
        matrix = _step(step) @ matrix
        if not np.abs(matrix).max() < 1e30:
            raise step.error("this takes the transform beyond 1e30.")
    return matrix
