"""pbrt's transform directives as matrices, and matrices as our `transform` steps."""

import math

import numpy as np

from renderer.color.spectrum import Floats
from renderer.plugins.importers.draft import Origin, Tree
from renderer.plugins.importers.pbrt.pbrt_syntax import PbrtDirective

STEPS = ("Identity", "Translate", "Scale", "Rotate", "LookAt", "Transform", "ConcatTransform")


def direction_of(vector: Floats, origin: Origin, fault: str) -> Floats:
    if not 1e-30 < (length := float(np.linalg.norm(vector))) < math.inf:
        raise origin.error(fault)
    return vector / length


def _step(directive: PbrtDirective) -> Floats:
    name, numbers, origin, matrix = directive.name, directive.numbers, directive.origin, np.eye(4)
    if name == "Translate":
        matrix[:3, 3] = numbers
    elif name == "Scale":
        matrix[:3, :3] = np.diag(numbers)
    elif name == "Rotate" and numbers[0]:
        axis = direction_of(numbers[1:], origin, "the axis of this rotation has no length.")
        cosine, sine = math.cos(math.radians(numbers[0])), math.sin(math.radians(numbers[0]))
        matrix[:3, :3] = (
            cosine * np.eye(3) + sine * np.cross(np.eye(3), axis) + (1 - cosine) * np.outer(axis, axis)
        )
    elif name == "LookAt":
        eye, target, up = numbers.reshape(3, 3)
        forward = direction_of(target - eye, origin, "LookAt looks at its own position.")
        right = direction_of(np.cross(up, forward), origin, "LookAt's up lies along its view.")
        matrix[:3, :3] = right, np.cross(forward, right), forward
        matrix[:3, 3] = -matrix[:3, :3] @ eye
    elif name in ("Transform", "ConcatTransform"):
        matrix = numbers.reshape(4, 4).T
        if not (np.abs(matrix[3, :3]) < 1e-6 * abs(matrix[3, 3])).all():
            raise origin.error(
                "this matrix has a perspective. Its 4th, 8th and 12th numbers must be 0, and not its 16th."
            )
        matrix = np.vstack([matrix[:3] / matrix[3, 3], [0, 0, 0, 1]])
    return matrix


def after(current: Floats, directive: PbrtDirective) -> Floats:
    """The current transform, once one of `STEPS` has acted on it."""
    matrix = _step(directive) if directive.name in ("Identity", "Transform") else current @ _step(directive)
    if not np.abs(matrix).max() < 1e30:
        raise directive.origin.error("the transform grows beyond 1e30 here.")
    return matrix


def is_flat(matrix: Floats) -> bool:
    linear = matrix[:3, :3]
    return not abs(np.linalg.det(linear)) > 1e-12 * np.linalg.norm(linear, axis=0).prod()


def inverse_of(matrix: Floats, origin: Origin) -> Floats:
    if is_flat(matrix):
        raise origin.error("the transform here flattens space, so it has no inverse.")
    return np.linalg.inv(matrix).astype(np.float64)


def even_scale(matrix: Floats) -> float | None:
    """How much it enlarges, if that is the same in every direction."""
    gram = matrix[:3, :3].T @ matrix[:3, :3]
    square = gram.trace() / 3
    return math.sqrt(square) if np.abs(gram - square * np.eye(3)).max() < 1e-6 * square else None


def moved(matrix: Floats, points: Floats) -> Floats:
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def listed(array: Floats) -> list[float]:
    """As lists, without the 1e-17 that a quarter turn leaves."""
    return np.where(np.abs(array) < 1e-15 * np.abs(array).max(), 0.0, array).tolist()


def transform_key(matrix: Floats) -> Tree:
    linear, shift = matrix[:3, :3], matrix[:3, 3]
    if (linear != np.diag(linear.diagonal())).any():
        return {"transform": [{"matrix": listed(matrix[:3])}]}
    scale = linear.diagonal().tolist()
    steps: list[Tree] = [{"scale": scale[0] if len(set(scale)) == 1 else scale}] * (scale != [1, 1, 1])
    steps += [{"translate": shift.tolist()}] * bool(shift.any())
    return {"transform": steps} if steps else {}
