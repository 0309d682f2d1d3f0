"""Alpha, caught shadows, and what the camera does not see. These need the `rich` kernels."""

import math

import pytest
from numpy.testing import assert_array_equal

from renderer import Film, InputWarning, render
from tests.render.kit import SKY, WHITE, flat_view, floor, scene

pytestmark = [pytest.mark.thorough, pytest.mark.filterwarnings("error::renderer.InputWarning")]

CLEAR = {"transparent": True}
BALL = {
    "shape": "sphere",
    "center": [0, 1, 0],
    "radius": 0.5,
    "material": {"type": "diffuse", "reflectance": 0},
}
UNSEEN = {"visible_to_camera": False}


def disk_scene():
    disk = {"shape": "disk", "normal": [0, 0, 1], "radius": 0.4, "material": WHITE}
    return scene([disk], [SKY], camera=flat_view([0, 0, 4]), size=(16, 16), film=CLEAR)


def test_a_disk_covers_its_area_and_the_sky_behind_it_is_left_out():
    film = render(disk_scene(), integrator="path")
    assert film.alpha.mean() == pytest.approx(math.pi * 0.4**2, rel=0.005)
    assert (film.alpha[0, 0], film.alpha[8, 8], film.radiance[0, 0].max()) == (0, 1, 0)
    assert film.radiance.mean() == pytest.approx(math.pi * 0.4**2, rel=0.01)


@pytest.mark.parametrize("cluster", [None, "local"])
def test_alpha_is_the_same_for_any_seed_and_survives_resuming(tmp_path, cluster):
    path, options = tmp_path / "f.exr", {"integrator": "path", "threads": 1}
    first = render(disk_scene(), samples=2, seed=5, **options)
    render(disk_scene(), samples=2, film=path, cluster=cluster, **options)
    render(disk_scene(), samples=4, film=path, resume=True, **options)
    assert Film.load(path).samples == 4
    assert_array_equal(Film.load(path).alpha, first.alpha)


@pytest.mark.parametrize("x", [0, 1])
def test_a_caught_shadow_is_the_share_of_the_sky_that_a_ball_hides(x):
    view = flat_view([x, 3, 0], [x, 0, 0], height=0.01)
    film = render(
        scene([floor(shadow_catcher=True), BALL | UNSEEN], [SKY], camera=view, size=(8, 8), samples=1)
    )
    # The form factor of a sphere is its sine squared, times the cosine toward it.
    assert film.alpha.mean() == pytest.approx(0.5**2 / math.hypot(x, 1) ** 3, rel=0.03)
    assert not film.radiance.any()


def test_a_picture_of_nothing_says_so():
    with pytest.warns(InputWarning, match="wholly transparent"):
        render(scene([BALL | {"center": [0, 9, 0]}], [SKY], film=CLEAR, samples=1))


def test_a_caustic_on_a_catcher_is_not_missed_light():
    lamp = {"type": "point", "position": [0, 3, 0], "spectrum": 1}
    lens = BALL | UNSEEN | {"material": {"type": "dielectric"}}
    view = flat_view([0, 3, 3], height=2)
    assert render(scene([floor(shadow_catcher=True), lens], [lamp], camera=view, samples=4)).alpha.max() > 0.3


@pytest.mark.parametrize("hiding", ["key", "near"])
def test_a_hidden_ball_is_not_seen_but_casts_its_shadow(measure, hiding):
    view = flat_view([0, 3, 0], height=0.01) | ({"near": 2.7} if hiding == "near" else {})
    ball = BALL | (UNSEEN if hiding == "key" else {})
    measure(scene([floor(2), ball], [SKY], camera=view, samples=512)).assert_is(0.75, within=0.05)


@pytest.mark.parametrize("hiding", ["key", "near"])
def test_a_hidden_lamp_is_not_seen_but_gives_its_light(measure, hiding):
    view = {"position": [0, 3, 0], "fov": 0.5} | ({"near": 2.7} if hiding == "near" else {})
    lamp = BALL | {"emission": {"spectrum": 1}} | (UNSEEN if hiding == "key" else {})
    measure(scene([floor(2), lamp], camera=view, samples=256)).assert_is(0.25, within=0.05)


def test_a_hidden_sky_is_not_seen_but_gives_its_light(measure):
    half = floor(1, corner=[0, 0, 1])
    description = scene([half], [SKY | UNSEEN], camera=flat_view([0, 3, 0]), samples=256)
    measure(description).assert_is(0.5, within=0.05)


def test_thin_glass_shades_a_catcher_by_what_it_reflects():
    sheet = floor(y=1, material={"type": "thin_glass", "ior": 1.5})
    sun = {"type": "distant", "direction": [0, -1, 0], "spectrum": 1}
    film = render(scene([floor(shadow_catcher=True), sheet], [sun], camera=flat_view([0, 0.5, 0]), samples=1))
    assert film.alpha == pytest.approx(1 / 13, rel=1e-3)
