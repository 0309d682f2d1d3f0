"""Light sampling for next-event estimation, over all the lights of a scene."""

from renderer.jit.language import Lanes, Table, Vec3, inline
from renderer.jit.records import Record, Ref
from renderer.kernel.dimensions import LIGHT_CHOICE, LIGHT_PIECE, LIGHT_U, LIGHT_V
from renderer.kernel.lights.aiming import Targets
from renderer.kernel.lights.light import LightSample, PackedLight
from renderer.kernel.lights.light_bvh import LightNode, chance_along, choose_light


class Lights(Record):
    """Infinite lights follow the finite ones, and those without next-event estimation come last."""

    all: Table[Ref[PackedLight]]
    count: int
    sampled_count: int  # the number of lights that next-event estimation samples
    first_infinite: int
    tree: Table[LightNode]
    targets: Targets
    cumulative_starts: Table[float]  # the CDF over each light's `aimed_chances` and then its `free_chance`


@inline
def sample_light(
    lights: Lights, spectra: Table[Lanes], receiver: Vec3, u: Lanes, light_sample: LightSample
) -> None:
    """Sample a light and a direction to it. `light_sample.pdf` includes the probability of the light."""
    index, chance = 0, float(lights.sampled_count)
    if lights.sampled_count > 1:
        index, chance = choose_light(lights.tree, receiver, u[LIGHT_CHOICE])
    if chance == 0.0:
        light_sample.pdf = 0.0
        return
    lights.all[index].sample_li(spectra, receiver, u[LIGHT_U], u[LIGHT_V], u[LIGHT_PIECE], light_sample)
    light_sample.pdf *= chance
    light_sample.light = index


@inline
def pdf_light(lights: Lights, light: PackedLight, receiver: Vec3, position: Vec3, normal: Vec3) -> float:
    """The solid-angle density with which `sample_light` samples `position` on `light` from `receiver`."""
    if not light.is_chosen:
        return 0.0
    chance = chance_along(lights.tree, receiver, light.trail) if lights.sampled_count > 1 else 1.0
    return chance * light.pdf_li(receiver, position, normal)
