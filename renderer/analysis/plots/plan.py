"""A false-colour plan of a grid of meters."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from renderer.analysis.plots.figure import finished, new_axes
from renderer.color.spectrum import Floats
from renderer.errors import InputError, suggest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WIDE_RANGE = 20.0  # of the greatest illuminance to the least: beyond it, the scale is logarithmic
_DEEPEST_RANGE = 1e4


def _grid_meter(readings: Sequence[Mapping[str, Any]], name: str | None) -> Mapping[str, Any]:
    grids = {each["name"]: each for each in readings if "grid" in each}
    if not grids:
        raise InputError("a plan needs a grid: a meter with 'corner', 'u' and 'v'.")
    if name is None and len(grids) > 1:
        raise InputError(f"there are several grids. Name one of: {', '.join(grids)}.")
    if name is not None and name not in grids:
        raise InputError(f"no grid is named '{name}'. {suggest(name, grids)}")
    return grids[name or next(iter(grids))]


def _page_axes(u: Floats, v: Floats, normal: Floats) -> tuple[Floats, Floats]:
    """Right and up on the page, as seen from where the meters face. A floor has north, -z, at the top."""
    front = np.cross(u, v) / np.linalg.norm(np.cross(u, v))
    front *= np.copysign(1, front @ normal + 1e-6 * front[1])
    hint = np.array([0.0, 0.0, -1.0] if abs(front[1]) > 0.999 else [0.0, 1.0, 0.0])
    up = hint - front * (hint @ front)
    return np.cross(up, front) / np.linalg.norm(up), up / np.linalg.norm(up)


def _scale(direction: Floats, fallback: str) -> tuple[Floats, str, bool]:
    """The axis that is plotted, its label, and whether it runs against `direction`."""
    axis = int(np.abs(direction).argmax())
    if abs(direction[axis]) < 0.9999:
        return direction, f"{fallback} (m)", False
    return np.eye(3)[axis], f"{'xyz'[axis]} (m)", bool(direction[axis] < 0)


def plot_plan(result: Mapping[str, Any], name: str | None = None) -> "Figure":
    """A false-colour plan of the illuminance on a grid, with contours. Returns a matplotlib figure.

    `result` is what `meter` returns, and `name` is the grid's, if there are several.
    """
    from matplotlib.colors import LogNorm, Normalize
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

    reading = _grid_meter(result["meters"], name)
    corner, u, v, lux, positions = (
        np.asarray(reading["grid"][k]) for k in ("corner", "u", "v", "lux", "positions")
    )
    right, up = _page_axes(u, v, np.asarray(reading["normal"]))
    (across, x_label, is_x_reversed), (along, y_label, is_y_reversed) = (
        _scale(right, "across"),
        _scale(up, "up"),
    )
    by_v, by_u = (np.linspace(0, 1, count + 1) for count in lux.shape)
    edges = corner + by_u[:, None] * u + by_v[:, None, None] * v
    high, low = float(lux.max()) or 1.0, float(lux.min())
    is_wide = lux.any() and high > _WIDE_RANGE * max(float(lux[lux > 0].min()), high / _DEEPEST_RANGE)
    floor = max(low, high / _DEEPEST_RANGE) if is_wide else 0.0
    norm, ticks = (
        (LogNorm(floor, high), LogLocator(subs=(1, 2, 5) if high < 1e3 * floor else (1,)))
        if is_wide
        else (Normalize(floor, high), MaxNLocator(8, steps=[1, 2, 5, 10]))
    )
    figures = f"mean {_lx(reading['lux'])} lx, from {_lx(low)} to {_lx(lux.max())}"
    aspect = np.ptp(edges @ along) / np.ptp(edges @ across)
    with new_axes(float(np.clip(2.3 * aspect + 0.9, 1.8, 5)), x_label, y_label, reading["name"]) as axes:
        axes.grid(False)
        axes.set_facecolor("black")  # it shows where there is no light at all
        axes.set_title(f"{axes.get_title()}\n{figures}", fontsize=8)
        cells = axes.pcolormesh(
            edges @ across,
            edges @ along,
            np.ma.masked_equal(np.where(lux > 0, np.maximum(lux, floor), 0), 0),
            norm=norm,
            cmap="viridis",
        )
        cells.set_rasterized(True)
        levels = [
            level for level in ticks.tick_values(max(floor, 1e-30), high) if max(low, floor) < level < high
        ]
        if min(lux.shape) > 2 and levels:
            heights, marks = (norm(np.maximum(each, floor)) for each in (lux, levels))
            axes.contour(positions @ across, positions @ along, heights, marks, colors="w", linewidths=0.4)
        assert axes.figure is not None
        bar = axes.figure.colorbar(
            cells, cax=axes.inset_axes((1.04, 0, 0.05, 1)), label="illuminance (lx)", ticks=ticks
        )
        bar.ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: _lx(value)))
        bar.ax.yaxis.set_minor_formatter(NullFormatter())
        bar.ax.tick_params(labelsize=7, width=0.6)
        axes.set_aspect("equal" if 0.1 < aspect < 10 else "auto")
        axes.xaxis.set_inverted(is_x_reversed)
        axes.yaxis.set_inverted(is_y_reversed)
        figure: Any = axes.figure
        figure.draw_without_rendering()  # with equal axes, the layout needs a second pass
        return finished(axes, [])


def _lx(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"
