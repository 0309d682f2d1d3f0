"""Everything that an integrator reads. One layout serves every scene, and so does one compilation."""

from renderer.jit.language import Table, Words
from renderer.jit.records import Record, Ref
from renderer.kernel.camera import Camera
from renderer.kernel.geometry.records import Geometry
from renderer.kernel.lights.dispatch import Lights
from renderer.kernel.materials.records import PackedMaterial
from renderer.kernel.textures.finish import Finish
from renderer.kernel.volumes import Space, Volume
from renderer.kernel.wavelengths import SpectrumTable

UNLIMITED = 1 << 30


class PackedScene(Record):
    camera: Camera
    geometry: Geometry
    lights: Lights
    spectra: SpectrumTable
    sequence: Table[Words]  # the sampler's
    materials: Table[Ref[PackedMaterial]]
    finishes: Table[Finish]
    volumes: Table[Volume]
    space: Space
    has_hidden_faces: bool  # some surface has holes, or lies between volumes of one index
    per_node_nm: Table[float]  # 1 over the area of each film node's triangle
    node_count: int
    first_merge_radius_m: float
    unit_m2: float  # about the square of its size
    max_bounces: int  # `UNLIMITED` leaves it to roulette
    seed: int
    is_halted: bool  # set from outside, to end every walk at once; what they found is then of no use
