"""From the text of a pbrt file, and of those that it includes, to a list of directives."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from renderer.color.spectrum import Floats
from renderer.errors import InputError, suggest
from renderer.files.compressed import inflated
from renderer.files.text import decode, read_bytes
from renderer.images.readers.file import LFS_POINTER
from renderer.plugins.importers.draft import Origin
from renderer.plugins.importers.pbrt.pbrt_parameters import PbrtParameter, Values, declared
from renderer.schema.faults import describe

_NUMBER_COUNTS = {"Translate": 3, "Scale": 3, "Rotate": 4, "LookAt": 9, "TransformTimes": 2}
_NUMBER_COUNTS |= {"Transform": 16, "ConcatTransform": 16}
# How many names follow each other directive. MediumInterface may lack its second.
_NAME_COUNTS = {
    name: count
    for count, names in enumerate(
        (
            "AttributeBegin AttributeEnd Identity ObjectEnd Option ReverseOrientation TransformBegin "
            "TransformEnd WorldBegin WorldEnd",
            "Accelerator ActiveTransform AreaLightSource Attribute Camera ColorSpace CoordinateSystem "
            "CoordSysTransform Film Import Include Integrator LightSource MakeNamedMaterial MakeNamedMedium "
            "Material NamedMaterial ObjectBegin ObjectInstance PixelFilter Sampler Shape",
            "MediumInterface",
            "Texture",
        )
    )
    for name in names.split()
}
_WORDS = ("true", "false", "All", "StartTime", "EndTime")  # values that need no quotes
_STRING = r'"((?:[^"\\\n]|\\.)*+)"'
_TOKEN = re.compile(rf'(?:\s++|#[^\n]*+)*+(?:{_STRING}|([^\s"#\[\]]++)|(.)|\Z)')
_LIST = re.compile(rf'(?:[^\]\["#]++|{_STRING}|#[^\n]*+)*+\]')
_STARTS_WITH_WORD = re.compile(r"(?:\s++|#[^\n]*+)*+(?:true|false)")
_PIECE = re.compile(r"(?s)\S.{0,30000}\S*")  # numpy is three times slower on one endless row
_PLAIN = bytes(range(32, 127)) + b"\t\n"
_LONG_LIST = 2000  # characters, beyond which numpy's parser is the quicker
_DEEPEST_INCLUDE, _MOST_INCLUDES, _MOST_DIRECTIVES = 64, 200_000, 20_000_000


class PbrtDirective(NamedTuple):
    name: str
    words: tuple[str, ...]
    numbers: Floats
    parameters: tuple[PbrtParameter, ...]
    origin: Origin


def _many_numbers(text: str) -> Floats:
    pieces = (piece[0].replace("\n", " ") for piece in _PIECE.finditer(text))
    return np.concatenate([np.empty(0), *(np.loadtxt([each], comments=None, ndmin=1) for each in pieces)])


def _numbers(text: str, origin: Origin) -> Floats:
    try:
        numbers = _many_numbers(text) if len(text) > _LONG_LIST else np.array(text.split(), np.float64)
        if np.isfinite(numbers).all():
            return numbers
    except ValueError:
        pass
    wrong = re.search(r"(?<!\S)(?![-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?(?!\S))\S+", text)
    if wrong is None:
        raise origin.error("a number here is too large.")
    place = Origin(origin.file, origin.line + text.count("\n", 0, wrong.start()))
    raise place.error(f"expected a finite number, not {describe(wrong[0])}.")


def _list(body: str, origin: Origin) -> Values:
    if '"' not in body and not _STARTS_WITH_WORD.match(body):
        return _numbers(re.sub(r"#[^\n]*", "", body) if "#" in body else body, origin)
    tokens = [token for token in _TOKEN.finditer(body) if token.lastindex]
    if all(token.lastindex == 1 or token[2] in _WORDS for token in tokens):
        return tuple(token[1] if token.lastindex == 1 else token[2] for token in tokens)
    return _numbers(re.sub(r"#[^\n]*", "", body), origin)


def _tokens(text: str, path: Path) -> Iterator[tuple[str | Values, Origin]]:
    """A directive's name as text, and anything else as a list of values."""
    at, counted, line = 0, 0, 1
    while (token := _TOKEN.match(text, at)) and token.lastindex:
        start, at = token.start(token.lastindex), token.end()
        line, counted = line + text.count("\n", counted, start), start
        origin, word = Origin(path, line), token[token.lastindex]
        if token.lastindex == 1 or word in _WORDS:
            yield (word,), origin
        elif token.lastindex == 2:
            yield word if word[0].isalpha() else _numbers(word, origin), origin
        elif word == "[":
            end = text.find("]", at)
            if end < 0 or any(text.find(mark, at, end) >= 0 for mark in '"#['):
                if not (whole := _LIST.match(text, at)):
                    raise origin.error("this list is not closed. End it with ].")
                end = whole.end() - 1
            yield _list(text[at:end], origin), origin
            at = end + 1
        else:
            raise origin.error("this ] closes no list." if word == "]" else "this quote is not closed.")


def _directive(name: str, values: list[tuple[Values, Origin]], origin: Origin) -> PbrtDirective:
    if name in _NUMBER_COUNTS:
        lists = [each for each, _ in values if isinstance(each, np.ndarray)]
        if len(lists) < len(values) or sum(map(len, lists)) != _NUMBER_COUNTS[name]:
            raise origin.error(f"{name} takes {_NUMBER_COUNTS[name]} numbers.")
        return PbrtDirective(name, (), np.concatenate(lists), (), origin)
    count = 1 if name == "MediumInterface" and len(values) == 1 else _NAME_COUNTS[name]
    words = tuple(each[0] for each, _ in values[:count] if isinstance(each, tuple) and len(each) == 1)
    if len(words) < count:
        raise origin.error(f"{name} must be followed by {count} name{'s' * (count > 1)} in quotes.")
    rest = values[count:]
    parameters = tuple(
        declared(*rest[index], rest[index + 1][0] if index + 1 < len(rest) else None)
        for index in range(0, len(rest), 2)
    )
    return PbrtDirective(name, words, np.empty(0), parameters, origin)


def _parse(path: Path) -> list[PbrtDirective]:
    data = inflated(read_bytes(path), str(path))
    if data.startswith(LFS_POINTER):
        raise Origin(path, 1).error("this is a Git LFS pointer, not the scene. Run `git lfs pull`.")
    data = data if b"\0" in data[:4096] else data.replace(b"\r\n", b"\n")
    text = decode(data, str(path)) if data.translate(None, _PLAIN) else data.decode("ascii")
    groups: list[tuple[str, list[tuple[Values, Origin]], Origin]] = []
    for token, origin in _tokens(text, path):
        if isinstance(token, str):
            if token not in _NUMBER_COUNTS and token not in _NAME_COUNTS:
                advice = suggest(token, [*_NUMBER_COUNTS, *_NAME_COUNTS])
                raise origin.error(f"{describe(token)} is no directive of pbrt-v3 or v4. {advice}".strip())
            groups.append((token, [], origin))
        elif groups:
            groups[-1][1].append((token, origin))
        else:
            raise origin.error("a pbrt file starts with a directive, such as LookAt.")
    return [_directive(*group) for group in groups]


def find_named(name: str, origin: Origin, folder: Path) -> Path:
    """pbrt looks beside the main file. Some exporters count on the file that has the name."""
    try:
        return origin.find(name, folder)
    except InputError as error:
        try:
            return origin.find(name, origin.file.parent)
        except InputError:
            raise error from None


def read_directives(path: Path) -> list[PbrtDirective]:
    directives: list[PbrtDirective] = []
    parsed: dict[Path, list[PbrtDirective]] = {}
    includes = 0

    def read(file: Path, parents: tuple[Path, ...]) -> None:
        nonlocal includes
        if file not in parsed:
            parsed[file] = _parse(file)
        for directive in parsed[file]:
            if directive.name not in ("Include", "Import"):
                directives.append(directive)
                continue
            origin, includes = directive.origin, includes + 1
            included = find_named(directive.words[0], origin, path.parent)
            if (real := included.resolve()) in parents:
                raise origin.error(f"{describe(directive.words[0])} is already being read, so this loops.")
            if len(parents) > _DEEPEST_INCLUDE:
                raise origin.error(f"files may include each other {_DEEPEST_INCLUDE} deep, and no more.")
            if includes > _MOST_INCLUDES or len(directives) > _MOST_DIRECTIVES:
                limits = f"{_MOST_INCLUDES:,} includes or {_MOST_DIRECTIVES:,} directives"
                raise origin.error(f"the scene has more than {limits}. Use ObjectInstance.")
            # What an imported file does to the transform and the material ends with it.
            is_scoped = directive.name == "Import"
            directives.extend([directive._replace(name="AttributeBegin")] * is_scoped)
            read(included, (*parents, real))
            directives.extend([directive._replace(name="AttributeEnd")] * is_scoped)

    read(path, (path.resolve(),))
    return directives
