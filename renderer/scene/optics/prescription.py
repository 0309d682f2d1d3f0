"""A lens as plain data, and its paraxial optics.

In lens space z runs along the axis from the first vertex towards the sensor. Lengths are in metres.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from renderer.color.dispersion import D_LINE_NM
from renderer.color.spectrum import Floats, Spectrum

AIR = Spectrum.flat(1)  # catalogues give indices relative to air
MOST_SURFACES = 100
MOST_ASPHERIC_TERMS = 16
WIDEST_M = 10.0
LENGTH_UNITS_M = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}


@dataclass(frozen=True, eq=False)
class CoatingLayer:
    ior: Spectrum
    thickness_nm: float


# An interference layer, a transmittance that holds at every angle, or nothing but Fresnel's loss.
FaceCoating = CoatingLayer | Spectrum | None


@dataclass(frozen=True, eq=False)
class LensSurface:
    """`thickness_m` and `ior` are those of what follows it."""

    curvature_per_m: float  # positive if the centre lies towards the sensor
    thickness_m: float
    ior: Spectrum
    semi_diameter_m: float
    conic: float = 0.0
    aspheric: tuple[float, ...] = ()  # the coefficients of r^2, r^4 and so on in the sag
    coating: FaceCoating = None

    def widest_m(self) -> float:
        """The semi-diameter at which its conic turns parallel to the axis."""
        closing = (1 + self.conic) * self.curvature_per_m**2
        return closing**-0.5 if closing > 0 else math.inf

    def sag(self, radius_squared: ArrayLike) -> tuple[Floats, Floats]:
        """The sag and its derivative by r^2. Past the rim, the sag goes on linearly in r^2."""
        inside = np.minimum(radius_squared, self.semi_diameter_m**2)
        curvature = self.curvature_per_m
        root = np.sqrt(np.maximum(1 - (1 + self.conic) * curvature**2 * inside, 1e-6))
        series, derivative = np.zeros_like(inside), np.zeros_like(inside)
        for power, coefficient in reversed(list(enumerate(self.aspheric, 1))):
            series, derivative = series * inside + coefficient, derivative * inside + power * coefficient
        slope = curvature / (2 * root) + derivative
        return (curvature / (1 + root) + series) * inside + slope * (radius_squared - inside), slope

    def rim_sag_m(self) -> float:
        return float(self.sag(self.semi_diameter_m**2)[0])


def is_air(ior: Spectrum) -> bool:
    return bool(np.abs(ior.values - 1).max() < 1e-3)


@dataclass(frozen=True, eq=False)
class Prescription:
    """The surfaces in order from the object, with air at both ends. The last thickness is not used."""

    surfaces: tuple[LensSurface, ...]
    stop: int  # the index of the aperture stop
    # What its file designed it for. They are only the defaults of a report.
    design_object_m: float = field(default=math.inf, compare=False)
    design_image_radius_m: float = field(default=0.0, compare=False)

    def vertices_m(self) -> Floats:
        return np.cumsum([0.0, *(surface.thickness_m for surface in self.surfaces[:-1])])

    def media(self) -> list[Spectrum]:
        """The index before each surface, and after the last."""
        return [AIR, *(surface.ior for surface in self.surfaces)]

    def disperses(self) -> bool:
        return any(np.ptp(ior.values) > 0 for ior in self.media())

    def with_stop_radius(self, radius_m: float) -> "Prescription":
        surfaces = list(self.surfaces)
        surfaces[self.stop] = replace(surfaces[self.stop], semi_diameter_m=radius_m)
        return replace(self, surfaces=tuple(surfaces))

    def coated(self, coating: FaceCoating, cemented_too: bool) -> "Prescription":
        """With this on every face between glass and air."""
        surfaces = []
        for before, surface in zip(self.media(), self.surfaces, strict=False):
            glass_sides = 2 - is_air(before) - is_air(surface.ior)
            is_coated = glass_sides == 1 or (glass_sides == 2 and cemented_too)
            surfaces.append(replace(surface, coating=coating) if is_coated else surface)
        return replace(self, surfaces=tuple(surfaces))

    def matrix(self, nm: float = D_LINE_NM, last: int | None = None) -> Floats:
        """The ray transfer matrix of (height, index x slope), from the first vertex to just past `last`."""
        matrix, before, gap_m = np.eye(2), 1.0, 0.0
        for surface in self.surfaces[: None if last is None else last + 1]:
            after = float(surface.ior.at(nm))
            power = (after - before) * (surface.curvature_per_m + 2 * sum(surface.aspheric[:1]))
            matrix = np.array([[1, 0], [-power, 1]]) @ np.array([[1, gap_m / before], [0, 1]]) @ matrix
            before, gap_m = after, surface.thickness_m
        return matrix

    def focal_length_m(self, nm: float = D_LINE_NM) -> float:
        power = -float(self.matrix(nm)[1, 0])
        return 1 / power if power else math.inf

    def image_distance_m(self, object_distance_m: float = math.inf, nm: float = D_LINE_NM) -> float:
        """From the last vertex to the paraxial image. For an object at infinity, this is the back focus."""
        height, slope = self.matrix(nm) @ (1, 1 / object_distance_m)
        return -float(height / slope) if slope else math.inf

    def entrance_pupil_m(self) -> float:
        """The z of the paraxial entrance pupil."""
        by_height, by_slope = self.matrix(last=self.stop)[0]
        return float(by_slope / by_height) if by_height else math.inf


@dataclass(frozen=True, eq=False)
class FocusedLens:
    prescription: Prescription
    object_distance_m: float  # before the first vertex; it may be infinite
    sensor_distance_m: float  # behind the last vertex

    def sensor_z_m(self) -> float:
        return float(self.prescription.vertices_m()[-1]) + self.sensor_distance_m

    def image_scale_m(self) -> float:
        """The paraxial chief ray's height on the sensor, over the object's height per metre of distance.

        It is negative where the image is inverted, as it usually is.
        """
        by_height, by_slope = self.prescription.matrix(last=self.prescription.stop)[0]
        height, slope = self.prescription.matrix() @ (by_slope, -by_height)
        on_sensor = height + slope * self.sensor_distance_m
        return float(on_sensor / (by_slope / self.object_distance_m + by_height))
