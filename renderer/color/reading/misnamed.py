"""Hints for text that was given as a spectrum's name but is a file, a temperature or the like."""

import re

_NUMBER = r"(\d+(?:[.,]\d+)?|\.\d+)\s*"


def file_meant(text: str) -> str:
    """Advise how to name a file in a scene. Empty if the text does not look like a file name."""
    if not re.search(r"\.[A-Za-z]\w*$|^[./~]|\\", text := text.strip()):
        return ""
    path = text.replace("\\", "/")
    return f"'{text}' looks like a file. Write {{ file = \"{path}\" }}."


def quantity_meant(text: str) -> str:
    """Advise how to write a temperature, a wavelength or a percentage. Empty for any other text."""
    found = re.fullmatch(rf"{_NUMBER}(°? ?K|kelvin|nm|[uµμ]m|%|percent)", text := text.strip(), re.IGNORECASE)
    if not found:
        return ""
    unit = found[2].casefold()
    in_kelvin = unit.endswith(("k", "kelvin"))
    value = float(found[1].replace(",", "" if in_kelvin else "."))
    if in_kelvin:
        daylight = f", or {{ daylight = {value:g} }} for daylight" if 4000 <= value <= 25000 else ""
        return f"'{text}' is a temperature. Write {{ blackbody = {value:g} }}{daylight}."
    if unit in ("%", "percent"):
        return f"'{text}' is a percentage. Write the fraction {value / 100:g}, as a number."
    nm = value if unit == "nm" else 1000 * value
    return (
        f"'{text}' is a wavelength. Write {{ lines = [[{nm:g}, 1]] }} for light of just that wavelength, or "
        f"{{ peak = {nm:g}, fwhm = 20 }} for a band."
    )
