"""Pieces of Mitsuba's XML, and the small files that they name."""

import struct
import zlib

import numpy as np
from PIL import Image

from renderer.plugins.importers.mitsuba import read_scene


def tag(name, kind, /, *inner, **properties):
    """A plugin. Each property's tag follows from its value; text that starts with "<" is a nested plugin."""
    lines = []
    for key, value in properties.items():
        if isinstance(value, str) and value.startswith("<"):
            opening, rest = value.split(" ", 1)
            lines.append(f'{opening} name="{key}" {rest}')
        else:
            kinds = {
                bool: "boolean",
                int: "integer",
                float: "float",
                str: "string",
                tuple: "rgb",
                list: "point",
            }
            text = ", ".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
            text = text.lower() if isinstance(value, bool) else text
            lines.append(f'<{kinds[type(value)]} name="{key}" value="{text}"/>')
    return "\n".join([f'<{name} type="{kind}">', *lines, *inner, f"</{name}>"])


def bsdf(kind, *inner, **properties):
    return tag("bsdf", kind, *inner, **properties)


def shape(kind, *inner, **properties):
    return tag("shape", kind, *inner, **properties)


def emitter(kind, *inner, **properties):
    return tag("emitter", kind, *inner, **properties)


def texture(kind, *inner, **properties):
    return tag("texture", kind, *inner, **properties)


def spectrum(value):
    return f'<spectrum value="{value}"/>'


def steps(*inner):
    return f"<transform >{''.join(inner)}</transform>"


def look(origin, target="0 0 0", up="0 1 0"):
    return f'<lookat origin="{origin}" target="{target}" up="{up}"/>'


def named(name, plugin):
    return plugin.replace(">", f' id="{name}">', 1)


SENSOR = tag("sensor", "perspective", fov=30.0, to_world=steps(look("0 0 4")))


def write(folder, *parts, version="3.0.0", name="scene.xml"):
    (folder / name).write_text("\n".join([f'<scene version="{version}">', *parts, "</scene>"]), "utf-8")
    return folder / name


def imported(folder, *parts, version="3.0.0", defines=None):
    return read_scene(write(folder, *parts, SENSOR, version=version), defines or {})


# A roof of two faces, whose texture coordinates have no symmetry.
VERTICES = np.array([[-1, -1, 0], [0, -1, 0.25], [1, -1, 0], [-1, 1, 0], [0, 1, 0.25], [1, 1, 0]])
FACES = np.array([[0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4]])
UVS = (VERTICES[:, :2] + 1) * [0.45, 0.4] + [0.05, 0.15]


def serialized(meshes, version=4, precision="<f4"):
    """`meshes` maps each name to its vertices, faces and texture coordinates."""
    data, starts = b"", []
    for name, (vertices, faces, uvs) in meshes.items():
        body = struct.pack("<I", 0x2 | (0x1000 if precision == "<f4" else 0x2000))
        body += (name.encode() + b"\0") * (version == 4) + struct.pack("<QQ", len(vertices), len(faces))
        body += vertices.astype(precision).tobytes() + uvs.astype(precision).tobytes()
        starts.append(len(data))
        data += struct.pack("<HH", 0x041C, version) + zlib.compress(body + faces.astype("<u4").tobytes())
    return data + struct.pack(f"<{len(starts)}{'Q' if version == 4 else 'I'}I", *starts, len(starts))


def write_assets(folder):
    def rows(form, table):
        return "".join(form.format(*row) + "\n" for row in table.tolist())

    obj = rows("v {} {} {}", VERTICES) + rows("vt {} {}", UVS) + rows("f {0}/{0} {1}/{1} {2}/{2}", FACES + 1)
    (folder / "roof.obj").write_text(obj)
    header = ["ply", "format ascii 1.0", "element vertex 6", *(f"property float {key}" for key in "xyzuv")]
    header += [f"property float color_{channel}" for channel in range(3)]
    header += ["element face 4", "property list uchar int vertex_indices", "end_header\n"]
    body = rows("{} " * 8, np.hstack([VERTICES, UVS, UVS[:, [1, 0, 1]]])) + rows("3 {} {} {}", FACES)
    (folder / "roof.ply").write_text("\n".join(header) + body)
    meshes = {"far": (VERTICES + 9, FACES, UVS), "roof": (VERTICES, FACES, UVS)}
    (folder / "roof.serialized").write_bytes(serialized(meshes))
    y, x = np.mgrid[0:1:64j, 0:1:64j]
    images = {
        "ramp": np.dstack([0.25 + 0.7 * x, 0.3 + 0.6 * y, 0.7 - 0.4 * x * y]),
        "grey": 0.2 + 0.5 * x + 0.25 * y,
        "hills": 0.5 + 0.25 * np.sin(2 * np.pi * x) + 0.2 * np.cos(2 * np.pi * y),
        "tilt": np.dstack([0.62 + 0 * x, 0.68 + 0 * x, 0.95 + 0 * x]),
    }
    for name, values in images.items():
        Image.fromarray(np.round(255 * values).astype(np.uint8)).save(folder / f"{name}.png")
