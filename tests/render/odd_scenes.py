"""Seeded scenes that are odd, but such as people make: things that touch, nest, and cover lamps."""

import copy

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.cases import icosphere

ROOM_M = 6.0  # the side of a cube about the origin that holds everything
FLOOR_Y = -0.7
GAPS_M = (0, 0, 1e-12, 1e-9, 1e-8, 1e-7, 3e-7, 1e-6, 2e-6, 4e-6, 1e-5, 1e-4, 1e-3)
WHITE = {"type": "diffuse", "reflectance": 1}
_PLACES = [(x, z) for x in (-1, 0, 1) for z in (-0.55, 0.55)]
_CUBE = np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], float)
_CUBE_FACES = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])


def unit(vector):
    return np.asarray(vector) / np.linalg.norm(vector)


class Maker:
    def __init__(self, seed, *, is_lossless, has_smooth_normals=True):
        self.rng = np.random.default_rng(seed)
        self.is_lossless, self.has_smooth_normals = is_lossless, has_smooth_normals

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def chance(self, share):
        return self.rng.random() < share

    def between(self, low, high):
        return float(self.rng.uniform(low, high))

    def gap_m(self):
        return self.pick(*GAPS_M) * self.pick(1, 1, -1)

    def roughness(self):
        return self.pick(0, 0, 0, 0.02, self.between(0.1, 1), 1, {"checker": [0, 0.8], "scale": 3})

    def colour(self):
        return 1 if self.is_lossless else self.pick(self.between(0.1, 0.95), "colorchecker/orange")

    def glass(self, *, is_clear=False):
        ior = self.pick(1.5, 1.333, "N-BK7", "N-SF11", 1, self.between(1.01, 2.4))
        glass = {"type": "dielectric", "ior": ior, "roughness": self.roughness()}
        if not is_clear and self.chance(0.25):
            scattering = self.pick(0.5, 5, 40, {"nm": [400, 700], "values": [12, 3]})
            glass["medium"] = {"scattering": scattering, "g": self.pick(0, 0.8, -0.3)}
        if not self.is_lossless and self.chance(0.3):
            glass["absorption"] = self.between(0, 3)
        if glass["roughness"] == 0 and self.chance(0.1):
            glass["film"] = {"ior": 1.38, "thickness_nm": 300}
        return glass | ({"priority": self.pick(-1, 1)} if self.chance(0.2) else {})

    def opaque(self):
        material = {
            "type": self.pick("diffuse", "diffuse", "plastic", "conductor"),
            "reflectance": self.colour(),
        }
        return material if material["type"] == "diffuse" else material | {"roughness": self.roughness()}

    def material(self):
        return self.glass() if self.chance(0.6) else self.opaque()

    def mesh(self, vertices, faces, *, may_be_smooth=False):
        """As files have them: wound either way, doubled, or smoothed."""
        faces, fault = (
            np.array(faces),
            self.pick(None, None, None, "inverted", "mixed", "doubled", "two-sided"),
        )
        if fault in ("inverted", "mixed"):
            turned = self.rng.random(len(faces)) < (1 if fault == "inverted" else 0.3)
            faces[turned] = faces[turned, ::-1]
        elif fault:
            twins = (faces if fault == "doubled" else faces[:, ::-1]) + len(vertices)
            vertices, faces = (
                np.vstack([vertices, vertices * (1 + self.pick(0, 1e-7))]),
                np.vstack([faces, twins]),
            )
        is_smooth = may_be_smooth and self.has_smooth_normals and self.chance(0.6)
        return {"shape": "mesh", "vertices": vertices, "faces": faces, "smooth": is_smooth}

    def solid(self, kind, half_m):
        """About the origin, and reaching `half_m` up and down."""
        if kind == "ball":
            return {"shape": "sphere", "radius": half_m}
        if kind == "box":
            return {"shape": "box", "size": 2 * half_m}
        if kind == "can":
            return {"shape": "cylinder", "radius": half_m, "height": 2 * half_m}
        if kind == "lens":
            return {"shape": "lens", "axis": [0, 1, 0], "diameter": 2.2 * half_m, "thickness": 2 * half_m} | {
                "radii": [0, -2 * half_m]
            }
        if kind == "cube":
            return self.mesh(_CUBE * half_m, _CUBE_FACES)
        if kind == "coarse":
            vertices, faces = icosphere(self.pick(1, 2))
            return self.mesh(vertices * half_m, faces, may_be_smooth=True)
        if kind == "gem":
            return {"shape": "brilliant", "diameter": 2.2 * half_m}
        return {"shape": "prism", "side": 2 * half_m, "length": 2 * half_m}

    def group(self):
        """One or more objects that stand on y = 0, or nearly."""
        half_m, arrangement = self.between(0.15, 0.3), self.pick("alone", "coat", "stack", "nest", "overlap")
        kind = self.pick("ball", "box", "can", "lens", "cube", "coarse", "gem", "prism")

        def placed(kind, half_m, material, *offset):
            return self.solid(kind, half_m) | {
                "material": material,
                "transform": [{"translate": list(offset)}],
            }

        things = [placed(kind, half_m, self.material(), 0, half_m, 0)]
        if arrangement == "coat":
            things.append(placed(kind, half_m + self.gap_m(), self.glass(), 0, half_m, 0))
        elif arrangement == "stack":
            upper = self.pick("box", "can", "cube", "ball")
            things.append(placed(upper, half_m, self.material(), 0, 3 * half_m + self.gap_m(), 0))
        elif arrangement == "nest":
            count = self.pick(1, 2, 12)
            things += [
                placed(kind, half_m * (1 - 0.8 * (depth + 1) / (count + 1)), self.glass(), 0, half_m, 0)
                for depth in range(count)
            ]
        elif arrangement == "overlap":
            things.append(
                placed(self.pick("ball", "box"), 0.8 * half_m, self.material(), half_m, 0.8 * half_m, 0)
            )
        return things

    def things(self):
        """On a floor, if there is one, and all within 2 m of the origin."""
        things = []
        for place in self.rng.permutation(len(_PLACES))[: self.rng.integers(1, 5)]:
            x, z = _PLACES[place]
            turn = {"rotate": self.pick(0, self.between(0, 90)), "axis": [0, 1, 0]}
            steps = [turn, {"translate": [x, FLOOR_Y + self.gap_m(), z]}]
            things += [thing | {"transform": thing["transform"] + steps} for thing in self.group()]
        floors = [
            {"shape": "quad", "corner": [-1.6, FLOOR_Y, 1.1], "u": [3.2, 0, 0], "v": [0, 0, -2.2]},
            {"shape": "disk", "center": [0, FLOOR_Y, 0], "radius": 1.8},
            {"shape": "box", "min": [-1.6, FLOOR_Y - 0.1, -1.1], "max": [1.6, FLOOR_Y, 1.1]},
        ]
        floor = self.pick(*floors) | {"material": self.opaque()}
        things += [floor] * self.pick(0, 1, 1, 1, 2)
        if self.chance(0.15):
            pool = {"shape": "box", "min": [-1.5, FLOOR_Y + self.gap_m(), -1], "max": [1.5, FLOOR_Y + 0.3, 1]}
            things.append(pool | {"material": self.glass(is_clear=True)})
        return things

    def camera(self):
        distance_m = self.pick(2.7, 2.7, 2.7, 40, 3e5)
        toward = unit([self.between(-1, 1), self.between(0.1, 1), self.between(0.3, 1)])
        look_at = np.array([0, FLOOR_Y + 0.3, 0])
        camera = {"position": look_at + distance_m * toward, "look_at": look_at, "up": np.array([0.0, 1, 0])}
        if self.chance(0.3):
            camera |= {"type": "orthographic", "height": 2.5}
        else:
            camera["fov"] = np.degrees(2 * np.arctan(1.25 / distance_m))
        return camera | ({"aperture": 0.05} if self.chance(0.2) else {})

    def lamp(self, lumens):
        """The objects and lights of one lamp, which absorbs nothing, and perhaps a cover for it."""
        position = np.array([self.between(-1, 1), self.between(1.2, 1.8), self.between(-1, 1)])
        level = {"spectrum": self.pick("D65", "A", "F11"), "lumens": lumens}
        kind, size_m = (
            self.pick("point", "spot", "beam", "ball", "panel", "mesh"),
            self.pick(0.004, 0.03, 0.25),
        )
        aimed = {
            "position": position,
            "look_at": np.array([self.between(-1, 1), FLOOR_Y, self.between(-0.6, 0.6)]),
        }
        lights = {
            "point": {"position": position},
            "spot": aimed | {"angle": self.pick(2, 20, 70)},
            "beam": aimed | {"radius": size_m, "divergence": self.pick(0, 5)},
        }
        vertices, faces = icosphere(0)
        glowing = {
            "ball": {"shape": "sphere", "radius": size_m},
            "panel": {"shape": "disk", "normal": [0, -1, 0], "radius": size_m},
            "mesh": self.mesh(vertices * size_m, faces),
        }
        objects = [glowing[kind] | {"emission": level, "material": WHITE}] if kind in glowing else []
        cover, outer_m = self.pick(None, None, "bulb", "pane", "shade"), 1.3 * size_m + 0.02
        if cover == "bulb":
            objects += [
                {
                    "shape": "sphere",
                    "radius": outer_m,
                    "material": self.glass(is_clear=True) | {"priority": 0},
                },
                {"shape": "sphere", "radius": 0.95 * outer_m, "material": {"type": "dielectric", "ior": 1}},
            ]
        elif cover == "pane":
            pane = {"shape": "box", "center": [0, -outer_m, 0], "size": [4 * outer_m, 0.006, 4 * outer_m]}
            objects.append(pane | {"material": self.glass(is_clear=True)})
        elif cover == "shade":
            shade = {"shape": "cylinder", "radius": outer_m, "height": 2 * outer_m, "capped": False}
            objects.append(shade | {"material": self.opaque()})
        objects = [thing | {"transform": [{"translate": position}]} for thing in objects]
        return objects, [{"type": kind, **lights[kind], **level}] if kind in lights else []

    def daylight(self):
        direction = np.array([self.between(-1, 1), -1, self.between(-1, 1)])
        sun = {"type": "distant", "direction": direction, "angle": self.pick(0, 0.27, 20)}
        sky = {"type": "environment", "spectrum": "D65", "luminance": 20}
        return self.pick(
            [sun | {"spectrum": "D65", "lux": 200}], [sky], [sun | {"spectrum": "A", "lux": 200}, sky]
        )

    def lit_scene(self):
        objects, lights = self.lamp(2000) if self.chance(0.65) else ([], self.daylight())
        scene = {"camera": self.camera(), "objects": self.things() + objects, "lights": lights}
        # Something matte, or a lamp with no size would light nothing.
        scene["objects"].append({"shape": "disk", "center": [0, FLOOR_Y - 0.2, 0], "radius": 2.4})
        is_near = np.linalg.norm(scene["camera"]["position"]) < 10
        return scene | ({"medium": {"scattering": 0.05, "g": 0.3}} if is_near and self.chance(0.12) else {})

    def motion(self):
        """A scale, a rotation and a shift."""
        scale = self.pick(1, 1, 1e-3, 1e3, 10 ** self.between(-3, 3))
        turn = Rotation.from_rotvec(self.rng.normal(size=3) * self.pick(0, 1)).as_matrix()
        return scale, turn, self.rng.normal(size=3) * scale * self.pick(0, 3, 1000)


def _scaled_coefficient(value, scale):
    return (
        value | {"values": [v / scale for v in value["values"]]} if isinstance(value, dict) else value / scale
    )


def moved(scene, scale, turn, shift):
    """The same picture: lamps grow with the square of the scale, and media thin out with it."""
    scene = copy.deepcopy(scene)
    matrix = np.column_stack([scale * turn, shift])
    scene["objects"] = [
        copy.deepcopy(thing) | {"transform": [*thing.get("transform", []), {"matrix": matrix}]}
        for thing in scene["objects"]
    ]
    materials = [thing.get("material", {}) for thing in scene["objects"]]
    for table in (
        scene.get("medium", {}),
        *materials,
        *(material.get("medium", {}) for material in materials),
    ):
        for key in table.keys() & {"scattering", "absorption"}:
            table[key] = _scaled_coefficient(table[key], scale)
    for table in (
        scene["camera"],
        *scene.get("lights", []),
        *(t.get("emission", {}) for t in scene["objects"]),
    ):
        for key in table.keys() & {"position", "look_at"}:
            table[key] = matrix @ [*table[key], 1]
        for key in table.keys() & {"direction", "up"}:
            table[key] = turn @ table[key]
        for key in table.keys() & {"height", "aperture", "radius"}:
            table[key] *= scale
        if "lumens" in table:
            table["lumens"] *= scale**2
    return scene


def split(scene):
    """Each plain box as two that touch, and each plain quad as two halves."""

    def halves(thing):
        material = thing.get("material", {})
        if isinstance(material.get("roughness"), dict) or "emission" in thing:
            return [thing]  # a texture would be laid anew on each half
        if thing["shape"] == "quad":
            half = thing | {"u": np.divide(thing["u"], 2)}
            return [half, half | {"corner": thing["corner"] + half["u"]}]
        is_alone = (
            sum(other.get("material", {}).get("type") == "dielectric" for other in scene["objects"]) == 1
        )
        # Which of two glasses fills an overlap goes by their size; and a film would lie between the halves.
        if thing["shape"] != "box" or (
            material.get("type") == "dielectric" and (not is_alone or "film" in material)
        ):
            return [thing]
        half = np.broadcast_to(thing.get("size", 0), 3) / 2
        low, high = (
            np.array(thing.get(key, thing.get("center", 0) + sign * half), float)
            for key, sign in (("min", -1), ("max", 1))
        )
        rest, cut = (
            {k: v for k, v in thing.items() if k not in ("center", "size")},
            0.4 * low[0] + 0.6 * high[0],
        )
        return [rest | {"min": low, "max": [cut, *high[1:]]}, rest | {"min": [cut, *low[1:]], "max": high}]

    return scene | {"objects": [half for thing in scene["objects"] for half in halves(thing)]}
