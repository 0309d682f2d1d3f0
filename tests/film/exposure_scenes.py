"""Scenes that are hard to expose. tools/make_exposure_sheet.py draws them, and the tests meter some."""


def matte(reflectance):
    return {"type": "diffuse", "reflectance": reflectance}


def rgb(*values):
    return {"rgb": values}


def ball(center, radius, material, **keys):
    return {"shape": "sphere", "center": center, "radius": radius, "material": material, **keys}


def box(center, size, material):
    return {"shape": "box", "center": center, "size": size, "material": material}


def ground(reflectance):
    return {"shape": "disk", "radius": 500, "material": matte(reflectance)}


def bulb(center, radius, spectrum, lumens):
    return ball(center, radius, matte(0), emission={"spectrum": spectrum, "lumens": lumens})


def sky(**keys):
    return {"type": "sky", **keys}


def even(luminance):
    return {"type": "environment", "spectrum": "D65", "luminance": luminance}


def spot(position, look_at, angle):
    aim = {"position": position, "look_at": look_at, "angle": angle, "falloff": angle / 4}
    return {"type": "spot", **aim, "spectrum": "D65", "lumens": 500}


def view(position, look_at, objects, lights=(), fov=40):
    camera = {"position": position, "look_at": look_at, "fov": fov}
    return {"camera": camera, "objects": objects, "lights": list(lights)}


def figure(material):
    """A chess pawn, 1.6 m tall."""
    return [
        box([0, 0.15, 0], [1, 0.3, 1], material),
        ball([0, 0.7, 0], 0.42, material),
        ball([0, 1.35, 0], 0.25, material),
    ]


def in_studio(material):
    return {"studio": {}, "objects": figure(material)}


def outdoors(reflectance, *lights, others=(), walls=0.35):
    house = box([-2.5, 1.2, -3], [3, 2.4, 3], matte(walls))
    things = [ground(reflectance), house, *figure(matte(walls)), *others]
    return view([2.5, 1.7, 6], [-0.3, 0.7, 0], things, lights)


def indoors(reflectance, *others, lights=()):
    walls, table = box([0, 1.4, 0], [5, 2.8, 6], matte(reflectance)), matte(rgb(0.3, 0.15, 0.07))
    things = [walls, box([-1.3, 0.4, -1.5], [1.4, 0.8, 0.9], table), *figure(matte(reflectance)), *others]
    return view([1.6, 1.4, 2.9], [-0.3, 1.3, -1], things, lights, fov=60)


def rainbow(*lights, zoom=1):
    prism = {
        "shape": "prism",
        "side": 0.1,
        "length": 0.1,
        "material": {"type": "dielectric", "ior": "N-SF11"},
    }
    screen = {"shape": "quad", "corner": [0.5, -0.5, -0.2], "u": [0, 0, 0.4], "v": [0, 0.7, 0]}
    aim = {"position": [-0.3, -0.165, 0], "look_at": [-0.025, 0.01, 0], "size": [0.04, 0.003]}
    beam = {"type": "beam", **aim, "spectrum": "D65", "lumens": 100}
    things = [prism, {**screen, "material": matte(0.9)}]
    return view([-0.15, 0.25, 0.9], [0.4, -0.25, 0], things, [beam, *lights], fov=50 / zoom)


def laser_in_haze():
    aim = {"position": [-2, 0.3, 0], "look_at": [1.5, 1, 0], "radius": 0.012}
    beam = {"type": "beam", **aim, "spectrum": {"lines": [[532, 1]]}, "lumens": 30}
    scene = view([0, 1, 4], [0, 0.7, 0], [ground(0.3), box([1.6, 1, 0], [0.1, 2, 2], matte(0.05))], [beam])
    return scene | {"medium": {"scattering": 0.02}}


MARBLE = {"type": "plastic", "reflectance": 0.85, "roughness": 0.3}
_SUN = sky(sun_elevation=35, sun_azimuth=230)
_KEY = {"type": "distant", "direction": [1, -1.5, -1], "angle": 20, "spectrum": "D65", "lux": 1000}
_FLASH = {**_KEY, "direction": [-0.2, -0.6, -1], "angle": 2}
_STREET_LAMP = bulb([1.2, 2.4, 0], 0.12, "HP1", 5000)
_CLOSE = [1.5, 1.5, 3.2], [0, 0.75, 0]


def tiny(scene, size=(128, 96)):
    return scene | {"film": {"size": size, "step_nm": 10}}


SCENES = {
    "small rainbow": rainbow(),
    "rainbow, dim room": rainbow(even(3)),
    "rainbow, lit room": rainbow(even(300)),
    "rainbow, close": rainbow(zoom=3),
    "laser in haze": laser_in_haze(),
    "marble on white": view(*_CLOSE, [ground(0.8), *figure(MARBLE)], [_KEY, even(100)]),
    "marble on grey": view(*_CLOSE, [ground(0.18), *figure(MARBLE)], [_KEY, even(100)]),
    "marble on black": view(*_CLOSE, [ground(0.03), *figure(MARBLE)], [_KEY, even(100)]),
    "marble alone": view(*_CLOSE, figure(MARBLE), [_KEY]),
    "polished marble": view(*_CLOSE, figure({**MARBLE, "roughness": 0.15}), [_FLASH], fov=25),
    "glowing ball": view(*_CLOSE, [ground(0.5), bulb([0, 1.2, 0], 0.2, "D65", 300)], [even(3)]),
    "coal on white": view(*_CLOSE, [ground(0.8), *figure(matte(0.04))], [_KEY, even(100)]),
    "studio, marble": in_studio(MARBLE),
    "studio, grey": in_studio(matte(0.5)),
    "studio, black": in_studio({**MARBLE, "reflectance": 0.03}),
    "studio, gold": in_studio({"type": "conductor", "metal": "gold", "roughness": 0.25}),
    "snow in sun": outdoors(0.9, _SUN),
    "snow under cloud": outdoors(0.9, sky(model="overcast", lux=10000)),
    "lawn at noon": outdoors(rgb(0.08, 0.16, 0.04), _SUN, walls=0.7),
    "sun in view": outdoors(0.2, sky(sun_elevation=6, sun_azimuth=350)),
    "snow, sun in view": outdoors(0.9, sky(sun_elevation=10, sun_azimuth=350)),
    "street at night": outdoors(0.15, even(0.02), others=[_STREET_LAMP]),
    "white room, lamp": indoors(0.8, bulb([0, 2.4, -1], 0.12, "LED-B4", 2000)),
    "dark room, lamp": indoors(0.15, bulb([-1.3, 1.1, -1.5], 0.06, "A", 500)),
    "spotlit figure": indoors(0.4, lights=[spot([1.8, 2.6, 1], [0, 0.9, 0], 13)]),
}
