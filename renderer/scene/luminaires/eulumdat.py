"""Reads EULUMDAT (.ldt). It has one field on each line, and intensities in cd per 1000 lm of its lamps."""

import re

import numpy as np

from renderer.color.spectrum import Floats
from renderer.errors import InputError
from renderer.scene.luminaires.goniometry import type_c
from renderer.scene.luminaires.intensity_table import IntensityTable
from renderer.scene.luminaires.number_stream import (
    MOST_ANGLES,
    NUMBER,
    NumberStream,
    Word,
    require_clear_marks,
    words_of,
)
from renderer.scene.luminaires.photometry import FLUX_TOLERANCE, Photometry

# The lines of the header's fields.
_SYMMETRY, _PLANE_COUNT, _ANGLE_COUNT = 3, 4, 6
_DOWNWARD_PERCENT, _OUTPUT_PERCENT, _CONVERSION, _TILT, _SET_COUNT = range(22, 27)
_LINES_A_SET, _MOST_SETS = 6, 100
_DIRECT_RATIOS = 10


def read_eulumdat(lines: list[str]) -> Photometry:
    if len(lines) <= _SET_COUNT:
        raise InputError(f"the file ends within the {_SET_COUNT} lines of a EULUMDAT header.")

    def field(line: int) -> NumberStream:
        return NumberStream([_word(lines, line)])

    def optional(line: int, what: str) -> float:
        return field(line).number(what) if _word(lines, line)[1] else 0.0

    symmetry = field(_SYMMETRY).whole("the symmetry indicator Isym", 0, 4)
    plane_count = field(_PLANE_COUNT).whole("the number of C planes", int(symmetry != 1), MOST_ANGLES)
    angle_count = field(_ANGLE_COUNT).whole("the number of gamma angles", 1, MOST_ANGLES)
    set_count = field(_SET_COUNT).whole("the number of lamp sets", 1, _MOST_SETS)
    flux_words = _flux_words(lines, set_count)
    ratios_at = _SET_COUNT + _LINES_A_SET * set_count
    words = words_of(lines[ratios_at:], ratios_at + 1)
    require_clear_marks(
        [*(_word(lines, at) for at in range(_DOWNWARD_PERCENT, _SET_COUNT)), *flux_words, *words]
    )
    sets_lm = NumberStream(flux_words).numbers(set_count, "the flux of a lamp set")
    if not sets_lm.min() > 0:
        line = flux_words[sets_lm.argmin()][0]
        raise InputError(f"line {line}: the flux of a lamp set is {sets_lm.min():g} lm. Valid: above 0.")

    doubts: list[str] = []
    if (conversion := optional(_CONVERSION, "the conversion factor")) <= 0:
        doubts.append(f"its conversion factor is {conversion:g}, which is taken as 1.")
        conversion = 1.0
    if tilt_deg := optional(_TILT, "the tilt during measurement"):
        doubts.append(
            f"it was measured at a tilt of {tilt_deg:g} degrees. Its angles are used as they stand."
        )

    stream = NumberStream(words)
    if any(line.strip() for line in lines[ratios_at : ratios_at + _DIRECT_RATIOS]):
        stream.numbers(_DIRECT_RATIOS, "the direct ratios")
    c_deg = stream.numbers(plane_count, "the C angles")
    gamma_deg = stream.numbers(angle_count, "the gamma angles")
    # Some programs store every plane, whatever the symmetry.
    if not plane_count or stream.numbers_left() != plane_count * angle_count:
        c_deg = _stored_planes(c_deg, symmetry)
    elif symmetry == 0 and 0 < np.ptp(c_deg) <= 180:
        doubts.append(
            f"it states no symmetry, but its planes span only {np.ptp(c_deg):g} degrees. They are mirrored."
        )
    candela = stream.intensities(len(c_deg), angle_count) * (conversion * sets_lm[0] / 1000)
    table = type_c(gamma_deg, c_deg, candela, doubts)

    output_percent = optional(_OUTPUT_PERCENT, "the light output ratio")
    doubts += _output_doubts(100 * table.flux_lm / sets_lm[0], output_percent, conversion)
    if output_percent:  # a file that leaves this at 0 has not worked out the other either
        doubts += _downward_doubts(table, optional(_DOWNWARD_PERCENT, "the downward flux fraction"))
    return Photometry("EULUMDAT", table, tuple(doubts), lamp_sets_lm=tuple(sets_lm.tolist()))


def _word(lines: list[str], line: int) -> Word:
    """A line that holds one number, less any unit after it."""
    text = lines[line - 1].strip() if line <= len(lines) else ""
    return line, re.sub(r"(?<=\d) ?(lm|%|°)$", "", text, flags=re.IGNORECASE)


def _flux_words(lines: list[str], set_count: int) -> list[Word]:
    """The third of each set's six fields. Most files go set by set, and some field by field."""
    first = _SET_COUNT + 1
    for set_step, field_step in ((_LINES_A_SET, 1), (1, set_count)):
        starts = [first + set_step * index for index in range(set_count)]
        counts, fluxes = ([_word(lines, at + field * field_step) for at in starts] for field in (0, 2))
        if all(NUMBER.fullmatch(text) for _, text in counts + fluxes):
            return fluxes
    return [_word(lines, first + _LINES_A_SET * index + 2) for index in range(set_count)]


def _stored_planes(c_deg: Floats, symmetry: int) -> Floats:
    """The C angles, of all that are listed, for which a file of this symmetry holds intensities."""
    if symmetry == 0:
        return c_deg
    if symmetry == 1:
        return np.zeros(1)
    # Isym 3 runs from C270 through C0 to C90.
    signed_deg = np.append(c_deg[(c_deg >= 270) & (c_deg < 360)] - 360, c_deg[c_deg < 270])
    first, last = {2: (0, 180), 3: (-90, 90), 4: (0, 90)}[symmetry]
    if first not in signed_deg or last not in signed_deg:
        raise InputError(f"Isym is {symmetry}, so its C angles must include {first % 360} and {last}.")
    return np.asarray(signed_deg[(signed_deg >= first) & (signed_deg <= last)])


def _output_doubts(found_percent: float, stated_percent: float, conversion: float) -> list[str]:
    def agrees(percent: float) -> bool:
        return abs(percent - stated_percent) <= FLUX_TOLERANCE * stated_percent + 0.5

    found = f"its intensities add up to {found_percent:.4g}% of its lamps' flux"
    if not stated_percent:
        return [f"{found}. The intensities are used."] if found_percent > 100 * (1 + FLUX_TOLERANCE) else []
    if agrees(found_percent):
        return []
    doubt = f"{found}, but it states a light output ratio of {stated_percent:.4g}%. The intensities are used."
    if agrees(found_percent / conversion):
        doubt += (
            f" They would agree without its conversion factor: for that, give scale = {1 / conversion:.5g}."
        )
    return [doubt]


def _downward_doubts(table: IntensityTable, stated_percent: float) -> list[str]:
    gamma_deg = np.union1d(table.polar_deg, np.clip(90, *table.polar_deg[[0, -1]]))
    bands_lm = table.resampled(gamma_deg, table.azimuth_deg).cell_fluxes_lm().sum(axis=1)
    found_percent = 100 * bands_lm[gamma_deg[1:] <= 90].sum() / bands_lm.sum()
    if abs(found_percent - stated_percent) <= 100 * FLUX_TOLERANCE:
        return []
    return [
        f"{found_percent:.0f}% of its light goes downward, but it states {stated_percent:.4g}%. "
        "The intensities are used."
    ]
