"""CxF3 (ISO 17972), the XML in which colours are exchanged."""

import math

from renderer.color.reading.cells import to_float
from renderer.color.reading.markup import Element, parse_xml
from renderer.color.reading.raw_table import RawTable, Row, StatedColour
from renderer.errors import InputError

_UNITS = {
    "ReflectanceSpectrum": "reflectance factor",
    "TransmittanceSpectrum": "transmittance",
    "EmissiveSpectrum": "W/m2/sr/nm",
    "CustomSpectrum": "",
}
_ILLUMINANTS = ("A", "C", "D50", "D55", "D65", "D75", "F2", "F7", "F11")
_OBSERVERS = {"2_Degree": "1931", "10_Degree": "1964"}


def read_table(text: str, name: str, decimal_mark: str | None) -> list[RawTable] | None:
    if (root := parse_xml(text, name)) is None or root.tag != "CxF":
        return None
    specifications = {each.attributes.get("Id", ""): each for each in root.find("ColorSpecification")}
    tables = []
    for sample in root.find("Object"):
        spectra = sample.find(*_UNITS)
        for spectrum in spectra:
            identifier = spectrum.attributes.get("ColorSpecification", "")
            specification = specifications.get(identifier, Element("", 0, {}))
            heading = sample.attributes.get("Name") or sample.attributes.get("Id", "")
            if len(spectra) > 1:  # such as one for each measurement condition
                heading += f" {spectrum.attributes.get('Name') or identifier}"
            table = RawTable(
                name,
                ["nm", heading],
                _rows(spectrum, specification, name),
                decimal_mark or ".",
                units={1: _UNITS[spectrum.tag]},
                colour=_stated_colour(sample, spectrum, specification),
            )
            tables.append(table)
    if not tables:
        raise InputError(
            f"{name}: this CxF file has no spectra, such as a CxF3 ReflectanceSpectrum. "
            "Export it again with spectral data."
        )
    return tables


def _rows(spectrum: Element, specification: Element, name: str) -> list[Row]:
    if spectrum.tag == "CustomSpectrum":
        points = spectrum.find("SpectralPoint")
        rows = [Row(point.line, [point.attributes.get("WL", "").strip(), point.text]) for point in points]
        rows.sort(key=lambda row: to_float(row.cells[0], "."))  # the standard sets no order
    else:
        stated = next((each.attributes for each in specification.find("WavelengthRange")), {})
        start_nm = to_float(spectrum.attributes.get("StartWL", stated.get("StartWL", "")), ".")
        step_nm = to_float(stated.get("Increment", ""), ".")
        if not (start_nm > 0 and step_nm > 0):
            raise InputError(
                f"{name}:{spectrum.line}: this spectrum has no wavelengths. Its ColorSpecification needs "
                'a range, such as <WavelengthRange StartWL="380" Increment="10"/>.'
            )
        values = enumerate(spectrum.text.split())
        rows = [Row(spectrum.line, [repr(start_nm + i * step_nm), value]) for i, value in values]
    if not rows:
        raise InputError(f"{name}:{spectrum.line}: this spectrum is empty. Give it values, or remove it.")
    return rows


def _stated_colour(sample: Element, spectrum: Element, specification: Element) -> StatedColour | None:
    """The Lab that was stored beside a reflectance, for the same conditions."""
    illuminant, observer = specification.text_of("Illuminant"), specification.text_of("Observer")
    if spectrum.tag != "ReflectanceSpectrum" or illuminant not in _ILLUMINANTS or observer not in _OBSERVERS:
        return None
    for colour in sample.find("ColorCIELab"):
        lab = [to_float(colour.text_of(axis), ".") for axis in "LAB"]
        same = colour.attributes.get("ColorSpecification") == specification.attributes.get("Id")
        if same and all(map(math.isfinite, lab)):
            return StatedColour(lab, illuminant, _OBSERVERS[observer])
    return None
