"""pbrt's textures, as the values of one material."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from renderer.color.spectrum import Floats
from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.pbrt.pbrt_entities import PbrtEntity, PbrtImport, image_at, without_defaults
from renderer.plugins.importers.pbrt.pbrt_parameters import PbrtParameters
from renderer.plugins.importers.pbrt.pbrt_spectra import Value, spectrum_value
from renderer.plugins.importers.pbrt.pbrt_transforms import inverse_of
from renderer.plugins.importers.pbrt.pbrt_values import blend, is_plain, product, typical
from renderer.schema.faults import describe

FLOAT_IMAGES = (".exr", ".pfm", ".hdr")
_DEEPEST, _MOST_PARTS = 32, 500  # a few lines can describe a tree of billions
# The values that our noise runs between to have the mean and contrast of each, and whether it is folded.
_NOISES = {"fbm": (-0.75, 0.75, False), "wrinkled": (0, 1.25, True), "windy": (-0.2, 0.2, False)}
_NOISES["marble"] = (0.9, 0.6, True)


class PbrtTextures:
    def __init__(self, job: PbrtImport) -> None:
        self.job = job
        self.uses_uv = False
        # For each texture, the (2, 4) matrix from the world to (u, v) if it is planar.
        self._planes: list[tuple[PbrtEntity, Floats | None]] = []
        self._open: list[PbrtEntity] = []
        self._parts = 0

    @contextmanager
    def within(self, entity: PbrtEntity) -> Iterator[PbrtParameters]:
        """While a texture or a material is read, so that it cannot be made of itself."""
        self._parts += 1
        if entity in self._open:
            raise entity.origin.error(f"{describe(entity.name)} is made of itself.")
        if len(self._open) > _DEEPEST or self._parts > _MOST_PARTS:
            raise entity.origin.error(f"a material may have {_MOST_PARTS} parts, nested {_DEEPEST} deep.")
        self._open.append(entity)
        yield self.job.use(entity)
        self._open.pop()

    def color(self, parameters: PbrtParameters, names: str, default: Value) -> Value:
        return self._value(parameters, names, default, is_number=False)

    def number(self, parameters: PbrtParameters, names: str, default: Value) -> Value:
        return self._value(parameters, names, default, is_number=True)

    def plain(self, parameters: PbrtParameters, names: str, default: Value) -> Value:
        """For a key that takes no texture."""
        value = self.color(parameters, names, default)
        if (parameter := parameters.get(names)) and not is_plain(value):
            self.job.note(f"the texture on {describe(parameter.name)} is replaced by a constant.", parameter)
            return typical(value)
        return value

    def plane(self) -> Floats | None:
        """The planar mapping that a mesh must have as its (u, v), if all the textures agree on one."""
        planar = [(entity, plane) for entity, plane in self._planes if plane is not None]
        if planar and all(plane is not None and (plane == planar[0][1]).all() for _, plane in self._planes):
            return planar[0][1]
        for entity, _ in planar:
            self.job.note("the material has several mappings, so this planar one follows (u, v).", entity)
        return None

    def _value(self, parameters: PbrtParameters, names: str, default: Value, is_number: bool) -> Value:
        if not (parameter := parameters.get(names)):
            return default
        if parameter.type in ("float", "integer"):
            return float(parameter.numbers(1)[0])
        if parameter.type != "texture":
            value = spectrum_value(parameter, self.job)
            if is_number and isinstance(value, dict):
                self.job.note(f"the colour of {describe(parameter.name)} is replaced by a grey.", parameter)
            return typical(value) if is_number else value
        namespaces = ("texture", "float texture")[:: -1 if is_number else 1]
        if not (
            entity := self.job.lookup(namespaces, parameter.words(1)[0], parameter.origin, parameter.links)
        ):
            return default
        with self.within(entity):
            return self._texture(entity, self.number if is_number else self.color, is_number)

    def _texture(
        self, entity: PbrtEntity, read: Callable[[PbrtParameters, str, Value], Value], is_number: bool
    ) -> Value:
        kind, parameters, job = entity.kind, entity.parameters, self.job
        if kind == "constant":
            return read(parameters, "value", 1.0)
        if kind == "scale":
            if "tex1 tex2" in parameters:
                return product(read(parameters, "tex1", 1.0), read(parameters, "tex2", 1.0))
            return product(read(parameters, "tex", 1.0), self.number(parameters, "scale", 1.0))
        if kind == "mix":
            amount = self.number(parameters, "amount", 0.5)
            return blend(read(parameters, "tex1", 0.0), read(parameters, "tex2", 1.0), amount)
        if kind == "imagemap":
            return self._image(entity, is_number)
        if kind == "checkerboard":
            pair = [read(parameters, "tex1", 1.0), read(parameters, "tex2", 0.0)]
            if parameters.number("dimension", 2) != 2:
                job.note("a solid checkerboard is replaced by a flat one, over its x and y.", entity)
                self._planes.append((entity, inverse_of(entity.to_world, entity.origin)[:2]))
                self.uses_uv, mapping = True, {"scale": 0.5}
            else:
                mapping = self._mapping(entity, 0.5)  # ours has two squares where pbrt's has one
            if all(map(is_plain, pair)):
                return {"checker": pair, **mapping}
            return blend(pair[0], pair[1], {"checker": [0, 1], **mapping})
        if kind in _NOISES:
            return self._noise(entity)
        if kind == "bilerp":
            u0, u1 = (
                blend(read(parameters, f"v{u}0", 0.0), read(parameters, f"v{u}1", 1.0), 0.5) for u in "01"
            )
            mean = blend(u0, u1, 0.5)
        elif kind == "dots":
            # Both versions have the two names swapped.
            mean = blend(read(parameters, "inside", 1.0), read(parameters, "outside", 0.0), 0.2)
        elif kind == "directionmix":
            mean = blend(read(parameters, "tex1", 0.0), read(parameters, "tex2", 1.0), 0.5)
        else:
            mean = 0.5
        job.excuse(entity, f"the {describe(kind)} texture is replaced by an even value.")
        return mean

    def _noise(self, entity: PbrtEntity) -> Tree:
        parameters, size_m = entity.parameters, abs(np.linalg.det(entity.to_world[:3, :3])) ** (1 / 3)
        low, high, is_folded = _NOISES[entity.kind]
        table = {
            "noise": [low, high],
            "size": float(size_m / (abs(parameters.number("scale", 1)) or 1)),
            "octaves": int(np.clip(parameters.number("octaves", 8), 1, 8)),
            "gain": float(np.clip(parameters.number("roughness", 0.5), 0, 1)),
            "turbulence": is_folded,
        }
        self.job.excuse(entity, f"the {describe(entity.kind)} texture is replaced by our own noise.")
        return without_defaults(table, octaves=4, gain=0.5, turbulence=False)

    def _mapping(self, entity: PbrtEntity, factor: float = 1.0) -> Tree:
        parameters, plane, self.uses_uv = entity.parameters, None, True
        kind = parameters.word("mapping", "uv")
        scale = [parameters.number(name, 1) if kind == "uv" else 1 for name in ("uscale", "vscale")]
        if kind == "planar":
            axes = np.array([parameters.vector("v1", (1, 0, 0)), parameters.vector("v2", (0, 1, 0))])
            # pbrt-v3 takes the plane in the world, whatever the transform.
            plane = axes @ (inverse_of(entity.to_world, entity.origin) if self.job.is_v4 else np.eye(4))[:3]
        elif kind != "uv":
            self.job.note(f"the {describe(kind)} mapping is replaced by the surface's (u, v).", entity)
        self._planes.append((entity, plane))
        (across, up), offset = (
            (factor * each for each in scale),
            [factor * parameters.number(f"{axis}delta", 0) for axis in "uv"],
        )
        if min(across, up) <= 0:
            return {"matrix": [[across, 0, offset[0]], [0, up, offset[1]]]}
        table = {"scale": across if across == up else [across, up], "offset": offset}
        return without_defaults(table, scale=1, offset=[0, 0])

    def _encoding(self, entity: PbrtEntity, path: Path) -> tuple[str, float]:
        """Ours, and a power to raise the result to."""
        parameters, suffix = entity.parameters, path.suffix.lower()
        usual = "linear" if suffix in FLOAT_IMAGES else "srgb"
        if (gamma := parameters.get("gamma")) and gamma.type == "bool":
            return "srgb" if parameters.flag("gamma", True) else "linear", 1
        given = f"gamma {gamma.numbers(1)[0]:f}" if gamma else parameters.word("encoding", usual).lower()
        if self.job.is_v4 and suffix != ".png":  # pbrt-v4 heeds the parameter only there
            return usual, 1
        if power := re.fullmatch(r"gamma +(\d+\.?\d*)", given):
            return "linear", float(power[1])
        if given not in ("linear", "srgb"):
            raise entity.origin.error(
                f'{describe(given)} is no encoding. Valid: "linear", "sRGB", "gamma 2.2".'
            )
        return given, 1

    def _image(self, entity: PbrtEntity, is_number: bool) -> Value:
        parameters, job = entity.parameters, self.job
        path, wrap = job.file(entity), parameters.word("wrap", "repeat")
        if wrap not in ("repeat", "clamp"):
            job.note(f"the wrap {describe(wrap)} is replaced by 'clamp'.", entity)
        table: Tree = {
            "image": path,
            **self._mapping(entity),
            "wrap": "repeat" if wrap == "repeat" else "clamp",
        }
        table["filter"] = "nearest" if parameters.word("filter") == "point" else None
        table["encoding"], power = self._encoding(entity, path)
        if is_number:
            table["channel"] = "mean" if job.is_v4 else "luminance"
            if job.is_v4 and path.suffix.lower() in (".png", ".exr") and _has_alpha(path, entity):
                table["channel"], table["encoding"] = "alpha", None
        is_linear = is_number or path.suffix.lower() in FLOAT_IMAGES
        value = without_defaults(table, wrap="repeat", encoding="linear" if is_linear else None)
        value = product(parameters.number("scale", 1), value if power == 1 else {"power": power, "of": value})
        if parameters.flag("invert", False):
            if is_number:
                return blend(1.0, 0.0, value)
            job.note("a colour image is not inverted.", entity)
        return value


def _has_alpha(path: Path, entity: PbrtEntity) -> bool:
    pixels = image_at(path, entity.origin).pixels
    return pixels.shape[2] == 4 and bool((pixels[..., 3] != (255 if pixels.dtype == np.uint8 else 1)).any())
