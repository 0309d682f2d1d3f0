"""The tables on the sheets of an Excel workbook (`.xlsx`)."""

import io
import re
import warnings
import zipfile
from dataclasses import replace
from typing import Any

from renderer.color.reading.cells import comment_of, find_decimal_mark, is_number, normalised
from renderer.color.reading.raw_table import RawTable, Row, tell
from renderer.color.reading.table_finder import NoTable, tables_in_rows
from renderer.errors import InputError

MOST_BYTES = 200_000_000  # once unpacked
MOST_CELLS = 5_000_000

Cell = str | tuple[float, str]  # text, or a number and the "%" that its format shows


def is_archive(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def workbook_tables(data: bytes, name: str, decimal_mark: str | None) -> list[RawTable]:
    try:
        has_bare_formulas = _inspect(data, name)
        sheets = _sheets(data, name)
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each raise their own
        raise InputError(
            f"{name}: this workbook or archive is damaged ({str(error)[:80]}). Save the sheet as CSV."
        ) from None
    tables: list[RawTable] = []
    faults = []
    for title, grid in sheets.items():
        try:
            found = _tables(grid, f"{name}[{title}]" if len(sheets) > 1 else name, decimal_mark)
        except NoTable:
            continue
        except InputError as error:
            faults.append(error)
        else:
            tables += [replace(table, sheet=title) for table in found]
    if faults and not tables:
        raise faults[0]
    for fault in faults:
        tell(f"a sheet was left out. {fault}")
    unsaved = "Some formulas have no saved results: open the workbook in a spreadsheet, and save it."
    if not tables:
        advice = unsaved if has_bare_formulas else "Put wavelengths in one column, and values in another."
        raise InputError(f"{name}: there is no table on any sheet. {advice}")
    if has_bare_formulas:
        tell(f"{name}: cells are missing. {unsaved}")
    return tables


def _inspect(data: bytes, name: str) -> bool:
    """Refuse what is not a safe workbook, and say whether it has formulas that were never calculated."""
    has_bare_formulas = False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                f"{name}: this is an archive, and not an .xlsx workbook. Export the spectrum as text. "
                "From a spreadsheet, save it as .xlsx or CSV."
            )
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise InputError(f"{name}: this unpacks to over {MOST_BYTES // 10**6} MB. Save the sheet as CSV.")
        for member in archive.infolist():
            content = archive.read(member).replace(b"\0", b"")  # UTF-16 is XML too
            if b"<!ENTITY" in content and not member.filename.startswith("xl/media/"):
                raise InputError(f"{name}: XML entities are not read. Save the workbook again, or as CSV.")
            has_bare_formulas |= bool(re.search(rb'(?<!t="str")><f>[^<]*</f>(<v ?/>|<v></v>)?</c>', content))
    return has_bare_formulas


def _sheets(data: bytes, name: str) -> dict[str, dict[int, list[Cell]]]:
    """The rows that are not empty, by their numbers, of each sheet that has any."""
    import openpyxl  # slow to import, and seldom needed

    sheets: dict[str, dict[int, list[Cell]]] = {}
    count = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they concern styles and extensions
        book: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some writers state too few rows
            for number, row in enumerate(sheet.iter_rows(), 1):
                if (count := count + max(len(row), 1)) > MOST_CELLS:
                    raise InputError(f"{name}: this has over {MOST_CELLS:,} cells. Save the sheet as CSV.")
                if any(cells := [_cell(cell) for cell in row]):
                    sheets.setdefault(sheet.title, {})[number] = cells
    return sheets


def _cell(cell: Any) -> Cell:
    if isinstance(cell.value, int | float) and not isinstance(cell.value, bool):
        # A cell that shows 25% holds 0.25, which a heading in percent must not divide again.
        in_percent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
        return (100.0 * cell.value, "%") if in_percent else (float(cell.value), "")
    return "" if cell.value is None else " ".join(normalised(str(cell.value)).split())


def _tables(grid: dict[int, list[Cell]], name: str, decimal_mark: str | None) -> list[RawTable]:
    # Only numbers that were typed or pasted as text have a decimal mark.
    texts = (
        (line, i, cell)
        for line, cells in grid.items()
        for i, cell in enumerate(cells)
        if isinstance(cell, str) and is_number(cell)
    )
    mark = decimal_mark or find_decimal_mark(texts, "\t", name)
    width = max(map(len, grid.values()))
    if width * len(grid) > MOST_CELLS:
        raise InputError(f"{name}: this has over {MOST_CELLS:,} cells. Save the sheet as CSV.")
    lines, rows = [""] * max(grid), []
    for line, cells in grid.items():
        written = [c if isinstance(c, str) else f"{c[0]:.15g}{c[1]}".replace(".", mark) for c in cells]
        written += [""] * (width - len(written))
        lines[line - 1] = "\t".join(written)
        if comment_of(written[0]) is None:
            rows.append(Row(line, written))
    return tables_in_rows(rows, lines, "\t", name, mark)
