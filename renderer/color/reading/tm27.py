"""IES TM-27, the XML of lamps' spectra."""

from renderer.color.reading.markup import parse_xml
from renderer.color.reading.raw_table import RawTable, Row
from renderer.errors import InputError


def read_table(text: str, name: str, decimal_mark: str | None) -> RawTable | None:
    if (root := parse_xml(text, name)) is None:
        return None
    rows = [
        Row(point.line, [point.attributes.get("wavelength", "").strip(), point.text])
        for point in root.find("SpectralData")
    ]
    if not rows:
        raise InputError(
            f"{name}: this XML has no SpectralData elements. Give an IES TM-27 or CxF file, or a table."
        )
    return RawTable(name, ["nm", ""], rows, decimal_mark or ".", units={1: root.text_of("SpectralQuantity")})
