"""The path tracer: next-event estimation and BSDF sampling, combined by the power heuristic."""

from renderer.integrators.branching import BranchingVisitor
from renderer.integrators.tiles import TileDriver, TileJob, render_tile
from renderer.jit.language import Lanes, Vec3, entry, inline, maximum
from renderer.kernel.lights.light import LightSample, PackedLight
from renderer.kernel.materials.bsdf import BsdfSample
from renderer.kernel.maths import TINY, square
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.sampler import Sampler
from renderer.kernel.subpath import Subpath, is_after_panes
from renderer.kernel.vertex import Vertex


@inline
def _power_heuristic(other_over_own_pdf: Lanes) -> Lanes:
    return 1.0 / (1.0 + square(other_over_own_pdf))


@inline
def hit_weight(light_pdf: float, inverse_bsdf_pdf: Lanes) -> Lanes:
    return _power_heuristic(min(light_pdf, 1.0 / TINY) * inverse_bsdf_pdf)


@inline
def next_event_weight(vertex: Vertex, light_sample: LightSample, bsdf_sample: BsdfSample) -> Lanes:
    if light_sample.is_delta:
        return Lanes(1.0)
    return _power_heuristic(bsdf_sample.pdf / (vertex.connection_rate * light_sample.pdf))


class PathTracer(BranchingVisitor):
    # The reciprocal BSDF density at the last receiver, for MIS against light sampling. It is 0 after a
    # specular bounce other than a pane's, and at the camera, where light sampling cannot make the same path.
    inverse_bsdf_pdf: Lanes

    @inline
    def start(self, lens: Vec3) -> None:
        self.radiance = self.inverse_bsdf_pdf = Lanes(0.0)
        self.previous = lens

    @inline
    def emission_weight(
        self, scene: PackedScene, path: Subpath, light: PackedLight, position: Vec3, normal: Vec3
    ) -> Lanes:
        return hit_weight(self.next_event_pdf(scene, path, light, position, normal), self.inverse_bsdf_pdf)

    @inline
    def light_sample_weight(
        self,
        scene: PackedScene,
        path: Subpath,
        vertex: Vertex,
        light_sample: LightSample,
        bsdf_sample: BsdfSample,
        crosses_panes: bool,
    ) -> Lanes:
        return next_event_weight(vertex, light_sample, bsdf_sample)

    @inline
    def leave(
        self,
        scene: PackedScene,
        path: Subpath,
        vertex: Vertex,
        bsdf_sample: BsdfSample,
        sampler: Sampler,
        step: int,
    ) -> None:
        self.remember_density(path, vertex, bsdf_sample)

    @inline
    def remember_density(self, path: Subpath, vertex: Vertex, bsdf_sample: BsdfSample) -> None:
        inverse_pdf = vertex.connection_rate / maximum(bsdf_sample.pdf, TINY)
        if not is_after_panes(path):
            self.inverse_bsdf_pdf = Lanes(0.0) if bsdf_sample.specular else inverse_pdf


@entry
def trace_tile(job: TileJob) -> None:
    render_tile(job, PathTracer())


class Driver(TileDriver):
    module = __name__
