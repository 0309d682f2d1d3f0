"""JCAMP-DX, in which spectrometers of all kinds exchange their curves."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from renderer.color.reading.asdf import unpack
from renderer.color.reading.axis import HERTZ, WAVENUMBERS, named_axis
from renderer.color.reading.cells import roughly
from renderer.color.reading.raw_table import RawTable, Row, tell
from renderer.errors import InputError

MOST_POINTS = 1_000_000  # of a file: a few bytes of repeats could otherwise fill the memory
_DATA_LABELS = ("XYDATA", "XYPOINTS", "PEAKTABLE", "PEAKASSIGNMENTS", "NTUPLES")

Point = tuple[int, float, float]  # its line, X and Y


@dataclass
class _Record:
    line: int
    value: str
    more: list[tuple[int, str]] = field(default_factory=list)  # the lines up to the next label


class _Block(dict[str, _Record]):
    def text(self, label: str) -> str:
        return self[label].value if label in self else ""

    def number(self, label: str, name: str, default: float | None = None) -> float:
        if not self.text(label) and default is not None:
            return default
        if not math.isfinite(value := roughly(self.text(label))):
            line = self.get(label, self["TITLE"]).line
            raise InputError(f"{name}:{line}: this spectrum needs ##{label}= with a number after it.")
        return value


def read_table(text: str, name: str, decimal_mark: str | None) -> list[RawTable] | None:
    labelled = rf"^[ \t]*## ?(JCAMP.?DX|{'|'.join(_DATA_LABELS)})\s*="
    if not re.search(labelled, text, re.MULTILINE | re.IGNORECASE):
        return None
    tables: list[RawTable] = []
    refusals = []
    for block in _blocks(text):
        if not any(label in block for label in _DATA_LABELS):
            continue
        if reason := _refusal(block):
            refusals.append(f"{name}:{block['TITLE'].line}: {reason}")
        else:
            tables.append(_table(block, name, MOST_POINTS - sum(len(table.rows) for table in tables)))
    if not tables:
        raise InputError(next(iter(refusals), f"{name}: this JCAMP-DX file has no ##XYDATA or ##XYPOINTS."))
    if refusals:
        tell(f"{name}: left out {len(refusals)} block(s) that are not curves against wavelength.")
    return tables


def _blocks(text: str) -> list[_Block]:
    blocks = [_Block(TITLE=_Record(1, ""))]
    record = _Record(0, "")
    for line, content in enumerate(text.split("\n"), 1):
        content = content.partition("$$")[0].strip()
        if content.startswith("##"):
            label, _, value = content[2:].partition("=")
            label, record = re.sub(r"[\s/_-]", "", label).upper(), _Record(line, value.strip())
            if label == "TITLE":
                blocks.append(_Block())
            elif label in _DATA_LABELS and label in blocks[-1]:  # another curve under the same header
                blocks.append(_Block(blocks[-1]))
            blocks[-1][label] = record
        elif content:
            record.more.append((line, content))
    return blocks


def _refusal(block: _Block) -> str:
    """Why a block is not a curve against wavelength, if it is not."""
    kind, unit = block.text("DATATYPE"), block.text("XUNITS")
    axis = named_axis(unit)
    if "RAMAN" in kind.upper() and axis == WAVENUMBERS:
        return (
            "this is a Raman spectrum. Its wavenumbers (1/cm) are shifts from a laser's line, and do not say "
            "what the wavelengths are. Export it against wavelength."
        )
    against = f" against {unit}" if unit else ""
    if re.search(r"NMR|MASS|NEUTRON|MOBILITY", kind.upper()) or (unit and axis in (None, HERTZ)):
        return (
            f"this is not a spectrum of light, but {kind or 'a curve'}{against}. "
            "Valid XUNITS: NANOMETERS, MICROMETERS, 1/CM, EV."
        )
    if "NTUPLES" in block:
        return "NTUPLES are not read. Export one spectrum, as XYDATA."
    if "XYDATA" not in block and "XYPOINTS" not in block:
        return "this is a table of peaks, not a curve. For light, write { lines = [[532, 1.0]] }."
    return ""


def _table(block: _Block, name: str, most_points: int) -> RawTable:
    data = block.get("XYDATA") or block["XYPOINTS"]
    where = f"{name}:{data.line}"
    is_even = "++" in data.value
    count = block.number("NPOINTS", name, None if is_even else 0)
    if count > most_points:
        raise InputError(f"{where}: the file has more than {MOST_POINTS:,} points. Export fewer.")
    x_factor, y_factor = (block.number(label, name, 1.0) for label in ("XFACTOR", "YFACTOR"))
    points = _even(block, data, int(count), x_factor, name) if is_even else _pairs(data, x_factor, name)
    if not points or (count and len(points) != count):
        raise InputError(
            f"{where}: there are {len(points)} points, but NPOINTS is {count:g}. The file is damaged or "
            "incomplete: export it again."
        )
    values = [y * y_factor for _, _, y in points]
    first = roughly(block.text("FIRSTY"))
    if abs(values[0] - first) > 0.01 * max(map(abs, values)) + abs(y_factor) * is_even:
        tell(f"{where}: FIRSTY is {first:g}, but the data start at {values[0]:g}. Check YFACTOR.")
    rows = [
        Row(line, [repr(x), "" if math.isnan(y) else repr(y)])
        for (line, x, _), y in zip(points, values, strict=True)
    ]
    # Ocean's blocks are "SPECTRASUITE EXPORTED SPECTRA: DARK SPECTRUM" and the like.
    title = re.sub(r"^\w+ EXPORTED SPECTRA: *", "", block.text("TITLE"))
    unit = block.text("YUNITS")
    units = {1: "absorbance" if unit == "A" else unit}
    # Curves that were digitised from paper repeat a wavelength where they are steep.
    return RawTable(name, [block.text("XUNITS"), title], rows, units=units, is_spliced=True)


def _even(block: _Block, data: _Record, count: int, x_factor: float, name: str) -> list[Point]:
    """The X at the start of a line is rounded, and only a check: FIRSTX and LASTX place the points."""
    lines = unpack(data.more, count, name)
    ordinates = [(line, y) for line, _, values in lines for y in values]
    first, last = block.number("FIRSTX", name), block.number("LASTX", name)
    xs = np.linspace(first, last, len(ordinates)).tolist()
    slack, place = 2.5 * abs(last - first) / max(count - 1, 1) + abs(x_factor), 0
    for line, x, values in lines if len(xs) == count else ():
        if values and abs(x * x_factor - xs[place]) > slack:
            tell(
                f"{name}:{line}: this line starts at X = {x * x_factor:g}, but by FIRSTX and LASTX it is at "
                f"{xs[place]:g}. Those were followed."
            )
            break
        place += len(values)
    return [(line, x, y) for (line, y), x in zip(ordinates, xs, strict=True)]


def _pairs(data: _Record, x_factor: float, name: str) -> list[Point]:
    points = []
    for line, text in data.more:
        if re.fullmatch(r"[+-]?\d+,\d+, +[^\s.;]+", text):  # Ocean writes the locale's decimal comma
            text = text.replace(", ", " ").replace(",", ".")
        words = re.findall(r"[^\s,;]+", text)
        numbers = [roughly(word) for word in words]
        unknown = [i for i, number in enumerate(numbers) if not math.isfinite(number)]
        if len(words) % 2 or any(i % 2 == 0 or words[i] != "?" for i in unknown):
            raise InputError(f"{name}:{line}: '{text[:40]}' is not pairs of numbers, such as '550, 0.25'.")
        points += [(line, x * x_factor, y) for x, y in zip(numbers[::2], numbers[1::2], strict=True)]
    return points
