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
)
from renderer.jit.records import Record, Ref
from renderer.kernel.geometry.analytic import to_world_vector
from renderer.kernel.geometry.bvh_layout import SurfacePoint
from renderer.kernel.geometry.triangles import blended
from renderer.kernel.materials.bsdf import SMOOTHEST_ALPHA, PackedMaterial
from renderer.kernel.maths import square
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.sampler import mix
from renderer.kernel.switches import EXTRAS
from renderer.kernel.textures.fields import color_at, number_at
from renderer.kernel.textures.surface_maps import bumped, find_texture_coordinates, opacity_at
from renderer.kernel.textures.texture import TextureCoordinates


class TexturedMaterial(Record):
    reflectance: Lanes
    emission_scale: Lanes
    shading_normal: Vec3
    material: Ref[PackedMaterial]
    alpha: float
    film_share: float
    thickness_nm: float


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
    part, place = scene.geometry.parts[index], TextureCoordinates()
    surface_maps, material = scene.surface_maps_table[part.surface_maps], scene.materials[part.material]
    maps = material.maps
    find_texture_coordinates(surface_maps, triangle, weights, place)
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
        tangent, bitangent = (
            blended(surface_maps.tangents, triangle, weights),
            blended(surface_maps.bitangents, triangle, weights),
        )
        if part.instance >= 0:
            placement = scene.geometry.instances[part.instance].placement
            tangent, bitangent = to_world_vector(placement, tangent), to_world_vector(placement, bitangent)
        tilted = bumped(surface_maps, place, tangent, bitangent, found.shading_normal)
        if dot(tilted, normal) > 0.0:
            found.shading_normal = tilted
