"""Checks a spectrum against the lux, PPFD, Lab or nd that its file states."""

import math
import re

import numpy as np

from renderer.color.bundled import find_spectrum
from renderer.color.cie import xyz_to_lab
from renderer.color.dispersion import D_LINE_NM, abbe_number
from renderer.color.observer import bundled_observer, reflected_tristimulus, tristimulus
from renderer.color.reading import words
from renderer.color.reading.cells import roughly
from renderer.color.reading.raw_table import RawTable, StatedColour, tell
from renderer.color.reading.units import Unit, parse_unit
from renderer.color.spectrum import Floats, Spectrum

_METERS_UNITS = ("W/m2/nm", "mW/m2/nm", "uW/cm2/nm", "uW/m2/nm", "mW/cm2/nm", "umol/m2/s/nm")
_NUMBER = re.compile(r"(?<![\w.])\d+(?:[.,]\d+)*(?:[eE][+-]?\d+)?")
_UMOL_PER_J_NM = 8.3593472e-3
# Above what rounding, and the different ways of summing over wavelength, account for.
_LEVEL_TOLERANCE, _ND_TOLERANCE, _ABBE_TOLERANCE, _DELTA_E_TOLERANCE = 0.05, 2e-4, 0.02, 2.0


def unit_by_level(table: RawTable, nm: Floats, values: Floats) -> Unit | None:
    """Infer an unstated unit from the file's own figure for lux or PPFD."""
    figure, stated = _stated_level(table)
    if not stated:
        return None
    for name in _METERS_UNITS:
        unit = parse_unit(name)
        assert unit is not None
        level = _level(figure, nm, unit.plain(nm, values))
        if any(math.isclose(level, each, rel_tol=0.02) for each in stated):
            if unit.account():
                tell(
                    f"{table.name}: the values were read as {name}, "
                    f"which gives the file's own {figure} figure."
                )
            return unit
    check_level(table, nm, values)
    return None


def check_level(table: RawTable, nm: Floats, values: Floats) -> None:
    figure, stated = _stated_level(table)
    level = _level(figure, nm, values) if stated else 0
    if stated and not any(math.isclose(level, each, rel_tol=_LEVEL_TOLERANCE) for each in stated):
        tell(
            f"{table.name}: the file's own {figure} figure is {stated[0]:g}, but its spectrum gives "
            f"{level:.4g}. The values may be relative, or in another unit: do not rely on their level."
        )


def _stated_level(table: RawTable) -> tuple[str, list[float]]:
    for figure, pattern in (("lux", words.LUX), ("PPFD", words.PPFD)):
        numbers = [
            word
            for note in filter(pattern.search, table.notes)
            for found in _NUMBER.findall(re.sub(r"[(\[][^)\]]*[)\]]", " ", note))
            # A comma may be a decimal mark, mark thousands or part the figures of several readings.
            for word in (found, found.replace(",", ""), *found.split(","))
        ]
        if stated := [value for value in map(roughly, numbers) if value > 0]:
            return figure, stated
    return "", []


def _level(figure: str, nm: Floats, values: Floats) -> float:
    if figure == "lux":
        return float(tristimulus(Spectrum(nm, values, True))[1])
    return float(Spectrum(nm, values * nm * _UMOL_PER_J_NM, True).integrals(np.array([400.0, 700.0]))[0])


def check_colour(reflectance: Spectrum, stated: StatedColour, where: str) -> None:
    light, observer = find_spectrum(stated.illuminant), bundled_observer(stated.observer)
    lab = xyz_to_lab(reflected_tristimulus(reflectance, light, observer), tristimulus(light, observer))
    if (delta_e := math.dist(lab.tolist(), stated.lab)) > _DELTA_E_TOLERANCE:
        found, said = (" ".join(f"{part:.1f}" for part in each) for each in (lab, stated.lab))
        tell(
            f"{where}: the file's own Lab under {stated.illuminant} is {said}, but its spectrum gives "
            f"{found} (dE76 {delta_e:.1f}). Check the wavelengths that the file states."
        )


def check_glass(index: Spectrum, nd: float, abbe: float, where: str) -> None:
    """Catalogues write an nd of 0 or 1, and an Abbe number of 0, where they have none."""
    if nd <= 1 or not index.nm[0] <= D_LINE_NM <= index.nm[-1]:
        return
    # An nd such as 1.52 is only as exact as its last digit.
    rounding = 0.5 * 10.0 ** -len(repr(nd).partition(".")[2])
    if abs((found := float(index.at(D_LINE_NM))) - nd) > max(_ND_TOLERANCE, min(rounding, 5e-3)):
        said = f"nd is {nd:g}, but its dispersion data give {found:.5f}"
    elif abbe > 1 and index.nm[0] < 486 and index.nm[-1] > 657:
        if math.isclose(found := abbe_number(index), abbe, rel_tol=_ABBE_TOLERANCE):
            return
        said = f"Abbe number is {abbe:g}, but its dispersion data give {found:.2f}"
    else:
        return
    tell(f"{where}: the glass's own {said}. The data were followed: check them against the maker's sheet.")
