"""Tabulates a stack's amplitudes over wavelength and angle, for `pack.stack_response`."""

from renderer.jit.language import Lanes, Table, entry
from renderer.jit.records import Record
from renderer.kernel.materials.transfer_matrix import Amplitudes, Incidence, PackedStack, stack_amplitudes
from renderer.kernel.wavelengths import SpectrumTable


class StackJob(Record):
    stack: PackedStack
    spectra: SpectrumTable
    near_ior: int  # rows of `spectra`
    far_n: int
    far_k: int
    is_from_within: bool
    textured_nm: float
    cosines: Table[float]
    cosine_count: int
    amplitudes: Table[Amplitudes]  # by cosine, then by set of wavelengths: s and p


@entry
def tabulate_stack(job: StackJob) -> None:
    incidence, table = Incidence(), job.spectra
    incidence.is_from_within, incidence.textured_nm = job.is_from_within, job.textured_nm
    for index in range(job.cosine_count * table.set_count):
        spectra = table.rows + (index % table.set_count) * table.rows_per_set
        incidence.cosine = Lanes(job.cosines[index // table.set_count])
        incidence.near_ior = spectra[job.near_ior]
        incidence.far_n, incidence.far_k = spectra[job.far_n], spectra[job.far_k]
        stack_amplitudes(
            job.stack, spectra, incidence, job.amplitudes[2 * index], job.amplitudes[2 * index + 1]
        )
