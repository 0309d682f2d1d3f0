"""Traces a ray through a camera's lens, at eight wavelengths at once.

In lens space z runs along the axis from the first vertex towards the sensor.
"""

from renderer.jit.language import (
    Lanes,
    Mask,
    Table,
    Vec3,
    bits,
    entry,
    inline,
    maximum,
    minimum,
    outlined,
    select,
    sqrt,
)
from renderer.jit.records import Record
from renderer.kernel.materials.fresnel import dielectric_reflectance
from renderer.kernel.materials.thin_film import airy_reflectance
from renderer.kernel.maths import square

INWARD, OUTWARD = 1.0, -1.0  # the sign of a ray's travel along the axis
UNCOATED, ONE_LAYER, BY_CURVE = range(3)
_NEWTON_STEPS = 16
_ON_THE_FACE = 2e-5  # of the semi-diameter; the step that finds this still improves on it


class PackedFace(Record):
    vertex_m: float
    curvature_per_m: float
    conic: float
    semi_diameter_m: float
    term_count: int
    terms_m: Table[float]  # the aspheric coefficients of (r / semi-diameter)^2, ^4 and so on
    ior_before: int  # a row; this is the object's side
    ior_after: int
    coating: int
    coating_row: int  # the layer's index, or the transmittance
    coating_nm: float


class PackedLens(Record):
    faces: Table[PackedFace]
    face_count: int
    wavelength: int  # a row, in nanometres


class LensRays(Record):
    """A ray for each wavelength. Where `passed` is 0, the rest of that lane means nothing."""

    x: Lanes
    y: Lanes
    z: Lanes
    dx: Lanes
    dy: Lanes
    dz: Lanes
    passed: Lanes

    @inline
    def start(self, origin: Vec3, direction: Vec3) -> None:
        self.x, self.y, self.z = Lanes(origin.x), Lanes(origin.y), Lanes(origin.z)
        self.dx, self.dy, self.dz = Lanes(direction.x), Lanes(direction.y), Lanes(direction.z)
        self.passed = Lanes(1.0)

    @inline
    def origin(self, lane: int) -> Vec3:
        return Vec3(self.x[lane], self.y[lane], self.z[lane])

    @inline
    def direction(self, lane: int) -> Vec3:
        return Vec3(self.dx[lane], self.dy[lane], self.dz[lane])

    @inline
    def move(self, distance_m: Lanes) -> None:
        self.x += self.dx * distance_m
        self.y += self.dy * distance_m
        self.z += self.dz * distance_m

    @inline
    def keep(self, is_kept: Mask) -> None:
        self.passed = select(is_kept, self.passed, 0.0)


@inline
def _distance_to_conic(face: PackedFace, rays: LensRays, sense: float) -> Lanes:
    """Of the two crossings, the one from the side that the ray should come from. NaN if it misses."""
    curvature, stretch, z = face.curvature_per_m, 1.0 + face.conic, rays.z - face.vertex_m
    a = curvature * (1.0 + face.conic * square(rays.dz))
    b = curvature * (rays.x * rays.dx + rays.y * rays.dy + stretch * z * rays.dz) - rays.dz
    c = curvature * (square(rays.x) + square(rays.y) + stretch * square(z)) - 2.0 * z
    root = sense * sqrt(square(b) - a * c)
    is_stable = sense * b <= 0.0  # of two forms of the root, take the one that does not cancel
    return select(is_stable, c, -(root + b)) / select(is_stable, root - b, a)


@inline
def _sag(face: PackedFace, radius_squared: Lanes) -> tuple[Lanes, Lanes]:
    """The sag and its derivative by r^2. Past the rim it goes on linearly in r^2, to tame Newton's steps."""
    curvature, rim_squared = face.curvature_per_m, square(face.semi_diameter_m)
    inside = minimum(radius_squared, rim_squared)
    root = sqrt(maximum(1.0 - (1.0 + face.conic) * square(curvature) * inside, 1e-6))
    zone, series, derivative = inside * (1.0 / rim_squared), Lanes(0.0), Lanes(0.0)
    for power in range(face.term_count, 0, -1):
        series = series * zone + face.terms_m[power - 1]
        derivative = derivative * zone + float(power) * face.terms_m[power - 1]
    slope = 0.5 * curvature / root + derivative * (1.0 / rim_squared)
    return curvature * inside / (1.0 + root) + series * zone + slope * (radius_squared - inside), slope


@outlined
def _meet_asphere(face: PackedFace, rays: LensRays, to_conic: Lanes) -> Lanes:
    """Move the rays onto the face by Newton's method. Returns the sag's derivative there."""
    on_conic = square(rays.x + rays.dx * to_conic) + square(rays.y + rays.dy * to_conic)
    rays.move(select(on_conic < square(face.semi_diameter_m), to_conic, (face.vertex_m - rays.z) / rays.dz))
    tolerance_m, error = _ON_THE_FACE * face.semi_diameter_m + 3e-7 * abs(face.vertex_m), Lanes(0.0)
    for _ in range(_NEWTON_STEPS):
        sag, slope = _sag(face, square(rays.x) + square(rays.y))
        error = rays.z - face.vertex_m - sag
        rays.move(error / (2.0 * slope * (rays.x * rays.dx + rays.y * rays.dy) - rays.dz))
        if bits((abs(error) > tolerance_m) & (rays.passed > 0.0)) == 0:
            break
    rays.keep(abs(error) <= tolerance_m)
    return _sag(face, square(rays.x) + square(rays.y))[1]


@inline
def meet_face(face: PackedFace, rays: LensRays, sense: float) -> tuple[Lanes, Lanes]:
    """Move the rays onto the face. Returns a and b, where (a x, a y, b) is its unit normal."""
    to_conic = _distance_to_conic(face, rays, sense)
    if face.term_count > 0:
        across, along = -2.0 * _meet_asphere(face, rays, to_conic), Lanes(1.0)
    else:
        rays.move(to_conic)
        across = Lanes(-face.curvature_per_m)
        along = 1.0 + across * (1.0 + face.conic) * (rays.z - face.vertex_m)
    radius_squared = square(rays.x) + square(rays.y)
    rays.keep((radius_squared <= square(face.semi_diameter_m)) & (along > 0.0))
    scale = 1.0 / sqrt(square(across) * radius_squared + square(along))
    return across * scale, along * scale


@inline
def _face_transmittance(lens: PackedLens, face: PackedFace, spectra: Table[Lanes], cosine: Lanes) -> Lanes:
    """For unpolarised light that meets it at this cosine from the object's side."""
    before, after = spectra[face.ior_before], spectra[face.ior_after]
    if face.coating == BY_CURVE:
        return spectra[face.coating_row]
    if face.coating == ONE_LAYER:
        waves = face.coating_nm / spectra[lens.wavelength]
        return 1.0 - airy_reflectance(cosine, before, spectra[face.coating_row], waves, after, Lanes(0.0))
    return 1.0 - dielectric_reflectance(cosine, after / before)


@outlined
def trace_lens(lens: PackedLens, spectra: Table[Lanes], rays: LensRays, sense: float) -> bool:
    """Returns whether any ray gets through. Only an `INWARD` trace counts what the faces lose."""
    for step in range(lens.face_count):
        face = lens.faces[step if sense > 0.0 else lens.face_count - 1 - step]
        across, along = meet_face(face, rays, sense)
        cosine = sense * (across * (rays.x * rays.dx + rays.y * rays.dy) + along * rays.dz)
        before, after = spectra[face.ior_before], spectra[face.ior_after]
        ratio = before / after if sense > 0.0 else after / before
        refracted_squared = 1.0 - square(ratio) * (1.0 - square(cosine))
        is_through = (rays.passed > 0.0) & (cosine > 0.0) & (refracted_squared > 0.0)
        if sense > 0.0:
            rays.passed *= _face_transmittance(lens, face, spectra, cosine)
        rays.keep(is_through)
        if bits(is_through) == 0:
            return False
        bend = sense * (sqrt(refracted_squared) - ratio * cosine)
        rays.dx = ratio * rays.dx + bend * across * rays.x
        rays.dy = ratio * rays.dy + bend * across * rays.y
        rays.dz = ratio * rays.dz + bend * along
    return True


class LensJob(Record):
    lens: PackedLens
    spectra: Table[Lanes]
    rays: Table[LensRays]
    ray_count: int


@entry
def trace_rays_inward(job: LensJob) -> None:
    """An optical bench, for validation."""
    for index in range(job.ray_count):
        trace_lens(job.lens, job.spectra, job.rays[index], INWARD)
