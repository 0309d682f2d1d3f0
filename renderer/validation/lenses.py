"""Lenses, traced by the kernel, against a lens design program's figures."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from renderer.color.spectrum import Floats
from renderer.integrators.kernels import KERNELS
from renderer.jit.records import Placed, allocate
from renderer.kernel.lens_trace import LensJob, LensRays
from renderer.pack.lens_records import pack_lens_at
from renderer.scene.optics.lens_keys import PrescriptionKeys
from renderer.scene.optics.prescription import Prescription
from renderer.schema.file_context import FileContext
from renderer.validation.results import Check, Section

# Edmund 32327. CODE V gives 95.95194 at 587.6 nm. The others are paraxial, from Schott's formulas.
_ACHROMAT_BACK_FOCUS_MM = {435.8: 96.0758, 486.1: 95.9395, 546.1: 95.9242, 587.6: 95.9519, 656.3: 96.0269}
# From CODE V's listing of the double Gauss, at 587.6 nm: its image plane, and the marginal ray there.
_IMAGE_PLANE_MM, _MARGINAL_HEIGHT_MM, _MARGINAL_SLOPE = 61.087267, 0.014138, -0.258832
_PARAXIAL_M = 1e-5


def traced_by_kernel(
    lens: Prescription, nm: ArrayLike, points: Floats, directions: Floats
) -> NDArray[np.void]:
    """`LensRays` at the last face. `points` and `directions` are (3, n), and `nm` is 1 or 8 values."""
    rays = allocate(LensRays, points.shape[1])
    for name, values in zip(("x", "y", "z", "dx", "dy", "dz"), (*points, *directions), strict=True):
        rays[name] = values[:, None]
    rays["passed"] = 1
    packed, rows = pack_lens_at(lens, nm)
    (kernel,) = KERNELS.load(LensJob.__module__)
    kernel.call(
        "trace_rays_inward", Placed(LensJob(lens=packed, spectra=rows, rays=rays, ray_count=len(rays)))
    )
    return rays


def _parallel_ray(name: str, height_m: float, nm: Sequence[float]) -> tuple[Floats, Floats, Floats]:
    """By wavelength: its height in mm in the plane of the last vertex, its slope, and the share passed."""
    lens = PrescriptionKeys.read({"lens": name}).prescription(FileContext(Path(), (380.0, 780.0)))
    (ray,) = traced_by_kernel(
        lens, np.resize(nm, 8), np.array([[height_m], [0], [0]]), np.array([[0], [0], [1]])
    )
    x, z, dx, dz, passed = (
        ray[key][: len(nm)].astype(np.float64) for key in ("x", "z", "dx", "dz", "passed")
    )
    return 1e3 * (x + (lens.vertices_m()[-1] - z) * dx / dz), dx / dz, passed


def lenses() -> Section:
    section = Section("Lenses", "Rays through bundled lenses, by the kernel's own tracer. Lengths are in mm.")
    heights_mm, slopes, _ = _parallel_ray("achromat", _PARAXIAL_M, list(_ACHROMAT_BACK_FOCUS_MM))
    for (nm, expected_mm), found_mm in zip(
        _ACHROMAT_BACK_FOCUS_MM.items(), -heights_mm / slopes, strict=True
    ):
        section.checks.append(Check(f"achromat's back focus at {nm:g} nm", expected_mm, found_mm, 0.002))
    (height_mm,), (slope,), _ = _parallel_ray("double-gauss", 0.025 - 1e-8, [587.6])
    at_image_mm = height_mm + slope * _IMAGE_PLANE_MM
    section.checks.append(Check("double Gauss: marginal ray's slope", _MARGINAL_SLOPE, slope, 5e-6))
    section.checks.append(
        Check("double Gauss: its height at the image", _MARGINAL_HEIGHT_MM, at_image_mm, 2e-4)
    )
    (passed,) = _parallel_ray("singlet", 0, [587.56])[2]
    section.checks.append(Check("singlet: share passed", (1 - (0.5168 / 2.5168) ** 2) ** 2, passed, 1e-5))
    return section
