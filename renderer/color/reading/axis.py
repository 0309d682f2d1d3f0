"""What a table is plotted against: wavelength in some unit, or wavenumber, photon energy or frequency."""

import re
from typing import NamedTuple

from renderer.color.reading import words
from renderer.color.reading.cells import normalised, quantity
from renderer.color.reading.raw_table import RawTable, tell
from renderer.color.spectrum import SHORTEST_NM, Floats
from renderer.errors import InputError


class Axis(NamedTuple):
    name: str
    factor_nm: float  # the wavelength at which the axis reads 1
    is_reciprocal: bool = False

    def to_nm(self, readings: Floats) -> Floats:
        return self.factor_nm / readings if self.is_reciprocal else self.factor_nm * readings

    def per_nm(self, nm: Floats) -> Floats | float:
        """The Jacobian |dx / d(wavelength)|, which turns a density over this axis into one over nm."""
        return self.factor_nm / nm**2 if self.is_reciprocal else 1 / self.factor_nm


NANOMETRES = Axis("nanometres", 1.0)
MICROMETRES = Axis("micrometres", 1e3)
ANGSTROMS = Axis("angstroms", 0.1)
MILLIMETRES = Axis("millimetres", 1e6)
METRES = Axis("metres", 1e9)
WAVENUMBERS = Axis("wavenumbers (1/cm)", 1e7, True)
ELECTRONVOLTS = Axis("electronvolts", 1239.841984332, True)
TERAHERTZ = Axis("terahertz", 299792.458, True)
HERTZ = Axis("hertz", 2.99792458e17, True)

_SPELLINGS = {
    r"(?<![a-z])(nm|nanomet\w+|нм)(?![a-z])": NANOMETRES,
    r"(?<![a-z])(1/cm|cm\^?[({]?-1|kaysers?)(?![a-z])": WAVENUMBERS,
    r"(?<![a-z])([uμ]m|microns?|mi[ck]romet\w+|мкм)(?![a-z]|\^?-1)": MICROMETRES,
    r"(?<!\w)(å|[aå]ngstr\w+)(?!\w)|[(\[]a[)\]]": ANGSTROMS,
    r"(?<![a-z])(ev|electron.?volts?)(?![a-z])": ELECTRONVOLTS,
    r"(?<![a-z])(thz|terahertz)(?![a-z])": TERAHERTZ,
    r"(?<![a-z])(hz|hertz)(?![a-z])": HERTZ,
    r"(?<![a-z])(mm|millimet\w+)(?![a-z]|\^?-1)": MILLIMETRES,
    r"(?<![a-z])(?<!1/)(m|met(er|re)s?)(?![a-z]|\^?-1)": METRES,
    r"^\W*(wave.?numbers?|wellenzahl)\W*$": WAVENUMBERS,
}
_OPTION = '--unit nm, um, angstrom, m, cm-1, eV or THz (in a scene, unit = "nm")'


def named_axis(text: str) -> Axis | None:
    found = (axis for pattern, axis in _SPELLINGS.items() if re.search(pattern, text, re.IGNORECASE))
    return next(found, None)


def find_axis(table: RawTable, key: int, readings: Floats, unit: str | None) -> Axis:
    """Find the axis unit: from the user, the cells, the heading, a units line or an unambiguous range."""
    least, most = readings.min(), readings.max()
    heading = table.headings[key]
    parts = quantity(table.rows[0].cells[key])
    statements = [parts.unit if parts else "", heading, *filter(words.AXIS_LINE.search, table.notes)]
    stated = next(filter(None, map(named_axis, statements)), None)
    given = None if unit is None else named_axis(normalised(unit))
    if unit is not None and given is None:
        raise InputError(f"{table.name}: '{unit}' is not a unit of wavelength. Give {_OPTION}.")
    if words.RAMAN_SHIFT.search(heading):
        raise InputError(
            f"{table.name}: this is a Raman spectrum. Its wavenumbers are shifts from a laser's line, and "
            "do not say what the wavelengths are. Export the spectrum against wavelength."
        )
    if least <= 0 or (not given and not stated and words.NOT_A_WAVELENGTH.search(heading)):
        raise InputError(
            f"{table.name}: cannot tell what wavelengths {heading or 'the first column'} ({least:g} to "
            f"{most:g}) stands for. Export the spectrum against wavelength."
        )
    if given:
        if stated and stated != given:
            tell(f"{table.name}: the file says {stated.name}, but it was read in {given.name}, as asked.")
        return given
    if stated:
        return stated
    if other := words.OTHER_LENGTH.search(heading):
        raise InputError(f"{table.name}: wavelengths in {other[1]} are not read. Convert them to nanometres.")
    # Outside these bounds the numbers could as well be electronvolts, angstroms or row numbers.
    if least >= 100 and most > SHORTEST_NM and (least < 1000 or most <= 3000):
        return NANOMETRES
    if least >= 1e-7 and most <= 2e-4:
        return METRES
    if heading == "wl" and least < 100:  # refractiveindex.info's CSV, which is always so
        return MICROMETRES
    if 0.1 <= least < 1 and most <= 200:
        tell(f"{table.name}: the wavelengths, {least:g} to {most:g}, were read as micrometres.")
        return MICROMETRES
    raise InputError(
        f"{table.name}: cannot tell the unit of the wavelengths, {least:g} to {most:g}. Give {_OPTION}."
    )
