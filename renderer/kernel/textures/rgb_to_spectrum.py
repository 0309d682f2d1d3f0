"""Spectral upsampling of linear sRGB (Jakob and Hanika 2019), by the table of `color.upsampling_table`."""

from renderer.color.upsampling import CENTER_NM, HALF_WIDTH_NM
from renderer.color.upsampling_table import STEPS
from renderer.jit.language import (
    Lanes,
    Table,
    Vec3,
    inline,
    maximum,
    minimum,
    outlined,
    rotated,
    select,
    sqrt,
)
from renderer.kernel.maths import square


@inline
def _sigmoid(c: Vec3, x: Lanes) -> Lanes:
    y = c.x + x * (c.y + x * c.z)
    root = sqrt(1.0 + square(y))
    tail = 0.5 / (root * (root + abs(y)))
    return select(y < 0.0, tail, 1.0 - tail)


@inline
def _cell(share: float) -> tuple[int, float]:
    place = min(max(share, 0.0), 1.0) * float(STEPS - 1)
    cell = min(int(place), STEPS - 2)
    return cell, place - float(cell)


@inline
def _in_plane(corner: Table[Vec3], x: Lanes, second: float, third: float) -> Lanes:
    near = _sigmoid(corner[0], x) * (1.0 - third) + _sigmoid(corner[1], x) * third
    far = _sigmoid(corner[STEPS], x) * (1.0 - third) + _sigmoid(corner[STEPS + 1], x) * third
    return near * (1.0 - second) + far * second


@outlined
def upsample(table: Table[Vec3], rgb: Vec3, wavelength_nm: Lanes, may_exceed_one: bool) -> Lanes:
    """The kernel's version of `upsample_reflectance` and `upsample_unbounded`.

    It interpolates spectra instead of their coefficients, which keeps colours exact.
    """
    largest = 2 if rgb.z > max(rgb.x, rgb.y) else int(rgb.y > rgb.x)
    for _ in range(largest):
        rgb = rotated(rgb)
    if not rgb.x > 0.0:
        return Lanes(0.0)
    level, level_share = _cell(0.5 if may_exceed_one else rgb.x)
    second, second_share = _cell(rgb.y / rgb.x)
    third, third_share = _cell(rgb.z / rgb.x)
    corner = table + (((largest * STEPS + level) * STEPS + second) * STEPS + third)
    x = (minimum(maximum(wavelength_nm, 360.0), 830.0) - CENTER_NM) / HALF_WIDTH_NM
    spectrum = _in_plane(corner, x, second_share, third_share) * (1.0 - level_share)
    spectrum += _in_plane(corner + STEPS * STEPS, x, second_share, third_share) * level_share
    return spectrum * (2.0 * rgb.x) if may_exceed_one else spectrum
