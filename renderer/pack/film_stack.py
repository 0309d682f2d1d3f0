"""A stack of thin layers, and its packing."""

from dataclasses import dataclass
from functools import cache

from renderer.color.spectrum import Spectrum
from renderer.kernel.materials.transfer_matrix import PackedLayer, PackedStack
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.scene.maps import NumberMap


@dataclass(frozen=True, eq=False)
class FilmLayer:
    """Its index is `ior` + i `k`. A `NumberMap` thickness runs from `low` to `high` nm."""

    ior: Spectrum
    k: Spectrum
    thickness_nm: float | NumberMap


@dataclass(frozen=True, eq=False)
class FilmStack:
    layers: tuple[FilmLayer, ...]  # outermost first

    def thickness_map(self) -> NumberMap | None:
        """Its textured layers all have the same one."""
        return next((e.thickness_nm for e in self.layers if isinstance(e.thickness_nm, NumberMap)), None)


def pack_stack(stack: FilmStack, rows: SpectrumRows) -> PackedStack:
    @cache  # a repeated layer is one object
    def packed(layer: FilmLayer) -> PackedLayer:
        record = PackedLayer(n=rows.add(layer.ior), k=rows.add(layer.k))
        if isinstance(layer.thickness_nm, NumberMap):
            record.is_textured = True
        else:
            record.thickness_nm = layer.thickness_nm
        return record

    layers = [packed(layer) for layer in stack.layers]
    return PackedStack(
        layers=layers,
        count=len(layers),
        wavelength=rows.add_values(rows.wavelength_nm),
        absorbs=any(rows.values(layer.k).any() for layer in layers),
    )
