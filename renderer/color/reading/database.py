"""The YAML files of refractiveindex.info's database."""

import re
from dataclasses import replace

from renderer.color.reading.cells import roughly
from renderer.color.reading.formulas import DATABASE, formula_index, numbers_in
from renderer.color.reading.raw_table import RawTable, Row
from renderer.errors import InputError


def is_database_entry(text: str) -> bool:
    return all(re.search(start, text, re.MULTILINE) for start in (r"^DATA:", r"^\s*-?\s*type:"))


def database_tables(text: str, name: str) -> list[RawTable]:
    """The `n` and the `k` of a refractiveindex.info entry."""
    import yaml  # slow to import, and seldom needed

    try:
        entries = yaml.safe_load(text)["DATA"]
    except (yaml.YAMLError, RecursionError, TypeError, ValueError, KeyError) as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(f"{name}:{mark.line + 1 if mark else 1}: this is not valid YAML.") from None
    tables = []
    for entry in entries if isinstance(entries, list) else []:
        items = entry.items() if isinstance(entry, dict) else ()
        keys = {key: str(value) for key, value in items if isinstance(value, str | int | float)}
        kind = " ".join(keys.get("type", "").split())
        if kind in DATABASE:
            range_um = numbers_in(keys.get("wavelength_range", keys.get("range", "")), name)
            index = formula_index(
                DATABASE[kind], numbers_in(keys.get("coefficients", ""), name), range_um, name
            )
            pairs = zip(index.nm.tolist(), index.values.tolist(), strict=True)
            tables.append(RawTable(name, ["nm", "n"], [Row(1, [repr(nm), repr(n)]) for nm, n in pairs]))
        elif kind in ("tabulated n", "tabulated k", "tabulated nk"):
            tables.append(_tabulated(keys.get("data", ""), ["um", *kind.split()[1]], text, name))
        elif kind == "tabulated n2":
            raise InputError(f"{name}: this is the nonlinear index n2. Give the material's file of n and k.")
        else:
            raise InputError(
                f"{name}: the type '{kind}' is not read. Valid: formula 1 to 9, tabulated n, k, nk."
            )
    if not tables:
        raise InputError(f"{name}: DATA is empty. Give a file from refractiveindex.info as it is.")
    nd, abbe = (re.search(rf"^ +{key}: *([\d.]+) *$", text, re.MULTILINE) for key in ("nd", "Vd"))
    glass = (roughly(nd[1]), roughly(abbe[1]) if abbe else 0.0) if nd else None
    return [replace(table, glass=glass) if "n" in table.headings else table for table in tables]


def _tabulated(data: str, headings: list[str], text: str, name: str) -> RawTable:
    first_line = text[: max(text.find(data.partition("\n")[0]), 0)].count("\n") + 1
    rows = [Row(line, row.split()) for line, row in enumerate(data.split("\n"), first_line) if row.strip()]
    for row in rows or [Row(first_line, [])]:
        if len(row.cells) != len(headings):
            raise InputError(
                f"{name}:{row.line}: each row needs {len(headings)} numbers: {', '.join(headings)}."
            )
    return RawTable(name, headings, rows, is_spliced=True)
