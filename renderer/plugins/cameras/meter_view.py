"""What a scene's meters see. It takes no picture: it sets the scales of sampling, and scouts for windows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from renderer.color.spectrum import Floats
from renderer.jit.language import Table, Vec3, inline
from renderer.kernel.camera import PackedCamera
from renderer.kernel.maths import BELOW_ONE, around
from renderer.kernel.warps import cosine_hemisphere
from renderer.pack.camera_record import pack_camera
from renderer.pack.extent import BoundingSphere, body_box, box_sphere
from renderer.scene import world
from renderer.scene.meters import IrradianceMeter

_AXES = np.vstack([np.eye(3), -np.eye(3)])


@dataclass(frozen=True, eq=False)
class MeterView(world.Camera):
    """Its axes are the world's. Across its film it goes through its viewpoints, each with a hemisphere."""

    offsets_m: Floats  # of the viewpoints, from `position`
    normals: Floats

    def view_height_m(self, distance_m: float) -> float:
        return distance_m

    def lens_radius_m(self) -> float:
        return float(np.linalg.norm(self.offsets_m, axis=1).max())


def _viewpoints(scene: world.Scene) -> tuple[Floats, Floats]:
    """Each sensor, and the middle of each face of a metered object's box."""
    positions, normals = [], []
    for meter in scene.meters:
        if isinstance(meter, IrradianceMeter):
            positions.append(meter.positions)
            normals.append(np.broadcast_to(meter.normal, meter.positions.shape))
        else:
            corners = np.concatenate([body_box(body) for body in scene.bodies_named(meter.object_name)])
            low, high = corners.min(axis=0), corners.max(axis=0)
            positions.append((low + high) / 2 + _AXES * (high - low) / 2)
            normals.append(_AXES)
    return np.concatenate(positions), np.concatenate(normals)


def _surroundings_m(center: Floats, things: Sequence[BoundingSphere]) -> float:
    """How far the nearer things reach. A huge floor should not decide it."""
    reaches_m = sorted(filter(None, (np.hypot(each.distance_m(center), each.radius_m) for each in things)))
    return float(reaches_m[len(reaches_m) // 4]) if reaches_m else 1.0


def meter_view(scene: world.Scene) -> MeterView:
    positions, normals = _viewpoints(scene)
    whole = box_sphere(np.array([positions.min(axis=0), positions.max(axis=0)]))
    things = [box_sphere(body_box(body)) for body in scene.bodies]
    things += [
        BoundingSphere(at, 0.0) for light in scene.lights if (at := vars(light).get("position")) is not None
    ]
    distance_m, (x, y, z) = max(whole.radius_m, _surroundings_m(whole.center, things)), np.eye(3)
    position = whole.center - z * distance_m
    clear_of_surfaces = positions + normals * (1e-4 * distance_m)
    return MeterView(position, x, -y, z, distance_m, 90.0, clear_of_surfaces - position, normals)


class PackedMeterView(PackedCamera):
    only_with = "rich"

    count: int
    offsets: Table[Vec3]
    normals: Table[Vec3]

    @inline
    def sample_ray(self, x: float, y: float, u: float, v: float) -> tuple[Vec3, Vec3]:
        place = min(max(x + 0.5, 0.0), BELOW_ONE) * float(self.count)
        index = min(int(place), self.count - 1)
        local = cosine_hemisphere(0.01 + 0.98 * (place - float(index)), 0.5 + 0.98 * y)
        return self.offsets[index], around(self.normals[index], local)

    @inline
    def project(self, point: Vec3, u: float, v: float) -> tuple[Vec3, Vec3]:
        return Vec3(0.0, 0.0, -1.0), point

    @inline
    def ray_density(self, offset: Vec3) -> float:
        return 0.0


@pack_camera.register
def _pack(camera: MeterView) -> PackedCamera:
    offsets, normals = (
        np.pad(vectors, ((0, 0), (0, 1))).astype(np.float32, order="C")
        for vectors in (camera.offsets_m, camera.normals)
    )
    return PackedMeterView(count=len(offsets), offsets=offsets, normals=normals)
