"""The base class of infinite lights. By default their radiance is uniform within a cone."""

from renderer.jit.language import Lanes, Table, Vec3, inline, minimum
from renderer.kernel.dimensions import MAJOR_U, MAJOR_V, MINOR_U, MINOR_V
from renderer.kernel.geometry.triangles import gather
from renderer.kernel.lights.aiming import UNAIMED, Targets, aimed_pdf_area, point_across
from renderer.kernel.lights.light import EmissionSample, LightSample, PackedLight
from renderer.kernel.maths import INFINITY, INVERSE_PI, around, square
from renderer.kernel.volumes import SceneBounds, distance_to_leave
from renderer.kernel.warps import cone, cone_pdf


class FarLight(PackedLight):
    is_far = can_be_hit = True

    axis: Vec3  # the direction of travel
    versine: float  # 1 - cos of the cone's half-angle

    @inline
    def sample_travel(self, u: float, v: float) -> Vec3:
        return around(self.axis, cone(u, v, self.versine))

    @inline
    def pdf_travel(self, travel: Vec3) -> float:
        """The density of `sample_travel`, per solid angle; 1 for parallel light."""
        return cone_pdf(self.versine) if self.versine > 0.0 else 1.0

    @inline
    def sample_li(
        self,
        spectra: Table[Lanes],
        receiver: Vec3,
        u: float,
        v: float,
        pick: float,
        light_sample: LightSample,
    ) -> None:
        travel = self.sample_travel(u, v)
        light_sample.radiance = spectra[self.spectrum] * self.tint(travel, spectra)
        light_sample.direction, light_sample.distance_m = -travel, INFINITY
        light_sample.source = light_sample.normal = travel
        light_sample.is_delta = not self.can_be_hit
        light_sample.pdf = self.pdf_travel(travel)

    @inline
    def pdf_li(self, receiver: Vec3, position: Vec3, normal: Vec3) -> float:
        return self.pdf_travel(normal)

    @inline
    def sample_le(
        self,
        space: SceneBounds,
        targets: Targets,
        target: int,
        u: Lanes,
        spectra: Table[Lanes],
        emission: EmissionSample,
    ) -> Lanes:
        direction = emission.normal = self.sample_travel(u[MINOR_U], u[MINOR_V])
        if target == UNAIMED:
            point = point_across(space.center, space.radius_m, direction, u[MAJOR_U], u[MAJOR_V])
        else:
            point = point_across(
                gather(targets.center, target), targets.radius_m[target], direction, u[MAJOR_U], u[MAJOR_V]
            )
        # Start as near the scene as possible: over a huge floor, a distant origin is too coarse for small
        # glass.
        if space.attenuates:
            start = -distance_to_leave(space, point, -direction)
        else:
            entries = minimum((space.low - point) / direction, (space.high - point) / direction)
            start = max(entries.x, max(entries.y, max(entries.z, -2.0 * space.radius_m)))
        emission.position, emission.direction = point + direction * start, direction
        return self.tint(direction, spectra)

    @inline
    def pdf_le(
        self, space: SceneBounds, targets: Targets, position: Vec3, normal: Vec3, direction: Vec3
    ) -> float:
        pdf = self.free_chance * INVERSE_PI / square(space.radius_m)
        pdf += aimed_pdf_area(targets, self.aimed_chances, position, direction)
        return pdf * self.pdf_travel(direction)
