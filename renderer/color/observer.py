"""The colour-matching functions, and the integrals that take a spectrum or a film to XYZ."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from renderer.color.data import read_columns
from renderer.color.spectrum import Floats, Spectrum

LUMENS_PER_WATT = 683.0

# The table, the channels and a description.
_BUNDLED: dict[str, tuple[str, Sequence[str], str]] = {
    "1931": ("cie_1931", "XYZ", "CIE 1931 2 degree standard observer"),
    "1964": ("cie_1964", "XYZ", "CIE 1964 10 degree standard observer"),
    "1931-rgb": ("cie_1931_rgb", "RGB", "CIE 1931 RGB, with primaries at 700, 546.1 and 435.8 nm"),
    "cones": ("cones", "LMS", "Stockman and Sharpe's 2 degree cone fundamentals"),
    "status-a": ("status_a", "RGB", "ISO Status A densitometer"),
    "alpha-opic": ("alpha_opic", ("sc", "mc", "lc", "rh", "mel"), "CIE S 026: cones, rods and melanopsin"),
    "arri-d21": ("arri_d21", "RGB", "ARRI D-21 camera"),
    "canon-5d-mark-ii": ("canon_5d_mark_ii", "RGB", "Canon EOS 5D Mark II camera"),
    "canon-r5": ("canon_r5", "RGB", "Canon EOS R5 camera"),
    "fujifilm-x-t4": ("fujifilm_x_t4", "RGB", "Fujifilm X-T4 camera"),
    "nikon-d5100": ("nikon_d5100", "RGB", "Nikon D5100 camera"),
    "nikon-d850": ("nikon_d850", "RGB", "Nikon D850 camera"),
    "sony-a7-iii": ("sony_a7_iii", "RGB", "Sony a7 III (ILCE-7M3) camera"),
}
OBSERVER_NAMES = tuple(_BUNDLED)


@dataclass(frozen=True, eq=False)
class Observer:
    """Piecewise linear responses over ascending `nm`, one column of `values` per channel, 0 outside.

    `is_xyz` says that the channels are X, Y and Z, so that xy and CIELAB follow from them.
    """

    nm: Floats
    values: Floats
    name: str = "custom"
    channels: tuple[str, ...] = ("X", "Y", "Z")
    is_xyz: bool = True

    def at(self, wavelength_nm: ArrayLike) -> Floats:
        """The responses, with the channels along a new last axis."""
        nm = np.asarray(wavelength_nm, dtype=np.float64)
        return np.stack([np.interp(nm, self.nm, row, left=0, right=0) for row in self.values.T], axis=-1)


def cie_1931() -> Observer:
    """The CIE 1931 2 degree standard observer, 360..830 nm in steps of 1 nm."""
    return bundled_observer("1931")


def describe_observer(name: str) -> str:
    return _BUNDLED[name][2]


@cache
def bundled_observer(name: str) -> Observer:
    table, channels, _ = _BUNDLED[name]
    nm, columns = read_columns(f"observers/{table}")
    values = np.column_stack(list(columns.values()))
    values.setflags(write=False)
    return Observer(nm, values, name, tuple(channels), is_xyz=channels == "XYZ")


def tristimulus(spectrum: Spectrum, observer: Observer | None = None) -> Floats:
    """XYZ, as 683 x the exact integral, lines included. Y is in cd/m2 for a spectrum in W/m2/sr/nm."""
    observer = observer or cie_1931()
    nm, width_nm = _quadrature(observer, spectrum.nm)
    curve = (spectrum.at(nm) * width_nm) @ observer.at(nm)
    return LUMENS_PER_WATT * (curve + spectrum.line_integrals @ observer.at(spectrum.line_nm))


def reflected_tristimulus(reflectance: Spectrum, light: Spectrum, observer: Observer | None = None) -> Floats:
    """`tristimulus` of the light that a surface sends back. The product is integrated exactly."""
    observer = observer or cie_1931()
    nm, width_nm = _quadrature(observer, np.union1d(reflectance.nm, light.nm))
    curve = (reflectance.at(nm) * light.at(nm) * width_nm) @ observer.at(nm)
    lines = (reflectance.at(light.line_nm) * light.line_integrals) @ observer.at(light.line_nm)
    return LUMENS_PER_WATT * (curve + lines)


def triangle_integrals(nodes_nm: Floats, observer: Observer, light: Spectrum | None = None) -> Floats:
    """The exact integral of observer x light under each node's triangle of height 1: (nodes, channels)."""
    nm, width_nm = _quadrature(observer, nodes_nm if light is None else np.union1d(nodes_nm, light.nm))
    weight = width_nm * ((nm > nodes_nm[0]) & (nm < nodes_nm[-1])) * (1 if light is None else light.at(nm))
    response = observer.at(nm) * weight[:, None]
    left = np.clip(np.searchsorted(nodes_nm, nm) - 1, 0, nodes_nm.size - 2)
    along = ((nm - nodes_nm[left]) / np.diff(nodes_nm)[left])[:, None]
    integrals = np.zeros((nodes_nm.size, response.shape[1]))
    np.add.at(integrals, left, response * (1 - along))
    np.add.at(integrals, left + 1, response * along)
    return integrals


def node_weights(nodes_nm: ArrayLike, observer: Observer | None = None) -> Floats:
    """The (nodes, channels) matrix with which `film_values @ weights` is XYZ in cd/m2.

    A film value is a mean, in W/m2/sr/nm, under its node's triangle; the end triangles are halves. The
    observer is replaced by its least-squares projection on the triangles, which the film integrates exactly.
    """
    observer = observer or cie_1931()
    nodes_nm = np.asarray(nodes_nm, dtype=np.float64)
    weights = np.zeros((nodes_nm.size, observer.values.shape[1]))
    # Use only the nodes that span the observer, or the projection would ring into the infrared.
    first = max(int(np.searchsorted(nodes_nm, observer.nm[0], side="right")) - 1, 0)
    seen = slice(first, int(np.searchsorted(nodes_nm, observer.nm[-1])) + 1)
    steps_nm = np.diff(nodes_nm[seen])
    if steps_nm.size:
        areas_nm = (np.append(steps_nm, 0) + np.append(0, steps_nm)) / 2
        overlaps = triangle_integrals(nodes_nm[seen], observer)
        heights = _solve_tridiagonal(areas_nm * 2 / 3, steps_nm / 6, overlaps)
        weights[seen] = LUMENS_PER_WATT * heights * areas_nm[:, None]
    return weights


def _quadrature(observer: Observer, knots_nm: Floats) -> tuple[Floats, Floats]:
    """Two Gauss points between each pair of knots: exact for cubics, and never on a table's abrupt end."""
    edges_nm = np.union1d(observer.nm, np.clip(knots_nm, observer.nm[0], observer.nm[-1]))
    half_nm = np.diff(edges_nm) / 2
    middle_nm, offset_nm = edges_nm[:-1] + half_nm, half_nm / np.sqrt(3)
    return np.concatenate([middle_nm - offset_nm, middle_nm + offset_nm]), np.tile(half_nm, 2)


def _solve_tridiagonal(diagonal: Floats, beside: Floats, right: Floats) -> Floats:
    """Thomas's algorithm, for a symmetric matrix whose diagonal dominates."""
    pivots, solution = diagonal.copy(), right.copy()
    for i in range(1, pivots.size):
        factor = beside[i - 1] / pivots[i - 1]
        pivots[i] -= factor * beside[i - 1]
        solution[i] -= factor * solution[i - 1]
    solution[-1] /= pivots[-1]
    for i in reversed(range(pivots.size - 1)):
        solution[i] = (solution[i] - beside[i] * solution[i + 1]) / pivots[i]
    return solution
