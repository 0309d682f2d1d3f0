"""TM-30's colour vector graphic: how a light shifts the hue and chroma of 16 groups of samples."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from renderer.analysis.measuring import measure
from renderer.analysis.measuring.report import Report
from renderer.analysis.measuring.samples import is_film, name_of
from renderer.analysis.plots.figure import finished, line_style, new_axes
from renderer.analysis.plots.spectral_curves import Sources
from renderer.color.cie import lab_to_xyz
from renderer.color.rendition import HUE_BINS
from renderer.color.spaces import SRGB
from renderer.color.spectrum import Spectrum
from renderer.errors import InputError

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HEIGHT_IN = 3.5
_REACH = 1.5  # of the axes, where the reference has a radius of 1
_TINT_LIGHTNESS, _TINT_CHROMA = 88.0, 17.0  # in CIELAB


def _is_report(source: object) -> bool:
    return isinstance(source, Mapping) and "hue_bins" in source


def _reports(sources: Any) -> list[tuple[str, Report]]:
    if isinstance(sources, str | os.PathLike | Spectrum) or is_film(sources) or _is_report(sources):
        sources = [sources]
    if isinstance(sources, Mapping):
        pairs = list(sources.items())
    else:
        pairs = [(source["source"] if _is_report(source) else name_of(source), source) for source in sources]
    return [(label, source if _is_report(source) else measure(source)) for label, source in pairs]


def _draw_background(axes: "Axes", reach: float) -> None:
    from matplotlib.patches import Circle, Wedge

    for number in range(HUE_BINS):
        start, middle, end = (number + np.array([0, 0.5, 1])) * 360 / HUE_BINS
        direction = np.array([np.cos(np.radians(middle)), np.sin(np.radians(middle))])
        xyz = lab_to_xyz([_TINT_LIGHTNESS, *(_TINT_CHROMA * direction)], SRGB.white_xyz)
        tint = np.clip(SRGB.from_xyz @ xyz, 0, 1) ** (1 / 2.2)
        axes.add_artist(
            Wedge((0, 0), 2 * reach, start, end, facecolor=tint, edgecolor="white", linewidth=0.5)
        )
        x, y = 0.93 * reach * direction
        axes.text(x, y, str(number + 1), ha="center", va="center", fontsize=6, color="0.35")
    for radius in (0.8, 0.9, 1.1, 1.2):
        axes.add_artist(Circle((0, 0), radius, fill=False, edgecolor="white", linewidth=0.5))


def plot_color_vectors(sources: "Sources | Report", *, title: str | None = None) -> "Figure":
    """Return a matplotlib figure of TM-30's colour vector graphic.

    Outside the black circle, a light makes a hue more vivid than its reference does.
    The white circles are 10% apart.

    Args:
        sources: a light, a list of them, or `{label: light}`. Each is whatever `measure` takes or returns.
    """
    from matplotlib.patches import Circle

    reports = _reports(sources)
    if not reports:
        raise InputError("there is nothing to plot. Give at least one light, such as F11.")
    for label, report in reports:
        if report["kind"] != "light":
            raise InputError(f"{label}: a reflectance has no colour rendition. Give a light, such as F11.")
        if report["hue_bins"] is None:
            reasons = (note for note in report["notes"] if note.startswith(("No colour rendition", "No Rg")))
            raise InputError(f"{label}: there are no colour vectors to plot. {' '.join(reasons)}")
    reach = max(_REACH, *(1.15 * np.hypot(*np.transpose(r["hue_bins"]["test"])).max() for _, r in reports))
    entries: list[tuple[str, Artist]] = []
    with new_axes(_HEIGHT_IN, "", "", title) as axes:
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), xticks=[], yticks=[], aspect="equal")
        _draw_background(axes, reach)
        axes.add_artist(Circle((0, 0), 1, fill=False, edgecolor="black", linewidth=0.8))
        for index, (label, report) in enumerate(reports):
            starts, ends = (np.array(report["hue_bins"][key]) for key in ("reference", "test"))
            style = line_style(index)
            (handle,) = axes.plot(*np.vstack([ends, ends[:1]]).T, **style)
            arrows: dict[str, Any] = {
                "angles": "xy",
                "scale_units": "xy",
                "scale": 1,
                "width": 0.004,
                "zorder": 3,
            }
            axes.quiver(*starts.T, *(ends - starts).T, color=style["color"], **arrows)
            figures = "Rf {Rf:.0f}, Rg {Rg:.0f}, {CCT:.0f} K, Duv {Duv:+z.4f}".format_map(report)
            entries.append((f"{label}: {figures}", handle))
        return finished(axes, entries)
