"""Packs a part's vertex attributes, emission map, alpha cutout and normal map."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Spectrum
from renderer.images.raster import ImageTexture
from renderer.kernel.textures.surface_maps import SurfaceMaps
from renderer.pack.bvh import pack_corners, shape_record
from renderer.pack.texture_fields import color_field, number_field, pack_texture
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.scene.geometry.placing import unit
from renderer.scene.world import AnalyticShape, Body, Instance, Triangles

_UNCHANGED = Spectrum.flat(1.0)


def _tangents(mesh: Triangles, texture: ImageTexture) -> tuple[NDArray[Any] | None, NDArray[Any] | None]:
    """The mesh's tangents and bitangents, or else each face's directions of right and up in the image."""
    uvs = mesh.corner_second_uvs if texture.uv_set else mesh.corner_uvs
    if mesh.corner_tangents is not None or uvs is None:
        return mesh.corner_tangents, mesh.corner_bitangents
    corners = mesh.vertices[mesh.faces]
    first, second = np.moveaxis(corners[:, 1:] - corners[:, :1], 1, 0)
    steps = (uvs[:, 1:, :2] - uvs[:, :1, :2]) @ texture.to_image[:, :2].T
    (x1, y1), (x2, y2) = steps.transpose(1, 2, 0)[..., None]
    sign = np.sign(x1 * y2 - x2 * y1)
    right, up = unit((first * y2 - second * y1) * sign), unit((first * x2 - second * x1) * sign)
    return np.repeat(right[:, None], 3, axis=1), np.repeat(up[:, None], 3, axis=1)


def pack_surface_maps(body: Body, shape: Triangles | AnalyticShape, rows: SpectrumRows) -> SurfaceMaps:
    surface_maps = SurfaceMaps(
        emission_scale=color_field(body.emission_map or _UNCHANGED, rows, may_exceed_one=True)
    )
    if cutout := body.cutout:
        cutoff = -1.0 if cutout.cutoff is None else cutout.cutoff
        surface_maps.update(has_holes=True, opacity=number_field(cutout.opacity), cutoff=cutoff)
    if isinstance(shape, AnalyticShape):
        surface_maps.update(is_analytic=True, shape=shape_record(shape))
        return surface_maps
    surface_maps.update(uvs=pack_corners(shape.corner_uvs), second_uvs=pack_corners(shape.corner_second_uvs))
    surface_maps.update(colors=pack_corners(shape.corner_colors))
    if bumps := body.normal_map:
        tangents, bitangents = map(pack_corners, _tangents(shape, bumps.texture))
        surface_maps.update(tangents=tangents, bitangents=bitangents)
        surface_maps.update(
            has_normal_map=True, normal_map=pack_texture(bumps.texture), normal_scale=bumps.scale
        )
    return surface_maps


class SurfaceMapTable:
    """The table of `SurfaceMaps`. Instances of one mesh with the same maps share an entry."""

    def __init__(self, rows: SpectrumRows) -> None:
        self.records: list[SurfaceMaps] = []
        self._rows = rows
        self._known: dict[object, int] = {}

    def add(self, body: Body, shape: Triangles | Instance | AnalyticShape) -> int:
        shape = shape.mesh if isinstance(shape, Instance) else shape
        index = self._known.setdefault(
            (shape, body.emission_map, body.cutout, body.normal_map), len(self.records)
        )
        if index == len(self.records):
            self.records.append(pack_surface_maps(body, shape, self._rows))
        return index
