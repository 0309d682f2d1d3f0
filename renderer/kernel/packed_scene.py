"""Everything that an integrator reads. One layout serves every scene, and so does one compilation."""

from renderer.jit.language import Table, Words
from renderer.jit.records import Record, Ref
from renderer.kernel.camera import PackedCamera
from renderer.kernel.geometry.bvh_layout import Geometry
from renderer.kernel.lights.light_sampler import Lights
from renderer.kernel.materials.bsdf import PackedMaterial
from renderer.kernel.textures.surface_maps import SurfaceMaps
from renderer.kernel.volumes import SceneBounds, Volume
from renderer.kernel.wavelengths import SpectrumTable

UNLIMITED = 1 << 30


class PackedScene(Record):
    camera: Ref[PackedCamera]
    geometry: Geometry
    lights: Lights
    spectra: SpectrumTable
    sequence: Table[Words]  # the sampler's
    materials: Table[Ref[PackedMaterial]]
    surface_maps_table: Table[SurfaceMaps]
    volumes: Table[Volume]
    space: SceneBounds
    has_hidden_faces: bool  # some surface has holes, or lies between volumes of one index
    per_node_nm: Table[float]  # 1 over the area of each film node's triangle
    node_count: int
    first_merge_radius_m: float
    unit_m2: float  # about the square of its size
    max_bounces: int  # `UNLIMITED` leaves it to roulette
    seed: int
    is_halted: bool  # set from outside, to end every walk at once; what they found is then of no use
