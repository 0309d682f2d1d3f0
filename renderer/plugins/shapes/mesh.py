"""The `mesh` shape, from a file or inline. Its lists are checked as whole arrays, since they can be long."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats
from renderer.errors import suggest
from renderer.pack.material_records import Microfacets
from renderer.plugins.importers.model_files import read_model
from renderer.plugins.importers.pieces import UNPAINTED
from renderer.plugins.materials.material_keys import MATERIAL_CHOICE, MaterialKeys, find_material
from renderer.plugins.shapes.shape_keys import (
    Closure,
    OwnSurface,
    ShapeKeys,
    check_reach,
)
from renderer.scene import world
from renderer.scene.asset import Asset
from renderer.scene.build_context import Context
from renderer.scene.geometry.placing import placed
from renderer.scene.geometry.polygons import Indices, Polygons
from renderer.scene.geometry.shading import shaded
from renderer.scene.maps import ColorMap, parts_of
from renderer.scene.transform_keys import compose
from renderer.schema.faults import Fault, describe, within
from renderer.schema.key_table import about
from renderer.schema.rules import (
    COORDINATE,
    FARTHEST_M,
    FILE,
    POINT,
    ByName,
    Flag,
    ListOf,
    Whole,
    is_list,
)


def _flattened(rows: object) -> tuple[Indices, NDArray[Any]] | None:
    """Each row's length and all the numbers, if these are plainly rows of numbers."""
    if isinstance(rows, np.ndarray) and rows.ndim == 2 and rows.dtype.kind in "iuf":
        return np.full(len(rows), rows.shape[1]), np.array(rows, np.float64).ravel()
    if not is_list(rows) or not set(map(type, rows)) <= {list, tuple, np.ndarray}:
        return None
    try:
        numbers = list(chain.from_iterable(rows))
        if set(map(type, numbers)) <= {int, float, np.int32, np.int64, np.float32, np.float64}:
            return np.array([len(row) for row in rows], np.int64), np.array(numbers, np.float64)
    except (TypeError, OverflowError):
        pass
    return None


class _Rows(ListOf):
    def rows(self, value: Any) -> tuple[Indices, NDArray[Any]]:
        flat = _flattened(value)
        if flat is None or not len(value):
            flat = _flattened(super().read(value))
        assert flat is not None
        return flat

    def refuse(self, value: Sequence[Any], suspects: Indices) -> None:
        """Raise the per-row rule's error for the first suspect row."""
        for index in suspects[:1].tolist():
            self.item.read_at(index, value[index])


class _Points(_Rows):
    width = 3

    def read(self, value: Any) -> Any:
        sizes, numbers = self.rows(value)
        self.refuse(value, np.flatnonzero(sizes != self.width))
        self.refuse(value, np.flatnonzero(~(np.abs(numbers) <= FARTHEST_M)) // self.width)
        return numbers.reshape(-1, self.width)


class _Pairs(_Points):
    width = 2


class _Faces(_Rows):
    def read(self, value: Any) -> Any:
        sizes, numbers = self.rows(value)
        self.refuse(value, np.flatnonzero(sizes < 3))
        wrong = np.flatnonzero((numbers < 0) | (numbers >= 2**31) | (numbers != np.floor(numbers)))
        self.refuse(value, np.searchsorted(np.cumsum(sizes), wrong, side="right"))
        return sizes, numbers.astype(np.int64)


_POINTS = _Points(POINT, "a list of points, like [[0, 0, 0], [1, 0, 0], [0, 1, 0]]", 1)
_UVS = _Pairs(ListOf(COORDINATE, "two numbers [u, v]", 2, 2), "a list like [[0, 0], [1, 0], [0, 1]]", 1)
_FACES = _Faces(ListOf(Whole(0, 2**31 - 1), "three or more indices", 3), "faces, like [[0, 1, 2]]", 1)


class Keys(ShapeKeys):
    """Triangles or polygons, from a file or from vertices and faces."""

    file: Annotated[str | None, FILE, about("A glTF, OBJ, PLY or STL file, relative to the scene.")] = None
    vertices: Annotated[Floats | None, _POINTS, about("Points [x, y, z] in metres.")] = None
    faces: Annotated[
        tuple[Indices, Indices] | None,
        _FACES,
        about("Indices of vertices, from 0, anticlockwise seen from outside."),
    ] = None
    normals: Annotated[Floats | None, _POINTS, about("One for each vertex, for smooth shading.")] = None
    uvs: Annotated[Floats | None, _UVS, about("Texture coordinates [u, v], one for each vertex.")] = None
    materials: Annotated[
        dict[str, str | MaterialKeys] | None,
        ByName(MATERIAL_CHOICE, 'materials by the names in the file, like { Stone = "diamond" }'),
        about("Replacements, by the name of a material or an object in the file."),
    ] = None
    smooth: Annotated[
        bool | None, Flag(), about("false shades flat; true makes normals if the mesh has none.")
    ] = None

    def announce(self, context: Context) -> None:
        self.one_way(("file",), ("vertices", "faces", "normals", "uvs"))
        self.together("vertices", "faces")
        if self.file is not None:
            context.model_uses.setdefault(self._key(context), []).append(self.material is None)
        elif self.materials is not None:
            raise Fault("only a file has materials to replace. Use 'material'.", "materials", at_key=True)

    def closure(self) -> Closure:
        return "unknown"

    def parts(self, context: Context) -> list[OwnSurface]:
        return [shaded(self._inline(), self.smooth)]

    def model(self, context: Context) -> Asset:
        key = self._key(context)
        if key not in context.models:
            with within("file"):
                path, needs_materials = context.find_file(str(self.file)), any(context.model_uses[key])
                context.models[key] = read_model(path, self.smooth, with_materials=needs_materials)
        return context.models[key]

    def bodies(self, context: Context) -> list[world.Body]:
        if self.file is None:
            return super().bodies(context)
        with within("transform"):
            to_world = compose(self.transform)
        is_shared = len(context.model_uses[self._key(context)]) > 1

        def place(part: world.Surface) -> world.Surface:
            if is_shared and isinstance(part, world.Triangles):
                part = world.Instance(part, np.eye(4))
            check_reach(part := placed(part, to_world))
            return part

        return [replace(body, parts=tuple(map(place, body.parts))) for body in self._with_materials(context)]

    def _key(self, context: Context) -> tuple[Path, bool | None]:
        with within("file"):
            return context.find_file(str(self.file)).resolve(), self.smooth

    def _with_materials(self, context: Context) -> list[world.Body]:
        """Assign the final materials to the file's pieces, with one body per distinct appearance."""
        own, chosen = self.own_material(context), {}
        for name, material in (self.materials or {}).items():
            with within("materials", name):
                chosen[name] = find_material(material, context)
        model = self.model(context)
        pieces = model.pieces
        is_replaced = self.material or all(piece.body.material is UNPAINTED for piece in pieces)
        if (
            model.plain_pieces
            and is_replaced
            and not (_varies(own) or (self.emission and self.emission.image))
        ):
            pieces = model.plain_pieces
        names = {name: None for piece in pieces for name in (piece.material_name, piece.object_name) if name}
        for name in chosen:
            if name not in names:
                advice = suggest(name, names, 40) if names else "It names none: use 'material'."
                message = f"the file has no material or object named {describe(name)}. {advice}"
                raise Fault(message, "materials", name, at_key=True)
        looks: dict[tuple[Any, ...], list[world.Surface]] = {}
        nodes: dict[tuple[Any, ...], list[str]] = {}
        for piece in pieces:
            body = piece.body
            new = chosen.get(piece.object_name) or chosen.get(piece.material_name or "")
            if new or self.material or body.material is UNPAINTED:
                body = world.Body(body.parts, new or own)
            look = body.material, body.radiance, body.emission_map, body.cutout, body.normal_map
            looks.setdefault(look, []).extend(body.parts)
            node = piece.object_name or piece.material_name or ""
            nodes.setdefault(look, []).extend([node] * len(body.parts))
        return [
            replace(world.Body(tuple(parts), *look), node_names=tuple(nodes[look]))
            for look, parts in looks.items()
        ]

    def _inline(self) -> Polygons:
        if self.vertices is None or self.faces is None:
            raise Fault("a mesh needs 'file', or 'vertices' and 'faces'.", at_key=True)
        (sizes, corners), count = self.faces, len(self.vertices)
        for key, rows in (("normals", self.normals), ("uvs", self.uvs)):
            if rows is not None and len(rows) != count:
                message = f"{len(rows)} {key} for {count} vertices. Give one for each."
                raise Fault(message, key, related=["vertices"])
        mesh = Polygons(self.vertices, sizes, corners, self.normals, uvs=self.uvs)
        for corner in np.flatnonzero(corners >= count)[:1].tolist():
            message = f"there is no vertex {corners[corner]}. Indices count from 0. Valid: 0 to {count - 1}."
            raise Fault(message, "faces", mesh.face_of(corner))
        return mesh


def _varies(material: world.Material) -> bool:
    """Whether a material, or a part of one, needs a surface's coordinates or colours."""
    return any(
        isinstance(each, ColorMap | Microfacets) or hasattr(each, "some_values")
        for each in parts_of(material)
    )
