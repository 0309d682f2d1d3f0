"""The glasses of a Zemax catalogue (`.agf`)."""

import re
from dataclasses import dataclass, field

import numpy as np

from renderer.color.reading.column_choice import matching
from renderer.color.reading.formulas import ZEMAX, formula_index, numbers_in
from renderer.color.reading.raw_table import tell
from renderer.color.reading.stated_figures import check_glass
from renderer.color.spectrum import Spectrum
from renderer.errors import InputError, suggest

_SAME_INDEX = 2e-5


@dataclass
class _Glass:
    line: int
    name: str
    records: dict[str, list[str]] = field(default_factory=dict)


def is_catalogue(text: str) -> bool:
    return all(re.search(rf"^[ \t]*{start}", text, re.MULTILINE) for start in (r"NM\s+\S+\s+\d", r"CD\s"))


def glass_names(text: str) -> list[str]:
    return [glass.name for glass in _glasses(text)]


def catalogue_index(text: str, name: str, wanted: str | int | None) -> Spectrum:
    """One glass. Where a name is listed twice, "FD4 (2)" is the second."""
    glasses = _glasses(text)
    names = [glass.name for glass in glasses]
    distinct = list(dict.fromkeys(names))
    if wanted is None and len(distinct) != 1:
        problem = f"there are {len(distinct)} glasses"
    else:
        given = distinct[0] if wanted is None else str(wanted)
        listed = [glasses[i] for i in matching(names, given)]
        if not listed and (nth := re.fullmatch(r"(.+) \(([1-9]\d?)\)", given)):
            listed = [glasses[i] for i in matching(names, nth[1])][int(nth[2]) - 1 : int(nth[2])]
        if listed:
            return _agreed_index(listed, name)
        problem = f"no glass is called '{wanted}'"
    hint = suggest(str(wanted or ""), distinct) or f"The first are {', '.join(distinct[:8])}."
    raise InputError(f"{name}: {problem}. Name one with --column (in a scene, `column`). {hint}")


def _glasses(text: str) -> list[_Glass]:
    glasses: list[_Glass] = []
    cells: list[str] = []
    for line, content in enumerate(text.split("\n"), 1):
        words = content.split()
        if words and re.match(r"[+-]?[.,]?\d", words[0]):  # the record above wraps onto this line
            cells += words
        elif words and not words[0].startswith("!"):
            record, *cells = words
            if record == "NM" and cells:
                glasses.append(_Glass(line, cells[0]))
            if glasses:
                glasses[-1].records[record] = cells
    return glasses


def _agreed_index(listed: list[_Glass], name: str) -> Spectrum:
    first, *others = (_index(glass, name) for glass in listed)
    if not others:
        return first
    lines = " and ".join(str(glass.line) for glass in listed)
    nm = np.clip(np.arange(400.0, 701, 20), first.nm[0], first.nm[-1])
    if any(np.abs(other.at(nm) - first.at(nm)).max() > _SAME_INDEX for other in others):
        names = [glass.name for glass in listed]
        choices = [
            f"'{each} ({names[: i + 1].count(each)})'" if names.count(each) > 1 else f"'{each}'"
            for i, each in enumerate(names)
        ]
        raise InputError(
            f"{name}: lines {lines} give '{listed[0].name}' different indices. Name one with --column "
            f"(in a scene, `column`): {', '.join(choices)}."
        )
    tell(f"{name}: lines {lines} list '{listed[0].name}' with the same index. The first was read.")
    return first


def _index(glass: _Glass, name: str) -> Spectrum:
    where = f"{name}:{glass.line}"
    number, figures, coefficients, range_um = (
        numbers_in(" ".join(glass.records.get(record, [])[part]), where)
        for record, part in (("NM", slice(1, 2)), ("NM", slice(3, 5)), ("CD", slice(10)), ("LD", slice(2)))
    )
    if not number or number[0] not in ZEMAX:
        raise InputError(f"{where}: this dispersion formula is not known. Valid: 1 to {len(ZEMAX)}.")
    index = formula_index(ZEMAX[number[0]], coefficients, range_um, where)
    nd, abbe = [*figures, 0, 0][:2]
    check_glass(index, nd, abbe, where)
    return index
