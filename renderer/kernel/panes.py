"""Pane chains: the stretches of a path that next-event estimation can make through flat glass.

A *pane* is a smooth face of a thin sheet, or of a dielectric with flat faces. A *chain* runs from a
non-specular vertex, the receiver, to a light, and meets only panes. It goes straight through sheets. Its
other faces are parallel, and it may reflect between them, but never returns to the receiver's side of the
first. Snell's law then gives the direction at the receiver from the direction at the light.

Every subpath follows its chain, so that the MIS weights know whether `through_panes` can make the same path.
"""

from renderer.jit.language import Lanes, Table, Vec3, dot, inline, outlined, select, total
from renderer.jit.records import Record
from renderer.kernel.maths import TINY, cross, square
from renderer.kernel.vertex import Vertex, is_through
from renderer.kernel.volumes import Volume

MOST_FACES = 32
PARALLEL_SINE = 1e-4  # of the angle between two faces that count as parallel
_SAME_INDEX = 1e-5


class PaneChain(Record):
    is_alive: bool
    faces: int
    origin: Vec3  # where it began
    volume: int  # and in which volume, if it began at a receiver
    has_bent: bool  # it has met a face that is not a sheet's, and the rest of these fields are in use
    normal: Vec3  # of those faces, in the direction in which it met the first
    depth: int  # the faces that it has crossed in that direction, less those that it has crossed back
    deepest: int
    is_deepest: bool  # it has just crossed to a depth that it had not reached before
    has_returned: bool  # to a depth of 0
    index_ratio: float  # the hero's IOR here over that at its origin
    cosine_ratio: float  # likewise, the cosine to `normal`
    density_ratio: float  # the product of the factors that W5 gives its refractions


@inline
def are_parallel(first: Vec3, second: Vec3) -> bool:
    return dot(cross(first, second), cross(first, second)) < square(PARALLEL_SINE)


@inline
def start_chain(chain: PaneChain, origin: Vec3, volume: int) -> None:
    chain.is_alive, chain.origin, chain.volume = True, origin, volume
    chain.faces = chain.depth = chain.deepest = 0
    chain.has_bent = chain.has_returned = False
    chain.index_ratio = chain.cosine_ratio = chain.density_ratio = 1.0


@outlined
def follow_chain(chain: PaneChain, vertex: Vertex, direction: Vec3) -> None:
    """Extend a live chain over a specular bounce."""
    passes, chain.faces = is_through(vertex, direction), chain.faces + 1
    chain.is_alive = vertex.is_pane and chain.faces <= MOST_FACES
    if not (chain.is_alive and vertex.bsdf.material.refracts):
        chain.is_alive = chain.is_alive and passes
        return
    if not chain.has_bent:
        chain.has_bent, chain.normal = True, -vertex.normal
    chain.is_alive = are_parallel(chain.normal, vertex.normal)
    if passes:
        widening = dot(direction, vertex.normal) / -dot(vertex.wo, vertex.normal)
        chain.depth += 1 if dot(direction, chain.normal) > 0.0 else -1
        chain.index_ratio *= vertex.bsdf.eta[vertex.bsdf.hero]
        chain.cosine_ratio *= widening
        chain.density_ratio *= widening / square(vertex.bsdf.eta[0])
    chain.is_deepest, chain.deepest = chain.depth > chain.deepest, max(chain.deepest, chain.depth)
    chain.has_returned = chain.has_returned or chain.depth <= 0


@inline
def receiver_volume(volumes: Table[Volume], vertex: Vertex, volume: int) -> int:
    """The volume whose faces a receiver looks through, or 0 if it takes light to arrive as it is in air."""
    is_immersed = volumes[volume].has_flat_faces and (vertex.in_medium or not vertex.bsdf.material.transmits)
    return volume if is_immersed else 0


@inline
def face_chances(volume: Volume, to_light: Vec3) -> Lanes:
    """The probability of looking through each of a volume's flat faces: its share of the light's flux."""
    normals = volume.face_normals
    facing = normals[0] * to_light.x + normals[1] * to_light.y + normals[2] * to_light.z
    flux = select(facing > 0.0, facing * volume.face_areas, 0.0)
    return flux / (total(flux) + TINY)


@inline
def _chance_of_face(volume: Volume, normal: Vec3, to_light: Vec3) -> float:
    x, y, z = volume.face_normals[0], volume.face_normals[1], volume.face_normals[2]
    miss_squared = square(x - normal.x) + square(y - normal.y) + square(z - normal.z)
    return total(select(miss_squared < square(PARALLEL_SINE), face_chances(volume, to_light), 0.0))


@outlined
def _bent_density(
    volume: Volume, is_immersed: bool, index: float, outward: Vec3, to_light: Vec3, narrowing: float
) -> float:
    """`index` is the receiver's IOR as the chain has found it, over the one that it is taken to have."""
    if abs(index - 1.0) > _SAME_INDEX:
        return 0.0
    return _chance_of_face(volume, outward, to_light) * narrowing if is_immersed else 1.0


@inline
def density_from_receiver(
    volumes: Table[Volume], chain: PaneChain, spectra: Table[Lanes], hero: int, to_light: Vec3, is_far: bool
) -> float:
    """For a camera subpath that hits a light after a pane: the factor on the density of sampling that light.

    It turns that into the density of `through_panes` at the receiver, and is 0 if this is no chain.
    """
    if not chain.is_alive or not chain.has_bent:
        return float(chain.is_alive and chain.volume == 0)
    if not is_far or chain.has_returned or dot(to_light, chain.normal) <= 0.0:
        return 0.0
    volume = volumes[chain.volume]
    index = spectra[volume.ior][hero]
    narrowing = square(index) / chain.cosine_ratio
    return _bent_density(
        volume, chain.volume > 0, index * chain.index_ratio, chain.normal, to_light, narrowing
    )


@inline
def density_from_light(
    volumes: Table[Volume], chain: PaneChain, receiver: int, ior: float, to_light: Vec3, is_far: bool
) -> float:
    """The same, for a light subpath that has come to a receiver in that volume, of that IOR."""
    if not chain.is_alive or not chain.has_bent:
        return float(chain.is_alive and receiver == 0)
    if not (is_far and chain.is_deepest):
        return 0.0
    narrowing = square(ior) * chain.cosine_ratio
    return _bent_density(
        volumes[receiver], receiver > 0, ior / chain.index_ratio, -chain.normal, to_light, narrowing
    )
