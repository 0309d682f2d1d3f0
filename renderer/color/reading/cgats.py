"""CGATS, as colour instruments and ArgyllCMS write it."""

import math
import re

import numpy as np

from renderer.color.reading.cells import find_decimal_mark, roughly, without_comment
from renderer.color.reading.raw_table import RawTable, Row, tell
from renderer.errors import InputError

_SPECTRAL_FIELD = re.compile(
    r"(?:SPEC(?:TRAL|TRUM)?_?(?:NM)?|NM|[RT])_?(\d{3,4}(?:\.\d+)?)(?:_?NM)?", re.IGNORECASE
)
_NAME_FIELDS = ("SAMPLE_NAME", "SAMPLENAME", "SAMPLE_LOC", "SAMPLE_ID", "SAMPLEID")


def read_table(text: str, name: str, decimal_mark: str | None) -> RawTable | None:
    if not re.search(r"^\s*BEGIN_DATA_FORMAT", text, re.MULTILINE):
        return None
    keywords: dict[str, str] = {}
    fields: list[str] = []
    data: list[tuple[int, str]] = []
    section = ""
    for line, content in enumerate(text.split("\n"), 1):
        tokens = [token.strip('"') for token in re.findall(r'"[^"]*"|\S+', without_comment(content))]
        if tokens and re.fullmatch(r"(BEGIN|END)_DATA(_FORMAT)?", tokens[0]):
            section = tokens.pop(0)
        if section == "END_DATA":
            break
        if section == "BEGIN_DATA":
            # Between tabs, a name may hold spaces without quotes.
            if content.strip().count("\t") == len(fields) - 1 > 0 and tokens:
                tokens = [cell.strip(' "') for cell in content.strip().split("\t")]
            data += [(line, token) for token in tokens]
        elif section == "BEGIN_DATA_FORMAT":
            fields += [token.upper() for token in tokens]
        elif len(tokens) > 1:
            keywords[tokens[0]] = tokens[1]
    bands = {
        i: float(found[1]) for i, field in enumerate(fields) if (found := _SPECTRAL_FIELD.fullmatch(field))
    }
    if len(bands) < 2:
        raise InputError(f"{name}: this CGATS file has no spectral fields, such as SPEC_380 or nm380.")
    if section != "END_DATA" or not data or len(data) % len(fields):
        raise InputError(
            f"{name}:{data[-1][0] if data else 1}: the data are incomplete. Each sample needs "
            f"{len(fields)} values, and END_DATA must follow the last."
        )
    samples = [data[start : start + len(fields)] for start in range(0, len(data), len(fields))]
    label = next((fields.index(field) for field in _NAME_FIELDS if field in fields), None)
    names = ["" if label is None else sample[label][1] for sample in samples]
    nm = _band_centres(list(bands.values()), keywords, name)
    rows = [Row(0, [repr(at), *(s[i][1] for s in samples)]) for i, at in zip(bands, nm, strict=True)]
    cells = ((s[i][0], 0, s[i][1]) for s in samples for i in bands)
    if (decimal_mark or find_decimal_mark(cells, " ", name)) == ",":
        rows = [Row(0, [row.cells[0], *(cell.replace(",", ".") for cell in row.cells[1:])]) for row in rows]
    lines = [samples[0][0][0], *(sample[0][0] for sample in samples)]
    return RawTable(name, ["nm", *names], rows, scale=_cgats_scale(text, keywords, name), lines=lines)


def _cgats_scale(text: str, keywords: dict[str, str], name: str) -> float:
    # Argyll's charts are in percent, and its readings of light in mW.
    chart = text.startswith("CTI3") and keywords.get("DEVICE_CLASS") in ("OUTPUT", "INPUT")
    norm = roughly(keywords.get("SPECTRAL_NORM", "100" if chart else "1"))
    if not 0 < norm < math.inf:
        raise InputError(f"{name}: SPECTRAL_NORM must be a positive number, such as 100.")
    return (1e-3 if keywords.get("MEAS_TYPE") in ("EMISSION", "AMBIENT") else 1) / norm


def _band_centres(named_nm: list[float], keywords: dict[str, str], name: str) -> list[float]:
    """Argyll rounds the wavelengths in its fields' names; its header has them exactly."""
    start, end = (roughly(keywords.get(f"SPECTRAL_{which}_NM", "")) for which in ("START", "END"))
    if not math.isfinite(start + end):
        return named_nm
    exact_nm = np.linspace(start, end, len(named_nm))
    if np.abs(exact_nm - named_nm).max() <= 0.51:
        return [float(at) for at in exact_nm]
    tell(
        f"{name}: the header's range ({start:g} to {end:g} nm) contradicts the fields' names "
        f"({named_nm[0]:g} to {named_nm[-1]:g} nm). The fields were followed."
    )
    return named_nm
