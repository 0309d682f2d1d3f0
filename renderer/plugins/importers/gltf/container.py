"""A glTF file's objects, and the bytes that they point to."""

import base64
import codecs
import json
import re
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

from renderer.errors import InputError
from renderer.images.readers.file import LFS_POINTER
from renderer.plugins.importers.gltf.entry import Entry
from renderer.plugins.importers.gltf.meshopt import MESHOPT_EXTENSIONS, decode_view

_EXTENSIONS = {
    "EXT_mesh_gpu_instancing",
    "EXT_texture_webp",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_diffuse_transmission",
    "KHR_materials_dispersion",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_iridescence",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_volume",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "KHR_texture_transform",
    *MESHOPT_EXTENSIONS,
}
_ADDRESS = re.compile(r"[a-zA-Z][a-zA-Z0-9+.-]*:|[/\\]{2}")  # a scheme, or a host as in //host/share


class GltfFile:
    """Objects are checked, and files read, when they are first asked for."""

    def __init__(self, path: Path) -> None:
        self._folder = path.parent
        self._entries: dict[tuple[str, int], Entry] = {}
        self._buffers: dict[Entry, memoryview] = {}
        self._decoded_views: dict[Entry, memoryview] = {}
        self.notes: list[str] = []  # to warn of
        try:
            data = memoryview(path.read_bytes())
        except OSError as error:
            raise InputError(f"cannot read the file ({error.strerror}).") from None
        if data[: len(LFS_POINTER)] == LFS_POINTER:
            raise InputError("this is a Git LFS pointer, not the model. Run `git lfs pull`.")
        text, self._binary = _chunks(data) if data[:4] == b"glTF" else (data, None)
        self.root = Entry("", _tree(text))
        self.required = set(map(str, self.root.items("extensionsRequired")))
        self._check_support()

    def _check_support(self) -> None:
        asset = self.root.child("asset")
        version = str(asset.fields.get("version"))
        if version.partition(".")[0] != "2":
            raise asset.wrong("version", "2.0: export the model as glTF 2.0")
        required, used = (
            ", ".join(sorted(set(map(str, self.root.items(key))) - _EXTENSIONS))
            for key in ("extensionsRequired", "extensionsUsed")
        )
        if required:
            raise InputError(f"it requires extensions that are not supported: {required}. Export it without.")
        if used:
            self.notes.append(f"ignored extensions that are not supported: {used}.")

    def count(self, kind: str) -> int:
        return len(self.root.items(kind))

    def entry(self, kind: str, index: int) -> Entry:
        if (kind, index) not in self._entries:
            self._entries[kind, index] = self.root.inner(f"{kind}[{index}]", self.root.items(kind)[index])
        return self._entries[kind, index]

    def follow(self, owner: Entry, key: str, kind: str) -> Entry:
        """The one of the file's `kind` whose index is under `key`."""
        if key not in owner:
            raise owner.wrong(key, f"an index into {kind}")
        return self.entry(kind, owner.checked_index(key, owner.fields[key], kind, self.count(kind)))

    def follow_all(self, owner: Entry, key: str, kind: str) -> list[Entry]:
        count = self.count(kind)
        return [self.entry(kind, owner.checked_index(key, value, kind, count)) for value in owner.items(key)]

    def view_bytes(self, view: Entry) -> memoryview:
        for name in MESHOPT_EXTENSIONS:
            packed = view.extension(name)
            # A file that does not require the extension should have a plain copy too.
            if packed.fields and (name in self.required or not self._is_stored(view)):
                if view not in self._decoded_views:
                    self._decoded_views[view] = decode_view(packed, self._stored_bytes(packed))
                return self._decoded_views[view]
        return self._stored_bytes(view)

    def _is_stored(self, view: Entry) -> bool:
        buffer = self.follow(view, "buffer", "buffers")
        return "uri" in buffer or (self._binary is not None and buffer is self.entry("buffers", 0))

    def _stored_bytes(self, view: Entry) -> memoryview:
        buffer = self.follow(view, "buffer", "buffers")
        if buffer not in self._buffers:
            is_inside = "uri" not in buffer and buffer is self.entry("buffers", 0)
            data = self._binary if is_inside and self._binary is not None else self.uri_bytes(buffer)
            length = buffer.integer("byteLength")
            if len(data) < length:
                raise buffer.fault(f"it is truncated: it has {len(data):,} of its {length:,} bytes.")
            self._buffers[buffer] = memoryview(data)
        start, whole = view.integer("byteOffset", 0), self._buffers[buffer]
        end = start + view.integer("byteLength")
        if end > len(whole):
            raise view.fault(f"it ends at byte {end:,}, but {buffer.place} has only {len(whole):,}.")
        return whole[start:end]

    def uri_bytes(self, owner: Entry) -> bytes:
        uri = owner.fields.get("uri")
        if not isinstance(uri, str):
            raise owner.wrong("uri", "a file name or a data URI")
        if uri[:5].lower() == "data:":
            header, _, payload = uri.partition(",")
            data = unquote_to_bytes(payload.encode(errors="replace"))
            try:
                return base64.b64decode(data) if header.endswith(";base64") else data
            except ValueError:
                raise owner.fault("its data URI is truncated, or is not base64.") from None
        if _ADDRESS.match(uri) or _ADDRESS.match(unquote(uri)):
            raise owner.fault(
                f"{uri!r:.200} is an address, and those are never opened. "
                "Put the file beside the model and give its relative path."
            )
        try:
            # Some exporters write a name that has a % in it as it is.
            for name in (unquote(uri), uri):
                if (self._folder / name).is_file():
                    return (self._folder / name).read_bytes()
        except OSError as error:
            raise owner.fault(f"cannot read {uri!r:.200} ({error.strerror}).") from None
        raise owner.fault(f"the file {unquote(uri)!r:.200} is missing. It is looked for in '{self._folder}'.")


def _chunks(data: memoryview) -> tuple[memoryview, memoryview | None]:
    """A GLB's JSON and binary parts."""
    if len(data) < 20:
        raise InputError("the file is truncated within its header.")
    version, length = struct.unpack_from("<II", data, 4)
    if version != 2:
        raise InputError(f"this is binary glTF of version {version}. Export the model as glTF 2.0.")
    if length > len(data):
        raise InputError(f"the file is truncated: it has {len(data):,} of its {length:,} bytes.")
    chunks: dict[bytes, memoryview] = {}
    start = 12
    while start + 8 <= length:
        size, kind = struct.unpack_from("<I4s", data, start)
        start += 8 + size
        if start > length:
            raise InputError(f"the file is truncated: a chunk ends at byte {start:,} of {length:,}.")
        chunks.setdefault(kind, data[start - size : start])
    if b"JSON" not in chunks:
        raise InputError("the file has no JSON chunk, so it is not a valid GLB.")
    return chunks[b"JSON"], chunks.get(b"BIN\0")


def _tree(text: memoryview) -> dict[str, Any]:
    if bytes(text[:64]).lstrip().startswith(b"<"):
        raise InputError("this is a web page or XML, not glTF. Download the model itself.")
    if not text:
        raise InputError("the file is empty, or truncated.")
    # glTF is UTF-8, but PowerShell and Notepad save UTF-16.
    encoding = "utf-16" if bytes(text[:2]) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
    try:
        tree = json.loads(str(text, encoding, "replace").rstrip("\0"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"the file is truncated, or is not glTF: its JSON fails ({error}).") from None
    if not isinstance(tree, dict):
        raise InputError("this is not glTF: its JSON must be an object.")
    return tree
