"""Denoiser guides: the albedo and normal of the first non-specular surface, past glass and mirrors."""

from renderer.integrators.random_walk import Visitor, random_walk
from renderer.jit.language import Lanes, Table, Vec3, entry, inline, maximum, minimum
from renderer.jit.records import Record, Ref
from renderer.kernel.dimensions import HERO
from renderer.kernel.materials.bsdf import Bsdf, BsdfSample
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.sampler import Sampler, draw, start_stream
from renderer.kernel.subpath import (
    LONGEST_FLIGHT,
    Subpath,
    scatter,
    start_camera_subpath,
)
from renderer.kernel.vertex import Vertex, sample_bsdf
from renderer.kernel.wavelengths import NODE_ROW, choose_wavelengths

_MOST_BOUNCES = 256


class RowJob(Record):
    scene: Ref[PackedScene]
    responses: Table[float]  # nodes, 3
    sums: Table[float]  # columns, 9: the albedo times each response, each response alone, the normal
    y: int
    samples: int


@inline
def base_color(bsdf: Bsdf) -> Lanes:
    """White, unless the material has a reflectance."""
    is_clear = bsdf.material.transmits and not bsdf.material.has_diffuse_lobe
    return Lanes(1.0) if is_clear else minimum(maximum(bsdf.reflectance, 0.0), 1.0)


@inline
def shading_normal_of(vertex: Vertex) -> Vec3:
    """On the side that the ray came from, with any normal or bump map."""
    return vertex.shading_normal if vertex.has_shading_normal else vertex.normal


class _FeatureVisitor(Visitor):
    albedo: Lanes
    normal: Vec3

    @inline
    def free_flight_number(self, u: Lanes) -> float:
        return LONGEST_FLIGHT

    @inline
    def escape(self, scene: PackedScene, path: Subpath) -> None:
        self.albedo, self.normal = Lanes(0.0), Vec3(0.0, 0.0, 0.0)

    @inline
    def visit(
        self, scene: PackedScene, path: Subpath, vertex: Vertex, u: Lanes, sampler: Sampler, step: int
    ) -> bool:
        self.normal = shading_normal_of(vertex)
        if vertex.in_medium:
            return False
        self.albedo *= base_color(vertex.bsdf)
        if vertex.is_non_specular or path.bounces == min(scene.max_bounces, _MOST_BOUNCES):
            return False
        bsdf_sample = BsdfSample()
        return scatter(scene, path, vertex, sample_bsdf(vertex, u, bsdf_sample), bsdf_sample)


@inline
def _trace_pixel(job: RowJob, x: int) -> None:
    scene, sampler, path, sums = job.scene, Sampler(), Subpath(), job.sums + 9 * x
    start_stream(sampler, scene.sequence, scene.seed, job.y * scene.camera.width + x)
    for index in range(job.samples):
        sampler.index = index
        u = draw(sampler, 0)
        start_camera_subpath(scene, path, x, job.y, u)
        # Every pixel takes the same wavelengths, so a plain wall's albedo has no noise.
        spectra, path.hero = choose_wavelengths(
            scene.spectra, (float(index) + 0.5) / float(job.samples), u[HERO]
        )
        path.spectra = spectra
        found = _FeatureVisitor()
        found.albedo, found.normal = path.throughput, Vec3(0.0, 0.0, 0.0)
        random_walk(scene, path, sampler, found)
        albedo, normal = found.albedo, found.normal
        for lane in range(8):
            response = job.responses + 3 * int(spectra[NODE_ROW][lane])
            for channel in range(3):
                sums[channel] += albedo[lane] * response[channel]
                sums[3 + channel] += response[channel]
        sums[6] += normal.x
        sums[7] += normal.y
        sums[8] += normal.z


@entry
def trace_row(job: RowJob) -> None:
    for x in range(job.scene.camera.width):
        _trace_pixel(job, x)
