"""Packs a part's vertex attributes, emission map, alpha cutout, and normal or bump map."""

import copy
import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats, Spectrum
from renderer.images.raster import ImageTexture
from renderer.kernel.textures.surface_maps import SurfaceMaps
from renderer.pack.bvh import pack_corners, shape_record
from renderer.pack.material_records import Microfacets
from renderer.pack.texture_fields import color_field, number_field, pack_texture
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.scene.geometry.placing import unit
from renderer.scene.maps import Bump, NormalMap, parts_of
from renderer.scene.world import AnalyticShape, Body, Instance, Surface, Triangles

_UNCHANGED = Spectrum.flat(1.0)
_USUAL_BUMP_STEP = 1e-3  # in u and v, for a texture that does not give its own


def _derivatives(mesh: Triangles, uvs: Floats) -> tuple[Floats, Floats]:
    """Each face's dP/du and dP/dv, or zeros if its coordinates span no area."""
    corners = mesh.vertices[mesh.faces]
    first, second = np.moveaxis(corners[:, 1:] - corners[:, :1], 1, 0)
    (u1, v1), (u2, v2) = (uvs[:, 1:] - uvs[:, :1]).transpose(1, 2, 0)[..., None]
    area = u1 * v2 - u2 * v1
    inverse = np.divide(1, area, out=np.zeros(area.shape), where=np.abs(area) > 1e-24)
    return (first * v2 - second * v1) * inverse, (second * u1 - first * u2) * inverse


def _tangents(mesh: Triangles, texture: ImageTexture) -> tuple[NDArray[Any] | None, NDArray[Any] | None]:
    """The mesh's tangents and bitangents, or else each face's directions of right and up in the image."""
    uvs = mesh.corner_second_uvs if texture.uv_set else mesh.corner_uvs
    if mesh.corner_tangents is not None or uvs is None:
        return mesh.corner_tangents, mesh.corner_bitangents
    right, down = _derivatives(mesh, uvs[..., :2] @ texture.to_image[:, :2].T)
    return np.repeat(unit(right)[:, None], 3, axis=1), np.repeat(unit(-down)[:, None], 3, axis=1)


def _add_bump(surface_maps: SurfaceMaps, bump: Bump) -> None:
    textures = [each for each in parts_of(bump) if hasattr(each, "some_values")]
    steps = [each.finest_steps() for each in textures if hasattr(each, "finest_steps")]
    step, step_m = np.min(steps or [(_USUAL_BUMP_STEP, math.inf)], axis=0)
    surface_maps.update(
        has_bump=True, is_tilted=True, needs_derivatives=True, bump=number_field(bump.texture)
    )
    surface_maps.update(bump_height_m=bump.height_m, bump_step=step, bump_step_m=step_m)


def _add_mesh(
    surface_maps: SurfaceMaps, mesh: Triangles, layout: ImageTexture | None, is_solid: bool
) -> None:
    """`layout` is the image, if any, whose right and up are the tangents."""
    surface_maps.update(uvs=pack_corners(mesh.corner_uvs), second_uvs=pack_corners(mesh.corner_second_uvs))
    surface_maps.update(colors=pack_corners(mesh.corner_colors))
    if layout or surface_maps.needs_derivatives:
        given = _tangents(mesh, layout) if layout else (mesh.corner_tangents, mesh.corner_bitangents)
        surface_maps.tangents, surface_maps.bitangents = map(pack_corners, given)
        surface_maps.is_tilted |= bool(surface_maps.has_normal_map and surface_maps.tangents.given)
    if surface_maps.needs_derivatives and mesh.corner_uvs is not None:
        surface_maps.derivatives = pack_corners(
            np.hstack(_derivatives(mesh, mesh.corner_uvs[..., :2].astype(float)))
        )
    if is_solid:
        corners = mesh.vertices[mesh.faces]
        surface_maps.positions = pack_corners(corners - corners.mean(axis=(0, 1)))


def _columns(to_world: Floats) -> Floats:
    return np.pad(to_world[:3, :3].T, ((0, 0), (0, 1)))


class SurfaceMapTable:
    """The table of `SurfaceMaps`. Instances of one mesh with the same maps share an entry."""

    def __init__(self, rows: SpectrumRows) -> None:
        self.records: list[SurfaceMaps] = []
        self._rows = rows
        self._known: dict[object, int] = {}
        self._needs = cache(_needs_of)

    def add(self, body: Body, shape: Surface) -> int:
        own, maps = shape.mesh if isinstance(shape, Instance) else shape, (body.cutout, body.normal_map)
        brushed, is_solid = self._needs(body.material, *maps)
        index = self._known.setdefault((own, body.emission_map, *maps, brushed, is_solid), len(self.records))
        if index == len(self.records):
            self.records.append(self._packed(body, own, brushed, is_solid))
        if not (is_solid and isinstance(shape, Instance)):
            return index
        self.records.append(copy.copy(self.records[index]))
        self.records[-1].update(to_metres=_columns(shape.to_world))
        return len(self.records) - 1

    def _packed(
        self, body: Body, shape: Triangles | AnalyticShape, brushed: Microfacets | None, is_solid: bool
    ) -> SurfaceMaps:
        emission = color_field(body.emission_map or _UNCHANGED, self._rows, may_exceed_one=True)
        surface_maps = SurfaceMaps(emission_scale=emission, needs_derivatives=brushed is not None)
        layout = brushed.direction if brushed else None
        if cutout := body.cutout:
            cutoff = -1.0 if cutout.cutoff is None else cutout.cutoff
            surface_maps.update(has_holes=True, opacity=number_field(cutout.opacity), cutoff=cutoff)
        if isinstance(tilt := body.normal_map, NormalMap):
            layout = tilt.texture
            surface_maps.update(has_normal_map=True, normal_map=pack_texture(layout), normal_scale=tilt.scale)
            surface_maps.flips_green = bool(tilt.is_green_down)
        elif tilt:
            _add_bump(surface_maps, tilt)
        if isinstance(shape, Triangles):
            _add_mesh(surface_maps, shape, layout, is_solid)
        else:
            surface_maps.update(is_analytic=True, shape=shape_record(shape))
            if surface_maps.has_normal_map:
                surface_maps.update(is_tilted=True, needs_derivatives=True)
        if is_solid:
            surface_maps.update(to_metres=_columns(getattr(shape, "to_world", np.eye(4))))
        return surface_maps


def _needs_of(*descriptions: object) -> tuple[Microfacets | None, bool]:
    """Anisotropic facets among these, if any, and whether any texture is solid."""
    parts = list(parts_of(descriptions))
    brushed = (
        each for each in parts if isinstance(each, Microfacets) and each.second_roughness() is not None
    )
    return next(brushed, None), any(getattr(each, "is_solid", False) for each in parts)
