"""glTF's materials."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from renderer.color.dispersion import HIGHEST_INDEX, from_abbe
from renderer.color.spectrum import Floats, Spectrum
from renderer.color.upsampling import upsample_light, upsample_reflectance
from renderer.errors import InputError
from renderer.pack.material_records import Microfacets
from renderer.plugins.importers.gltf.base_layer import base_layer
from renderer.plugins.importers.gltf.container import GltfFile
from renderer.plugins.importers.gltf.entry import Entry
from renderer.plugins.importers.gltf.finishes import anisotropy, has_finishes, with_finishes
from renderer.plugins.importers.gltf.samplers import Textures, share_of
from renderer.plugins.materials.dielectric import Dielectric
from renderer.plugins.materials.diffuse import Diffuse
from renderer.plugins.materials.principled import Principled
from renderer.scene.maps import ColorMap, Cutout, NormalMap, NumberMap, Share, parts_of
from renderer.scene.world import Body, ThinFilm

_DEFAULT = Entry("the default material", {})
_CLEAR = Spectrum.flat(0)
_LEAST_TRANSMITTANCE = 1e-6  # keeps absorption finite
_THICKEST_FILM_NM = 1e5


@dataclass(frozen=True, eq=False)
class Look:
    body: Body  # with no parts yet
    name: str | None
    emits_behind: bool
    has_finishes: bool

    def needs_tangents(self) -> bool:
        is_brushed = any(isinstance(each, Microfacets) for each in parts_of(self.body.material))
        return is_brushed or self.body.normal_map is not None


class Materials:
    """Primitives of one material share one `Look`, or a second if they have vertex colours."""

    def __init__(self, document: GltfFile) -> None:
        self._document = document
        self._textures = Textures(document)
        self._looks: dict[tuple[Entry, bool], Look] = {}
        self.one_sided: set[str] = set()  # the names of the opaque ones whose backs a viewer would cull

    def look_of(self, primitive: Entry) -> Look:
        is_given = "material" in primitive
        material = self._document.follow(primitive, "material", "materials") if is_given else _DEFAULT
        key = material, "COLOR_0" in primitive.child("attributes")
        if key not in self._looks:
            body = self._body(*key)
            is_sheet = bool(material.fields.get("doubleSided")) and body.material.enclosed() is None
            name = (material.name or material.place) if is_given else None
            is_clear = body.cutout or "KHR_materials_transmission" in material.child("extensions")
            if name and not (is_clear or material.fields.get("doubleSided")):
                self.one_sided.add(name)
            emits_behind = is_sheet and body.radiance is not None
            self._looks[key] = Look(body, name, emits_behind, has_finishes(body.material, material))
        return self._looks[key]

    def _body(self, material: Entry, vertex_colors: bool) -> Body:
        ior = None if "KHR_materials_unlit" in material.child("extensions") else _ior(material)
        base = base_layer(self._textures, material, ior)
        rgb, texture = base.rgba[:3], base.color_texture
        color_map = ColorMap(rgb, texture, vertex_colors) if texture or vertex_colors else None
        cutout = _cutout(material, share_of(float(base.rgba[3]), texture, 3))
        if ior is None:
            return _emitting(Body((), Diffuse(_CLEAR), cutout=cutout), rgb, color_map)

        glass = material.extension("KHR_materials_transmission")
        mask = self._textures.read(glass, "transmissionTexture", is_color=False)
        transmission = share_of(glass.share("transmissionFactor", 0), mask, 0)
        surface = Principled(
            color_map or upsample_reflectance(rgb),
            base.metallic,
            base.roughness,
            ior,
            transmission,
            _interior(material, ior, base.roughness) if transmission else None,
            self._film(material.extension("KHR_materials_iridescence")),
            microfacets=anisotropy(self._textures, material),
            head_on=base.head_on,
            specular=base.specular,
        )
        finished = with_finishes(surface, self._textures, material, self._document.notes)
        normals = self._textures.read(material, "normalTexture", is_color=False)
        normal_map = (
            NormalMap(normals, material.child("normalTexture").number("scale", 1)) if normals else None
        )
        body = Body((), finished, cutout=cutout, normal_map=normal_map)

        strength = material.extension("KHR_materials_emissive_strength").number("emissiveStrength", 1, low=0)
        emitted = material.vector("emissiveFactor", [0, 0, 0], low=0) * strength
        emission_map = (
            self._textures.read(material, "emissiveTexture", is_color=True) if emitted.any() else None
        )
        return _emitting(body, emitted, ColorMap(emitted, emission_map) if emission_map else None)

    def _film(self, given: Entry) -> ThinFilm | None:
        if not (factor := given.share("iridescenceFactor", 0)):
            return None
        thinnest_nm = min(given.number("iridescenceThicknessMinimum", 100, low=0), _THICKEST_FILM_NM)
        thickest_nm = min(given.number("iridescenceThicknessMaximum", 400, low=0), _THICKEST_FILM_NM)
        thickness = self._textures.read(given, "iridescenceThicknessTexture", is_color=False)
        return ThinFilm(
            _index_curve(min(given.number("iridescenceIor", 1.3, low=1), HIGHEST_INDEX), 0),
            NumberMap(thinnest_nm, thickest_nm, thickness, 1) if thickness else thickest_nm,
            share_of(factor, self._textures.read(given, "iridescenceTexture", is_color=False), 0),
        )


def _emitting(body: Body, rgb: Floats, emission_map: ColorMap | None) -> Body:
    if not rgb.any():
        return body
    if emission_map is None:
        return replace(body, radiance=upsample_light(rgb))
    # Put the brightness in `radiance`, which is what light sampling weights by.
    return replace(
        body,
        radiance=upsample_light(np.full(3, rgb.max())),
        emission_map=replace(emission_map, rgb=rgb / rgb.max()),
    )


def _cutout(material: Entry, opacity: Share) -> Cutout | None:
    cutouts = {
        "OPAQUE": None,
        "MASK": Cutout(opacity, material.number("alphaCutoff", 0.5, low=0)),
        "BLEND": Cutout(opacity),
    }
    return material.choice("alphaMode", cutouts, "OPAQUE")


def _ior(material: Entry) -> Spectrum:
    given = material.extension("KHR_materials_ior")
    # glTF's 0 stands for an infinite index.
    nd = (
        min(given.number("ior", 1.5, low=1), HIGHEST_INDEX) if given.fields.get("ior") != 0 else HIGHEST_INDEX
    )
    dispersion = material.extension("KHR_materials_dispersion").number("dispersion", 0, low=0)
    try:
        return _index_curve(nd, dispersion)
    except InputError as error:
        raise material.fault(f"with an ior of {nd:g} and a dispersion of {dispersion:g}: {error}") from None


@lru_cache(maxsize=64)
def _index_curve(nd: float, dispersion: float) -> Spectrum:
    return from_abbe(nd, 20 / dispersion) if dispersion and nd > 1 else Spectrum.flat(nd)


def _interior(material: Entry, ior: Spectrum, roughness: Share) -> Dielectric | None:
    volume = material.extension("KHR_materials_volume")
    if not volume.number("thicknessFactor", 0, low=0):
        return None
    # Exporters spell "infinite" by leaving the distance out, or as the largest float.
    distance = volume.fields.get("attenuationDistance")
    if distance is None or (isinstance(distance, float) and distance > 1e20):
        return Dielectric(ior, roughness, _CLEAR)
    distance_m = volume.number("attenuationDistance", low=1e-12)
    passed = upsample_reflectance(volume.vector("attenuationColor", [1, 1, 1], low=0).clip(0, 1))
    absorption_per_m = np.log(1 / passed.values.clip(_LEAST_TRANSMITTANCE, 1)) / distance_m
    return Dielectric(ior, roughness, replace(passed, values=absorption_per_m))
