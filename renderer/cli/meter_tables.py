"""Meters' readings as text: the table on the screen, and the CSV files."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from renderer.analysis.measuring.earned_digits import rounded

Result = Mapping[str, Any]
_ROUNDING = 2e-5  # the kernel works in float32


def _with_error(reading: Result, key: str) -> str:
    value, error = reading[key], reading[f"{key}_error"]
    return rounded(value, max(error, _ROUNDING * value)) if value or error else "0"


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["   ".join(map(str.ljust, row, widths)).rstrip() for row in rows] if len(rows) > 1 else []


def _shown(name: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in name)


def _chromaticity(xyz: Sequence[float]) -> str:
    return f"{xyz[0] / sum(xyz):.3f} {xyz[1] / sum(xyz):.3f}" if xyz[1] > 0 else "-"


def table(result: Result) -> str:
    every = [["meter", "lux", "W/m2", "x y"]]
    grids = [["grid", "points", "least lux", "most lux", "least / mean"]]
    objects = [["object", "lumens", "watts", "absorbed lumens", "absorbed watts"]]
    for reading in result["meters"]:
        name = _shown(reading["name"])
        levels = (_with_error(reading, key) for key in ("lux", "watts_per_m2"))
        every.append(
            [name + " (mean)" * (reading["kind"] != "point"), *levels, _chromaticity(reading["XYZ"])]
        )
        if grid := reading.get("grid"):
            lux, errors = grid["lux"], grid["lux_error"]
            ends = (
                _with_error({"": lux.flat[at], "_error": errors.flat[at]}, "")
                for at in (lux.argmin(), lux.argmax())
            )
            uniformity = "-" if grid["uniformity"] is None else f"{grid['uniformity']:.2g}"
            grids.append([name, "{1} x {0}".format(*lux.shape), *ends, uniformity])
        if reading["kind"] == "object":
            keys = ("lumens", "watts", "absorbed_lumens", "absorbed_watts")
            objects.append([name, *(_with_error(reading, key) for key in keys)])
    low, high = result["wavelengths_nm"][[0, -1]]
    heading = f"{result['scene']}: {low:g} to {high:g} nm, each reading with one standard error"
    written = [f"wrote {file}" for file in result.get("files", ())]
    blocks = ([heading], *map(_aligned, (every, grids, objects)), written)
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _as_text(name: str) -> str:
    """A spreadsheet would run a cell that begins like a formula."""
    return "'" * _shown(name).lstrip().startswith(("=", "+", "-", "@")) + _shown(name)


def _csv(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    cells = ([f"{cell:.7g}" if isinstance(cell, float) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(cells)
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def spectra_csv(result: Result) -> bytes:
    """A column for each meter, and for an object one more of what it absorbs."""
    columns = [("nm", result["wavelengths_nm"])]
    for reading in result["meters"]:
        name = _as_text(reading["name"])
        if reading["kind"] == "object":
            columns.append((f"{name} (W/nm)", reading["spectrum"] * reading["area_m2"]))
            columns.append((f"{name} absorbed (W/nm)", reading["absorbed_spectrum"]))
        else:
            columns.append((f"{name} (W/m2/nm)", reading["spectrum"]))
    headings, values = zip(*columns, strict=True)
    return _csv([headings, *np.transpose(values)])


def points_csv(result: Result) -> bytes:
    """A row for each point meter, and for each point of a grid."""
    keys = ("lux", "lux_error", "watts_per_m2", "watts_per_m2_error")
    rows: list[Iterable[object]] = [
        ["meter", "x_m", "y_m", "z_m", *keys, *"XYZ", *(f"{nm:g}" for nm in result["wavelengths_nm"])]
    ]
    for reading in result["meters"]:
        if reading["kind"] != "object":
            points = reading.get("grid", reading)
            positions = np.reshape(points.get("positions", points.get("position")), (-1, 3))
            others = (np.reshape(points[key], (len(positions), -1)) for key in (*keys, "XYZ", "spectrum"))
            rows += [[_as_text(reading["name"]), *row] for row in np.hstack([positions, *others])]
    return _csv(rows)
