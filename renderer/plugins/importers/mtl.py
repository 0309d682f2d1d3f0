"""Wavefront MTL: the materials of an OBJ."""

import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from renderer.color.spectrum import Floats, Spectrum
from renderer.color.upsampling import upsample_light, upsample_reflectance
from renderer.errors import InputError, InputWarning
from renderer.images.raster import ImageTexture
from renderer.plugins.importers.beside import find_beside
from renderer.plugins.importers.mesh_text import file_bytes, mesh_text
from renderer.plugins.materials.dielectric import Dielectric
from renderer.plugins.materials.diffuse import Diffuse
from renderer.plugins.materials.plastic import Plastic
from renderer.plugins.materials.principled import Principled
from renderer.scene import world
from renderer.scene.maps import ColorMap, Cutout, NormalMap, NumberMap, Reflectance, Share
from renderer.schema.faults import describe
from renderer.schema.file_context import near_files

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"
_OPTION = re.compile(
    rf"-(s|o|t|mm)((?:\s+{_NUMBER}(?=\s)){{1,3}})\s+|-(bm)\s+({_NUMBER})\s+"
    r"|-(blendu|blendv|boost|cc|clamp|colorspace|imfchan|texres|type)\s+(\S+)\s+"
)


@dataclass
class MtlMaterial:
    """One `newmtl`. It is built only if a face uses it, so that an unused texture may be missing."""

    path: Path
    is_blenders: bool
    is_meshlabs: bool
    images: dict[tuple[Path, bool], ImageTexture]  # shared by the library
    rows: dict[str, tuple[int, str]] = field(default_factory=dict)

    def build(self, *, vertex_colors: bool) -> world.Body:
        """A body with no parts yet."""
        opacity = self._opacity()
        mask, illum = self._texture("map_d"), self._number("illum", 2)
        is_glass = illum in (6, 7) or (
            self._number("ni", 1) > 1 and not mask and (opacity < 1 or illum in (4, 9))
        )
        cutout = Cutout(opacity) if opacity < 1 and not is_glass else None
        if not (opacity or is_glass or mask):
            self._warn("d", "d is 0, so this material is invisible. 1 is opaque.")
        if mask:
            has_alpha = mask.pixels[..., 3].min() < (255 if mask.pixels.dtype == np.uint8 else 1)
            cutout = Cutout(NumberMap(0, opacity or 1, mask, 3 if has_alpha else 0))
        emission_map = self._texture("map_ke", is_color=True)
        emitted = self._color("ke", 0)
        if emission_map:
            radiance: Spectrum | None = upsample_light(np.ones(3))
        else:
            radiance = upsample_light(emitted) if emitted.any() else None
        normals = self._texture("norm")
        return world.Body(
            (),
            self._glass() if is_glass else self._opaque(illum, vertex_colors),
            radiance,
            ColorMap(emitted if emitted.any() else np.ones(3), emission_map) if emission_map else None,
            cutout,
            NormalMap(normals) if normals else None,
        )

    def _opacity(self) -> float:
        transparency = min(self._number("tr", 0), 1)
        if "d" in self.rows or transparency < 1:
            return min(self._number("d", 1 - transparency), 1)
        # A lone Tr 1 is how MeshLab and others say "opaque". It can also be clear glass, or go with a mask.
        if self.is_meshlabs:
            return 1
        if self._number("ni", 1) > 1 or self._number("illum", 2) in (6, 7) or "map_d" in self.rows:
            return 0
        self._warn(
            "tr",
            "Tr 1 would be invisible, so it is read as opaque, as some programs mean it. Give d instead.",
        )
        return 1

    def _warn(self, key: str, message: str) -> None:
        warnings.warn(f"{self.path}:{self.rows[key][0]}: {message}", InputWarning, stacklevel=2)

    def _glass(self) -> world.Material:
        roughness = self._share("pr", 0.0)  # Ns is written whether it is meant or not
        glass = Dielectric(self._ior(), roughness, Spectrum.flat(0))
        tint = self._color("tf", 1).clip(max=1)
        if tint.min() == tint.max():  # a grey stands for opacity in some programs, and for clarity in others
            return glass
        return Principled(upsample_reflectance(tint), 0.0, roughness, glass.ior, 1.0, glass)

    def _opaque(self, illum: float, vertex_colors: bool) -> world.Material:
        texture = self._texture("map_kd", is_color=True)
        rgb, specular = self._color("kd", 1 if texture else 0.5).clip(max=1), self._color("ks", 0).clip(max=1)
        color: Reflectance
        if texture:  # some programs write Kd 0 0 0 beside a map
            color = ColorMap(rgb if rgb.any() else np.ones(3), texture, vertex_colors)
        else:
            color = ColorMap(vertex_colors=True) if vertex_colors else upsample_reflectance(rgb)
        exponent = self._number("ns", 30)
        gloss = 1 - min(exponent / 1000, 1) ** 0.5 if self.is_blenders else (2 / (exponent + 2)) ** 0.25
        roughness, metallic = self._share("pr", gloss), self._share("pm", 0.0)
        if metallic:
            return Principled(color, metallic, roughness, self._ior())
        if illum in (3, 5) and not texture and rgb.max() < 0.05 < specular.max():
            return Principled(upsample_reflectance(specular), 1.0, roughness, self._ior())
        if (specular.any() and illum >= 2) or self.rows.keys() & {"pr", "map_pr"}:
            return Plastic(color, self._ior(), roughness)
        return Diffuse(color)

    def _ior(self) -> Spectrum:
        ior = self._number("ni", 1)
        return Spectrum.flat(min(ior, 10) if ior > 1 else 1.5)

    def _share(self, key: str, default: float) -> Share:
        texture = self._texture(f"map_{key}")
        return NumberMap(0, 1, texture) if texture else min(self._number(key, default), 1)

    def _numbers(self, key: str, default: float, counts: tuple[int, ...], form: str) -> Floats:
        if key not in self.rows:
            return np.array([float(default)])
        line_number, row = self.rows[key]
        try:
            numbers = np.array([float(word) for word in row.partition("#")[0].split() if word != "-halo"])
        except ValueError:
            numbers = np.empty(0)
        if len(numbers) not in counts or not ((numbers >= 0) & (numbers < 1e20)).all():
            raise InputError(f"{self.path}:{line_number}: expected {form}, 0 or more, not {describe(row)}.")
        return numbers

    def _number(self, key: str, default: float) -> float:
        return float(self._numbers(key, default, (1,), "a number")[0])

    def _color(self, key: str, default: float) -> Floats:
        return self._numbers(key, default, (1, 3), "three numbers r g b") * np.ones(3)

    def _texture(self, key: str, *, is_color: bool = False) -> ImageTexture | None:
        line_number, row = self.rows.get(key, (0, ""))
        if not row:
            return None
        from renderer.images.readers import read_image

        options, where = {}, f"{self.path}:{line_number}"
        while option := _OPTION.match(row):
            flag, values = filter(None, option.groups())
            options[flag], row = values.split(), row[option.end() :]
        path = find_beside(row, self.path.parent, where)
        if path is None:
            advice = near_files(self.path.parent / row.replace("\\", "/"))
            raise InputError(f"{where}: the texture {row!r} is missing. {advice}".strip())
        if (path, is_color) not in self.images:
            self.images[path, is_color] = read_image(path, is_color=is_color)
        scale_u, scale_v = map(float, [*options.get("s", ()), 1, 1][:2])
        offset_u, offset_v = map(float, [*options.get("o", ()), 0, 0][:2])
        return replace(
            self.images[path, is_color],
            to_image=np.array([[scale_u, 0, offset_u], [0, -scale_v, 1 - offset_v]]),
            wrap=("clamp", "clamp") if options.get("clamp") == ["on"] else ("repeat", "repeat"),
        )


def read_libraries(obj: Path, rows: Iterable[str], used: Iterable[str]) -> dict[str, MtlMaterial]:
    """The materials of an OBJ's `mtllib` lines, with a warning for what is missing."""
    entries: dict[str, MtlMaterial] = {}
    doubts, libraries = [], dict.fromkeys(rows)
    for row in libraries:
        # One name with spaces in it, or several names.
        names = [row] if find_beside(row, obj.parent, str(obj)) else re.split(r"(?i)(?<=\.mtl)\s+", row)
        for name in names:
            if path := find_beside(name, obj.parent, str(obj)):
                entries |= _read_library(path)
            else:
                doubts.append(f"the material library {name!r} is missing, so its materials are grey.")
    unknown = sorted(set(used) - entries.keys() - {"", "(null)", "None"})
    if libraries and unknown and not doubts:
        doubts.append(f"no library defines {', '.join(map(describe, unknown[:8]))}, so grey is used.")
    for doubt in doubts:
        warnings.warn(f"{obj}: {doubt}", InputWarning, stacklevel=2)
    return entries


def _read_library(path: Path) -> dict[str, MtlMaterial]:
    text = mesh_text(file_bytes(path), str(path))
    entries: dict[str, MtlMaterial] = {}
    images: dict[tuple[Path, bool], ImageTexture] = {}
    entry, is_meshlabs = None, "converted by meshlab" in text[:200].lower()
    for number, line in enumerate(text.replace("\t", " ").split("\n"), 1):
        keyword, _, row = line.strip().partition(" ")
        if keyword.lower() == "newmtl":
            entry = entries[row.strip()] = MtlMaterial(
                path, text.startswith("# Blender"), is_meshlabs, images
            )
        elif entry:
            entry.rows[keyword.lower()] = number, row.strip()
    return entries
