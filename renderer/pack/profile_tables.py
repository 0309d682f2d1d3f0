"""The tables by which a luminaire's emission is sampled, and the cone that bounds it."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from renderer.color.spectrum import Floats
from renderer.kernel.lights.light_bvh import LEAST_SLANT
from renderer.pack.light_sources import ANY_AXIS, versine
from renderer.pack.light_tree import LightBounds
from renderer.scene.luminaires.intensity_table import IntensityTable

# Sampling is uniform within a cell, so larger cells are split. That leaves the interpolation as it was.
_TALLEST_DEG, _WIDEST_DEG = 1.0, 15.0
# Of emitted rays: spread evenly over all lit directions, so that a beam's dim spill is sampled too.
_EVEN_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class ProfileTables:
    """In the frame of the table's own axes, for a peak intensity of 1."""

    arrays: dict[str, NDArray[np.float32]]  # the tables of `PackedLuminaire`
    beam_sr: float  # the solid angle of the even beam that would be as concentrated
    unplaced_bounds: LightBounds

    def bounds(self, position: Floats, axes: Floats) -> LightBounds:
        """`axes` are the table's, in the world."""
        return replace(self.unplaced_bounds, center=position, axis=self.unplaced_bounds.axis @ axes)


def _split(angles_deg: Floats, largest_deg: float) -> Floats:
    pieces = np.ceil(np.diff(angles_deg) / largest_deg - 1e-6).astype(int)
    places = np.concatenate([at + np.arange(count) / count for at, count in enumerate(pieces)])
    return np.append(np.interp(places, np.arange(len(angles_deg)), angles_deg), angles_deg[-1])


def _cdf(weights: Floats) -> NDArray[np.float32]:
    sums = np.cumsum(np.where(weights.any(axis=-1, keepdims=True), weights, 1.0), axis=-1)
    return np.insert(sums / sums[..., -1:], 0, 0, axis=-1).astype(np.float32)


def _bounds(polar: Floats, azimuth: Floats, fluxes_sr: Floats, cells_sr: Floats) -> LightBounds:
    """The cone about the mean direction that holds all the light, and the lobe within it that fits best."""
    down, across = np.meshgrid((polar[:-1] + polar[1:]) / 2, (azimuth[:-1] + azimuth[1:]) / 2, indexing="ij")
    centers = np.stack([np.sin(down) * np.cos(across), np.sin(down) * np.sin(across), np.cos(down)], axis=-1)
    mean = np.tensordot(fluxes_sr, centers, 2) / fluxes_sr.sum()
    axis = mean / np.linalg.norm(mean) if np.linalg.norm(mean) > 1e-6 else ANY_AXIS
    off_axis = np.arccos(np.clip(centers @ axis, -1, 1))
    # Any point of a cell is reached from its centre along a parallel, and then along a meridian.
    radii = (np.sin(down) * np.diff(azimuth) + np.diff(polar)[:, None]) / 2
    is_lit = fluxes_sr > 0
    cone = versine(min(math.degrees((off_axis + radii)[is_lit].max()), 180.0))
    versines, squares_sr = 1 - np.cos(off_axis[is_lit]), (fluxes_sr**2 / cells_sr)[is_lit]

    def lobe_sr(taper: float) -> float:
        edge = min(cone, (1 - LEAST_SLANT) / taper) if taper else cone
        return 2 * math.pi * (edge - taper * edge**2 / 2 + LEAST_SLANT * (cone - edge))

    def second_moment(taper: float) -> float:
        """Of the profile, if the lobe were its sampling density."""
        return lobe_sr(taper) * float(np.sum(squares_sr / np.maximum(1 - taper * versines, LEAST_SLANT)))

    taper = min([0.0, *(np.geomspace(0.5, 2000, 38) / cone).tolist()], key=second_moment)
    intensity = float(fluxes_sr.sum()) / lobe_sr(taper)
    return LightBounds(intensity=intensity, axis=axis, versine=cone, taper=taper, beam_sr=lobe_sr(taper))


@lru_cache(maxsize=64)  # lights that share a file share its tables
def profile_tables(measured: IntensityTable) -> ProfileTables:
    table = measured.resampled(
        _split(measured.polar_deg, _TALLEST_DEG), _split(measured.azimuth_deg, _WIDEST_DEG)
    )
    polar, azimuth = np.radians(table.polar_deg), np.radians(table.azimuth_deg)
    haversines = np.sin(polar / 2) ** 2
    cells_sr = np.outer(2 * np.diff(haversines), np.diff(azimuth))
    fluxes_sr, flux_sr = table.cell_fluxes_lm() / table.peak_cd, table.flux_lm / table.peak_cd
    lit_sr = cells_sr * (fluxes_sr > 0)
    chances = (1 - _EVEN_SHARE) * fluxes_sr / flux_sr + _EVEN_SHARE * lit_sr / lit_sr.sum()
    rows, columns = _cdf(chances.sum(axis=1)), _cdf(chances)
    arrays = {
        "polar_angles": polar,
        "azimuths": azimuth,
        "haversines": haversines,
        "havercosines": np.cos(polar / 2) ** 2,
        "shares": table.candela / table.peak_cd,
        "cumulative_rows": rows,
        "cumulative_columns": columns,
        # From the rounded CDFs, since those are what the kernel samples.
        "densities": np.diff(rows)[:, None] * np.diff(columns) / cells_sr,
    }
    return ProfileTables(
        {name: np.ascontiguousarray(array, np.float32) for name, array in arrays.items()},
        flux_sr**2 / float(np.sum(fluxes_sr**2 / cells_sr)),
        _bounds(polar, azimuth, fluxes_sr, cells_sr),
    )
