"""A textured or mixed material, settled at one point."""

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
from renderer.kernel.geometry.patches import to_world_vector
from renderer.kernel.geometry.records import Surface
from renderer.kernel.geometry.triangles import blended
from renderer.kernel.materials.records import SMOOTHEST_ALPHA, PackedMaterial
from renderer.kernel.maths import square
from renderer.kernel.sampler import mix
from renderer.kernel.scene import PackedScene
from renderer.kernel.switches import EXTRAS
from renderer.kernel.textures.fields import Place, color_at, number_at
from renderer.kernel.textures.finish import bumped, find_place, opacity_at
from renderer.kernel.textures.images import NO_IMAGE


class Appearance(Record):
    reflectance: Lanes
    glow: Lanes
    shading_normal: Vec3
    material: Ref[PackedMaterial]
    alpha: float
    film_share: float
    thickness_nm: float


@inline
def chance_numbers(position: Vec3, direction: Vec3, seed: int) -> Lanes:
    """Eight random numbers for one ray at one point, so mixtures and holes need nothing of the sampler."""
    key = lane_numbers() + 8 * seed
    for axis in range(3):
        key = mix(key ^ floats_as_bits(Lanes(position[axis]))) + floats_as_bits(Lanes(direction[axis]))
    return to_floats(mix(key) >> 8) * 2.0**-24


@inline
def is_hole(scene: PackedScene, surface: Surface, point: Vec3, direction: Vec3) -> bool:
    """By chance, for the ray through `point`."""
    finish = scene.geometry.parts[surface.part].finish
    if not (EXTRAS and finish >= 0 and scene.finishes[finish].has_holes):
        return False
    opacity = opacity_at(scene.finishes[finish], surface.triangle, surface.weights)
    return chance_numbers(point, direction, scene.seed)[0] >= opacity


@outlined
def settle(
    scene: PackedScene,
    index: int,
    triangle: int,
    weights: Vec3,
    u: Lanes,
    spectra: Table[Lanes],
    normal: Vec3,
    found: Appearance,
) -> None:
    """`index` is the part's, and `found.shading_normal` comes set. A mixture becomes one of its members."""
    part, place = scene.geometry.parts[index], Place()
    finish, material = scene.finishes[part.finish], scene.materials[part.material]
    maps = material.maps
    find_place(finish, triangle, weights, place)
    found.reflectance, found.glow = (
        color_at(maps.reflectance, place, spectra),
        color_at(finish.glow, place, spectra),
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

    if finish.normal_map.storage != NO_IMAGE and finish.tangents.given:
        tangent, bitangent = (
            blended(finish.tangents, triangle, weights),
            blended(finish.bitangents, triangle, weights),
        )
        if part.instance >= 0:
            placement = scene.geometry.instances[part.instance].placement
            tangent, bitangent = to_world_vector(placement, tangent), to_world_vector(placement, bitangent)
        tilted = bumped(finish, place, tangent, bitangent, found.shading_normal)
        if dot(tilted, normal) > 0.0:
            found.shading_normal = tilted
