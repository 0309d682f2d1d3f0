"""Lights and cameras against closed forms. A white floor under irradiance E has radiance E / pi."""

import numpy as np
import pytest
from scipy.stats import norm

from renderer import InputWarning, render
from tests.render.kit import SKY, flat_view, floor, level, mean_xyz, scene

GLOW = {"emission": {"spectrum": 1}}


@pytest.fixture(params=["path", "vcm"])
def integrator(request):
    """There is next to nothing to merge in these scenes, so bdpt would only repeat vcm."""
    return request.param


def lit_point(objects=(), lights=(), scale=1.0, samples=1024):
    """The floor at the origin, with all lengths multiplied by `scale`."""
    objects = [thing | {"transform": [*thing.get("transform", []), {"scale": scale}]} for thing in objects]
    camera = flat_view([0, 0.1 * scale, 0], height=1e-4 * scale)
    return scene([floor(10 * scale), *objects], lights, camera=camera, samples=samples, bounces=1)


def corner_form_factor(a, b):
    """Of a rectangle a x b at height 1, from under one corner."""
    return sum(x / np.hypot(1, x) * np.arctan(y / np.hypot(1, x)) for x, y in ((a, b), (b, a))) / (2 * np.pi)


PANEL = {"shape": "quad", "corner": [0, 1, 0], "u": [2, 0, 0], "v": [0, 0, 0.5], **GLOW}
FAN = {"shape": "mesh", "faces": [[0, 1, 2], [0, 2, 3], [0, 3, 4]], **GLOW}
FAN["vertices"] = [[0, 1, 0], [2, 1, 0], [2, 1, 0.1], [2, 1, 0.5], [0, 1, 0.5]]
EMITTERS = {
    "quad": (PANEL, corner_form_factor(2, 0.5)),
    "uneven triangles": (FAN, corner_form_factor(2, 0.5)),
    "box": ({"shape": "box", "min": [0, 1, 0], "max": [2, 1.1, 0.5], **GLOW}, corner_form_factor(2, 0.5)),
    "disk": ({"shape": "disk", "center": [0, 2, 0], "normal": [0, -1, 0], **GLOW}, 1 / 5),
    "sphere": ({"shape": "sphere", "center": [3, 4, 0], "radius": 2, **GLOW}, 0.8 * 4 / 25),
    "tiny sphere": ({"shape": "sphere", "center": [3, 4, 0], "radius": 1e-3, **GLOW}, 0.8 * 1e-6 / 25),
    # Its tangent cone has tan^2 = a^2 / (h^2 - c^2).
    "spheroid": (
        {"shape": "sphere", "transform": [{"scale": [2, 1, 2]}, {"translate": [0, 3, 0]}], **GLOW},
        1 / 3,
    ),
    "long tube": ({"shape": "cylinder", "start": [-60, 2, 0], "end": [60, 2, 0], "radius": 1, **GLOW}, 1 / 2),
}


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
@pytest.mark.parametrize("name", EMITTERS)
def test_emitters_give_their_form_factor_at_any_scale(measure, name, scale):
    emitter, form_factor = EMITTERS[name]
    measure(lit_point([emitter], scale=scale)).assert_is(form_factor, 0.02, bias=1e-4)


def test_only_the_front_emits(integrator):
    away = PANEL | {"u": PANEL["v"], "v": PANEL["u"]}
    assert level(render(lit_point([away]), integrator=integrator)) == 0


@pytest.mark.parametrize(
    ("light", "irradiance"),
    [
        ({"type": "point", "position": [3, 4, 0]}, 0.8 / 25),
        ({"type": "spot", "position": [3, 4, 0], "angle": 5, "falloff": 2}, 0.8 / 25),
        ({"type": "distant", "direction": [-3, -4, 0]}, 0.8),
        ({"type": "distant", "direction": [-3, -4, 0], "angle": 0.001}, 0.8),
        ({"type": "distant", "direction": [-3, -4, 0], "angle": 0.27}, 0.8),
        ({"type": "distant", "direction": [-3, -4, 0], "angle": 30}, 0.8),
        ({"type": "environment"}, np.pi),
        ({"type": "beam", "position": [3, 4, 0], "radius": 0.1}, 0.8),
        ({"type": "beam", "position": [3, 4, 0], "size": [1, 2], "divergence": 3}, 0.8),
        # Far from a small opening, the flux has spread over the cone.
        ({"type": "beam", "position": [3, 4, 0], "radius": 0.005, "divergence": 30}, 0.8 * 4 * 0.001**2),
    ],
    ids=str,
)
def test_lights_give_their_irradiance(measure, light, irradiance):
    measure(lit_point(lights=[light | {"spectrum": 1}])).assert_is(irradiance / np.pi, 0.01)


def test_many_lights_of_every_kind_add(measure):
    random = np.random.default_rng(0)
    positions = random.uniform([-5, 2, -5], [-1, 6, 5], (70, 3))
    lights = [{"type": "point", "position": p, "spectrum": 0.5} for p in positions]
    lights += [{"type": "distant", "direction": [3, -4, 0], "angle": 2, "spectrum": 1}, SKY]
    lights += [{"type": "spot", "position": [0, 3, 3], "look_at": [0, 9, 0], "spectrum": 1e6}]
    irradiance = 0.5 * np.sum(positions[:, 1] / np.linalg.norm(positions, axis=1) ** 3) + 0.8
    # The panel is as bright as the sky that it hides.
    measure(lit_point([PANEL], lights, samples=4096)).assert_is(irradiance / np.pi + 1, 0.01)


@pytest.mark.thorough
@pytest.mark.parametrize("falloff", [0, 0.06])
def test_a_spot_of_a_tenth_of_a_degree_delivers_its_watts(measure, falloff):
    spot = {
        "type": "spot",
        "position": [30, 40, 17],
        "angle": 0.1,
        "falloff": falloff,
        "spectrum": 1,
        "watts": 400,
    }
    view = scene([floor()], [spot], camera=flat_view([0, 1, 0], height=0.3), size=(32, 32), samples=256)
    measure(view).assert_is(1 / (np.pi * 0.3**2), 0.003, bias=1e-4)


def test_a_millimetre_casts_its_shadow_on_a_kilometre_of_floor_far_from_the_origin(measure):
    far = np.array([5e5, 3e4, -7e5])
    moved = {"transform": [{"translate": far}]}
    speck = {"shape": "disk", "center": [-1e-3, 1e-3, 0], "radius": 4e-4, **moved}
    sun = {"type": "distant", "direction": [1, -1, 0], "spectrum": np.pi * np.sqrt(2)}
    camera = flat_view(far + np.array([0, 0.01, 0]), far, height=1e-3)
    view = scene([floor(1e3, **moved), speck], [sun], camera=camera, size=(16, 16), samples=256, bounces=1)
    measure(view).assert_is(1 - np.pi * 0.4**2, 0.01)


def test_an_emitter_in_the_plane_of_the_ceiling_shows(measure):
    ceiling = floor(y=1, material={"type": "diffuse", "reflectance": 0})
    measure(lit_point([ceiling, PANEL])).assert_is(corner_form_factor(2, 0.5), 0.01, bias=1e-4)


def test_an_emitter_shows_its_luminance(measure):
    ball = {"shape": "sphere", "radius": 2, "emission": {"spectrum": "F11", "luminance": 250}}
    measure(scene([ball], samples=512), lambda film: mean_xyz(film)[1]).assert_is(250, 0.003, bias=1e-4)


@pytest.mark.parametrize(
    "camera", [{"position": [0, 0, 4], "fov": 90}, flat_view([0, 0, 4], height=8)], ids=str
)
def test_right_is_right_and_up_is_up(integrator, camera):
    mark = {"shape": "quad", "corner": [5, 2, 0], "u": [1, 0, 0], "v": [0, 1, 0], **GLOW}
    image = render(scene([mark], camera=camera, size=(16, 8)), integrator=integrator).radiance.mean(axis=2)
    assert np.argwhere(image > 0.1).tolist() == [[1, 13]]


def test_defocus_spreads_a_point_over_the_circle_of_confusion(integrator):
    camera = {
        "position": [0, 0, 4],
        "fov": 2 * np.degrees(np.arctan(0.25)),
        "aperture": 0.5,
        "focus_distance": 2,
    }
    dot = {"shape": "disk", "normal": [0, 0, 1], "radius": 0.1, **GLOW}
    film = render(scene([dot], camera=camera, size=(40, 40), samples=512), integrator=integrator)
    image, metres = film.radiance.mean(axis=2), (np.arange(40) - 19.5) / 20
    assert image.mean() * 4 == pytest.approx(np.pi * 0.1**2, rel=0.02)
    # A disk of radius r has a variance of r^2 / 4 along an axis, and the variances of blurs add.
    assert np.average(metres**2, weights=image.sum(axis=0)) == pytest.approx((0.5**2 + 0.1**2) / 4, rel=0.03)


def test_the_gaussian_filter_blurs_an_edge_by_half_a_pixel(measure):
    """Lit by a beam, so that light paths carry most of it where there are any."""
    beam = {"type": "beam", "position": [1, 3, 0], "look_at": [1, 0, 0], "size": [2, 2], "spectrum": np.pi}
    view = scene(
        [floor()],
        [beam],
        camera=flat_view([0, 4, 0]),
        size=(4, 2),
        samples=16384,
        film={"filter": "gaussian"},
    )
    inside = np.linspace(-0.5, 0.5, 1001)[:, None] + np.array([-0.5, 0.5])
    across = norm.cdf(inside / (1 / 4 - 1 / 12) ** 0.5).mean(axis=0)
    down = norm.cdf((inside[:, 1] + 1) / (1 / 4 - 1 / 12) ** 0.5).mean()
    measure(view, lambda film: film.radiance.mean(axis=(0, 2))[1:3]).assert_is(across * down, 0.05, bias=1e-3)


def test_an_empty_scene_is_black(integrator):
    with pytest.warns(InputWarning, match="no light"):
        assert not render(scene(), integrator=integrator).radiance.any()


@pytest.mark.parametrize("name", EMITTERS)
def test_light_is_aimed_at_through_a_hidden_face(measure, name):
    emitter, form_factor = EMITTERS[name]
    container = {"shape": "sphere", "radius": 0.5, "material": {"type": "dielectric", "ior": 1}}
    measure(lit_point([emitter, container], samples=256)).assert_is(form_factor, 0.05, bias=1e-4)
