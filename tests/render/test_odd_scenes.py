"""What must be so, whatever the scene. `SPECTRAY_ODD_SCENES=0:250` tries those seeds of each kind."""

import os
import warnings

import numpy as np
import pytest

from renderer import InputWarning, build_scene, render
from tests.render.kit import SEEDS, SPREAD, Estimate, flat_view, quadrants
from tests.render.odd_scenes import ROOM_M, Maker, moved, split

FIRST, STOP = map(int, os.environ.get("SPECTRAY_ODD_SCENES", "0:8").split(":"))
every_seed = pytest.mark.parametrize("seed", range(FIRST, STOP))
pytestmark = [pytest.mark.thorough, pytest.mark.filterwarnings("ignore:.*(turned|doubled|dropped).*")]
MERGING_BIAS = 0.02  # of the blur at 32 pixels


def built(scene, side):
    return build_scene(scene | {"film": {"size": [side, side], "filter": "box", "step_nm": 20}})


def by_quadrant(scene, samples, **options):
    """Luminance."""
    films = (render(scene, samples=samples, seed=seed, **options) for seed in range(SEEDS))
    return Estimate.of([quadrants(film.xyz())[..., 1].ravel() for film in films])


def assert_agree(compare, bias):
    """`compare(samples)` gives two estimates. A first look is unsure, so a miss gets a longer one."""
    for samples in (4, 64):
        found, expected = compare(samples)
        noise, scale = SPREAD * np.hypot(found.error, expected.error), np.mean(expected.value)
        allowed = bias * np.maximum(expected.value, scale)
        misses = np.abs(found.value - expected.value)
        if np.all(misses <= allowed + noise / (2 if samples == 4 else 1)) and np.all(misses < 0.1 * scale):
            return
    assert np.all(misses <= allowed + noise), f"{found.value} +- {noise}, expected {expected.value}"
    if np.any(misses > allowed + 0.1 * scale):
        pytest.xfail(f"too noisy to tell: {found.value} +- {noise}, expected {expected.value}")


@every_seed
def test_lossless_things_in_even_light_vanish(seed):
    maker = Maker((1, seed), is_lossless=True)
    sky = {"type": "environment", "spectrum": "D65", "luminance": 100}
    scene = {"camera": maker.camera(), "objects": maker.things(), "lights": [sky]}
    integrator, scene = maker.pick("auto", "auto", "bdpt"), built(moved(scene, *maker.motion()), 32)
    even = Estimate(np.full(4, 100.0), 0.0)
    assert_agree(lambda samples: (by_quadrant(scene, samples, integrator=integrator), even), 0.002)


@every_seed
def test_the_walls_of_a_grey_room_take_all_the_lamps_flux(seed):
    # Shading normals make and lose a little flux by their nature.
    maker = Maker((2, seed), is_lossless=True, has_smooth_normals=False)
    grey, (lamp, lights) = maker.pick(0.2, 0.5, 0.8), maker.lamp(1000)
    room = {"shape": "box", "size": ROOM_M, "material": {"type": "diffuse", "reflectance": grey}}
    scene, motion = {"objects": [room, *lamp, *maker.things()], "lights": lights}, maker.motion()
    views = [
        flat_view(0.49 * ROOM_M * wall, ROOM_M * wall, ROOM_M) | {"up": np.roll(wall, 1)}
        for wall in np.vstack([np.eye(3), -np.eye(3)])
    ]
    walls = [built(moved(scene | {"camera": view}, *motion), 16) for view in views]

    def absorbed_lumens(samples, seed):
        luminance = np.mean([render(wall, samples=samples, seed=seed).xyz()[..., 1] for wall in walls])
        return np.pi * luminance * (1 - grey) / grey * 6 * ROOM_M**2

    flux = Estimate(1000.0, 0.0)
    assert_agree(lambda n: (Estimate.of([absorbed_lumens(n, seed) for seed in range(SEEDS)]), flux), 0.005)


@every_seed
def test_moving_scaling_and_splitting_change_nothing(seed):
    maker = Maker((3, seed), is_lossless=False)
    scene = maker.lit_scene()
    if any(light["type"] in ("distant", "environment") for light in scene["lights"]):
        scene.pop("medium", None)  # it would end at a sphere around the scene's box, which turning changes
    plain, changed = built(scene, 32), built(moved(split(scene), *maker.motion()), 32)
    assert_agree(lambda samples: (by_quadrant(changed, samples), by_quadrant(plain, samples)), MERGING_BIAS)


@every_seed
def test_an_integrator_agrees_with_auto_or_says_what_it_misses(seed):
    scene = built(Maker((4, seed), is_lossless=False).lit_scene(), 32)
    for integrator in ("path", "bdpt", "vcm"):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            render(scene, samples=1, integrator=integrator)
        if not any("will miss" in str(warning.message) for warning in caught):
            assert_agree(
                lambda n, forced=integrator: (
                    by_quadrant(scene, n, integrator=forced),
                    by_quadrant(scene, n),
                ),
                MERGING_BIAS,
            )
