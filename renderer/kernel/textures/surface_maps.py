"""A part's texture coordinates, emission map, alpha cutout, and normal or bump map."""

from typing import Annotated

from renderer.jit.language import Lanes, Table, Vec3, dot, inline, outlined
from renderer.jit.records import Length, Record, Ref
from renderer.kernel.geometry.bvh_layout import Corners, PackedShape
from renderer.kernel.geometry.triangles import blended
from renderer.kernel.maths import normalized
from renderer.kernel.switches import RICH
from renderer.kernel.textures.fields import ColorField, NumberField, color_at, number_at
from renderer.kernel.textures.texture import PackedTexture, TextureCoordinates


class SurfaceMaps(Record):
    rich_fields = ("needs_derivatives",)

    uvs: Corners
    second_uvs: Corners
    colors: Corners
    tangents: Corners
    bitangents: Corners
    is_analytic: bool
    shape: Ref[PackedShape]  # if so, for its (u, v)
    emission_scale: ColorField
    opacity: NumberField
    has_holes: bool
    cutoff: float  # the alpha threshold; negative if opacity is a probability
    has_normal_map: bool
    normal_map: Ref[PackedTexture]
    normal_scale: float
    flips_green: bool
    is_tilted: bool  # by a normal map or a bump map
    # The rest need the `RICH` kernel.
    positions: Corners  # for solid textures, from the middle of the mesh
    to_metres: Annotated[Table[Vec3], Length(3)]  # columns: from `positions`, or from the unit shape
    needs_derivatives: bool
    derivatives: Corners  # each triangle's dP/du and dP/dv, or zeros where it has none
    has_bump: bool
    bump: NumberField
    bump_height_m: float
    bump_step: float  # in u and v, for finite differences
    bump_step_m: float  # and in space; the shorter of the two is taken


@outlined
def find_texture_coordinates(
    surface_maps: SurfaceMaps, triangle: int, weights: Vec3, place: TextureCoordinates
) -> None:
    place.uv = place.second_uv = Vec3(0.0, 0.0, 1.0)
    place.color = Vec3(1.0, 1.0, 1.0)
    if surface_maps.is_analytic:
        u, v = surface_maps.shape.uv(weights)
        place.uv = Vec3(u, v, 1.0)
    if surface_maps.uvs.given:
        place.uv = blended(surface_maps.uvs, triangle, weights)
    if surface_maps.second_uvs.given:
        place.second_uv = blended(surface_maps.second_uvs, triangle, weights)
    if surface_maps.colors.given:
        place.color = blended(surface_maps.colors, triangle, weights)
    if RICH:
        own = blended(surface_maps.positions, triangle, weights) if surface_maps.positions.given else weights
        columns = surface_maps.to_metres
        place.position = columns[0] * own.x + columns[1] * own.y + columns[2] * own.z


@outlined
def opacity_at(surface_maps: SurfaceMaps, triangle: int, weights: Vec3) -> float:
    place = TextureCoordinates()
    find_texture_coordinates(surface_maps, triangle, weights, place)
    opacity = number_at(surface_maps.opacity, place) * place.uv.z
    # Interpolating the vertices' alpha of 1 may round just below it.
    return opacity if surface_maps.cutoff < 0.0 else float(opacity >= surface_maps.cutoff - 1e-6)


@outlined
def emission_scale_at(
    surface_maps: SurfaceMaps, triangle: int, weights: Vec3, spectra: Table[Lanes]
) -> Lanes:
    """The factor on an emitter's radiance, including its opacity."""
    place = TextureCoordinates()
    find_texture_coordinates(surface_maps, triangle, weights, place)
    return color_at(surface_maps.emission_scale, place, spectra) * (
        opacity_at(surface_maps, triangle, weights) if surface_maps.has_holes else 1.0
    )


@inline
def _across(direction: Vec3, normal: Vec3) -> Vec3:
    return normalized(direction - normal * dot(direction, normal))


@inline
def mapped_normal(
    surface_maps: SurfaceMaps, place: TextureCoordinates, tangent: Vec3, bitangent: Vec3, normal: Vec3
) -> Vec3:
    """Apply the normal map. The result is NaN where the tangents are degenerate."""
    tilt = 2.0 * surface_maps.normal_map.look_up(place, Lanes(550.0)) - 1.0
    green = -tilt[1] if surface_maps.flips_green else tilt[1]
    sideways = _across(tangent, normal) * tilt[0] + _across(bitangent, normal) * green
    return normalized(sideways * surface_maps.normal_scale + normal * tilt[2])
