"""Shooting: light subpaths, for the light that gathering leaves out, and for the power on objects."""

from renderer.integrators.bidirectional.emission import choose_stage, start_light_subpath
from renderer.integrators.metering.sensors import is_in_beam
from renderer.integrators.metering.tallies import (
    Tallies,
    absorb_at_surface,
    connect_to_sensors,
    cross_discs,
    meet_objects,
)
from renderer.integrators.random_walk import Visitor, random_walk
from renderer.jit.language import Lanes, Table, entry, inline, largest, select, total
from renderer.jit.records import Record, Ref
from renderer.kernel.dimensions import (
    BSDF_U,
    BSDF_V,
    FLUORESCENCE,
    HERO,
    LIGHT_CHOICE,
    LIGHT_U,
    ROULETTE,
    WAVELENGTHS,
)
from renderer.kernel.lights.aiming import TARGET_COUNT, aim_direction, aimed_pdf_direction, target_versines
from renderer.kernel.lights.light import GATHERED, EmissionSample
from renderer.kernel.materials.bsdf import BsdfSample
from renderer.kernel.materials.fluorescence import reradiate, sample_fluorescence
from renderer.kernel.maths import TINY, mean, square
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.panes import density_from_light, receiver_volume
from renderer.kernel.roulette import survives_roulette
from renderer.kernel.sampler import Sampler, draw, start_stream
from renderer.kernel.subpath import Segment, Subpath, intersect, is_after_panes, scatter
from renderer.kernel.switches import EXTRAS
from renderer.kernel.vertex import Vertex, evaluate_adjoint, sample_adjoint
from renderer.kernel.wavelengths import choose_exciting, choose_wavelengths

# Whether the sensors count a subpath. That is open until it leaves its receiver.
_OPEN, _COUNTED, _NOT_COUNTED = range(3)
_SMALL_VERSINE = 0.02  # only an object that looks this small is worth steering to
_SEED_OFFSET = 0x632BE5AB  # from the seed of gathering


class ShootJob(Record):
    """A range of samples of one replicate."""

    scene: Ref[PackedScene]
    tallies: Tallies
    steering_chances: Lanes  # of each target, if a subpath is steered; 0 unless it is a metered object
    replicate: int
    first_sample: int
    stop_sample: int


@inline
def _steering_share(path: Subpath, vertex: Vertex) -> float:
    """Steering raises the weight of the other subpaths, so it takes little more than absorption lowers it."""
    absorbed = 0.0 if vertex.in_medium else 1.0 - largest(vertex.bsdf.reflectance)
    return max(0.5 * absorbed, 0.2 / float(1 + path.bounces))


class _Shooter(Visitor):
    job: Ref[ShootJob]
    emission: EmissionSample
    power: Lanes  # emitted power over its density; the throughput is relative to this
    first_spectra: Table[Lanes]
    emitted: Table[Lanes]  # the wavelengths after a fluorescent event
    state: int
    met_object: int  # at the end of this segment, or -1
    importance: float  # for Russian roulette, which must not undo the steering

    @inline
    def _is_caustic(self, scene: PackedScene, path: Subpath, receiver: int) -> bool:
        """Whether a receiver here, in that volume, cannot sample the light along this subpath."""
        if not (EXTRAS and is_after_panes(path)):
            return path.bounces > 0
        ior, light = self.first_spectra[scene.volumes[receiver].ior], scene.lights.all[self.emission.light]
        to_light = -self.emission.direction
        return not (
            density_from_light(scene.volumes, path.chain, receiver, ior[path.hero], to_light, light.is_far)
            > 0.0
        )

    @inline
    def find_segment(self, scene: PackedScene, path: Subpath, segment: Segment, step: int) -> None:
        intersect(scene, path, segment)
        tallies, self.met_object = self.job.tallies, -1
        if tallies.object_count > 0 and path.stage == 0:
            self.met_object = meet_objects(scene, tallies, path, segment, self.power * path.throughput)

    @inline
    def _after_sharp_event(self, scene: PackedScene, path: Subpath, vertex: Vertex) -> None:
        tallies, flux = self.job.tallies, self.power * path.throughput
        receiver = path.volume if scene.volumes[path.volume].has_flat_faces else 0
        is_counted = self.state == _COUNTED or (
            self.state == _OPEN and self._is_caustic(scene, path, receiver)
        )
        if is_counted:
            cross_discs(scene, tallies, path, vertex, flux)
        if is_counted or tallies.object_count > 0:
            tallies.sharp_flux += total(flux)
            tallies.sharp_flux_squared += square(total(flux))

    @inline
    def _state_at_receiver(self, scene: PackedScene, path: Subpath, vertex: Vertex) -> int:
        if self.state != _OPEN:
            return self.state
        is_shot = self._is_caustic(
            scene, path, receiver_volume(scene.volumes, vertex, path.volume)
        ) or is_in_beam(
            scene, scene.lights.all[self.emission.light], vertex.position, -self.emission.direction
        )
        return _COUNTED if is_shot else _NOT_COUNTED

    @inline
    def _go_on(
        self, scene: PackedScene, path: Subpath, vertex: Vertex, u: Lanes, bsdf_sample: BsdfSample
    ) -> bool:
        """Sample the BSDF, or steer towards a small object that is metered, with MIS between the two."""
        targets, chances, pick, target = scene.lights.targets, Lanes(0.0), u[LIGHT_CHOICE], -1
        if vertex.is_non_specular and not vertex.glossy:
            is_small = target_versines(targets, vertex.position, 0.0) < _SMALL_VERSINE
            chances = select(is_small, self.job.steering_chances * _steering_share(path, vertex), 0.0)
        for lane in range(TARGET_COUNT):
            target = lane if 0.0 <= pick < chances[lane] else target
            pick -= chances[lane]
        if target >= 0:
            direction = aim_direction(targets, target, vertex.position, 0.0, u[BSDF_U], u[BSDF_V])
            evaluate_adjoint(vertex, direction, bsdf_sample)
            bsdf_sample.specular = False
        else:
            direction = sample_adjoint(vertex, u, bsdf_sample)
        if total(chances) > 0.0:
            own_pdf = mean(bsdf_sample.pdf)
            bsdf_sample.pdf *= 1.0 - total(chances)
            if not bsdf_sample.specular:
                bsdf_sample.pdf += aimed_pdf_direction(targets, chances, vertex.position, 0.0, direction)
            # A steered subpath that misses the object is of no more use than any other.
            self.importance = max(mean(bsdf_sample.pdf) / max(own_pdf, TINY), 1.0)
        elif not (bsdf_sample.specular or vertex.glossy):
            self.importance = 1.0
        return scatter(scene, path, vertex, direction, bsdf_sample)

    @inline
    def visit(
        self, scene: PackedScene, path: Subpath, vertex: Vertex, u: Lanes, sampler: Sampler, step: int
    ) -> bool:
        tallies, flux, bsdf_sample = self.job.tallies, self.power * path.throughput, BsdfSample()
        if not vertex.in_medium:
            if self.met_object >= 0:
                absorb_at_surface(scene, tallies, self.met_object, path, vertex, flux, u)
            if path.stage == 1 and sample_fluorescence(vertex.bsdf, draw(sampler, step + 1)[FLUORESCENCE]):
                reradiate(vertex.bsdf, path.spectra, self.emitted)
                path.spectra, path.stage = self.emitted, 0
        if path.bounces + 1 >= scene.max_bounces:  # which counts the sensor too
            return False
        state = self.state
        if vertex.is_non_specular and not vertex.glossy:
            state = self._state_at_receiver(scene, path, vertex)
            if state == _COUNTED and path.stage == 0:
                connect_to_sensors(scene, tallies, path, vertex, flux, u[LIGHT_U])
        if not self._go_on(scene, path, vertex, u, bsdf_sample):
            return False
        if not (bsdf_sample.specular or vertex.glossy):
            self.state = state
        elif path.stage == 0:
            self._after_sharp_event(scene, path, vertex)
        is_of_use = self.state != _NOT_COUNTED or tallies.object_count > 0
        return is_of_use and survives_roulette(scene, path, vertex, Lanes(self.importance), u[ROULETTE])


@inline
def _shoot_one(job: ShootJob, sampler: Sampler) -> None:
    scene, path, visitor, u = job.scene, Subpath(), _Shooter(), draw(sampler, 0)
    visitor.emitted, path.hero = choose_wavelengths(scene.spectra, u[WAVELENGTHS], u[HERO])
    stage, share, spare = choose_stage(scene, u)
    path.spectra = choose_exciting(scene.spectra, spare) if stage == 1 else visitor.emitted
    visitor.power, pdf = start_light_subpath(scene, path, u, share, visitor.emission)
    if pdf > 0.0:
        visitor.job, visitor.first_spectra, path.stage = job, path.spectra, stage
        visitor.importance = 1.0
        is_gathered = scene.lights.all[visitor.emission.light].metering == GATHERED
        visitor.state = _NOT_COUNTED if is_gathered else _OPEN
        random_walk(scene, path, sampler, visitor)


@entry
def shoot(job: ShootJob) -> None:
    sampler = Sampler()
    start_stream(sampler, job.scene.sequence, job.scene.seed + _SEED_OFFSET, job.replicate)
    for index in range(job.first_sample, job.stop_sample):
        sampler.index = index
        _shoot_one(job, sampler)
