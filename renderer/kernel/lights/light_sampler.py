"""All the lights of a scene, as an integrator sees them."""

from renderer.jit.language import Lanes, Table, Vec3, inline
from renderer.jit.records import Record, Ref
from renderer.kernel.dimensions import LIGHT_CHOICE, LIGHT_PIECE, LIGHT_U, LIGHT_V
from renderer.kernel.lights.aiming import Targets
from renderer.kernel.lights.light import LightSample, PackedLight
from renderer.kernel.lights.light_bvh import LightNode, chance_along, choose_light


class Lights(Record):
    """Those beyond the scene come last, and those that are never chosen last of all."""

    all: Table[Ref[PackedLight]]
    count: int
    aimed_count: int  # of those that are chosen
    first_infinite: int
    tree: Table[LightNode]
    targets: Targets
    cumulative_starts: Table[float]  # for each light, its `aimed_chances` and then its `free_chance`


@inline
def sample_light(
    lights: Lights, spectra: Table[Lanes], receiver: Vec3, u: Lanes, light_sample: LightSample
) -> None:
    """Draw a light, and a direction to it; `light_sample.pdf` includes the choice. Takes lanes 2, 3, 5 and 7."""
    index, chance = 0, float(lights.aimed_count)
    if lights.aimed_count > 1:
        index, chance = choose_light(lights.tree, receiver, u[LIGHT_CHOICE])
    if chance == 0.0:
        light_sample.pdf = 0.0
        return
    lights.all[index].sample_li(spectra, receiver, u[LIGHT_U], u[LIGHT_V], u[LIGHT_PIECE], light_sample)
    light_sample.pdf *= chance
    light_sample.light = index


@inline
def pdf_light(lights: Lights, light: PackedLight, receiver: Vec3, position: Vec3, normal: Vec3) -> float:
    """The density with which `sample_light` gives `receiver` the light that leaves `position`."""
    if not light.is_chosen:
        return 0.0
    chance = chance_along(lights.tree, receiver, light.trail) if lights.aimed_count > 1 else 1.0
    return chance * light.pdf_li(receiver, position, normal)
