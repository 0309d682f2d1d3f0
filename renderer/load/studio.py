"""A photographer's studio around any bodies: a framed view, soft lamps and a floor."""

import math
from collections.abc import Iterable

import numpy as np

from renderer.color.spectrum import Floats, Spectrum
from renderer.color.upsampling import upsample_light
from renderer.plugins.lights.distant import DistantLight
from renderer.plugins.lights.environment import EnvironmentLight
from renderer.plugins.materials.diffuse import Diffuse
from renderer.scene import world
from renderer.scene.geometry.placing import bounds_m, unit

# That of white paper turned part way from the key light. The lamps are so dim that an emissive material of
# 1 cd/m2 glows.
WHITE_CD_M2 = 0.35
_AMBIENT_CD_M2 = 0.12
# Key, fill and rim lights: azimuth from the camera, elevation and angular radius in degrees, then lux.
# Distant lights suit a model of any size, and each is wide enough for the path tracer to find through glass.
_LAMPS = ((-45, 42, 22, 1.0), (60, 25, 24, 0.3), (155, 58, 18, 0.35))
_FLOOR_REFLECTANCE = 0.14
_FILL = 0.88  # the share of the frame that the subject spans
_FLAT = 0.3  # a subject is flat if its depth is under this share of its width and height
_OPEN = 0.5  # a subject has a backdrop if its net area facing z exceeds this share of its box's front
_MOST_BACKDROP_FACES = 300_000
_FACETED_DEG = 20
_MOST_POINTS = 30_000_000


class Subject:
    """What is to be photographed."""

    def __init__(self, bodies: Iterable[world.Body]) -> None:
        self._parts = [part for body in bodies for part in body.parts]
        low, high = np.split(self.support_m(np.vstack([-np.eye(3), np.eye(3)])), 2)
        self.center, self.size_m, self.bottom_m = (high - low) / 2, high + low, -float(low[1])
        self.radius_m = float(np.linalg.norm(self.size_m)) / 2

    def support_m(self, directions: Floats) -> Floats:
        """The support function: the greatest dot product of each direction with any of its points."""
        reach = np.full(len(directions), -np.inf)
        points: dict[world.Surface, Floats] = {}
        meshes = [part.mesh if isinstance(part, world.Instance) else part for part in self._parts]
        is_huge = sum(len(m.vertices) for m in meshes if isinstance(m, world.Triangles)) > _MOST_POINTS
        for part, mesh in zip(self._parts, meshes, strict=True):
            if mesh not in points:
                if isinstance(mesh, world.Triangles) and not is_huge:
                    is_used = np.zeros(len(mesh.vertices), bool)
                    is_used[mesh.faces] = True
                    points[mesh] = mesh.vertices if is_used.all() else mesh.vertices[is_used]
                else:
                    points[mesh] = np.array(np.meshgrid(*bounds_m(mesh).T)).reshape(3, -1).T
            to_world = part.to_world if isinstance(part, world.Instance) else np.eye(4)
            farthest = [(points[mesh] @ direction).max() for direction in directions @ to_world[:3, :3]]
            reach = np.maximum(reach, farthest + directions @ to_world[:3, 3])
        return reach

    def _open_area_m2(self) -> Floats:
        """The sum of its faces' area vectors: closed solids cancel, and a backdrop or a relief is left."""
        total = np.zeros(3)
        areas: dict[world.Triangles, Floats] = {}
        for part in self._parts:
            mesh = part.mesh if isinstance(part, world.Instance) else part
            if isinstance(mesh, world.Triangles) and len(mesh.faces) <= _MOST_BACKDROP_FACES:
                if mesh not in areas:
                    a, b, c = (mesh.vertices[corner] for corner in mesh.faces.T)
                    areas[mesh] = np.cross(b - a, c - a).sum(axis=0) / 2
                linear = part.to_world[:3, :3] if isinstance(part, world.Instance) else np.eye(3)
                total += abs(np.linalg.det(linear)) * areas[mesh] @ np.linalg.inv(linear)
        return total

    def best_angles_deg(self) -> tuple[float, float]:
        """Azimuth and elevation: three-quarter, or face on to something flat or with a backdrop."""
        x, y, z = self.size_m
        facing_x, _, facing_z = self._open_area_m2()
        if abs(facing_z) > max(_OPEN * x * y, abs(facing_x), 1e-6 * self.radius_m**2):
            return (0 if facing_z > 0 else 180), 10
        if z < _FLAT * min(x, y):
            return 0, 10
        if x < _FLAT * min(y, z):
            return 90, 10
        return (20, 45) if y < 0.1 * min(x, z) else (35, 22)


def is_faceted(mesh: world.Triangles) -> bool:
    """Whether its normals were averaged over what are plainly sharp edges, as some exporters do."""
    if mesh.corner_normals is None:
        return False
    some = slice(None, None, len(mesh.faces) // 10_000 + 1)
    a, b, c = (mesh.vertices[corner] for corner in mesh.faces[some].T)
    areas = np.cross(b - a, c - a)
    cosines = np.abs(np.einsum("fk,fck->fc", unit(areas), mesh.corner_normals[some]))
    leans_deg = np.degrees(np.arccos(cosines.clip(max=1))).mean(axis=1)
    return bool(np.average(leans_deg, weights=np.linalg.norm(areas, axis=1)) > _FACETED_DEG)


def _toward(azimuth_deg: float, elevation_deg: float) -> Floats:
    """Azimuth 0 is +z, and 90 is +x."""
    around, up = math.radians(azimuth_deg), math.radians(elevation_deg)
    return np.array([math.sin(around) * math.cos(up), math.sin(up), math.cos(around) * math.cos(up)])


def lens_deg(aspect: float, elevation_deg: float) -> float:
    """A long lens, which keeps the horizon out of the picture."""
    widest_deg = math.degrees(2 * math.atan(math.tan(math.radians(22)) / aspect))
    return min(widest_deg, max(16, min(28, 1.6 * elevation_deg)))


def framed(
    subject: Subject, aspect: float, azimuth_deg: float, elevation_deg: float, fov_deg: float
) -> tuple[Floats, Floats]:
    """The position and the point to look at that centre the subject and fill the frame with it."""
    back, right = _toward(azimuth_deg, elevation_deg), _toward(azimuth_deg + 90, 0)
    axes = np.array([right, np.cross(back, right)])
    slopes = _FILL * math.tan(math.radians(fov_deg) / 2) * np.array([aspect, 1])
    # Move each side plane of the view frustum inward until it touches the subject.
    leans = slopes[:, None] * back
    reach = subject.support_m(np.vstack([axes + leans, leans - axes, back]))
    ahead, behind = reach[:2], reach[2:4]
    depth_m = max(((ahead + behind) / (2 * slopes)).max(), reach[4] + 0.1 * subject.radius_m)
    across = (ahead - behind) / 2 @ axes
    return across + depth_m * back, across + (subject.center @ back) * back


def lamps(camera: world.Camera, aspect: float) -> list[world.Light]:
    white = upsample_light(np.ones(3))
    azimuth_deg = math.degrees(math.atan2(-camera.right[2], camera.right[0]))
    half_view = math.atan(math.tan(math.radians(min(camera.fov_deg, 179.9)) / 2) * math.hypot(1, aspect))
    lights: list[world.Light] = [EnvironmentLight(white.scaled(_AMBIENT_CD_M2))]
    for around_deg, up_deg, radius_deg, lux in _LAMPS:
        toward = _toward(azimuth_deg + around_deg, up_deg)
        if toward @ camera.forward < math.cos(half_view + math.radians(radius_deg)):  # out of view
            lights.append(DistantLight(-toward, radius_deg, white.scaled(lux)))
    return lights


def floor(subject: Subject, camera: world.Camera) -> world.Body:
    half_m = 12 * max(float(np.linalg.norm(camera.position - subject.center)), subject.radius_m)
    vertices = subject.center + half_m * np.array([[-1, 0, 1], [1, 0, 1], [1, 0, -1], [-1, 0, -1]])
    vertices[:, 1] = subject.bottom_m - 2e-3 * subject.radius_m  # clear of a flat base
    quad = world.Triangles(vertices, np.array([[0, 1, 2], [0, 2, 3]], np.int32))
    return world.Body((quad,), Diffuse(Spectrum.flat(_FLOOR_REFLECTANCE)))
