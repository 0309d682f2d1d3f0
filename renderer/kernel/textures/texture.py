"""The texture interface."""

from abc import abstractmethod

from renderer.jit.language import Lanes, Vec3
from renderer.jit.records import Record
from renderer.jit.variants import Variant


class TextureCoordinates(Record):
    """The interpolated vertex attributes at a surface point."""

    uv: Vec3  # its z is the vertices' alpha
    second_uv: Vec3
    color: Vec3  # of the vertices
    position: Vec3  # in metres from the middle of the part; set only in the `RICH` kernel


class PackedTexture(Variant):
    is_spectral: bool

    @abstractmethod
    def look_up(self, place: TextureCoordinates, wavelength_nm: Lanes) -> Lanes:
        """Linear RGBA in the first four lanes or, for a spectral texture, the value at each wavelength."""
