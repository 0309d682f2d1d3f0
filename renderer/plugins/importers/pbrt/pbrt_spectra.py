"""pbrt's colours and spectra, in our grammar."""

import re
from typing import Any

import numpy as np

from renderer.color.bundled import find_ior, find_metal, find_spectrum
from renderer.color.formula_spectra import blackbody
from renderer.color.observer import tristimulus
from renderer.color.spaces import RGB_SPACES, SRGB, RgbSpace, bradford
from renderer.color.spectrum import LONGEST_NM, SHORTEST_NM, Floats, Spectrum
from renderer.files.text import read_text
from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.pbrt.pbrt_entities import PbrtImport
from renderer.plugins.importers.pbrt.pbrt_parameters import SPECTRUM_TYPES, PbrtParameter
from renderer.plugins.importers.pbrt.pbrt_syntax import find_named

Value = Any  # a number, or a table of a spectrum or a texture

COLOR_SPACES = {
    "srgb": SRGB,
    "dci-p3": RGB_SPACES["display-p3"],  # pbrt's has D65 as its white
    "rec2020": RGB_SPACES["rec2020"],
    "aces2065-1": RgbSpace(((0.7347, 0.2653), (0, 1), (0.0001, -0.077)), (0.32168, 0.33767)),
}
METALS = {"Ag": "silver", "Al": "aluminium", "Au": "gold", "Cu": "copper", "CuZn": "brass"}
_GLASSES = {f"glass-{name}": f"N-{name}" for name in ("BK7", "BAF10", "FK51A", "LASF9")}
_GLASSES |= {f"glass-F{number}": f"N-SF{number}" for number in (5, 10, 11)} | {"metal-TiO2-eta": "rutile"}
_CONSTANTS = {"metal-MgO-eta": 1.74, "metal-MgO-k": 0.0, "metal-TiO2-k": 0.0}
_LIGHTS = {f"stdillum-{name}": name for name in ("A", "D50", "D65", *(f"F{n}" for n in range(1, 13)))}
_VISIBLE_NM = np.arange(360.0, 831, 5)
_WIEN_NM_K = 2.8977721e6


def name_of(parameter: PbrtParameter) -> str:
    """The name or the file that a spectrum is given by, if any."""
    return (
        parameter.words(1)[0] if parameter.type == "spectrum" and isinstance(parameter.values, tuple) else ""
    )


def rgb_of(parameter: PbrtParameter, job: PbrtImport) -> Floats | None:
    """Linear sRGB, if the parameter is a colour or a number."""
    if parameter.type in ("float", "integer"):
        return np.repeat(np.maximum(parameter.numbers(1), 0), 3)
    if parameter.type not in ("rgb", "color", "xyz"):
        return None
    rgb, space = parameter.numbers(3), COLOR_SPACES[parameter.color_space]
    if parameter.type == "xyz":
        rgb = SRGB.from_xyz @ rgb
    elif space is not SRGB and np.ptp(rgb):
        rgb = SRGB.from_xyz @ bradford(space.white_xyz, SRGB.white_xyz) @ space.to_xyz @ rgb
    if rgb.min() < -1e-3 * rgb.max():
        job.note("a colour that lies outside sRGB is clipped to it.", parameter)
    return np.maximum(rgb, 0)


def rgb_value(rgb: Floats) -> Value:
    return {"rgb": rgb.tolist()} if np.ptp(rgb) else float(rgb[0])


def _pairs(parameter: PbrtParameter, job: PbrtImport) -> Floats:
    if not (name := name_of(parameter)):
        return parameter.numbers()
    path = find_named(name, parameter.origin, job.folder)
    try:
        return np.array(re.sub(r"#.*", "", read_text(path)).replace(",", " ").split(), np.float64)
    except ValueError:
        raise parameter.error(f"names {path}, which must hold only wavelengths and values.") from None


def _table(parameter: PbrtParameter, job: PbrtImport) -> Spectrum:
    numbers = _pairs(parameter, job)
    if not len(numbers) or len(numbers) % 2 or not np.isfinite(numbers).all():
        raise parameter.error("takes pairs of a wavelength in nanometres and a value.")
    nm, first = np.unique(numbers[::2], return_index=True)
    if len(nm) == 1:
        return Spectrum.flat(max(numbers[1], 0))
    if nm[-1] <= SHORTEST_NM or nm[0] >= LONGEST_NM:
        raise parameter.error(f"runs from {nm[0]:g} to {nm[-1]:g}, but wavelengths are in nanometres.")
    kept_nm = np.unique(np.clip(nm, SHORTEST_NM, LONGEST_NM))
    return Spectrum(kept_nm, np.interp(kept_nm, nm, np.maximum(numbers[1::2][first], 0)))


def _temperature(parameter: PbrtParameter) -> tuple[float, float]:
    """Kelvin, and pbrt-v3's factor."""
    numbers = parameter.numbers()
    if len(numbers) not in (1, 2) or not 100 <= numbers[0] <= 1e6:
        raise parameter.error("takes a temperature from 100 to 1e6 K, and in pbrt-v3 a factor.")
    return float(numbers[0]), max(float(numbers[1]), 0) if len(numbers) == 2 else 1.0


def curve_of(parameter: PbrtParameter, job: PbrtImport) -> Spectrum:
    """A spectrum that is not a colour, at pbrt's own scale."""
    if parameter.type not in SPECTRUM_TYPES:
        raise parameter.error("must be a colour or a spectrum.")
    name = name_of(parameter)
    if parameter.type == "blackbody":
        kelvin, factor = _temperature(parameter)
        # Planck's law over its peak, which may lie beyond the wavelengths that we tabulate.
        ratio = _WIEN_NM_K / kelvin / _VISIBLE_NM
        shape = blackbody(kelvin).at(_VISIBLE_NM)
        at_last = ratio[-1] ** 5 * np.expm1(4.965114) / np.expm1(4.965114 * ratio[-1])
        return Spectrum(_VISIBLE_NM, shape / shape[-1] * at_last * factor)
    if name in _LIGHTS or name == "illum-acesD60":
        light = find_spectrum(_LIGHTS.get(name, "D65"))
        if name not in _LIGHTS:
            job.note("illum-acesD60 is replaced by D65.", parameter)
        return light.scaled(1 / luminance_of(light))
    if name in _CONSTANTS:
        job.note(f"{name} is replaced by the constant {_CONSTANTS[name]:g}.", parameter)
        return Spectrum.flat(_CONSTANTS[name])
    if name in _GLASSES:
        return Spectrum(_VISIBLE_NM, find_ior(_GLASSES[name]).at(_VISIBLE_NM))
    if (metal := re.fullmatch(r"metal-(\w+)-(eta|k)", name)) and metal[1] in METALS:
        return Spectrum(_VISIBLE_NM, find_metal(METALS[metal[1]])[metal[2] == "k"].at(_VISIBLE_NM))
    return _table(parameter, job)


def luminance_of(curve: Spectrum) -> float:
    """As pbrt counts it: 1 for a flat 1."""
    return float(tristimulus(curve)[1] / tristimulus(Spectrum.flat(1))[1])


def tabulated(curve: Spectrum) -> Value:
    if not np.ptp(curve.values):
        return float(curve.values[0])
    return {"nm": curve.nm.tolist(), "values": curve.values.tolist()}


def spectrum_value(parameter: PbrtParameter, job: PbrtImport) -> Value:
    rgb = rgb_of(parameter, job)
    return tabulated(curve_of(parameter, job)) if rgb is None else rgb_value(rgb)


def index_value(parameter: PbrtParameter, job: PbrtImport) -> Value:
    """A refractive index."""
    if name_of(parameter) in _GLASSES:
        return _GLASSES[name_of(parameter)]
    if (rgb := rgb_of(parameter, job)) is not None and np.ptp(rgb):
        job.note("an index that is given as a colour is replaced by its mean.", parameter)
        return float(rgb.mean())
    return spectrum_value(parameter, job)


def light_spectrum(parameter: PbrtParameter, job: PbrtImport) -> tuple[Tree | str, float]:
    """The shape of a light that is not a colour, and the luminance that pbrt gives it."""
    curve = curve_of(parameter, job)
    luminance = luminance_of(curve)
    shape: Tree | str
    if parameter.type == "blackbody":
        shape = {"blackbody": _temperature(parameter)[0]}
    elif name_of(parameter) in _LIGHTS:
        shape = _LIGHTS[name_of(parameter)]
    else:
        # pbrt-v3 holds a table's end values, where pbrt-v4 and we take 0.
        nm = curve.nm if job.is_v4 else np.union1d(curve.nm, _VISIBLE_NM[[0, -1]])
        shape = {"nm": nm.tolist(), "values": curve.at(nm).tolist()}
        luminance = luminance_of(Spectrum(nm, curve.at(nm), zero_outside=True))
    return shape, float(luminance > 0) if job.is_v4 else luminance
