"""What the pilot render decides, and what it warns of."""

import re
import warnings

import numpy as np
import pytest

from renderer import InputWarning, build_scene, render
from renderer.run import session
from renderer.run.integrator_choice import CHOICES
from renderer.run.noise_meter import NoiseMeter
from tests.render.kit import SKY, estimate, flat_view, floor, glass, scene
from tests.render.test_integrators import BULB, CAMERA, GROUND, LAMP, MIRROR, ball
from tests.render.test_ordinary_scenes import ordinary

SUN = {"type": "distant", "direction": [0, -1, 0], "angle": 0.27, "spectrum": 1}
COVER = {"shape": "sphere", "center": LAMP["center"], "radius": 0.03, "material": glass()}


def said(table, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        render(table, **options)
    return [str(warning.message) for warning in caught]


def share_in(message):
    return float(re.search(r"about ([\d.]+)%", message)[1]) / 100


@pytest.mark.parametrize(
    ("objects", "lights", "others", "expected"),
    [
        ([ball({"type": "diffuse"})], [BULB], {}, "path"),
        ([ball(glass())], [SKY], {}, "path"),
        ([ball(glass())], [BULB], {"bounces": 1}, "path"),
        ([ball(glass()), LAMP | {"center": [-2.5, 3, 0], "radius": 2}], [], {}, "path"),
        ([ball(glass())], [BULB], {}, "vcm"),
        ([ball(MIRROR)], [SUN], {}, "vcm"),
        ([ball({"type": "plastic"})], [BULB], {}, "vcm"),
        ([ball(glass(roughness=0.1)), LAMP | {"radius": 0.02}], [], {}, "vcm"),
        ([COVER, LAMP | {"radius": 0.02}], [], {}, "vcm"),
        ([COVER | {"material": glass(roughness=1)}], [BULB], {}, "vcm"),
        ([], [BULB | {"type": "beam", "radius": 0.01}], {}, "vcm"),
        ([], [BULB], {"medium": {"absorption": 0.1}}, "path"),
    ],
)
def test_auto_chooses_by_what_it_finds(objects, lights, others, expected):
    table = scene([GROUND, *objects], lights, camera=CAMERA, samples=1, **others)
    assert session.run(build_scene(table)).integrator == expected


def test_the_choice_does_not_depend_on_the_seed_the_samples_or_the_threads():
    def choice(threads, **keys):
        CHOICES.clear()
        table = scene([GROUND, ball(glass()), LAMP | {"radius": 0.1}], camera=CAMERA)
        session.run(build_scene(table | {"render": {"max_bounces": 3, **keys}}), threads=threads)
        (found,) = CHOICES._known.values()
        return found.integrator, found.reason, found.warnings

    assert choice(1, samples=1) == choice(3, samples=5, seed=9)


def test_a_lamp_through_a_pane_is_noticed_though_no_sample_finds_it():
    """The pane is so large that light paths seldom land in view, and the sky makes the picture look clean."""
    pane = {"shape": "box", "center": [0, 1, 0], "size": [200, 0.01, 200], "material": glass()}
    lights = [{"type": "point", "position": [0, 10, 0], "spectrum": 1e4}, SKY]
    table = scene([floor(), pane], lights, camera=flat_view([0, 0.5, 0], height=1e-4), size=(8, 8), samples=4)
    with pytest.warns(InputWarning, match="has not been found yet"):
        assert session.run(build_scene(table)).integrator == "vcm"


WALL_MIRROR = {"shape": "quad", "corner": [-5, 0, -2], "u": [10, 0, 0], "v": [0, 5, 0], "material": MIRROR}
SLANTING_SUN = SUN | {"direction": [0, -1, -1], "angle": 0, "spectrum": np.pi * 2**0.5}
DARK_FLOOR = floor(20, material={"type": "diffuse", "reflectance": 0.001})


def test_sun_off_a_large_mirror_doubles_the_light_in_a_close_view():
    table = scene([DARK_FLOOR, WALL_MIRROR], [SLANTING_SUN], camera={"position": [0, 1, 0]}, size=(32, 32))
    estimate(table).assert_is(0.002, 0.1, bias=1e-3)


@pytest.mark.parametrize("light", [SLANTING_SUN, SLANTING_SUN | {"angle": 0.27}, BULB])
def test_light_off_a_mirror_is_noticed_though_no_light_path_lands_in_view(light):
    camera = flat_view([0, 1, 0], height=1e-4)
    with warnings.catch_warnings(action="ignore"):
        assert (
            session.run(
                build_scene(
                    scene(
                        [floor(20, material={"type": "diffuse", "reflectance": 0.1}), WALL_MIRROR],
                        [light],
                        camera=camera,
                    )
                )
            ).integrator
            == "vcm"
        )


def test_a_picture_that_lacks_a_mirrors_light_says_so():
    table = scene(
        [floor(20, material={"type": "diffuse", "reflectance": 0.1}), WALL_MIRROR],
        [SLANTING_SUN],
        camera=flat_view([0, 1, 0], height=1e-4),
    )
    assert "has not been found yet" in said(table)[0]


def test_a_forced_path_tracer_says_how_much_it_will_miss():
    table = scene([GROUND, COVER, LAMP | {"radius": 0.002}], camera=CAMERA, samples=1)
    assert share_in(next(m for m in said(table, integrator="path") if "will miss" in m)) > 0.7
    assert said(scene([GROUND, ball(glass())], [SKY], samples=1), integrator="path") == []


def test_forced_bdpt_says_that_it_will_miss_a_caustic_seen_through_glass():
    pool = {"shape": "box", "min": [-2, -0.1, -2], "max": [2, 0.3, 2], "material": glass(1.333)}
    assert "seen through glass" in said(scene([GROUND, pool], [BULB], camera=CAMERA), integrator="bdpt")[0]
    assert said(scene([GROUND, pool], [SKY], camera=CAMERA), integrator="bdpt") == []


@pytest.mark.parametrize("integrator", ["auto", "path", "vcm"])
@pytest.mark.parametrize("bounces", [1, 16, 32])
def test_a_limit_on_bounces_says_how_much_it_cuts_off(integrator, bounces):
    room = ordinary("white-room", 4, 1, **{"render.max_bounces": bounces})
    (message,) = said(room, integrator=integrator)
    assert f"max_bounces = {bounces} cuts off" in message
    assert share_in(message) == pytest.approx(0.9**bounces, rel=0.2)


def test_a_limit_that_cuts_off_little_says_nothing():
    assert said(ordinary("white-room", 4, 1, **{"render.max_bounces": 70})) == []


@pytest.mark.thorough
def test_a_limit_that_leaves_nothing_says_so():
    messages = said(ordinary("light-guide", 4, 1, **{"render.max_bounces": 16}))
    assert share_in(messages[0]) > 0.98 and "black" in messages[1]


SHUT_BOX = {"shape": "box", "center": BULB["position"], "size": 0.2}
UPWARD = {"shape": "disk", "center": [0, 3, 0], "radius": 0.3, "emission": {"spectrum": 1}}


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (scene([GROUND, SHUT_BOX], [BULB], camera=CAMERA), r"shut inside the object around \[-1.5, 2, 0\]"),
        (scene([{"shape": "sphere", "radius": 9}], [SUN], camera=CAMERA), "camera may be inside"),
        (scene([LAMP | {"radius": 9}], camera=CAMERA), "emits only outward"),
        (scene([GROUND], [BULB], camera=CAMERA | {"look_at": [0, 9, 0]}), "No object is in view"),
        (scene([GROUND, UPWARD], camera=CAMERA), "face away"),
        (scene([ball(MIRROR)], [BULB], camera=CAMERA), "only lights that have a size"),
    ],
)
def test_a_black_picture_is_given_its_likely_cause(table, cause):
    with pytest.warns(InputWarning, match=f"the picture is black.*{cause}"):
        render(table, samples=1)


@pytest.mark.filterwarnings("ignore:.*will miss")
@pytest.mark.thorough
def test_a_goal_of_noise_waits_for_light_that_has_not_been_found(monkeypatch):
    monkeypatch.setattr(session, "_PATIENCE_PATHS", 1 << 20)
    dark = ordinary("frosted-bulb", 48, **{"render.integrator": "path", "objects[5]": None})
    with pytest.warns(InputWarning, match="has not been found yet. Use 'auto'"):
        outcome = session.run(dark, goal=session.Goal(range(10**6), noise=0.5))
    assert outcome.noise is None and 256 <= outcome.film.samples < 2000


def test_a_few_lit_pixels_are_not_a_clean_picture():
    radiance, nodes_nm = np.zeros((60, 80, 2), np.float32), np.array([550.0, 560.0])
    meter, total = NoiseMeter(radiance, nodes_nm, 0), np.zeros_like(radiance)
    for held in range(1, 9):
        total[held, held] = 1
        radiance[...] = total / held
        meter.update(held)
    assert meter.noise > 1
