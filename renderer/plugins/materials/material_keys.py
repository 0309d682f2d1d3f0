"""The keys that materials share."""

from abc import abstractmethod
from typing import Annotated

from renderer.color.spectrum import Spectrum
from renderer.plugins.materials.textured import REFLECTANCE, ROUGHNESS, ReflectanceValue, RoughnessValue
from renderer.scene import world
from renderer.scene.build_context import Context
from renderer.schema.faults import within
from renderer.schema.ior import IOR, IorValue
from renderer.schema.key_table import KeyTable, about
from renderer.schema.rules import Flag
from renderer.schema.spectrum_grammar import SPECTRUM, SpectrumValue, Use, build_spectrum

ReflectanceKey = Annotated[
    ReflectanceValue, REFLECTANCE, about("The fraction of light that is reflected, 0 to 1.")
]
IorKey = Annotated[IorValue, IOR, about("The refractive index.")]
RoughnessKey = Annotated[RoughnessValue, ROUGHNESS, about("0 is polished. The GGX alpha is its square.")]
MultiscatterKey = Annotated[
    bool, Flag(), about("Restores the light that scatters between microfacets. If false, it is lost.")
]
OptionalSpectrum = Annotated[SpectrumValue | None, SPECTRUM]


class MaterialKeys(KeyTable):
    @abstractmethod
    def build(self, context: Context) -> world.Material: ...

    def spectrum(self, key: str, use: Use, context: Context) -> Spectrum:
        with within(key):
            return build_spectrum(getattr(self, key), use, context)
