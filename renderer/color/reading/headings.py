"""The headings of a table, from the lines above it."""

import re

from renderer.color.reading import words
from renderer.color.reading.cells import is_number, split

_UNIT = re.compile(
    r"\W*(nm|[uμ]m|Å|нм|мкм|m|eV|cm\^?-1|1/cm|THz|nanomet\w+|micro\w+|angstr\w+)\W*", re.IGNORECASE
)


def find_headings(above: list[str], separator: str, count: int, width: int) -> list[str]:
    """The nearest line with a cell for each of `count` columns, joined to its units if they follow."""
    above = [line for line in above if not words.AXIS_LINE.search(line)]
    found = [cells for line in above[-3:] if (cells := _cells(line, separator, count, width))]
    if len(found) > 1 and _are_units(found[-1]) and not _are_units(found[-2]):
        units = [re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit).strip("-") for unit in found[-1]]
        return [f"{title} ({unit})" if unit else title for title, unit in zip(found[-2], units, strict=True)]
    named = [cells for cells in found if any(map(words.AXIS.search, cells))]
    return (named or found or [[""] * count])[-1]


def sample_names(above: list[str], separator: str, count: int, width: int) -> list[str]:
    """Where a block of facts about each sample stands above a bare "nm", the line of it that names them."""
    for line in reversed(above):
        label, *names = _cells(line, separator, count, width) or [""]
        distinct = {name for name in names if name and not is_number(name)}
        if 2 * len(distinct) > len(names) and not words.AXIS.search(label):
            return names
    return [""] * (count - 1)


def _are_units(cells: list[str]) -> bool:
    if not cells[0]:
        return any(re.search(r"^[(\[]|%|W/", cell) for cell in cells)
    return any(map(_UNIT.fullmatch, cells[:2]))


def _cells(line: str, separator: str, count: int, width: int) -> list[str]:
    ways = [split(line, separator)]
    # Headings are not always separated as the numbers are, and may hold spaces themselves.
    if separator == " " or len(ways[0]) == 1:
        ways += [re.split(r"\s{2,}|\t", line.strip()), *(split(line, other) for other in ";,")]
        pair = re.fullmatch(r"(.*?[)\]]|.*?\b(?:nm|[uμ]m)\b|\S+)\s+(.+)", line.strip())
        if pair and count == 2 and words.AXIS.search(pair[1]):
            ways.append(list(pair.groups()))
    # R writes no heading over its row numbers.
    if len(ways[0]) == count - 1 > 1 and words.WAVELENGTH.search(ways[0][0]) and line.startswith('"'):
        ways.append(["", *ways[0]])
    for cells in ways:
        if len(cells) >= count and not any(cells[width:]):
            # `Gain, 2` is a setting, whereas in `nm, 3200` the number is a name.
            setting = count == 2 and is_number(cells[1]) and not words.WAVELENGTH.match(cells[0])
            return [] if setting else cells[:count]
    return []
