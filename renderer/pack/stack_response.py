"""What a stack of layers reflects and transmits, for Python. It runs the kernel's own transfer matrices."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM, Floats, Spectrum
from renderer.jit.library import Loader
from renderer.jit.records import Placed, allocate
from renderer.kernel.materials.stack_table import StackJob
from renderer.kernel.materials.transfer_matrix import Amplitudes
from renderer.pack.film_stack import FilmStack, pack_stack
from renderer.pack.material_records import typical
from renderer.pack.wavelength_slots import Slots, SpectrumRows

_CLEAR = Spectrum.flat(0.0)


class StackResponse(NamedTuple):
    """Complex amplitudes, as `Amplitudes` defines them. Their axes are s and p, cosine, and wavelength."""

    r: NDArray[np.complex128]
    t: NDArray[np.complex128]

    def shares(self) -> tuple[Floats, Floats]:
        """The reflectance and the transmittance for unpolarised light."""
        return (np.abs(self.r) ** 2).mean(axis=0), (np.abs(self.t) ** 2).mean(axis=0)


def stack_response(
    stack: FilmStack,
    wavelengths_nm: Floats,
    cosines: Floats,
    near_ior: Spectrum,
    far_ior: Spectrum,
    loader: Loader,
    *,
    far_k: Spectrum = _CLEAR,
    is_from_within: bool = False,
) -> StackResponse:
    """A textured layer is taken to have its mean thickness."""
    set_count = -(-wavelengths_nm.size // 8)
    slots = Slots(np.resize(wavelengths_nm, 8 * set_count), np.empty(0), np.empty(0))
    rows = SpectrumRows(slots, np.array([SHORTEST_NM, LONGEST_NM]))
    amplitudes = allocate(Amplitudes, cosines.size * set_count * 2)
    job = StackJob(stack=pack_stack(stack, rows), amplitudes=amplitudes, is_from_within=is_from_within)
    job.update(near_ior=rows.add(near_ior), far_n=rows.add(far_ior), far_k=rows.add(far_k))
    job.update(cosines=cosines.astype(np.float32), cosine_count=cosines.size)
    job.update(textured_nm=typical(stack.thickness_map() or 0.0), spectra=rows.table())
    loader.load(StackJob.__module__)[0].call("tabulate_stack", Placed(job))

    def gathered(name: str) -> NDArray[np.complex128]:
        values = amplitudes[f"{name}_real"].astype(complex) + 1j * amplitudes[f"{name}_imaginary"]
        by_lane = values.reshape(cosines.size, set_count, 2, 8).transpose(2, 0, 3, 1)
        return by_lane.reshape(2, cosines.size, -1)[..., : wavelengths_nm.size]

    return StackResponse(gathered("r"), gathered("t"))
