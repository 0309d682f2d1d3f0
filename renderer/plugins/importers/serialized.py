"""Mitsuba's `.serialized` meshes, of versions 3 and 4. Each is compressed alone, and an index follows."""

import struct
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from renderer.errors import InputError
from renderer.images.readers.file import LFS_POINTER
from renderer.plugins.importers.mesh_text import file_bytes
from renderer.plugins.importers.pieces import model_of
from renderer.scene.asset import Asset, Piece
from renderer.scene.geometry.polygons import Polygons

_MAGIC = b"\x1c\x04"
_NORMALS, _UVS, _COLORS, _FLAT, _DOUBLE = 0x1, 0x2, 0x8, 0x10, 0x2000
_LARGEST_BYTES = 2**32  # of one mesh, unpacked


class SerializedMesh(NamedTuple):
    name: str
    is_flat: bool
    vertices: NDArray[Any]
    faces: NDArray[Any]
    normals: NDArray[Any] | None
    uvs: NDArray[Any] | None  # with v running up an image, as ours does
    colors: NDArray[Any] | None


class SerializedFile:
    def __init__(self, data: bytes, name: str) -> None:
        if data.startswith(LFS_POINTER):
            raise InputError(f"{name}: this is a Git LFS pointer, not the mesh. Run `git lfs pull`.")
        if not data.startswith(_MAGIC) or len(data) < 12:
            raise InputError(f"{name}: this is not one of Mitsuba's .serialized files.")
        self._data, self._name, self._version = memoryview(data), name, int.from_bytes(data[2:4], "little")
        if self._version not in (3, 4):
            raise InputError(f"{name}: this file is of version {self._version}. Valid: 3, 4.")
        count, width = int.from_bytes(data[-4:], "little"), 8 if self._version == 4 else 4
        index_start = len(data) - 4 - count * width
        starts = np.frombuffer(data, f"<u{width}", count, index_start).tolist() if index_start > 0 else []
        # Mitsuba reads the first mesh without the index, so some writers leave that out.
        self._edges = [*starts, index_start] if starts[:1] == [0] else [0, len(data)]
        self._meshes: dict[int, SerializedMesh] = {}

    def __len__(self) -> int:
        return len(self._edges) - 1

    def mesh(self, index: int) -> SerializedMesh:
        if index >= len(self):
            raise InputError(f"{self._name}: there is no shape {index}. Valid: 0 to {len(self) - 1}.")
        if index not in self._meshes:
            packed = self._data[self._edges[index] + 4 : self._edges[index + 1]]
            try:
                mesh = self._unpacked(zlib.decompressobj().decompress(packed, _LARGEST_BYTES))
            except (zlib.error, struct.error, ValueError, OverflowError):
                raise InputError(f"{self._name}: shape {index} is cut short or damaged.") from None
            if not len(mesh.faces) or mesh.faces.max() >= len(mesh.vertices):
                raise InputError(f"{self._name}: shape {index} has no faces, or an index out of range.")
            if not all(np.abs(rows).max() < 1e30 for rows in (mesh.vertices, mesh.uvs) if rows is not None):
                raise InputError(f"{self._name}: shape {index} has a coordinate that is not finite.")
            self._meshes[index] = mesh
        return self._meshes[index]

    def _unpacked(self, data: bytes) -> SerializedMesh:
        (flags,) = struct.unpack_from("<I", data)
        offset = data.index(b"\0", 4) + 1 if self._version == 4 else 4
        name = data[4:offset].rstrip(b"\0").decode(errors="replace")
        vertex_count, face_count = struct.unpack_from("<QQ", data, offset)
        offset += 16

        def take(count: int, width: int, kind: str = "<f8" if flags & _DOUBLE else "<f4") -> NDArray[Any]:
            nonlocal offset
            rows = np.frombuffer(data, kind, count * width, offset).reshape(count, width)
            offset += rows.nbytes
            return rows.copy()  # a name of any length leaves the numbers unaligned

        vertices = take(vertex_count, 3)
        normals, uvs, colors = (
            take(vertex_count, width) if flags & flag else None
            for flag, width in ((_NORMALS, 3), (_UVS, 2), (_COLORS, 3))
        )
        if normals is not None:
            np.nan_to_num(normals, copy=False, posinf=0, neginf=0)  # exporters write these at slivers
        if uvs is not None:
            uvs[:, 1] = 1 - uvs[:, 1]
        return SerializedMesh(
            name, bool(flags & _FLAT), vertices, take(face_count, 3, "<u4"), normals, uvs, colors
        )


def read_model(path: Path) -> Asset:
    """Each piece has its mesh's name, or else its index."""
    file = SerializedFile(file_bytes(path), str(path))
    pieces: list[Piece] = []
    for index in range(len(file)):
        with np.errstate(invalid="ignore"):
            mesh = file.mesh(index)
            normals, uvs, colors = (
                None if rows is None else rows.astype(np.float64)
                for rows in (mesh.normals, mesh.uvs, mesh.colors)
            )
        sizes, corners = np.full(len(mesh.faces), 3), mesh.faces.ravel().astype(np.int64)
        colors = None if colors is None else np.nan_to_num(colors).clip(0, 1)
        polygons = Polygons(mesh.vertices.astype(np.float64), sizes, corners, normals, uvs=uvs, colors=colors)
        (piece,) = model_of(polygons, path, not mesh.is_flat, with_materials=False).pieces
        pieces.append(Piece(piece.body, None, mesh.name or str(index)))
    return Asset(tuple(pieces))
