"""Each convention of a Mitsuba scene, as one file that both renderers draw."""

import mitsuba as mi
import numpy as np
import pytest

from renderer import load_scene
from renderer.color.spaces import SRGB
from tests.importers.mitsuba_kit import (
    bsdf,
    emitter,
    look,
    named,
    shape,
    spectrum,
    steps,
    tag,
    texture,
    write,
    write_assets,
)
from tests.render.kit import SEEDS, Estimate, estimate

pytestmark = pytest.mark.filterwarnings("ignore::renderer.errors.InputWarning")

SKY = emitter("constant", radiance=(0.4, 0.4, 0.4))
SUN = emitter("directional", '<vector name="direction" value="1, -1.5, -2"/>', irradiance=(2, 2, 2))
RED, BLUE = bsdf("diffuse", reflectance=(0.7, 0.3, 0.2)), bsdf("diffuse", reflectance=(0.2, 0.3, 0.7))
RAMP, GREY = texture("bitmap", filename="ramp.png"), texture("bitmap", filename="grey.png", raw=True)
PAINTED = bsdf("diffuse", reflectance=RAMP)
WALL = shape("rectangle", PAINTED, to_world=steps('<scale value="3"/><translate z="-1.2"/>'))
ASKEW = steps('<rotate x="1" angle="-50"/><rotate y="1" angle="25"/>')
MIRRORED = steps('<scale x="-1"/>')
BEHIND = steps('<rotate y="1" angle="160"/>')
MOVED_UV = steps('<scale x="1.3" y="0.7"/><rotate z="1" angle="20"/><translate x="0.2" y="-0.3"/>')
FOG = {"sigma_t": 1.5, "albedo": (0.9, 0.7, 0.5), "scale": 0.8}
TILT = texture("bitmap", filename="tilt.png", raw=True)
HILLS = texture("bitmap", filename="hills.png", raw=True)
# Mitsuba darkens steep slopes by a term of its own, unless it is told not to.
UNSHADOWED = {"use_shadowing_function": False}


def sensor(kind="perspective", *inner, pose=None, film=None, rfilter="box", **properties):
    film = tag("film", "hdrfilm", tag("rfilter", rfilter), **(film or {"width": 16, "height": 16}))
    sampler = tag("sampler", "multijitter", sample_count=144)
    return tag("sensor", kind, film, sampler, *inner, to_world=steps(pose or look("0 0 4")), **properties)


def stage(*parts, camera=None, integrator="path", **settings):
    return [
        tag("integrator", integrator, **({"max_depth": 6} | settings)),
        camera or sensor(fov=25.0),
        *parts,
    ]


def ball(material):
    return stage(shape("sphere", material, to_world=ASKEW), WALL, SKY, SUN)


def lit(*shapes):
    return stage(*shapes, SKY, SUN)


def sheet(material, to_world=None):
    return stage(
        shape("rectangle", material, to_world=to_world or steps(look("0 0 0", "1 1 3"))), WALL, SKY, SUN
    )


def through_holes(parts):
    """Mitsuba's `path` takes a mask for opaque when it looks for a light."""
    return [tag("integrator", "volpath"), *parts[1:]]


def seen_by(camera):
    return stage(WALL, shape("sphere", RED, center=[0.5, 0.4, 0.5], radius=0.4), SKY, camera=camera)


def under(light):
    return stage(WALL, light, emitter("constant", radiance=(0.1, 0.1, 0.1)))


def glowing(radiance, kind="rectangle", **properties):
    return stage(shape(kind, emitter("area", radiance=radiance), **properties), SKY)


def foggy(material):
    medium = tag("medium", "homogeneous", tag("phase", "hg", g=0.5), **FOG)
    return stage(shape("sphere", material, interior=medium), WALL, SKY, integrator="volpath", max_depth=-1)


def roof(kind, material=PAINTED, **properties):
    index = {"shape_index": 1} if kind == "serialized" else {}
    return lit(shape(kind, material, filename=f"roof.{kind}", **index, **properties))


WIDE = {"width": 24, "height": 12}
QUICK = {
    "beckmann gold": ball(bsdf("roughconductor", material="Au", alpha=0.3)),
    "brushed": ball(bsdf("roughconductor", distribution="ggx", alpha_u=0.15, alpha_v=0.5)),
    "rough plastic": ball(
        bsdf("roughplastic", diffuse_reflectance=(0.6, 0.3, 0.2), alpha=0.25, nonlinear=True)
    ),
    # Without the sun, which Mitsuba cannot find through glass.
    "thin glass": sheet(bsdf("thindielectric", int_ior="diamond", specular_transmittance=(0.9, 0.7, 0.5)))[
        :-1
    ],
    "blend": ball(bsdf("blendbsdf", RED, bsdf("roughconductor", alpha=0.3), weight=GREY)),
    "mask": through_holes(sheet(bsdf("mask", RED, opacity=GREY))),
    "bump": sheet(bsdf("bumpmap", RED, HILLS, scale=0.3, **UNSHADOWED)),
    "normal map": sheet(bsdf("normalmap", RED, normalmap=TILT, **UNSHADOWED)),
    "principled": ball(bsdf("principled", base_color=(0.7, 0.4, 0.2), metallic=0.4, roughness=0.6)),
    "two backs": sheet(bsdf("twosided", RED, BLUE), BEHIND),
    "obj": roof("obj"),
    "serialized": roof("serialized"),
    "environment map": stage(
        emitter("envmap", filename="ramp.png", scale=2.0, to_world=ASKEW), camera=sensor(fov=100.0)
    ),
    "cropped": seen_by(
        sensor(
            fov=50.0,
            principal_point_offset_y=0.1,
            film={"width": 40, "height": 30, "crop_width": 16, "crop_height": 12, "crop_offset_x": 18},
        )
    ),
}
THOROUGH = {
    "chromium": ball(bsdf("conductor", material="Cr", specular_reflectance=(0.9, 0.6, 0.4))),
    "rgb metal": ball(bsdf("roughconductor", eta=(1.66, 0.88, 0.52), k=(9.22, 6.27, 4.84), alpha=0.3)),
    "brushed beckmann": ball(bsdf("roughconductor", alpha_u=0.4, alpha_v=0.15)),
    "textured alpha": ball(bsdf("roughconductor", distribution="ggx", alpha=GREY)),
    "glass": ball(bsdf("dielectric", int_ior="water", specular_transmittance=(0.9, 0.8, 0.6))),
    "bubble": ball(bsdf("dielectric", int_ior=1.0, ext_ior=1.2)),
    "beckmann glass": stage(shape("sphere", bsdf("roughdielectric", alpha=0.3)), WALL, SKY),
    "plastic": ball(bsdf("plastic", diffuse_reflectance=(0.6, 0.3, 0.2))),
    "darkened plastic": ball(bsdf("plastic", diffuse_reflectance=(0.6, 0.3, 0.2), nonlinear=True)),
    "undarkened plastic": ball(bsdf("roughplastic", diffuse_reflectance=RAMP, distribution="ggx", alpha=0.3)),
    "principled cloth": ball(
        bsdf("principled", base_color=(0.6, 0.4, 0.3), sheen=1.0, sheen_tint=0.5, flatness=0.6, spec_tint=0.7)
    ),
    "principled lacquer": ball(
        bsdf("principled", metallic=0.8, anisotropic=0.7, clearcoat=1.0, clearcoat_gloss=0.2, specular=0.8)
    ),
    "principled glass": stage(
        shape("sphere", bsdf("principled", base_color=(0.9, 0.7, 0.5), spec_trans=1.0, eta=1.4)), WALL, SKY
    ),
    "one side": through_holes(sheet(bsdf("mask", RED, opacity=0.6), BEHIND)),
    "obj bump": roof("obj", bsdf("bumpmap", RED, HILLS, scale=0.3, **UNSHADOWED), face_normals=True),
    "obj normal map": roof("obj", bsdf("normalmap", RED, normalmap=TILT, **UNSHADOWED), face_normals=True),
    "ply normal map": roof("ply", bsdf("normalmap", RED, normalmap=TILT, **UNSHADOWED), face_normals=True),
    "ply bump": roof("ply", bsdf("bumpmap", RED, HILLS, scale=0.3, **UNSHADOWED), face_normals=True),
    "sphere bump": ball(bsdf("bumpmap", RED, HILLS, scale=0.3, **UNSHADOWED)),
    "sphere normal map": ball(bsdf("normalmap", RED, normalmap=TILT, **UNSHADOWED)),
    "table": sheet(bsdf("diffuse", reflectance=spectrum("430:0.8, 550:0.3, 640:0.9"))),
    "to_uv": sheet(bsdf("diffuse", reflectance=texture("bitmap", filename="ramp.png", to_uv=MOVED_UV))),
    "mirror wrap": sheet(
        bsdf(
            "diffuse", reflectance=texture("bitmap", filename="ramp.png", wrap_mode="mirror", to_uv=MOVED_UV)
        )
    ),
    "checkerboard": sheet(bsdf("diffuse", reflectance=texture("checkerboard", color0=RAMP, to_uv=MOVED_UV))),
    "chequered number": sheet(bsdf("blendbsdf", RED, BLUE, weight=texture("checkerboard", color0=0.9))),
    "ply": roof("ply"),
    "flat": roof("ply", face_normals=True),
    "unflipped obj": roof("obj", flip_tex_coords=False),
    "mirrored mesh": roof("obj", to_world=steps('<scale x="-1"/><rotate y="1" angle="180"/>')),
    "mirrored rectangle": lit(shape("rectangle", RED, to_world=MIRRORED)),
    "cube": lit(shape("cube", PAINTED, to_world=steps('<scale value="0.7"/>', look("0 0 0", "1 1 1")))),
    "cube's back": lit(
        shape("cube", PAINTED, to_world=steps('<scale value="0.7"/>', look("0 0 0", "1 -1 -1")))
    ),
    "sphere": ball(PAINTED),
    "disk": lit(shape("disk", PAINTED, to_world=ASKEW)),
    "cylinder": lit(shape("cylinder", PAINTED, p0=[-0.6, -0.7, 0.1], p1=[0.5, 0.8, -0.2], radius=0.6)),
    "instances": lit(
        named("pair", shape("shapegroup", shape("sphere", RED, radius=0.3), shape("rectangle", BLUE))),
        *(
            shape("instance", '<ref id="pair"/>', to_world=steps(f'<scale value="0.6"/><translate {move}/>'))
            for move in ('x="0.5"', 'x="-0.4" y="0.5" z="0.4"')
        ),
    ),
    "flat light": glowing(spectrum(2)),
    "white light": glowing(2.0),
    "tabulated light": glowing(spectrum("420:1, 600:4, 700:2")),
    "black body": glowing(tag("spectrum", "blackbody", temperature=2200.0)),
    "glowing image": glowing(RAMP),
    "inward light": glowing((1, 2, 3), "sphere", radius=9.0, flip_normals=True),
    "point": under(emitter("point", position=[1, 0.5, 0.5], intensity=(5, 4, 3))),
    "spot": under(emitter("spot", cutoff_angle=25.0, intensity=9.0, to_world=steps(look("1 1 2", "0 0 -1")))),
    "turned map": stage(
        emitter("envmap", filename="ramp.png", to_world=steps('<rotate y="1" angle="70"/>')),
        camera=sensor(fov=100.0),
    ),
    "hidden sky": stage(shape("sphere", RED, radius=1.15), SKY, hide_emitters=True),
    "direct": [tag("integrator", "direct"), *ball(RED)[1:]],
    "cloud": foggy(bsdf("null")),
    "vertex colours": roof(
        "ply", bsdf("diffuse", reflectance=texture("mesh_attribute", name="vertex_color"))
    ),
    "milky glass": foggy(bsdf("dielectric")),
    "diagonal": seen_by(sensor(fov=40.0, fov_axis="diagonal", film=WIDE)),
    "smaller": seen_by(sensor(fov=25.0, fov_axis="smaller", film=WIDE)),
    "focal length": seen_by(sensor(focal_length="60mm", film=WIDE, rfilter="tent")),
    "left-handed": seen_by(
        sensor(fov=30.0, principal_point_offset_x=0.2, pose='<scale x="-1"/>' + look("0 0 4"))
    ),
    "rolled": seen_by(sensor(fov=30.0, pose=look("1 0 4", up="1 1 0"))),
    "thin lens": seen_by(sensor("thinlens", fov=30.0, aperture_radius=0.6, focus_distance=2.0)),
    "orthographic": seen_by(sensor("orthographic", pose='<scale x="2" y="2"/>' + look("0 0 4"), film=WIDE)),
    "near clip": seen_by(sensor(fov=30.0, near_clip=4.0)),
}
# Mitsuba's spectral variants disagree with its RGB ones on these: see docs/mitsuba.md.
IN_RGB = ("principled cloth", "glowing image", "rgb metal")


def figures(xyz):
    """The mean colour, and the luminance of sixteen blocks."""
    height, width, _ = xyz.shape
    blocks = xyz[..., 1].reshape(4, height // 4, 4, width // 4).mean(axis=(1, 3), dtype=np.float64)
    return np.append(xyz.mean(axis=(0, 1), dtype=np.float64), blocks)


def both(path, variant="scalar_spectral"):
    mi.set_variant(variant)
    theirs = mi.load_file(str(path), parallel=False)
    images = [np.array(mi.render(theirs, seed=seed)) @ SRGB.to_xyz.T for seed in range(SEEDS)]
    ours = estimate(load_scene(path), lambda film: figures(film.xyz()), integrator="path")
    return ours, Estimate.of([figures(image) for image in images])


@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(n, marks=pytest.mark.thorough) for n in THOROUGH)])
def test_both_draw_the_same(name, tmp_path):
    write_assets(tmp_path)
    variant = "scalar_rgb" if name in IN_RGB else "scalar_spectral"
    ours, theirs = both(write(tmp_path, *(QUICK | THOROUGH)[name]), variant)
    # The two upsample RGB by different tables.
    ours.assert_is(theirs, within=0.2, bias=0.01)


DAYLIGHT = {
    "by default": {},
    "by place and time": {"hour": 8.0, "month": 11, "latitude": -20.0, "turbidity": 5.0},
    "sky alone": {"sun_scale": 0.0, "albedo": (0.1, 0.6, 0.2), "hour": 9.0},
    "turned": {
        "to_world": steps('<rotate x="1" angle="-70"/>'),
        "sun_direction": '<vector value="0.6, 0.5, 0.6"/>',
        "sky_scale": 3.0,
    },
}


@pytest.mark.thorough
@pytest.mark.parametrize("name", DAYLIGHT)
def test_daylight_has_the_level_and_the_direction(name, tmp_path):
    camera = sensor("orthographic", pose='<scale value="0.7"/>' + look("0 0 4"))
    daylight = emitter("sunsky", **DAYLIGHT[name])
    ours, theirs = both(write(tmp_path, *stage(shape("sphere"), daylight, camera=camera)))
    errors = np.abs(ours.value - theirs.value) / theirs.value[1]
    # The third figure is Z, and our sun is bluer than Mitsuba's.
    assert errors[2] < 0.1 and np.delete(errors, 2).max() < 0.015, errors


def test_a_blend_with_a_mirror_reflects_the_weighted_sum(tmp_path):
    """Mitsuba 3.9 gives 0.59 here: it adds a mirror's probability to a rough surface's density."""
    blend = shape("sphere", bsdf("blendbsdf", bsdf("diffuse"), bsdf("conductor"), weight=0.3))
    built = load_scene(write(tmp_path, *stage(blend, emitter("constant"), camera=sensor(fov=10.0))))
    luminance = estimate(built, lambda film: film.xyz()[..., 1].mean(), integrator="path")
    luminance.assert_is(0.7 * 0.5 + 0.3, within=0.02, bias=1e-3)
