"""Meters' readings as text: the table on the screen, and the CSV files."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from renderer.analysis.measuring.earned_digits import rounded
from renderer.load.sweeps import spelled_value

Result = Mapping[str, Any]
_IRRADIANCE_KEYS = ("lux", "watts_per_m2")
_POWER_KEYS = ("lumens", "watts", "absorbed_lumens", "absorbed_watts")
_LEVEL_HEADINGS = ("lux", "W/m2", "x y")
_SPREAD_HEADINGS = ("least lux", "most lux", "least / mean")
_POWER_HEADINGS = ("lumens", "watts", "absorbed lumens", "absorbed watts")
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


def _levels(reading: Result) -> list[str]:
    return [*(_with_error(reading, key) for key in _IRRADIANCE_KEYS), _chromaticity(reading["XYZ"])]


def _spread(grid: Result) -> list[str]:
    lux, errors = grid["lux"], grid["lux_error"]
    ends = (
        _with_error({"": lux.flat[at], "_error": errors.flat[at]}, "") for at in (lux.argmin(), lux.argmax())
    )
    return [*ends, "-" if grid["uniformity"] is None else f"{grid['uniformity']:.2g}"]


def _joined(result: Result, frames: Sequence[Result], blocks: Iterable[list[str]]) -> str:
    ranges = {"{:g} to {:g} nm".format(*frame["wavelengths_nm"][[0, -1]]) for frame in frames}
    span = ranges.pop() if len(ranges) == 1 else "each frame's own wavelengths"
    heading = f"{result['scene']}: {span}, each reading with one standard error"
    written = [f"wrote {file}" for file in result.get("files", ())]
    return "\n\n".join("\n".join(block) for block in ([heading], *blocks, written) if block)


def table(result: Result) -> str:
    every = [["meter", *_LEVEL_HEADINGS]]
    grids = [["grid", "points", *_SPREAD_HEADINGS]]
    objects = [["object", *_POWER_HEADINGS]]
    for reading in result["meters"]:
        name = _shown(reading["name"])
        every.append([name + " (mean)" * (reading["kind"] != "point"), *_levels(reading)])
        if grid := reading.get("grid"):
            grids.append([name, "{1} x {0}".format(*grid["lux"].shape), *_spread(grid)])
        if reading["kind"] == "object":
            objects.append([name, *(_with_error(reading, key) for key in _POWER_KEYS)])
    return _joined(result, [result], map(_aligned, (every, grids, objects)))


def sweep_table(result: Result) -> str:
    """A block for each meter, with a row for each frame."""
    frames, blocks = result["frames"], []
    for index, first in enumerate(frames[0]["meters"]):
        kind = first["kind"]
        more = {"grid": _SPREAD_HEADINGS, "object": _POWER_HEADINGS}.get(kind, ())
        rows = [[*map(_shown, result["sweep"]), *_LEVEL_HEADINGS, *more]]
        for frame in frames:
            reading = frame["meters"][index]
            row = [*map(spelled_value, frame["values"].values()), *_levels(reading)]
            row += _spread(reading["grid"]) if kind == "grid" else []
            rows.append(row + [_with_error(reading, key) for key in _POWER_KEYS if kind == "object"])
        blocks.append([_shown(first["name"]) + " (mean)" * (kind != "point"), *_aligned(rows)])
    return _joined(result, frames, blocks)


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


def _point_rows(result: Result) -> list[Sequence[object]]:
    """The headings, then a row for each point meter and for each point of a grid."""
    keys = ("lux", "lux_error", "watts_per_m2", "watts_per_m2_error")
    rows: list[Sequence[object]] = [
        ["meter", "x_m", "y_m", "z_m", *keys, *"XYZ", *(f"{nm:g}" for nm in result["wavelengths_nm"])]
    ]
    for reading in result["meters"]:
        if reading["kind"] != "object":
            points = reading.get("grid", reading)
            positions = np.reshape(points.get("positions", points.get("position")), (-1, 3))
            others = (np.reshape(points[key], (len(positions), -1)) for key in (*keys, "XYZ", "spectrum"))
            rows += [[_as_text(reading["name"]), *row] for row in np.hstack([positions, *others])]
    return rows


def points_csv(result: Result) -> bytes:
    return _csv(_point_rows(result))


def _swept_cells(frame: Result) -> dict[object, object]:
    """A vector has a column for each component."""
    cells: dict[object, object] = {"frame": frame["frame"]}
    for key, value in frame["values"].items():
        for index, item in np.ndenumerate(np.array(value, object)):
            cells[_as_text(".".join([key, *map(str, index)]))] = str(item)  # with every digit
    return cells


def _csv_by_name(rows: Sequence[Mapping[object, object]]) -> bytes:
    """Cells that a row lacks are empty. Columns that are named for a wavelength come last, in order."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    names.sort(key=lambda name: float(str(name)) if str(name)[0].isdecimal() else 0.0)
    return _csv([names, *([row.get(name, "") for name in names] for row in rows)])


def sweep_csv(result: Result) -> bytes:
    """A row for each frame and meter."""
    rows = []
    for frame in result["frames"]:
        for reading in frame["meters"]:
            row = _swept_cells(frame) | {"meter": _as_text(reading["name"])}
            keys = (key + ending for key in (*_IRRADIANCE_KEYS, *_POWER_KEYS) for ending in ("", "_error"))
            row |= {key: reading[key] for key in keys if key in reading}
            row |= dict(zip("XYZ", reading["XYZ"], strict=True))
            if grid := reading.get("grid"):
                row |= {key: grid[key] for key in ("min_lux", "max_lux", "uniformity")}
            rows.append(
                row
                | {
                    f"{nm:g}": level
                    for nm, level in zip(frame["wavelengths_nm"], reading["spectrum"], strict=True)
                }
            )
    return _csv_by_name(rows)


def sweep_points_csv(result: Result) -> bytes:
    rows = []
    for frame in result["frames"]:
        (headings, *points), swept = _point_rows(frame), _swept_cells(frame)
        rows += [swept | dict(zip(headings, point, strict=True)) for point in points]
    return _csv_by_name(rows)
