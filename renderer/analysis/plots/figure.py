"""What all figures share: the style, the legend, and saving."""

import os
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from renderer.errors import InputError
from renderer.files import expanded, write_outputs

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's set, which colour-blind readers can tell apart, without its yellow, which is lost on white.
BLUE, VERMILION, GREEN = "#0072b2", "#d55e00", "#009e73"
COLORS = (BLUE, VERMILION, GREEN, "#cc79a7", "#e69f00", "#56b4e9", "#000000")
DASHES = ("-", "--", ":", "-.")

_COLUMN_IN = 3.5
_LEGEND_CHARACTERS = 48
_MARGIN_IN = 0.06
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.1,
    "text.parse_math": False,  # a label may hold dollar signs
    "svg.fonttype": "none",  # text stays editable
    "svg.hashsalt": "spectray",  # or ids are random
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}
# Without a date, the same figure gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


@contextmanager
def _style() -> Iterator[None]:
    """Our style in place of the user's matplotlibrc, for the block alone."""
    import matplotlib.style

    with matplotlib.style.context(["default", _STYLE]):
        yield


def printable(text: object, characters: int) -> str:
    shown = "".join(c if c.isprintable() else " " for c in str(text))  # XML forbids control characters
    return textwrap.fill(shown, characters)


@contextmanager
def new_axes(height_in: float, x_label: str, y_label: str, title: str | None) -> Iterator["Axes"]:
    """Axes on a figure one column wide. Draw within the block, where the style holds."""
    from renderer.analysis.plots.showing import ShownFigure

    with _style():
        axes = ShownFigure(figsize=(_COLUMN_IN, height_in), layout="constrained").add_subplot()
        axes.set(xlabel=x_label, ylabel=printable(y_label, 34), title=printable(title or "", 40))
        axes.tick_params(labelsize=7, width=0.6, length=2.5)
        axes.grid(color="0.9", linewidth=0.4)
        axes.set_axisbelow(True)
        yield axes


@contextmanager
def bare_axes(size_in: tuple[float, float], below_in: float, title: str | None) -> Iterator["Axes"]:
    """Axes of exactly this size, with no ticks, and with room beneath them. Draw within the block."""
    from renderer.analysis.plots.showing import ShownFigure

    heading = printable(title or "", 90)
    above_in = _MARGIN_IN + (0.12 + 0.16 * len(heading.splitlines()) if heading else 0)
    whole_in = (size_in[0] + 2 * _MARGIN_IN, size_in[1] + below_in + above_in)
    box = (
        _MARGIN_IN / whole_in[0],
        below_in / whole_in[1],
        size_in[0] / whole_in[0],
        size_in[1] / whole_in[1],
    )
    with _style():
        axes = ShownFigure(figsize=whole_in).add_axes(box)
        axes.set(xticks=[], yticks=[], title=heading)
        for spine in axes.spines.values():
            spine.set_color("0.85")
        yield axes


def finished(axes: "Axes", entries: list[tuple[str, "Artist"]]) -> "Figure":
    """The figure, made taller by a legend below the axes, where it can hide no data."""
    figure: Any = axes.figure
    if entries:
        labels = [printable(label, _LEGEND_CHARACTERS) for label, _ in entries]
        for columns in range(min(len(entries), 4), 0, -1):
            handles = [handle for _, handle in entries]
            legend = figure.legend(
                handles,
                ["-"] * len(labels),  # matplotlib drops labels that begin with an underscore
                loc="outside lower center",
                ncols=columns,
                frameon=False,
                fontsize=7,
                columnspacing=1.2,
            )
            for text, label in zip(legend.get_texts(), labels, strict=True):
                text.set_text(label)
            width_in, height_in = legend.get_window_extent().size / figure.dpi
            if width_in <= _COLUMN_IN - 2 * _MARGIN_IN or columns == 1:
                break
            legend.remove()
        figure.set_size_inches(
            max(_COLUMN_IN, width_in + 2 * _MARGIN_IN), figure.get_figheight() + height_in + _MARGIN_IN
        )
    # Laid out once and for all: each further pass would shift it a little, and so change the file.
    figure.get_layout_engine().execute(figure)
    figure.set_layout_engine("none")
    return figure


def line_style(index: int) -> Mapping[str, Any]:
    return {"color": COLORS[index % len(COLORS)], "linestyle": DASHES[index // len(COLORS) % len(DASHES)]}


def figure_path(path: str | os.PathLike[str]) -> Path:
    path = expanded(path)
    if path.suffix.lower() not in _METADATA:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf, as in 'output/plot.svg'.")
    return path


def save_figure(figure: "Figure", path: str | os.PathLike[str], *, dpi: float = 300) -> Path:
    """Write a figure as PNG, SVG or PDF, by the name's suffix, and return the path.

    The same figure always gives the same bytes.
    """
    path = figure_path(path)
    if not 30 <= dpi <= 2400:
        raise InputError(f"a plot's dpi must be from 30 to 2400, not {dpi:g}.")
    suffix = path.suffix.lower()

    def write(to: Path) -> None:
        with _style():
            figure.savefig(to, format=suffix[1:], dpi=float(dpi), metadata=_METADATA[suffix])

    return write_outputs({path: write})[0]
