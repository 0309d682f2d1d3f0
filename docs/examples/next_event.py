"""A path tracer without MIS: next-event estimation finds all the light that it can."""

from renderer.integrators.branching import BranchingVisitor
from renderer.integrators.tiles import TileDriver, TileJob, render_tile
from renderer.jit.language import Lanes, Vec3, entry, inline
from renderer.kernel.lights.light import LightSample, PackedLight
from renderer.kernel.materials.bsdf import BsdfSample
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.sampler import Sampler
from renderer.kernel.subpath import Subpath, is_after_panes
from renderer.kernel.vertex import Vertex


class _NextEventVisitor(BranchingVisitor):
    after_specular: bool

    @inline
    def emission_weight(
        self, scene: PackedScene, path: Subpath, light: PackedLight, position: Vec3, normal: Vec3
    ) -> Lanes:
        if path.bounces == 0 or self.after_specular:
            return Lanes(1.0)
        is_sampled = self.next_event_pdf(scene, path, light, position, normal) > 0.0
        return Lanes(0.0 if is_sampled else 1.0)  # an even sky, for one, is left to the BSDF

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
        return Lanes(1.0)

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
        if not is_after_panes(path):  # light samples cross those
            self.after_specular = bsdf_sample.specular


@entry
def trace_tile(job: TileJob) -> None:
    render_tile(job, _NextEventVisitor())


class Driver(TileDriver):
    module = __name__
