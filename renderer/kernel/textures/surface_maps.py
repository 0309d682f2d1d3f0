"""A part's texture coordinates, emission map, alpha cutout and normal map."""

from renderer.jit.language import Lanes, Table, Vec3, dot, inline, outlined
from renderer.jit.records import Record, Ref
from renderer.kernel.geometry.bvh_layout import Corners, PackedShape
from renderer.kernel.geometry.triangles import blended
from renderer.kernel.maths import normalized
from renderer.kernel.textures.fields import ColorField, NumberField, color_at, number_at
from renderer.kernel.textures.texture import PackedTexture, TextureCoordinates


class SurfaceMaps(Record):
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
def bumped(
    surface_maps: SurfaceMaps, place: TextureCoordinates, tangent: Vec3, bitangent: Vec3, normal: Vec3
) -> Vec3:
    """Apply the normal map. The result is NaN where the tangents are degenerate."""
    tilt = 2.0 * surface_maps.normal_map.look_up(place, Lanes(550.0)) - 1.0
    sideways = _across(tangent, normal) * tilt[0] + _across(bitangent, normal) * tilt[1]
    return normalized(sideways * surface_maps.normal_scale + normal * tilt[2])
