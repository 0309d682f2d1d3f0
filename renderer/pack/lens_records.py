"""Packs a lens's prescription."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM, Spectrum
from renderer.jit.language import Lanes
from renderer.jit.records import allocate
from renderer.kernel.lens_trace import BY_CURVE, ONE_LAYER, PackedFace, PackedLens
from renderer.scene.optics.prescription import CoatingLayer, Prescription

_RANGE_NM = np.array([SHORTEST_NM, LONGEST_NM])


def pack_lens(lens: Prescription, add_row: Callable[[Spectrum], int]) -> PackedLens:
    media, faces = [add_row(ior) for ior in lens.media()], []
    for index, (surface, vertex_m) in enumerate(zip(lens.surfaces, lens.vertices_m(), strict=True)):
        rim_m = surface.semi_diameter_m
        terms_m = [each * rim_m ** (2 * power) for power, each in enumerate(surface.aspheric, 1)]
        face = PackedFace(
            vertex_m=vertex_m,
            curvature_per_m=surface.curvature_per_m,
            conic=surface.conic,
            semi_diameter_m=rim_m,
            term_count=len(terms_m),
            terms_m=np.array(terms_m, np.float32),
            ior_before=media[index],
            ior_after=media[index + 1],
        )
        if isinstance(coating := surface.coating, CoatingLayer):
            face.update(coating=ONE_LAYER, coating_row=add_row(coating.ior), coating_nm=coating.thickness_nm)
        elif coating:
            face.update(coating=BY_CURVE, coating_row=add_row(coating))
        faces.append(face)
    return PackedLens(faces=faces, face_count=len(faces), wavelength=add_row(Spectrum(_RANGE_NM, _RANGE_NM)))


def pack_lens_at(lens: Prescription, nm: ArrayLike) -> tuple[PackedLens, NDArray[np.float32]]:
    """The lens with rows of its own, for one wavelength or for eight."""
    values = []

    def add_row(spectrum: Spectrum) -> int:
        values.append(np.broadcast_to(spectrum.at(nm), 8))
        return len(values) - 1

    packed = pack_lens(lens, add_row)
    rows = allocate(Lanes, len(values))
    rows[:] = values
    return packed, rows
