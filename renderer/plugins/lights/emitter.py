"""Packs an emitting surface as the kind of area light that samples it best."""

import numpy as np

from renderer.color.spectrum import Floats
from renderer.images.raster import brightness_at
from renderer.kernel.lights.light import PackedLight
from renderer.pack.bvh import face_normals, shape_record
from renderer.pack.extent import box_sphere
from renderer.pack.light_sources import Emitter, LightSource, source_of
from renderer.pack.light_tree import LightBounds
from renderer.plugins.lights.area import BallLight, MeshLight, ParallelogramLight, ShapeLight
from renderer.scene import world
from renderer.scene.geometry.placing import bounds_m
from renderer.scene.geometry.surface_area import surface_area_m2
from renderer.scene.maps import ColorMap

_PROBES = np.array([(i, j, 7 - i - j) for i in range(8) for j in range(8 - i)]) / 8 + 1 / 24  # barycentric


def _parallelogram(corners: Floats, normals: Floats) -> PackedLight | None:
    """If two triangles form a parallelogram, sample it as one, which preserves stratification."""
    if len(corners) != 2 or np.abs(normals[0] - normals[1]).max() > 1e-6:
        return None
    for first in range(3):
        corner, along_u, along_v = np.roll(corners[0], -first, axis=0)
        other = np.array([along_u, along_v, along_u + along_v - corner])
        misses = np.abs(corners[1][:, None] - other).max(axis=2).min(axis=0)
        if misses.max() <= 1e-7 * np.ptp(corners, axis=(0, 1)).max():
            return ParallelogramLight(
                corner=corner, edge_u=along_u - corner, edge_v=along_v - corner, normal=normals[0]
            )
    return None


def _mesh_light(mesh: world.Triangles, is_uniform: bool) -> tuple[PackedLight, Floats | None]:
    """Return the light, and its normal if the mesh is planar."""
    corners = mesh.vertices[mesh.faces]
    normals = np.nan_to_num(face_normals(mesh.vertices.astype(np.float32), mesh.faces)).astype(np.float64)
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
    triangles = np.pad(np.concatenate([corners, normals[:, None]], axis=1), ((0, 0), (0, 0), (0, 1)))
    light = (_parallelogram(corners, normals) if is_uniform else None) or MeshLight(
        has_surface_maps=not is_uniform,
        triangle_count=len(corners),
        triangles=triangles.astype(np.float32, order="C"),
        cumulative_area=(np.append(0, np.cumsum(areas)) / areas.sum()).astype(np.float32),
    )
    offsets = corners.reshape(-1, 3) - corners[0, 0]
    flat = np.abs(normals - normals[0]).max() < 1e-5 and np.ptp(offsets @ normals[0]) < 1e-5 * np.ptp(offsets)
    return light, normals[0] if flat else None


def _shape_light(shape: world.AnalyticShape, is_uniform: bool) -> tuple[PackedLight, Floats | None]:
    if is_uniform and not shape.is_flipped and (radius_m := shape.ball_radius_m()):
        return BallLight(position=shape.to_world[:3, 3], radius_m=radius_m), None
    return ShapeLight(shape=shape_record(shape), has_surface_maps=not is_uniform), shape.plane_normal()


def _mean_emission_scale(
    emission_map: ColorMap | None, shape: world.Triangles | world.AnalyticShape
) -> float:
    """The approximate mean of the emission map.

    A small constant covers bright texels that the probes miss.
    """
    if emission_map is None:
        return 1.0
    if emission_map.texture is None:
        return float(emission_map.rgb.mean())
    uvs = getattr(shape, "corner_second_uvs" if emission_map.texture.uv_set else "corner_uvs", None)
    uvs = np.array([[[0, 0], [2, 0], [0, 2]]]) if uvs is None else uvs[:: len(uvs) // 16 + 1]
    return float(emission_map.rgb.mean() * (brightness_at(emission_map.texture, _PROBES @ uvs).mean() + 1e-3))


@source_of.register
def _source(emitter: Emitter, scene_size_m: float) -> LightSource:
    body, shape, part = emitter.body, emitter.shape, emitter.part
    radiance, is_uniform = body.radiance, not (body.emission_map or body.cutout)
    assert radiance is not None
    light, normal = (
        _mesh_light(shape, is_uniform)
        if isinstance(shape, world.Triangles)
        else _shape_light(shape, is_uniform)
    )
    area_m2 = surface_area_m2(shape)
    light.update(per_m2=1 / area_m2)
    place, intensity = box_sphere(bounds_m(shape)), area_m2 * _mean_emission_scale(body.emission_map, shape)
    if normal is None:
        return LightSource(
            light, radiance, LightBounds(place.center, place.radius_m, intensity / 4), place, part
        )
    on_shape = shape.vertices[shape.faces[0, 0]] if isinstance(shape, world.Triangles) else place.center
    center = place.center - normal * ((place.center - on_shape) @ normal)
    return LightSource(
        light, radiance, LightBounds(center, place.radius_m, intensity, normal, 1.0, flat=True), place, part
    )
