"""Kernel code for one-sided area lights, with a class for each sampling strategy."""

from abc import abstractmethod

from renderer.jit.language import Lanes, Table, Vec3, dot, inline, sqrt
from renderer.jit.records import Ref
from renderer.kernel.dimensions import EMITTER_PIECE, MAJOR_U, MAJOR_V, MINOR_U, MINOR_V
from renderer.kernel.geometry.analytic import sample_shape, shape_pdf_area
from renderer.kernel.geometry.bvh_layout import PackedShape, SurfacePoint
from renderer.kernel.geometry.triangles import plane_error_bound
from renderer.kernel.lights.aiming import UNAIMED, Targets, aim_direction, aimed_pdf_direction
from renderer.kernel.lights.light import SHADOW_EPSILON, EmissionSample, LightSample, PackedLight
from renderer.kernel.maths import INVERSE_PI, TINY, around, square
from renderer.kernel.switches import EXTRAS
from renderer.kernel.textures.surface_maps import SurfaceMaps, emission_scale_at
from renderer.kernel.volumes import SceneBounds
from renderer.kernel.warps import cone, cone_pdf, cosine_hemisphere, find_interval


@inline
def _set_flat(surface: SurfacePoint, position: Vec3, normal: Vec3, anchor: Vec3) -> None:
    surface.position, surface.normal = position, normal
    surface.ray_offset_m = 2.0 * plane_error_bound(position, normal, anchor)


class AreaLight(PackedLight):
    """A surface that is sampled by area."""

    can_be_hit = True

    per_m2: float  # 1 over its area
    has_surface_maps: bool
    surface_maps: Ref[SurfaceMaps]

    @abstractmethod
    def sample_point(self, u: float, v: float, pick: float, surface: SurfacePoint) -> None:
        """Sample a point on the surface, with density `pdf_area` per m^2."""

    @inline
    def pdf_area(self, normal: Vec3) -> float:
        return self.per_m2

    @inline
    def _emission_scale(self, surface: SurfacePoint, spectra: Table[Lanes]) -> Lanes:
        return (
            emission_scale_at(self.surface_maps, surface.triangle, surface.weights, spectra)
            if EXTRAS and self.has_surface_maps
            else Lanes(1.0)
        )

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
        surface = SurfacePoint()
        self.sample_point(u, v, pick, surface)
        light_sample.radiance, light_sample.is_delta = (
            spectra[self.spectrum] * self._emission_scale(surface, spectra),
            False,
        )
        offset = surface.position - receiver
        distance_squared = dot(offset, offset)
        distance = sqrt(distance_squared)
        light_sample.direction, light_sample.distance_m = offset / distance, distance
        light_sample.source = surface.position + surface.normal * (
            surface.ray_offset_m + SHADOW_EPSILON * distance
        )
        light_sample.normal = surface.normal
        cosine = -dot(light_sample.direction, surface.normal)
        light_sample.pdf = self.pdf_area(surface.normal) * distance_squared / cosine if cosine > 1e-7 else 0.0

    @inline
    def pdf_li(self, receiver: Vec3, position: Vec3, normal: Vec3) -> float:
        offset = position - receiver
        distance_squared = dot(offset, offset)
        height = max(abs(dot(offset, normal)), TINY)
        return self.pdf_area(normal) * distance_squared * (sqrt(distance_squared) / height)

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
        surface = SurfacePoint()
        self.sample_point(u[MINOR_U], u[MINOR_V], u[EMITTER_PIECE], surface)
        emission.position = surface.position + surface.normal * surface.ray_offset_m
        emission.normal = surface.normal
        if target == UNAIMED:
            emission.direction = around(surface.normal, cosine_hemisphere(u[MAJOR_U], u[MAJOR_V]))
        else:
            emission.direction = aim_direction(
                targets, target, emission.position, 0.0, u[MAJOR_U], u[MAJOR_V]
            )
        return self._emission_scale(surface, spectra) * float(dot(emission.direction, emission.normal) > 0.0)

    @inline
    def pdf_le(
        self, space: SceneBounds, targets: Targets, position: Vec3, normal: Vec3, direction: Vec3
    ) -> float:
        aimed = aimed_pdf_direction(targets, self.aimed_chances, position, 0.0, direction)
        return (self.free_chance * INVERSE_PI + aimed / max(dot(direction, normal), TINY)) * self.pdf_area(
            normal
        )


class ParallelogramLight(AreaLight):
    corner: Vec3
    edge_u: Vec3
    edge_v: Vec3
    normal: Vec3

    @inline
    def sample_point(self, u: float, v: float, pick: float, surface: SurfacePoint) -> None:
        _set_flat(surface, self.corner + (self.edge_u * u + self.edge_v * v), self.normal, self.corner)


class MeshLight(AreaLight):
    triangle_count: int
    triangles: Table[Vec3]  # three corners and the normal of each
    cumulative_area: Table[float]  # from 0 to 1

    @inline
    def sample_point(self, u: float, v: float, pick: float, surface: SurfacePoint) -> None:
        surface.triangle = find_interval(self.cumulative_area, self.triangle_count, pick)
        corners = self.triangles + 4 * surface.triangle
        # The low-distortion map from square to triangle (Heitz 2019).
        b, c = (0.5 * u, v - 0.5 * u) if v > u else (u - 0.5 * v, 0.5 * v)
        position = corners[0] + ((corners[1] - corners[0]) * b + (corners[2] - corners[0]) * c)
        surface.weights = Vec3(1.0 - b - c, b, c)
        _set_flat(surface, position, corners[3], corners[0])


class BallLight(PackedLight):
    """A uniformly emitting sphere, sampled by the cone that it subtends."""

    can_be_hit = True

    position: Vec3
    radius_m: float
    per_m2: float

    @inline
    def _versine(self, receiver: Vec3) -> float:
        """1 - cos of the half-angle that the sphere subtends; 0 from inside, where it does not emit."""
        sin2 = square(self.radius_m) / dot(self.position - receiver, self.position - receiver)
        return sin2 / (1.0 + sqrt(1.0 - sin2)) if sin2 < 1.0 else 0.0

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
        light_sample.radiance, light_sample.is_delta = spectra[self.spectrum], False
        versine = self._versine(receiver)
        if versine == 0.0:
            light_sample.pdf = 0.0
            return
        offset = self.position - receiver
        distance = sqrt(dot(offset, offset))
        local = cone(u, v, versine)
        # Find the near root from the miss distance, which is accurate for a small, distant sphere.
        miss_squared = square(distance) * (square(local.x) + square(local.y))
        light_sample.distance_m = distance * local.z - sqrt(max(square(self.radius_m) - miss_squared, 0.0))
        light_sample.direction = around(offset / distance, local)
        position = receiver + light_sample.direction * light_sample.distance_m
        normal = (position - self.position) / self.radius_m
        ray_offset_m = 2.0 * plane_error_bound(position, normal, self.position) + SHADOW_EPSILON * distance
        light_sample.source, light_sample.normal = position + normal * ray_offset_m, normal
        light_sample.pdf = cone_pdf(versine)

    @inline
    def pdf_li(self, receiver: Vec3, position: Vec3, normal: Vec3) -> float:
        versine = self._versine(receiver)
        return cone_pdf(versine) if versine > 0.0 else 0.0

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
        """Sample a direction as for a point light, then a uniform point on the sphere's projected disk."""
        if target == UNAIMED:
            emission.direction = around(Vec3(0.0, 0.0, 1.0), cone(u[MAJOR_U], u[MAJOR_V], 2.0))
        else:
            emission.direction = aim_direction(
                targets, target, self.position, self.radius_m, u[MAJOR_U], u[MAJOR_V]
            )
        normal = emission.normal = around(emission.direction, cosine_hemisphere(u[MINOR_U], u[MINOR_V]))
        position = self.position + normal * self.radius_m
        emission.position = position + normal * (2.0 * plane_error_bound(position, normal, self.position))
        return Lanes(1.0)

    @inline
    def pdf_le(
        self, space: SceneBounds, targets: Targets, position: Vec3, normal: Vec3, direction: Vec3
    ) -> float:
        pdf = self.free_chance * cone_pdf(2.0)
        pdf += aimed_pdf_direction(targets, self.aimed_chances, self.position, self.radius_m, direction)
        return pdf * 4.0 * self.per_m2


class ShapeLight(AreaLight):
    shape: Ref[PackedShape]

    @inline
    def sample_point(self, u: float, v: float, pick: float, surface: SurfacePoint) -> None:
        sample_shape(self.shape, u, v, surface)

    @inline
    def pdf_area(self, normal: Vec3) -> float:
        return shape_pdf_area(self.shape, normal)
