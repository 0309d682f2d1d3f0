"""pbrt's realistic camera, whose lens file has a row for each surface, in millimetres."""

import math

from renderer.color.spectrum import Floats
from renderer.errors import InputError
from renderer.files.text import read_text
from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.pbrt.pbrt_entities import PbrtEntity, PbrtImport
from renderer.plugins.importers.pbrt.pbrt_transforms import listed
from renderer.scene.optics.focusing import axial_solid_angle_sr, focused_on
from renderer.scene.optics.lens_keys import PrescriptionKeys
from renderer.schema.faults import Fault, spell
from renderer.schema.file_context import FileContext


def _surfaces(camera: PbrtEntity, job: PbrtImport) -> list[Tree]:
    path, stop_mm = job.file(camera, "lensfile"), camera.parameters.number("aperturediameter", 1)
    words = [word for line in read_text(path).split("\n") for word in line.partition("#")[0].split()]
    try:
        rows = list(zip(*[map(float, words)] * 4, strict=True))
    except ValueError:
        raise InputError(
            f"{path}: each surface needs four numbers: radius, thickness, index and diameter."
        ) from None
    surfaces = []
    for radius, thickness, ior, diameter in rows:
        surface: Tree = {"radius": radius, "thickness": thickness, "diameter": diameter}
        surfaces.append(surface | ({"ior": ior} if ior not in (0, 1) else {}))
        if radius == 0:
            surfaces[-1]["diameter"] = min(diameter, stop_mm)
    return surfaces


def realistic_keys(camera: PbrtEntity, film: PbrtEntity, resolution: Floats, job: PbrtImport) -> Tree:
    """pbrt places the sensor, and measures the focus from there. Raises InputError if the lens is no use."""
    table: Tree = {"unit": "mm", "coating": "ideal", "surfaces": _surfaces(camera, job)}
    try:
        lens = PrescriptionKeys.read(table).prescription(FileContext(job.folder, (380.0, 780.0)))
    except Fault as fault:
        raise InputError(f"{spell(fault.path)}: {fault.message}") from None
    distance_m, length_m = min(camera.parameters.number("focusdistance", 10), 1e9), 0.0
    for _ in range(8):
        focused = focused_on(lens, max(distance_m - length_m, 1e-9))
        length_m = focused.sensor_z_m()
    if job.is_v4:
        job.exposure *= (factor := axial_solid_angle_sr(focused))
        job.note(
            f"pbrt's picture is the sensor's irradiance, so all lights are multiplied by {factor:.4g}.",
            camera,
        )
    else:
        job.note("the picture is scaled as radiance, so its brightness differs from pbrt-v3's.", camera)
    forward = camera.to_world[:3, 2] / math.hypot(*camera.to_world[:3, 2])
    position = camera.to_world[:3, 3] + forward * length_m
    return {
        "type": "lens",
        "position": listed(position),
        "look_at": listed(position + forward),
        "focus_distance": focused.object_distance_m,
        "sensor_height": float(
            1e-3 * film.parameters.number("diagonal", 35) * resolution[1] / math.hypot(*resolution)
        ),
        **table,
    }
