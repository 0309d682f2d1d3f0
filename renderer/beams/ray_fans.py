"""Traces a fan of rays across each beam, in the plane in which the beams bend."""

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice

import numpy as np

from renderer.beams.beam_wavelengths import wavelengths_of
from renderer.beams.following import CUT_OFF, FAINTEST, LEAVES, MOST_FACES, TracedRay, follow
from renderer.beams.optical_bench import OpticalBench, beams_of
from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM, Floats
from renderer.errors import InputError, InputWarning
from renderer.plugins.lights.beam import BeamLight
from renderer.scene.geometry.placing import unit
from renderer.scene.geometry.solids import upright_frame
from renderer.scene.world import Scene
from renderer.schema.rules import is_number

THRESHOLD = 0.02
PLANES = {"xy": (0.0, 0.0, 1.0), "xz": (0.0, 1.0, 0.0), "yz": (1.0, 0.0, 0.0)}
MOST_WAVELENGTHS, MOST_ACROSS = 32, 51

_MOST_BRANCHES = 200  # of one ray
_WIDE_SHARE = 0.02  # of the length of its path: a beam that is wider shows its edges
_WIDE_RAYS = 5
_EDGE = 1 - 1e-4  # a beam is often just as wide as its lens, and must not graze the rim


@dataclass(frozen=True, eq=False)
class Polyline:
    """A ray's own stretch: a branch begins where it splits off, and one that leaves ends a little way out."""

    light: int
    wavelength_nm: float
    points_m: Floats  # (n, 3), in the world
    powers: Floats  # (n - 1,): the fraction of the first power with which each segment begins
    is_stray: bool


@dataclass(frozen=True, eq=False, repr=False)
class RayTrace:
    """The rays of a scene's beams. The diagram's plane passes through `origin_m`."""

    scene: Scene
    rays: tuple[TracedRay, ...]
    origin_m: Floats
    axes: Floats  # rows: right, up, and towards the viewer
    reach_m: float  # how far a ray that leaves is drawn

    def polylines(self) -> list[Polyline]:
        """One for each of `rays`."""
        lines = []
        for ray in self.rays:
            points = [ray.start_m, *(face.point_m for face in ray.faces)]
            if ray.end == LEAVES:
                points.append(ray.last_point_m + ray.last_direction * self.reach_m)
            powers = [1.0, *(face.power for face in ray.faces)][: len(points) - 1]
            first = 0 if ray.forks_at is None else ray.forks_at + 1
            own = np.array(points[first:]), np.array(powers[first:])
            lines.append(Polyline(ray.light, ray.wavelength_nm, *own, ray.is_stray))
        return lines


def start_in(beam: BeamLight, x: float, y: float) -> tuple[Floats, Floats]:
    """The ray from this place in the opening, each from -1 to 1. At the edge it has the full divergence."""
    offset_m = (beam.half_width * x + beam.half_height * y) * _EDGE
    outward = (unit(beam.half_width) * x + unit(beam.half_height) * y) / max(math.hypot(x, y), 1)
    direction = unit(beam.direction + outward * math.tan(math.radians(beam.divergence_deg)))
    # As in a render, it starts just clear of a wall that the opening may lie on.
    clearance_m = 1e-6 * float(np.abs(beam.position) @ np.abs(beam.direction))
    return beam.position + offset_m + beam.direction * clearance_m, direction


def _extent_m(rays: Sequence[TracedRay]) -> float:
    points = [point for ray in rays for point in (ray.start_m, *(face.point_m for face in ray.faces))]
    return float(np.linalg.norm(np.ptp(points, axis=0)))


def _plane_normal(bench: OpticalBench, middle_rays: Sequence[TracedRay], beam: BeamLight) -> Floats:
    """Of the plane that best holds the rays. If they are in line, the one in which the edges bend most."""
    for rays in ([ray for ray in middle_rays if not ray.is_stray], middle_rays):
        spans = [ray.start_direction for ray in rays]
        spans += [face.direction for ray in rays for face in ray.faces if face.direction is not None]
        spans += [(ray.start_m - rays[0].start_m) / (_extent_m(rays) or 1) for ray in rays]
        spreads, axes = np.linalg.eigh(np.transpose(spans) @ np.array(spans))
        if spreads[1] > 1e-8 * spreads[2]:
            return axes[:, 0]
    light, nm = middle_rays[0].light, middle_rays[0].wavelength_nm

    def bend_deg(x: float, y: float) -> float:
        return round(next(follow(bench, light, *start_in(beam, x, y), nm, 1)).deviation_deg, 2)

    width_m, height_m = np.linalg.norm([beam.half_width, beam.half_height], axis=1)
    is_level = (bend_deg(0.5, 0), width_m > 1.001 * height_m) > (bend_deg(0, 0.5), False)
    return unit(beam.half_height if is_level else beam.half_width)


def _axes(normal: Floats, beam: BeamLight) -> Floats:
    """A level plane is seen from above, and an upright one from +z, or else with the beam going right."""
    x, y, z = normal = np.where(np.abs(normal) < 1e-6, 0, normal)
    if abs(y) > math.hypot(x, z):
        normal = normal * np.sign(y)
        right = unit(np.array([1.0, 0, 0]) - normal * normal[0])
        return np.array([right, np.cross(normal, right), normal])
    is_turned = z < 0 if abs(z) >= abs(x) else upright_frame(normal)[:, 0] @ beam.direction < 0
    return upright_frame(-normal if is_turned else normal).T


def _edge_in_plane(beam: BeamLight, normal: Floats) -> tuple[float, float, float]:
    """Where the plane meets the edge of the opening, as `start_in` takes it, and how far out that is."""
    across = np.cross(normal, beam.direction)
    across = unit(across if np.linalg.norm(across) > 1e-6 else beam.half_width)
    x, y = (float(across @ half / (half @ half)) for half in (beam.half_width, beam.half_height))
    half_m = 1 / (math.hypot(x, y) if beam.is_round else max(abs(x), abs(y)))
    return x * half_m, y * half_m, half_m


def _crossings_m(rays: Sequence[TracedRay]) -> Iterator[float]:
    """How far out the rays that leave one object cross, as at a focus."""
    groups: dict[object, list[TracedRay]] = {}
    for ray in rays:
        if ray.end == LEAVES and ray.faces and ray.forks_at is None:
            groups.setdefault((ray.wavelength_nm, ray.faces[-1].index), []).append(ray)
    for group in groups.values():
        for one, other in combinations(group[:: len(group) // 8 + 1], 2):
            closing = one.last_direction - other.last_direction
            if closing @ closing > 1e-10 and (gap := (other.last_point_m - one.last_point_m) @ closing) > 0:
                yield float(gap / (closing @ closing))


def _checked_wavelengths(wavelengths_nm: object) -> Floats:
    given = list(np.ravel(np.array(wavelengths_nm, object)))
    if not 1 <= len(given) <= MOST_WAVELENGTHS:
        raise InputError(f"give 1 to {MOST_WAVELENGTHS} wavelengths, not {len(given)}.")
    for nm in given:
        if not (is_number(nm) and SHORTEST_NM <= nm <= LONGEST_NM):
            raise InputError(f"{nm!r} is not a wavelength. Valid: {SHORTEST_NM:g} to {LONGEST_NM:g} nm.")
    return np.unique(np.array(given, np.float64))


def _check_options(threshold: object, rays: object, plane: object) -> None:
    if not (is_number(threshold) and FAINTEST <= threshold <= 1):
        raise InputError(f"a threshold of {threshold!r} is out of range. Valid: {FAINTEST:g} to 1.")
    if rays is not None and not (isinstance(rays, int | np.integer) and 1 <= rays <= MOST_ACROSS):
        raise InputError(f"a beam cannot have {rays!r} rays across it. Valid: 1 to {MOST_ACROSS}.")
    if plane not in (None, *PLANES):
        raise InputError(f"{plane!r} is not a plane. Valid: {', '.join(PLANES)}.")


def _doubts(bench: OpticalBench, rays: Sequence[TracedRay], is_pruned: bool) -> Iterator[str]:
    for label in dict.fromkeys(map(bench.scene.label_of, bench.stochastic)):
        yield (
            f"{label} is a mixture, or has holes. Each ray meets one of its parts by chance, so the power "
            "after it is for that part alone."
        )
    if is_pruned:
        yield f"a ray has over {_MOST_BRANCHES} branches, and the rest are left out. Raise the threshold."
    if any(ray.end == CUT_OFF for ray in rays):
        yield f"a ray was followed no further than its first {MOST_FACES} faces."


def _warn_if_unknown(scene: Scene, wavelengths_nm: Floats) -> None:
    """Loading has already compared each index with the film's range."""
    low_nm, high_nm = scene.film.nodes_nm[[0, -1]]
    beyond_nm = wavelengths_nm[(wavelengths_nm < low_nm) | (wavelengths_nm > high_nm)]
    indices = {inside.ior for body in scene.bodies if (inside := body.material.enclosed())}
    for first_nm, last_nm in sorted({tuple(ior.nm[[0, -1]]) for ior in indices if np.ptp(ior.values) > 0}):
        if ((beyond_nm < first_nm) | (beyond_nm > last_nm)).any():
            message = (
                f"an index is known only from {first_nm:.4g} to {last_nm:.4g} nm, and holds its end values."
            )
            warnings.warn(f"{scene.name}: {message}", InputWarning, stacklevel=3)


def trace_beams(
    scene: Scene,
    wavelengths_nm: object = None,
    threshold: float = THRESHOLD,
    rays: int | None = None,
    plane: str | None = None,
) -> RayTrace:
    _check_options(threshold, rays, plane)
    given_nm = None if wavelengths_nm is None else _checked_wavelengths(wavelengths_nm)
    if not (beams := beams_of(scene)):
        raise InputError(
            f'{scene.name}: there is no beam to trace. Add one to [[lights]], with type = "beam".'
        )
    nm_of = {
        i: wavelengths_of(beam, scene.film) if given_nm is None else given_nm for i, beam in beams.items()
    }
    _warn_if_unknown(scene, np.concatenate(list(nm_of.values())))
    bench, is_pruned = OpticalBench(scene, np.unique(np.concatenate(list(nm_of.values())))), False

    def fan(light: int, offset: float, x: float, y: float, with_strays: bool) -> Iterator[TracedRay]:
        nonlocal is_pruned
        start = start_in(beams[light], offset * x, offset * y)
        for nm in nm_of[light]:
            found = follow(bench, light, *start, nm, threshold, with_strays=with_strays)
            yield from (replace(ray, offset=offset) for ray in islice(found, _MOST_BRANCHES))
            is_pruned |= next(found, None) is not None

    middle = {light: list(fan(light, 0.0, 0, 0, True)) for light in beams}
    all_middle, first_beam = [ray for each in middle.values() for ray in each], next(iter(beams.values()))
    axes = _axes(
        np.array(PLANES[plane]) if plane else _plane_normal(bench, all_middle, first_beam), first_beam
    )
    traced: list[TracedRay] = []
    length_m = _extent_m([ray for ray in all_middle if not ray.is_stray]) or scene.camera.subject_distance_m
    for light, beam in beams.items():
        x, y, half_m = _edge_in_plane(beam, axes[2])
        spread_m = length_m * math.tan(math.radians(beam.divergence_deg))
        count = rays or (_WIDE_RAYS if 2 * (half_m + spread_m) > _WIDE_SHARE * length_m else 1)
        traced += middle[light] * (count % 2)
        for step in range(1 - count, count, 2):
            traced += fan(light, step / (count - 1), x, y, False) if step else ()
    for doubt in _doubts(bench, traced, is_pruned):
        warnings.warn(f"{scene.name}: {doubt}", InputWarning, stacklevel=3)

    main = [ray for ray in traced if not ray.is_stray]
    extent_m = _extent_m(main)
    if not any(ray.faces for ray in main):
        extent_m = max(5 * extent_m, 2 * scene.camera.subject_distance_m)
    foci_m = [distance_m for distance_m in _crossings_m(main) if distance_m < 50 * extent_m]
    reach_m = max(0.7 * extent_m, 1.3 * float(np.median(foci_m or [0])))
    firsts = [ray.faces[0].point_m if ray.faces else ray.start_m for ray in all_middle]
    return RayTrace(scene, tuple(traced), np.mean(firsts, axis=0), axes, reach_m)
