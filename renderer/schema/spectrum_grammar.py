"""The spectrum grammar. What a form means depends on its use: as light, as a fraction or as an amount."""

from abc import abstractmethod
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np

from renderer.color.bundled import find_spectrum, spectrum_kind
from renderer.color.formula_spectra import blackbody, blackbody_total_radiance, daylight, gaussian
from renderer.color.halftone import halftone
from renderer.color.metamer import metamer
from renderer.color.reading.misnamed import file_meant, quantity_meant
from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM, Spectrum
from renderer.color.spectrum_file import read_with_unit, tell_if_invisible
from renderer.color.upsampling import parse_hex, upsample_light, upsample_reflectance, upsample_unbounded
from renderer.schema.faults import Fault, describe, within
from renderer.schema.file_context import FileContext
from renderer.schema.key_table import Forms, KeyTable, about
from renderer.schema.rules import (
    AMOUNT,
    FILE,
    LARGEST_VALUE,
    Either,
    Flag,
    ListOf,
    Number,
    Rule,
    Schema,
    Text,
    Triple,
    Whole,
    Word,
)

# "absorbed" is a fraction too: the one that is taken out, rather than the one that is left.
# "density" is an amount: an optical density.
Use = Literal["light", "fraction", "absorbed", "amount", "density"]
_PLAIN_USES: dict[Use, Use] = {"absorbed": "fraction", "density": "amount"}  # only files tell these apart

_FLAT_BAND_NM = 780.0 - 380.0  # the bandwidth over which `watts` integrates a flat spectrum
_WAVELENGTH = Number(SHORTEST_NM, LONGEST_NM, "nm")
_UPSAMPLERS = {"light": upsample_light, "fraction": upsample_reflectance, "amount": upsample_unbounded}


def _too_high(value: float, *keys: str | int, advice: str | None = None) -> Fault:
    if advice is None:
        advice = f"If that is a percentage, write {value / 100:.6g}." if 2 <= value <= 100 else ""
    return Fault(f"{value:.7g} is out of range: this is a fraction, from 0 to 1. {advice}", *keys)


class SpectrumForm(KeyTable):
    @abstractmethod
    def build(self, use: Use, context: FileContext) -> Spectrum: ...


class Tabulated(SpectrumForm):
    """Piecewise linear. Outside its range light is 0; everything else holds its end value."""

    nm: Annotated[
        tuple[float, ...],
        ListOf(Number(1, 1e6, "nm"), "two or more wavelengths (one alone goes in `lines`)", 2),
        about("The wavelengths in nanometres, rising."),
    ]
    values: Annotated[
        tuple[float, ...], ListOf(AMOUNT, "a list of numbers"), about("One value for each wavelength.")
    ]

    def build(self, use: Use, context: FileContext) -> Spectrum:
        nm, values = np.array(self.nm), np.array(self.values)
        if nm.size != values.size:
            message = f"{values.size} values for {nm.size} wavelengths. Give one for each."
            raise Fault(message, "values", related=["nm"])
        for index in np.flatnonzero(np.diff(nm) <= 0)[:1].tolist():
            message = f"{nm[index + 1]:g} comes after {nm[index]:g}. Wavelengths must rise."
            raise Fault(message, "nm", index + 1)
        if nm[-1] < 100:
            raise Fault(f"these end at {nm[-1]:g} nm. Give nanometres: 550, not 0.55.", "nm")
        if use == "fraction" and values.max() > 1:
            raise _too_high(values.max(), "values", int(values.argmax()))
        return Spectrum(nm, values)


FileUnit = Annotated[
    str | None,
    Word("nm", "um", "angstrom", "m", "cm-1", "ev", "thz"),
    about("The unit of the file's wavelengths, where it is in doubt."),
]
FileDecimal = Annotated[
    str | None, Word("point", "comma"), about("The file's decimal mark, where it is in doubt.")
]


class FromFile(SpectrumForm):
    """A table from a file."""

    file: Annotated[str, FILE, about("The spectrum file, relative to the scene.")]
    column: Annotated[
        str | int | None,
        Either("a column's name or number", text=Text("a column's name"), number=Whole(1, 10**6)),
        about("Which column, by heading or by position from 1, if the file has several."),
    ] = None
    percent: Annotated[bool, Flag(), about("Divide the file's values by 100.")] = False
    unit: FileUnit = None
    decimal: FileDecimal = None

    def build(self, use: Use, context: FileContext) -> Spectrum:
        with within("file"):
            path = context.find_file(self.file)
            spectrum, was_in = read_with_unit(
                path,
                self.column,
                self.percent,
                unit=self.unit,
                decimal=self.decimal,
                keep_absorbance=use in ("absorbed", "amount", "density"),
            )
            if use == "density" and was_in not in (None, "absorbance"):
                raise Fault("the file's unit is not optical density. Give it as `transmittance`.")
            if was_in == "absorbance" and use == "absorbed":
                context.warn("converted from absorbance A to the fraction that is absorbed, 1 - 10^-A.")
                spectrum = replace(spectrum, values=1 - 10 ** -np.maximum(spectrum.values, -1))
            elif was_in == "absorbance" and use == "amount":
                context.warn(
                    "the file holds absorbance, which depends on the sample's thickness, and its numbers are "
                    "used as they are. For a glass, give the file as `transmittance`, with `at_distance`."
                )
            if use != "light":
                tell_if_invisible(spectrum, str(path))
            is_fraction = use in ("fraction", "absorbed")
            lowest, highest = spectrum.values.min(initial=0), spectrum.values.max(initial=0)
            if is_fraction and highest > 1:
                # Noise takes a measured white a little past 1, and an instrument's ends far past it.
                if np.quantile(spectrum.at(np.arange(400, 701)), 0.95) > 1.05:
                    advice = "If the file holds percentages, add percent = true."
                    if was_in == "percent":
                        advice = (
                            "The file passes 100%, which can be measured but not rendered. Scale it down."
                        )
                    raise _too_high(highest, advice=advice)
                context.warn(f"values above 1 (up to {highest:.3g}) are read as 1.")
            if lowest < 0:
                context.warn(f"values below 0 (down to {lowest:.3g}) are read as 0.")
        return replace(spectrum, values=np.clip(spectrum.values, 0, 1 if is_fraction else None))


class Blackbody(SpectrumForm):
    """Planck's radiance, absolute."""

    blackbody: Annotated[float, Number(100, 1e6, "K"), about("The temperature in kelvin.")]

    def build(self, use: Use, context: FileContext) -> Spectrum:
        with within("blackbody"):
            return blackbody(self.blackbody)


class Daylight(SpectrumForm):
    """The CIE D series."""

    daylight: Annotated[float, Number(4000, 25000, "K"), about("The colour temperature in kelvin.")]

    def build(self, use: Use, context: FileContext) -> Spectrum:
        with within("daylight"):
            return daylight(self.daylight)


class Gaussian(SpectrumForm):
    """A Gaussian of height 1."""

    peak: Annotated[float, _WAVELENGTH, about("The wavelength of the peak, in nanometres.")]
    fwhm: Annotated[float, Number(0.01, 1e4, "nm"), about("The full width at half height, in nanometres.")]

    def build(self, use: Use, context: FileContext) -> Spectrum:
        return gaussian(self.peak, self.fwhm)


class Lines(SpectrumForm):
    """True spectral lines. Light only."""

    lines: Annotated[
        tuple[tuple[float, float], ...],
        ListOf(ListOf(AMOUNT, "a pair [wavelength, integral]", 2, 2), "pairs, like [[532, 1.0]]", 1),
        about("Pairs of a wavelength in nanometres and the line's integral."),
    ]

    def build(self, use: Use, context: FileContext) -> Spectrum:
        for index, (wavelength_nm, _) in enumerate(self.lines):
            with within("lines", index, 0):
                _WAVELENGTH.read(wavelength_nm)
        wavelengths_nm, integrals = np.array(self.lines).T
        line_nm, owner = np.unique(wavelengths_nm, return_inverse=True)
        summed = np.bincount(owner, integrals).astype(np.float64)
        return Spectrum(np.empty(0), np.empty(0), line_nm=line_nm, line_integrals=summed)


class Rgb(SpectrumForm):
    """A colour, upsampled to a smooth spectrum."""

    rgb: Annotated[Triple, ListOf(AMOUNT, "three numbers [r, g, b]", 3, 3), about("Linear sRGB.")]

    def build(self, use: Use, context: FileContext) -> Spectrum:
        if use == "fraction" and max(self.rgb) > 1:
            code = "".join(f"{round(min(channel, 255)):02x}" for channel in self.rgb)
            advice = f'For 8-bit sRGB, write "#{code}".' if 2 <= max(self.rgb) <= 255 else ""
            raise _too_high(max(self.rgb), "rgb", self.rgb.index(max(self.rgb)), advice=advice)
        with within("rgb"):
            return _UPSAMPLERS[use](self.rgb)


SpectrumValue = float | str | SpectrumForm


def _spectrum_rule(*more_forms: type[SpectrumForm], name: str | None = None) -> Either:
    return Either(
        'a spectrum: a number, a name such as "D65", or a table such as { rgb = [r, g, b] }',
        number=AMOUNT,
        text=Text("a spectrum's name"),
        table=Forms(Tabulated, FromFile, Blackbody, Daylight, Gaussian, Lines, Rgb, *more_forms),
        name=name,
    )


class _Inner(Rule):
    """A spectrum within a spectrum."""

    def __init__(self, *more_forms: type[SpectrumForm]) -> None:
        self.rule = _spectrum_rule(*more_forms)

    def read(self, value: object) -> object:
        return self.rule.read(value)

    def schema(self) -> Schema:
        # Only a reference: the enclosing spectrum's schema holds the definition.
        return {"allOf": [{"$same_as": "spectrum"}]}


def _part(value: SpectrumValue, use: Use, context: FileContext, *keys: str | int) -> Spectrum:
    with within(*keys):
        return build_spectrum(value, use, context)


class Halftone(SpectrumForm):
    """The reflectance of a four-colour print."""

    halftone: Annotated[
        tuple[float, ...],
        ListOf(Number(0, 1), "four coverages [c, m, y, k]", 4, 4),
        about("The areas that cyan, magenta, yellow and black cover, each from 0 to 1."),
    ]
    paper: Annotated[SpectrumValue | None, _Inner(), about("The bare paper's reflectance.")] = None
    inks: Annotated[
        tuple[SpectrumValue, ...],
        ListOf(_Inner(), "four spectra: cyan, magenta, yellow and black", 4, 4),
        about("Each ink as a filter: its solid's reflectance over the paper's."),
    ] = ()

    def build(self, use: Use, context: FileContext) -> Spectrum:
        paper = None if self.paper is None else _part(self.paper, "fraction", context, "paper")
        inks = [_part(ink, "fraction", context, "inks", index) for index, ink in enumerate(self.inks)]
        return halftone(self.halftone, paper, inks or None)


class Metamer(SpectrumForm):
    """Another reflectance that has the same colour under one light."""

    metamer: Annotated[SpectrumValue, _Inner(Halftone), about("The reflectance to match.")]
    under: Annotated[SpectrumValue, _Inner(), about("The light under which they match.")] = "D65"
    apart: Annotated[
        SpectrumValue | None, _Inner(), about("The light under which they part; F11 if absent.")
    ] = None

    def build(self, use: Use, context: FileContext) -> Spectrum:
        original = _part(self.metamer, "fraction", context, "metamer")
        under = _part(self.under, "light", context, "under")
        apart = None if self.apart is None else _part(self.apart, "light", context, "apart")
        with within("metamer"):
            return metamer(original, under, apart)


SPECTRUM = _spectrum_rule(Halftone, Metamer, name="spectrum")


def refuse_quoted_number(text: str) -> None:
    if text.strip().replace(".", "", 1).isdecimal():
        raise Fault(f"{describe(text)} is text. Write a number with no quotes.")


def _named(name: str, use: Use) -> Spectrum:
    if name.strip().startswith("#"):
        return _UPSAMPLERS[use](parse_hex(name.strip()))
    refuse_quoted_number(name)
    if meant := quantity_meant(name) or file_meant(name):
        raise Fault(meant)
    if use == "fraction" and spectrum_kind(name) == "light":
        raise Fault(f"{describe(name)} is a light, and this takes a fraction from 0 to 1, such as 0.8.")
    return find_spectrum(name)


def build_spectrum(value: SpectrumValue, use: Use, context: FileContext) -> Spectrum:
    asked, use = use, _PLAIN_USES.get(use, use)
    if isinstance(value, SpectrumForm):
        spectrum = value.build(asked if isinstance(value, FromFile) else use, context)
    else:
        spectrum = _named(value, use) if isinstance(value, str) else Spectrum.flat(value)
    if use != "light" and spectrum.line_nm.size:
        raise Fault("only light can have `lines`. For a narrow band, write { peak = 532, fwhm = 2 }.")
    highest = spectrum.values.max(initial=0)
    if use == "fraction" and highest > 1 + 1e-9:
        raise _too_high(highest, advice="" if isinstance(value, SpectrumForm) else None)
    if not highest <= LARGEST_VALUE:
        raise Fault(f"this spectrum reaches {highest:.3g}. Valid: up to {LARGEST_VALUE:g}.")
    return replace(spectrum, zero_outside=use == "light")


def whole_integral(value: SpectrumValue, spectrum: Spectrum) -> float:
    """The integral of the light over all wavelengths, whatever the film's range. `watts` scales by it."""
    if isinstance(value, Blackbody):
        return blackbody_total_radiance(value.blackbody)
    if isinstance(value, float):
        return value * _FLAT_BAND_NM
    return float(np.trapezoid(spectrum.values, spectrum.nm) + spectrum.line_integrals.sum())
