"""Joins each pbrt shape with its material, medium and emission."""

from collections import Counter
from dataclasses import replace

import numpy as np

from renderer.color.spectrum import Floats
from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.pbrt.pbrt_entities import PbrtEntity, PbrtImport
from renderer.plugins.importers.pbrt.pbrt_lights import emission_of
from renderer.plugins.importers.pbrt.pbrt_materials import PbrtLook, glasses_in, look_of
from renderer.plugins.importers.pbrt.pbrt_media import PbrtMedia
from renderer.plugins.importers.pbrt.pbrt_parameters import PbrtParameters
from renderer.plugins.importers.pbrt.pbrt_quadrics import QUADRICS
from renderer.plugins.importers.pbrt.pbrt_shapes import SHAPE_PARAMETERS, SHAPES, geometry_of
from renderer.plugins.importers.pbrt.pbrt_textures import PbrtTextures
from renderer.plugins.importers.pbrt.pbrt_transforms import is_flat
from renderer.plugins.importers.pbrt.pbrt_values import fraction, is_number, product
from renderer.plugins.importers.pbrt.pbrt_world import PbrtState, PlacedShape
from renderer.schema.faults import describe

_INVISIBLE: Tree = {"type": "dielectric", "ior": 1}
_OPAQUE = ("diffuse", "conductor", "substrate", "disney")


class PbrtObjectWriter:
    def __init__(self, job: PbrtImport, media: PbrtMedia) -> None:
        self._job, self._media = job, media
        self._looks: dict[PbrtEntity, PbrtLook] = {}
        self._given_names: dict[str, str] = {}  # of materials that had none, by what they are
        self._counts: Counter[str] = Counter()

    def add(self, placed: PlacedShape, copies: list[Floats] | None = None) -> None:
        (shape, state), job = placed, self._job
        if shape.kind not in SHAPES:
            job.note(f"the {describe(shape.kind)} shape is left out.", shape)
            return
        source = self._material_of(shape, state)
        look, cutout = self._look(source, shape), PbrtTextures(job)
        alpha = fraction(cutout.number(job.use(shape), "alpha", 1.0))
        light = self._light_of(shape, state, look, is_instance=copies is not None)
        material, is_turned = self._filled(look, shape, state)
        if not light and (material is None or alpha == 0):
            shape.parameters.get(SHAPE_PARAMETERS)
            return
        uses_uv = look.uses_uv or cutout.uses_uv or bool(light and "filename" in light.parameters)
        if not (geometry := geometry_of(shape, job, uses_uv, look.plane)):
            return
        table, material = geometry.table, material or _INVISIBLE
        if alpha == 0:
            job.note("a light with an alpha of 0 is hidden from the camera, but not from other rays.", shape)
            table["visible_to_camera"] = False
        elif alpha != 1:
            material = material | {"opacity": fraction(product(material.get("opacity", 1.0), alpha))}
        table["material"] = self._named(material, source)
        if light and (
            emission := emission_of(light, job, geometry.lit_area_m2() if "power" in light.parameters else 1)
        ):
            if glasses_in(material) and emission.pop("two_sided", False):
                job.note("glass emits from its front only.", shape)
            table["emission"] = emission
        if light or material["type"] not in _OPAQUE or "bump" in material or "normal_map" in material:
            table |= _facing(shape, table, is_reversed=state.is_reversed != is_turned)
        if copies is not None:
            if any(flat := [is_flat(matrix) for matrix in copies]):
                job.note("an instance is left out, since its transform flattens it.", shape)
            table["copies"] = np.array(copies)[np.logical_not(flat), :3]
        if len(table.get("copies", [None])):
            job.draft.add_object(table, shape.origin)

    def _material_of(self, shape: PbrtEntity, state: PbrtState) -> PbrtEntity:
        material = state.material
        if isinstance(material, tuple):
            material = self._job.lookup(("material",), *material, {})
        usual = "diffuse" if self._job.is_v4 else "matte"
        return material or PbrtEntity(usual, PbrtParameters({}), shape.origin, shape.to_world)

    def _look(self, source: PbrtEntity, shape: PbrtEntity) -> PbrtLook:
        own = SHAPE_PARAMETERS.split()
        overrides = {name: each for name, each in shape.parameters.by_name.items() if name not in own}
        if overrides and not self._job.is_v4:
            source.parameters.get(" ".join(overrides))
            merged = PbrtParameters(source.parameters.by_name | overrides)
            return look_of(replace(source, parameters=merged), self._job)
        if source not in self._looks:
            self._looks[source] = look_of(source, self._job)
        return self._looks[source]

    def _light_of(
        self, shape: PbrtEntity, state: PbrtState, look: PbrtLook, is_instance: bool
    ) -> PbrtEntity | None:
        if state.area_light and self._job.is_v4 and (is_instance or look.table is None):
            self._job.note("an instance or an interface does not emit, as in pbrt-v4.", shape)
            return None
        return state.area_light

    def _filled(self, look: PbrtLook, shape: PbrtEntity, state: PbrtState) -> tuple[Tree | None, bool]:
        """The material with the medium that it holds, and whether the surface must be turned to hold it."""
        if look.table and (look.table["type"] in _OPAQUE or "medium" in look.table):
            if shape.kind != "sphere" and self._media.ends_at(state):
                self._job.note("the camera's medium lies on both sides of this opaque surface.", shape)
            return look.table, False
        medium, is_in_front = self._media.enclosed_by(state)
        if medium is None:
            return look.table, False
        material = look.table or _INVISIBLE
        if material["type"] != "dielectric" or (is_in_front and not is_number(material["ior"])):
            self._job.note("the medium is left out here: only glass and interfaces hold one.", shape)
            return material, False
        return material | {"medium": medium} | (
            {"ior": 1 / material["ior"]} if is_in_front else {}
        ), is_in_front

    def _named(self, material: Tree, source: PbrtEntity) -> str:
        """A material without a name is called by its kind and a count, such as `diffuse-2`."""
        name, key = source.name, repr(material)
        if not name and not (name := self._given_names.get(key, "")):
            kind = source.kind or "interface"
            while not name or ("material", name) in self._job.named:
                self._counts[kind] += 1
                name = self._given_names[key] = f"{kind}-{self._counts[kind]}"
        return self._job.draft.add_material(name, material, source.origin)


def _facing(shape: PbrtEntity, table: Tree, is_reversed: bool) -> Tree:
    """The keys that put the front where pbrt has it."""
    # A mirroring transform turns a quadric inside out for pbrt's rays, though not for its lights.
    if shape.kind in QUADRICS and "emission" not in table and np.linalg.det(shape.to_world) < 0:
        is_reversed = not is_reversed
    keys: Tree = {"flip": True} if is_reversed else {}
    if table["shape"] == "mesh":
        keys["front"] = "normals" if "normals" in table or "file" in table else "winding"
    return keys
