"""The work common to all camera subpaths: adding emission, and next-event estimation.

This is a path tracer without MIS weights. A subclass supplies the weights, and may add other techniques.
"""

from renderer.integrators.random_walk import Visitor
from renderer.jit.language import Lanes, Table, Vec3, bits, inline
from renderer.kernel.dimensions import CONNECTION_DISTANCE, EXCITING_WAVELENGTHS, FLUORESCENCE, ROULETTE
from renderer.kernel.lights.light import LightSample, PackedLight
from renderer.kernel.lights.light_sampler import sample_light
from renderer.kernel.materials.bsdf import BsdfSample
from renderer.kernel.materials.fluorescence import sample_fluorescence
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.roulette import survives_roulette
from renderer.kernel.sampler import Sampler, draw
from renderer.kernel.subpath import (
    Segment,
    Subpath,
    is_primary,
    sample_connection_vertex,
    scatter,
    shift_to_exciting_wavelengths,
)
from renderer.kernel.switches import RICH
from renderer.kernel.vertex import Vertex, evaluate_bsdf, sample_bsdf
from renderer.kernel.visibility import incident_radiance
from renderer.kernel.wavelengths import choose_exciting


class RadianceVisitor(Visitor):
    radiance: Lanes  # accumulated so far
    previous: Vec3  # the position of the last vertex

    @inline
    def start(self, lens: Vec3) -> None:
        self.radiance, self.previous = Lanes(0.0), lens

    def emission_weight(
        self, scene: PackedScene, path: Subpath, light: PackedLight, position: Vec3, normal: Vec3
    ) -> Lanes:
        """The MIS weight of having hit this point of a light by sampling the BSDF."""
        raise NotImplementedError

    def light_sample_weight(
        self,
        scene: PackedScene,
        path: Subpath,
        vertex: Vertex,
        light_sample: LightSample,
        bsdf_sample: BsdfSample,
    ) -> Lanes:
        """The MIS weight of a next-event estimate."""
        raise NotImplementedError

    def leave(
        self,
        scene: PackedScene,
        path: Subpath,
        vertex: Vertex,
        bsdf_sample: BsdfSample,
        sampler: Sampler,
        step: int,
    ) -> None:
        """Called after scattering. Record what the MIS weights at the next vertex need."""
        raise NotImplementedError

    @inline
    def arrive(self, scene: PackedScene, path: Subpath, vertex: Vertex, throughput: Lanes) -> None:
        """Called on arrival at a vertex, before any connection or scattering."""

    @inline
    def connect(self, scene: PackedScene, path: Subpath, vertex: Vertex, throughput: Lanes, u: Lanes) -> None:
        """Add the connections at a non-specular vertex. By default that is next-event estimation."""
        self.radiance += throughput * self.next_event_estimate(scene, path, vertex, u)

    @inline
    def gather_along(self, scene: PackedScene, path: Subpath, segment: Segment) -> None:
        """Add any further estimate along a segment in a scattering medium."""

    @inline
    def shadowed(
        self,
        scene: PackedScene,
        path: Subpath,
        vertex: Vertex,
        light_sample: LightSample,
        bsdf_sample: BsdfSample,
    ) -> None:
        """Called when the shadow ray of a next-event estimate is blocked."""

    @inline
    def exciting_wavelengths(self, scene: PackedScene, path: Subpath, u: float) -> Table[Lanes]:
        """Sample the excitation wavelengths with which the subpath continues from a fluorescent event."""
        return choose_exciting(scene.spectra, u)

    @inline
    def next_event_estimate(self, scene: PackedScene, path: Subpath, vertex: Vertex, u: Lanes) -> Lanes:
        light_sample, bsdf_sample = LightSample(), BsdfSample()
        sample_light(scene.lights, path.spectra, vertex.position, u, light_sample)
        if not light_sample.pdf > 0.0:
            return Lanes(0.0)
        evaluate_bsdf(vertex, light_sample.direction, bsdf_sample)
        if bits(bsdf_sample.value > 0.0) == 0:
            return Lanes(0.0)
        weight = self.light_sample_weight(scene, path, vertex, light_sample, bsdf_sample)
        radiance = incident_radiance(scene, path.spectra, vertex, light_sample)
        if bits(radiance > 0.0) == 0:
            self.shadowed(scene, path, vertex, light_sample, bsdf_sample)
        return bsdf_sample.value * (weight / light_sample.pdf) * radiance

    @inline
    def _add_emission(
        self, scene: PackedScene, path: Subpath, index: int, scale: Lanes, position: Vec3, normal: Vec3
    ) -> None:
        light = scene.lights.all[index]
        weight = self.emission_weight(scene, path, light, position, normal)
        self.radiance += path.throughput * scale * (path.spectra[light.spectrum] * weight)

    @inline
    def cross_medium(
        self, scene: PackedScene, path: Subpath, segment: Segment, u: Lanes, vertex: Vertex
    ) -> None:
        if path.bounces < scene.max_bounces:
            throughput = sample_connection_vertex(scene, path, segment, u[CONNECTION_DISTANCE], vertex)
            self.arrive(scene, path, vertex, throughput)
            self.connect(scene, path, vertex, throughput, u)
            self.gather_along(scene, path, segment)

    @inline
    def escape(self, scene: PackedScene, path: Subpath) -> None:
        for index in range(scene.lights.first_infinite, scene.lights.count):
            if RICH and scene.lights.all[index].is_unseen and is_primary(path):
                continue
            if scene.lights.all[index].is_seen(path.direction):
                scale = scene.lights.all[index].tint(-path.direction, path.spectra)
                self._add_emission(scene, path, index, scale, self.previous, -path.direction)

    @inline
    def visit(
        self, scene: PackedScene, path: Subpath, vertex: Vertex, u: Lanes, sampler: Sampler, step: int
    ) -> bool:
        if vertex.light >= 0:
            self._add_emission(
                scene, path, vertex.light, vertex.emission_scale, vertex.position, vertex.normal
            )
        if path.bounces == scene.max_bounces:
            return False
        if not vertex.in_medium and sample_fluorescence(vertex.bsdf, u[FLUORESCENCE]):
            exciting = self.exciting_wavelengths(scene, path, draw(sampler, step + 1)[EXCITING_WAVELENGTHS])
            shift_to_exciting_wavelengths(path, vertex, exciting)
        self.arrive(scene, path, vertex, path.throughput)
        # In a medium, connections were already made from the segment's connection vertex.
        if vertex.is_non_specular and not vertex.in_medium:
            self.connect(scene, path, vertex, path.throughput, u)

        bsdf_sample = BsdfSample()
        if not (
            _survives(scene, path, vertex, u[ROULETTE])
            and scatter(scene, path, vertex, sample_bsdf(vertex, u, bsdf_sample), bsdf_sample)
        ):
            return False
        self.leave(scene, path, vertex, bsdf_sample, sampler, step)
        self.previous = vertex.position
        return True


@inline
def _survives(scene: PackedScene, path: Subpath, vertex: Vertex, u: float) -> bool:
    """Apply Russian roulette. Its branch is unpredictable, so it is taken early, before BSDF sampling."""
    if path.bounces == 0 and not vertex.in_medium:
        return True  # roulette here would add noise to dark, directly visible surfaces
    importance = Lanes(path.eta_scale)
    if not vertex.in_medium and vertex.bsdf.material.is_lambertian:
        importance *= vertex.bsdf.reflectance
    return survives_roulette(scene, path, vertex, importance, u)
