"""Arithmetic on the values of a material: numbers, spectra and textures, as our tree has them."""

import numpy as np

from renderer.color.spaces import SRGB
from renderer.color.spectrum import Spectrum
from renderer.plugins.importers.pbrt.pbrt_spectra import Value, luminance_of, rgb_value

_PAIRS = ("mix", "checker", "noise")  # the textures that lie between two values


def is_number(value: Value) -> bool:
    return isinstance(value, int | float)


def is_plain(value: Value) -> bool:
    return is_number(value) or "rgb" in value or "nm" in value


def _list_key(value: Value) -> str:
    return "rgb" if "rgb" in value else "values"


def peak(value: Value) -> float:
    """Of a plain value."""
    return float(value if is_number(value) else max(value[_list_key(value)]))


def typical(value: Value) -> float:
    """One number for any value: its luminance, or a rough mean of a texture."""
    if is_number(value):
        return float(value)
    if "rgb" in value:
        return float(SRGB.to_xyz[1] @ value["rgb"])
    if "nm" in value:
        return luminance_of(Spectrum(np.array(value["nm"]), np.array(value["values"])))
    if "multiply" in value:
        return typical(value["multiply"][0]) * typical(value["multiply"][1])
    return next((sum(map(typical, value[key])) / 2 for key in _PAIRS if key in value), 0.5)


def product(a: Value, b: Value) -> Value:
    a, b = (b, a) if is_number(b) else (a, b)
    if is_number(a):
        if is_number(b):
            return a * b
        if a in (0, 1):
            return b if a else 0.0
        if is_plain(b):
            return b | {_list_key(b): [max(a, 0) * each for each in b[_list_key(b)]]}
        if "multiply" in b and is_number(b["multiply"][0]):
            return product(a * b["multiply"][0], b["multiply"][1])
    elif "rgb" in a and "rgb" in b:
        return rgb_value(np.multiply(a["rgb"], b["rgb"]))
    return {"multiply": [a, b]}


def blend(a: Value, b: Value, amount: Value) -> Value:
    if is_number(amount):
        if amount in (0, 1):
            return b if amount else a
        if all(is_number(each) or "rgb" in each for each in (a, b)):
            first, second = (
                np.full(3, each) if is_number(each) else np.array(each["rgb"]) for each in (a, b)
            )
            return rgb_value(first + (second - first) * amount)
    return {"mix": [a, b], "amount": amount}


def fraction(value: Value) -> Value:
    """Within 0..1, as pbrt clamps it. Only the factors of a product may exceed 1."""
    if is_number(value):
        return min(max(float(value), 0.0), 1.0)
    if is_plain(value):
        return value | {_list_key(value): [min(each, 1.0) for each in value[_list_key(value)]]}
    if "multiply" in value:
        return {"multiply": [_factor(each) for each in value["multiply"]]}
    if "noise" in value and all(map(is_number, value["noise"])):
        (low, high), unit = value["noise"], value | {"noise": [0, 1]}
        if low == -high:  # half of it is clamped to 0, and a fourth power has the same mean
            return product(1.3 * high, {"power": 4, "of": unit})
        if low == 0 and high > 1:
            return product(high, unit)
    value = value | {key: [fraction(each) for each in value[key]] for key in _PAIRS if key in value}
    return value | {key: fraction(value[key]) for key in ("amount", "of") if key in value}


def _factor(value: Value) -> Value:
    if is_number(value):
        return max(value, 0.0)
    if is_plain(value) and peak(value) > 1:
        return {"multiply": [peak(value), fraction(product(1 / peak(value), value))]}
    return fraction(value)


def relief(value: Value) -> tuple[float, Value]:
    """A height, and a texture within 0..1 whose product with it has the slopes of this number texture."""
    if is_number(value):
        return 0.0, value
    if "multiply" in value and is_number(value["multiply"][0]):
        height, texture = relief(value["multiply"][1])
        return height * value["multiply"][0], texture
    for key in _PAIRS:
        if key in value and all(map(is_number, value[key])):
            low, high = value[key]
            height, texture = relief(value["amount"]) if key == "mix" else (1.0, value | {key: [0, 1]})
            return height * (high - low), texture
    if "mix" in value and is_number(amount := value["amount"]):
        # Two reliefs added: weigh them so that their sum stays within 0..1.
        (first_height, first), (second_height, second) = map(relief, value["mix"])
        heights = np.array([first_height * (1 - amount), second_height * amount])
        if (heights >= 0).all() and heights.sum():
            return float(heights.sum()), fraction(blend(first, second, float(heights[1] / heights.sum())))
    return 1.0, fraction(value)
