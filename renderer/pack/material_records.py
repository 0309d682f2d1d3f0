"""Types and helpers for packing materials."""

from collections.abc import Sequence
from dataclasses import field, replace
from functools import singledispatch
from typing import Any

import numpy as np

from renderer.color.spectrum import Floats, Spectrum
from renderer.jit.library import Library
from renderer.kernel.materials.bsdf import GLOSSY_ALPHA, SMOOTHEST_ALPHA, Maps, PackedMaterial
from renderer.pack.texture_fields import color_field, number_field
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.scene.maps import NumberMap, Reflectance, Share
from renderer.scene.world import Material, ThinFilm

WHITE = Spectrum.flat(1.0)


@singledispatch
def pack_material(material: Material, rows: SpectrumRows, setup: Library) -> PackedMaterial:
    """Pack a material. Each material's module registers an implementation."""
    raise TypeError(f"{type(material).__name__} has no @pack_material.register")


@singledispatch
def immerse(
    material: Material, packed: PackedMaterial, ior_rows: Sequence[int], rows: SpectrumRows, setup: Library
) -> None:
    """Add the tables that a material needs for each IOR that may surround it. Most materials need none."""


def multiscatter_field() -> Any:
    """The `multiscatter` field. A film's fingerprint records it separately from the rest of the material."""
    return field(default=True, compare=False)


def alpha_of(roughness: float) -> float:
    return roughness**2 if roughness**2 >= SMOOTHEST_ALPHA else 0.0


def _some_of(share: Share) -> Floats:
    """Representative values of a number or texture."""
    if not isinstance(share, NumberMap):
        return np.array([share])
    if share.texture is None:
        return np.array([share.high])
    return share.low + (share.high - share.low) * share.texture.some_values(share.channel)


def typical(share: Share) -> float:
    return float(_some_of(share).mean())


class Glossy(Material):
    """A material with a lobe whose width is set by `roughness`."""

    roughness: Share
    multiscatter: bool

    def focusing_share(self) -> float:
        return float(np.mean(_some_of(self.roughness) ** 2 < GLOSSY_ALPHA))

    def polished_share(self) -> float:
        return float(np.mean(_some_of(self.roughness) ** 2 < SMOOTHEST_ALPHA))

    def scatters_repeatedly(self) -> bool:
        is_rough = isinstance(self.roughness, NumberMap) or alpha_of(self.roughness) > 0
        return self.multiscatter and is_rough


def with_surface(
    packed: PackedMaterial,
    reflectance: Reflectance,
    roughness: Share,
    rows: SpectrumRows,
    film: ThinFilm | None = None,
) -> PackedMaterial:
    """Pack the reflectance, roughness and thin film, any of which may be a texture."""
    packed.maps = Maps(reflectance=color_field(reflectance, rows), roughness=number_field(roughness))
    packed.reflectance, packed.alpha = packed.maps.reflectance.row, alpha_of(typical(roughness))
    packed.is_non_specular = packed.has_diffuse_lobe or packed.alpha > 0 or isinstance(roughness, NumberMap)
    packed.varies = packed.varies or isinstance(roughness, NumberMap) or not isinstance(reflectance, Spectrum)
    if film:
        _add_film(packed, film, rows)
    return packed


def _add_film(packed: PackedMaterial, film: ThinFilm, rows: SpectrumRows) -> None:
    packed.update(varies=True, film_ior=rows.add(film.ior), wavelength=rows.add_values(rows.wavelength_nm))
    thickness = (
        film.thickness_nm
        if isinstance(film.thickness_nm, NumberMap)
        else NumberMap(0, film.thickness_nm, None)
    )
    packed.maps.update(
        thinnest_nm=thickness.low, thickest_nm=thickness.high, film_share=number_field(film.share)
    )
    packed.maps.film_thickness = number_field(replace(thickness, low=0.0, high=1.0))
