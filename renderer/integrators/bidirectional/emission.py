"""Emission sampling: the first ray of a light subpath."""

from renderer.jit.language import Lanes, Table, Vec3, inline, outlined
from renderer.kernel.dimensions import EMITTER
from renderer.kernel.lights.aiming import TARGET_COUNT
from renderer.kernel.lights.light import EmissionSample, PackedLight
from renderer.kernel.packed_scene import PackedScene
from renderer.kernel.warps import find_interval


@outlined
def pdf_le(scene: PackedScene, light: PackedLight, position: Vec3, normal: Vec3, direction: Vec3) -> float:
    """The density of `sample_emission`. For an infinite light, `position` is any point on the ray."""
    return light.pdf_le(scene.space, scene.lights.targets, position, normal, direction)


@inline
def sample_emission(scene: PackedScene, u: Lanes, spectra: Table[Lanes], emission: EmissionSample) -> Lanes:
    """Sample a light, a target and a ray. Returns the factor on the light's spectrum along that ray."""
    lights = scene.lights
    choice = find_interval(lights.cumulative_starts, lights.count * (TARGET_COUNT + 1), u[EMITTER])
    emission.light, target = choice // (TARGET_COUNT + 1), choice % (TARGET_COUNT + 1)
    return lights.all[emission.light].sample_le(scene.space, lights.targets, target, u, spectra, emission)
