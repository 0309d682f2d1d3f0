"""The header of an ENVI cube of little-endian float32, with each pixel's bands together."""

import re
from collections.abc import Sequence


def _braced(items: Sequence[str]) -> str:
    # The format cannot quote its own punctuation.
    return "{" + ", ".join(re.sub(r"[{},;=\s]+", " ", item).strip() for item in items) + "}"


def envi_header(
    width: int,
    height: int,
    description: str,
    *,
    wavelengths_nm: Sequence[float] = (),
    names: Sequence[str] = (),
) -> str:
    """The bands have either wavelengths or names."""
    fields = {
        "description": _braced([description]),
        "samples": width,
        "lines": height,
        "bands": len(wavelengths_nm or names),
        "header offset": 0,
        "file type": "ENVI Standard",
        "data type": 4,
        "interleave": "bip",
        "byte order": 0,
    }
    if wavelengths_nm:
        fields["wavelength units"] = "Nanometers"
        fields["wavelength"] = _braced([repr(nm) for nm in wavelengths_nm])
    else:
        fields["band names"] = _braced(names)
    return "ENVI\n" + "".join(f"{key} = {value}\n" for key, value in fields.items())
