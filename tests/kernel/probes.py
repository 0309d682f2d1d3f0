"""Entry functions that expose parts of the kernel to the tests."""

from renderer.jit.language import Lanes, Table, Vec3, Words, entry, inline
from renderer.jit.records import Record, Ref
from renderer.kernel.geometry.bvh_layout import Geometry, Hit, SurfacePoint
from renderer.kernel.geometry.instances import any_hit, closest_hit, surface_at
from renderer.kernel.materials.bsdf import Bsdf, BsdfSample
from renderer.kernel.materials.layers import evaluate_material, sample_material
from renderer.kernel.materials.parameters import set_rich_parameters
from renderer.kernel.maths import INFINITY, exp, log
from renderer.kernel.sampler import Sampler, draw, start_stream


class ScatterJob(Record):
    bsdf: Bsdf
    inputs: Table[Vec3]  # random numbers, or directions
    results: Table[BsdfSample]
    count: int


@inline
def _set_parameters(bsdf: Bsdf) -> None:
    set_rich_parameters(bsdf.material.maps, 0.0, bsdf)


@entry
def sample_bsdf(job: ScatterJob) -> None:
    _set_parameters(job.bsdf)
    for index in range(job.count):
        u = job.inputs[index]
        sample_material(job.bsdf, u.x, u.y, u.z, job.results[index])


@entry
def evaluate_bsdf(job: ScatterJob) -> None:
    _set_parameters(job.bsdf)
    for index in range(job.count):
        evaluate_material(job.bsdf, job.inputs[index], job.results[index])


class Found(Record):
    surface: SurfacePoint
    distance: float
    blocked: bool


class RayJob(Record):
    geometry: Ref[Geometry]
    origins: Table[Vec3]
    directions: Table[Vec3]
    results: Table[Found]
    count: int
    limit: float


@entry
def cast_rays(job: RayJob) -> None:
    hit = Hit()
    for index in range(job.count):
        origin, direction, found = job.origins[index], job.directions[index], job.results[index]
        found.distance = INFINITY
        found.blocked = any_hit(job.geometry, origin, direction, job.limit)
        if closest_hit(job.geometry, origin, direction, INFINITY, hit):
            found.distance = hit.distance
            surface_at(job.geometry, hit, origin, direction, found.surface)


class NumberJob(Record):
    sequence: Table[Words]
    numbers: Table[Lanes]
    count: int
    seed: int
    stream: int
    step: int


@entry
def draw_numbers(job: NumberJob) -> None:
    sampler = Sampler()
    start_stream(sampler, job.sequence, job.seed, job.stream)
    for index in range(job.count):
        sampler.index = index
        job.numbers[index] = draw(sampler, job.step)


@entry
def apply_exp(job: NumberJob) -> None:
    for index in range(job.count):
        job.numbers[index] = exp(job.numbers[index])


@entry
def apply_log(job: NumberJob) -> None:
    for index in range(job.count):
        job.numbers[index] = Lanes(log(job.numbers[index][0]))
