"""What the kernel knows of any texture."""

from abc import abstractmethod

from renderer.jit.language import Lanes, Vec3
from renderer.jit.records import Record
from renderer.jit.variants import Variant


class TextureCoordinates(Record):
    """What a surface carries at a point."""

    uv: Vec3  # its z is the vertices' alpha
    second_uv: Vec3
    color: Vec3  # of the vertices


class PackedTexture(Variant):
    is_spectral: bool

    @abstractmethod
    def look_up(self, place: TextureCoordinates, wavelength_nm: Lanes) -> Lanes:
        """Linear R, G, B and alpha in the first four lanes; if it is spectral, its value at each wavelength."""
