"""Mitsuba's colours and spectra in our grammar: a number, `rgb`, or `nm` and `values`."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from renderer.color.formula_spectra import blackbody
from renderer.color.observer import tristimulus
from renderer.color.spaces import SRGB
from renderer.color.spectrum import Floats, Spectrum
from renderer.color.upsampling import upsample_light, upsample_unbounded
from renderer.files.text import read_text
from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.mitsuba.xml_node import XmlNode

Value = Any  # a number, or the table of a spectrum or a texture
SPECTRUM_TAGS = ("float", "integer", "rgb", "srgb", "spectrum", "blackbody")
SPECTRUM_TYPES = ("uniform", "srgb", "regular", "irregular", "blackbody", "d65")
# Mitsuba's luminance is 1 for a flat spectrum of 1: it divides by the area under y-bar, and has no 683 lm/W.
_TO_WATTS = 1 / (683 * 106.7503)
_GRID_NM = np.arange(380.0, 781.0, 5.0)


def rgb_value(rgb: Floats | list[float]) -> Value:
    return float(rgb[0]) if np.ptp(rgb) == 0 else {"rgb": [float(channel) for channel in rgb]}


def is_plain(value: Value) -> bool:
    return not isinstance(value, dict) or "rgb" in value or "nm" in value


def _curve(value: Value, nm: Floats) -> Floats:
    if not isinstance(value, dict):
        return np.full(len(nm), value)
    if "rgb" in value:
        return upsample_unbounded(value["rgb"]).at(nm)
    return np.interp(nm, value["nm"], value["values"])


def combined(function: Callable[..., Floats], *values: Value) -> Value:
    """A function of plain values: by channel if they are colours, and else by wavelength."""
    tables = [value["nm"] for value in values if isinstance(value, dict) and "nm" in value]
    if not tables:
        channels = (np.array(v["rgb"] if isinstance(v, dict) else [v] * 3, np.float64) for v in values)
        return rgb_value(function(*channels))
    nm = np.array(tables[0]) if len(tables) == len(values) == 1 else np.unique(np.hstack([_GRID_NM, *tables]))
    return {"nm": nm.tolist(), "values": function(*(_curve(value, nm) for value in values)).tolist()}


def peak(value: Value) -> float:
    return max(value.get("rgb") or value["values"]) if isinstance(value, dict) else value


def luminance(value: Value) -> float:
    if not isinstance(value, dict):
        return value
    if "rgb" in value:
        return float(SRGB.to_xyz[1] @ value["rgb"])
    return float(tristimulus(Spectrum(_GRID_NM, _curve(value, _GRID_NM)))[1]) * _TO_WATTS


def _colour(element: XmlNode) -> Value:
    text = element.attribute("value").strip()
    if re.fullmatch("#[0-9a-fA-F]{6}", text):
        rgb = np.array(list(bytes.fromhex(text[1:]))) / 255
    else:
        rgb = np.resize(element.parse_numbers(text, 1, 3), 3)
    rgb = _not_negative(rgb, element)
    return rgb_value(SRGB.decode(rgb) if element.tag == "srgb" else rgb)


def _not_negative(values: Floats, element: XmlNode) -> Floats:
    if values.min() < 0:
        element.note("a value below 0 is read as 0.")
    return np.maximum(values, 0)


def _table(nm: Floats, values: Floats, element: XmlNode) -> Value:
    if len(nm) != len(values) or len(nm) < 2 or nm[0] <= 0 or (np.diff(nm) <= 0).any():
        raise element.error("a spectrum needs two or more rising wavelengths, each with one value.")
    return {"nm": nm.tolist(), "values": _not_negative(values, element).tolist()}


def _listed(element: XmlNode) -> Value:
    if "filename" in element.attributes:
        text = re.sub("#.*", "", read_text(element.find(element.attributes["filename"])))
    elif ":" not in (text := element.attribute("value")):
        # 0.6 is built for three channels, and takes three bare numbers as they are.
        return rgb_value(_not_negative(np.resize(element.parse_numbers(text, 1, 3), 3), element))
    numbers = np.array(element.parse_numbers(text.replace(":", " ")))
    return _table(numbers[::2], numbers[1::2], element)


def _kelvin_and_scale(element: XmlNode) -> tuple[float, float]:
    if element.tag == "blackbody":
        (kelvin,) = element.parse_numbers(element.attribute("temperature").strip().rstrip("kK"), 1)
        (scale,) = element.parse_numbers(element.attributes.get("scale", "1"), 1)
    else:
        kelvin, scale = element.number("temperature", 0), 1.0
    if not 100 <= kelvin <= 1e6 or scale < 0:
        raise element.error("a black body needs a temperature of 100 to 1e6 K, and no scale below 0.")
    return kelvin, scale


def _kind(element: XmlNode) -> str:
    return element.type if "type" in element.attributes and element.tag != "blackbody" else element.tag


def _plugin(element: XmlNode) -> Value:
    match _kind(element):
        case "uniform":
            return element.number("value", 1.0, 0)
        case "srgb":
            element.pass_over("unbounded")
            return spectrum_at(element, "color", 0.5)
        case "regular" | "irregular" if given := element.get("value", "spectrum"):
            return _listed(given)
        case "regular" | "irregular":
            values = np.array(element.parse_numbers(element.text("values", "")))
            if element.type == "irregular":
                return _table(
                    np.array(element.parse_numbers(element.text("wavelengths", ""))), values, element
                )
            low_nm = element.number("wavelength_min", element.number("lambda_min", 360))
            high_nm = element.number("wavelength_max", element.number("lambda_max", 830))
            return _table(np.linspace(low_nm, high_nm, len(values)), values, element)
        case "blackbody":
            kelvin, scale = _kelvin_and_scale(element)
            return _table(_GRID_NM, blackbody(kelvin).at(_GRID_NM) * scale, element)
        case "d65":
            white = upsample_light([1, 1, 1]).at(_GRID_NM) * element.number("scale", 1, 0) / _TO_WATTS
            return combined(np.multiply, _table(_GRID_NM, white, element), spectrum_at(element, "color", 1))
    raise element.error(f"'{_kind(element)}' is no kind of spectrum. Valid: {', '.join(SPECTRUM_TYPES)}.")


def spectrum_of(element: XmlNode) -> Value:
    if element.tag in ("rgb", "srgb"):
        return _colour(element)
    if element.tag in ("float", "integer"):
        return float(
            _not_negative(np.array(element.parse_numbers(element.attribute("value"), 1)), element)[0]
        )
    return _listed(element) if _kind(element) == "spectrum" == element.tag else _plugin(element)


def spectrum_at(owner: XmlNode, name: str, default: Value) -> Value:
    element = owner.get(name, *SPECTRUM_TAGS, "texture")
    return default if element is None else spectrum_of(element)


def ending_in_zero(value: Value) -> Value:
    """Mitsuba's tables are 0 beyond their ends, where our reflectances would hold their last value."""
    if not isinstance(value, dict) or "nm" not in value:
        return value
    nm, values = value["nm"], value["values"]
    if nm[0] > _GRID_NM[0] and values[0]:
        nm, values = [nm[0] - 0.01, *nm], [0, *values]
    if nm[-1] < _GRID_NM[-1] and values[-1]:
        nm, values = [*nm, nm[-1] + 0.01], [*values, 0]
    return {"nm": nm, "values": values}


def colour_of_light(value: Value, scale: float = 1.0) -> Tree:
    rgb = value["rgb"] if isinstance(value, dict) else [value] * 3
    return {"spectrum": {"rgb": [channel * scale for channel in rgb]}}


def light_of(element: XmlNode | None, scale: float = 1.0) -> Tree:
    """The `spectrum` and level of a source, such that Mitsuba's luminance of 1 is 1 cd/m2."""
    if element is None:
        return colour_of_light(1.0, scale)
    kind = _kind(element)
    if kind == "blackbody":
        kelvin, own_scale = _kelvin_and_scale(element)
        return {"spectrum": {"blackbody": kelvin}, "scale": scale * own_scale * _TO_WATTS}
    if kind == "d65":
        inner = next(iter(element.all("spectrum", "texture", "rgb")), None)
        element.pass_over()
        colour = 1.0 if inner is None else spectrum_of(inner)
        if not (isinstance(colour, dict) and "nm" in colour):
            return colour_of_light(colour, scale * element.number("scale", 1, 0))
    value = spectrum_of(element)
    if isinstance(value, dict):
        is_white = "rgb" in value
    else:  # a <spectrum> of one number is D65 in 0.6, and flat in 3
        is_white = element.is_legacy or kind not in ("spectrum", "uniform")
    return colour_of_light(value, scale) if is_white else {"spectrum": value, "scale": scale * _TO_WATTS}
