"""The syntax of a Zemax lens file (`.zmx`): lines of a keyword and its values, grouped by surface."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from renderer.errors import InputError
from renderer.files.text import decode_export, read_bytes
from renderer.scene.optics.prescription import MOST_SURFACES
from renderer.schema.faults import describe

_LARGEST_BYTES = 16 << 20
# These describe the whole system, wherever they stand. The last surface is followed by some of them.
_SYSTEM = {"MODE", "UNIT", "GCAT", "ENPD", "FNUM", "OBNA", "FLOA", "WAVM", "WAVL", "PWAV", "MNUM"}


@dataclass(frozen=True)
class ZmxLine:
    where: str  # the file and line
    keyword: str
    words: list[str]

    def word(self, place: int = 0) -> str:
        return self.words[place].strip('"') if place < len(self.words) else ""

    def number(self, place: int = 0, default: float | None = None) -> float:
        if place >= len(self.words) and default is not None:
            return default
        # Zemax writes a decimal comma where Windows does, and never groups digits.
        text = self.word(place).replace(",", ".").replace("D", "E")
        if (
            not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text, re.ASCII)
            or not abs(float(text)) < 1e30
        ):
            raise self.error(f"{self.keyword} needs a number, not {describe(self.word(place))}.")
        return float(text)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.where}: {message}")


@dataclass
class ZmxBlock:
    """The lines of one surface, or of the system."""

    where: str
    lines: list[ZmxLine] = field(default_factory=list)

    def all(self, keyword: str) -> list[ZmxLine]:
        return [line for line in self.lines if line.keyword == keyword]

    def get(self, keyword: str) -> ZmxLine | None:
        return next(reversed(self.all(keyword)), None)

    def word(self, keyword: str) -> str:
        return line.word().upper() if (line := self.get(keyword)) else ""

    def number(self, keyword: str, place: int = 0) -> float:
        """0 if the keyword is absent."""
        if not (line := self.get(keyword)):
            return 0.0
        if keyword == "DISZ" and line.word().upper() == "INFINITY":
            return math.inf
        return line.number(place, 0.0 if place else None)


def read_blocks(path: Path) -> tuple[ZmxBlock, list[ZmxBlock]]:
    """The system's lines, and those of each surface from the object to the image."""
    if path.suffix.casefold() in (".zos", ".zar", ".zmf"):
        raise InputError(f"{path}: this is one of Zemax's binary formats. Save the lens as .zmx.")
    if path.is_file() and path.stat().st_size > _LARGEST_BYTES:
        raise InputError(
            f"{path}: this is too large for a lens file. Valid: up to {_LARGEST_BYTES >> 20} MB."
        )
    system, surfaces = ZmxBlock(str(path)), list[ZmxBlock]()
    for number, text in enumerate(decode_export(read_bytes(path), str(path)).split("\n"), 1):
        if not (words := text.split()):
            continue
        line = ZmxLine(f"{path}:{number}", words[0].upper(), words[1:])
        if line.keyword == "SURF":
            if line.number() != len(surfaces):
                raise line.error(f"expected surface {len(surfaces)} here, not {line.word()}.")
            if len(surfaces) > MOST_SURFACES + 1:
                raise line.error(f"there are too many surfaces. Valid: up to {MOST_SURFACES}.")
            surfaces.append(ZmxBlock(line.where))
        else:
            (surfaces[-1] if surfaces and line.keyword not in _SYSTEM else system).lines.append(line)
    return system, surfaces
