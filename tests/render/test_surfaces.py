"""Textures, instances, holes, mixtures and many lights, built as the importers build them."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.cases import icosphere
from renderer import build_scene, render
from renderer.color.cie import xyz_to_lab
from renderer.color.difference import delta_e_2000
from renderer.color.spaces import SRGB
from renderer.color.spectrum import Spectrum
from renderer.color.upsampling import upsample_light, upsample_reflectance
from renderer.images.raster import ImageTexture
from renderer.integrators.kernels import KERNELS
from renderer.pack.packing import pack_scene
from renderer.plugins.lights.environment import EnvironmentLight
from renderer.plugins.materials.dielectric import Dielectric
from renderer.plugins.materials.diffuse import Diffuse
from renderer.plugins.materials.plastic import Plastic
from renderer.plugins.materials.principled import Principled
from renderer.run.job import SETUP_MODULE
from renderer.scene import world
from renderer.scene.geometry.placing import affine, placed_mesh
from renderer.scene.maps import ColorMap, Cutout, NormalMap, NumberMap
from tests.render.kit import SKY, band_levels, estimate, flat_view, floor, quadrants, scene

ONE, GLASS_IOR = Spectrum.flat(1), Spectrum.flat(1.5)
WHITE, BLACK = Diffuse(ONE), Diffuse(Spectrum.flat(0))
HEAD_ON = flat_view([0, 0, 4])


@pytest.fixture(params=["path", "vcm"])
def integrator(request):
    """There is next to nothing to merge in these scenes, so bdpt would only repeat vcm."""
    return request.param


def card(width=1.0, z=0.0, **corner_data):
    """Facing +z, with (u, v) from its top left."""
    vertices = np.array([[-width, -1, 2 * z], [width, -1, 2 * z], [width, 1, 2 * z], [-width, 1, 2 * z]]) / 2
    faces = np.array([[0, 1, 2], [0, 2, 3]], np.int32)
    uvs = np.array([[0, 1, 1], [1, 1, 1], [1, 0, 1], [0, 0, 1]], np.float32)[faces]
    return world.Triangles(vertices, faces, corner_uvs=uvs, **corner_data)


def image(colors, **keys):
    colors = np.asarray(colors, np.float32)
    return ImageTexture(np.concatenate([colors, np.ones((*colors.shape[:2], 1), np.float32)], axis=2), **keys)


def with_bodies(*bodies, objects=(), lights=(SKY,), camera=HEAD_ON, **keys):
    built = build_scene(scene(objects, lights, camera=camera, **keys))
    return replace(built, bodies=(*built.bodies, *bodies))


def test_texture_colours_round_trip():
    corners = [[r, g, b] for r in (0, 1) for g in (0, 1) for b in (0, 1)]
    random = np.random.default_rng(0)
    colors = SRGB.decode(np.vstack([corners, random.random((96, 3)), 1 - random.random((24, 3)) / 20]))
    wall = world.Body((card(len(colors)),), Diffuse(ColorMap(texture=image([colors], nearest=True))))
    daylight = {"type": "environment", "spectrum": "D65", "luminance": 1}
    xyz = render(with_bodies(wall, lights=[daylight], size=(len(colors), 1), samples=4096, bounces=1)).xyz()[
        0
    ]
    labs = [xyz_to_lab(values, SRGB.white_xyz) for values in (xyz, colors @ SRGB.to_xyz.T)]
    assert delta_e_2000(*labs).max() < 0.15


@pytest.mark.parametrize(
    ("wrap", "expected"),
    [("repeat", [0, 1, 0, 1, 0, 1]), ("clamp", [0, 0, 0, 1, 1, 1]), ("mirror", [1, 0, 0, 1, 1, 0])],
)
def test_wrapping_and_encoding(wrap, expected):
    pixels = np.array([[[0, 0, 0, 255], [128, 128, 128, 255]]], np.uint8)
    texture = ImageTexture(
        pixels, True, to_image=np.array([[3, 0, -1], [0, 1, 0]]), wrap=(wrap, wrap), nearest=True
    )
    wall = world.Body((card(6),), Diffuse(ColorMap(texture=texture)))
    levels = render(with_bodies(wall, size=(6, 1), samples=512)).radiance.mean(axis=(0, 2))
    np.testing.assert_allclose(levels, 0.21586 * np.array(expected), atol=1e-3)


def test_a_spectral_texture_is_used_as_it_is(measure):
    texture = ImageTexture(np.array([[[0.2, 0.6]]], np.float32), wavelengths_nm=np.array([480.0, 680.0]))
    wall = world.Body((card(),), Diffuse(ColorMap(texture=texture)))
    measure(with_bodies(wall, samples=1024), band_levels).assert_is([0.2, 0.3, 0.5, 0.6], 0.02, bias=3e-4)


@pytest.mark.parametrize(("cutoff", "cover"), [(None, 0.4), (0.5, 0.5), (0.9, 0)])
def test_holes_let_light_through_to_the_floor(measure, cutoff, cover):
    ramp = NumberMap(0, 1, image([[[0.2] * 3, [0.6] * 3]], nearest=True))
    blind = world.Body((card(z=1),), BLACK, cutout=Cutout(ramp, cutoff))
    sun = {"type": "distant", "direction": [0, 0, -1], "spectrum": np.pi}
    view = with_bodies(
        blind, world.Body((card(),), WHITE), lights=[sun], camera=flat_view([0, 0, 0.5]), samples=1024
    )
    measure(view).assert_is(1 - cover, 0.04)


def test_a_textured_emitter_with_holes_lights_the_floor_by_its_mean(measure):
    glow = ColorMap(texture=image([[[0.5] * 3, [3.5] * 3]], nearest=True))
    mesh = placed_mesh(card(), affine(np.diag([1.0, -1, -1]), [0, 0, 1]))
    lamp = world.Body((mesh,), BLACK, radiance=ONE, emission_map=glow, cutout=Cutout(0.5))
    dark = {**SKY, "spectrum": 1e-9}
    view = with_bodies(
        lamp,
        world.Body((card(),), WHITE),
        lights=[dark],
        camera=flat_view([0, 0, 0.5], height=1e-3),
        samples=1024,
    )
    form_factor = 4 / np.pi * 0.5 / np.hypot(1, 0.5) * np.arctan(0.5 / np.hypot(1, 0.5))
    measure(view).assert_is(form_factor * 2 * 0.5, 0.03)


@pytest.mark.parametrize(("metallic", "transmission"), [(0, 0), (1, 0), (0, 1), (0.3, 0.6)])
def test_gltfs_material_head_on(measure, metallic, transmission):
    material = Principled(Spectrum.flat(0.5), metallic, 0.0, GLASS_IOR, transmission)
    expected = metallic * 0.5 + (1 - metallic) * (0.04 + 0.96 * 0.5)
    measure(with_bodies(world.Body((card(),), material), samples=1024)).assert_is(expected, 0.02, bias=2e-4)


def test_textured_roughness_keeps_white_plastic_white(measure):
    roughness = NumberMap(0, 1, image([[[0] * 3, [1] * 3]]))
    wall = world.Body((card(),), Plastic(ONE, GLASS_IOR, roughness))
    measure(with_bodies(wall, camera=flat_view([0, 3, 2], height=0.5), samples=1024)).assert_is(
        1, 0.01, bias=1e-3
    )


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize(("sun", "tilt"), [([1, 0, 1], [0.8, 0.5, 0.9]), ([0, 1, 1], [0.5, 0.8, 0.9])])
def test_a_normal_map_tilts_right_by_red_and_up_by_green(measure, sun, tilt, mirror):
    copy = world.Instance(card(), affine(np.diag([mirror, 1.0, 1])))
    wall = world.Body((copy,), WHITE, normal_map=NormalMap(image([[tilt]])))
    light = {"type": "distant", "direction": np.multiply(sun, [-mirror, -1, -1]), "spectrum": np.pi}
    measure(with_bodies(wall, lights=[light], samples=512)).assert_is(1.4 / 2**0.5, 0.01, bias=1e-4)


def bodies_of(copies, material):
    return [world.Body((copy,), material) for copy in copies]


@pytest.mark.thorough
@pytest.mark.parametrize(
    "material", [WHITE, Dielectric(GLASS_IOR, 0.0, Spectrum.flat(0.7))], ids=["matte", "glass"]
)
def test_instances_look_as_copies_do(measure, material):
    random = np.random.default_rng(2)
    vertices, faces = icosphere(1)
    mesh = world.Triangles(
        vertices, faces.astype(np.int32), vertices[faces].astype(np.float32) if material is WHITE else None
    )
    maps = [
        affine(
            np.linalg.qr(random.normal(size=(3, 3)))[0] * [0.3, 0.2, side * 0.25],
            random.uniform(-0.5, 0.5, 3),
        )
        for side in (1, -1) * 6
    ]
    lamp = {"shape": "sphere", "center": [2, 3, 2], "emission": {"spectrum": 9}}
    keys = {"objects": [floor(y=-1), lamp], "size": (16, 16), "samples": 128, "bounces": 8}
    copied, shared = (
        measure(
            with_bodies(*bodies_of([make(mesh, m) for m in maps], material), **keys),
            lambda f: quadrants(f.radiance).mean(axis=2),
        )
        for make in (placed_mesh, world.Instance)
    )
    shared.assert_is(copied, 0.1)
    np.testing.assert_allclose(shared.value, copied.value, rtol=0.02)


def test_instances_share_their_triangles():
    vertices, faces = icosphere(3)
    mesh = world.Triangles(vertices, faces.astype(np.int32))
    copies = [world.Instance(mesh, affine(np.eye(3), [3 * x, 0, 0])) for x in range(50)]
    geometry = pack_scene(with_bodies(*bodies_of(copies, WHITE)), *KERNELS.load(SETUP_MODULE)).geometry
    assert len(geometry.tree.leaves) == 0 and len({id(instance.tree) for instance in geometry.instances}) == 1


def test_an_even_panorama_is_an_even_environment(measure):
    built = with_bodies(world.Body((card(),), Diffuse(upsample_reflectance([0.5] * 3))), samples=1024)
    panorama = EnvironmentLight(ONE, image(np.full((3, 5, 3), 4), wrap=("repeat", "clamp")))
    measure(replace(built, lights=(panorama,))).assert_is(2, 0.02, bias=1e-3)


def test_a_sun_in_a_panorama_shines_from_its_place(measure):
    pixels = np.zeros((64, 128, 3))
    pixels[16, 96] = 1  # 46 degrees from the top, and a little past +x
    polar, azimuth = np.pi * 16.5 / 64, 2 * np.pi * 32.5 / 128
    turned = np.array([[0, 0, -1], [0, 1, 0], [1, 0, 0.0]])  # takes +x to +z
    panorama = EnvironmentLight(upsample_light([1, 1, 1]), image(pixels, wrap=("repeat", "clamp")), turned)
    view = replace(with_bodies(world.Body((card(),), WHITE), samples=512), lights=(panorama,))
    expected = np.sin(polar) * (np.pi / 64) ** 2 * np.sin(polar) * np.sin(azimuth) / np.pi
    measure(view, lambda film: film.xyz()[..., 1].mean()).assert_is(expected, 0.02, bias=2e-3)


@pytest.mark.thorough
@pytest.mark.parametrize("as_mesh", [False, True])
def test_noise_does_not_grow_in_step_with_the_number_of_lights(as_mesh):
    def noise(side):
        places = [
            (x, 1.0, z) for x in np.arange(side) - (side - 1) / 2 for z in np.arange(side) - (side - 1) / 2
        ]
        lights = [{"type": "point", "position": place, "spectrum": 1} for place in places]
        corners = np.array(places)[:, None] + [[0, 0, 0], [0.05, 0, 0], [0, 0, 0.05]]
        mesh = {
            "shape": "mesh",
            "vertices": corners.reshape(-1, 3),
            "faces": np.arange(3 * side**2).reshape(-1, 3),
        }
        objects, lights = ([mesh | {"emission": {"spectrum": 1}}], []) if as_mesh else ([], lights)
        film = render(
            scene(
                [floor(), *objects],
                lights,
                camera=flat_view([0, 0.5, 0], height=1e-3),
                size=(64, 64),
                samples=1,
                bounces=1,
            )
        )
        luminance = film.xyz()[..., 1]
        return luminance.var() / luminance.mean() ** 2

    # Choosing evenly among 2304 would give a relative variance of about 90.
    assert noise(48) < 15


@pytest.mark.thorough
def test_many_emitting_triangles_add_up():
    vertices, faces = icosphere(3)
    ball = {
        "shape": "mesh",
        "vertices": vertices * 2 + [3, 4, 0],
        "faces": faces,
        "emission": {"spectrum": 1},
    }
    view = scene([floor(), ball], camera=flat_view([0, 0.1, 0], height=1e-3), samples=2048, bounces=1)
    estimate(view).assert_is(0.8 * 4 / 25, 0.03, bias=0.01)  # the facets lie a little inside the sphere


@pytest.mark.parametrize(("share", "expected"), [(1.0, 0.01411), (0.5, 0.02706)])
@pytest.mark.parametrize(("metallic", "transmission"), [(0.0, 0.0), (0.0, 1.0), (1.0, 0.0)])
def test_gltfs_iridescence_is_a_thin_film(metallic, transmission, share, expected):
    """A quarter wave of 1.38 on black plastic, black glass, and a metal that reflects as much."""
    film = world.ThinFilm(Spectrum.flat(1.38), 550 / 4 / 1.38, share)
    material = Principled(Spectrum.flat(0.04 * metallic), metallic, 0.0, GLASS_IOR, transmission, film=film)
    green = {**SKY, "spectrum": {"lines": [[550, 400]]}}
    estimate(with_bodies(world.Body((card(),), material), lights=[green], samples=2048)).assert_is(
        expected, 0.03, bias=1e-3
    )
