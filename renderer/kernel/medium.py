"""What an integrator knows of any participating medium."""

from abc import abstractmethod

from renderer.jit.language import Lanes, Table, Vec3, inline
from renderer.jit.variants import Variant
from renderer.kernel.materials.bsdf import BsdfSample


class PackedMedium(Variant):
    """Its coefficients are its volume's, times a density that is the same at every wavelength.

    By default that density is 1 everywhere. Points are in the world, and directions have unit length.
    """

    @abstractmethod
    def evaluate_phase(self, spectra: Table[Lanes], cosine: float, sample: BsdfSample) -> None:
        """The phase function and its densities, per solid angle. `cosine` is 1 for light that goes straight on."""

    @abstractmethod
    def sample_phase(self, spectra: Table[Lanes], hero: int, u: float, v: float, sample: BsdfSample) -> None:
        """Sample `wi` for the hero wavelength, in a frame whose z is the way that the path was going."""

    @inline
    def density_at(self, point: Vec3) -> float:
        return 1.0

    @inline
    def column_m(self, origin: Vec3, direction: Vec3, distance_m: float) -> float:
        """The integral of the density along a ray."""
        return distance_m

    @inline
    def distance_m(self, origin: Vec3, direction: Vec3, column_m: float) -> float:
        """The inverse of `column_m`."""
        return column_m
