"""Accessors as arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from renderer.plugins.importers.gltf.container import GltfFile
from renderer.plugins.importers.gltf.entry import Entry

_UNSIGNED = {5121: "u1", 5123: "<u2", 5125: "<u4"}
_COMPONENTS = {5120: "i1", 5122: "<i2", 5126: "<f4"} | _UNSIGNED
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_MOST_UNSTORED = 1 << 24  # an accessor with no buffer view could claim any count


@dataclass(frozen=True, eq=False)
class Decoded(Entry):
    """An accessor whose elements came out of a decoder. It stands where an accessor's index would."""

    values: NDArray[Any]  # (count, width)


def read_integers(document: GltfFile, owner: Entry, key: str, kind: str) -> NDArray[Any]:
    return _elements(document, _accessor(document, owner, key), _UNSIGNED, (kind,))


def read_floats(
    document: GltfFile, owner: Entry, key: str, *kinds: str, count: int | None = None, finite: bool = True
) -> NDArray[np.float32]:
    """The accessor under `key`, as (count, width). Its type must be among `kinds`."""
    accessor = _accessor(document, owner, key)
    stored = _elements(document, accessor, _COMPONENTS, kinds)
    if count is not None and len(stored) != count:
        raise owner.fault(f"{key} has {len(stored):,} elements, but {count:,} are needed.")
    values = np.ascontiguousarray(stored, np.float32)
    if stored.dtype.kind != "f" and accessor.flag("normalized", False):
        return np.maximum(values / np.float32(np.iinfo(stored.dtype).max), -1)
    if finite and not np.isfinite(values).all():
        first = np.isfinite(values).all(axis=1).argmin()
        element = "vertex" if key == "POSITION" else "element"
        raise owner.fault(f"{element} {first} of {key} ({accessor.place}) is NaN or infinite.")
    return values


def _accessor(document: GltfFile, owner: Entry, key: str) -> Entry:
    given = owner.fields.get(key)
    return given if isinstance(given, Decoded) else document.follow(owner, key, "accessors")


def _elements(
    document: GltfFile, accessor: Entry, components: dict[int, str], kinds: tuple[str, ...]
) -> NDArray[Any]:
    if isinstance(accessor, Decoded):
        if (width := accessor.values.shape[1]) not in map(_WIDTHS.get, kinds):
            raise accessor.fault(f"it decodes to {width} components. It must be {' or '.join(kinds)}.")
        return accessor.values
    component = accessor.choice("componentType", components)
    width = accessor.choice("type", {kind: _WIDTHS[kind] for kind in kinds})
    count = accessor.integer("count")
    if "bufferView" in accessor:
        values = _stored(document, accessor, component, count, width)
    elif count > _MOST_UNSTORED:
        raise accessor.wrong("count", f"at most {_MOST_UNSTORED:,} where there is no bufferView")
    else:
        values = np.zeros((count, width), component)
    if "sparse" in accessor:
        sparse = accessor.child("sparse")
        changes, indices = sparse.integer("count", low=1), sparse.child("indices")
        rows = _stored(document, indices, indices.choice("componentType", _UNSIGNED), changes, 1)[:, 0]
        if rows.max() >= count:
            raise sparse.fault(f"the index {rows.max()} is out of range: there are {count:,} elements.")
        values = values.copy()
        values[rows] = _stored(document, sparse.child("values"), component, changes, width)
    return values


def _stored(document: GltfFile, owner: Entry, component: str, count: int, width: int) -> NDArray[Any]:
    """A view of the file's bytes, not a copy."""
    view = document.follow(owner, "bufferView", "bufferViews")
    data, size = document.view_bytes(view), np.dtype(component).itemsize
    start, stride = owner.integer("byteOffset", 0), view.integer("byteStride", 0) or size * width
    if not size * width <= stride <= 252:
        raise view.wrong("byteStride", f"from {size * width} to 252 for {owner.place}")
    if not count:
        return np.zeros((0, width), component)
    end = start + stride * (count - 1) + size * width
    if end > len(data):
        raise owner.fault(f"a count of {count:,} needs {end:,} bytes, but {view.place} has {len(data):,}.")
    return np.ndarray((count, width), component, data, start, (stride, size))
