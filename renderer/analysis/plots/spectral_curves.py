"""Figures of what depends on wavelength: spectra, and observers' responses."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from renderer.analysis.plots.figure import BLUE, GREEN, VERMILION, finished, line_style, new_axes
from renderer.color.observer import OBSERVER_NAMES, Observer, describe_observer
from renderer.color.observer_lookup import find_observer
from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM, Floats, Spectrum
from renderer.errors import InputError
from renderer.schema.spectrum_lookup import load_spectrum

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

Sources = Mapping[str, Any] | Sequence[Any] | str | os.PathLike[str] | Spectrum
Range = tuple[float, float]

_VISIBLE_NM = (380.0, 780.0)
_HEIGHT_IN = 2.3
_X_LABEL = "Wavelength (nm)"


def labelled_spectra(sources: Sources) -> list[tuple[str, Spectrum]]:
    """Load each source. Without a mapping's key, a name or a path labels itself, and others are numbered."""
    if isinstance(sources, str | os.PathLike | Spectrum):
        sources = [sources]
    if isinstance(sources, Mapping):
        pairs = list(sources.items())
    else:
        pairs = [
            (str(source) if isinstance(source, str | os.PathLike) else f"spectrum {number}", source)
            for number, source in enumerate(sources, 1)
        ]
    return [(label, s if isinstance(s, Spectrum) else load_spectrum(s)) for label, s in pairs]


def _checked_range(range_nm: Range) -> Range:
    if len(range_nm) != 2 or not 0 < range_nm[0] < range_nm[1] < 1e9:
        raise InputError(f"the range {range_nm} must be two rising, positive wavelengths, as in 380,780.")
    return range_nm


def _covering_range(spectra: Iterable[Spectrum]) -> Range:
    """The visible range, widened to all measured data. Formula spectra span everything and are ignored."""
    ends_nm = list(_VISIBLE_NM)
    for spectrum in spectra:
        if spectrum.nm.size and (spectrum.nm[0], spectrum.nm[-1]) != (SHORTEST_NM, LONGEST_NM):
            ends_nm += [spectrum.nm[0], spectrum.nm[-1]]
        ends_nm += [*(spectrum.line_nm - 5), *(spectrum.line_nm + 5)]  # keeps a stem off the frame
    return min(ends_nm), max(ends_nm)


def _curve(spectrum: Spectrum, range_nm: Range) -> tuple[Floats, Floats]:
    """The table within the range. Nothing is drawn where nothing was measured."""
    nm = spectrum.nm
    if nm.size and nm[0] <= range_nm[1] and nm[-1] >= range_nm[0]:
        nm = np.unique(np.clip(nm, *range_nm))
        return nm, spectrum.at(nm)
    return np.empty(0), np.empty(0)


def _quantity(spectra: list[Spectrum], normalise: bool) -> str:
    if normalise:
        return "Relative value (peak = 1)"
    lights = [spectrum.zero_outside for spectrum in spectra]
    if all(lights):
        return "Spectral power (source's unit per nm)"
    return "Value (each source's own unit)" if any(lights) else "Reflectance"


def plot_spectra(
    sources: Sources,
    *,
    normalise: bool = False,
    range_nm: Range | None = None,
    title: str | None = None,
    y_label: str | None = None,
) -> "Figure":
    """Return a matplotlib figure of spectra against wavelength in nm.

    A spectral line is drawn as a stem, as high as if it were spread over 1 nm.

    Args:
        sources: `{label: source}`, or a list of sources: whatever `load_spectrum` takes.
        normalise: scale each to a peak of 1 within the range.
        range_nm: the wavelengths to show; by default the visible ones, and all that the tables hold.
    """
    pairs = labelled_spectra(sources)
    if not pairs:
        raise InputError("there is nothing to plot. Give at least one spectrum, such as D65.")
    spectra = [spectrum for _, spectrum in pairs]
    low_nm, high_nm = range_nm = _covering_range(spectra) if range_nm is None else _checked_range(range_nm)
    entries: list[tuple[str, Artist]] = []
    with new_axes(_HEIGHT_IN, _X_LABEL, y_label or _quantity(spectra, normalise), title) as axes:
        for index, (label, spectrum) in enumerate(pairs):
            nm, values = _curve(spectrum, range_nm)
            shown = (spectrum.line_nm >= low_nm) & (spectrum.line_nm <= high_nm)
            line_nm, heights = spectrum.line_nm[shown], spectrum.line_integrals[shown]
            if not nm.size + line_nm.size:
                raise InputError(f"{label}: it has nothing in {low_nm:g}..{high_nm:g} nm. Widen the range.")
            feet = spectrum.at(line_nm)
            peak = np.concatenate([values, feet + heights]).max()
            scale = 1 / peak if normalise and peak > 0 else 1.0
            style = line_style(index)
            (handle,) = axes.plot(nm, values * scale, **style)
            if line_nm.size:
                tops = (feet + heights) * scale
                axes.vlines(line_nm, feet * scale, tops, linewidth=0.8, **style)
                (handle,) = axes.plot(line_nm, tops, "o", markersize=2.2, color=style["color"])
            entries.append((label, handle))
        axes.set_xlim(low_nm, high_nm)
        # Heights are read against zero, unless all lie in a narrow band far from it, as an index does.
        lowest, highest = axes.dataLim.intervaly
        if lowest >= 0 and not 1 < lowest < highest < 1.5 * lowest:
            axes.set_ylim(0, 1.05 * highest or 1)
        axes.ticklabel_format(axis="y", scilimits=(-3, 4), useOffset=False)
        return finished(axes, entries)


def plot_observer(
    observer: Observer | str | os.PathLike[str] = "1931",
    *,
    normalise: bool = False,
    range_nm: Range | None = None,
    title: str | None = None,
) -> "Figure":
    """Return a matplotlib figure of an observer's responses against wavelength in nm.

    `observer` is a name, such as "1964" or "cones", or a file. The keywords are as for `plot_spectra`.
    """
    observer = find_observer(observer)
    if title is None:
        title = describe_observer(observer.name) if observer.name in OBSERVER_NAMES else observer.name
    responses = [Spectrum(observer.nm, values) for values in observer.values.T]
    figure = plot_spectra(
        dict(zip(observer.channels, responses, strict=True)),
        normalise=normalise,
        range_nm=range_nm,
        title=title,
        y_label=None if normalise else "Relative response",
    )
    if len(responses) == 3:
        # A blue curve for the red channel would mislead.
        by_peak = np.argsort(observer.values.argmax(axis=0))
        for index, color in zip(by_peak, (BLUE, GREEN, VERMILION), strict=True):
            figure.axes[0].lines[index].set_color(color)
            figure.legends[0].get_lines()[index].set_color(color)
    return figure
