"""Changing single values of a scene's tree by dotted key, and knowing afterwards which were changed."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from renderer.schema.faults import Fault, KeyPath, describe, spell
from renderer.schema.key_table import KeyTable

_PART = r"""(?:"[^"]*"|'[^']*'|[^.\[\]"']+)"""
_INDEX = r"\[[0-9]{1,9}\]"


@dataclass(frozen=True)
class Override:
    path: KeyPath
    changed: KeyPath  # `path`, or the first table on the way to it that had to be made

    def covers(self, path: KeyPath) -> bool:
        return path[: len(self.changed)] == self.changed


def key_parts(key: object) -> list[str]:
    if not isinstance(key, str) or not re.fullmatch(rf"{_PART}(?:\.{_PART}|{_INDEX}){{0,16}}", key.strip()):
        raise Fault(f"{describe(key)} is not a key. Write it like film.step_nm or objects[2].radius.")
    return [part.strip().strip("\"'") for part in re.findall(_PART, key.strip())]


_QUOTING = 'A name with a dot or a space goes in quotes, as in materials."Paint.001".roughness.'


def is_index(part: str) -> bool:
    return re.fullmatch(r"[0-9]{1,9}", part) is not None


def _replaced(node: object, parts: list[str], value: object, path: KeyPath) -> tuple[object, Override]:
    """A copy of `node` with the value in place, or removed if None; what lies off the path is shared."""
    if not parts or (node is None and value is None):
        return value, Override(path, path)
    part, rest = parts[0], parts[1:]
    if node is None and is_index(part) and int(part) > 0:
        raise Fault(f"there is no {spell(path)}. {_QUOTING}")
    if node is None:
        made, override = _replaced([] if is_index(part) else {}, parts, value, path)
        return made, Override(override.path, path)
    if isinstance(node, Mapping):
        child, override = _replaced(node.get(part), rest, value, (*path, part))
        table = {**node, part: child}
        if child is None:
            del table[part]
        return table, override
    if not isinstance(node, list):
        raise Fault(f"{spell(path)} is {describe(node)}, which has no '{part}'. Set it as a whole.")
    if not is_index(part) or int(part) >= len(node) + (not rest):
        valid = f"Give an index from 0 to {len(node) - 1}" if node else f"Set {spell((*path, 0))} as a whole"
        raise Fault(f"{spell(path)} is {describe(node)}, which has no item {describe(part)}. {valid}.")
    index = int(part)
    child, override = _replaced(node[index] if rest else None, rest, value, (*path, index))
    # A vector is validated as a whole, so an override of one component is blamed for any error in it.
    changed = override.changed if rest or isinstance(value, Mapping) else path
    middle = [] if child is None else [child]
    return [*node[:index], *middle, *node[index + 1 :]], Override(override.path, changed)


def texts_in(value: object, depth: int = 16) -> Iterator[str]:
    """Every text within an override's value, any of which may name a file."""
    if isinstance(value, str | os.PathLike):
        yield os.fspath(value)
    elif depth and isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from texts_in(item, depth - 1)


def apply_override(tree: object, key: str, value: object) -> tuple[object, Override]:
    return _replaced(tree, key_parts(key), value, ())


def in_order(*layers: Mapping[str, object]) -> dict[str, object]:
    """One set of overrides. They apply in order, so a repeated key moves to the end."""
    merged: dict[str, object] = {}
    for key, value in (item for layer in layers for item in layer.items()):
        merged.pop(key, None)
        merged[key] = value
    return merged


def value_at(node: object, parts: Sequence[str]) -> object:
    """The value in a tree, or in the tables that were read from one. None if there is none."""
    for part in parts:
        if isinstance(node, KeyTable):
            node = dict(node)
        if isinstance(node, Mapping):
            node = node.get(part)
        elif isinstance(node, list | tuple) and is_index(part) and int(part) < len(node):
            node = node[int(part)]
        else:
            return None
    return node
