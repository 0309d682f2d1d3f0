"""Evaluates a material's textures at a point, and selects one member of a mixture."""

from renderer.jit.language import (
    Lanes,
    Table,
    Vec3,
    dot,
    floats_as_bits,
    inline,
    lane_numbers,
    outlined,
    to_floats,
    with_lane,
)
from renderer.jit.records import Record, Ref
from renderer.kernel.geometry.analytic import to_world_vector
from renderer.kernel.geometry.bvh_layout import Part, SurfacePoint
from renderer.kernel.geometry.triangles import blended
from renderer.kernel.materials.bsdf import SMOOTHEST_ALPHA, PackedMaterial
from renderer.kernel.maths import BELOW_ONE, INFINITY, cross, length, square
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.sampler import mix
from renderer.kernel.switches import EXTRAS, RICH
from renderer.kernel.textures.fields import color_at, number_at
from renderer.kernel.textures.surface_maps import find_texture_coordinates, mapped_normal, opacity_at
from renderer.kernel.textures.tangents import (
    brush_direction,
    bumped_normal,
    default_derivatives,
    shape_derivatives,
)
from renderer.kernel.textures.texture import TextureCoordinates


class TexturedMaterial(Record):
    reflectance: Lanes
    emission_scale: Lanes
    shading_normal: Vec3
    material: Ref[PackedMaterial]
    alpha: float
    film_share: float
    thickness_nm: float
    # These are for the `RICH` kernel. The caller sets `is_back`.
    is_back: bool
    chosen: Ref[PackedMaterial]  # the one whose maps apply: the part's own, its back, or one of a mixture
    place: TextureCoordinates
    tangent: Vec3  # if its maps are brushed


@inline
def hashed_numbers(position: Vec3, direction: Vec3, seed: int) -> Lanes:
    """Hash a ray into eight random numbers, so that mixtures and alpha tests use no sample dimensions."""
    key = lane_numbers() + 8 * seed
    for axis in range(3):
        key = mix(key ^ floats_as_bits(Lanes(position[axis]))) + floats_as_bits(Lanes(direction[axis]))
    return to_floats(mix(key) >> 8) * 2.0**-24


@inline
def is_hole(scene: PackedScene, surface: SurfacePoint, point: Vec3, direction: Vec3) -> bool:
    """A stochastic alpha test: whether the ray through `point` passes through the surface."""
    surface_maps = scene.geometry.parts[surface.part].surface_maps
    if not (EXTRAS and surface_maps >= 0 and scene.surface_maps_table[surface_maps].has_holes):
        return False
    opacity = opacity_at(scene.surface_maps_table[surface_maps], surface.triangle, surface.weights)
    return hashed_numbers(point, direction, scene.seed)[0] >= opacity


@inline
def _chosen(material: PackedMaterial, is_back: bool, place: TextureCoordinates, u: float) -> PackedMaterial:
    if is_back and material.maps.has_back:
        material = material.maps.back
    while material.maps.is_mixture:
        share = number_at(material.maps.second_share, place)
        material = material.maps.second if u < share else material.maps.first
        u = min(u / share if u < share else (u - share) / (1.0 - share), BELOW_ONE)
    return material


@inline
def _in_world(scene: PackedScene, part: Part, first: Vec3, second: Vec3) -> tuple[Vec3, Vec3]:
    if part.instance < 0:
        return first, second
    placement = scene.geometry.instances[part.instance].placement
    return to_world_vector(placement, first), to_world_vector(placement, second)


@inline
def _tangents(scene: PackedScene, part: Part, triangle: int, weights: Vec3) -> tuple[Vec3, Vec3]:
    surface_maps = scene.surface_maps_table[part.surface_maps]
    tangent = blended(surface_maps.tangents, triangle, weights)
    return _in_world(scene, part, tangent, blended(surface_maps.bitangents, triangle, weights))


@inline
def _derivatives(
    scene: PackedScene, part: Part, triangle: int, weights: Vec3, normal: Vec3
) -> tuple[Vec3, Vec3]:
    surface_maps, along_u = scene.surface_maps_table[part.surface_maps], Vec3(0.0, 0.0, 0.0)
    along_v = along_u
    if surface_maps.is_analytic:
        along_u, along_v = shape_derivatives(surface_maps.shape, weights, normal)
    elif surface_maps.derivatives.given:
        given = surface_maps.derivatives.values + 6 * triangle
        along_u, along_v = _in_world(
            scene, part, Vec3(given[0], given[1], given[2]), Vec3(given[3], given[4], given[5])
        )
    if 0.0 < length(cross(along_u, along_v)) < INFINITY:
        return along_u, along_v
    return default_derivatives(normal)


@outlined
def _tilt_and_brush(
    scene: PackedScene, part: Part, triangle: int, weights: Vec3, normal: Vec3, found: TexturedMaterial
) -> None:
    """Apply what needs dP/du and dP/dv: a bump map, a normal map on an exact shape, and anisotropy."""
    surface_maps, maps, place = scene.surface_maps_table[part.surface_maps], found.chosen.maps, found.place
    tilted = found.shading_normal
    along_u, along_v = _derivatives(scene, part, triangle, weights, tilted)
    if surface_maps.has_bump:
        tilted = bumped_normal(surface_maps, place, along_u, along_v, tilted)
    elif surface_maps.has_normal_map and surface_maps.is_analytic:
        tilted = mapped_normal(surface_maps, place, along_u, along_v, tilted)
    if dot(tilted, normal) > 0.0:
        found.shading_normal = tilted
    if maps.is_brushed:
        if surface_maps.tangents.given:
            along_u, along_v = _tangents(scene, part, triangle, weights)
        texel = (
            maps.brush_map.look_up(place, Lanes(550.0))
            if maps.has_brush_map
            else with_lane(Lanes(0.5), 0, 1.0)
        )
        found.tangent = brush_direction(maps.turn, texel, along_u, along_v, found.shading_normal)


@outlined
def apply_textures(
    scene: PackedScene,
    index: int,
    triangle: int,
    weights: Vec3,
    u: Lanes,
    spectra: Table[Lanes],
    normal: Vec3,
    found: TexturedMaterial,
) -> None:
    """Evaluate the textures of part `index`. The caller must set `found.shading_normal` first."""
    part, place = scene.geometry.parts[index], found.place
    surface_maps, material = scene.surface_maps_table[part.surface_maps], scene.materials[part.material]
    find_texture_coordinates(surface_maps, triangle, weights, place)
    if RICH:
        found.chosen = material = _chosen(material, found.is_back, place, u[3])
    maps = material.maps
    found.reflectance, found.emission_scale = (
        color_at(maps.reflectance, place, spectra),
        color_at(surface_maps.emission_scale, place, spectra),
    )
    roughness = number_at(maps.roughness, place)
    found.alpha = square(roughness) if square(roughness) >= SMOOTHEST_ALPHA else 0.0
    found.film_share = number_at(maps.film_share, place)
    found.thickness_nm = maps.thinnest_nm + (maps.thickest_nm - maps.thinnest_nm) * number_at(
        maps.film_thickness, place
    )
    found.material = material
    if u[1] < number_at(maps.metallic, place):
        found.material = maps.metal
    elif u[2] < number_at(maps.transmission, place):
        found.material = maps.glass

    if surface_maps.has_normal_map and surface_maps.tangents.given:
        tangent, bitangent = _tangents(scene, part, triangle, weights)
        tilted = mapped_normal(surface_maps, place, tangent, bitangent, found.shading_normal)
        if dot(tilted, normal) > 0.0:
            found.shading_normal = tilted
    if RICH and surface_maps.needs_derivatives:
        _tilt_and_brush(scene, part, triangle, weights, normal, found)
