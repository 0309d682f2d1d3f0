"""Completes measured planes by their symmetry, for the photometric types C, B and A.

Each function takes `candela` with a row for each horizontal angle, as files store it, and adds to `doubts`
what the user should be warned of.
"""

import numpy as np

from renderer.color.spectrum import Floats
from renderer.errors import InputError
from renderer.scene.luminaires.intensity_table import IntensityTable, interpolated

_C0, _C90, _ZENITH = np.eye(3)
_DISAGREEMENT = 0.1  # of the peak: more than a goniophotometer drifts between two readings of one direction
_CUT_OFF = 0.05  # of the peak: a table that ends above this leaves out light that matters


def type_c(gamma_deg: Floats, c_deg: Floats, candela: Floats, doubts: list[str]) -> IntensityTable:
    """Half-planes C about the vertical axis, with gamma from the nadir. Their span gives the symmetry."""
    if c_deg[0] == 270 and c_deg[-1] == 90 and 0 in c_deg % 360:
        c_deg = np.where(c_deg >= 270, c_deg - 360, c_deg)
    gamma_deg, c_deg, candela = _tidied(gamma_deg, c_deg, candela, doubts)
    _require_range(gamma_deg, 0, 180, "vertical", "C")
    first, last = c_deg[[0, -1]]
    if len(c_deg) == 1:
        c_deg, candela = np.array([-180.0, 180.0]), candela[[0, 0]]
    elif first % 90 == 0 and last - first in (90, 180):
        while c_deg[-1] - c_deg[0] < 360:
            c_deg, candela = _mirrored(c_deg, candela)
    elif not 180 < last - first <= 360:
        raise InputError(
            f"the horizontal angles run from {first:g} to {last:g}, which fits no symmetry. "
            "Valid: one angle, 0 to 90, 0 to 180, 90 to 270, or all the way round."
        )
    c_deg, candela = _closed(c_deg, candela, doubts)
    for end in (0, -1):
        angle, readings = gamma_deg[end], candela[:, end]
        if angle in (0, 180) and np.ptp(readings) > _DISAGREEMENT * candela.max():
            doubts.append(
                f"the planes meet at the vertical angle {angle:g}, but differ there by "
                f"{np.ptp(readings) / candela.max():.0%} of the peak. Each is used as it stands."
            )
    _doubt_cut_off(gamma_deg, candela.T, "vertical", doubts)
    return IntensityTable(gamma_deg, c_deg, candela.T, np.array([_C0, _C90, -_ZENITH]))


def type_b_or_a(
    letter: str, vertical_deg: Floats, horizontal_deg: Floats, candela: Floats, doubts: list[str]
) -> IntensityTable:
    """Angles from the beam's axis, which is taken as the nadir.

    Vertical angles rise towards C0, and horizontal ones towards C270: to the right, seen from behind with C0
    on top. Type B has its poles at the sides, and type A above and below.
    """
    vertical_deg, horizontal_deg, candela = _tidied(vertical_deg, horizontal_deg, candela, doubts)
    sides = [("horizontal", horizontal_deg), ("vertical", vertical_deg)]
    if letter == "A":
        sides, candela = sides[::-1], candela.T
    (latitude_name, latitude_deg), (longitude_name, longitude_deg) = sides
    _require_range(latitude_deg, -90, 90, latitude_name, letter)
    if longitude_deg[0] == 0 and 180 < longitude_deg[-1] <= 360:
        longitude_deg, columns = _closed(longitude_deg, candela.T, doubts)
    else:
        _require_range(longitude_deg, -180, 180, longitude_name, letter)
        longitude_deg, columns = _both_sides(longitude_deg, candela.T)
    latitude_deg, rows = _both_sides(latitude_deg, columns.T)
    _doubt_cut_off(latitude_deg, rows, latitude_name, doubts)
    _doubt_cut_off(longitude_deg, rows.T, longitude_name, doubts)
    axes = [-_ZENITH, _C0, _C90] if letter == "B" else [-_ZENITH, -_C90, -_C0]
    return IntensityTable(latitude_deg + 90, longitude_deg, rows, np.array(axes))


def _tidied(
    vertical_deg: Floats, horizontal_deg: Floats, candela: Floats, doubts: list[str]
) -> tuple[Floats, Floats, Floats]:
    """With angles that increase strictly, and no negative intensity."""
    if not candela.max() > 0:
        raise InputError("no intensity in it is above 0, so it gives no light.")
    if candela.min() < -1e-3 * candela.max():
        doubts.append(f"negative intensities, down to {candela.min():.4g} cd, are taken as 0.")
    horizontal_deg, candela = _increasing(horizontal_deg, np.maximum(candela, 0), "horizontal", doubts)
    vertical_deg, columns = _increasing(vertical_deg, candela.T, "vertical", doubts)
    return vertical_deg, horizontal_deg, columns.T


def _increasing(angles_deg: Floats, rows: Floats, name: str, doubts: list[str]) -> tuple[Floats, Floats]:
    angles_deg = angles_deg.round(4)  # the kernel's float32 must tell them apart
    if np.all(np.diff(angles_deg) < 0):
        return angles_deg[::-1], rows[::-1]
    steps = np.diff(angles_deg)
    if (steps < 0).any():
        before, after = angles_deg[np.argmax(steps < 0) :][:2]
        raise InputError(
            f"the {name} angles must increase, but {after:g} follows {before:g}. "
            "Check them, and their number in the header."
        )
    for index in np.flatnonzero((steps == 0) & np.diff(rows, axis=0).any(axis=1))[:1]:
        doubts.append(f"the {name} angle {angles_deg[index]:g} has two sets of values. The first is used.")
    is_new = np.append(True, steps > 0)
    return angles_deg[is_new], rows[is_new]


def _require_range(angles_deg: Floats, low: float, high: float, name: str, letter: str) -> None:
    if not low <= angles_deg[0] < angles_deg[-1] <= high:
        raise InputError(
            f"the {name} angles run from {angles_deg[0]:g} to {angles_deg[-1]:g}. "
            f"Type {letter} photometry needs at least two, within {low} to {high}."
        )


def _mirrored(angles_deg: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """Extended by their mirror image in the first angle."""
    return np.append(2 * angles_deg[0] - angles_deg[:0:-1], angles_deg), np.vstack([rows[:0:-1], rows])


def _both_sides(angles_deg: Floats, rows: Floats) -> tuple[Floats, Floats]:
    return _mirrored(angles_deg, rows) if angles_deg[0] == 0 else (angles_deg, rows)


def _closed(angles_deg: Floats, rows: Floats, doubts: list[str]) -> tuple[Floats, Floats]:
    """Planes that go all the way round, from -180 to 180."""
    first, last = angles_deg[[0, -1]]
    if (gap_deg := first + 360 - last) < 1e-4:
        if (difference := np.abs(rows[0] - rows[-1]).max() / rows.max()) > _DISAGREEMENT:
            doubts.append(
                f"{first:g} and {last:g} degrees are one plane, but their values differ by up to "
                f"{difference:.0%} of the peak. Their mean is used."
            )
        angles_deg, rows = angles_deg[:-1], np.vstack([(rows[0] + rows[-1]) / 2, rows[1:-1]])
    elif gap_deg > 2 * np.diff(angles_deg).max():
        doubts.append(f"it has no planes from {last:g} to {first + 360:g} degrees. They are interpolated.")
    turned_deg = ((angles_deg + 180) % 360 - 180).round(4)
    order = np.argsort(turned_deg)
    knots_deg = np.concatenate([turned_deg[order] + turn for turn in (-360, 0, 360)])
    wanted_deg = np.union1d(turned_deg, [-180.0, 180.0])
    return wanted_deg, interpolated(wanted_deg, knots_deg, rows[np.tile(order, 3)])


def _doubt_cut_off(angles_deg: Floats, rows: Floats, name: str, doubts: list[str]) -> None:
    for end in (0, -1):
        if angles_deg[end] % 90 and (share := rows[end].max() / rows.max()) > _CUT_OFF:
            doubts.append(
                f"the {name} angles stop at {angles_deg[end]:g}, where the intensity is still {share:.0%} "
                "of the peak. No light goes beyond."
            )
            return
