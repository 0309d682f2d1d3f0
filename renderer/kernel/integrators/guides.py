"""What guides a denoiser: the albedo and normal of the first surface with a lobe, past glass and mirrors."""

from renderer.jit.language import Lanes, Table, Vec3, entry, inline, maximum, minimum
from renderer.jit.records import Record, Ref
from renderer.kernel.materials.records import Bsdf, Scatter
from renderer.kernel.sampler import Sampler, draw, start_stream
from renderer.kernel.scene import PackedScene
from renderer.kernel.vertex import Vertex, sample_radiance
from renderer.kernel.walk import (
    CROSSED,
    ESCAPED,
    Segment,
    Walk,
    look_ahead,
    start_camera_walk,
    travel,
    turn,
)
from renderer.kernel.wavelengths import NODE_ROW, choose_wavelengths

# A free flight of 69 mean paths: haze is seen through, and only a dense medium stops the walk.
_LONGEST_FLIGHT = 1e-30
_MOST_SEGMENTS = 256


class RowJob(Record):
    scene: Ref[PackedScene]
    responses: Table[float]  # nodes, 3
    sums: Table[float]  # columns, 9: the albedo times each response, each response alone, the normal
    y: int
    samples: int


@inline
def _colour(bsdf: Bsdf) -> Lanes:
    """White, unless the material has a reflectance."""
    return Lanes(1.0) if bsdf.material.transmits else minimum(maximum(bsdf.reflectance, 0.0), 1.0)


@inline
def _features(scene: PackedScene, walk: Walk, sampler: Sampler) -> tuple[Lanes, Vec3]:
    segment, vertex, scatter = Segment(), Vertex(), Scatter()
    albedo = Lanes(1.0)
    for step in range(1, _MOST_SEGMENTS + 1):
        look_ahead(scene, walk, segment)
        event = travel(scene, walk, segment, _LONGEST_FLIGHT, vertex)
        if event == CROSSED:
            continue
        if event == ESCAPED:
            break
        if vertex.in_medium:
            return albedo, vertex.normal
        albedo *= _colour(vertex.bsdf)
        normal = vertex.smooth_normal if vertex.smooth else vertex.normal
        if vertex.has_lobe or walk.bounces == scene.max_bounces:
            return albedo, normal
        if not turn(scene, walk, vertex, sample_radiance(vertex, draw(sampler, step), scatter), scatter):
            return albedo, normal
    return Lanes(0.0), Vec3(0.0, 0.0, 0.0)


@inline
def _trace_pixel(job: RowJob, x: int) -> None:
    scene, sampler, walk, sums = job.scene, Sampler(), Walk(), job.sums + 9 * x
    start_stream(sampler, scene.sequence, scene.seed, job.y * scene.camera.width + x)
    for index in range(job.samples):
        sampler.index = index
        u = draw(sampler, 0)
        start_camera_walk(scene, walk, x, job.y, u)
        # Every pixel takes the same wavelengths, so a plain wall's albedo has no noise.
        spectra, walk.hero = choose_wavelengths(
            scene.spectra, (float(index) + 0.5) / float(job.samples), u[5]
        )
        walk.spectra = spectra
        albedo, normal = _features(scene, walk, sampler)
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
