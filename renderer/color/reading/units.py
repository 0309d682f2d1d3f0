"""The unit of a spectrum's values, from the words that state it."""

import math
import re
from typing import Literal, NamedTuple

import numpy as np

from renderer.color.reading import axis, words
from renderer.color.spectrum import Floats

Kind = Literal[
    "percent", "factor", "power", "photons", "relative photons", "decibels", "absorbance", "coefficient"
]

_PHOTON_J_NM = 1.986445857e-16  # Planck's constant times the speed of light
_AVOGADRO = 6.02214076e23
_ANCHOR_NM = 560.0  # where the CIE fixes a relative spectrum

# An export that was saved in the wrong code page has `?` for its micro sign and its powers.
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "n": 1e-9, "p": 1e-12} | dict.fromkeys(
    ("μ", "u", "?", "\ufffd", "micro"), 1e-6
)
_PREFIX = r"(?<![A-Za-z])(micro|[kmμunp?\ufffd]?)"
_POWER = re.compile(rf"{_PREFIX}(W|[Ww]atts?|w(?=/| c?m)|ergs?(?=.*\bs(?:ec)?\b))(?![a-z])(?=(.{{0,30}}))")
_MOLES = re.compile(rf"(?<!/){_PREFIX}(?:[Mm]ol(?:es?)?|[Ee]insteins?|(?<=[μu])[Ee](?![a-z]))(?=(.{{0,40}}))")
_PHOTONS = re.compile(
    r"(?<!/)(?<!per )(?<![a-z])(?:photon(?:s|en)?|quanta|ph(?=/)|s?p?pfd|quantum flux|光量子)(?![a-z])"
    r"(?!.?energ| \d)(?=(.{0,60}))",
    re.IGNORECASE,
)
_DECIBELS = re.compile(r"(?<![a-z])(?:dB|(?<=[(\[])(?i:db)|(?i:db(?=m)))(?i:([mμu]?)(W?)(?![a-z]))(.{0,30})")
_AREA = re.compile(r"(?<![a-zμ])([cm]?)m ?(?:(?:\^|\*\*)?[({]?-?[23]|[?\ufffd])|sq\.? ?([cm]?)m")
_PER_AREA = {"": 1.0, "c": 1e4, "m": 1e6}
_PER_LENGTH = re.compile(r"(?:/|per ) ?([kcm]?)m\b(?!\^)|(?<![a-z])([kcm]?)m\^?[({]?-1")
_PER_METRE = {"": 1.0, "k": 1e-3, "c": 1e2, "m": 1e3}
_SECONDS = {r"s|sec": 1.0, r"min": 60.0, r"h|hr|hour": 3600.0, r"d|day": 86400.0}
_DENSITIES = {
    r"(?<!\d\d)(?<!\d\d )nm": axis.NANOMETRES,
    r"(?<![a-z])[uμ]m(?!ol)|micron": axis.MICROMETRES,
    r"Å|/å|[Aa]ngstr|/A\b|\bA\^?-1": axis.ANGSTROMS,
    r"cm\^?[({]?-1|1/cm|wave.?number": axis.WAVENUMBERS,
    r"(?<![a-z])eV|/ev\b": axis.ELECTRONVOLTS,
    r"THz|/thz": axis.TERAHERTZ,
    r"(?<![A-Za-z])Hz|/hz": axis.HERTZ,
    r"(?<![a-z])m\^?-?3|2.*(/m|[^a-z]m\^?-1)(?![\w^])": axis.METRES,
}
_POWER_OF_TEN = re.compile(r"(?<![\d.])(?:10(?:\^|\*\*|(?=-|1\d))|1[eE])[({]?([+-]?\d\d?)[)}]?[ *·]*$")


class Unit(NamedTuple):
    kind: Kind
    scale: float = 1.0  # to a fraction, to watts or photons a second over square metres, or to 1/m
    per: axis.Axis | None = None  # what it is a density over, where it says
    is_loss: bool = False  # of decibels: more of them mean less light

    def plain(self, nm: Floats, values: Floats) -> Floats:
        """The values as fractions, or in watts, metres and nanometres."""
        scale = self.scale * (self.per.per_nm(nm) if self.per else 1.0)
        with np.errstate(over="ignore"):
            match self.kind:
                case "percent":
                    return values / 100
                case "photons":
                    return values * scale * _PHOTON_J_NM / nm
                case "relative photons":
                    return values * scale * _ANCHOR_NM / nm
                case "decibels":
                    return scale * 10 ** ((-values if self.is_loss else values) / 10)
                case "absorbance":
                    return 10 ** (-scale * values)
            return values * scale

    def account(self) -> str:
        """Describe what `plain` does, as a clause for a warning. Empty if it changes nothing."""
        if self.per and self.per.is_reciprocal:
            density = f", and from a density over {self.per.name} to one per nanometre"
        else:
            density = ""
        match self.kind:
            case "percent":
                return "the values were divided by 100"
            case "photons":
                return f"the values were converted from photons to watts{density}"
            case "relative photons":
                return f"the values were converted from photons to relative power (x 560 nm / λ){density}"
            case "decibels":
                what = "a loss in decibels to transmittance" if self.is_loss else "decibels to linear values"
                return f"the values were converted from {what}{density}"
            case "absorbance":
                return "the values were converted from absorbance A to the fraction that is left, 10^-A"
        if density:
            return f"the values were converted to watts{density}"
        scale = self.scale / (self.per.factor_nm if self.per else 1)
        to = " to give 1/m" if self.kind == "coefficient" else ""
        return "" if math.isclose(scale, 1) else f"the values were multiplied by {scale:g}{to}"


def parse_unit(text: str) -> Unit | None:
    """The unit that a heading or a line of an export states, if it is one that is known."""
    if words.PERCENT.search(text):
        return Unit("percent")
    # Some exports are all in capitals, as in "MW/M2/NM". No lamp is measured in megawatts.
    if re.search(r"[/ (]N[Mm]\b|[/ (]C?M\^?-?2", text):
        text = text.lower()
    return _decibels(text) or _moles(text) or _power(text) or _photons(text) or _ratio(text)


def _density(kind: Kind, scale: float, before: str, rest: str) -> Unit:
    """A unit from its numerator's scale, and from the text before and after the numerator."""
    if area := _AREA.search(rest):
        scale *= _PER_AREA[area[1] or area[2] or ""]
    if exponent := _POWER_OF_TEN.search(before):
        scale *= 10.0 ** int(exponent[1])
    if band := re.search(r"/ ?\(?([1-9]\d?|0\.0?[1-9]) ?nm", rest):
        return Unit(kind, scale / float(band[1]), axis.NANOMETRES)
    return Unit(kind, scale, next((per for name, per in _DENSITIES.items() if re.search(name, rest)), None))


def _seconds(rest: str) -> float | None:
    found = (s for name, s in _SECONDS.items() if re.search(rf"(?<![A-Za-z])({name})(?![A-Za-z])", rest))
    return next(found, None)


def _power(text: str) -> Unit | None:
    for found in _POWER.finditer(text):
        prefix, name, rest = found.groups()
        before = text[: found.start()]
        unit = _density("power", 1e-7 if name.startswith("erg") else _PREFIXES[prefix], before, rest)
        # After a number, a bare "W" or "mW" is a lamp's rating.
        is_rating = before.rstrip()[-1:].isdigit() and not _POWER_OF_TEN.search(before)
        if unit.per or not is_rating or rest.startswith(("/", " /")):
            return unit
    return None


def _moles(text: str) -> Unit | None:
    for found in _MOLES.finditer(text):
        prefix, rest = found.groups()
        # Without an area or a wavelength under it, a mole is a solution's and not light's.
        if _AREA.search(rest) or re.search(r"/nm|nm\^?-1", rest):
            photons = _PREFIXES[prefix] * _AVOGADRO / (_seconds(rest) or 1)
            return _density("photons", photons, text[: found.start()], rest)
    return None


def _photons(text: str) -> Unit | None:
    if not (matches := list(_PHOTONS.finditer(text))):
        return None
    before, rest = text[: matches[-1].start()], matches[-1][1]
    if seconds := _seconds(rest):
        return _density("photons", 1 / seconds, before, rest)
    return _density("relative photons", 1, before, rest)


def _decibels(text: str) -> Unit | None:
    if not (found := _DECIBELS.search(text)):
        return None
    prefix, watts, rest = found.groups()
    if prefix or watts:
        return _density("decibels", _PREFIXES[prefix.lower()], "", rest)
    if length := _PER_LENGTH.search(rest):
        return Unit("coefficient", math.log(10) / 10 * _PER_METRE[length[1] or length[2] or ""])
    return Unit("decibels", is_loss=bool(words.LOSS.search(text)))


def _ratio(text: str) -> Unit | None:
    if words.MOLAR.search(text):
        return None
    absorbance = bool(words.ABSORBANCE.search(text)) and not words.FRACTION.search(text)
    if (length := _PER_LENGTH.search(text)) and (absorbance or words.COEFFICIENT.search(text)):
        return Unit("coefficient", _PER_METRE[length[1] or length[2] or ""] * (math.log(10) ** absorbance))
    if absorbance:
        return Unit("absorbance", 1e-3 if re.search(r"\bm(AU|OD|Abs)\b", text) else 1.0)
    return Unit("factor") if words.FACTOR.search(text) else None
