"""Primitives that are compressed by KHR_draco_mesh_compression."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from renderer.plugins.importers.gltf.accessors import Decoded
from renderer.plugins.importers.gltf.container import GltfFile
from renderer.plugins.importers.gltf.decoders import decoder
from renderer.plugins.importers.gltf.entry import Entry

_NAME = "KHR_draco_mesh_compression"
_FLOAT, _TRIANGLES = 5126, 4
_NARROW_TYPES = {1: np.int8, 2: np.uint8, 3: np.int16, 4: np.uint16}  # by Draco's numbers for them


def decompressed(document: GltfFile, primitive: Entry) -> Entry:
    """The primitive, with decoded accessors in place of the indices of those that Draco holds."""
    packed, attributes = primitive.extension(_NAME), primitive.child("attributes")
    if not packed.fields:
        return primitive
    if _NAME not in document.required and "bufferView" in document.follow(
        attributes, "POSITION", "accessors"
    ):
        return primitive  # the file has a plain copy too, which lost nothing to quantisation
    faces, stored = _decode(document, packed)
    numbers, decoded = packed.child("attributes"), {}
    for key in numbers.fields.keys() & attributes.fields.keys():
        if numbers.integer(key) not in stored:
            raise numbers.wrong(key, f"one of the Draco data's attributes: {', '.join(map(str, stored))}")
        accessor = document.follow(attributes, key, "accessors")
        decoded[key] = _accessor(accessor, key, stored[numbers.integer(key)])
    changes = {
        "attributes": attributes.fields | decoded,
        "indices": Decoded(packed.place, {}, faces.reshape(-1, 1)),
        "mode": _TRIANGLES,  # a strip too is decoded to triangles
    }
    return replace(primitive, fields=primitive.fields | changes)


def _decode(document: GltfFile, packed: Entry) -> tuple[NDArray[np.uint32], dict[int, dict[str, Any]]]:
    """The faces, and each attribute by its number."""
    library = decoder("DracoPy", packed)
    data = bytes(document.view_bytes(document.follow(packed, "bufferView", "bufferViews")))
    try:
        mesh = library.decode(data)
        attributes = {each["unique_id"]: each for each in mesh.attributes if each["data"] is not None}
    except MemoryError:
        raise
    except Exception:  # DracoPy raises the base class too
        raise packed.fault("its Draco data is cut short or damaged. Export the model again.") from None
    return np.asarray(getattr(mesh, "faces", ()), np.uint32), attributes


def _accessor(declared: Entry, key: str, attribute: dict[str, Any]) -> Decoded:
    """Use the decoded count and type, since encoders merge and split vertices without updating accessors."""
    is_share = key.startswith(("COLOR_", "WEIGHTS_")) and declared.fields.get("componentType") == _FLOAT
    values, narrow = attribute["data"], _NARROW_TYPES.get(attribute["data_type"])
    # DracoPy widens integers, which hides the value that stands for 1. Signed ones come as floats, and
    # are already within -1..1 if Draco itself has them as normalized.
    if narrow and (values.dtype.kind != "f" or np.abs(values).max(initial=0) > 1):
        values = values.astype(narrow)
    if key.startswith("JOINTS_"):
        values = values.astype(np.uint32)
    return Decoded(declared.place, {"normalized": is_share or declared.flag("normalized", False)}, values)
