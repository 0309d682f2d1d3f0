"""Buffer views that are compressed by EXT_meshopt_compression or its successor, KHR_meshopt_compression."""

from renderer.plugins.importers.gltf.decoders import decoder
from renderer.plugins.importers.gltf.entry import Entry

MESHOPT_EXTENSIONS = ("KHR_meshopt_compression", "EXT_meshopt_compression")
_MOST_BYTES = 1 << 31  # few stored bytes can claim any count
_ROWS = range(4, 257, 4)
_INDEX_STRIDES = {"ATTRIBUTES": None, "TRIANGLES": (2, 4), "INDICES": (2, 4)}
_FILTER_STRIDES = {
    "NONE": _ROWS,
    "OCTAHEDRAL": (4, 8),
    "QUATERNION": (8,),
    "EXPONENTIAL": _ROWS,
    "COLOR": (4, 8),
}


def decode_view(packed: Entry, data: memoryview) -> memoryview:
    """The plain bytes of `data`, which the extension's object `packed` describes."""
    index_strides = packed.choice("mode", _INDEX_STRIDES)
    filter_strides = packed.choice("filter", _FILTER_STRIDES, "NONE")
    count, stride, mode = packed.integer("count", low=1), packed.integer("byteStride"), packed.fields["mode"]
    if stride not in (valid := index_strides or filter_strides):
        form = "a multiple of 4, up to 256" if valid is _ROWS else " or ".join(map(str, valid))
        raise packed.wrong("byteStride", f"{form}, for its mode and filter")
    if count * stride > _MOST_BYTES:
        raise packed.wrong("count", f"at most {_MOST_BYTES // stride:,}, which decodes to 2 GiB")
    if mode == "TRIANGLES" and count % 3:
        raise packed.wrong("count", "a multiple of 3, for triangles")
    library = decoder("meshopt", packed)
    try:
        rows = library.decode_gltf_buffer(data, count, stride, mode, packed.fields.get("filter"))
    except (ValueError, RuntimeError):
        raise packed.fault("its meshopt data is cut short or damaged. Export the model again.") from None
    return memoryview(rows).cast("B")
