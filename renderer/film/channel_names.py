"""Channel names in Spectral OpenEXR: ours, and finding the spectrum among another writer's."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from renderer.errors import InputError, InputWarning, suggest

_LIGHT_SPEED_NM_PER_S = 299_792_458e9
_POWERS_OF_TEN = {
    **dict(zip("YZEPTGMk", range(24, 0, -3), strict=True)),
    **{"h": 2, "da": 1, "": 0, "d": -1, "c": -2, "\u00b5": -6, "\u03bc": -6},
    **dict(zip("munpfazy", range(-3, -27, -3), strict=True)),
}
_CHANNEL = re.compile(
    r"(?:(?P<layer>.+)\.)?(?P<kind>S0|T)\.(?P<number>(?:\d+[,.]?\d*|,\d+)(?:[eE][-+]?\d+)?)"
    rf"(?P<prefix>{'|'.join(_POWERS_OF_TEN)})(?P<unit>m|Hz)"
)


class Layout(NamedTuple):
    names: list[str]  # by rising wavelength
    wavelengths_nm: list[float]
    is_reflectance: bool


def channel_name(wavelength_nm: float, is_reflectance: bool = False) -> str:
    return ("T." if is_reflectance else "S0.") + f"{wavelength_nm:.6f}nm".replace(".", ",")


def _wavelength_nm(channel: re.Match[str]) -> float:
    value = float(channel["number"].replace(",", ".")) * 10.0 ** _POWERS_OF_TEN[channel["prefix"]]
    nm = value * 1e9 if channel["unit"] == "m" else _LIGHT_SPEED_NM_PER_S / (value or float("nan"))
    if not 1e-3 < nm < 1e12:
        raise InputError(f"the channel '{channel.string}' has no usable wavelength.")
    return round(nm, 6)


def _chosen_layer(layers: list[str], wanted: str | None) -> str:
    if wanted is None and ("" in layers or len(layers) == 1):
        return min(layers)
    if wanted in layers:
        return str(wanted)
    if wanted is None:
        raise InputError(f"this file has several spectral layers: {', '.join(layers)}. Choose with --layer.")
    advice = suggest(wanted, filter(None, layers)) or "It has no named layers."
    raise InputError(f"this file has no spectral layer '{wanted}'. {advice}")


def find_layout(names: Iterable[str], layer: str | None = None) -> Layout:
    """One layer's `S0.` channels, or else its `T.` channels. Polarisation and re-radiation are left out."""
    names = list(names)
    layers: dict[str, list[re.Match[str]]] = defaultdict(list)
    for channel in filter(None, map(_CHANNEL.fullmatch, names)):
        layers[channel["layer"] or ""].append(channel)
    if not layers:
        listed = ", ".join(names[:6]) + (", ..." if len(names) > 6 else "")
        raise InputError(
            f"this OpenEXR file holds no spectra, only the channels {listed}. A spectral film has a channel "
            "for each wavelength, named as in 'S0.550,0nm' or 'T.550,0nm'; render --film writes one."
        )
    found = layers[_chosen_layer(sorted(layers), layer)]
    channels = [channel for channel in found if channel["kind"] == "S0"] or found
    if len(channels) < len(found):
        message = "the film holds both light (S0) and reflectance (T); only the light is read."
        warnings.warn(message, InputWarning, stacklevel=2)
    if any(channel["unit"] == "Hz" for channel in channels):
        message = "the film's channels are named by frequency; their values are read unchanged, not per Hz."
        warnings.warn(message, InputWarning, stacklevel=2)
    by_nm: dict[float, str] = {}
    for channel in channels:
        other = by_nm.setdefault(_wavelength_nm(channel), channel.string)
        if other != channel.string:
            raise InputError(f"the channels '{other}' and '{channel.string}' have the same wavelength.")
    if len(by_nm) < 2:
        raise InputError(f"a film needs two or more wavelengths, and this has only '{channels[0].string}'.")
    return Layout([by_nm[nm] for nm in sorted(by_nm)], sorted(by_nm), channels[0]["kind"] == "T")
