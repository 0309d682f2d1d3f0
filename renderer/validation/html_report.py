"""The validation report: one HTML file that needs no other."""

import base64
import io
import platform
from collections.abc import Iterator, Sequence
from html import escape
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from renderer.color.conversion import conversion
from renderer.color.difference import delta_e_2000
from renderer.color.spectrum import Floats
from renderer.files import replacing
from renderer.validation.results import HEADINGS, Section, Swatch

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; max-width: 66em; margin: 2em auto; padding: 0 1em }
h2 { margin: 2em 0 0 } h3 { margin: 1.2em 0 .4em; font-size: 1em } p { margin: .3em 0 .8em }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .2em .8em .2em 0; border-bottom: 1px solid #ddd; overflow-wrap: anywhere }
.ok td:last-child, p.ok { color: #176f2c } .miss { color: #b3261e; font-weight: 600 }
img { display: block; max-width: min(100%, 34em); margin: 1em 0 }
.swatches { display: grid; grid-template-columns: repeat(auto-fill, minmax(6.5em, 1fr)); gap: .5em }
figure { margin: 0; font-size: 12px; overflow-wrap: anywhere }
figure div { height: 3.6em; display: grid; place-items: center } figure span { width: 45%; height: 55% }
"""


def _css_colour(lab: Floats) -> str:
    red, green, blue = np.rint(255 * conversion(np.nan_to_num(lab), "lab", "srgb").values).astype(int)
    return f"rgb({red} {green} {blue})"


def _swatch(swatch: Swatch) -> str:
    outer, inner = _css_colour(swatch.expected), _css_colour(swatch.measured)
    caption = f"{escape(swatch.name)}<br>{delta_e_2000(swatch.expected, swatch.measured):.3f}"
    return (
        f'<figure><div style="background:{outer}"><span style="background:{inner}"></span></div>'
        f"<figcaption>{caption}</figcaption></figure>"
    )


def _image(figure: Any, description: str) -> str:
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=200)
    encoded = base64.b64encode(buffer.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{encoded}">'


def _section(section: Section) -> Iterator[str]:
    from renderer.analysis.plots.chromaticity import plot_chromaticity
    from renderer.analysis.plots.spectral_curves import plot_spectra

    yield f"<h2>{escape(section.title)}</h2><p>{escape(section.method)}</p>"
    yield "<table><tr>" + "".join(f"<th>{heading}</th>" for heading in HEADINGS) + "</tr>"
    for check in section.checks:
        cells = "".join(f"<td>{escape(cell)}</td>" for cell in check.cells())
        yield f'<tr class="{"ok" if check.passed else "miss"}">{cells}</tr>'
    yield "</table>"
    for lamp, swatches in section.swatches.items():
        yield f"<h3>Under {escape(lamp)}: rendered inside, expected around it, and their dE00</h3>"
        yield f'<div class="swatches">{"".join(map(_swatch, swatches))}</div>'
    if section.spectra:
        yield _image(plot_spectra(section.spectra), f"{section.title}: spectra")
    if section.chromaticities and all(np.isfinite(xy).all() for xy in section.chromaticities.values()):
        yield _image(plot_chromaticity(points=section.chromaticities), f"{section.title}: chromaticities")


def verdict(sections: Sequence[Section]) -> str:
    passes = [check.passed for section in sections for check in section.checks]
    return (
        f"All {len(passes)} checks pass."
        if all(passes)
        else f"{passes.count(False)} of {len(passes)} checks miss."
    )


def write_report(path: Path, sections: Sequence[Section]) -> None:
    machine = f"spectray {version('spectray')}, Python {platform.python_version()}, {platform.machine()}"
    page = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width">',
        f"<title>spectray validation</title><style>{_STYLE}</style><h1>spectray validation</h1>",
        f'<p class="{"ok" if all(s.passed for s in sections) else "miss"}">{verdict(sections)}</p>',
        f"<p>{escape(machine)}</p>",
        *(part for section in sections for part in _section(section)),
        "</html>\n",
    ]
    with replacing(path) as temporary:
        temporary.write_text("\n".join(page), encoding="utf-8", errors="replace")
