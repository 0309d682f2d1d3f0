"""A camera with a real lens, which is traced face by face. Its `position` is the first vertex.

The film holds the sensor's irradiance over the projected solid angle of the exit pupil on the axis. So it is
in units of radiance, as every camera's is.
"""

import math
from dataclasses import dataclass, replace
from typing import Annotated

from renderer.color.dispersion import D_LINE_NM
from renderer.jit.language import Lanes, Table, Vec3, bits, dot, floor, inline, outlined, sqrt
from renderer.jit.records import Record
from renderer.kernel.camera import Landing, PackedCamera, SpectralRay
from renderer.kernel.lens_trace import INWARD, OUTWARD, LensRays, PackedLens, meet_face, trace_lens
from renderer.kernel.maths import PI, around, atan2, length, square, to_local
from renderer.kernel.warps import cone, disk
from renderer.pack.camera_record import fit_to_film, pack_camera
from renderer.pack.lens_records import pack_lens, pack_lens_at
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.plugins.cameras.camera_keys import CameraKeys
from renderer.scene import world
from renderer.scene.build_context import Context
from renderer.scene.optics.focusing import axial_solid_angle_sr
from renderer.scene.optics.lens_keys import PrescriptionKeys
from renderer.scene.optics.prescription import FocusedLens
from renderer.scene.optics.pupils import image_circle_m, pupil_bounds
from renderer.schema.faults import Fault
from renderer.schema.key_table import about
from renderer.schema.rules import Number

_TRIES = 8  # to find a ray that passes, where no weight can make up for one that does not
_FILTER_REACH_PIXELS = 2


@dataclass(frozen=True, eq=False)
class LensCamera(world.Camera):
    lens: FocusedLens
    sensor_height_m: float

    def view_height_m(self, distance_m: float) -> float:
        return 2 * distance_m * math.tan(math.radians(self.fov_deg) / 2)

    def lens_radius_m(self) -> float:
        front = self.lens.prescription.surfaces[0]
        return math.hypot(front.semi_diameter_m, front.rim_sag_m())

    def disperses(self) -> bool:
        return self.lens.prescription.disperses()


class Keys(PrescriptionKeys, CameraKeys):
    """A camera with a real lens: from its surfaces, a Zemax file or a bundled name."""

    sensor_height: Annotated[float, Number(1e-6, 10, "m"), about("The height of the sensor, in metres.")] = (
        0.024
    )

    def _fov_deg(self, scale_m: float) -> float:
        return math.degrees(2 * math.atan2(self.sensor_height, 2 * abs(scale_m)))

    def framing_deg(self, context: Context) -> float:
        return self._fov_deg(self.prescription(replace(context, warnings=[])).focal_length_m())

    def build(self, context: Context) -> LensCamera:
        if self.given("fov"):
            raise Fault(
                "the lens and `sensor_height` set this camera's view. Leave this out.", "fov", at_key=True
            )
        position, right, up, forward, distance_m, _ = self.pose()
        lens = self.focused(distance_m, context)
        diagonal = math.hypot(1, context.aspect)
        circle_m = 2 * image_circle_m(lens, self.sensor_height * diagonal / 2)
        if not circle_m > 0 or not 0 < self._fov_deg(lens.image_scale_m()) < 179.9:
            raise Fault("this lens forms no picture where its sensor is.", *self.given("sensor_distance"))
        if circle_m < 0.999 * self.sensor_height * diagonal:
            context.warn(
                f"this lens lights a circle {1000 * circle_m:.3g} mm across, so the corners are black. "
                f"It covers a sensor_height of {circle_m / diagonal:.2g} at most.",
                *self.given("sensor_height"),
            )
        fov_deg = self._fov_deg(lens.image_scale_m())
        return LensCamera(position, right, up, forward, distance_m, fov_deg, lens, self.sensor_height)


class PupilEllipse(Record):
    """A row of `PupilBounds.ellipses`."""

    centre: float
    drift: float
    radial: float
    tangential: float


class EntrySphere(Record):
    z_m: float
    radius_m: float


@inline
def _flipped(v: Vec3) -> Vec3:
    """From camera space to lens space, or back."""
    return Vec3(v.x, v.y, -v.z)


class PackedLensCamera(PackedCamera):
    only_with = "rich"
    has_lens = True

    lens: PackedLens
    # The same without coatings and at the d line, for rays that have no wavelengths.
    plain_lens: PackedLens
    plain_rows: Table[Lanes]
    sensor_z_m: float
    sensor_scale_m: float  # from a point on the film to the sensor; its sign turns the picture upright
    axial_sr: float
    ellipses: Table[PupilEllipse]
    ring_count: int
    ring_m: float
    whole_sphere: EntrySphere
    spheres: Table[EntrySphere]
    sphere_count: int
    step_rad: float
    far_m: float  # from here on, a point's rays to the lens differ in angle by less than a step

    @outlined
    def _aim_at_exit_pupil(self, x: float, y: float, u: float, v: float, rays: LensRays) -> float:
        """Start rays from a point on the film. Returns the projected solid angle that was sampled, or 0."""
        on_sensor = Vec3(x, y, 0.0) * self.sensor_scale_m
        height_m = length(on_sensor)
        outward = on_sensor / height_m if height_m > 1e-15 else Vec3(1.0, 0.0, 0.0)
        ring = min(int(height_m / self.ring_m), self.ring_count - 1)
        ellipse, (a, b, _) = self.ellipses[ring], disk(u, v)
        radial = ellipse.centre + ellipse.drift * (height_m / self.ring_m - float(ring)) + ellipse.radial * a
        across = outward * radial + Vec3(-outward.y, outward.x, 0.0) * (ellipse.tangential * b)
        axial_squared = 1.0 - dot(across, across)
        rays.start(on_sensor + Vec3(0.0, 0.0, self.sensor_z_m), across - Vec3(0.0, 0.0, sqrt(axial_squared)))
        return PI * ellipse.radial * ellipse.tangential if axial_squared > 0.0 else 0.0

    @inline
    def _reach_film(self, rays: LensRays) -> tuple[Lanes, Lanes]:
        rays.keep(rays.dz > 0.0)
        rays.move((self.sensor_z_m - rays.z) / rays.dz)
        return rays.x / self.sensor_scale_m, rays.y / self.sensor_scale_m

    @outlined
    def sample_ray(self, x: float, y: float, u: float, v: float) -> tuple[Vec3, Vec3]:
        rays = LensRays()
        for _ in range(_TRIES):
            is_aimed = self._aim_at_exit_pupil(x, y, u, v, rays) > 0.0
            if is_aimed and trace_lens(self.plain_lens, self.plain_rows, rays, OUTWARD):
                return _flipped(rays.origin(0)), _flipped(rays.direction(0))
            u, v = u + 0.7548777, v + 0.5698403  # the plastic number's lattice
            u, v = u - floor(u), v - floor(v)
        return Vec3(0.0, 0.0, 0.0), Vec3(0.0, 0.0, 0.0)

    @outlined
    def sample_spectral_ray(
        self, x: float, y: float, u: float, v: float, spectra: Table[Lanes], hero: int, ray: SpectralRay
    ) -> bool:
        rays = LensRays()
        sampled_sr = self._aim_at_exit_pupil(x, y, u, v, rays)
        if not (
            sampled_sr > 0.0 and trace_lens(self.lens, spectra, rays, OUTWARD) and rays.passed[hero] > 0.0
        ):
            return False
        ray.origin, ray.direction = _flipped(rays.origin(hero)), _flipped(rays.direction(hero))
        # Follow the hero's ray back, to find where its light lands at each wavelength.
        rays.start(rays.origin(hero), -rays.direction(hero))
        if not trace_lens(self.lens, spectra, rays, INWARD):
            return False
        film_x, film_y = self._reach_film(rays)
        ray.shift_x, ray.shift_y = film_x - film_x[hero], film_y - film_y[hero]
        ray.weight = rays.passed * (sampled_sr / self.axial_sr)
        return rays.passed[hero] > 0.0

    @inline
    def _entry_sphere(self, point: Vec3) -> tuple[float, float, bool]:
        """The z and radius of a sphere that holds a lens-space point's rays, and whether it may have any."""
        offset = point - Vec3(0.0, 0.0, self.whole_sphere.z_m)
        if dot(offset, offset) < square(self.far_m):
            return self.whole_sphere.z_m, self.whole_sphere.radius_m, True
        step = int(atan2(sqrt(square(offset.x) + square(offset.y)), -offset.z) / self.step_rad)
        sphere = self.spheres[min(step, self.sphere_count - 1)]
        return sphere.z_m, sphere.radius_m, step < self.sphere_count + 2

    @outlined
    def _enter(
        self, lens: PackedLens, spectra: Table[Lanes], point: Vec3, u: float, v: float, landing: Landing
    ) -> bool:
        z_m, radius_m, may_be_seen = self._entry_sphere(point)
        if not may_be_seen:
            return False
        rays, centre = LensRays(), Vec3(0.0, 0.0, z_m)
        distance_m = length(centre - point)
        if distance_m > 1.1 * radius_m:
            # Aim at a disk that hides the sphere. The ray starts there, to keep a far point's rounding out.
            disk_m = radius_m / sqrt(1.0 - square(radius_m / distance_m))
            a, b, _ = disk(u, v)
            aim = centre + around((centre - point) / distance_m, Vec3(a, b, 0.0) * disk_m)
            reach_m = length(aim - point)
            rays.start(aim, (aim - point) / reach_m)
            sampled_sr = PI * square(disk_m / reach_m) * (distance_m / reach_m)
        else:
            rays.start(point, cone(u, v, 2.0))
            sampled_sr = 4.0 * PI
        meet_face(lens.faces[0], rays, INWARD)
        landing.lens = _flipped(rays.origin(0))
        if not (
            dot(rays.origin(0) - point, rays.direction(0)) > 0.0 and trace_lens(lens, spectra, rays, INWARD)
        ):
            return False
        landing.x, landing.y = self._reach_film(rays)
        pixel_m2 = square(self.pixel_size * self.sensor_scale_m)
        landing.weight = rays.passed * (sampled_sr / (self.axial_sr * pixel_m2))
        return bits(rays.passed > 0.0) != 0

    @inline
    def project_spectrally(
        self, point: Vec3, u: float, v: float, spectra: Table[Lanes], landing: Landing
    ) -> bool:
        return self._enter(self.lens, spectra, _flipped(point), u, v, landing)

    @outlined
    def project(self, point: Vec3, u: float, v: float) -> tuple[Vec3, Vec3]:
        landing = Landing()
        if not self._enter(self.plain_lens, self.plain_rows, _flipped(point), u, v, landing):
            return Vec3(0.0, 0.0, -1.0), Vec3(0.0, 0.0, 0.0)
        return Vec3(landing.x[0], landing.y[0], 1.0), landing.lens

    @outlined
    def ray_density(self, offset: Vec3) -> float:
        """An estimate, relative to the density with which `project` samples the lens. It is only for MIS."""
        point = _flipped(to_local(self.frame, offset))
        _, radius_m, _ = self._entry_sphere(point)
        pixel_m2 = square(self.pixel_size * self.sensor_scale_m)
        return PI * square(radius_m) / (self.axial_sr * pixel_m2 * (dot(point, point) + square(radius_m)))


@pack_camera.register
def _pack(camera: LensCamera) -> PackedCamera:
    lens = camera.lens.prescription
    bare = replace(lens, surfaces=tuple(replace(surface, coating=None) for surface in lens.surfaces))
    plain_lens, plain_rows = pack_lens_at(bare, D_LINE_NM)
    return PackedLensCamera(
        plain_lens=plain_lens,
        plain_rows=plain_rows,
        sensor_z_m=camera.lens.sensor_z_m(),
        sensor_scale_m=camera.lens.image_scale_m(),
        axial_sr=axial_solid_angle_sr(camera.lens),
    )


@fit_to_film.register
def _fit(
    camera: LensCamera, packed: PackedCamera, film: world.FilmSettings, rows: SpectrumRows | None
) -> None:
    margin = 2 * _FILTER_REACH_PIXELS
    radius_m = (
        camera.sensor_height_m * math.hypot(film.width + margin, film.height + margin) / (2 * film.height)
    )
    bounds = pupil_bounds(camera.lens, radius_m, (float(film.nodes_nm[0]), float(film.nodes_nm[-1])))
    whole_z_m, whole_radius_m = bounds.whole_sphere
    packed.update(
        ellipses=[PupilEllipse(centre=c, drift=d, radial=r, tangential=t) for c, d, r, t in bounds.ellipses],
        ring_count=len(bounds.ellipses),
        ring_m=bounds.ring_m,
        whole_sphere=EntrySphere(z_m=whole_z_m, radius_m=whole_radius_m),
        spheres=[EntrySphere(z_m=z_m, radius_m=radius_m) for z_m, radius_m in bounds.spheres],
        sphere_count=len(bounds.spheres),
        step_rad=bounds.step_rad,
        far_m=whole_radius_m / math.sin(min(bounds.step_rad, 1)),
    )
    if rows:
        packed.update(lens=pack_lens(camera.lens.prescription, rows.add))
