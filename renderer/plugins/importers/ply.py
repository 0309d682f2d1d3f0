"""Stanford PLY, binary in either byte order and ASCII."""

import re
import struct
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from renderer.color.spectrum import Floats
from renderer.errors import InputError
from renderer.plugins.importers.digits import chunks_of, decimals
from renderer.plugins.importers.mesh_text import mesh_text
from renderer.plugins.importers.ply_mesh import ElementTable, Property, polygons_of
from renderer.scene.geometry.polygons import Polygons
from renderer.schema.faults import describe

# Codes that numpy and struct read alike.
_TYPES = {
    **{"char": "b", "uchar": "B", "short": "h", "ushort": "H", "int": "i", "uint": "I"},
    **{"int8": "b", "uint8": "B", "int16": "h", "uint16": "H", "int32": "i", "uint32": "I"},
    **{"int64": "q", "uint64": "Q", "float": "f", "double": "d", "float32": "f", "float64": "d"},
}
_BYTE_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_HEADER_END = re.compile(rb"[\r\n][ \t]*end_header[ \t]*(?:\r\n|\n|\r|\Z)")
_TEXTURE_FILE = re.compile(rb"(?i)[\r\n][ \t]*comment[ \t]+TextureFile[ \t]+(\S[^\r\n]*)")


class _Property(NamedTuple):
    name: str
    code: str
    count_code: str | None  # a list's


@dataclass
class _Element:
    name: str
    count: int
    properties: list[_Property] = field(default_factory=list)
    full_colors: dict[str, int] = field(default_factory=dict)  # the value of white, where the type tells


def read_polygons(data: bytes, name: str) -> Polygons:
    if b"\0" in data[:8]:  # UTF-16 or UTF-32
        data = mesh_text(data, name).encode()
    data = data.removeprefix(b"\xef\xbb\xbf").lstrip()
    if data[:3].lower() != b"ply":
        raise InputError(f"{name}: this is not a PLY file: it does not start with 'ply'.")
    header_end = _HEADER_END.search(data)
    if header_end is None:
        raise InputError(f"{name}: the file is cut short: it has no 'end_header'.")
    header, start = data[: header_end.start()], header_end.end()
    is_ascii, elements = _read_header(header, name)
    # Text becomes a run of doubles, so that one reader serves both forms.
    body = _ascii_numbers(data, start, name).data if is_ascii else memoryview(data)[start:]
    try:
        tables = _tables(body.cast("B") if len(body) else memoryview(b""), elements, is_ascii, name)
    except InputError as error:
        if is_ascii and (misfit := _first_misfit(data, start, elements)):
            raise InputError(f"{error} {misfit}") from None
        raise
    textures = tuple(file.decode(errors="replace").strip() for file in _TEXTURE_FILE.findall(header))
    return polygons_of(tables, textures, name)


def _tables(body: memoryview, elements: list[_Element], is_ascii: bool, name: str) -> dict[str, ElementTable]:
    tables = {}
    for element in elements:
        try:
            columns, size = _read_uniform(body, element) or _read_rows(body, element, element.count)
        except (struct.error, ValueError, OverflowError):
            promise = f"its header promises {element.count:,} of {describe(element.name)}"
            raise InputError(f"{name}: the file is cut short or damaged: {promise}.") from None
        tables[element.name], body = ElementTable(columns, element.full_colors), body[size:]
    if is_ascii and len(body):
        raise InputError(f"{name}: the file has {len(body) // 8} numbers more than its header describes.")
    return tables


def _read_header(header: bytes, name: str) -> tuple[bool, list[_Element]]:
    form = None
    elements: list[_Element] = []

    def code(type_name: str) -> str:
        return "=d" if form == "ascii" else _BYTE_ORDERS[form or ""] + _TYPES[type_name]

    for number, line in enumerate(header.splitlines(), 1):
        text = line.decode(errors="replace")
        match text.lower().split():
            case ["format", word, _] if word in _BYTE_ORDERS and not form:
                form = word
            case ["element", element, count] if form and re.fullmatch("[0-9]{1,15}", count):
                elements.append(_Element(element, int(count)))
            case ["property", "list", count, item, key] if elements and {count, item} <= _TYPES.keys():
                elements[-1].properties.append(_Property(key, code(item), code(count)))
            case ["property", item, key] if elements and item in _TYPES:
                elements[-1].properties.append(_Property(key, code(item), None))
                if full := {"B": 255, "H": 65535}.get(_TYPES[item]):
                    elements[-1].full_colors[key] = full
            case ["format" | "element" | "property", *_]:
                raise InputError(f"{name}:{number}: {describe(text)} is not valid here in a PLY header.")
    return form == "ascii", [element for element in elements if element.count and element.properties]


def _ascii_numbers(data: bytes, start: int, name: str) -> Floats:
    blocks = [np.empty(0)]
    for chunk in chunks_of(data, start):
        try:
            plain = decimals(chunk.replace(b"\r", b" "))
            blocks.append(plain[0] if plain else np.fromiter(map(float, chunk.split()), np.float64))
        except ValueError:
            for word in re.compile(rb"\S+").finditer(data, start):
                try:
                    float(word[0])
                except ValueError:
                    message = f"expected a number such as 0.5, not {describe(word[0].decode('latin-1'))}."
                    raise InputError(f"{name}:{len(data[: word.end()].splitlines())}: {message}") from None
        start += len(chunk)
    return np.concatenate(blocks)


def _read_rows(body: memoryview, element: _Element, count: int) -> tuple[dict[str, Property], int]:
    """The first `count` rows, one at a time, and the bytes that they take."""
    if count * len(element.properties) > len(body):
        raise ValueError
    sizes: list[list[int]] = [[] for _ in element.properties]
    values: list[list[float]] = [[] for _ in element.properties]
    offset = 0
    for _ in range(count):
        for index, (_, code, count_code) in enumerate(element.properties):
            size = 1
            if count_code:
                size = int(struct.unpack_from(count_code, body, offset)[0])
                offset += struct.calcsize(count_code)
            layout = f"{code[0]}{size}{code[1]}"
            values[index] += struct.unpack_from(layout, body, offset)
            sizes[index].append(size)
            offset += struct.calcsize(layout)
    columns = {
        key: Property(np.array(sizes[index]) if count_code else None, np.array(values[index], np.float64))
        for index, (key, _, count_code) in enumerate(element.properties)
    }
    return columns, offset


def _read_uniform(body: memoryview, element: _Element) -> tuple[dict[str, Property], int] | None:
    """All rows at once, if every list is as long as in the first row."""
    first, row_bytes = _read_rows(body, element, 1)
    if row_bytes * element.count > len(body):
        if all(column.sizes is None for column in first.values()):
            raise ValueError
        return None
    layout: list[Any] = []
    for key, code, count_code in element.properties:
        layout += [(f"{key} count", count_code)] if count_code else []
        layout.append((key, code, (len(first[key].values),)))
    rows = np.frombuffer(body, layout, element.count)
    columns = {}
    for key, _, count_code in element.properties:
        size = len(first[key].values)
        if count_code and (rows[f"{key} count"] != size).any():
            return None
        columns[key] = Property(np.full(element.count, size) if count_code else None, rows[key].ravel())
    return columns, rows.nbytes


def _first_misfit(data: bytes, start: int, elements: list[_Element]) -> str | None:
    """A sentence on the first line of a text file that does not hold one row."""
    lines = enumerate(map(bytes.split, data[start:].splitlines()), len(data[:start].splitlines()) + 1)
    rows = ((number, words) for number, words in lines if words)
    for element in elements:
        for _, (number, words) in zip(range(element.count), rows, strict=False):
            needed = 0
            for each in element.properties:
                has_size = each.count_code and needed < len(words) and words[needed].isdigit()
                needed += 1 + (int(words[needed][:18]) if has_size else 0)
            if needed != len(words):
                described = f"the header describes {needed} for a {describe(element.name)}"
                return f"Line {number} has {len(words)} numbers, but {described}."
    return None
