"""What a ray meets at a surface: a hole, a face hidden within glass, or a boundary that scatters it."""

from renderer.jit.language import Lanes, Table, Vec3, copysign, dot, inline
from renderer.kernel.contacts import may_touch, meet_contact
from renderer.kernel.geometry.bvh_layout import Part, SurfacePoint
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.switches import EXTRAS
from renderer.kernel.textured_material import is_hole
from renderer.kernel.vertex import Vertex, just_beyond
from renderer.kernel.volumes import across, innermost, is_forgotten, volumes_at

_RAY_ROUNDING = 4e-7  # of its length: a ray cannot tell which of two faces this near comes first


@inline
def _changes_index(
    scene: PackedScene, spectra: Table[Lanes], part: Part, entering: bool, vertex: Vertex
) -> bool:
    """If not, as on a face buried in another volume, the face is hidden."""
    # A walk may leave a volume that it never entered: through an open surface, for one.
    near, far = max(innermost(vertex.inside), 0 if entering else part.volume), innermost(vertex.beyond)
    bsdf = vertex.bsdf
    bsdf.near_ior_row, bsdf.far_ior_row = scene.volumes[near].ior, scene.volumes[far].ior
    bsdf.eta = spectra[bsdf.far_ior_row] / spectra[bsdf.near_ior_row]
    # A soap bubble is a film with air on both sides.
    return bsdf.near_ior_row != bsdf.far_ior_row or (
        EXTRAS and near != far and scene.materials[part.material].film_ior > 0
    )


@inline
def meet_surface(
    scene: PackedScene,
    spectra: Table[Lanes],
    surface: SurfacePoint,
    origin: Vec3,
    direction: Vec3,
    vertex: Vertex,
) -> bool:
    """Place a vertex whose `inside` is set. False if rays pass it by.

    Where other faces touch `surface`, it becomes the one that shows.
    """
    part, facing = scene.geometry.parts[surface.part], -dot(direction, surface.normal)
    doubt_m = _RAY_ROUNDING * dot(abs(surface.normal), abs(surface.position - origin))
    # Behind an emitter may lie the front of another, as in a lamp that shines both ways.
    is_suspect = may_touch(part, surface.position) or (part.light >= 0 and facing < 0.0)
    is_solid = True
    if is_suspect and meet_contact(scene, surface, origin, direction, doubt_m, vertex):
        part, facing = scene.geometry.parts[surface.part], -dot(direction, surface.normal)
    else:
        vertex.beyond = vertex.inside
        is_solid = not is_hole(scene, surface, surface.position, direction)
        if part.volume == 0:
            surface.ray_offset_m += doubt_m  # clear of a doubled face too
        elif is_solid:
            vertex.beyond = across(vertex.inside, part.volume, facing > 0.0)
    side = copysign(1.0, facing)
    vertex.position, vertex.ray_offset_m = surface.position, surface.ray_offset_m
    vertex.normal, vertex.shading_normal = surface.normal * side, surface.shading_normal * side
    vertex.light = part.light if side > 0.0 else -1
    if part.volume == 0 or not is_solid:
        vertex.bsdf.eta, vertex.bsdf.near_ior_row = Lanes(1.0), scene.volumes[innermost(vertex.inside)].ior
        return is_solid
    if is_forgotten(vertex.beyond):
        vertex.beyond = volumes_at(scene.geometry, just_beyond(vertex))
    # An emitter is never hidden: a lamp's light must be found where it is aimed at.
    return _changes_index(scene, spectra, part, side > 0.0, vertex) or part.light >= 0
