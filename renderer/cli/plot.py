"""`spectray plot`: spectra, glasses, observers, the chromaticity diagram and TM-30's colour vectors."""

import argparse
import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from renderer.analysis.measuring import measure
from renderer.analysis.measuring.report import Report
from renderer.analysis.measuring.samples import is_reflectance
from renderer.analysis.plots.chromaticity import plot_chromaticity
from renderer.analysis.plots.color_vectors import plot_color_vectors
from renderer.analysis.plots.figure import figure_path, save_figure
from renderer.analysis.plots.points import film_xy, spectrum_xy
from renderer.analysis.plots.spectral_curves import plot_observer, plot_spectra
from renderer.cli.source_options import add_source_arguments, source_keywords
from renderer.color.bundled import find_ior
from renderer.color.spectrum import Spectrum
from renderer.color.spectrum_file import read_ior, read_spectra
from renderer.errors import InputError
from renderer.files import expanded
from renderer.film.film import Film
from renderer.film.regions import Region, region_spectrum
from renderer.film.storage import RADIANCE_UNITS
from renderer.schema.spectrum_lookup import load_spectrum

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Item = TypeVar("Item")

_SOURCE_FLAGS = {"sources", "label", "pixel", "region", "all_columns", "reflectance"}
# What each kind of plot takes; any other of these flags is refused rather than ignored.
_FLAGS = {
    "chromaticity": _SOURCE_FLAGS | {"chromaticity", "uv", "gamut", "point", "illuminant"},
    "observer": {"observer", "normalise", "range"},
    "tm30": _SOURCE_FLAGS - {"reflectance"} | {"tm30"},
    "glass": {"glass", "label", "range"},
    "spectra": _SOURCE_FLAGS | {"normalise", "range"},
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("sources", nargs="*", metavar="SOURCE", help="bundled names, spectrum files, formulas or films")
    add("-o", "--output", default="output/plot.png", help="a .png, .svg or .pdf; default: %(default)s")
    add("--title", help="a line above the plot")
    add("--label", action="append", help="a name for the legend, once for each curve or point, in order")
    add("--dpi", type=float, default=300, help="default: %(default)s, on a figure 3.5 inches wide")
    add("--json", action="store_true", help="print one JSON object, with the outputs")
    add("--pixel", action="append", metavar="X,Y", help="a film's pixel; repeatable")
    add("--region", action="append", metavar="X0,Y0,X1,Y1", help="a part of a film; repeatable")
    add("--reflectance", action="store_true", help="take the sources as reflectances")
    add("--all-columns", action="store_true", help="plot every column of each spectrum file")
    add_source_arguments(parser)
    add = parser.add_argument_group("against wavelength").add_argument
    add("--normalise", "--normalize", action="store_true", help="scale each curve to a peak of 1")
    add("--range", metavar="LOW,HIGH", help="the wavelengths to show, in nm")
    add("--observer", metavar="NAME", help="plot one of `spectray list observers`, or a file of responses")
    add("--glass", action="append", metavar="NAME", help="plot a glass's or a file's index; repeatable")
    add = parser.add_argument_group("colour rendition").add_argument
    add("--tm30", action="store_true", help="draw TM-30's colour vector graphic of the sources")
    add = parser.add_argument_group("chromaticity diagram").add_argument
    add("--chromaticity", action="store_true", help="draw the CIE 1931 xy diagram, with the sources on it")
    add("--uv", action="store_true", help="draw it in CIE 1976 u'v'")
    add("--gamut", action="append", metavar="NAME", help="an RGB space's triangle; repeatable")
    add("--point", action="append", metavar="X,Y", help="a CIE 1931 xy, on either diagram; repeatable")
    add("--illuminant", metavar="LIGHT", help="take the sources as reflectances under this light")


def run(arguments: argparse.Namespace) -> int:
    path = figure_path(arguments.output)
    path = save_figure(_figure(arguments), path, dpi=arguments.dpi)
    print(json.dumps({"outputs": [str(path)]}) if arguments.json else path)
    return 0


def _kind(arguments: argparse.Namespace) -> str:
    given = {flag for flag in set().union(*_FLAGS.values()) if getattr(arguments, flag)}
    if given & {"chromaticity", "uv", "gamut", "point"}:
        kind = "chromaticity"
    else:
        kind = next((flag for flag in ("observer", "glass", "tm30") if flag in given), "spectra")
    if stray := min(given - _FLAGS[kind], default=None):
        flag = "a SOURCE" if stray == "sources" else f"--{stray.replace('_', '-')}"
        raise InputError(f"{flag} does not apply to the {kind} plot. See spectray plot --help.")
    if given & {"pixel", "region"} and not any(map(_is_film, arguments.sources)):
        raise InputError("--pixel and --region choose a part of a film, but no SOURCE is an .exr file.")
    return kind


def _figure(arguments: argparse.Namespace) -> "Figure":
    kind = _kind(arguments)
    if kind == "chromaticity":
        return plot_chromaticity(
            points=_labelled(list(_points(arguments)), arguments.label),
            gamuts=arguments.gamut or (),
            diagram="uv" if arguments.uv else "xy",
            title=arguments.title,
        )
    if kind == "tm30":
        return plot_color_vectors(
            _labelled(list(_measured(arguments)), arguments.label), title=arguments.title
        )
    range_nm = _numbers("--range", arguments.range, "380,780", float) if arguments.range else None
    keywords = {"normalise": arguments.normalise, "range_nm": range_nm, "title": arguments.title}
    if kind == "observer":
        return plot_observer(arguments.observer, **keywords)
    if kind == "glass":
        indices = [(g, read_ior(Path(g)) if _is_file(g) else find_ior(g)) for g in arguments.glass]
        keywords |= {"range_nm": range_nm or (380, 780), "y_label": "Refractive index"}
        return plot_spectra(_labelled(indices, arguments.label), **keywords)
    curves: list[tuple[str, Spectrum]] = []
    units: set[str | None] = set()
    for source in arguments.sources:
        if _is_film(source):
            film = Film.load(source)
            units.add(None if film.is_reflectance else film.units)
            curves += [(name, region_spectrum(film, *part)) for name, part in _parts(source, film, arguments)]
        else:
            units.add(None)
            curves += _spectra(source, arguments)
    if units == {RADIANCE_UNITS} and not arguments.normalise:
        keywords["y_label"] = "Radiance (W/m\u00b2/sr/nm)"
    return plot_spectra(_labelled(curves, arguments.label), **keywords)


def _is_film(source: str) -> bool:
    return source.lower().endswith(".exr")


def _is_file(source: str) -> bool:
    try:
        return expanded(source).is_file()
    except OSError:  # a formula can be too long for a file name
        return False


def _numbers(flag: str, text: str, example: str, kind: type) -> Any:
    try:
        numbers = tuple(kind(word) for word in text.split(","))
    except ValueError:
        numbers = ()
    if len(numbers) != example.count(",") + 1:
        raise InputError(f"{flag} {text}: write {example.count(',') + 1} numbers, as in {example}.")
    return numbers


def _labelled(items: list[tuple[str, Item]], labels: list[str] | None) -> dict[str, Item]:
    if labels and len(labels) != len(items):
        raise InputError(f"--label: {len(labels)} given, for {len(items)} to label. Give one each, or none.")
    labelled: dict[str, Item] = {}
    for label, (_, item) in zip(labels or [name for name, _ in items], items, strict=True):
        while label in labelled:
            label += " "  # the same to the eye, but both are drawn
        labelled[label] = item
    return labelled


def _name(source: str, arguments: argparse.Namespace) -> str:
    """A file goes by its last name, unless another shares it."""
    name = Path(source).name
    alone = sum(Path(other).name == name for other in arguments.sources) == 1
    return name if alone and _is_file(source) else source


def _spectra(source: str, arguments: argparse.Namespace) -> list[tuple[str, Spectrum]]:
    name, keywords = _name(source, arguments), source_keywords(arguments)
    reflects = arguments.reflectance or arguments.illuminant
    if not _is_file(source):
        keywords = {}  # they describe the files among the sources
    elif arguments.all_columns:
        if keywords.pop("column", None) is not None:
            raise InputError("--all-columns and --column contradict each other. Give one of them.")
        prefix = f"{name}: " if len(arguments.sources) > 1 else ""
        columns = read_spectra(Path(source), **keywords)
        return [(prefix + column, replace(s, zero_outside=not reflects)) for column, s in columns.items()]
    return [(name, load_spectrum(source, use="reflectance" if reflects else None, **keywords))]


def _parts(source: str, film: Film, arguments: argparse.Namespace) -> Iterator[tuple[str, Region]]:
    name = _name(source, arguments)
    for text in arguments.pixel or ():
        x, y = _numbers("--pixel", text, "320,240", int)
        yield f"{name} at {text}", (x, y, x + 1, y + 1)
    for text in arguments.region or ():
        yield f"{name} in {text}", _numbers("--region", text, "0,0,64,48", int)
    if not (arguments.pixel or arguments.region):
        yield name, (0, 0, film.radiance.shape[1], film.radiance.shape[0])


def _points(arguments: argparse.Namespace) -> Iterator[tuple[str, Any]]:
    light = load_spectrum(arguments.illuminant, use="light") if arguments.illuminant else None
    for source in arguments.sources:
        if _is_film(source):
            film = Film.load(source)
            for name, part in _parts(source, film, arguments):
                yield name, _named(name, film_xy, film, part, light)
        else:
            for name, spectrum in _spectra(source, arguments):
                yield name, _named(name, spectrum_xy, spectrum, light)
    for text in arguments.point or ():
        x, y = _numbers("--point", text, "0.3127,0.3290", float)
        yield f"x = {x:g}, y = {y:g}", (x, y)


def _measured(arguments: argparse.Namespace) -> Iterator[tuple[str, Report]]:
    for source in arguments.sources:
        if _is_film(source):
            film = Film.load(source)
            yield from ((name, measure(film, region=part)) for name, part in _parts(source, film, arguments))
        else:
            for name, spectrum in _spectra(source, arguments):
                yield name, measure(source if is_reflectance(source) else spectrum)


def _named(name: str, function: Callable[..., Item], *given: object) -> Item:
    try:
        return function(*given)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
