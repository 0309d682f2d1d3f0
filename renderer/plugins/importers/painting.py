"""The colours and textures that a PLY gives face by face."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from renderer.errors import InputWarning
from renderer.images.raster import ImageTexture
from renderer.images.readers import read_image
from renderer.plugins.importers.beside import find_beside
from renderer.plugins.textures.pattern_keys import image_map
from renderer.scene.geometry.placing import with_faces
from renderer.scene.geometry.polygons import Indices, Paint, Polygons
from renderer.scene.world import Triangles


def painted(
    mesh: Polygons, paint: Paint, whole: Triangles, positions: Indices, path: Path
) -> Iterator[tuple[Triangles, ImageTexture | None]]:
    """The triangles of each texture. `whole` is the mesh cut at `positions`."""
    faces = np.repeat(np.arange(len(mesh.sizes)), mesh.sizes)[positions]
    if paint.corner_uvs is not None:
        opaque = np.column_stack([paint.corner_uvs, np.ones(len(paint.corner_uvs))])
        whole = replace(whole, corner_uvs=opaque.astype(np.float32)[positions])
    if paint.face_colors is not None:
        whole = replace(whole, corner_colors=paint.face_colors.astype(np.float32)[faces])
    if paint.texture_files and whole.corner_uvs is None:
        _warn(path, "it names a TextureFile but has no texture coordinates, so the texture is not used.")
    if not paint.texture_files or whole.corner_uvs is None:
        yield whole, None
        return
    numbers = paint.face_textures[faces[:, 0]]
    for number in np.unique(numbers).tolist():
        texture = _texture(paint.texture_files[number], path) if number >= 0 else None
        yield whole if (numbers == number).all() else with_faces(whole, numbers == number), texture


def _texture(name: str, path: Path) -> ImageTexture | None:
    if found := find_beside(name, path.parent, str(path)):
        return replace(read_image(found, is_color=True), to_image=image_map())
    _warn(path, f"its TextureFile {name!r:.200} is missing, so the mesh is shown without it.")
    return None


def _warn(path: Path, message: str) -> None:
    warnings.warn(f"{path}: {message}", InputWarning, stacklevel=2)
