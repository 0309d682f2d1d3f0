"""Where each key stands in TOML or JSON text. The parsers keep no positions, so a failure scans again.

The text has already been parsed as far as it is scanned here, so nothing is checked.
"""

import json
import re
import tomllib
from collections.abc import Iterator
from typing import NamedTuple

from renderer.schema.faults import KeyPath

_BLANK = re.compile(r"(?:\s+|#[^\n]*)*+")
_STRING = r'"(?:[^"\\]|\\.)*+"' + r"|'[^']*'"
_KEY = re.compile(_STRING + r"|[\w-]+")
_SCALAR = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{3,5}' + r"|'''.*?'{3,5}|" + _STRING + r"|[^,\]}#\n]+", re.DOTALL
)


class KeyPosition(NamedTuple):
    path: KeyPath
    key_offset: int
    value_offset: int


class _Scanner:
    def __init__(self, text: str, is_json: bool) -> None:
        self.text, self.is_json, self.offset = text, is_json, 0

    def take(self, pattern: re.Pattern[str]) -> str:
        match = pattern.match(self.text, self.offset)
        if match is None:
            raise EOFError
        self.offset = match.end()
        return match[0]

    def here(self) -> int:
        self.take(_BLANK)
        return self.offset

    def skip(self, mark: str) -> bool:
        found = self.text.startswith(mark, self.here())
        self.offset += len(mark) if found else 0
        return found

    def dotted_key(self) -> list[tuple[str, int]]:
        parts: list[tuple[str, int]] = []
        while not parts or self.skip("."):
            start, key = self.here(), self.take(_KEY)
            if key[0] in "\"'":
                key = json.loads(key) if self.is_json else tomllib.loads(f"key = {key}")["key"]
            parts.append((key, start))
        return parts

    def pair(self, path: KeyPath) -> Iterator[KeyPosition]:
        *tables, (last, last_start) = self.dotted_key()
        for key, start in tables:
            path = (*path, key)
            yield KeyPosition(path, start, start)
        self.skip(":" if self.is_json else "=")
        yield from self.value((*path, last), last_start)

    def value(self, path: KeyPath, key_offset: int) -> Iterator[KeyPosition]:
        yield KeyPosition(path, key_offset, self.here())
        if self.skip("{"):
            while not self.skip("}"):
                yield from self.pair(path)
                self.skip(",")
        elif self.skip("["):
            index = 0
            while not self.skip("]"):
                yield from self.value((*path, index), self.here())
                self.skip(",")
                index += 1
        else:
            self.take(_SCALAR)

    def toml_document(self) -> Iterator[KeyPosition]:
        table: KeyPath = ()
        last_index: dict[KeyPath, int] = {}
        while self.here() < len(self.text):
            appends = self.skip("[[")
            if not appends and not self.skip("["):
                yield from self.pair(table)
                continue
            table, parts = (), self.dotted_key()
            for depth, (key, start) in enumerate(parts, 1):
                table = (*table, key)
                yield KeyPosition(table, start, start)
                if appends and depth == len(parts):
                    last_index[table] = last_index.get(table, -1) + 1
                if table in last_index:
                    table = (*table, last_index[table])
                    yield KeyPosition(table, start, start)
            self.skip("]]" if appends else "]")


def entries(text: str, is_json: bool) -> Iterator[KeyPosition]:
    """Every table, key and list item, in the order of the text."""
    scanner = _Scanner(text, is_json)
    try:
        yield from scanner.value((), scanner.here()) if is_json else scanner.toml_document()
    except (EOFError, RecursionError):
        return


def nearest_entry(text: str, is_json: bool, path: KeyPath) -> KeyPosition | None:
    """The entry at `path`, or else the closest that encloses it: a default has no place of its own."""
    best = None
    for entry in entries(text, is_json):
        if entry.path == path:
            return entry
        if entry.path == path[: len(entry.path)] and (best is None or len(entry.path) > len(best.path)):
            best = entry
    return best
