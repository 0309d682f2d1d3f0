"""The chromaticity diagram of the CIE 1931 observer, in xy or u'v'."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from renderer.analysis.plots.figure import COLORS, DASHES, finished, new_axes
from renderer.color.cie import xyz_to_uv_prime, xyz_to_xy
from renderer.color.gamut import holding_hue, largest
from renderer.color.observer import cie_1931
from renderer.color.spaces import SRGB, RgbSpace, find_rgb_space
from renderer.color.spectrum import Floats
from renderer.color.temperature import planckian_xy
from renderer.errors import InputError

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKERS = "os^Dv"
_MOST_MARKERS = 200  # more than this are a cloud
_LABEL_SIZE_PT = 6.5


@dataclass(frozen=True)
class _Diagram:
    labels: tuple[str, str]
    limits: tuple[float, float, float, float]
    height_in: float
    labelled_nm: tuple[int, ...]
    to_xyz: Floats  # takes (first, second, 1) to XYZ of some scale


_DIAGRAMS = {
    "xy": _Diagram(
        ("CIE 1931 x", "CIE 1931 y"),
        (-0.1, 0.82, -0.06, 0.9),
        3.55,
        (380, 470, 480, 490, 500, 510, 520, 540, 560, 580, 600, 620, 700),
        np.array([[1.0, 0, 0], [0, 1, 0], [-1, -1, 1]]),
    ),
    "uv": _Diagram(
        ("CIE 1976 u\N{PRIME}", "CIE 1976 v\N{PRIME}"),
        (-0.08, 0.68, -0.04, 0.65),
        3.15,
        (380, 450, 460, 470, 480, 490, 500, 520, 560, 580, 600, 620, 700),
        np.array([[9.0, 0, 0], [0, 4, 0], [-3, -20, 12]]),
    ),
}


def _placed(xy: ArrayLike, diagram: str) -> Floats:
    """Where chromaticities fall on the diagram."""
    xy = np.asarray(xy, dtype=np.float64)
    return xy if diagram == "xy" else xyz_to_uv_prime(np.append(xy, 1 - xy.sum(-1, keepdims=True), axis=-1))


def _checked_points(label: str, given: ArrayLike) -> Floats:
    try:
        xy = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError):
        xy = np.empty(0)
    if xy.shape[-1:] != (2,) or not xy.size or not (np.abs(xy) <= 2).all():
        raise InputError(f"{label}: a point is x and y, each about 0 to 1, as in 0.3127,0.3290.")
    return xy.reshape(-1, 2)


def _tick(axes: "Axes", at: Floats, toward: Floats, label: str | None, length_pt: float = 3) -> None:
    direction = toward / np.hypot(*toward)
    per_pt = np.ptp(axes.get_xlim()) / 215  # the axes are about three inches wide
    end = at + direction * length_pt * per_pt
    axes.plot(*np.transpose([at, end]), color="black", linewidth=0.5)
    if label:
        # The label's edge, not its middle, keeps clear of the tick.
        half_pt = np.array([0.32 * len(label), 0.45]) * _LABEL_SIZE_PT + 1
        reach_pt = 1 / np.max(np.abs(direction) / half_pt)
        x, y = end + direction * reach_pt * per_pt
        backing = {"facecolor": "white", "alpha": 0.6, "linewidth": 0, "pad": 0.3}  # a gamut may cross it
        axes.text(x, y, label, fontsize=_LABEL_SIZE_PT, ha="center", va="center_baseline", bbox=backing)


def _draw_locus(axes: "Axes", diagram: str) -> None:
    def locus(nm: ArrayLike) -> Floats:
        return _placed(xyz_to_xy(cie_1931().at(nm)), diagram)

    outline = locus(np.arange(380, 701))  # beyond 700 nm the colour no longer changes
    axes.plot(*outline.T, color="black", linewidth=0.8, gid="spectral-locus")
    axes.plot(*outline[[0, -1]].T, color="black", linewidth=0.6, linestyle="--", gid="line-of-purples")
    _tint(axes, outline, _DIAGRAMS[diagram])
    labelled_nm = _DIAGRAMS[diagram].labelled_nm
    for nm in sorted({*range(450, 641, 10), *labelled_nm}):
        # At its ends the locus all but stands still, so the tangent is taken over a wider span.
        span_nm = {380: (380, 450), 700: (640, 700)}.get(nm, (nm - 2, nm + 2))
        dx, dy = np.diff(locus(span_nm), axis=0)[0]
        _tick(axes, locus(nm), np.array([-dy, dx]), str(nm) if nm in labelled_nm else None)
    note = "Wavelengths in nm\nTemperatures in K"
    height, align = (0.97, "top") if diagram == "xy" else (0.03, "bottom")
    axes.text(0.97, height, note, transform=axes.transAxes, fontsize=_LABEL_SIZE_PT, ha="right", va=align)


def _tint(axes: "Axes", outline: Floats, diagram: _Diagram) -> None:
    """A hint of each hue, pale enough for what is drawn on it to stand out."""
    from matplotlib.patches import Polygon

    left, right, bottom, top = diagram.limits
    first, second = np.meshgrid(np.linspace(left, right, 128), np.linspace(bottom, top, 128))
    xyz = np.stack([first, second, np.ones_like(first)], axis=-1) @ diagram.to_xyz.T
    rgb = holding_hue(xyz @ SRGB.from_xyz.T)
    pale = 0.72 + 0.28 * SRGB.encode(rgb / np.maximum(largest(rgb), 1e-9)[..., None])
    image = axes.imshow(pale.clip(0, 1), extent=diagram.limits, origin="lower", interpolation="bilinear")
    image.set(clip_path=Polygon(outline, transform=axes.transData), zorder=1)


def _draw_planckian(axes: "Axes", diagram: str) -> "Artist":
    def locus(kelvin: ArrayLike) -> Floats:
        return _placed(planckian_xy(np.asarray(kelvin, dtype=np.float64)), diagram)

    (line,) = axes.plot(*locus(np.geomspace(1000, 1e5, 120)).T, color="0.3", linewidth=0.7, gid="planckian")
    # Ticks differ in side and length, because the labels are wider than their gaps.
    for kelvin, length_pt in {2000: 4, 3000: 13, 4000: -4, 6500: 5, 10000: -5}.items():
        dx, dy = np.diff(locus([0.99 * kelvin, 1.01 * kelvin]), axis=0)[0]
        _tick(axes, locus(kelvin), length_pt * np.array([-dy, dx]), str(kelvin), abs(length_pt))
    return line


def _draw_points(axes: "Axes", points: Floats, index: int) -> "Artist":
    from matplotlib.lines import Line2D

    color = COLORS[index % len(COLORS)]
    if len(points) > _MOST_MARKERS:
        # Beneath the lines, and as pixels even in an SVG, which would otherwise hold an element for each.
        alpha = float(np.clip(2e4 / len(points), 0.15, 0.6))
        axes.plot(*points.T, ".", ms=1.2, mew=0, color=color, alpha=alpha, zorder=1.5, rasterized=True)
        return Line2D([], [], marker=".", linestyle="none", color=color)
    marker = _MARKERS[index % len(_MARKERS)]
    return axes.plot(*points.T, marker, ms=4, mew=0.4, mec="white", color=color, zorder=4)[0]


def plot_chromaticity(
    *,
    points: Mapping[str, ArrayLike] | None = None,
    gamuts: Sequence[str] | Mapping[str, str | RgbSpace] = (),
    diagram: str = "xy",
    title: str | None = None,
) -> "Figure":
    """Return a matplotlib figure of the chromaticity diagram, with the Planckian locus, gamuts and points.

    Args:
        points: `{label: (x, y)}`, or an (n, 2) array per label. They are CIE 1931 xy on either diagram.
        gamuts: RGB spaces, by name or as `{label: space}`.
        diagram: "xy", or "uv" for CIE 1976 u'v'.
    """
    if diagram not in _DIAGRAMS:
        raise InputError(f"'{diagram}' is not a diagram. Valid: xy, or uv for CIE 1976 u'v'.")
    layout = _DIAGRAMS[diagram]
    if not isinstance(gamuts, Mapping):
        gamuts = {name: name for name in ([gamuts] if isinstance(gamuts, str) else gamuts)}
    with new_axes(layout.height_in + 0.2 * bool(title), *layout.labels, title) as axes:
        axes.set(xlim=layout.limits[:2], ylim=layout.limits[2:], aspect="equal")
        _draw_locus(axes, diagram)
        entries = [("Planckian locus", _draw_planckian(axes, diagram))]
        drawn = []
        for index, (label, space) in enumerate(gamuts.items()):
            space = space if isinstance(space, RgbSpace) else find_rgb_space(space)
            corners = _placed(space.primaries, diagram)[[0, 1, 2, 0]]
            color, dashes = COLORS[(index + 1) % len(COLORS)], DASHES[index % len(DASHES)]
            entries.append((label, axes.plot(*corners.T, color=color, linestyle=dashes, linewidth=0.9)[0]))
            drawn.append(corners)
        for index, (label, xy) in enumerate((points or {}).items()):
            placed = _placed(_checked_points(label, xy), diagram)
            entries.append((label, _draw_points(axes, placed, index)))
            if len(placed) <= _MOST_MARKERS:  # a cloud's stray noise does not widen the view
                drawn.append(placed)
        # Imaginary primaries lie outside the usual frame.
        reach = np.vstack(
            [np.reshape(layout.limits, (2, 2)).T, *(p + d for p in drawn for d in (-0.02, 0.02))]
        )
        low, high = reach.min(axis=0), reach.max(axis=0)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        return finished(axes, entries)
