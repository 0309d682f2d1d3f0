"""What a thread holds while it works through batches."""

from renderer.integrators.allocation import SampleAllocation
from renderer.integrators.bidirectional.census import Census
from renderer.integrators.bidirectional.mis_weights import PartialWeights
from renderer.integrators.bidirectional.splats import SplatList
from renderer.integrators.bidirectional.thinning import Thinning
from renderer.jit.language import Lanes, Table, Vec3, inline
from renderer.jit.records import Record, Ref
from renderer.kernel.geometry.build import BuildJob
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.vertex import Vertex

# Light walks pass through one dye at the most. Light that passes through more is left to camera walks.
LAST_LIGHT_STAGE = 1


class SubpathState(Record):
    """What a walk brings to a vertex."""

    throughput: Lanes
    rescaled_pdf: Lanes
    weights: PartialWeights
    bounces: int  # before this vertex
    stage: int  # as it leaves; for a photon, as it arrives


class LightVertex(Record):
    vertex: Vertex
    state: SubpathState


class Photon(Record):
    state: SubpathState
    wo: Vec3
    normal: Vec3
    volume: int


class PhotonMap(Record):
    photons: Table[Photon]
    tree: BuildJob  # over a box around each photon; `primitive_count` is how many there are
    thinning: Thinning


class Plan(Record):
    """The same for every batch of a render."""

    allocation: SampleAllocation  # in camera walks for a sample
    group_count: int  # batches in one sample of the film
    run_count: int  # of `group_count` pixels each
    turns: Table[int]  # for each run, the most walks that a pixel of it gets
    splatting_paths: int  # a batch's light walks that connect to the camera
    photon_paths: int  # those that leave photons; 0 without merging
    connecting_paths: int  # those whose vertices camera walks connect to
    vertex_capacity: int
    photon_capacity: int
    splat_capacity: int  # for one batch's light walks
    splat_offset: int  # in pixels: a survey keeps their light in a second layer of the film


class Batch(Record):
    scene: Ref[PackedScene]
    plan: Plan
    splats: Ref[SplatList]
    vertices: Table[LightVertex]
    vertex_count: int
    exciting: Table[Lanes]  # the wavelengths of stage 1
    surface_photons: PhotonMap
    medium_photons: PhotonMap
    vertex_thinning: Thinning
    splat_thinning: Thinning
    first_light_splat: int  # of this batch, in `splats`
    radius_m: float
    merge_area: float  # pi r^2 times the photon paths, in `unit_m2`: Georgiev's eta
    splatting_paths_per_camera_path: float  # from the camera, in the pixel that is being traced
    census: Census
    segments: int  # traced so far: a measure of time that every machine agrees on


@inline
def splatting_paths_per_sample(plan: Plan) -> float:
    return float(plan.splatting_paths) * float(plan.group_count)
