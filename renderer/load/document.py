"""A scene file as text and as a tree, and messages that point into it."""

import json
import re
import tomllib
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from renderer.errors import InputError
from renderer.files.text import read_text
from renderer.load.positions import entries, nearest_entry
from renderer.schema.faults import Fault, KeyPath, spell

_EXCERPT_WIDTH = 100
_DEEPEST = 32

# The parsers' words for the commonest slips, and what to do about each.
_ADVICE = {
    "Invalid value": 'Text goes in straight quotes ("glass"), and numbers are written like 0.5, with no unit',
    "Expected newline": "One key goes on a line, and numbers are written like 0.5, with no unit",
    "Expected '='": "Write key = value",
    "Cannot overwrite": "A key is given twice: remove one",
    "Duplicate inline": "A key is given twice: remove one",
    "Cannot declare": "Give each [table] once; objects and lights take double brackets, as in [[objects]]",
    "Unclosed array": "A comma or a ] is missing, here or just before",
    "Unclosed inline table": "A comma or a } is missing, and a { } table must stay on one line",
    "Illegal character '\\n'": "The closing quote is missing",
    "Unescaped": "Write paths with / or in single quotes",
    "Invalid hex": "Write paths with / or in single quotes",
    "Expecting property name": "Keys go in double quotes; JSON allows no comment and no comma before a }",
    "Expecting value": "Text goes in double quotes; JSON allows no comment and no comma before a ]",
    "Expecting ','": "A comma or a closing bracket is missing, here or just before",
}


class _RepeatedKey(Exception):
    pass


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    table = dict(pairs)
    if len(table) < len(pairs):
        raise _RepeatedKey
    return table


@dataclass(frozen=True)
class Document:
    label: str
    text: str
    is_json: bool

    @staticmethod
    def read(path: Path) -> "Document":
        text = read_text(path)
        return Document(str(path), text, path.suffix.lower() == ".json" or text.lstrip().startswith("{"))

    def parse(self) -> object:
        if not self.text.strip():
            raise InputError(f"{self.label}: the file is empty. A scene needs at least a camera.")
        try:
            if self.is_json:
                return json.loads(self.text, object_pairs_hook=_without_repeats)
            # tomllib's memory grows with the square of a dotted key's length.
            if key := re.search(rf"(?:\.[ \t]*[A-Za-z_][\w-]*+[ \t]*){{{8 * _DEEPEST}}}", self.text):
                raise self._too_deep(key.start())
            return tomllib.loads(self.text)
        except InputError:
            raise
        except json.JSONDecodeError as error:
            raise self._syntax_error(error.pos, error.msg.removesuffix(" at")) from None
        except tomllib.TOMLDecodeError as error:
            raise self._toml_error(str(error)) from None
        except _RepeatedKey:
            raise self._repeated_key() from None
        except RecursionError:
            deep = (entry for entry in entries(self.text, self.is_json) if len(entry.path) > _DEEPEST)
            raise self._too_deep(next((entry.value_offset for entry in deep), 0)) from None
        except ValueError:
            digits = re.search(r"[\d_]{100}", self.text)
            raise self._error(digits.start() if digits else 0, "this number has too many digits.") from None

    def place_of(self, fault: Fault) -> str:
        """What a warning begins with. The key that follows it is enough to find the place."""
        return self.label

    def explain(self, fault: Fault, message: str) -> InputError:
        entry = nearest_entry(self.text, self.is_json, fault.path)
        if entry is None:
            return InputError(f"{self.label}: {message}")
        return self._error(entry.key_offset if fault.at_key else entry.value_offset, message)

    def _error(self, offset: int, message: str) -> InputError:
        line_start = self.text.rfind("\n", 0, offset) + 1
        line = self.text[line_start:].partition("\n")[0]
        column = offset - line_start
        first = max(0, min(column - _EXCERPT_WIDTH // 2, len(line) - _EXCERPT_WIDTH))
        shown = "".join(c if c.isprintable() else " " for c in line[first : first + _EXCERPT_WIDTH])
        before, after = "..." * (first > 0), "..." * (first + _EXCERPT_WIDTH < len(line))
        caret = " " * (len(before) + column - first) + "^"
        number = self.text.count("\n", 0, offset) + 1
        return InputError(f"{self.label}:{number}: {message}\n    {before}{shown}{after}\n    {caret}")

    def _too_deep(self, offset: int) -> InputError:
        return self._error(offset, "this is nested far too deeply. A scene needs only a few levels.")

    def _syntax_error(self, offset: int, reason: str) -> InputError:
        advice = "".join(f" {text}." for start, text in _ADVICE.items() if reason.startswith(start))
        if (character := self.text[offset : offset + 1]) and not character.isascii():
            name = unicodedata.name(character, "character").lower()
            advice = f" This is a {name} (U+{ord(character):04X}): type it again in plain ASCII."
        language = "JSON" if self.is_json else "TOML"
        offset = min(offset, len(self.text.rstrip()))
        return self._error(offset, f"not valid {language}: {reason[0].lower()}{reason[1:]}.{advice}")

    def _toml_error(self, message: str) -> InputError:
        # Before Python 3.14 the position is only in the message.
        reason, _, place = message.rpartition(" (at ")
        offset = len(self.text)
        if found := re.match(r"line (\d+), column (\d+)", place):
            lines_before = self.text.split("\n")[: int(found[1]) - 1]
            offset = sum(len(line) + 1 for line in lines_before) + int(found[2]) - 1
        return self._syntax_error(offset, reason or message)

    def _repeated_key(self) -> InputError:
        seen: set[KeyPath] = set()
        for entry in entries(self.text, self.is_json):
            if entry.path in seen:
                message = f"{spell(entry.path)}: this key is given twice. Remove one."
                return self._error(entry.key_offset, message)
            seen.add(entry.path)
        return InputError(f"{self.label}: a key is given twice. Remove one.")
