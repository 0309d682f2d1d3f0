"""Loads a spectrum from a name, a file, a number, a scene's table or two arrays."""

import math
import os
import re
import tomllib
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from renderer.color.bundled import find_spectrum, spectrum_kind
from renderer.color.reading.misnamed import quantity_meant
from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM, Floats, Spectrum
from renderer.color.spectrum_file import read_with_unit, tell_if_invisible
from renderer.color.upsampling import parse_hex, upsample_light, upsample_reflectance
from renderer.errors import InputError, InputWarning
from renderer.files import expanded

SpectrumSource = str | os.PathLike[str] | float | Mapping[str, Any] | Sequence[ArrayLike] | Floats | Spectrum
Use = Literal["light", "reflectance"]

# Brighteners and noise take a measured reflectance past 1, but not this far.
_HIGHEST_REFLECTANCE = 2.0


def load_spectrum(
    source: SpectrumSource,
    *,
    use: Use | None = None,
    column: str | int | None = None,
    unit: str | None = None,
    percent: bool = False,
    decimal: str | None = None,
) -> Spectrum:
    """Return the `Spectrum` for a name, a file or a description. Wavelengths are in nm.

    `source` is a bundled name, a file, a number, "#rrggbb", a scene's table (a dict or inline TOML) or a pair
    (nm, values). Outside its range, light is 0 and a reflectance keeps its end values. With no `use`, a
    bundled name or a Spectrum keeps its kind and anything else is light.

    The other keywords apply only to files: `column` is a heading or a position from 1, `unit` is that of the
    wavelengths, `percent` divides the values by 100, and `decimal` is "point" or "comma".
    """
    if use not in (None, "light", "reflectance"):
        raise InputError(f"use is {use!r}. Valid: 'light', 'reflectance'.")
    if isinstance(source, str):
        source = _interpret(source)
    if isinstance(source, Spectrum):
        return source if use is None else _used_as(source, use)
    if isinstance(source, str) and not source.startswith("#"):
        if meant := quantity_meant(source):
            raise InputError(meant)
        kind = spectrum_kind(source)
        if (kind, use) == ("light", "reflectance"):
            raise InputError(
                f"'{source}' is a light, and a reflectance is needed here: see `spectray list reflectances`."
            )
        return _used_as(find_spectrum(source), use or kind)
    use = use or "light"
    if isinstance(source, str):
        spectrum = (upsample_light if use == "light" else upsample_reflectance)(parse_hex(source))
    elif isinstance(source, os.PathLike):
        spectrum, was_in = read_with_unit(Path(source), column, percent, unit=unit, decimal=decimal)
        if use == "reflectance":
            remedy = (
                "give --percent (in a scene, percent = true). If they are meant, head their column "
                "'Reflectance factor'"
            )
            _check_reflectance(spectrum, str(source), "" if was_in in ("percent", "factor") else remedy)
            tell_if_invisible(spectrum, str(source))
    elif isinstance(source, Mapping):
        spectrum = _from_grammar(source, use)
    else:
        spectrum = _from_numbers(source)
        if use == "reflectance":
            _check_reflectance(spectrum, "the spectrum", "divide them by 100")
    return _used_as(spectrum, use)


def _interpret(text: str) -> SpectrumSource:
    """Interpret text as a file, an inline table, a number or a name. An existing file comes first."""
    if os.path.isfile(expanded(text)):  # noqa: PTH113 - Path.is_file can raise on a bad name
        return Path(text)
    text = text.strip()
    if text.startswith("{"):
        try:
            return dict(tomllib.loads(f"spectrum = {text}")["spectrum"])
        except (tomllib.TOMLDecodeError, RecursionError):
            raise InputError(
                f"'{text[:80]}' is not an inline TOML table, such as '{{ blackbody = 3200 }}'."
            ) from None
    try:
        return float(text)
    except ValueError:
        return Path(text) if re.search(r"\.[A-Za-z]\w*$|^[./~]|\\", text) else text


def files_named(source: object) -> list[Path]:
    """The files that a source would be read from, at any depth of a table."""
    if isinstance(source, str):
        source = _interpret(source)
    if isinstance(source, os.PathLike):
        return [expanded(source)]
    if isinstance(source, Mapping):
        own = [expanded(source["file"])] if isinstance(source.get("file"), str | os.PathLike) else []
        return own + files_named(list(source.values()))
    parts = source if isinstance(source, list | tuple) else ()
    return [path for part in parts if isinstance(part, Mapping | list | tuple) for path in files_named(part)]


def _used_as(spectrum: Spectrum, use: Use) -> Spectrum:
    if use == "reflectance" and spectrum.line_nm.size:
        raise InputError("Only light can have lines. For a narrow band, write { peak = 532, fwhm = 2 }.")
    return replace(spectrum, zero_outside=use == "light")


def _check_reflectance(spectrum: Spectrum, name: str, remedy: str) -> None:
    """`remedy` is for values that may be percentages; it is empty if their scale is known."""
    # A quantile of the middle of the visible, because instruments are wild at their ends.
    high = float(np.quantile(spectrum.at(np.arange(400, 701)), 0.95))
    message = f"{name}: a reflectance runs from 0 to 1, but these values reach {high:.4g}."
    if not remedy:
        if high > 1.05:
            message = (
                f"{name}: these values reach {high:.4g} times a perfect white. They were kept, as the "
                "reflectance factor of a glossy, iridescent or fluorescent sample."
            )
            warnings.warn(message, InputWarning, stacklevel=3)
    elif high > _HIGHEST_REFLECTANCE:
        raise InputError(f"{message} If they are percentages, {remedy}.")
    elif high > 1.05:
        warnings.warn(f"{message} If they are percentages, {remedy}.", InputWarning, stacklevel=3)


def _from_numbers(source: Any) -> Spectrum:
    try:
        numbers = np.array(source, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        numbers = np.empty(0)
    if numbers.ndim == 0 and 0 <= numbers < math.inf:
        return Spectrum.flat(float(numbers))
    if numbers.ndim != 2 or len(numbers) != 2 or numbers.shape[1] < 2 or not np.isfinite(numbers).all():
        raise InputError(
            "This is not a spectrum. Give a name, a file, a number from 0 up, a table such as "
            "{ blackbody = 3200 }, or (nm, values): two equally long arrays of finite numbers."
        )
    nm, values = numbers if numbers[0, 0] < numbers[0, -1] else numbers[:, ::-1]
    if np.any(np.diff(nm) <= 0):
        raise InputError("Wavelengths must rise throughout or fall throughout, with none repeated.")
    if nm[-1] <= SHORTEST_NM or nm[0] >= LONGEST_NM:
        raise InputError(f"The wavelengths run from {nm[0]:g} to {nm[-1]:g}. Give nanometres, such as 550.")
    return Spectrum(nm.copy(), values.copy())


def _from_grammar(table: Mapping[str, Any], use: Use) -> Spectrum:
    # The scene's models bring in pydantic, which names and files can do without.
    from renderer.schema.faults import Fault, spell
    from renderer.schema.file_context import FileContext
    from renderer.schema.spectrum_grammar import SPECTRUM, FromFile, build_spectrum

    def worded(fault: Fault) -> str:
        return f"{spell(('spectrum', *fault.path))}: {fault.message}"

    context = FileContext(Path(), (SHORTEST_NM, LONGEST_NM))
    try:
        form = SPECTRUM.read(table)
        if isinstance(form, FromFile):  # a scene would cut off negative noise, which biases a measurement
            return load_spectrum(
                Path(form.file),
                use=use,
                column=form.column,
                unit=form.unit,
                percent=form.percent,
                decimal=form.decimal,
            )
        spectrum = build_spectrum(form, "light" if use == "light" else "fraction", context)
    except Fault as fault:
        raise InputError(worded(fault)) from None
    for warning in context.warnings:
        warnings.warn(worded(warning), InputWarning, stacklevel=3)
    return spectrum
