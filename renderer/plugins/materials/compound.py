"""Materials that are made of others: a mixture, and one with a back, an opacity or a bump of its own."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, cast

from renderer.color.spectrum import Floats
from renderer.jit.library import Library
from renderer.kernel.materials.bsdf import PackedMaterial
from renderer.pack.material_records import immerse, pack_material
from renderer.pack.wavelength_slots import SpectrumRows
from renderer.scene.maps import Bump, Cutout, NormalMap
from renderer.scene.world import Body, Interior, Material


class Compound(Material):
    """A dataclass some of whose fields are materials. What holds for any of them holds for it."""

    @abstractmethod
    def inner(self) -> dict[str, Material]:
        """Those fields."""

    def members(self) -> tuple[Material, ...]:
        return tuple(member for each in self.inner().values() for member in each.members())

    def focusing_share(self) -> float:
        return max(each.focusing_share() for each in self.inner().values())

    def polished_share(self) -> float:
        return max(each.polished_share() for each in self.inner().values())

    def scatters_repeatedly(self) -> bool:
        return any(each.scatters_repeatedly() for each in self.inner().values())

    def is_sheet(self) -> bool:
        return self.enclosed() is None and any(each.is_sheet() for each in self.inner().values())

    def is_opaque(self) -> bool:
        return all(each.is_opaque() for each in self.inner().values())

    def disperses(self) -> bool:
        return any(each.disperses() for each in self.inner().values())

    def enclosed(self) -> Interior | None:
        return next(filter(None, (each.enclosed() for each in self.inner().values())), None)

    def moved(self, shift: Floats) -> Self:
        return replace(cast(Any, self), **{name: each.moved(shift) for name, each in self.inner().items()})


@dataclass(frozen=True, eq=False)
class Finished(Compound):
    """A material with the keys that belong to a whole surface."""

    front: Material
    back: Material | None
    cutout: Cutout | None
    normal_map: NormalMap | Bump | None

    def inner(self) -> dict[str, Material]:
        return {"front": self.front} | ({"back": self.back} if self.back else {})


def with_finish(body: Body) -> Body:
    """Move a material's opacity and its normal or bump map to the body, which is what has them."""
    if not isinstance(material := body.material, Finished):
        return body
    return replace(body, cutout=material.cutout, normal_map=material.normal_map)


@pack_material.register
def _pack(material: Finished, rows: SpectrumRows, setup: Library) -> PackedMaterial:
    packed = pack_material(material.front, rows, setup)
    if material.back:
        packed.varies = True
        packed.maps.update(has_back=True, back=pack_material(material.back, rows, setup))
    return packed


@immerse.register
def _immerse(
    material: Finished, packed: PackedMaterial, ior_rows: Sequence[int], rows: SpectrumRows, setup: Library
) -> None:
    immerse(material.front, packed, ior_rows, rows, setup)
    if material.back:
        immerse(material.back, packed.maps.back, ior_rows, rows, setup)
