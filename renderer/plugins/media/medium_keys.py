"""The keys that every medium has: those of the `[medium]` table, and of a dielectric's `medium`."""

from abc import abstractmethod
from typing import Annotated

from renderer.color.spectrum import Spectrum
from renderer.scene import world
from renderer.scene.build_context import Context
from renderer.schema.faults import within
from renderer.schema.key_table import KeyTable, about
from renderer.schema.rules import Number
from renderer.schema.spectrum_grammar import SPECTRUM, SpectrumValue, build_spectrum


class MediumKeys(KeyTable):
    scattering: Annotated[SpectrumValue, SPECTRUM, about("The scattering coefficient, per metre.")] = 0.0
    absorption: Annotated[SpectrumValue, SPECTRUM, about("The absorption coefficient, per metre.")] = 0.0
    g: Annotated[
        float,
        Number(-0.99, 0.99),
        about("The mean cosine of scattering: above 0 is forward, 0 is isotropic."),
    ] = 0.0

    @abstractmethod
    def build(self, context: Context) -> world.Medium: ...

    def coefficients(self, context: Context) -> tuple[Spectrum, Spectrum, float]:
        """The leading constructor arguments of every `Medium`."""
        with within("scattering"):
            scattering = build_spectrum(self.scattering, "amount", context)
        with within("absorption"):
            absorption = build_spectrum(self.absorption, "amount", context)
        return scattering, absorption, self.g
