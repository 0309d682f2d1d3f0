"""Writes small glTF files."""

import base64
import io
import json
import struct

import numpy as np
import pytest
from PIL import Image

from renderer.plugins.importers.gltf import read_model

COMPONENTS = {"i1": 5120, "u1": 5121, "i2": 5122, "u2": 5123, "u4": 5125, "f4": 5126}


class File:
    """Starts as one triangle that faces +z."""

    def __init__(self, folder):
        self.folder, self.data = folder, b""
        self.tree = {"asset": {"version": "2.0"}, "accessors": [], "bufferViews": []}
        self.attributes = {"POSITION": self.accessor([[0, 0, 0], [1, 0, 0], [0, 1, 0]])}
        self.primitive, self.node = {"attributes": self.attributes}, {"mesh": 0}
        self.tree |= {"meshes": [{"primitives": [self.primitive]}], "nodes": [self.node]}

    def add(self, kind, entry):
        self.tree.setdefault(kind, []).append(entry)
        return len(self.tree[kind]) - 1

    def view(self, data, **keys):
        view = {"buffer": 0, "byteOffset": len(self.data), "byteLength": len(data), **keys}
        self.data += data + bytes(-len(data) % 4)
        return self.add("bufferViews", view)

    def accessor(self, values, dtype="f4", **keys):
        array = np.array(values, dtype).reshape(len(values), -1)
        kind = {1: "SCALAR", 16: "MAT4"}.get(array.shape[1], f"VEC{array.shape[1]}")
        entry = {"componentType": COMPONENTS[dtype], "count": len(array), "type": kind}
        return self.add("accessors", entry | {"bufferView": self.view(array.tobytes())} | keys)

    def texture(self, **keys):
        png = io.BytesIO()
        Image.new("RGBA", (2, 1), (10, 20, 30, 40)).save(png, "PNG")
        image = self.add("images", {"bufferView": self.view(png.getvalue()), "mimeType": "image/png"})
        return {"index": self.add("textures", {"source": image, **keys})}

    def material(self, **keys):
        self.primitive["material"] = self.add("materials", keys)

    def glb(self):
        text = json.dumps({"buffers": [{"byteLength": len(self.data)}]} | self.tree).encode()
        text += b" " * (-len(text) % 4)
        body = struct.pack("<I4s", len(text), b"JSON") + text
        body += struct.pack("<I4s", len(self.data), b"BIN\0") + self.data
        return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body

    def gltf(self, uri=None):
        uri = uri or "data:application/gltf-buffer;base64," + base64.b64encode(self.data).decode()
        tree = self.tree | {"buffers": [{"byteLength": len(self.data), "uri": uri}]}
        return json.dumps(tree).encode("utf-8-sig")

    def read(self, data=None):
        path = self.folder / "model.glb"
        path.write_bytes(self.glb() if data is None else data)
        return read_model(path)

    def body(self):
        return self.read().pieces[0].body

    def mesh(self):
        return self.body().parts[0]


@pytest.fixture
def file(tmp_path):
    return File(tmp_path)
