"""Starts light paths."""

from renderer.jit.language import Lanes, Table, Vec3, inline, outlined
from renderer.kernel.dimensions import EMITTER
from renderer.kernel.lights.aiming import TARGET_COUNT
from renderer.kernel.lights.light import EmissionSample, PackedLight
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.warps import find_interval


@outlined
def pdf_le(scene: PackedScene, light: PackedLight, position: Vec3, normal: Vec3, direction: Vec3) -> float:
    """For light from beyond the scene, `position` is any point of the ray."""
    return light.pdf_le(scene.space, scene.lights.targets, position, normal, direction)


@inline
def sample_emission(scene: PackedScene, u: Lanes, spectra: Table[Lanes], emission: EmissionSample) -> Lanes:
    """Draw a start. Returns the share of the light's row that goes this way. Takes lanes 0 to 3, and 7."""
    lights = scene.lights
    way = find_interval(lights.cumulative_starts, lights.count * (TARGET_COUNT + 1), u[EMITTER])
    emission.light, target = way // (TARGET_COUNT + 1), way % (TARGET_COUNT + 1)
    return lights.all[emission.light].sample_le(scene.space, lights.targets, target, u, spectra, emission)
