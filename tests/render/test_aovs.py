"""Depth, position, normal, albedo and object images, against closed forms, colour-science and Mitsuba."""

import json

import numpy as np
import OpenEXR
import pytest

from renderer import InputError, InputWarning, load_scene, load_spectrum
from renderer.run.aov_tracing import render_aovs
from tests.render.kit import SKY, flat_view, glass, scene

BALL = {"shape": "sphere", "name": "ball"}


def wall(z=-2.0, half=50.0, **keys):
    return {
        "shape": "quad",
        "corner": [-half, -half, z],
        "u": [2 * half, 0, 0],
        "v": [0, 2 * half, 0],
        **keys,
    }


def matte(reflectance, **keys):
    return {"type": "diffuse", "reflectance": reflectance, **keys}


def aovs(objects, names="all", *, lights=(SKY,), **keys):
    return render_aovs(scene(objects, lights, **keys), names)


def film_points(width, height):
    """Each pixel's centre, to the right and up, in heights of the picture."""
    x, y = np.meshgrid(np.arange(width) + 0.5 - width / 2, height / 2 - 0.5 - np.arange(height))
    return x / height, y / height


def ball_before_wall(width, height, fov_deg):
    """For a pinhole at z = 4: where it sees the unit ball, and the points that it sees."""
    x, y = film_points(width, height)
    span = 2 * np.tan(np.radians(fov_deg) / 2)
    rays = np.dstack([x * span, y * span, -np.ones_like(x)])
    squares = np.square(rays).sum(axis=2)
    discriminant = 16 - 15 * squares
    depth_m = np.where(discriminant > 0, (4 - np.sqrt(np.abs(discriminant))) / squares, 6.0)
    return discriminant > 0, [0, 0, 4] + rays * depth_m[..., None]


@pytest.mark.parametrize("aperture", [0, 0.5])
@pytest.mark.parametrize("pixel_filter", ["box", "tent", "gaussian"])
def test_every_pixel_holds_one_point_of_one_surface_whatever_the_blur(aperture, pixel_filter):
    camera = {"position": [0, 0, 4], "fov": 40, "aperture": aperture, "focus_distance": 1}
    found = aovs([BALL, wall()], camera=camera, size=(31, 20), film={"filter": pixel_filter})
    is_ball, points = ball_before_wall(31, 20, 40)
    assert 100 < is_ball.sum() < 300
    assert np.array_equal(found["object"], np.where(is_ball, 1, 2))
    np.testing.assert_allclose(found["position"], points, atol=2e-5)
    np.testing.assert_allclose(found["depth"], 4 - points[..., 2], rtol=1e-5)
    np.testing.assert_allclose(found["distance"], np.linalg.norm(points - [0, 0, 4], axis=2), rtol=1e-5)
    np.testing.assert_allclose(found["normal"], np.where(is_ball[..., None], points, [0, 0, 1]), atol=2e-5)
    assert found.object_names == {1: "ball", 2: "objects[1]"}
    assert not found.depth_is_distance


def test_the_background_is_infinitely_far_and_otherwise_zero():
    found = aovs([BALL], camera={"position": [0, 0, 4], "fov": 90}, size=(9, 9))
    for name, image in found.items():
        assert np.all(image[0] == (np.inf if name in ("depth", "distance") else 0)), name
    assert found["depth"][4, 4] == pytest.approx(3)


def test_a_scene_without_objects_or_lights_is_all_background():
    with pytest.warns(InputWarning):
        found = aovs([], lights=())
    assert np.isinf(found["depth"]).all() and not found["object"].any() and found.object_names == {}


def test_an_orthographic_camera_measures_from_its_own_plane():
    found = aovs([BALL], camera=flat_view([0, 0, 4], height=1.2), size=(8, 8))
    x, y = film_points(8, 8)
    depth_m = 4 - np.sqrt(1 - 1.44 * (x**2 + y**2))
    np.testing.assert_allclose(found["depth"], depth_m, rtol=1e-6)
    np.testing.assert_allclose(found["distance"], depth_m, rtol=1e-6)


def test_rays_along_the_seams_of_a_room_do_not_leak():
    room = {"shape": "box", "size": 2}
    found = aovs([room], camera={"position": [0, 0, 0], "look_at": [0, 0, -1], "fov": 120}, size=(33, 33))
    np.testing.assert_allclose(np.abs(found["position"]).max(axis=2), 1, atol=1e-5)
    assert np.all((found["normal"] * found["position"]).sum(axis=2) < -0.99)  # they face the camera


@pytest.mark.parametrize(("gap_m", "depth_m"), [(1e-4, 4), (0.1, np.inf)])
def test_a_crack_is_closed_but_a_slit_is_not(gap_m, depth_m):
    halves = [wall(0, 1, transform=[{"translate": [side * (1 + gap_m / 2), 0, 0]}]) for side in (-1, 1)]
    found = aovs(halves, "depth", camera=flat_view([0, 0, 4]), size=(3, 3))
    np.testing.assert_allclose(found["depth"], np.tile([4, depth_m, 4], (3, 1)), rtol=1e-6)


def test_positions_far_from_the_origin_are_in_the_scenes_own_coordinates(tmp_path):
    far = np.array([5e5, 300, -9e5])
    objects = [each | {"transform": [{"translate": far}]} for each in (BALL, wall(half=5))]
    camera = {"position": np.add(far, [0, 0, 4]), "look_at": far, "fov": 40}
    found = aovs(objects, camera=camera, size=(124, 80))
    _, points = ball_before_wall(124, 80, 40)
    np.testing.assert_allclose(found["position"] - far, points, atol=2e-4)
    np.testing.assert_allclose(found["depth"], 4 - points[..., 2], atol=2e-4)
    with pytest.warns(InputWarning, match="32-bit floats round positions"):
        found.save(tmp_path / "far.exr")


@pytest.mark.parametrize("material", [glass(), {"type": "conductor", "reflectance": 1}])
def test_glass_and_mirrors_are_surfaces_and_white(material):
    found = aovs([BALL | {"material": material}, wall()], camera=flat_view([0, 0, 4]), size=(3, 3))
    assert np.all(found["object"] == 1)
    assert found["depth"][1, 1] == pytest.approx(3)
    np.testing.assert_allclose(found["albedo"], 1, atol=2e-3)


def test_a_lamp_wins_over_the_wall_that_it_lies_on():
    lamp = wall(half=0.25, emission={"spectrum": 1})
    found = aovs([wall(), lamp, wall()], "object", camera=flat_view([0, 0, 4]))
    assert np.array_equal(found["object"] == 2, np.pad(np.ones((2, 2), bool), 1))


def srgb_of(colour, reflectance):
    nm = np.arange(380, 781)
    d65 = colour.SDS_ILLUMINANTS["D65"]
    weights = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"][nm]
    weights = (weights * np.interp(nm, d65.wavelengths, d65.values)[:, None]).T
    to_rgb = colour.RGB_COLOURSPACES["sRGB"].matrix_XYZ_to_RGB
    return (to_rgb @ weights @ reflectance(nm)) / (to_rgb @ weights.sum(axis=1))


@pytest.mark.thorough
@pytest.mark.parametrize("patch", ["red", "green", "blue", "yellow", "magenta", "cyan"])
def test_albedo_is_the_srgb_of_the_reflectance(colour, patch):
    found = aovs([wall(material=matte(f"colorchecker/{patch}"))], "albedo")["albedo"]
    expected = srgb_of(colour, load_spectrum(f"colorchecker/{patch}").at)
    np.testing.assert_allclose(found, np.broadcast_to(expected, found.shape), atol=0.003)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"lights": [{"type": "environment", "spectrum": {"lines": [[589, 1]]}}]},
        {"film": {"range_nm": [800, 1000]}},
    ],
)
def test_albedo_depends_on_neither_the_light_nor_the_films_range(keys):
    found = aovs([wall(material=matte({"rgb": [0.7, 0.3, 0.1]}))], "albedo", **keys)["albedo"]
    np.testing.assert_allclose(found, np.broadcast_to([0.7, 0.3, 0.1], found.shape), atol=0.005)


def test_albedo_is_blended_at_an_edge_without_a_tint():
    card = {
        "shape": "quad",
        "corner": [-9, -9, 0],
        "u": [9.25, 0, 0],
        "v": [0, 18, 0],
        "material": matte(0.8),
    }
    albedo = aovs([card], "albedo", camera=flat_view([0, 0, 4], height=4))["albedo"]
    np.testing.assert_allclose(albedo[..., 1], np.tile([0.8, 0.8, 0.2, 0], (4, 1)), atol=0.8 / 16)
    assert np.ptp(albedo, axis=2).max() < 1e-5


def test_a_metal_has_the_colour_of_its_fresnel_reflectance():
    eta, cosine = 0.5 + 2j, 0.8
    inner = np.sqrt(1 - (1 - cosine**2) / eta**2)
    s, p = (cosine - eta * inner) / (cosine + eta * inner), (eta * cosine - inner) / (eta * cosine + inner)
    found = aovs([wall(material={"type": "conductor", "eta": 0.5, "k": 2, "roughness": 0.3})], "albedo")
    np.testing.assert_allclose(found["albedo"], (abs(s) ** 2 + abs(p) ** 2) / 2, rtol=1e-4)


def test_a_subsurface_solid_has_its_colour_and_not_that_of_its_clear_skin():
    wax = {"type": "subsurface", "color": {"rgb": [0.8, 0.5, 0.2]}, "distance": 0.01}
    found = aovs([BALL | {"material": wax}], camera=flat_view([0, 0, 4]), size=(1, 1))
    np.testing.assert_allclose(found["albedo"][0, 0], [0.8, 0.5, 0.2], atol=0.005)
    assert found["depth"][0, 0] == pytest.approx(3)


@pytest.mark.thorough
def test_media_are_not_surfaces():
    cloud = BALL | {"material": glass(1, medium={"scattering": 500})}
    found = aovs([cloud, wall(material=matte(0.25))], medium={"scattering": 50})
    assert np.all(found["object"] == 2)
    np.testing.assert_allclose(found["depth"], 6, rtol=1e-6)
    np.testing.assert_allclose(found["albedo"], 0.25, rtol=1e-5)


@pytest.mark.thorough
@pytest.mark.parametrize(("opacity", "depth_m"), [(0.3, 6), (0.7, 4)])
def test_a_cutout_counts_from_half_opacity_but_its_albedo_blends(opacity, depth_m):
    found = aovs([wall(0, material=matte(1, opacity=opacity)), wall(material=matte(0))], size=(16, 16))
    np.testing.assert_allclose(found["depth"], depth_m, rtol=1e-6)
    assert found["albedo"].mean() == pytest.approx(opacity, abs=4 * 0.5 / np.sqrt(256 * 256))


@pytest.mark.thorough
def test_what_hides_from_the_camera_is_left_out_but_a_shadow_catcher_is_not():
    clipped, hidden = wall(3.5), wall(1, visible_to_camera=False)
    catcher = wall(0, shadow_catcher=True, material=matte(0.25))
    found = aovs([clipped, hidden, catcher, wall()], camera={"position": [0, 0, 4], "near": 1})
    assert np.all(found["object"] == 3)
    np.testing.assert_allclose(found["depth"], 4, rtol=1e-6)
    np.testing.assert_allclose(found["albedo"], 0.25, rtol=1e-5)


@pytest.mark.thorough
def test_the_normal_follows_a_normal_map(tmp_path):
    from PIL import Image

    Image.new("RGB", (2, 2), (204, 128, 230)).save(tmp_path / "tilt.png")
    found = aovs([wall(material=matte(0.5, normal_map={"image": str(tmp_path / "tilt.png")}))], "normal")
    expected = np.array([204, 128, 230]) / 127.5 - 1
    np.testing.assert_allclose(found["normal"][1, 2], expected / np.linalg.norm(expected), atol=5e-3)


def strips_obj(names, cuts):
    """Unit squares side by side from x = 0, each a named object of 2 x `cuts` triangles."""
    lines = []
    for column, name in enumerate(names):
        lines.append(f"o {name}")
        for low, high in zip(np.arange(cuts) / cuts, np.arange(1, cuts + 1) / cuts, strict=True):
            corners = [(column, low), (column + 1, low), (column + 1, high), (column, high)]
            lines += [*(f"v {x} {y} 0" for x, y in corners), "f -4 -3 -2 -1"]
    return "\n".join(lines)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"materials": {"door": matte(0.1)}},
        {"emission": {"spectrum": 1}},  # packing cuts it into many lights
        {"emission": {"spectrum": 1, "two_sided": True}, "flip": True},
        pytest.param(
            {"copies": [np.add(np.eye(4)[:3], [0, 0, 0, 9]), np.eye(4)[:3]]}, marks=pytest.mark.thorough
        ),
    ],
)
def test_the_nodes_of_a_model_are_told_apart(tmp_path, keys):
    (tmp_path / "car.obj").write_text(strips_obj(["wheel", "door", "roof"], 16))
    car = {"shape": "mesh", "file": str(tmp_path / "car.obj"), "name": "car", **keys}
    found = aovs([car, wall()], camera=flat_view([2, 0.53, 4], [2, 0.53, 0]), size=(4, 1))
    assert found["object"].tolist() == [[1, 1, 1, 2]]
    names = [found.node_names[number] for number in found["node"][0]]
    assert names == ["car/wheel", "car/door", "car/roof", "objects[1]"]


def test_a_lone_models_floor_has_a_number_of_its_own(tmp_path):
    (tmp_path / "sign.obj").write_text(strips_obj(["left", "right"], 1))
    found = render_aovs(load_scene(tmp_path / "sign.obj", {"film.size": [16, 16], "studio.floor": True}))
    assert found.object_names == {1: "objects[0]", 2: "studio floor"}
    assert {1, 2, 3} <= set(found["node"].ravel())
    assert np.allclose(found["normal"][found["object"] == 2], [0, 1, 0])


def test_the_images_depend_on_neither_the_seed_nor_the_threads():
    first, second = (
        render_aovs(load_scene("cornell", {"film.size": [24, 24], "render.seed": count}), threads=count)
        for count in (1, 3)
    )
    assert all(np.array_equal(first[name], second[name]) for name in first)


def test_the_file_holds_the_arrays_and_any_name_as_text(tmp_path):
    name = 'a "ball",\nGröße 球\0'
    found = aovs([BALL | {"name": name}], camera={"position": [1, 2, 4]}, size=(7, 5))
    with OpenEXR.File(str(found.save(tmp_path / "x.aov.exr")), separate_channels=True) as file:
        header, channels = dict(file.header()), {key: each.pixels for key, each in file.channels().items()}
    expected = {"Z": found["depth"], "distance": found["distance"]}
    expected |= {"objectid": found["object"], "nodeid": found["node"]}
    for layer, letters in (("position", "XYZ"), ("normal", "XYZ"), ("albedo", "RGB")):
        expected |= {f"{layer}.{letter}": found[layer][..., i] for i, letter in enumerate(letters)}
    assert channels.keys() == expected.keys()
    assert all(np.array_equal(channels[key], expected[key].astype(np.float32)) for key in expected)
    assert json.loads(header["spectrayObjectNames"]) == json.loads(header["spectrayNodeNames"]) == {"1": name}
    assert header["spectrayDepthAlong"] == "axis"


@pytest.mark.parametrize("names", ["", [], None, 3, ["depth", 3], "dept"])
def test_bad_names_are_refused_with_the_valid_ones(names):
    with pytest.raises(InputError, match="Valid: depth, distance"):
        render_aovs("cornell", names)


MITSUBA_SCENE = """<scene version="3.0.0">
  <sensor type="perspective">
    <float name="fov" value="50"/>
    <transform name="to_world"><lookat origin="2, 2.5, 4" target="0, 0, 0" up="0, 1, 0"/></transform>
    <film type="hdrfilm">
      <integer name="width" value="48"/><integer name="height" value="36"/><rfilter type="box"/>
    </film>
    <sampler type="stratified"><integer name="sample_count" value="1"/><boolean name="jitter" value="false"/>
    </sampler>
  </sensor>
  <emitter type="constant"/>
  <shape type="sphere" id="ball">
    <point name="center" x="-1" y="0" z="0"/>
    <bsdf type="diffuse"><rgb name="reflectance" value="0.7, 0.2, 0.1"/></bsdf>
  </shape>
  <shape type="cube" id="crate">
    <transform name="to_world"><scale value="0.6"/><rotate y="1" angle="25"/><translate x="1"/></transform>
    <bsdf type="plastic"><rgb name="diffuse_reflectance" value="0.1, 0.3, 0.6"/></bsdf>
  </shape>
  <shape type="obj" id="blob">
    <string name="filename" value="blob.obj"/>
    <transform name="to_world"><scale x="0.8" y="0.4" z="0.5"/><translate z="1.5"/></transform>
  </shape>
  <shape type="rectangle" id="floor">
    <transform name="to_world"><scale value="3"/><rotate x="1" angle="-90"/><translate y="-1"/></transform>
  </shape>
</scene>"""


@pytest.mark.thorough
def test_an_imported_scene_agrees_with_mitsubas_aov_integrator_pixel_by_pixel(tmp_path):
    import mitsuba as mi

    from benchmarks.cases import icosphere

    vertices, faces = icosphere(2)
    lines = [f"{word} {x} {y} {z}" for word in ("v", "vn") for x, y, z in vertices]
    lines += [f"f {a}//{a} {b}//{b} {c}//{c}" for a, b, c in np.add(faces, 1)]
    (tmp_path / "blob.obj").write_text("\n".join(lines))
    (path := tmp_path / "scene.xml").write_text(MITSUBA_SCENE)
    mi.set_variant("scalar_rgb")
    peer = mi.load_file(str(path))
    integrator = mi.load_dict({"type": "aov", "aovs": "d:depth,p:position,n:sh_normal,a:albedo"})
    image = np.array(mi.render(peer, integrator=integrator))[..., -10:]
    smooth = np.array(mi.render(peer, integrator=integrator, spp=64))[..., -3:]

    found = render_aovs(path)
    is_hit = image[..., 0] > 0
    assert np.array_equal(found["object"] > 0, is_hit)
    assert {found.object_names[n] for n in found["object"][is_hit]} == {"ball", "crate", "blob", "floor"}
    np.testing.assert_allclose(found["position"], image[..., 1:4], atol=1e-4)
    np.testing.assert_allclose(found["normal"], image[..., 4:7], atol=1e-4)
    # Mitsuba's rays begin on its near plane, at a depth of 0.01.
    beyond_near_m = found["distance"][is_hit] * (1 - 0.01 / found["depth"][is_hit])
    np.testing.assert_allclose(beyond_near_m, image[is_hit, 0], atol=1e-4)
    assert np.abs(found["albedo"] - smooth).mean() < 0.003
    assert np.abs(found["albedo"] - smooth).max() < 0.1


@pytest.mark.thorough
@pytest.mark.parametrize("keys", [{"type": "fisheye", "fov": 180}, {"type": "panoramic"}])
def test_in_a_view_of_180_degrees_depth_is_distance(keys):
    camera = {"position": [0, 0, 0], "look_at": [0, 0, -1], **keys}
    found = aovs([BALL | {"radius": 2}], camera=camera, size=(16, 8))
    is_seen = found["object"] == 1
    assert found.depth_is_distance and is_seen.all() == (keys["type"] != "fisheye")
    np.testing.assert_allclose(found["depth"], np.where(is_seen, 2, np.inf), rtol=1e-5)
    np.testing.assert_allclose(found["albedo"][is_seen], 0.5, rtol=1e-5)
