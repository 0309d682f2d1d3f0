"""Writes a scene's tree as TOML that a person can read and edit."""

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from renderer.load.root import SceneFile

_WIDTH = 110
_CONTROLS = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")


def _quoted(text: str) -> str:
    # JSON's escapes are also TOML's, but it leaves DEL and undecodable bytes as they are.
    return _CONTROLS.sub("?", json.dumps(text, ensure_ascii=False))


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _quoted(name)


def _value(value: Any, folder: Path) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Path):
        with suppress(ValueError):  # there is no relative path to another drive
            value = Path(os.path.relpath(value.resolve(), folder.resolve()))
        return _quoted(value.as_posix())
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_key(key)} = {_value(item, folder)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(_value(item, folder) for item in value)}]"
    if isinstance(value, float):
        return f"{value + 0.0:.12g}"
    return _quoted(value) if isinstance(value, str) else str(value).lower()


def _pairs(table: Mapping[str, Any], folder: Path) -> Iterator[str]:
    for key, value in table.items():
        line = f"{_key(key)} = {_value(value, folder)}"
        if len(line) <= _WIDTH or not isinstance(value, list | tuple | np.ndarray):
            yield line
            continue
        rows = [""]
        for item in (f"{_value(item, folder)}, " for item in value):
            if rows[-1] and len(rows[-1] + item) > _WIDTH - 4:
                rows.append("")
            rows[-1] += item
        yield from (f"{_key(key)} = [", *(f"    {row.rstrip()}" for row in rows), "]")


def as_toml(tree: Mapping[str, Any], folder: Path, comments: Sequence[str]) -> str:
    """Each `Path` in the tree is written relative to `folder`."""
    lines = [f"# {_CONTROLS.sub(' ', comment)}" for comment in comments]
    for key in sorted(tree, key=list(SceneFile.model_fields).index):
        value = tree[key]
        if key == "materials":
            tables = [(f"[materials.{_key(name)}]", table) for name, table in value.items()]
        elif isinstance(value, list):
            tables = [(f"[[{key}]]", table) for table in value]
        elif isinstance(value, Mapping):
            tables = [(f"[{key}]", value)]
        else:
            tables, lines = [], [*lines, "", *_pairs({key: value}, folder)]
        for heading, table in tables:
            lines += ["", heading, *_pairs(table, folder)]
    return "\n".join(lines) + "\n"
